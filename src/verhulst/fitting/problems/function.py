"""Setting a user's plain function f(t, a, b, ...) against a series."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import InputError
from verhulst.fitting.backends.minpack import minimise_unbounded
from verhulst.fitting.backends.trust_region import SciPyProblem, Target
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.data.dataset import Dataset, make_dataset
from verhulst.fitting.options import Options
from verhulst.fitting.solutions import Algorithm
from verhulst.models.base import Model, Quantity


@dataclass(frozen=True, kw_only=True, eq=False)
class Function(Model):
    function: Callable[..., Any]
    by_keyword: bool


def as_model(function: Callable[..., Any], options: Options) -> Function:
    """The function as a model, with its arguments after the first as parameters."""
    if options.start is None:
        raise InputError(
            f'A plain function needs start, such as start={{"a": 1}}: {_name(function)} has none.'
        )
    start = tuple(options.start) if isinstance(options.start, Mapping) else np.size(options.start)
    # Reading a signature takes as long as several steps of a fit. Other callables may not hash.
    read = _read_once if inspect.isfunction(function) else _read
    return read(function, start, tuple(options.fixed or ()))


def _name(function: Callable[..., Any]) -> str:
    return getattr(function, "__name__", "function").strip("<>")


def _read(
    function: Callable[..., Any], start: tuple[str, ...] | int, fixed: tuple[str, ...]
) -> Function:
    """`start` is the names that have a start, or how many were given in order."""
    name, arguments = _name(function), list(inspect.signature(function).parameters.values())[1:]
    if any(each.kind is each.VAR_POSITIONAL for each in arguments):
        names = [f"p{j}" for j in range(start)] if isinstance(start, int) else list(start)
        by_keyword = False
    else:
        # An argument with a default is a parameter only if the user sets it.
        started = [a.name for a in arguments[:start]] if isinstance(start, int) else start
        given = [*started, *fixed]
        wanted = [each for each in arguments if each.default is each.empty or each.name in given]
        names = [each.name for each in wanted if each.kind is not each.VAR_KEYWORD]
        in_order = [each.name for each in arguments if each.kind is each.POSITIONAL_OR_KEYWORD]
        by_keyword = names != in_order[: len(names)] and all(
            each.kind is not each.POSITIONAL_ONLY for each in arguments
        )
    if not names:
        raise InputError(f"{name} has no parameters to fit. Write it as f(t, a, b, ...).")
    return Function(
        name=name,
        summary="a function of the user's",
        parameters=tuple(Quantity(each, "") for each in names),
        function=function,
        by_keyword=by_keyword,
    )


_read_once = lru_cache(maxsize=16)(_read)


def make_problem(
    model: Function, t: Any, y: Any, columns: Columns, options: Options
) -> "FunctionProblem":
    return FunctionProblem(model, make_dataset(t, y, columns, options.names_periods), options)


class FunctionProblem(SciPyProblem):
    model: Function
    tolerance = 1e-15
    evaluations = 5000
    finds_starts = False

    def __init__(self, model: Function, data: Dataset, options: Options) -> None:
        super().__init__(model, data, options)
        unset = self.free & np.isnan(self.parameters.start)
        if np.count_nonzero(unset):
            names = ", ".join(np.array(self.model.names)[unset])
            raise InputError(
                f"start has no value for {names}. A plain function needs one for each."
            )
        # Nothing says what units the user's parameters are in.
        self._least_scales = np.fmax(np.abs(self.parameters.start), 1.0)

    def starts(self) -> Iterable[Floats]:
        return [self.parameters.start]

    def descend(self, target: Target, start: Floats, free: Mask) -> tuple[Floats, float]:
        quick = None
        if self.parameters.free_count and not self.options.bounds:
            bare = None if self.options.increments or self.model.by_keyword else self.model.function
            quick = minimise_unbounded(self, target, start, bare)
        if quick:
            self.method = Algorithm.LEVENBERG_MARQUARDT
        return quick or super().descend(target, start, free)

    def scales(self, theta: Floats) -> Floats:
        return np.asarray(np.fmax(np.abs(theta), self._least_scales))

    def mean(self, theta: Floats) -> Floats:
        return self.predict(theta, self.data.t)

    @np.errstate(all="ignore")
    def predict(self, theta: Floats, t: Floats) -> Floats:
        if self.options.increments:
            return self._call(theta, t) - self._call(theta, self.data.period_starts(t))
        return self._call(theta, t)

    def _call(self, theta: Floats, t: Floats) -> Floats:
        model = self.model
        try:
            if model.by_keyword:
                found = model.function(t.copy(), **dict(zip(model.names, theta, strict=True)))
            else:
                found = model.function(t.copy(), *theta)
        except ArithmeticError:
            return np.full(t.size, np.nan)
        except TypeError as error:
            raise InputError(
                f"{model.name} failed on an array of times: {error}. Write it with NumPy's "
                "functions, such as np.exp, not those of math."
            ) from error
        values = np.array(found, dtype=float)
        if values.shape == t.shape:
            return values
        if values.shape:
            raise InputError(
                f"{model.name} returned shape {values.shape} for {t.size} times. "
                "It must return one value for each."
            )
        return np.full(t.shape, values)
