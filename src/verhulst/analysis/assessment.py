"""An analysis as the package sees it. `Analysis` is the user's view of one."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from verhulst.analysis.assessments import Assessments, assess_fits
from verhulst.analysis.forecast import Arrival, arrival_times, forecast_table
from verhulst.analysis.logged import times_by_model
from verhulst.analysis.projection import end_of_plan, projection
from verhulst.analysis.request import Request
from verhulst.common import numbers
from verhulst.common.arrays import Floats, as_column
from verhulst.common.errors import InputError
from verhulst.diagnostics import findings, reach
from verhulst.diagnostics.description import Description
from verhulst.diagnostics.finding import Finding
from verhulst.diagnostics.outliers import Outliers
from verhulst.fitting.data.columns import NO_COLUMNS, Columns
from verhulst.fitting.data.periods import with_unknown_periods
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.fit import fit_problem, make_problem
from verhulst.fitting.result import Fit, estimate_of
from verhulst.fitting.stacked.fits import fits_of
from verhulst.forecasting.distribution import Distribution
from verhulst.forecasting.limit import Limit

_HORIZON = 0.25  # of the record: how far a forecast runs if nobody says


@dataclass(frozen=True, eq=False)
class Assessment:
    """One series of a batch. Its objects and sentences are made when they are first read."""

    batch: Assessments
    row: int
    later_findings: tuple[Finding, ...] = ()  # from outside the fit, such as a well's cautions

    @property
    def request(self) -> Request:
        return self.batch.request

    @property
    def prior_findings(self) -> tuple[Finding, ...]:
        return self.batch.prior_findings

    @property
    def grows(self) -> bool:
        return bool(self.batch.fits.grows[self.row])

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

    @cached_property
    def distribution(self) -> Distribution | None:
        """None where the data are not one series in time."""
        return None if self.batch.outlook is None else Distribution(self.batch.outlook, self.row)

    @property
    def forecaster(self) -> Distribution | None:
        """The distribution, unless the model is a map that cycles, which forecasts itself."""
        cycling = (
            self.estimate.model.kind == "map"
            and self.distribution
            and self.description.course.cycles
        )
        return None if cycling else self.distribution

    @cached_property
    def limit(self) -> Limit | None:
        return None if self.batch.limits is None else self.batch.limits.one(self.row)

    @property
    def standing(self) -> reach.Standing | None:
        """How the model's own plateau stands to the data and to the limit."""
        batch = self.batch
        if batch.limits is None or not self.grows:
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
        timeline, until = self.estimate.problem.timeline, self.request.until
        if until is None:
            planned = self.request.options.future_catch is not None
            return end_of_plan(self.estimate) if planned else None
        number = timeline.clock.number(until, "The end of the forecast")
        self._require_datable(np.array([number]))
        if number <= timeline.t.max():
            raise InputError(
                "The forecast must end after the last reading, at "
                f"{timeline.name_time(timeline.t.max())}, but it ends at "
                f"{timeline.name_time(number)}."
            )
        return number

    def times_ahead(self) -> Floats:
        """Those of the forecast, if none are given."""
        usual = end_of_plan(self.estimate) if self.estimate.model.kind == "stock" else None
        return self.estimate.problem.times_ahead(
            _HORIZON, usual if self.until is None else self.until
        )

    def forecast(self, t: Any = None, level: float | None = None) -> pd.DataFrame:
        problem, request = self.estimate.problem, self.request
        clock = problem.timeline.clock
        times = self.times_ahead() if t is None else clock.numbers(t)
        if not np.isfinite(times).all():
            raise InputError("The times of a forecast may not be missing or infinite.")
        self._require_datable(times)
        level = level or request.level
        table = forecast_table(self.estimate, self.forecaster, times, level, request.seed)
        if problem.model.kind == "stock":
            return table.join(projection(self.estimate, times, level, request.seed))
        return table

    def arrival_times(self, goal: float, level: float | None = None) -> tuple[float, float, float]:
        """As numbers: the median, the soonest and the latest."""
        options, level = self.request.options, level or self.request.level
        goal = float(options.scale.checked(goal, "time_to"))
        if options.log_values and self.request.has_limit:
            # The trend of the plain values does not resolve any but their highest levels.
            own = times_by_model(self.estimate, goal, level, self.request.seed)
            if self.distribution is None or own[0] <= self.estimate.data.t[-1]:
                return own
        if self.distribution is None:
            raise InputError(f"time_to does not apply to {self.fit.model}: read it off a forecast.")
        return arrival_times(self.description, self.distribution, goal, level)

    def time_to(self, goal: float, level: float | None = None) -> Arrival:
        clock = self.estimate.problem.timeline.clock
        return Arrival(*map(clock.time, self.arrival_times(goal, level)))

    def has_reached(self, goal: float) -> bool:
        return bool(self.arrival_times(goal)[0] <= self.description.history.t[-1])

    def _require_datable(self, times: Floats) -> None:
        clock = self.estimate.problem.timeline.clock
        if clock.epoch is not None and pd.isna(clock.times(times)).any():
            raise InputError("A forecast must lie between the years 3 and 9997.")


def assess_fit(
    fit: Fit, request: Request | None = None, prior_findings: tuple[Finding, ...] = ()
) -> Assessment:
    """Of a fit that is already made."""
    estimate = estimate_of(fit)
    request = request or Request(estimate.model, estimate.options)
    return Assessment(assess_fits(fits_of(estimate), request, prior_findings), 0)


def assess(request: Request, t: Any, y: Any, columns: Columns = NO_COLUMNS) -> Assessment:
    """Fit, and refuse now whatever in the request the data contradict."""

    def fitted(values: Any, dropped: tuple[Finding, ...] = ()) -> Assessment:
        problem = make_problem(t, values, request.model, request.fit_options, columns)
        return assess_fit(fit_problem(problem), request, dropped)

    if request.options.increments:  # here too, so that the rows of any outliers match `y`
        t, y, columns = with_unknown_periods(t, y, columns)
    found = fitted(y)
    _ = found.until
    if request.drop_outliers and isinstance(y, Mapping | pd.DataFrame):
        raise InputError("Outliers can be dropped only from one series. Use a robust fit.")
    if request.drop_outliers and found.outliers.which.any():
        data, apart = found.estimate.data, found.outliers.which
        values = pd.Series(as_column(y, "y"), name=data.value_name, copy=True)
        values.iloc[data.rows[apart]] = np.nan
        found = fitted(values, (findings.about_dropped(found.estimate, apart),))
    if (ceiling := request.plain_ceiling) is not None and found.description.has_passed(ceiling):
        what = "total" if request.options.increments else "series"
        raise InputError(
            f"The ceiling of {request.ceiling:g} is below the data: the {what} has already reached "
            f"{numbers.number(request.options.scale.shown(found.description.history.y.max()))}.",
            "Check its units, or leave out {ceiling}.",
        )
    return found
