"""The decorators that say how a function is compiled.

The same source runs in Python until compiling it pays. So it uses NumPy's floats and functions,
which like compiled code give NaN or infinity where Python's would raise."""

import functools
from collections.abc import Callable
from typing import Any, cast

from verhulst.engine.jit.entries import Entry
from verhulst.engine.jit.marks import Function, marked

# No flag here assumes away NaN or infinity: the solver relies on both to reject a step.
EXACT: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
REORDERED: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
# Inlined, a helper is the same machine code whether it was just compiled or came from the cache,
# so results agree to the last bit. It allocates nothing, so it need not count references.
_INLINE = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_HELPER = {"_nrt": False, **_INLINE}


def in_place_of(ufunc: Callable[..., Any]) -> Callable[[Function], Function]:
    """A helper that equals one of NumPy's, which Python calls instead."""

    def decorate(function: Function) -> Function:
        return cast(Function, marked(functools.partial(ufunc), function, **_HELPER, **EXACT))

    return decorate


def shared(function: Function) -> Function:
    """Written once for two callers: compiled code, and Python outside an entry. It may allocate
    if its caller may."""
    return marked(function, function, **_INLINE, **EXACT)


def helper(function: Function) -> Function:
    """A function for entries and kernels to call. It is merged into their loops, so that they
    vectorise, and may not allocate or return an array."""
    return marked(function, function, **_HELPER, **EXACT)


def merged(function: Function) -> Function:
    """A helper with one caller, compiled as part of it. Numba optimises a function again inside
    every caller above it, so deep chains of calls are slow to compile."""
    return marked(function, function, inline="always", **_HELPER, **EXACT)


def summing(function: Function) -> Function:
    """A helper whose sums may be reordered, which lets them use vector instructions."""
    return marked(function, function, **_HELPER, **REORDERED)


def entry(function: Function, allocates: bool = True) -> Function:
    """A function that Python calls. Compiled, it is cached on disk and releases the interpreter's
    lock. The kernels that it calls must be among its arguments, or in tuples among them."""
    options = {"nogil": True, "no_cfunc_wrapper": True, "_nrt": allocates, **EXACT}
    return cast(Function, marked(Entry(function), function, **options))


def lean_entry(function: Function) -> Function:
    """An entry that allocates nothing, and so is spared counting references to its arrays."""
    return entry(function, allocates=False)


def costing(seconds: Callable[..., Any]) -> Callable[[Function], Function]:
    """Above an entry whose work the sizes of its arrays do not show: about how long a call with
    these arguments would take in Python."""

    def decorate(function: Function) -> Function:
        cast(Entry, function).cost = seconds
        return function

    return decorate
