"""What a user should be told about a fit, each with a remedy."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from verhulst.common.arrays import Mask
from verhulst.common.text import counted, listed
from verhulst.diagnostics.course import pause
from verhulst.diagnostics.description import Description
from verhulst.diagnostics.outliers import Outliers
from verhulst.diagnostics.trend import persistence, try_fit
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.result import Fit, estimate_of
from verhulst.forecasting.limit import Limit

_FAR_ABOVE, _FAR_AHEAD = 1.5, 0.5  # times the highest reading; share of the record
_MATERIAL = 0.01  # of the range, for the root mean square of the residuals


@dataclass(frozen=True)
class Finding:
    """`code` is stable. `message` says what was seen and what to do."""

    code: str
    message: str


NO_GROWTH = Finding(
    "no_growth",
    "The series does not grow: it changes no more than its noise does, so it has no rate and no "
    "limit. Check that this is the right column, or collect data for longer.",
)


def about_outliers(estimate: Estimate, outliers: Mask, dropped: bool) -> Iterator[Finding]:
    series, count = estimate.data, int(np.count_nonzero(outliers))
    if not count:
        return
    named = ", ".join(
        f"{series.y[i]:.6g} at t = {series.name_time(series.t[i])}"
        for i in np.flatnonzero(outliers)
    )
    it = "it" if count == 1 else "them"
    if dropped:
        message = (
            f"Dropped {counted(count, 'outlier')}, as asked: {named}. Say so when you report the "
            "fit."
        )
    else:
        remedy = (
            "The robust fit gives it little weight."
            if estimate.options.robust
            else "Use a robust fit, or drop outliers."
        )
        message = (
            f"Far from the curve and from the neighbouring readings: {named}. Check {it} against "
            f"your records. {remedy}"
        )
    yield Finding("outlier", message)


def about_fit(
    fit: Fit,
    described: Description | None,
    limit: Limit | None,
    outliers: Outliers,
    until: float | None,
) -> Iterator[Finding]:
    """Everything but outliers and the absence of growth, gravest first."""
    misfit = _misfit(fit, outliers)
    if described and limit and estimate_of(fit).model.kind in ("curve", "grey"):
        yield from _about_course(fit, described, misfit)
        yield from _about_coverage(fit, described, limit.verdict)
    elif misfit:
        yield Finding("poor_shape", f"{misfit} Compare other models before you rely on this one.")
    yield from _about_parameters(fit)
    yield from _about_reach(fit, described, until)


def _misfit(fit: Fit, outliers: Outliers) -> str | None:
    """A sentence, if the residuals come in runs that are too long for chance, and matter."""
    estimate = estimate_of(fit)
    problem, series = estimate.problem, estimate.data
    kept = problem.order_in_time[~outliers.which[problem.order_in_time]]
    residuals = estimate.pearson_residuals(outliers.mean)[kept]
    share = math.sqrt(np.mean((series.y - outliers.mean)[kept] ** 2)) / (
        np.ptp(series.y[kept]) or 1
    )
    # Uneven noise leaves fewer readings that count, and so longer runs by chance.
    effective = 3 * np.sum(residuals**2) ** 2 / np.sum(residuals**4) if share > _MATERIAL else 0
    if not effective or persistence(residuals) < min(
        2.5 / math.sqrt(min(effective, residuals.size)), 0.7
    ):
        return None
    return (
        f"The readings run above and below the {fit.model} fit in long stretches, by {share:.0%} "
        "of their range, so its standard errors are too small."
    )


def _about_course(fit: Fit, described: Description, misfit: str | None) -> Iterator[Finding]:
    course, trend, name_time = described.course, described.trend, estimate_of(fit).data.name_time
    rose = course.rises_first and not course.cycles
    waves = list(_about_waves(fit, described)) if misfit and rose else []
    yield from waves
    if course.cycles:
        yield Finding(
            "poor_shape",
            f"The series oscillates, with {course.swings} swings, which no growth curve can "
            "follow. Use the predator-prey or the delay model.",
        )
    elif course.peaked:
        near = max(course.turns[-2] - 1, 0)  # the trend's median flattens a peak
        peak = near + int(trend.readings[near : near + 3].argmax())
        yield Finding(
            "rise_and_fall",
            f"The series peaks near t = {name_time(trend.t[peak])} and then falls, as in a "
            "culture's death phase. Fit the part before the peak, or, if the values are amounts "
            "per period, fit them as increments.",
        )
        yield Finding(
            "poor_shape",
            "A growth curve cannot both rise and fall. For the number ill in an epidemic, use the "
            "SIR model (sir).",
        )
    else:
        if course.falling:
            yield Finding(
                "falling",
                "The series falls, so the limit is its floor. If that is not zero, fit a baseline.",
            )
        if waves:
            return
        if described.unchecked == "exponential" and estimate_of(fit).model.limit:
            yield Finding(
                "poor_shape",
                "Growth is unchecked so far: an exponential fits as well as a curve with a limit. "
                "Use the exponential model for the rate and the doubling time.",
            )
        elif misfit:
            yield Finding("poor_shape", f"{misfit} {_better_shape(fit)}")


def _about_waves(fit: Fit, described: Description) -> Iterator[Finding]:
    stalled, times = pause(described.trend), described.trend.t
    if stalled is not None:
        when = estimate_of(fit).data.name_time(times[np.argmin(np.abs(times - stalled))])
        yield Finding(
            "several_waves",
            f"Growth slows near t = {when} and then picks up again, as with a second wave or a "
            "second growth phase. One curve blurs the two: fit each stretch of time alone.",
        )


def _better_shape(fit: Fit) -> str:
    problem = estimate_of(fit).problem
    t, y, sigma = problem.data.as_given()
    options = replace(problem.options, fixed=None, start=None, bounds=None, origin=None)
    if problem.options.fixed or problem.options.bounds:
        free = try_fit(t, y, fit.model, options, sigma)
        if free and free.rss < fit.rss / 4:
            return "It fits far better when left free: check the fixed values and the bounds."
    rivals = {f"the {name} model": (name, options) for name in ("logistic", "gompertz", "richards")}
    if not options.increments:
        rivals["a logistic with a baseline"] = ("logistic", replace(options, baseline=True))
    fits = {label: try_fit(t, y, *rival, sigma) for label, rival in rivals.items()}
    aicc, label = min(
        ((each.aicc, label) for label, each in fits.items() if each), default=(math.inf, "")
    )
    if aicc < fit.aicc - 10:
        return f"Try {label}, which fits clearly better."
    return "No simple curve does much better: rely on the intervals that allow for other shapes."


def _about_coverage(fit: Fit, described: Description, verdict: str) -> Iterator[Finding]:
    problem, numbers = estimate_of(fit).problem, estimate_of(fit).values
    limit = problem.model.limit
    if limit is None or described.course.turned or not (fit.stderr[limit] and numbers[limit]):
        return
    first, last = numbers.get("N0", 0.0) / numbers[limit], numbers["share_of_limit"]
    if abs(last - first) >= 0.5 and verdict != "open":
        return
    if verdict == "determined":
        told = (
            "The data miss the early part of the curve, so its rate is poorly known. Add earlier "
            "readings"
        )
    elif described.course.falling:
        told = "The data span less than half of the fall. Collect data for longer"
    else:
        told = (
            "The data span less than half of the curve, with no plateau in sight. Collect later "
            "data"
        )
    yield Finding("no_plateau", f"{told}, or fix {limit} if you know it.")


def _about_parameters(fit: Fit) -> Iterator[Finding]:
    quantities = estimate_of(fit).problem.quantities
    # An error over half the estimate means, on the log scale, a profile with an open end.
    undetermined = [
        name
        for name in fit.params
        if (error := fit.stderr[name]) == math.inf
        or (quantities[name].logged and error > 0.5 * abs(estimate_of(fit).values[name]))
    ]
    if undetermined:
        yield Finding(
            "undetermined",
            f"The data do not determine {listed(undetermined)}: very different values fit about "
            "as well, so do not quote the estimate. Add readings where the series changes, "
            "fix a parameter that you know, or use a simpler model.",
        )


def _about_reach(fit: Fit, described: Description | None, until: float | None) -> Iterator[Finding]:
    problem = estimate_of(fit).problem
    timeline, limit = problem.timeline, problem.model.limit
    if until is not None and until - timeline.t.max() > _FAR_AHEAD * timeline.span:
        yield Finding(
            "extrapolation",
            f"The forecast runs {(until - timeline.t.max()) / timeline.span:.1f} times the length "
            "of the record past its end. Go by the interval, not the value, and refit as data "
            "come in.",
        )
    elif described and limit and problem.model.kind == "curve" and not described.course.falling:
        top = described.history.y.max() - estimate_of(fit).baseline
        if 0 < fit.stderr[limit] < math.inf and fit.params[limit] > _FAR_ABOVE * top > 0:
            yield Finding(
                "extrapolation",
                f"{limit} is {fit.params[limit] / top:.1f} times the highest value seen, so it "
                "comes from the curve's shape, not from the data. Quote the range that allows "
                "for other shapes.",
            )
