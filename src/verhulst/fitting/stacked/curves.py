"""One curve fitted to many series, and refitted to them, with one call of the engine each time."""

from typing import Any, Self

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.clock import Clock
from verhulst.common.rows import Rows, cached, pick
from verhulst.engine import solver
from verhulst.engine.settings import SOLVED, Settings
from verhulst.fitting.backends.compiled import ROUGHLY, derive_rows, make_settings
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.options import FitOptions
from verhulst.fitting.parameters import make_spec, parameter_names
from verhulst.fitting.problems.base import Solution
from verhulst.fitting.problems.curve import (
    UPPER_ASYMPTOTE,
    CurveProblem,
    form_to_fit,
    has_raised_top,
    origin_of,
)
from verhulst.fitting.stacked.fits import Fits
from verhulst.fitting.stacked.sheet import Sheet
from verhulst.models.base import Quantity
from verhulst.models.curve import Curve


class CurveFits(Fits):
    """Only the rows that are `solved` mean anything."""

    model: Curve
    of_the_series = compiled = True

    def __init__(self, model: Curve, options: FitOptions, sheet: Sheet) -> None:
        self._usual_form, self.model, self.options = model, form_to_fit(model, options), options
        self.parameters = make_spec(self.model, options, sheet.clock)
        self.reported, self.quantities = parameter_names(model, options), self.model.quantities
        self.sheet, self.data = sheet, sheet.data
        self.weights, self.value_names = sheet.weights, sheet.value_names
        self.df_resid = self.data.n - self.parameters.free_count
        settings = make_settings(self.model, options, origin_of(model, options, sheet.clock))
        series, self._final_weights, own, stderr, covariance = self._first_solve(settings)
        self.shift, q = series["shift"], settings.parameters
        self.solved = series["status"] == SOLVED
        if options.origin is not None:
            self.solved &= series["last"] > 0
        self.theta = own + self._moved
        self.stderr = np.where(stderr >= 0, stderr, np.inf)
        self.covariance = covariance.reshape(-1, q, q)
        self.deviance, self.dispersion = series["deviance"], series["dispersion"]
        self.rss, self.size, self.grows = series["rss"], series["negbin_size"], series["grows"]
        self.r2 = 1 - self.rss / np.where(series["tss"] > 0, series["tss"], np.nan)

    def estimate(self, row: int) -> Estimate:
        problem = CurveProblem(self._usual_form, self.sheet.dataset(row), self.options)
        problem.shift = float(self.shift[row])
        numbers = (float(each[row]) for each in (self.deviance, self.rss, self.r2, self.dispersion))
        likelihood = problem.likelihood.at_size(float(self.size[row]))
        arrays = self.theta[row], self.stderr[row], self.covariance[row]
        rest = likelihood, self._final_weights[row, : self.data.n[row]], bool(self.grows[row])
        return Estimate(problem, Solution(*arrays, *numbers, *rest))  # type: ignore[arg-type,call-arg]

    def judged(self, grows: Mask) -> Self:
        found = self.take(slice(None))
        found.grows = grows
        return found

    def clocks(self) -> tuple[Clock, Floats]:
        return self.sheet.clock, self.sheet.offsets

    def numbers_of(self, time: Any) -> Floats:
        return self.sheet.clock.number(time, "The end of the forecast") - self.sheet.offsets

    def timeline(self) -> tuple[Rows, Floats | None]:
        return self.data, None if self.sheet.sigma is None else self.weights

    def missing_times(self) -> dict[int, Floats]:
        return self.sheet.missing_times()

    def mean(self, theta: Floats) -> Floats:
        found = self._curve(theta, self.data.t)
        if self.options.increments:
            found -= self._curve(theta, self.sheet.period_starts)
        return found

    def curve(self, t: Floats) -> Floats:
        return self._curve(self.theta, t)

    def jacobian(self, theta: Floats) -> Floats:
        kernel, own, shift = self.model.kernel, theta - self._moved, self.shift[:, None]
        found = solver.jacobians(kernel, self.data.t - shift, own)
        if self.options.increments:
            found -= solver.jacobians(kernel, self.sheet.period_starts - shift, own)
        if self.options.baseline:
            found[:, -1] = 1
        return found[:, self.parameters.free]

    def scales(self, theta: Floats) -> Floats:
        spec = self.parameters
        own = np.abs(theta) * (1 - spec.is_time)
        natural = np.column_stack([self.natural_scale(each) for each in spec.quantities])
        return np.where(spec.logged & (own > 0), own, np.maximum(own, natural))

    def natural_scale(self, quantity: Quantity) -> Floats:
        peak, (value_power, time_power) = (
            np.maximum(self.data.top, -self.data.bottom),
            quantity.unit.value[:2],
        )
        return np.asarray((peak + (peak == 0)) ** value_power * self.data.span**time_power)

    def solve_without(self, aside: Mask, start: Floats) -> Floats:
        settings = self._settings._replace(**ROUGHLY)
        batch = self._batch(np.where(aside, np.nan, self.data.y), self.timeline()[1])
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
            batch = part._batch(part.data.y, np.sqrt(part._final_weights))
            found = solver.solve(settings._replace(noise=noise), table[rows].ravel(), batch)
            theta[rows], deviance[rows] = found.theta, found.series["deviance"]
        return theta + self._moved, np.where(np.isnan(deviance), np.inf, deviance)

    def rival(self, model: Curve, options: FitOptions) -> Floats:
        found = CurveFits(model, options, self.sheet)
        return np.where(found.solved[:, None], found.fitted, np.nan)

    def value(self, name: str) -> Floats | None:
        if name in self.parameters.names:
            return self.theta[:, self.parameters.names.index(name)]
        return self._derived[name] if name in (self._derived.dtype.names or ()) else None

    def whitening(self) -> Floats:
        deviation = self.likelihood.deviation(self.data.y, self.fitted)
        return np.asarray(np.sqrt(self._final_weights) / deviation)

    @cached
    def _derived(self) -> Any:
        """A record for each series."""
        ends = self.data.t[:, [0, -1]] - self.shift[:, None]
        found = derive_rows(self.model, self.theta - self._moved, ends, self.shift)
        if has_raised_top(self.model, self.options):
            own = dict(zip(self.parameters.names, self.theta.T, strict=True))
            found[UPPER_ASYMPTOTE.name] = (found | own)[str(self.model.limit)] + self.baseline
        records = np.empty(len(self), [(name, float) for name in found])
        for name, column in found.items():
            records[name] = column
        return records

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

    def _first_solve(self, settings: Settings) -> tuple[Any, ...]:
        table, weights = self.parameters.table, self.timeline()[1]
        self.shift = np.zeros(len(self))
        batch = self._batch(self.data.y, weights)
        if not self.options.robust:
            found = solver.solve(settings, table, batch, True)
            return found.series, self.weights**2, found.theta, found.stderr, found.covariance
        # The engine keeps the robust weights of its last series only.
        parts, width = [], batch.edges[1]
        for row, n in enumerate(self.data.n.tolist()):
            t, y, given = (each[row * width : (row + 1) * width] for each in batch[:3])
            found = solver.solve(settings, table, solver.Batch(t, y, given, batch.edges[:2]), True)
            final = found.weights[: max(n, 1)].take(self.data.columns, mode="clip")
            parts.append((found.series, final[None], found.theta, found.stderr, found.covariance))
        return tuple(np.concatenate(each) for each in zip(*parts, strict=True))

    def _batch(self, y: Floats, weights: Floats | None) -> solver.Batch:
        """The engine leaves out NaN. Increments need the times without a reading too."""
        t, y, slots = self.data.t, np.where(self.data.valid, y, np.nan), self.sheet.slots
        if self.options.increments and slots is not None:
            rows, columns = self.data.valid.nonzero()
            t, places, given = self.sheet.given.t, (rows, slots[rows, columns]), (y, weights)
            y, weights = np.full(t.shape, np.nan), None if weights is None else np.ones(t.shape)
            for whole, part in zip((y, weights), given, strict=True):
                if whole is not None and part is not None:
                    whole[places] = part[rows, columns]
        flat = np.empty(0) if weights is None else weights.ravel()
        t = t - self.shift[:, None]
        return solver.Batch(t.ravel(), y.ravel(), flat, np.arange(len(t) + 1) * t.shape[1])
