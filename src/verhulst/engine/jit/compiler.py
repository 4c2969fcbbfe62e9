"""The decorators that say how a function is compiled.

Under NUMBA_DISABLE_JIT=1 the same source runs in Python. So it uses NumPy's floats and functions,
which like compiled code give NaN or infinity where Python's would raise."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from verhulst.engine.jit.cache import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

INTERPRETED = bool(numba.config.DISABLE_JIT)
# No flag here assumes away NaN or infinity: the solver relies on both to reject a step.
EXACT = {"error_model": "numpy", "fastmath": {"contract"}}
REORDERED = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
# Inlined, a helper is the same machine code whether it was just compiled or came from the cache,
# so results agree to the last bit. It allocates nothing, so it need not count references.
_INLINE = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_HELPER = {"_nrt": False, **_INLINE}


def inlined(function: Function) -> Function:
    """A scalar function that is merged into the loops that call it, so that they vectorise."""
    return cast(Function, numba.njit(forceinline=True, **EXACT)(function))


def shared(function: Function) -> Function:
    """Written once for two callers: compiled code, and Python, which runs it as it stands."""
    return cast(Function, register_jitable(**_INLINE, **EXACT)(function))


def helper(function: Function) -> Function:
    """A function for compiled callers only. It may not allocate or return an array."""
    return cast(Function, numba.njit(**_HELPER, **EXACT)(function))


def merged(function: Function) -> Function:
    """A helper with one caller, compiled as part of it. Numba optimises a function again inside
    every caller above it, so deep chains of calls are slow to compile."""
    return cast(Function, numba.njit(inline="always", **_HELPER, **EXACT)(function))


def summing(function: Function) -> Function:
    """A helper whose sums may be reordered, which lets them use vector instructions."""
    return cast(Function, numba.njit(**_HELPER, **REORDERED)(function))


def entry(function: Function, allocates: bool = True) -> Function:
    """A function that Python calls. It is cached on disk and releases the interpreter's lock."""
    if INTERPRETED:
        quiet = np.errstate(all="ignore")(function)
        return cast(
            Function, lambda *a: quiet(*(np.float64(x) if type(x) is float else x for x in a))
        )
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, _nrt=allocates, **EXACT)(function)
    compiled._cache = FunctionCache(f"{function.__module__}:{function.__qualname__}")
    return cast(Function, compiled)


def lean_entry(function: Function) -> Function:
    """An entry that allocates nothing, and so is spared counting references to its arrays."""
    return entry(function, allocates=False)
