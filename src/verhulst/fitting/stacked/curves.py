"""One curve fitted to many series, and refitted to them, with one call of the engine each time."""

from typing import Any, Self

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.clock import Clock
from verhulst.common.rows import Rows, numbered, pick
from verhulst.engine import solver
from verhulst.engine.settings import SOLVED, Settings
from verhulst.fitting.backends.settings import ROUGHLY, make_settings
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.options import Options
from verhulst.fitting.parameters import make_spec, parameter_names
from verhulst.fitting.problems.curve import (
    CurveProblem,
    form_to_fit,
    origin_of,
    reject_impossible_times,
)
from verhulst.fitting.solutions import UNDETERMINED, Solutions
from verhulst.fitting.stacked.fits import Fits
from verhulst.fitting.stacked.padded import PaddedSeries
from verhulst.models.base import Quantity
from verhulst.models.curve import Curve


class CurveFits(Solutions, Fits):
    """A curve fitted to each of many series. Only the rows that are `solved` mean anything."""

    model: Curve
    of_the_series = compiled = True

    def __init__(self, model: Curve, options: Options, padded: PaddedSeries) -> None:
        form, self._usual_form = form_to_fit(model, options), model
        self.options, self.parameters = options, make_spec(form, options, padded.clock)
        self.reported, self.quantities = parameter_names(model, options), form.quantities
        self.padded, self.data = padded, padded.data
        self.weights, self.value_names = padded.weights, padded.value_names
        results = self._first_solve(make_settings(form, options, origin_of(options, padded.clock)))
        super().__init__(form, options, self.parameters, results)
        self.final_weights = results.weights
        self.stderr = np.where(self.stderr >= 0, self.stderr, np.inf)
        reject_impossible_times(self)

    def estimate(self, row: int) -> Estimate:
        problem = CurveProblem(self._usual_form, self.padded.dataset(row), self.options)
        problem.shift = float(self.shift[row])
        solution = self.row(row, problem.likelihood, self.final_weights[row, : self.data.n[row]])
        assert solution is not None
        estimate = Estimate(problem, solution._replace(changes=bool(self.changes[row])))
        return estimate.as_drift() if np.broadcast_to(self.drifts, len(self))[row] else estimate

    def as_drift(self, rows: Mask) -> Self:
        """A copy in which these series are marked as not growing, since their change is no more
        than the medium's drift."""
        copy = self.take(slice(None))
        vars(copy).pop("status", None)
        copy.changes, copy.drifts = self.changes & ~rows, rows
        return copy

    def clocks(self) -> tuple[Clock, Floats]:
        return self.padded.clock, self.padded.offsets

    def numbers_of(self, time: Any) -> Floats:
        return self.padded.clock.number(time, "The end of the forecast") - self.padded.offsets

    def timeline(self) -> tuple[Rows, Floats | None]:
        return self.data, None if self.padded.sigma is None else self.weights

    def missing_times(self) -> dict[int, Floats]:
        return self.padded.missing_times()

    def mean(self, theta: Floats) -> Floats:
        found = self._curve(theta, self.data.t)
        if self.options.increments:
            found -= self._curve(theta, self.padded.period_starts)
        return found

    def curve(self, t: Floats) -> Floats:
        return self._curve(self.theta, t)

    def jacobian(self, theta: Floats) -> Floats:
        kernel, own, shift = self.model.kernel, theta - self._moved, self.shift[:, None]
        found = solver.jacobians(kernel, self.data.t - shift, own)
        if self.options.increments:
            found -= solver.jacobians(kernel, self.padded.period_starts - shift, own)
        if self.options.baseline:
            found[:, -1] = 1
        return found[:, self.parameters.free]

    def scales(self, theta: Floats) -> Floats:
        spec = self.parameters
        own = np.abs(theta) * (1 - spec.is_time)
        natural = np.column_stack([self.natural_scale(each) for each in spec.quantities])
        return np.where(spec.logged & (own > 0), own, np.maximum(own, natural))

    def natural_scale(self, quantity: Quantity) -> Floats:
        peak = np.maximum(self.data.top, -self.data.bottom)
        value_power, time_power = quantity.unit.value[:2]
        return np.asarray((peak + (peak == 0)) ** value_power * self.data.span**time_power)

    def solve_without(self, aside: Mask, start: Floats) -> Floats:
        settings = self._settings._replace(**ROUGHLY)
        batch = self._batched(
            np.where(aside, np.nan, self.data.y), self.timeline()[1], self.shift[:, None]
        )
        found = solver.solve(settings, self._table(start).ravel(), batch)
        usable = (found.series["status"] == SOLVED) & (found.series["tss"] > 0)
        return np.where(usable[:, None], found.theta + self._moved, np.nan)

    def refit(self, start: Floats, held: Integers) -> tuple[Floats, Floats]:
        table, likelihood = self._table(start), self.options.likelihood
        table["fixed"][np.arange(len(self)), held] = pick(table["start"], held)
        settings = self._settings._replace(attempts=0, screen=0, reweight=0)
        theta, deviance = np.empty(start.shape), np.empty(len(self))
        for size in np.unique(self.size).tolist():  # the engine takes one for a whole batch
            rows = self.size == size
            part, noise = self.take(rows), likelihood.at_size(size).noise(False)
            batch = part._batched(part.data.y, np.sqrt(part.final_weights), part.shift[:, None])
            found = solver.solve(settings._replace(noise=noise), table[rows].ravel(), batch)
            theta[rows], deviance[rows] = found.theta, found.series["deviance"]
        return theta + self._moved, np.where(np.isnan(deviance), np.inf, deviance)

    def rival(self, model: Curve, options: Options) -> Floats:
        found = CurveFits(model, options, self.padded)
        return np.where(found.solved[:, None], found.fitted, np.nan)

    def error(self, name: str) -> Floats:
        errors = super().error(name)
        for row in () if name in self.parameters.names else numbered(self.status == UNDETERMINED):
            errors[row] = self.estimate(row).stderr[name]  # which follows the ridge
        return errors

    def periods(self) -> Rows:
        return self.padded.given

    def whitening(self) -> Floats:
        deviation = self.likelihood.deviation(self.data.y, self.fitted)
        return np.asarray(np.sqrt(self.final_weights) / deviation)

    def _observations(self, rows: Mask) -> Rows:
        return self.data.take(rows)

    @property
    def _moved(self) -> Floats:
        """What each parameter gains, from the engine's clock to the series'."""
        return np.asarray(self.shift[:, None] * self.parameters.is_time)

    @property
    def _settings(self) -> Settings:
        """For refits. They are given times on the engine's clock, so that it stays as it was."""
        return make_settings(self.model, self.options, 0.0)

    def _table(self, start: Floats) -> Any:
        table = np.tile(self.parameters.table, (len(self), 1))
        table["start"] = start
        for name in ("start", "fixed", "low", "high"):
            table[name] -= self._moved
        return table

    def _curve(self, theta: Floats, t: Floats) -> Floats:
        values = solver.values(self.model.kernel, t - self.shift[:, None], theta - self._moved)
        return values + theta[:, -1:] if self.options.baseline else values

    def _first_solve(self, settings: Settings) -> solver.Results:
        """The engine's results, with the final weights of every series."""
        table, batch = self.parameters.table, self._batched(self.data.y, self.timeline()[1], 0.0)
        if not self.options.robust:
            return solver.solve(settings, table, batch, True)._replace(weights=self.weights**2)
        # The engine keeps the robust weights of its last series only.
        parts, width = [], batch.edges[1]
        for row, n in enumerate(self.data.n.tolist()):
            t, y, given = (each[row * width : (row + 1) * width] for each in batch[:3])
            one = solver.solve(settings, table, solver.Batch(t, y, given, batch.edges[:2]), True)
            final = one.weights[: max(n, 1)].take(self.data.columns, mode="clip")
            parts.append(one._replace(weights=final[None]))
        return solver.Results(*map(np.concatenate, zip(*parts, strict=True)))

    def _batched(self, y: Floats, weights: Floats | None, shift: Any) -> solver.Batch:
        """The engine leaves out NaN. Increments need the times without a reading too."""
        t, y, slots = self.data.t, np.where(self.data.valid, y, np.nan), self.padded.slots
        if self.options.increments and slots is not None:
            rows, columns = self.data.valid.nonzero()
            t, places, given = self.padded.given.t, (rows, slots[rows, columns]), (y, weights)
            y, weights = np.full(t.shape, np.nan), None if weights is None else np.ones(t.shape)
            for whole, part in zip((y, weights), given, strict=True):
                if whole is not None and part is not None:
                    whole[places] = part[rows, columns]
        flat = np.empty(0) if weights is None else weights.ravel()
        t = t - shift
        return solver.Batch(t.ravel(), y.ravel(), flat, np.arange(len(t) + 1) * t.shape[1])
