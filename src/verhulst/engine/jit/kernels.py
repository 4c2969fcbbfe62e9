"""Functions that are compiled on first use and called by their address. So one compiled solver
serves every model and likelihood, and nothing is compiled that is not used."""

import functools
import logging
import pkgutil
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from verhulst.engine.jit import cache
from verhulst.engine.jit.compiler import EXACT, INTERPRETED

VECTOR, MATRIX = types.float64[::1], types.float64[:, ::1]
_BY_ID: dict[int, Callable[..., Any]] = {}  # in place of addresses, when nothing is compiled


class Kernel:
    """`name` is "module:attribute", by which it is cached and sent to other processes."""

    def __init__(self, function: Any, signature: Any, name: str, options: dict[str, Any]) -> None:
        self._function, self._signature, self._name = function, signature, name
        self._options = options

    @functools.cached_property
    def address(self) -> int:
        if INTERPRETED:
            _BY_ID[id(self._function)] = self._function
            return id(self._function)
        with global_compiler_lock:
            announce()
            # The attribute keeps the machine code alive; two threads must end up with the same.
            if "compiled" not in vars(self):
                parts = self._signature.args, self._signature.return_type
                compiled: Any = CFunc(self._function, parts, {}, self._options)
                if self._name.startswith("verhulst."):  # the cache's key covers no other source
                    compiled._cache = cache.FunctionCache(self._name)
                compiled.compile()
                self.compiled = compiled
        return int(self.compiled.address)

    def __reduce__(self) -> tuple[Callable[[str], Any], tuple[str]]:
        return pkgutil.resolve_name, (self._name,)


class Convention:
    """A signature. `kernel` marks a function of it, and compiled code runs that with
    `call(address, *arguments)`."""

    def __init__(self, signature: Any) -> None:
        self._signature = signature
        self.call: Callable[..., Any] = _call_by_id if INTERPRETED else _caller(signature)

    def kernel(self, function: Callable[..., Any], name: str = "", **options: Any) -> Kernel:
        name = name or f"{function.__module__}:{function.__name__}"
        return Kernel(function, self._signature, name, EXACT | {"_nrt": False} | options)


def _call_by_id(address: int, *arguments: Any) -> Any:
    return _BY_ID[address](*arguments)


def _caller(signature: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        values = [builder.extract_value(given[1], i) for i in range(len(signature.args))]
        kind = ir.FunctionType(
            context.get_value_type(signature.return_type), [v.type for v in values]
        )
        return builder.call(builder.inttoptr(given[0], kind.as_pointer()), values)

    def call(context: Any, address: Any, *arguments: Any) -> Any:
        return signature.return_type(
            types.int64, types.StarArgTuple.from_types(signature.args)
        ), emit

    return intrinsic(call)


# f(x, p, out) sets out[0, i] to the value at x[i], and out[1 + j, i] to its derivative by p[j].
_CURVE = Convention(types.void(VECTOR, VECTOR, MATRIX))
curve_kernel, call_curve = _CURVE.kernel, _CURVE.call
# f(x, y, attempt, p) sets p to a start. x is sorted. On entry p holds the values that are already
# known, and NaN for the rest.
_GUESS = Convention(types.void(VECTOR, VECTOR, types.int64, VECTOR))
guess_kernel, call_guess = _GUESS.kernel, _GUESS.call


@functools.cache
def announce() -> None:
    """Say, once, why a first run is slow."""
    if cache.is_empty():
        kept = "Later runs start at once."
        unkept = "No folder can keep the result: set NUMBA_CACHE_DIR to one that you can write to."
        logging.getLogger("verhulst").warning(
            "Compiling the numerical engine, which takes some seconds. %s",
            kept if cache.folder() else unkept,
        )
