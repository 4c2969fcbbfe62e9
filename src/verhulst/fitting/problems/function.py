"""Setting a user's plain function f(t, a, b, ...) against a series."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.fitting.backends.trust_region import SciPyProblem
from verhulst.fitting.columns import Columns
from verhulst.fitting.dataset import Dataset, make_dataset
from verhulst.fitting.options import FitOptions
from verhulst.models.base import Model, Quantity


@dataclass(frozen=True, kw_only=True, eq=False)
class Function(Model):
    function: Callable[..., Any]
    by_keyword: bool


def as_model(function: Callable[..., Any], options: FitOptions) -> Function:
    """The function as a model, with its arguments after the first as parameters."""
    name = getattr(function, "__name__", "function").strip("<>")
    if options.start is None:
        raise InputError(
            f'A plain function needs start, such as start={{"a": 1}}: {name} has none.'
        )
    arguments = list(inspect.signature(function).parameters.values())[1:]
    by_name = isinstance(options.start, Mapping)
    if any(each.kind is each.VAR_POSITIONAL for each in arguments):
        names = list(options.start) if by_name else [f"p{j}" for j in range(len(options.start))]
        by_keyword = False
    else:
        # An argument with a default is a parameter only if the user sets it.
        given = (
            list(options.start) if by_name else [a.name for a in arguments][: len(options.start)]
        )
        given += list(options.fixed or {})
        wanted = [each for each in arguments if each.default is each.empty or each.name in given]
        names = [each.name for each in wanted if each.kind is not each.VAR_KEYWORD]
        by_keyword = all(each.kind is not each.POSITIONAL_ONLY for each in arguments)
    if not names:
        raise InputError(f"{name} has no parameters to fit. Write it as f(t, a, b, ...).")
    return Function(
        name=name,
        summary="a function of the user's",
        parameters=tuple(Quantity(each, "") for each in names),
        function=function,
        by_keyword=by_keyword,
    )


def make_problem(
    model: Function, t: Any, y: Any, columns: Columns, options: FitOptions
) -> "FunctionProblem":
    options.refuse(model.name, "pairs", "origin", "baseline")
    return FunctionProblem(model, make_dataset(t, y, columns), options)


class FunctionProblem(SciPyProblem):
    model: Function
    tolerance = 1e-15
    evaluations = 5000

    def __init__(self, model: Function, data: Dataset, options: FitOptions) -> None:
        super().__init__(model, data, options)
        unset = self.free & np.isnan(self.parameters.start)
        if unset.any():
            names = ", ".join(np.array(self.model.names)[unset])
            raise InputError(
                f"start has no value for {names}. A plain function needs one for each."
            )

    def starts(self) -> Iterable[Floats]:
        return [self.parameters.start]

    def scales(self, theta: Floats) -> Floats:
        # Nothing says what units the user's parameters are in.
        return np.asarray(np.fmax(np.fmax(np.abs(theta), np.abs(self.parameters.start)), 1.0))

    def mean(self, theta: Floats) -> Floats:
        return self.predict(theta, self.data.t)

    def predict(self, theta: Floats, t: Floats) -> Floats:
        if self.options.increments:
            return self._call(theta, t) - self._call(theta, self.data.period_starts(t))
        return self._call(theta, t)

    def _call(self, theta: Floats, t: Floats) -> Floats:
        model = self.model
        try:
            with np.errstate(all="ignore"):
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
        if np.shape(found) not in ((), t.shape):
            raise InputError(
                f"{model.name} returned shape {np.shape(found)} for {t.size} times. "
                "It must return one value for each."
            )
        return np.array(np.broadcast_to(found, t.shape), dtype=float)
