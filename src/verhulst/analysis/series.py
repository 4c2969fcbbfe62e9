"""An analysis as the package sees it. `Analysis` is the user's view of one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from verhulst.analysis.forecast import Arrival, arrival_times, forecast_table
from verhulst.analysis.logged import times_by_model
from verhulst.analysis.projection import projection
from verhulst.analysis.stacked import Dropped, StackedAnalyses
from verhulst.common import numbers
from verhulst.common.arrays import Floats, as_column
from verhulst.common.errors import InputError
from verhulst.diagnostics import reach
from verhulst.diagnostics.description import Description
from verhulst.diagnostics.finding import Finding
from verhulst.diagnostics.outliers import Outliers
from verhulst.fitting.estimate import Estimate, solve
from verhulst.fitting.fit import make_problem, prepared, resolve
from verhulst.fitting.options import Options
from verhulst.fitting.result import Fit
from verhulst.fitting.stacked.fits import fits_of
from verhulst.forecasting.distribution import Distribution
from verhulst.forecasting.limit import Limit
from verhulst.models.base import Model
from verhulst.uncertainty.ranges import shown_ranges
from verhulst.uncertainty.reading_off import band, inverse

_HORIZON = 0.25  # of the record: how far a forecast runs if nobody says
_WRONG_SHAPE = {"poor_shape", "several_waves"}


@dataclass(frozen=True, eq=False)
class SeriesAnalysis:
    """One row of `StackedAnalyses`. Its objects and sentences are made when they are first read."""

    batch: StackedAnalyses
    row: int
    later_findings: tuple[Finding, ...] = ()  # from outside the fit, such as a well's cautions
    well: tuple[Any, Sequence[str]] | None = None  # on a plate: its name, and the plate's notes

    @property
    def model(self) -> Model:
        return self.batch.fits.model

    @property
    def options(self) -> Options:
        return self.batch.options

    @property
    def level(self) -> float:
        return self.options.level

    @property
    def dropped(self) -> Dropped | None:
        return self.batch.dropped

    @property
    def changes(self) -> bool:
        return bool(self.batch.fits.changes[self.row])

    @property
    def has_estimates(self) -> bool:
        return self.estimate.has_estimates

    @cached_property
    def estimate(self) -> Estimate:
        return self.batch.fits.estimate(self.row)

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.estimate)

    @property
    def outliers(self) -> Outliers:
        own = self.row, slice(self.batch.fits.data.n[self.row])
        return Outliers(self.batch.outliers.which[own], self.batch.outliers.mean[own])

    @cached_property
    def description(self) -> Description:
        return Description(self.batch.descriptions, self.row)

    @property
    def mean_levels(self) -> tuple[Floats, Floats]:
        """The distinct times and the mean observed level at each, to be set beside the curve. For
        amounts that is their running total, plus the estimated total before the data begin."""
        t, y = self.description.history.means
        return t, y + self.batch.descriptions.histories.before[self.row]

    @cached_property
    def distribution(self) -> Distribution | None:
        """None where the data are not one series in time."""
        return None if self.batch.outlook is None else Distribution(self.batch.outlook, self.row)

    @property
    def forecaster(self) -> Distribution | None:
        """The distribution, unless the model is a map that cycles, which forecasts itself."""
        cycling = self.model.in_steps and self.distribution and self.description.course.cycles
        return None if cycling else self.distribution

    @cached_property
    def comparison(self) -> pd.DataFrame:
        from verhulst.selection.comparison import compare_with

        return compare_with(self.fit)

    @property
    def has_wrong_shape(self) -> bool:
        return bool(_WRONG_SHAPE & set(self.codes))

    @property
    def is_extrapolated(self) -> bool:
        """Whether the curve's limit rests on its shape and not on data, as the findings have it."""
        if any(flag.where[self.row] for flag in self.batch.flags if flag.doubts_limit):
            return True
        if not self.has_wrong_shape or self.standing in (None, "reached"):
            return False
        fits, top = self.batch.fits, self.batch.descriptions.histories.readings.top
        K, highest = fits.value_or(self.model.limit or ""), top - fits.level_offset
        return bool((~fits.falls & reach.is_extrapolated(K, highest, True))[self.row])

    def is_undetermined(self, name: str) -> bool:
        """Whether the data leave a quantity open, as the finding and the table of estimates say."""
        if name in self.batch.fits.reported and "undetermined" not in self.codes:
            return False  # which the batch has settled
        return shown_ranges(self.estimate, self.level).is_undetermined(name)

    @cached_property
    def limit(self) -> Limit | None:
        return None if self.batch.limits is None else self.batch.limits.one(self.row)

    @property
    def standing(self) -> reach.Standing | None:
        """How the model's own plateau stands to the data and to the limit."""
        batch = self.batch
        if batch.limits is None or not self.changes:
            return None
        found = reach.standings(batch.fits, batch.descriptions, batch.limits)[self.row]
        return cast(reach.Standing, str(found)) or None

    @property
    def upper_bound(self) -> float:
        return float(self.batch.upper_bounds[self.row])

    @property
    def ceiling(self) -> float:
        return float(self.batch.ceilings[self.row])

    @property
    def codes(self) -> list[str]:
        """Of the findings, each once, without the cost of wording them."""
        later = (each.code for each in self.later_findings)
        return list(dict.fromkeys([*self.batch.codes[self.row].split(), *later]))

    @cached_property
    def findings(self) -> list[Finding]:
        _ = self.until  # which may be refused
        own = (each for each in self.batch.flags if each.where[self.row])
        return [*(each.about(self.row, self.estimate) for each in own), *self.later_findings]

    @cached_property
    def until(self) -> float | None:
        """The end of the forecast that was asked for, as a number."""
        timeline, until = self.estimate.problem.timeline, self.options.until
        if until is None:
            return None if self.options.future_catch is None else self.estimate.problem.planned_end
        number = timeline.clock.number(until, "The end of the forecast")
        self._require_datable(np.array([number]))
        if number <= timeline.t.max():
            raise InputError(
                "The forecast must end after the last reading, at "
                f"{timeline.name_time(timeline.t.max())}, but it ends at "
                f"{timeline.name_time(number)}."
            )
        return number

    @cached_property
    def read_off(self) -> dict[str, pd.DataFrame]:
        """The tables that `at` and `inverse` ask for. A value that the curve never takes has a row
        with only a `message`."""
        at, values, tables = self.options.at, self.options.inverse, {}
        if at and self.has_estimates:
            tables["at"] = band(self.estimate, at, self.level)
        if values and self.has_estimates:
            tables["inverse"] = inverse(self.estimate, values, self.level, strict=False)
        return tables

    def times_ahead(self) -> Floats:
        """The times of the forecast, if none are given."""
        problem = self.estimate.problem
        return problem.times_ahead(
            _HORIZON, problem.planned_end if self.until is None else self.until
        )

    def forecast(self, t: Any = None, level: float | None = None) -> pd.DataFrame:
        problem, seed = self.estimate.problem, self.options.seed
        clock = problem.timeline.clock
        times = self.times_ahead() if t is None else clock.numbers(t)
        if not np.isfinite(times).all():
            raise InputError("The times of a forecast may not be missing or infinite.")
        self._require_datable(times)
        level = level or self.level
        table = forecast_table(self.estimate, self.forecaster, times, level, seed)
        if "catch" in self.model.needs:
            return table.join(projection(self.estimate, times, level, seed))
        return table

    def arrival_times(self, goal: float, level: float | None = None) -> tuple[float, float, float]:
        """As numbers: the median, the soonest and the latest."""
        options, level = self.options, level or self.level
        goal = float(options.scale.checked(goal, "time_to"))
        if options.log_values and options.has_limit(self.model):
            # The trend of the plain values does not resolve any but their highest levels.
            own = times_by_model(self.estimate, goal, level, self.options.seed)
            if self.distribution is None or own[0] <= self.estimate.data.t[-1]:
                return own
        if self.distribution is None:
            raise InputError(f"time_to does not apply to {self.fit.model}: read it off a forecast.")
        return arrival_times(self.description, self.distribution, goal, level)

    def time_to(self, goal: float, level: float | None = None) -> Arrival:
        clock = self.estimate.problem.timeline.clock.exact
        return Arrival(*map(clock.time, self.arrival_times(goal, level)))

    def has_reached(self, goal: float) -> bool:
        return bool(self.arrival_times(goal)[0] <= self.description.history.t[-1])

    def _require_datable(self, times: Floats) -> None:
        clock = self.estimate.problem.timeline.clock
        if clock.epoch is not None and pd.isna(clock.times(times)).any():
            raise InputError("A forecast must lie between the years 3 and 9997.")


