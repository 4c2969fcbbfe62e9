"""The choice of a plan, and that for a batch of stocks, each with its own catches."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.common.clock import Clock
from verhulst.engine.jit import ledger
from verhulst.engine.multistart import seconds_in_python
from verhulst.engine.settings import BAD_VALUES, SOLVED
from verhulst.engine.solver import Batch
from verhulst.fitting.batch.plan import STATUSES, Plan
from verhulst.fitting.data.catches import faults
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.fit import check_columns
from verhulst.fitting.options import FitOptions
from verhulst.fitting.parameters import make_spec
from verhulst.fitting.problems.stock import solve_stocks, stock_settings, stock_table
from verhulst.models.base import Model
from verhulst.models.stock import Stock


class Stocks(NamedTuple):
    readings: Batch
    catch: Floats  # like its y


@dataclass(frozen=True)
class StockPlan(Plan):
    model: Stock

    def check(self, edges: Integers | None = None) -> None:
        seconds = math.inf if edges is None else seconds_in_python(self.model.attempts, edges)
        steps = np.arange(1.0, 9.0)  # any sound series will do
        readings = Batch(steps, steps[::-1], steps[:0], np.array([0, steps.size]))
        with ledger.expecting(seconds):
            self.solve(Stocks(readings, steps))

    def solve(self, piece: Batch | Stocks) -> Floats:
        assert isinstance(piece, Stocks)
        model, options, (readings, catch) = self.model, self.options, piece
        spec, lengths = make_spec(model, options, self.clock), np.diff(readings.edges)
        weight = readings.inverse_sigma if readings.inverse_sigma.size else np.ones(1)
        columns = readings.t, options.scale.plain(readings.y), weight, catch
        t, index, weight, catch = (_as_rows(each, lengths) for each in columns)
        # A short series goes on with no catch, and its own last one is never reached.
        taken = np.where(np.isnan(np.diff(t, append=np.nan)), 0.0, catch)
        faulty = np.any(faults(t, index, catch), axis=(0, 2)) | ~taken.any(axis=1)
        taken[faulty] = 0.0
        results = solve_stocks(
            stock_settings(model, options), stock_table(spec), index, weight, taken
        )
        series, theta = results.series, results.theta
        last = model.biomass(theta, taken)[np.arange(len(t)), (~np.isnan(t)).sum(axis=1) - 1]
        status = np.where(faulty, BAD_VALUES, series["status"])
        usable = status == SOLVED
        status[usable & np.isinf(results.stderr).any(axis=1)] = STATUSES.index("undetermined")
        found = model.derive_stock(theta, last) | {"size": series["negbin_size"], "status": status}
        for j, name in enumerate(spec.names):
            found |= {name: theta[:, j], f"{name}_se": results.stderr[:, j]}
        with np.errstate(all="ignore"):
            found["r2"] = np.where(series["tss"] > 0, 1 - series["rss"] / series["tss"], np.nan)
        found["rss"] = series["rss"] / options.scale.unit**2
        table = np.array([found[name] for name in self.columns])
        table[:-1, ~usable] = np.nan
        return table


def make_plan(model: Model, options: FitOptions, columns: Columns, clock: Clock) -> Plan:
    """The plan that suits a model, once it is known to suit the columns."""
    options = options.for_model(model)
    check_columns(model, options, columns)
    options.likelihood.refuse_sigma(columns.sigma is not None)
    if isinstance(model, Stock):
        return StockPlan(model, options, clock)
    return Plan(model, options, clock, columns.any_censored)


def _as_rows(column: Floats, lengths: Integers) -> Floats:
    """A row for each series, padded with NaN. A shorter column is the same for all of them."""
    inside = np.arange(lengths.max()) < lengths[:, None]
    rows = np.full(inside.shape, np.nan)
    rows[inside] = np.tile(column, lengths.sum() // column.size)
    return rows
