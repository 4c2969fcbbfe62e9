"""Findings on whether the readings scatter as the error model supposes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.rows import Rows, changes, dot, numbered, ranks
from verhulst.diagnostics.description import Descriptions
from verhulst.diagnostics.finding import Flag, Words
from verhulst.diagnostics.outliers import Outliers
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.likelihoods import Normal
from verhulst.fitting.stacked.fits import Fits
from verhulst.forecasting.seasons import Season, find_seasons
from verhulst.uncertainty.correlation import Correlation, correlation_in

_CHANCE = 0.005  # that Poisson counts are called overdispersed
_OVERDISPERSED = 1.5  # times Poisson's variance: a 95% interval then covers under 90%
_UNDERSTATED, _HALVED = 1.2, 2.0  # factors by which a standard error is too small
# Of the level. Below it, intervals are so tight that only a doubling would change a conclusion.
_NOISY = 0.07
_SEASON_CHANCE = 1e-4  # small, because the period was picked by looking
_CALENDAR = {"day": {7: "week", 365: "year"}, "week": {52: "year"}, "month": {12: "year"}}
_CALENDAR |= {"year": {1: "year"}, "hour": {24: "day", 168: "week"}}
_NEAR = 0.03  # of a calendar's period, for one that was counted in steps


def about_errors(fits: Fits, outliers: Outliers, described: Descriptions | None) -> Iterator[Flag]:
    """`described` is None where the data are not one series in time."""
    errors, followed = correlation_in(fits), np.ones(len(fits), bool)
    if described and fits.model.is_curve:
        # Where a curve cannot follow the series at all, its residuals are not errors.
        followed = ~described.courses.turned
    total, seasons = errors.running_total & followed, _seasons(fits, described, errors, followed)
    seasonal = seasons.astype(bool)
    understatement = errors.understatement

    def effect(row: int) -> str:
        return (
            f"so standard errors are up to {understatement[row]:.1f} times too small. The "
            "intervals that are printed allow for that."
        )

    yield Flag(
        "running_total",
        total,
        lambda row, _: (
            "Each value carries the errors of those before it, as in a running total, "
            + effect(row),
            "If it is one, fit its gains with {differences:True}, and for counts {errors:negbin}.",
        ),
    )
    yield Flag(
        "correlated_errors",
        errors.correlated & followed & ~total & ~seasonal,
        lambda row, _: (
            f"Each residual resembles the one before, {effect(row)}",
            "Quote those, and not the standard errors.",
        ),
    )
    yield Flag(
        "seasonal", seasonal, lambda row, it: _about_season(it.data, seasons[row], total[row])
    )
    if not fits.likelihood.noise_parameters:
        yield _about_dispersion(fits, outliers, followed & ~total)
    if type(fits.likelihood) is Normal:
        # A spike would pass for uneven noise.
        yield _about_uneven_noise(fits, errors, followed & ~total & ~outliers.which.any(axis=1))


def _seasons(
    fits: Fits, described: Descriptions | None, errors: Correlation, followed: Mask
) -> Any:
    """For each series, the season that its residuals bear out, or None."""
    data, total = fits.data, errors.running_total & followed
    found = described.histories.seasons.copy() if described else np.full(len(fits), None)
    # A mechanism may cycle of itself, so only what it leaves over can be a season.
    if fits.model.has_own_forecast and fits.of_the_series:
        alone = errors.structures.telling & ~data.repeats
        left = data.with_values(fits.pearson_residuals(fits.fitted))
        found[alone] = find_seasons(left.take(alone))
    if total.any():
        totals = data.take(total)
        last = np.minimum(totals.columns[:-1], totals.n[:, None] - 2)
        gains = np.take_along_axis(changes(totals.y), last, axis=1)
        found[total] = find_seasons(Rows(totals.t[:, 1:], gains, totals.n - 1))
    if rows := numbered(found.astype(bool)):
        residuals, timeline = fits.in_time(fits.pearson_residuals(fits.fitted)), fits.timeline()[0]
        for row in rows:
            n = data.n[row]
            own = (
                changes(data.y[row, :n] - fits.fitted[row, :n])
                if total[row]
                else residuals[row, :n]
            )
            if not _recurs(timeline.one(row)[0][-own.size :], own, found[row]):
                found[row] = None
    return found


def _recurs(t: Floats, residuals: Floats, season: Season) -> bool:
    """Whether the residuals differ by phase, in an analysis of variance on their ranks. Where
    noise is uneven, a few large readings can otherwise pass for a pattern."""
    from scipy.special import fdtrc

    count, everywhere = season.effects.size, np.ones(t.size, bool)
    centred = slice((count - 1) // 2, (count - 1) // 2 + t.size)
    sums, sizes = (np.convolve(each, np.ones(count))[centred] for each in (residuals, everywhere))
    rank = ranks((residuals - sums / sizes)[None], everywhere[None])[0]
    phase = (np.round((t - season.start) / season.step) % count).astype(int)
    members = np.bincount(phase)
    between, within = np.count_nonzero(members) - 1, t.size - np.count_nonzero(members)
    left = float(np.sum((rank - np.bincount(phase, rank)[phase] / members[phase]) ** 2))
    if not (between and within and left):
        return bool(between and within)
    ratio = (float(rank.var()) * t.size - left) / between / (left / within)
    return bool(fdtrc(between, within, ratio) < _SEASON_CHANCE)


def _about_season(data: Dataset, season: Season, in_gains: bool) -> Words:
    names = _CALENDAR.get(data.time_unit or "", {}).items()
    named = [name for length, name in names if math.isclose(season.period, length, rel_tol=_NEAR)]
    period = named[0] if named else f"{season.effects.size} observations"
    return (
        f"The {'gains' if in_gains else 'observations'} repeat a pattern every {period}, which "
        "the model takes for noise.",
        f"For its estimates, fit one total or mean for each {named[0] if named else 'cycle'}.",
    )


def is_overdispersed(statistic: Any, df: Any) -> Any:
    """By Pearson's chi-squared test, and only where the excess is large enough to matter."""
    from scipy.special import chdtrc

    return (df >= 1) & (statistic > _OVERDISPERSED * df) & (chdtrc(df, statistic) < _CHANCE)


