"""Remembering work without keeping anyone's data alive."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

Result = TypeVar("Result")


def cached_with_first(function: Callable[..., Result]) -> Callable[..., Result]:
    """Keeps a result for as long as the first argument lives. The result must not refer to it."""
    results: WeakKeyDictionary[Any, dict[Any, Result]] = WeakKeyDictionary()

    @functools.wraps(function)
    def cached(first: Any, *rest: Any) -> Result:
        known = results.setdefault(first, {})
        if rest not in known:
            known[rest] = function(first, *rest)
        return known[rest]

    return cached
