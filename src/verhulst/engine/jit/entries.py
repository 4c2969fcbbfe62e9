"""The doors from Python into the numerics. Each call either runs compiled code throughout, or
runs the same source in Python throughout."""

import math
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from verhulst.engine.jit import ledger
from verhulst.engine.jit.interpreter import Overrun, interpret
from verhulst.engine.jit.ledger import Part
from verhulst.engine.jit.state import State

UNCOMPILED: dict[int, weakref.ref[Part]] = {}  # the kernels that are in use in Python, by address
_AN_ELEMENT = 3e-6  # seconds in Python for each element of an entry's arrays, unless it says


class _Thread(threading.local):
    interprets = False  # it is inside a call that runs in Python


_THREAD = _Thread()


class Entry(Part):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, f"{function.__module__}:{function.__qualname__}")
        self.cost: Callable[..., Any] = _by_size
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Any) -> Any:
        if _THREAD.interprets:
            return self.source(*arguments)
        if self.compiled is None or (UNCOMPILED and _kernels_in(arguments)):
            with ledger.LOCK:
                if parts := self._uncompiled(arguments):
                    with suppress(Overrun):
                        return self._interpret(arguments, parts)
                self.compile_for(*arguments)
        return self.compiled(*arguments)

    def compile(self) -> None:
        from verhulst.engine.jit import native

        self.compiled = native.translate(self)

    def compile_for(self, *arguments: Any) -> None:
        """Have machine code ready for calls like this one, however little work it is."""
        with ledger.LOCK:
            if parts := self._uncompiled(arguments):
                from verhulst.engine.jit import ahead, native

                kernels = [part for part in parts if part is not self]
                with native.one_notice():
                    with ahead.elsewhere(kernels, self) as delegated:
                        self.compile()
                        native.specialise(self.compiled, arguments)
                        for kernel in kernels:
                            if kernel is not delegated:
                                kernel.compile()
                    if delegated:
                        delegated.compile()

    def _uncompiled(self, arguments: tuple[Any, ...]) -> list[Part]:
        return list(dict.fromkeys([self] * (self.compiled is None) + _kernels_in(arguments)))

    def _interpret(self, arguments: tuple[Any, ...], parts: list[Part]) -> Any:
        """Raises Overrun, with the arguments as they were, if compiling pays after all."""
        seconds, allowance = self.cost(*arguments), ledger.allowance(parts)
        if seconds >= allowance:
            raise Overrun
        before, State.allowed = State.counted, State.counted + allowance
        _THREAD.interprets = True
        try:
            result = interpret(self.source, arguments)
        finally:
            _THREAD.interprets, State.allowed = False, math.inf
        # How many steps a search takes is known only afterwards, from its calls of kernels.
        ledger.charge(parts, max(seconds, State.counted - before))
        return result


def _kernels_in(arguments: tuple[Any, ...]) -> list[Part]:
    found = []
    for each in arguments:
        if type(each) is int:
            if each in UNCOMPILED and (held := UNCOMPILED.get(each)) and (kernel := held()):
                found.append(kernel)
        elif isinstance(each, tuple):
            found += _kernels_in(each)
    return found


def _by_size(*arguments: Any) -> float:
    return _AN_ELEMENT * sum(_sizes(arguments))


def _sizes(arguments: tuple[Any, ...]) -> Iterator[int]:
    for each in arguments:
        if isinstance(each, tuple):
            yield from _sizes(each)
        elif isinstance(each, np.ndarray):
            yield each.size
