"""Findings on whether the readings scatter as the error model supposes."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from verhulst.diagnostics.description import Description
from verhulst.diagnostics.finding import Finding, finding
from verhulst.diagnostics.outliers import Outliers
from verhulst.fitting.dataset import Dataset
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.likelihoods import Normal
from verhulst.forecasting.seasons import Season, find_season
from verhulst.uncertainty.error_structure import ErrorStructure, error_structure

_CHANCE = 0.005  # that Poisson counts are called overdispersed
_OVERDISPERSED = 1.5  # times Poisson's variance: a 95% interval then covers under 90%
_UNDERSTATED, _HALVED = 1.2, 2.0  # factors by which a standard error is too small
# Of the level. Below it, intervals are so tight that only a doubling would change a conclusion.
_NOISY = 0.07
_SEASON_CHANCE = 1e-4  # small, because the period was picked by looking
_CALENDAR = {"day": {7: "week", 365: "year"}, "week": {52: "year"}, "month": {12: "year"}}
_CALENDAR |= {"year": {1: "year"}, "hour": {24: "day", 168: "week"}}
_NEAR = 0.03  # of a calendar's period, for one that was counted in steps


def about_errors(
    estimate: Estimate, outliers: Outliers, described: Description | None
) -> Iterator[Finding]:
    """`described` is None where the data are not one series in time."""
    structure = error_structure(estimate)
    # Where a curve cannot follow the series at all, its residuals are not errors.
    misfits = bool(described and described.course.turned and estimate.model.kind == "curve")
    correlated = structure is not None and structure.correlated and not misfits
    total = structure is not None and correlated and structure.is_running_total
    season = _season(estimate, described, total)
    season = season if season and _recurs(estimate, season, total) else None
    if structure and (total or (correlated and not season)):
        yield _about_correlation(structure, total)
    if season:
        yield _about_season(estimate.data, season, total)
    if not (total or misfits):
        yield from _about_dispersion(estimate, outliers)
        if structure and type(estimate.likelihood) is Normal:
            yield from _about_uneven_noise(estimate, outliers, structure)


def _about_correlation(structure: ErrorStructure, total: bool) -> Finding:
    effect = (
        f"so standard errors are up to {structure.understatement:.1f} times too small. The "
        "intervals that are printed allow for that."
    )
    if total:
        return finding(
            "running_total",
            f"Each value carries the errors of those before it, as in a running total, {effect}",
            "If it is one, fit its gains with {differences:True}, and for counts {errors:negbin}.",
        )
    return finding(
        "correlated_errors",
        f"Each residual resembles the one before, {effect}",
        "Quote those, and not the standard errors.",
    )


def _season(estimate: Estimate, described: Description | None, total: bool) -> Season | None:
    data = estimate.data
    if total:
        return find_season(data.t[1:], np.diff(data.y))
    if described:
        return described.history.season
    # A flow may cycle of itself, so only what it leaves over can be a season.
    alone = estimate.model.kind == "flow" and estimate.problem.explains == "the series"
    if alone and error_structure(estimate) and np.diff(data.t).all():
        return find_season(data.t, estimate.pearson_residuals())
    return None


def _recurs(estimate: Estimate, season: Season, in_gains: bool) -> bool:
    """Whether the residuals differ by phase, in an analysis of variance on their ranks. Where
    noise is uneven, a few large readings can otherwise pass for a pattern."""
    from scipy.special import fdtrc

    order = estimate.problem.order_in_time
    residuals, t = estimate.pearson_residuals()[order], estimate.problem.timeline.t[-order.size :]
    if in_gains:
        residuals, t = np.diff(estimate.data.y - estimate.fitted), t[1:]
    count, series = season.effects.size, pd.Series(residuals)
    ranks = (series - series.rolling(count, center=True, min_periods=1).mean()).rank()
    phases = ranks.groupby(np.round((t - season.start) / season.step) % count)
    between, within = phases.ngroups - 1, t.size - phases.ngroups
    left = float(((ranks - phases.transform("mean")) ** 2).sum())
    if not (between and within and left):
        return bool(between and within)
    ratio = (float(ranks.var()) * (t.size - 1) - left) / between / (left / within)
    return bool(fdtrc(between, within, ratio) < _SEASON_CHANCE)


def _about_season(data: Dataset, season: Season, in_gains: bool) -> Finding:
    names = _CALENDAR.get(data.time_unit or "", {}).items()
    named = [name for length, name in names if math.isclose(season.period, length, rel_tol=_NEAR)]
    period = named[0] if named else f"{season.effects.size} observations"
    return finding(
        "seasonal",
        f"The {'gains' if in_gains else 'observations'} repeat a pattern every {period}, which "
        "the model takes for noise.",
        f"For its estimates, fit one total or mean for each {named[0] if named else 'cycle'}.",
    )


def _about_dispersion(estimate: Estimate, outliers: Outliers) -> Iterator[Finding]:
    """Pearson's test. A count whose mean is below one carries only that share of a reading."""
    if estimate.likelihood.noise_parameters:
        return
    from scipy.special import chdtrc

    kept, mean = ~outliers.which, outliers.mean
    statistic = float(np.sum(estimate.pearson_residuals(mean)[kept] ** 2))
    df = float(np.clip(mean[kept], 0, 1).sum()) - estimate.problem.parameters.free_count
    if df >= 1 and statistic > _OVERDISPERSED * df and chdtrc(df, statistic) < _CHANCE:
        yield finding(
            "overdispersed",
            f"The counts have {statistic / df:.1f} times the variance of Poisson counts, so "
            f"standard errors are about {math.sqrt(statistic / df):.1f} times too small.",
            "Give {errors:negbin}.",
        )


def _about_uneven_noise(
    estimate: Estimate, outliers: Outliers, structure: ErrorStructure
) -> Iterator[Finding]:
    if outliers.which.any():  # a spike would pass for it
        return
    y, mean = estimate.data.y, estimate.fitted
    if not mean.any():
        return
    scatter = float(np.linalg.norm(y - mean) / np.linalg.norm(mean))
    # The high readings alone show that scatter, and if they are few it may be overestimated.
    shares = mean**2 / (mean @ mean)
    noisy = scatter > _NOISY * (1 + math.sqrt(shares @ shares))
    factor = structure.unevenness(_UNDERSTATED if noisy else _HALVED)
    if factor is None or (structure.correlated and not noisy):
        return
    if y.min() >= 0 and (y == y.round()).all() and not estimate.data.inverse_sigma.size:
        remedy = "For counts give {errors:negbin}" + ", and otherwise {errors:lognormal}" * bool(
            y.all()
        )
    else:
        remedy = (
            "Give {errors:lognormal}" if y.min() > 0 else "Weight the observations with {sigma}"
        )
    yield finding(
        "uneven_noise",
        "The noise grows with the level, but was taken to be even, so standard errors are up to "
        f"{factor:.1f} times too small.",
        f"{remedy}.",
    )
