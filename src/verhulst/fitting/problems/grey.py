"""Posing GM(1,1), which regresses each value on the running sum halfway through its step."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError, TooFewPoints
from verhulst.fitting.backends.trust_region import GeneralProblem
from verhulst.fitting.dataset import Series, make_series, require_even_steps
from verhulst.fitting.options import FitOptions
from verhulst.models.base import Model


def pose(model: Model, t: Any, y: Any, sigma: Any, options: FitOptions) -> "GreyProblem":
    options.refuse(model.name, "pairs", "origin", "baseline", "robust")
    if options.errors != "normal" or sigma is not None:
        raise InputError("grey is defined by plain least squares, with no sigma or error model.")
    series = make_series(t, y)
    # The first value starts the sum and is not explained.
    return GreyProblem(
        model, replace(series, weight=np.sign(np.arange(series.y.size, dtype=float))), options
    )


class GreyProblem(GeneralProblem):
    def __init__(self, model: Model, series: Series, options: FitOptions) -> None:
        super().__init__(model, series, options)
        self.halfway = np.cumsum(series.y) - series.y / 2

    def check(self) -> None:
        if self.series.y.size < 4:
            raise TooFewPoints(
                f"Too few points: grey needs at least 4 readings, but has {self.series.y.size}."
            )
        super().check()
        require_even_steps(self.series, self.model.name)

    def starts(self) -> Iterable[Floats]:
        scale = np.abs(self.halfway).max() or 1.0
        columns = np.column_stack([-self.halfway / scale, np.ones(self.halfway.size)])
        return [np.linalg.lstsq(columns[1:], self.series.y[1:])[0] / (scale, 1)]

    def mean(self, theta: Floats) -> Floats:
        return np.asarray(theta[1] - theta[0] * self.halfway)

    def fitted(self, theta: Floats) -> Floats:
        return self.predict(theta, self.series.t)

    def predict(self, theta: Floats, t: Floats) -> Floats:
        (a, b), series = theta, self.series
        inside = np.clip(t, series.t[0], series.t[-1])
        steps = (
            np.interp(t, series.t, np.arange(series.t.size))
            + (t - inside) * (series.t.size - 1) / series.span
        )
        with np.errstate(over="ignore"):
            values = (b - a * series.y[0]) * (np.expm1(a) / a if a else 1.0) * np.exp(-a * steps)
        return np.asarray(np.where(steps == 0, series.y[0], values))
