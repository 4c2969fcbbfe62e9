"""Setting a harvested stock against its catches and an index of its abundance."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import FitError, InputError
from verhulst.common.memory import require_memory
from verhulst.engine import solver
from verhulst.engine.settings import SOLVED, TOO_FEW_POINTS, Settings
from verhulst.fitting.backends.settings import make_settings
from verhulst.fitting.data.catches import check_catches
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.data.dataset import Dataset, make_dataset
from verhulst.fitting.options import Options
from verhulst.fitting.parameters import ParameterSpec
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.solutions import Solution, Solutions
from verhulst.models.base import Quantity
from verhulst.models.stock import NO_INDEX, Stock, catch_so_far, checked_catches, refuse_beyond

# The first start will do if it leaves under this share of the variation, and each standard error
_CLOSE, _SHARP = 0.25, 0.5  # under this share of its estimate. Other optima are then very rare.
_USUAL_STEPS = 10  # of a projection, as in most advice to fisheries managers
_WHOLE = 0.04  # of a step: a time this near is the step itself, as a date in a leap year is


def make_problem(
    model: Stock, t: Any, y: Any, columns: Columns, options: Options
) -> "StockProblem":
    return StockProblem(model, make_dataset(t, y, columns), options)


def stock_table(spec: ParameterSpec) -> Any:
    """The engine's records. The model's starts know of no bounds, and may collapse once held to
    them, so the largest K and r that are allowed are tried too."""
    table = spec.table.copy()
    if spec.high[1] < math.inf and np.isnan(spec.start).all():
        table["start"][:2] = spec.high[:2]
    return table


def solve_stocks(
    settings: Settings, table: Any, index: Floats, weight: Floats, catch: Floats
) -> solver.Results:
    """A row of `index` for each stock, with NaN at a step that has only a catch. `weight` is
    1/sigma, and it and `catch` may be one row for all."""
    absent = np.isnan(index)
    x = np.broadcast_to(catch_so_far(catch), index.shape)
    columns = x, np.where(absent, NO_INDEX, index), np.where(absent, 0.0, weight)

    def solved(rows: Any, attempts: int) -> solver.Results:
        x, y, weight = (each[rows].ravel() for each in columns)
        readings = solver.Batch(x, y, weight, np.arange(0, y.size + 1, index.shape[1]))
        return solver.solve(settings._replace(attempts=attempts), table, readings, True)

    found = solved(slice(None), 1)
    series, sharp = found.series, (found.stderr < _SHARP * found.theta).all(axis=1)
    if (doubted := ~(sharp & (series["rss"] < _CLOSE * series["tss"]))).any():
        for whole, part in zip(found[:4], solved(doubted, settings.attempts), strict=False):
            whole[doubted] = part
    # The engine has counted those steps among the degrees of freedom.
    df_resid = series["n"] - series["free"] - absent.sum(axis=1)
    series["status"][df_resid < 1] = TOO_FEW_POINTS
    # An index that stays level under a catch says something of the stock too.
    series["changes"], series["shift"] = True, 0.0
    if settings.noise.estimates_size or not settings.noise.fixed_dispersion:
        factor = (series["n"] - series["free"]) / np.maximum(df_resid, 1)
        series["dispersion"] *= factor
        found.stderr[:] *= np.sqrt(factor)[:, None]
        found.covariance[:] *= factor[:, None]
    return found


class StockProblem(Problem):
    """`data` holds the index, and `catch` has an entry for each of its `all_t`."""

    model: Stock
    compiled = True

    def __init__(self, model: Stock, data: Dataset, options: Options) -> None:
        super().__init__(model, data, options)
        assert data.catch is not None  # `make_problem` has seen to that
        self.catch, self.settings = data.catch, make_settings(model, options, None)
        self.steps = np.searchsorted(data.all_t, data.t)  # of each index

    def check(self) -> None:
        super().check()
        check_catches(self.data, self._by_step(self.data.y)[0], self.catch)
        _ = self.future_catch
        spec = self.parameters
        largest = np.where(spec.free, spec.high, spec.fixed)
        if largest[1] < math.inf and not (left := self.model.biomass(largest, self.catch)).all():
            raise InputError(
                f"No stock with K of at most {largest[1]:g} and r of at most {largest[0]:g} could "
                f"bear these catches: it is gone by t = "
                f"{self.data.name_time(self.data.all_t[left.argmin()])}. K is in the unit of the "
                "catch. Raise the fixed values or the bounds, or check the catches."
            )

    @cached_property
    def future_catch(self) -> Floats:
        """For each step after the last known catch. Its last entry goes on for good."""
        given = self.options.future_catch
        return checked_catches(self.last_catch if given is None else given, "future_catch")

    @property
    def last_catch(self) -> float:
        return float(self._known[-1])

    def catch_at(self, t: Floats) -> Floats:
        """The catch of the step that each time is in."""
        steps = self._places(t).astype(np.int64)
        return self._catches(int(steps.max(initial=0)) + 1)[steps]

    def biomass(self, thetas: Floats, t: Floats) -> Floats:
        """A row for each of `thetas`. It is K before the record, and straight between steps."""
        places = self._places(t)
        count = int(places.max(initial=0)) + 2
        require_memory(float(count) * len(thetas), f"{count:.3g} steps", "Predict less far ahead.")
        found, before = self.model.biomass(thetas, self._catches(count)), places.astype(np.int64)
        return found[:, before] + (places - before) * (found[:, before + 1] - found[:, before])

    def predict_many(self, thetas: Floats, t: Floats) -> Floats:
        return self.biomass(thetas, t) * thetas[:, -1:]

    def predict(self, theta: Floats, t: Floats) -> Floats:
        return np.asarray(self.predict_many(theta[None], t)[0])

    def mean(self, theta: Floats) -> Floats:
        found = self.model.biomass(theta, self.catch)[0]
        return np.asarray(found[self.steps] * (theta[-1] if found[-1] else math.nan))

    def jacobian(self, theta: Floats, wanted: Mask) -> Floats:
        found = solver.jacobian(self.model.kernel, catch_so_far(self.catch), theta)
        return found[self.steps][:, wanted]

    def derive(self, thetas: Floats) -> dict[str, Floats]:
        return self.model.derive_stock(thetas, self.model.biomass(thetas, self.catch)[:, -1])

    @property
    def planned_end(self) -> float:
        times, steps = self.data.all_t, max(self.future_catch.size + 1, _USUAL_STEPS)
        return float(times[-1] + steps * (times[-1] - times[0]) / (times.size - 1))

    def natural_scale(self, quantity: Quantity) -> float:
        whole = float(self._known.sum())
        scales = {"K": whole, "q": self.data.y.max() / whole, "msy": self._known.mean()}
        return float(scales.get(quantity.name, 1.0))

    def solve(self) -> Solution:
        results = self._solve(self.settings, stock_table(self.parameters), self.data.y)
        solutions = Solutions(self.model, self.options, self.parameters, results)
        if not (solution := solutions.row(0, self.likelihood, self.data.weights**2)):
            raise FitError(
                f"The model {self.model.name} has no usable fit to these data: the search did not "
                "settle. Check that the index and the catch are the right way round, or fix r."
            )
        if self.options.future_catch is not None:
            refuse_beyond(solution.theta[1], self.future_catch)
        return solution

    def refit(
        self, like: Solution, start: Floats, fixed: Mapping[int, float]
    ) -> tuple[Floats, float]:
        """The model's own starts are tried too, since the stock may collapse at the one given."""
        settings = self.settings._replace(reweight=0, noise=like.likelihood.noise(False))
        table = self.parameters.table.copy()
        table["start"], table["fixed"][list(fixed)] = start, list(fixed.values())
        found = self._solve(settings, table, self.data.y)
        return found.theta[0], np.nan_to_num(found.series["deviance"][0], nan=math.inf).item()

    def solve_many(self, readings: Floats, start: Floats, search: bool = False) -> Floats:
        table = self.parameters.table.copy()
        table["start"] = start
        found = self._solve(self.settings, table, readings)
        return np.where((found.series["status"] == SOLVED)[:, None], found.theta, np.nan)

    def _solve(self, settings: Settings, table: Any, readings: Floats) -> solver.Results:
        index, weight = self._by_step(readings), self._by_step(self.data.weights)
        return solve_stocks(settings, table, index, weight, self.catch)

    def _by_step(self, readings: Floats) -> Floats:
        found = np.full((len(np.atleast_2d(readings)), self.catch.size), np.nan)
        found[:, self.steps] = readings
        return found

    @property
    def _known(self) -> Floats:
        return self.catch[~np.isnan(self.catch)]

    def _catches(self, count: int) -> Floats:
        planned = np.append(self._known, self.future_catch)
        return planned.take(np.arange(count), mode="clip")

    def _places(self, t: Floats) -> Floats:
        """Times as steps from the first."""
        if not np.isfinite(t).all():
            raise InputError(f"The times for {self.model.name} may not be missing or infinite.")
        times = self.data.all_t
        later = np.maximum(t - times[-1], 0) * (times.size - 1) / (times[-1] - times[0])
        places = np.interp(t, times, np.arange(times.size)) + later
        whole = np.rint(places)
        return np.asarray(np.where(np.abs(places - whole) < _WHOLE, whole, places))