def overdispersion_words(ratio: float) -> tuple[str, str]:
    """What to say of counts with this many times the variance that their errors allow."""
    return (
        f"The counts have {ratio:.1f} times the variance of Poisson counts, so standard errors "
        f"are about {math.sqrt(ratio):.1f} times too small.",
        "Give {errors:negbin}.",
    )


def _about_dispersion(fits: Fits, outliers: Outliers, tried: Mask) -> Flag:
    """A count whose mean is below one carries only that share of a degree of freedom."""
    kept, mean = fits.data.valid & ~outliers.which, outliers.mean
    statistic = dot(fits.pearson_residuals(mean) ** 2, kept)
    df = dot(np.clip(mean * fits.weights**2, 0, 1), kept) - fits.parameters.free_count
    where = tried & is_overdispersed(statistic, df)
    return Flag(
        "overdispersed", where, lambda row, _: overdispersion_words(statistic[row] / df[row])
    )


def _about_uneven_noise(fits: Fits, errors: Correlation, tried: Mask) -> Flag:
    data, squares = fits.data, fits.fitted**2
    size = data.total(squares)
    scatter = np.sqrt(data.total((data.y - fits.fitted) ** 2) / size)
    # The high readings alone show that scatter, and if they are few it may be overestimated.
    noisy = scatter > _NOISY * (1 + np.sqrt(data.total((squares / size[:, None]) ** 2)))
    tried = tried & (size > 0) & (noisy | ~errors.correlated)
    factor = errors.unevenness(tried, np.where(noisy, _UNDERSTATED, _HALVED))

    def words(row: int, estimate: Estimate) -> Words:
        y = estimate.data.y
        if y.min() >= 0 and (y == y.round()).all() and not estimate.data.inverse_sigma.size:
            remedy = "For counts give {errors:negbin}"
            remedy += ", and otherwise {errors:lognormal}" * bool(y.all())
        elif y.min() > 0:
            remedy = "Give {errors:lognormal}"
        else:
            remedy = "Weight the observations with {sigma}"
        return (
            "The noise grows with the level, but was taken to be even, so standard errors are up "
            f"to {factor[row]:.1f} times too small.",
            f"{remedy}.",
        )

    return Flag("uneven_noise", factor > 0, words)
