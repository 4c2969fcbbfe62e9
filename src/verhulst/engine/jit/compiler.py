"""How the engine's functions and the models' kernels are compiled."""

import functools
import logging
import pkgutil
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, register_jitable

from verhulst.engine.jit import cache
from verhulst.engine.layout import BLANK_JOB

Function = TypeVar("Function", bound=Callable[..., Any])

# No flag here assumes away NaN or infinity: the solver relies on both to reject a step.
_EXACT = {"error_model": "numpy", "fastmath": {"contract"}}
_REORDERED = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
_VECTOR, _MATRIX = types.float64[::1], types.float64[:, ::1]
_CURVE = types.void(_VECTOR, _VECTOR, _MATRIX)
_GUESS = types.void(_VECTOR, _VECTOR, types.int64, _VECTOR)
_JOB = numba.typeof(BLANK_JOB)
_STAGE = types.float64(_JOB, _MATRIX, _MATRIX, types.int64)
_LOCK = threading.RLock()


# Inlined, a helper is the same machine code whether it was just compiled or came from the cache,
# so results agree to the last bit. It allocates nothing, so it need not count references.
_HELPER = {
    "forceinline": True,
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def inlined(function: Function) -> Function:
    """A scalar function that is merged into the loops that call it, so that they vectorise."""
    return cast(Function, numba.njit(forceinline=True, **_EXACT)(function))


def shared(function: Function) -> Function:
    """A formula written once for two callers: Python, with arrays, and compiled loops."""
    return cast(Function, register_jitable(forceinline=True, **_EXACT)(function))


def helper(function: Function) -> Function:
    """A function for compiled callers only. It may not allocate or return an array."""
    return cast(Function, numba.njit(**_HELPER, **_EXACT)(function))


def merged(function: Function) -> Function:
    """A helper with one caller, compiled as part of it. Numba optimises a function again inside
    every caller above it, so deep chains of calls are slow to compile."""
    return cast(Function, numba.njit(inline="always", **_HELPER, **_EXACT)(function))


def summing(function: Function) -> Function:
    """A helper whose sums may be reordered, which lets them use vector instructions."""
    return cast(Function, numba.njit(**_HELPER, **_REORDERED)(function))


def entry(function: Function) -> Function:
    """A function that Python calls. It is cached on disk and releases the interpreter's lock."""
    with _caching() as cached:
        return cast(Function, numba.njit(cache=cached, nogil=True, **_EXACT)(function))


class Kernel:
    """A function that is compiled on first use and called by its address. So one compiled solver
    serves every model, and nothing is compiled that is not used."""

    def __init__(self, function: Callable[..., Any], signature: Any) -> None:
        self._function = function
        self._signature = signature

    @functools.cached_property
    def address(self) -> int:
        with _caching() as cached:
            announce()
            # The attribute keeps the machine code alive; two threads must end up with the same.
            if "_compiled" not in vars(self):
                compiler = numba.cfunc(self._signature, cache=cached, **_EXACT)
                self._compiled = compiler(self._function)
        return int(self._compiled.address)

    def __reduce__(self) -> tuple[Callable[[str], Any], tuple[str]]:
        # An address means nothing in another process, so a kernel travels by name.
        return pkgutil.resolve_name, (f"{self._function.__module__}:{self._function.__name__}",)


def curve_kernel(function: Callable[..., None]) -> Kernel:
    """Marks f(x, p, out), which sets out[0, i] to the value at x[i] and out[1 + j, i] to its
    derivative by p[j]."""
    return Kernel(function, _CURVE)


def guess_kernel(function: Callable[..., None]) -> Kernel:
    """Marks f(x, y, attempt, p), which sets p to a start. x is sorted. On entry p holds the
    values that are already known, and NaN for the rest."""
    return Kernel(function, _GUESS)


def stage(function: Callable[..., float]) -> Kernel:
    """Marks f(job, rows, small, n), a part of the solver that returns the cost it reached."""
    return Kernel(function, _STAGE)


@functools.cache
def announce() -> None:
    """Say, once, why a first run is slow."""
    if cache.is_empty():
        kept = "Later runs start at once."
        lost = "No folder can keep the result: set NUMBA_CACHE_DIR to one that you can write to."
        logging.getLogger("verhulst").warning(
            "Compiling the numerical engine, which takes some seconds. %s",
            kept if cache.folder() else lost,
        )


@contextmanager
def _caching() -> Iterator[bool]:
    # Numba reads its setting when a function is decorated; the user's own is put back after.
    with _LOCK:
        place, before = cache.folder(), numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(place or before)
        try:
            yield place is not None
        finally:
            numba.config.CACHE_DIR = before


def _call_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kinds = [context.get_value_type(kind) for kind in signature.args[1:]]
    pointer = ir.FunctionType(context.get_value_type(signature.return_type), kinds).as_pointer()
    return builder.call(builder.inttoptr(arguments[0], pointer), arguments[1:])


def _by_address(signature: Any) -> tuple[Any, Any]:
    return signature.return_type(types.int64, *signature.args), _call_address


call_curve: Callable[..., None] = intrinsic(lambda _, address, x, p, out: _by_address(_CURVE))
call_guess: Callable[..., None] = intrinsic(
    lambda _, address, x, y, attempt, p: _by_address(_GUESS)
)
call_stage: Callable[..., float] = intrinsic(
    lambda _, address, job, rows, small, n: _by_address(_STAGE)
)
