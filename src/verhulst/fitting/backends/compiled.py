"""Problems that the compiled engine solves."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.engine import solver
from verhulst.engine.descent.levenberg_marquardt import descend
from verhulst.engine.robust.irls import reweight, screen
from verhulst.engine.settings import SOLVED, TOLERANCE, Anchor, Settings
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.likelihoods import Likelihood, Normal
from verhulst.fitting.options import FitOptions
from verhulst.fitting.problems.base import Problem, Solution
from verhulst.models.base import Unit
from verhulst.models.curve import Formula

# For a replicate. The tolerance leaves an error of a few thousandths of a standard error, and saves
# a step in three. After so many steps along a ridge, the curve hardly changes where it is used.
ROUGHLY: dict[str, Any] = {"tolerance": 1e-7, "steps": 120, "thorough": False}
# A user's formula may have loosely determined parameters, whose last digits settle slowly.
_SEARCH_TOLERANCE = 1e-13


def make_settings(model: Formula, options: FitOptions, origin: float | None) -> Settings:
    """The engine's description of this model under these options."""
    flags = bool(options.robust), bool(options.increments), bool(options.baseline)
    return _settings(model, options.likelihood, origin, *flags)


@functools.lru_cache(maxsize=64)  # building them would be a notable part of the time of one fit
def _settings(
    model: Formula,
    likelihood: Likelihood,
    origin: float | None,
    robust: bool,
    increments: bool,
    baseline: bool,
) -> Settings:
    return Settings(
        model.kernel.address,
        model.guess.address,
        0 if type(likelihood) is Normal else likelihood.kernel().address,
        descend.address,
        screen.address if robust else 0,
        reweight.address if robust or likelihood.estimates_size else 0,
        likelihood.noise(robust),
        model.attempts,
        len(model.parameters) + baseline,
        increments,
        baseline,
        int(model.anchor if origin is None else Anchor.ZERO),
        origin or 0.0,
        _SEARCH_TOLERANCE if model.searches else TOLERANCE,
        model.searches,
        terms=model.waves or 1,
    )


def derive_rows(
    model: Formula, p: Floats, ends: Floats, shift: Floats | float
) -> dict[str, Floats]:
    """Derived quantities from parameters on the series' own clock, with times on the user's."""
    found = model.derive_all(p[:, : len(model.parameters)], ends, shift)
    timed = [each.name for each in model.derived if each.unit is Unit.TIME]
    return found | {name: found[name] + shift for name in timed}


class CompiledProblem(Problem):
    """y as a compiled formula of x, where x is `data.t`."""

    model: Formula
    compiled = True

    def __init__(
        self, model: Formula, data: Dataset, options: FitOptions, origin: float | None = None
    ) -> None:
        super().__init__(model, data, options)
        self.origin = origin
        self.shift = origin or 0.0  # the time at which x is zero; the engine sets it

    def curve(self, thetas: Floats, t: Floats) -> Floats:
        """The formula at t for each row of parameters, baseline included."""
        own = thetas - self.shift * self.parameters.is_time
        values = solver.values(self.model.kernel, t - self.shift, own)
        return values + thetas[..., -1:] if self.options.baseline else values

    def predict_many(self, thetas: Floats, t: Floats) -> Floats:
        if self.options.increments:
            return self.curve(thetas, t) - self.curve(thetas, self.data.period_starts(t))
        return self.curve(thetas, t)

    def predict(self, theta: Floats, t: Floats) -> Floats:
        return np.asarray(self.predict_many(theta[None], t)[0])

    def mean(self, theta: Floats) -> Floats:
        return np.asarray(CompiledProblem.predict_many(self, theta[None], self.data.t)[0])

    def jacobian(self, theta: Floats, wanted: Mask) -> Floats:
        own, t = theta - self.shift * self.parameters.is_time, self.data.t
        jacobian = solver.jacobian(self.model.kernel, t - self.shift, own)
        if self.options.increments:
            before = self.data.period_starts(t) - self.shift
            jacobian -= solver.jacobian(self.model.kernel, before, own)
        if self.options.baseline:
            jacobian[:, -1] = 1
        return jacobian[:, wanted]

    def derive(self, thetas: Floats) -> dict[str, Floats]:
        own = thetas - self.shift * self.parameters.is_time
        return derive_rows(self.model, own, self.data.t[[0, -1]] - self.shift, self.shift)

    def solve(self) -> Solution:
        settings = make_settings(self.model, self.options, self.origin)
        found = solver.solve(settings, self.parameters.table, self._readings(self.data.y), True)
        series, q = found.first(), settings.parameters
        if series.status != SOLVED:
            known = np.where(self.free, self.parameters.start, self.parameters.fixed)
            raise self.model.failure(self.data.t, known)
        self.shift = series.shift
        return Solution(
            found.theta[0] + self.shift * self.parameters.is_time,
            found.stderr[0],
            found.covariance.reshape(q, q),
            series.deviance,
            series.rss,
            1 - series.rss / series.tss if series.tss else math.nan,
            series.dispersion,
            self.likelihood.as_fitted(series),
            found.weights[: self.data.y.size].copy(),
            series.grows or self.model.kind != "curve",
        )

    def refit(
        self, like: Solution, start: Floats, fixed: Mapping[int, float]
    ) -> tuple[Floats, float]:
        settings = make_settings(self.model, self.options, self.shift)
        settings = settings._replace(
            attempts=0, screen=0, reweight=0, noise=like.likelihood.noise(False)
        )
        table = self.parameters.table.copy()
        table["start"], table["fixed"][list(fixed)] = start, list(fixed.values())
        found = solver.solve(settings, table, self._readings(self.data.y, np.sqrt(like.weights)))
        theta, deviance = found.theta[0], found.first().deviance
        return theta + self.shift * self.parameters.is_time, math.inf if math.isnan(
            deviance
        ) else deviance

    def solve_many(self, readings: Floats, start: Floats, search: bool = False) -> Floats:
        settings = make_settings(self.model, self.options, self.shift)
        settings = settings._replace(attempts=settings.attempts * search, **ROUGHLY)
        table = self.parameters.table.copy()
        table["start"] = start
        found = solver.solve(settings, table, self._readings(readings))
        usable = (found.series["status"] == SOLVED) & (found.series["tss"] > 0)
        return np.where(usable[:, None], found.theta + self.shift * self.parameters.is_time, np.nan)

    def _readings(self, y: Floats, weight: Floats | None = None) -> solver.Batch:
        """One series, or a row for each. Increments need the times without a reading too."""
        t, weight = self.data.t, self.data.inverse_sigma if weight is None else weight
        y, sides = self.likelihood.as_recorded(y)
        if self.options.increments and (missing := self.data.missing_t).size:
            places = np.searchsorted(t, missing)
            weight = np.insert(weight, places, 1.0) if weight.size else weight
            sides = np.insert(sides, places, 0.0, axis=-1) if sides.size else sides
            t, y = np.insert(t, places, missing), np.insert(y, places, np.nan, axis=-1)
        edges = np.array((0, t.size)) if y.ndim == 1 else np.arange(len(y) + 1) * t.size
        return solver.Batch(t, y.ravel(), weight, edges, sides.ravel())
