"""Findings on whether the model has the series' shape, and on what kind of series it is."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from verhulst.common import terms
from verhulst.diagnostics.course import pause
from verhulst.diagnostics.description import Description
from verhulst.diagnostics.finding import Finding, finding
from verhulst.diagnostics.outliers import Outliers
from verhulst.diagnostics.trend import persistence, try_fit
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.result import Fit

_MATERIAL = 0.01  # of the range, for the root mean square of the residuals
_CHANCE_RUNS = 2.5  # standard errors of a lag-one autocorrelation
_PLAIN_RUNS = 0.7  # a persistence that is no chance however few the readings
_CLEARLY_BETTER = 10  # in AICc
_FAR_BETTER = 4  # times less RSS
_PER_PERIOD = re.compile(
    r"(?<![a-z])(new|daily|weekly|monthly|quarterly|incidence|sales|sold|shipments|downloads"
    r"|admissions|visits|searches|per[ _](day|week|month|quarter))(?![a-z])|新增|销量",
    re.IGNORECASE,
)
_OF_A_TOTAL = re.compile(r"total|cum|running|累计", re.IGNORECASE)
_AS_AMOUNTS = (
    "If each value is the amount in one period, such as new cases, sales or searches, give "
    "{increments:True}."
)


def misfit(estimate: Estimate, outliers: Outliers) -> str | None:
    """A sentence, if the residuals come in runs that are too long for chance, and matter."""
    order, y = estimate.problem.order_in_time, estimate.data.y
    kept = order[~outliers.which[order]]
    residuals = estimate.pearson_residuals(outliers.mean)[kept]
    share = math.sqrt(np.mean((y - outliers.mean)[kept] ** 2)) / (np.ptp(y[kept]) or 1)
    if share <= _MATERIAL:
        return None
    # Uneven noise leaves fewer readings that count, and so longer runs by chance.
    effective = min(3 * np.sum(residuals**2) ** 2 / np.sum(residuals**4), residuals.size)
    if persistence(residuals) < min(_CHANCE_RUNS / math.sqrt(effective), _PLAIN_RUNS):
        return None
    return (
        f"The observations run above and below the {terms.model(estimate.model.name)} fit in long "
        f"stretches, by {share:.0%} of their range."
    )


def about_shape(estimate: Estimate, described: Description, runs: str | None) -> Iterator[Finding]:
    """For a curve. `runs` is what `misfit` said."""
    course = described.course
    amounts = list(_about_amounts(estimate, described))
    yield from amounts
    waves = (
        list(_about_waves(estimate, described))
        if runs and course.rises_first and not course.cycles
        else []
    )
    yield from waves
    if course.turned:
        yield from _about_turns(estimate, described, bool(amounts))
        return
    if course.falling:
        baseline = " If that is not zero, give {baseline:True}." * (not estimate.options.baseline)
        yield finding("falling", "The series falls, so the limit is its floor.", baseline.strip())
    if waves:
        return
    if described.unchecked == "exponential" and estimate.model.limit:
        yield finding(
            "poor_shape",
            "Growth is unchecked so far: an exponential fits as well as a curve with a limit.",
            "Use the exponential model for the rate and the doubling time: {model:exponential}.",
        )
    elif described.unchecked == "linear" and described.sustained and estimate.model.limit:
        unit = estimate.data.time_unit or "unit of time"
        yield Finding(
            "poor_shape",
            f"A straight line fits as well as any curve. Quote its slope, {described.slope:.3g} "
            f"per {unit}, and not the curve's rate or limit.",
        )
    elif runs:
        yield finding("poor_shape", runs, _better_shape(estimate))


def _about_amounts(estimate: Estimate, described: Description) -> Iterator[Finding]:
    """A stock seldom goes up and down as a flow does."""
    course, history, name = described.course, described.history, estimate.data.value_name or ""
    drops = np.diff(history.means[1]).min() < 0
    if history.of_amounts or (described.floor < 0 and not history.nonnegative) or not drops:
        return
    if _PER_PERIOD.search(name) and not _OF_A_TOTAL.search(name):
        seen = "By their name the values are amounts per period, but they were fitted as levels."
    elif history.season:
        seen = "The series goes up and down with a season, as amounts per period do."
    elif course.cycles and not course.regular:
        seen = "The series goes up and down irregularly, as amounts per period do."
    else:
        return
    yield finding("amounts_per_period", seen, _AS_AMOUNTS)


def _about_turns(
    estimate: Estimate, described: Description, told_of_amounts: bool
) -> Iterator[Finding]:
    course, trend = described.course, described.trend
    if course.cycles:
        if course.regular and not told_of_amounts:
            yield finding(
                "poor_shape",
                f"The series oscillates, with {course.swings} swings, which no growth curve can "
                "follow.",
                "Use the predator-prey or the delay model.",
            )
        else:
            yield Finding(
                "poor_shape", "A growth curve cannot both rise and fall, so this one misleads."
            )
        return
    near = max(course.turns[-2] - 1, 0)  # the trend's median flattens a peak
    peak = estimate.data.name_time(trend.t[near + int(trend.readings[near : near + 3].argmax())])
    remedy = "For the growth alone, fit the part before the peak."
    yield finding(
        "rise_and_fall",
        f"The series peaks near t = {peak} and then falls.",
        remedy if told_of_amounts or described.history.of_amounts else f"{remedy} {_AS_AMOUNTS}",
    )
    ill = "For the number ill in an epidemic, use the SIR model: {model:sir}." * (
        not told_of_amounts
    )
    yield finding("poor_shape", "A growth curve cannot both rise and fall.", ill)


def _about_waves(estimate: Estimate, described: Description) -> Iterator[Finding]:
    stalled, times = pause(described.trend), described.trend.t
    if stalled is not None:
        when = estimate.data.name_time(times[np.argmin(np.abs(times - stalled))])
        yield Finding(
            "several_waves",
            f"Growth slows near t = {when} and then picks up again, as with a second wave or a "
            "second growth phase. One curve blurs the two: fit each stretch of time alone.",
        )


def _better_shape(estimate: Estimate) -> str:
    fit, given = Fit(estimate), estimate.options
    t, y, columns = estimate.data.as_given()
    options = replace(given, fixed=None, start=None, bounds=None, origin=None)
    if given.fixed or given.bounds:
        free = try_fit(t, y, fit.model, options, columns)
        if free and free.rss < fit.rss / _FAR_BETTER:
            return "It fits far better when left free: check any fixed value, bound or ceiling."
    rivals = {f"{{model:{name}}}": (name, options) for name in ("logistic", "gompertz", "richards")}
    if not options.increments:
        rivals["a logistic with {baseline:True}"] = ("logistic", replace(options, baseline=True))
    fits = {label: try_fit(t, y, *rival, columns) for label, rival in rivals.items()}
    ranked = ((each.aicc, label) for label, each in fits.items() if each)
    aicc, label = min(ranked, default=(math.inf, ""))
    if aicc < fit.aicc - _CLEARLY_BETTER:
        return f"Try {label}, which fits clearly better."
    return (
        "No simple curve does much better: rely on the limit and the forecast, which suppose none."
    )
