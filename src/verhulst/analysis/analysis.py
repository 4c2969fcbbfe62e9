"""The main job: a fit, and how far to trust it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from verhulst.analysis.forecast import Arrival, arrival, forecast_table
from verhulst.analysis.levels_in_time import levels_in_time
from verhulst.analysis.outlook import Limit, Outlook
from verhulst.analysis.room import HORIZON
from verhulst.common.arrays import Floats, as_column, as_count, as_number
from verhulst.common.clock import Clock
from verhulst.common.display import Displayed
from verhulst.common.errors import InputError
from verhulst.diagnostics import findings
from verhulst.diagnostics.findings import Finding
from verhulst.diagnostics.outliers import Outliers, find_outliers
from verhulst.diagnostics.trend import try_fit
from verhulst.fitting.fit import fit_problem, make_problem, resolve
from verhulst.fitting.likelihoods import ErrorModel
from verhulst.fitting.options import FitOptions
from verhulst.fitting.result import Fit, estimate_of
from verhulst.models.base import Model
from verhulst.uncertainty.confidence import SEED, checked_level


@dataclass(frozen=True)
class Request:
    """The keywords of `analyze` that are not data."""

    model: Any = "logistic"
    options: FitOptions = field(default_factory=FitOptions)
    level: float = 0.95
    until: Any = None
    drop_outliers: bool = False
    seed: int = SEED

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", checked_level(self.level))
        object.__setattr__(self, "seed", as_count(self.seed, "seed", 0))
        if self.drop_outliers and resolve(self.model, self.options).kind in ("map", "grey"):
            raise InputError("This model needs every step, so outliers cannot be dropped from it.")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Displayed):
    """A fit, with what can be said whether or not its model is right."""

    fit: Fit
    _request: Request
    _prior_findings: tuple[
        Finding, ...
    ] = ()  # findings from before this fit, such as what was dropped
    _settled: bool = False  # whether the fit's word on growth is final

    @property
    def level(self) -> float:
        """The confidence level of `limit`, `forecast` and `time_to`."""
        return self._request.level

    @property
    def limit(self) -> Limit | None:
        """Where the series will level off, allowing for the model being wrong. For increments,
        where their total will. None for a flow, for pairs, and where t is not time."""
        return self._outlook.limit if self._outlook else None

    @cached_property
    def findings(self) -> list[Finding]:
        """What else the user should know, each with a `code` and a `message`."""
        if not self._grows:
            return [findings.NO_GROWTH, *self._prior_findings]
        return [
            *findings.about_outliers(self.fit, self._outliers.which, dropped=False),
            *self._prior_findings,
            *findings.about_fit(self.fit, self._outlook, self._outliers, self._until),
        ]

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """The model beside its usual rivals, as from `compare`."""
        from verhulst.selection.comparison import compare_with

        return compare_with(self.fit)

    def forecast(self, t: Any = None) -> pd.DataFrame:
        """A new reading at each time: `t`, `value`, `low`, `high`, and for several states `state`.

        Without `t`, at the data's own spacing up to `until`, or for a quarter of the record."""
        problem = estimate_of(self.fit).problem
        if t is None:
            times = problem.times_ahead(HORIZON, self._until)
        else:
            times = problem.timeline.clock.numbers(t)
        if not np.isfinite(times).all():
            raise InputError("The times of a forecast may not be missing or infinite.")
        _require_datable(problem.timeline.clock, times)
        return forecast_table(
            self.fit, self._forecast_outlook, times, self.level, self._request.seed
        )

    def time_to(self, level: float) -> Arrival:
        """When the series first reaches `level`: `value`, `low` and `high`, infinite for never."""
        if self._outlook is None:
            raise InputError(f"time_to does not apply to {self.fit.model}: read it off a forecast.")
        return arrival(self.fit, self._outlook, as_number(level, "level"))

    def _judged(self, grows: bool) -> "Analysis":
        """The same, with the question of whether the series grows settled."""
        estimate = estimate_of(self.fit)
        fit = Fit(replace(estimate, solution=estimate.solution._replace(grows=grows)))
        return replace(self, fit=fit, _settled=True)

    @property
    def _forecast_outlook(self) -> Outlook | None:
        """A map that cycles is forecast by its own dynamics."""
        cycling = (
            estimate_of(self.fit).model.kind == "map"
            and self._outlook
            and self._outlook.course.cycles
        )
        return None if cycling else self._outlook

    @cached_property
    def _until(self) -> float | None:
        timeline, until = estimate_of(self.fit).problem.timeline, self._request.until
        if until is None:
            return None
        number = timeline.clock.number(until, "The end of the forecast")
        _require_datable(timeline.clock, np.array([number]))
        if number <= timeline.t.max():
            raise InputError(
                "The forecast must end after the last reading, at "
                f"{timeline.name_time(timeline.t.max())}, but it ends at "
                f"{timeline.name_time(number)}."
            )
        return number

    @cached_property
    def _outliers(self) -> Outliers:
        estimate = estimate_of(self.fit)
        if not _one_series(self.fit) or not np.ptp(estimate.data.y):
            return Outliers.none(estimate)
        return find_outliers(estimate)

    @cached_property
    def _grows(self) -> bool:
        estimate = estimate_of(self.fit)
        if self._settled:
            return estimate.solution.grows
        problem = estimate.problem
        plain = problem.model.kind == "curve" and not problem.options.robust
        if problem.options.increments or problem.model.kind == "flow" or problem.options.pairs:
            return estimate.solution.grows
        if plain and estimate.solution.grows:
            return True
        t, y = self._readings
        other = try_fit(t, y, "logistic", FitOptions())
        if problem.model.kind == "map" and np.ptp(y):  # chaos would pass for noise
            return self.fit.r2 > 0.5 or not other or estimate_of(other).solution.grows
        return (
            estimate_of(other).solution.grows
            if other
            else estimate.solution.grows and bool(np.ptp(y))
        )

    @cached_property
    def _readings(self) -> tuple[Floats, Floats]:
        return levels_in_time(self.fit, self._outliers.which)

    @cached_property
    def _outlook(self) -> Outlook | None:
        problem = estimate_of(self.fit).problem
        if not has_limit(problem.model, problem.options):
            return None
        outlook = Outlook(*self._readings, self.level, self._grows)
        fixed = problem.model.limit in (problem.options.fixed or ()) and problem.model.limit
        if not fixed or not self._grows or outlook.course.falling:
            return outlook
        return replace(outlook, known=self.fit.params[fixed] + estimate_of(self.fit).baseline)


