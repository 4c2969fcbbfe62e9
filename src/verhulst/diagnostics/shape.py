"""Findings on whether the model has the series' shape, and on what kind of series it is."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import FitError
from verhulst.common.rows import Rows, changes, dot, packed, pick, spread
from verhulst.diagnostics.course import pauses
from verhulst.diagnostics.description import Descriptions
from verhulst.diagnostics.finding import Flag, Words
from verhulst.diagnostics.outliers import Outliers
from verhulst.diagnostics.trend import persistence
from verhulst.fitting.estimate import Estimate, solve
from verhulst.fitting.fit import make_problem
from verhulst.fitting.options import Options
from verhulst.fitting.result import Fit
from verhulst.fitting.stacked.fits import Fits
from verhulst.reading.cells.meanings import names_amounts

_MATERIAL = 0.01  # of the range, for the root mean square of the residuals
_CHANCE_RUNS = 2.5  # standard errors of a lag-one autocorrelation
_PLAIN_RUNS = 0.7  # a persistence that is no chance however few the readings
_CLEARLY_BETTER = 10  # in AICc
_FAR_BETTER = 4  # times less RSS
_AS_AMOUNTS = (
    "If each value is the amount in one period, such as new cases, sales or searches, give "
    "{increments:True}."
)


def misfits(fits: Fits, outliers: Outliers) -> Floats:
    """Where residuals come in runs that are too long for chance, and matter: their size, as a share
    of the range. Elsewhere zero."""
    data, mean = fits.data, outliers.mean
    tables = [fits.in_time(each) for each in (data.y, mean, fits.pearson_residuals(mean))]
    if outliers.which.any():
        columns, n = packed(data.valid & ~fits.in_time(outliers.which))
        tables = [pick(each, columns) for each in tables]
        data = Rows(data.t, tables[0], n)
    y, mean, residuals = tables
    share = np.sqrt(data.mean((y - mean) ** 2)) / np.where(data.range > 0, data.range, 1)
    # Uneven noise leaves fewer readings that count, and so longer runs by chance.
    squares = residuals**2 * data.valid
    effective = np.minimum(3 * data.total(squares) ** 2 / dot(squares, squares), data.n)
    bar = np.minimum(_CHANCE_RUNS / np.sqrt(effective), _PLAIN_RUNS)
    return np.where((share > _MATERIAL) & (persistence(residuals, data.valid) >= bar), share, 0)


def runs_sentence(estimate: Estimate, share: float) -> str:
    return (
        f"The observations run above and below the {estimate.model.label} fit in long "
        f"stretches, by {share:.0%} of their range."
    )


def about_shape(fits: Fits, described: Descriptions, runs: Floats) -> Iterator[Flag]:
    """For curves. `runs` is what `misfits` found."""
    courses, limited = described.courses, bool(fits.model.limit)
    yield (amounts := _about_amounts(fits, described))
    paused = (runs > 0) & courses.rises_first & ~courses.cycles & (not fits.model.waves)
    yield (waves := _about_waves(described, paused))
    yield from _about_turns(described, amounts.where)
    baseline = "If that is not zero, give {baseline:True}." * (not fits.options.baseline)
    words = "The series falls, so the limit is its floor.", baseline
    yield Flag("falling", ~courses.turned & courses.falling, words)
    plain = ~courses.turned & ~waves.where
    exponential = plain & described.exponential & limited
    words = (
        "Growth is unchecked so far: an exponential fits as well as a curve with a limit.",
        "Use the exponential model for the rate and the doubling time: {model:exponential}.",
    )
    yield Flag("poor_shape", exponential, words)
    linear = plain & described.linear & described.sustained & limited
    yield Flag(
        "poor_shape",
        linear,
        lambda row, estimate: (
            "A straight line fits as well as any curve. Quote its slope, "
            f"{described.slope[row]:.3g} per {estimate.data.time_unit or 'unit of time'}, and "
            "not the curve's rate or limit."
        ),
    )
    yield Flag(
        "poor_shape",
        plain & ~exponential & ~linear & (runs > 0),
        lambda row, estimate: (runs_sentence(estimate, runs[row]), _better_shape(estimate)),
    )


def _about_amounts(fits: Fits, described: Descriptions) -> Flag:
    """A stock seldom goes up and down as a flow does."""
    courses, histories = described.courses, described.histories
    drops = changes(histories.means.y).min(axis=1) < 0
    possible = drops & ((described.floor >= 0) | histories.nonnegative) & (not histories.of_amounts)
    possible &= not fits.options.log_values
    per_period = [names_amounts(name or "") for name in fits.value_names[possible]]
    named, seasonal = spread(np.array(per_period, bool), possible), histories.seasons.astype(bool)

    def words(row: int, _: Estimate) -> Words:
        if named[row]:
            seen = (
                "By their name the values are amounts per period, but they were fitted as levels."
            )
        elif seasonal[row]:
            seen = "The series goes up and down with a season, as amounts per period do."
        else:
            seen = "The series goes up and down irregularly, as amounts per period do."
        return seen, _AS_AMOUNTS

    irregular = courses.cycles & ~courses.regular
    return Flag("amounts_per_period", possible & (named | seasonal | irregular), words)


def _about_turns(described: Descriptions, told_of_amounts: Mask) -> Iterator[Flag]:
    courses = described.courses
    oscillates = courses.cycles & courses.regular & ~told_of_amounts
    yield Flag(
        "poor_shape",
        oscillates,
        lambda row, _: (
            f"The series oscillates, with {courses.swings[row]} swings, which no growth curve can "
            "follow.",
            "Use the predator-prey or the delay model.",
        ),
    )
    both = "A growth curve cannot both rise and fall"
    yield Flag("poor_shape", courses.cycles & ~oscillates, f"{both}, so this one misleads.")

    def words(row: int, estimate: Estimate) -> Words:
        trend = described.trends.one(row)
        near = max(courses.last_turn[row] - 1, 0)  # the trend's median flattens a peak
        peak = trend.t[near + int(trend.readings[near : near + 3].argmax())]
        remedy = "For the growth alone, fit the part before the peak."
        known = told_of_amounts[row] or described.histories.of_amounts
        seen = f"The series peaks near t = {estimate.data.name_time(peak)} and then falls."
        return seen, remedy if known else f"{remedy} {_AS_AMOUNTS}"

    peaked = courses.peaked & ~courses.cycles
    yield Flag("rise_and_fall", peaked, words)
    ill = "For the number ill in an epidemic, use the SIR model: {model:sir}."
    yield Flag(
        "poor_shape", peaked, lambda row, _: (f"{both}.", "" if told_of_amounts[row] else ill)
    )


def _about_waves(described: Descriptions, tried: Mask) -> Flag:
    stalled = np.full(tried.size, np.nan)
    if tried.any():
        stalled[tried] = pauses(described.trends.take(tried))

    def words(row: int, estimate: Estimate) -> Words:
        times = described.trends.means.t[row]
        when = estimate.data.name_time(times[np.argmin(np.abs(times - stalled[row]))])
        return (
            f"Growth slows near t = {when} and then picks up again, as with a second wave or a "
            "second growth phase. One curve blurs the two.",
            "Fit each wave, with {waves:auto} or {waves:2}.",
        )

    return Flag("several_waves", ~np.isnan(stalled), words)


def _better_shape(estimate: Estimate) -> str:
    fit, given = Fit(estimate), estimate.options
    t, y, columns = estimate.data.as_given()
    options = replace(given.unconstrained().for_rival(estimate.model, columns), origin=None)

    def try_fit(model: Any, options: Options) -> Fit | None:
        problem = make_problem(t, y, model, options)
        try:
            return Fit(solve(problem)) if problem.df_resid >= 2 else None
        except FitError:
            return None

    if given.fixed or given.bounds_for(estimate.model):
        free = try_fit(fit.model, options)
        if free and (free.rss < fit.rss / _FAR_BETTER or free.aicc < fit.aicc - _CLEARLY_BETTER):
            return "It fits far better when left free: check any fixed value, bound or ceiling."
    shapes = "logistic", "gompertz", "richards", "von-bertalanffy"
    rivals = {f"{{model:{name}}}": (name, options) for name in shapes}
    if options.log_values:  # a lag shows only on logarithms
        rivals["{model:baranyi}"] = ("baranyi", options)
    if estimate.model.waves:
        rivals = {"{waves:auto}": ("logistic", replace(options, waves="auto"))}
    if not options.increments:
        rivals["a logistic with {baseline:True}"] = ("logistic", replace(options, baseline=True))
    fits = {label: try_fit(*rival) for label, rival in rivals.items()}
    ranked = ((each.aicc, label) for label, each in fits.items() if each)
    aicc, label = min(ranked, default=(math.inf, ""))
    if aicc < fit.aicc - _CLEARLY_BETTER:
        return f"Try {label}, which fits clearly better."
    return (
        "No simple curve does much better: rely on the limit and the forecast, which suppose none."
    )
