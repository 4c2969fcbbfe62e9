"""Fitting GM(1,1), which regresses each value on the running sum halfway through its step."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import InputError, TooFewPoints
from verhulst.fitting.backends.trust_region import SciPyProblem, Target
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.data.dataset import Dataset, make_dataset, require_even_steps
from verhulst.fitting.likelihoods import Normal
from verhulst.fitting.options import Options
from verhulst.fitting.solutions import Algorithm
from verhulst.models.base import Model

_FEWEST = 4  # one starts the sum, two fix a and b, and one shows the noise


def make_problem(model: Model, t: Any, y: Any, columns: Columns, options: Options) -> "GreyProblem":
    if type(options.likelihood) is not Normal:
        raise InputError("grey is defined by plain least squares.", "Leave out {errors}.")
    data = make_dataset(t, y)
    # The first value starts the sum and is not explained.
    return GreyProblem(
        model, replace(data, inverse_sigma=np.sign(np.arange(data.y.size, dtype=float))), options
    )


class GreyProblem(SciPyProblem):
    def __init__(self, model: Model, data: Dataset, options: Options) -> None:
        super().__init__(model, data, options)
        self.halfway = np.cumsum(data.y) - data.y / 2

    def check(self) -> None:
        if self.data.y.size < _FEWEST:
            raise TooFewPoints(
                f"Too few points: grey needs at least {_FEWEST} readings, but has "
                f"{self.data.y.size}."
            )
        super().check()
        require_even_steps(self.data, self.model.name)

    @property
    def target(self) -> str:
        return "each value against the running sum halfway through its step"

    def starts(self) -> Iterable[Floats]:
        return [self._regression(self.data.y, self.data.weights)]

    def descend(self, target: Target, start: Floats, free: Mask) -> tuple[Floats, float]:
        """A plain regression needs no search, and so no wait for SciPy to load."""
        if target.penalty or self.options.bounds or not free.all():
            return super().descend(target, start, free)
        theta = self._regression(target.y, np.sqrt(target.weights))
        self.method = Algorithm.REGRESSION
        return theta, float(target.weights @ (target.y - self.mean(theta)) ** 2)

    def _regression(self, y: Floats, weights: Floats) -> Floats:
        scale = np.abs(self.halfway).max() or 1.0
        columns = np.column_stack([-self.halfway / scale * weights, weights])
        return np.asarray(np.linalg.lstsq(columns, y * weights)[0] / (scale, 1))

    def mean(self, theta: Floats) -> Floats:
        return np.asarray(theta[1] - theta[0] * self.halfway)

    def fitted(self, theta: Floats) -> Floats:
        return self.predict(theta, self.data.t)

    def predict(self, theta: Floats, t: Floats) -> Floats:
        (a, b), data = theta, self.data
        inside = np.clip(t, data.t[0], data.t[-1])
        steps = (
            np.interp(t, data.t, np.arange(data.t.size))
            + (t - inside) * (data.t.size - 1) / data.span
        )
        with np.errstate(over="ignore"):
            values = (b - a * data.y[0]) * (np.expm1(a) / a if a else 1.0) * np.exp(-a * steps)
        return np.asarray(np.where(steps == 0, data.y[0], values))
