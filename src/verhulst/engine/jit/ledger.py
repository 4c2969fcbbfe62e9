"""When compiling pays.

Code runs in Python until the work done there, with the call in hand, comes to a share of what
compiling would take. Work is counted and not timed, so a job takes the same path in every run.
All seconds here are those of one nominal machine: only their ratios matter."""

import functools
import math
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from verhulst.common.errors import unknown
from verhulst.engine.jit import cache
from verhulst.engine.jit.marks import code_size
from verhulst.engine.jit.state import State

_MODES = ("auto", "always", "never")
_TO_START = 1.2  # seconds to import Numba, load its tables and code, and unload them at exit
_TO_COMPILE_A_PART, _TO_COMPILE_A_BYTE = 0.3, 3.5e-4  # seconds
# Compiled code also serves later runs, so it need not repay its whole cost in this one.
_SHARE = 0.3

# Held to decide, to compile, and to run in Python, which takes one thread at a time in any case.
LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):  # or a child could inherit it from a thread that it lacks
    os.register_at_fork(
        before=LOCK.acquire, after_in_parent=LOCK.release, after_in_child=LOCK.release
    )


class Part:
    """What is compiled as one piece. `name` is "module:attribute", by which it is cached."""

    def __init__(self, source: Any, name: str) -> None:
        self.source, self.name = source, name
        self.compiled: Any = None
        self.spent = 0.0  # its share of the work done in Python

    @functools.cached_property
    def price(self) -> float:
        return _TO_COMPILE_A_PART + _TO_COMPILE_A_BYTE * code_size(self.source)

    @property
    def is_cached(self) -> bool:
        """Whether it is kept between runs. The cache's key covers no source but the package's."""
        return self.name.startswith("verhulst.")

    @functools.cached_property
    def is_stored(self) -> bool:
        return self.is_cached and cache.holds(self.name)

    def compile(self) -> None:
        """Set `compiled`, from the cache if it is there."""
        raise NotImplementedError


@functools.cache
def mode() -> str:
    if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        return "never"
    chosen = os.environ.get("VERHULST_COMPILE") or "auto"
    if chosen not in _MODES:
        raise unknown("value of VERHULST_COMPILE", chosen, _MODES)
    return chosen


def allowance(parts: Sequence[Part]) -> float:
    """The seconds of further work in Python after which compiling these pays."""
    if mode() != "auto":
        return -math.inf if mode() == "always" else math.inf
    start = _TO_START * (State.one_job and not State.started)
    price = _SHARE * sum(part.price for part in parts if not part.is_stored) + start
    return price - State.expected - sum(part.spent for part in parts)


@contextmanager
def expecting(seconds: float) -> Iterator[None]:
    """Calls inside are judged as the first of so much work. So a batch can be compiled before it
    starts, and its results do not depend on how it is cut into pieces."""
    with LOCK:
        State.expected = seconds
        try:
            yield
        finally:
            State.expected = 0.0


def charge(parts: Sequence[Part], seconds: float) -> None:
    """Share out work done in Python, so that a part which many jobs use gains from them all."""
    total = sum(part.price for part in parts)
    for part in parts:
        part.spent += seconds * part.price / total
