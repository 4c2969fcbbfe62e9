"""How a piece of a batch goes from readings to rows of results. A plan can be sent to another
process."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, NamedTuple, cast

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.common.clock import Clock
from verhulst.common.errors import FitError, InputError, TooFewPoints
from verhulst.common.rows import Named
from verhulst.engine import solver
from verhulst.engine.jit import ledger
from verhulst.engine.multistart import seconds_in_python
from verhulst.engine.solver import EMPTY_BATCH, Batch
from verhulst.fitting.backends.settings import make_settings
from verhulst.fitting.data.catches import faults
from verhulst.fitting.data.columns import Columns, any_censored
from verhulst.fitting.estimate import solve
from verhulst.fitting.fit import make_problem
from verhulst.fitting.options import Options
from verhulst.fitting.parameters import make_spec, parameter_names
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.problems.curve import form_to_fit, origin_of, reject_impossible_times
from verhulst.fitting.problems.stock import solve_stocks, stock_table
from verhulst.fitting.solutions import STATUSES, Solutions, result_names
from verhulst.fitting.stacked.fits import OneFit
from verhulst.models.base import Model
from verhulst.models.curve import Curve, Formula
from verhulst.models.stock import Stock

_SOUND = np.arange(1.0, 9.0)  # a series that any model can be set against


class Piece(NamedTuple):
    """Some of the series of a batch."""

    readings: Batch
    catch: Floats  # like their y, or empty


def status_for(error: InputError | FitError) -> str:
    """The word for a series whose fit raised this."""
    if isinstance(error, FitError):
        return "no_fit"
    return "too_few_points" if isinstance(error, TooFewPoints) else "bad_values"


@dataclass(frozen=True)
class Plan:
    """Fits the series one at a time, which any model allows."""

    is_compiled: ClassVar[bool] = False  # whether the engine takes a whole piece, on any thread

    model: Model
    options: Options
    clock: Clock
    censored: bool

    @cached_property
    def columns(self) -> list[str]:
        return result_names(self.model, self.options, self.censored)

    def check(self, edges: Integers | None = None) -> None:
        """Raise for an option that is wrong for every series. Compile if that will pay for series
        with these edges; a batch of unknown size is taken to be large."""
        names = [*self.columns, "series"]
        if repeated := [n for n in parameter_names(self.model, self.options) if names.count(n) > 1]:
            raise InputError(f"The table has its own column {repeated[0]}. Rename that parameter.")
        if not self.is_compiled:
            self._problem(_SOUND, _SOUND, {"sigma": 1.0} if self.options.likelihood.column else {})
            return
        attempts = cast(Formula, self.model).attempts
        with ledger.expecting(math.inf if edges is None else seconds_in_python(attempts, edges)):
            self.solve(self._trial())

    def solve(self, piece: Piece) -> Floats:
        """A row for each of `columns` and a column for each series."""
        edges = piece.readings.edges
        return np.hstack([self._alone(piece.readings, slice(*ends)) for ends in pairwise(edges)])

    def _trial(self) -> Piece:
        """The least piece that makes the engine compile all that a real one needs."""
        return Piece(EMPTY_BATCH._replace(censoring=np.zeros(int(self.censored))), _SOUND[:0])

    def _problem(self, t: Floats, y: Floats, columns: Columns) -> Problem:
        times = t if self.options.pairs else self.clock.column(t)
        return make_problem(times, y, self.model, replace(self.options, columns=columns))

    def _alone(self, batch: Batch, part: slice) -> Floats:
        t, y, weight = (each[part] if each.size == batch.y.size else each for each in batch[:3])
        columns = {"sigma": 1 / weight} if weight.size else {}
        columns |= {"censored": batch.censoring[part]} if batch.censoring.size else {}
        try:
            return OneFit(solve(self._problem(t, y, columns))).results(self.columns)
        except (InputError, FitError) as error:
            failed = np.full((len(self.columns), 1), np.nan)
            failed[-1] = STATUSES.index(status_for(error))
            return failed


@dataclass(frozen=True)
class CurvePlan(Plan):
    """Fits a curve to all the series of a piece in one call of the engine."""

    is_compiled: ClassVar[bool] = True
    model: Curve

    def solve(self, piece: Piece) -> Floats:
        form, options = form_to_fit(self.model, self.options), self.options
        spec = make_spec(form, options, self.clock)
        settings = make_settings(form, options, origin_of(options, self.clock))
        batch = piece.readings._replace(y=options.scale.plain(piece.readings.y))
        # Another form derives one of the usual parameters, whose error needs the covariance.
        results = solver.solve(settings, spec.table, batch, covariance=form is not self.model)
        solutions = Solutions(form, options, spec, results, batch)
        reject_impossible_times(solutions)
        return solutions.results(self.columns)


@dataclass(frozen=True)
class StockPlan(Plan):
    """Fits stocks, each with its own catches, in one call of the engine."""

    is_compiled: ClassVar[bool] = True
    model: Stock

    def solve(self, piece: Piece) -> Floats:
        model, options, (readings, catch) = self.model, self.options, piece
        spec, lengths = make_spec(model, options, self.clock), np.diff(readings.edges)
        weight = readings.inverse_sigma if readings.inverse_sigma.size else np.ones(1)
        columns = readings.t, options.scale.plain(readings.y), weight, catch
        t, index, weight, catch = (_as_rows(each, lengths) for each in columns)
        # A short series goes on with no catch, and its own last one is never reached.
        taken = np.where(np.isnan(np.diff(t, append=np.nan)), 0.0, catch)
        faulty = np.any(faults(t, index, catch), axis=(0, 2)) | ~taken.any(axis=1)
        taken[faulty] = 0.0
        settings = make_settings(model, options, None)
        results = solve_stocks(settings, stock_table(spec), index, weight, taken)
        solutions = Solutions(model, options, spec, results)
        last_steps = (~np.isnan(t)).sum(axis=1) - 1
        solutions.reject(faulty)
        last = model.biomass(solutions.theta, taken)[np.arange(len(t)), last_steps]
        solutions.derived = Named(model.derive_stock(solutions.theta, last))
        table = solutions.results(self.columns)
        table[:-1, ~solutions.solved] = np.nan
        return table

    def _trial(self) -> Piece:
        return Piece(Batch(_SOUND, _SOUND[::-1], _SOUND[:0], np.array([0, _SOUND.size])), _SOUND)


_PLANS: dict[str, type[Plan]] = {"curve": CurvePlan, "stock": StockPlan}


def make_plan(model: Model, options: Options, columns: Columns, clock: Clock) -> Plan:
    """The quickest plan that the model's family has. It holds none of the data."""
    options = replace(replace(options, columns=columns).for_model(model), columns={})
    return _PLANS.get(model.kind, Plan)(model, options, clock, any_censored(columns))


def _as_rows(column: Floats, lengths: Integers) -> Floats:
    """A row for each series, padded with NaN. A shorter column is the same for all of them."""
    inside = np.arange(lengths.max()) < lengths[:, None]
    rows = np.full(inside.shape, np.nan)
    rows[inside] = np.tile(column, lengths.sum() // column.size)
    return rows