def analyse_fit(estimate: Estimate, dropped: Dropped | None = None) -> SeriesAnalysis:
    """The analysis of a fit that is already made."""
    return SeriesAnalysis(StackedAnalyses(fits_of(estimate), dropped), 0)


def analyse_series(
    t: Any, y: Any, model: Any, options: Options, may_change: bool = True
) -> SeriesAnalysis:
    """Fit one series, and refuse now whatever in the options its data contradict. `may_change` is
    False for a well whose whole rise is within the instrument's drift."""
    model = resolve(model, options)
    t, y, columns = prepared(t, y, options.for_model(model))  # so that outliers' rows match `y`
    options = replace(options, columns=columns) if options.columns else options

    def fitted(values: Any, dropped: Dropped | None = None) -> SeriesAnalysis:
        estimate = solve(make_problem(t, values, model, options))
        return analyse_fit(estimate if may_change else estimate.as_drift(), dropped)

    analysis = fitted(y)
    _ = analysis.until
    if options.drop_outliers and isinstance(y, Mapping | pd.DataFrame):
        raise InputError("Outliers can be dropped only from one series. Use a robust fit.")
    if options.drop_outliers and analysis.outliers.which.any():
        data, apart = analysis.estimate.data, analysis.outliers.which
        values = pd.Series(as_column(y, "y"), name=data.value_name, copy=True)
        values.iloc[data.rows[apart]] = np.nan
        analysis = fitted(values, Dropped(data, apart))
    if (ceiling := options.plain_ceiling) is not None and analysis.description.has_passed(ceiling):
        what = "total" if options.increments else "series"
        highest = analysis.description.history.y.max()
        raise InputError(
            f"The ceiling of {options.ceiling:g} is below the data: the {what} has already reached "
            f"{numbers.number(options.scale.shown(highest))}.",
            "Check its units, or leave out {ceiling}.",
        )
    return analysis
