"""An analysis as the package sees it. `Analysis` is the user's view of one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from verhulst.analysis.forecast import Arrival, arrival_times, forecast_table
from verhulst.analysis.history import history_of
from verhulst.analysis.request import Request
from verhulst.common import numbers
from verhulst.common.arrays import Floats, as_column
from verhulst.common.errors import InputError
from verhulst.diagnostics import findings, reach
from verhulst.diagnostics.description import Description
from verhulst.diagnostics.finding import Finding
from verhulst.diagnostics.outliers import Outliers, find_outliers
from verhulst.diagnostics.trend import try_fit
from verhulst.fitting.columns import NO_COLUMNS, Columns
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.fit import fit_problem, make_problem
from verhulst.fitting.options import FitOptions
from verhulst.fitting.periods import with_unknown_periods
from verhulst.fitting.result import Fit, estimate_of
from verhulst.forecasting.conditioning import Conditions
from verhulst.forecasting.distribution import Distribution
from verhulst.forecasting.limit import Limit, limit_from

_HORIZON = 0.25  # of the record: how far a forecast runs if nobody says
_ORDERLY = 0.5  # a map that explains this share of a series' variance is not fitting noise


@dataclass(frozen=True, eq=False)
class Assessment:
    fit: Fit
    request: Request
    prior_findings: tuple[Finding, ...] = ()  # from before this fit, such as what was dropped
    settled: bool = False  # whether the fit's word on growth is final

    @property
    def estimate(self) -> Estimate:
        return estimate_of(self.fit)

    def judged(self, grows: bool) -> "Assessment":
        """The same, with the question of whether the series grows settled."""
        estimate = self.estimate
        fit = Fit(replace(estimate, solution=estimate.solution._replace(grows=grows)))
        return replace(self, fit=fit, settled=True)

    @cached_property
    def grows(self) -> bool:
        estimate = self.estimate
        options, kind, grows = estimate.options, estimate.model.kind, estimate.solution.grows
        if self.settled or options.increments or options.pairs or kind == "flow":
            return grows
        if grows and kind == "curve" and not options.robust:
            return True
        if self.description.has_trend:
            return True
        history = self.description.history
        logistic, varies = (
            try_fit(history.t, history.y, "logistic", FitOptions()),
            np.ptp(history.y),
        )
        if kind == "map" and varies and (self.fit.r2 > _ORDERLY or not logistic):
            return True  # chaos would pass for noise
        return estimate_of(logistic).solution.grows if logistic else grows and bool(varies)

    @cached_property
    def outliers(self) -> Outliers:
        estimate = self.estimate
        one_series = estimate.problem.explains == "the series" and estimate.model.kind != "grey"
        if not one_series or not np.ptp(estimate.data.y):
            return Outliers.none(estimate)
        return find_outliers(estimate)

    @cached_property
    def description(self) -> Description:
        return Description(history_of(self.estimate, self.outliers.which))

    @cached_property
    def distribution(self) -> Distribution | None:
        """None where the data are not one series in time."""
        if not self.request.has_limit:
            return None
        described = self.description
        if not self.grows:
            return Distribution(described.history, Conditions(grows=False))
        course, name = described.course, self.estimate.model.limit
        known = None
        if name and name in (self.estimate.options.fixed or ()) and not course.falling:
            known = self.fit.params[name] + self.estimate.baseline
        straight = described.sustained and described.unchecked == "linear"
        shape = (
            course.falling,
            course.turned,
            described.sustained,
            described.slope if straight else None,
        )
        conditions = Conditions(True, *shape, described.floor, self.ceiling, known)
        return Distribution(described.history, conditions)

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
        if self.distribution is None:
            return None
        return limit_from(self.distribution.limit, self.request.level, self.grows)

    @property
    def standing(self) -> reach.Standing | None:
        """How the model's own plateau stands to the data and to the limit."""
        return reach.standing(self.estimate, self.description, self.limit) if self.limit else None

    @cached_property
    def upper_bound(self) -> float:
        """The highest level that the user's bound on the model's limit allows."""
        name, parameters = self.estimate.model.limit, self.estimate.problem.parameters
        if name not in (self.request.options.bounds or ()):
            return math.inf
        return float(parameters.high[parameters.names.index(name)]) + self.estimate.baseline

    @cached_property
    def ceiling(self) -> float:
        """Infinite if there is none. A bound on K that the series has passed binds only the fit."""
        bound, given = self.upper_bound, self.request.ceiling
        bound = math.inf if bound == math.inf or self.description.has_passed(bound) else bound
        return bound if given is None else min(bound, given)

    @cached_property
    def findings(self) -> list[Finding]:
        if not self.grows:
            return [findings.NO_GROWTH, *self.prior_findings]
        future = (self.description, self.limit) if self.limit else None
        return [
            *findings.about_outliers(self.estimate, self.outliers.which, dropped=False),
            *self.prior_findings,
            *findings.about_fit(
                self.estimate, self.outliers, future, self.until, self.request.level
            ),
        ]

    @cached_property
    def until(self) -> float | None:
        """The end of the forecast that was asked for, as a number."""
        timeline, until = self.estimate.problem.timeline, self.request.until
        if until is None:
            return None
        number = timeline.clock.number(until, "The end of the forecast")
        self._require_datable(np.array([number]))
        if number <= timeline.t.max():
            raise InputError(
                "The forecast must end after the last reading, at "
                f"{timeline.name_time(timeline.t.max())}, but it ends at "
                f"{timeline.name_time(number)}."
            )
        return number

    def forecast(self, t: Any = None, level: float | None = None) -> pd.DataFrame:
        problem, request = self.estimate.problem, self.request
        clock = problem.timeline.clock
        times = problem.times_ahead(_HORIZON, self.until) if t is None else clock.numbers(t)
        if not np.isfinite(times).all():
            raise InputError("The times of a forecast may not be missing or infinite.")
        self._require_datable(times)
        level = level or request.level
        return forecast_table(self.estimate, self.forecaster, times, level, request.seed)

    def arrival_times(self, goal: float, level: float | None = None) -> tuple[float, float, float]:
        """As numbers: the median, the soonest and the latest."""
        if self.distribution is None:
            raise InputError(f"time_to does not apply to {self.fit.model}: read it off a forecast.")
        return arrival_times(self.description, self.distribution, goal, level or self.request.level)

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
    found = Assessment(fit, request or Request(estimate.model, estimate.options), prior_findings)
    return found if found.grows == estimate.solution.grows else found.judged(found.grows)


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
        found = fitted(values, tuple(findings.about_outliers(found.estimate, apart, dropped=True)))
    if request.ceiling is not None and found.description.has_passed(request.ceiling):
        what = "total" if request.options.increments else "series"
        raise InputError(
            f"The ceiling of {request.ceiling:g} is below the data: the {what} has already reached "
            f"{numbers.number(found.description.history.y.max())}.",
            "Check its units, or leave out {ceiling}.",
        )
    return found