def _require_datable(clock: Clock, times: Floats) -> None:
    if pd.isna(clock.times(times)).any():
        raise InputError("A forecast must lie between the years 3 and 9997.")


def has_limit(model: Model, options: FitOptions) -> bool:
    """Whether the data are one series in time, which is what the limit's rules are for."""
    return model.in_time and model.kind != "flow" and not options.pairs


def _one_series(fit: Fit) -> bool:
    return (
        estimate_of(fit).problem.explains == "the series" and estimate_of(fit).model.kind != "grey"
    )


def analyze(
    t: Any,
    y: Any,
    model: Any = "logistic",
    *,
    level: float = 0.95,
    until: Any = None,
    drop_outliers: bool = False,
    seed: int = SEED,
    errors: ErrorModel = "normal",
    increments: bool = False,
    robust: bool = False,
    fixed: Mapping[str, Any] | None = None,
    start: Mapping[str, Any] | Sequence[Any] | None = None,
    bounds: Mapping[str, tuple[Any, Any]] | None = None,
    sigma: Any = None,
    baseline: bool = False,
    origin: Any = None,
    pairs: bool = False,
) -> Analysis:
    """Fit a model, and say how far it can be trusted.

    Args:
        level: The confidence level of the limit and the forecast.
        until: How far the forecast in figures and reports runs.
        drop_outliers: Refit without the outliers. The findings list them.

    The other arguments are those of `fit`.
    """
    options = FitOptions(errors, increments, robust, baseline, pairs, origin, fixed, start, bounds)
    return run(Request(model, options, level, until, drop_outliers, seed), t, y, sigma)


def analysis_of(
    fit: Fit, request: Request | None = None, prior_findings: tuple[Finding, ...] = ()
) -> Analysis:
    """The analysis of a fit that is already made."""
    estimate = estimate_of(fit)
    analysis = Analysis(fit, request or Request(estimate.model, estimate.options), prior_findings)
    return (
        analysis
        if analysis._grows == estimate.solution.grows
        else analysis._judged(analysis._grows)
    )


def run(request: Request, t: Any, y: Any, sigma: Any = None) -> Analysis:
    def fitted(values: Any, dropped: tuple[Finding, ...] = ()) -> Analysis:
        return analysis_of(
            fit_problem(make_problem(t, values, request.model, request.options, sigma)),
            request,
            dropped,
        )

    analysis = fitted(y)
    _ = analysis._until  # a wrong one is refused now, not when it is first used
    if not request.drop_outliers:
        return analysis
    if isinstance(y, Mapping | pd.DataFrame):
        raise InputError("Outliers can be dropped only from one series. Use a robust fit.")
    if not analysis._outliers.which.any():
        return analysis
    values = pd.Series(as_column(y, "y"), name=estimate_of(analysis.fit).data.value_name, copy=True)
    values.iloc[estimate_of(analysis.fit).data.rows[analysis._outliers.which]] = np.nan
    return fitted(
        values, tuple(findings.about_outliers(analysis.fit, analysis._outliers.which, True))
    )
