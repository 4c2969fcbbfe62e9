"""Running an entry's source in Python, on arguments that behave as they do in compiled code."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Overrun(Exception):
    """A call would take too long in Python."""


def interpret(source: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """After an Overrun, the arrays are as they were, so the call can be made again."""
    tables: list[_Records] = []
    copies: list[tuple[NDArray[Any], NDArray[Any]]] = []

    def converted(argument: Any) -> Any:
        if isinstance(argument, np.ndarray) and argument.dtype.names:
            tables.append(_Records(argument))
            return tables[-1]
        if isinstance(argument, np.ndarray) and argument.flags.writeable:
            copies.append((argument, argument.copy()))
        if isinstance(argument, tuple):
            return getattr(argument, "_make", tuple)(map(converted, argument))
        return argument

    numbers = (np.float64(each) if type(each) is float else each for each in arguments)
    try:
        with np.errstate(all="ignore"):
            result = source(*map(converted, numbers))
    except Overrun:
        for array, copy in copies:
            array[...] = copy
        raise
    for table in tables:
        table.write_back()
    return result


class _Records(list[Any]):
    """An array of records as objects, whose fields Python reaches twenty times sooner."""

    def __init__(self, array: NDArray[Any]) -> None:
        self._array, self._names = array, array.dtype.names or ()
        self._fields = operator.attrgetter(*self._names)
        super().__init__(_record_type(self._names)() for _ in array)
        for place, record in enumerate(array):
            self[place] = record

    def __setitem__(self, place: Any, other: Any) -> None:
        record, values = self[place], other.item() if isinstance(other, np.void) else None
        for name, value in zip(self._names, values or self._fields(other), strict=True):
            setattr(record, name, np.float64(value) if type(value) is float else value)

    def write_back(self) -> None:
        self._array[:] = list(map(self._fields, self))


@functools.cache
def _record_type(names: tuple[str, ...]) -> type:
    return type("Record", (), {"__slots__": names})
