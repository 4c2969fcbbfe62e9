"""The marks that say how a function is compiled, and the search for the marked functions that
another one calls. A marked function is still plain Python."""

from collections.abc import Callable, Iterator
from types import CodeType, ModuleType
from typing import Any, NamedTuple, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


class Mark(NamedTuple):
    source: Any  # the function to compile; None for one of `instructions`
    options: dict[str, Any]


def marked(function: Function, source: Any, **options: Any) -> Function:
    """Python runs `function`; compiled callers get `source`, compiled with Numba's `options`."""
    function.mark = Mark(source, options)  # type: ignore[attr-defined]
    return function


def instruction(function: Function, name: str, *kinds: Any) -> Function:
    """Python runs `function`; compiled callers get the one of `instructions` with this name."""
    function.mark = Mark(None, {"name": name, "kinds": kinds})  # type: ignore[attr-defined]
    return function


def mark_of(thing: Any) -> Mark | None:
    mark = getattr(thing, "__dict__", {}).get("mark")
    return mark if isinstance(mark, Mark) else None


def is_our_module(thing: Any) -> bool:
    return isinstance(thing, ModuleType) and thing.__name__.startswith("verhulst.")


def names_in(code: CodeType) -> set[str]:
    """The global names and attributes that this code reads."""
    inner = (names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def code_size(source: Any) -> int:
    """The bytes of Python code in this function and in all that is compiled along with it."""
    found, waiting = set(), [source]
    while waiting:
        if (function := waiting.pop()) is not None and function not in found:
            found.add(function)
            waiting += [mark.source for each in _used_by(function) if (mark := mark_of(each))]
    return sum(len(each.__code__.co_code) for each in found)


def _used_by(function: Any) -> Iterator[Any]:
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    yield from map(function.__globals__.get, names_in(function.__code__))
