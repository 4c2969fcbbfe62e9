"""Problems that the compiled engine solves."""

import math
from collections.abc import Mapping

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.engine import solver
from verhulst.engine.settings import SOLVED
from verhulst.fitting.backends.settings import ROUGHLY, make_settings
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.options import Options
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.solutions import Solution, Solutions, derive_rows
from verhulst.models.curve import Formula


class CompiledProblem(Problem):
    """y as a compiled formula of x, where x is `data.t`."""

    model: Formula
    compiled = True

    def __init__(
        self, model: Formula, data: Dataset, options: Options, origin: float | None = None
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
        return derive_rows(
            self.model, self.options, own, self.data.t[[0, -1]] - self.shift, self.shift
        )

    def solve(self) -> Solution:
        settings = make_settings(self.model, self.options, self.origin)
        results = solver.solve(settings, self.parameters.table, self._readings(self.data.y), True)
        solutions = Solutions(self.model, self.options, self.parameters, results)
        weights = results.weights[: self.data.y.size].copy()
        if not (solution := solutions.row(0, self.likelihood, weights)):
            known = np.where(self.free, self.parameters.start, self.parameters.fixed)
            raise solutions.misnaming or self.model.failure(self.data.t, known)
        self.shift = float(results.series["shift"][0])
        return solution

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
        theta, deviance = found.theta[0], float(found.series["deviance"][0])
        deviance = math.inf if math.isnan(deviance) else deviance
        return theta + self.shift * self.parameters.is_time, deviance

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
