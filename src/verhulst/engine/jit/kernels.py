"""Functions that are called by their address. So one compiled solver serves every model and
likelihood, and nothing is compiled that is not used."""

import ctypes
import functools
import pkgutil
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from verhulst.engine.jit import ledger
from verhulst.engine.jit.compiler import EXACT
from verhulst.engine.jit.entries import UNCOMPILED
from verhulst.engine.jit.interpreter import Overrun
from verhulst.engine.jit.ledger import Part
from verhulst.engine.jit.marks import instruction
from verhulst.engine.jit.state import State

VECTOR, MATRIX = np.empty(0), np.empty((0, 0))
_SOURCES: dict[int, Callable[..., Any]] = {}  # by address


class Kernel(Part):
    """It is sent to other processes by its name."""

    def __init__(
        self, source: Any, kinds: tuple[Any, ...], name: str, options: dict[str, Any]
    ) -> None:
        super().__init__(source, name)
        self._kinds, self._options = kinds, options
        self._pointer = ctypes.c_void_p()

    @functools.cached_property
    def address(self) -> int:
        """Of a pointer to the machine code. It is the same before there is any, and after."""
        with ledger.LOCK:
            address = ctypes.addressof(self._pointer)
            _SOURCES[address] = self.source
            if self.compiled is None:
                UNCOMPILED[address] = weakref.ref(self)
            for registry in (_SOURCES, UNCOMPILED):  # a formula's kernel does not last for ever
                weakref.finalize(self, registry.pop, address, None)
        return address

    def compile(self) -> None:
        from verhulst.engine.jit import native

        with ledger.LOCK:
            if self.compiled is None:
                name = self.name if self.is_cached else None
                self.compiled = native.callback(self.source, self._kinds, self._options, name)
            self._pointer.value = self.compiled.address
            UNCOMPILED.pop(self.address, None)

    def __reduce__(self) -> tuple[Callable[[str], Any], tuple[str]]:
        return pkgutil.resolve_name, (self.name,)


class Convention:
    """A signature: the kind of the result, and then of each argument, as None, int, float or an
    example. `kernel` marks a function of it, and an entry runs that with
    `call(address, *arguments)`."""

    def __init__(self, *kinds: Any) -> None:
        self._kinds = kinds
        self.call = self.caller()

    def caller(self, fixed: float = 0.0, each: float = 0.0) -> Callable[..., Any]:
        """A `call` that counts its work in Python, and its caller's: `fixed` seconds, and `each`
        more for each element of the first argument."""

        def call(address: int, *arguments: Any) -> Any:
            State.counted += fixed + (each and each * len(arguments[0]))
            if State.counted > State.allowed:
                raise Overrun
            return _SOURCES[address](*arguments)

        return instruction(call, "call", *self._kinds)

    def kernel(self, function: Callable[..., Any], name: str = "", **options: Any) -> Kernel:
        name = name or f"{function.__module__}:{function.__name__}"
        return Kernel(function, self._kinds, name, EXACT | {"_nrt": False} | options)


# f(x, p, out) sets out[0, i] to the value at x[i], and out[1 + j, i] to its derivative by p[j].
CURVE = Convention(None, VECTOR, VECTOR, MATRIX)
curve_kernel, call_curve = CURVE.kernel, CURVE.caller(5e-6, 2e-6)
# f(x, y, attempt, p) sets p to a start. x is sorted. On entry p holds the values that are already
# known, and NaN for the rest.
_GUESS = Convention(None, VECTOR, VECTOR, int, VECTOR)
guess_kernel, call_guess = _GUESS.kernel, _GUESS.call
