"""Findings on how much of the curve the data cover, and how far past them a result goes."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from verhulst.common import numbers
from verhulst.common.arrays import Floats, Mask
from verhulst.diagnostics.description import Descriptions
from verhulst.diagnostics.finding import Flag
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.stacked.fits import Fits, fits_of
from verhulst.forecasting.limit import Limit, Limits

_FAR_ABOVE = 1.5  # times the highest reading
_WELL_ABOVE = 1.1  # the same, where the curve's shape is in doubt: nearer, it hardly bears on K
_FAR_AHEAD = 0.5  # of the record
_NEARLY_STILL = 0.15  # of the fastest pace: the plateau is then in sight, whatever the curve says
_BY_CHANCE = 3  # standard errors
_ENOUGH = 0.5  # of the curve: with less in view, its two ends lean on its shape
_LATE, _NEAR_THE_END = 0.3, 0.85  # of the curve

# Where the curve's own plateau lies: the data are at it, it is still ahead but in the limit's
# range, or it is outside that range.
Standing = Literal["reached", "ahead", "outside"]


def _plateaus(fits: Fits) -> Floats:
    """The level at which each fitted model ends, or NaN if the data determine none."""
    name = fits.model.limit
    if name is None:
        return np.full(len(fits), np.nan)
    level = fits.level_offset + np.where(fits.falls, 0.0, fits.value_or(name))
    return np.where(fits.error(name) < np.inf, level, np.nan)


def standings(fits: Fits, described: Descriptions, limits: Limits) -> Any:
    """For each series a `Standing`, or "" if there is none."""
    plateau = _plateaus(fits)
    reached = (limits.verdict == "determined") & described.is_at(plateau)
    inside = (limits.low <= plateau) & (plateau <= limits.high)
    found = np.where(inside, np.where(reached, "reached", "ahead"), "outside")
    return np.where(np.isnan(plateau) | (limits.verdict == "none"), "", found)


def about_coverage(fits: Fits, described: Descriptions, limits: Limits) -> Iterator[Flag]:
    name, courses = fits.model.limit, described.courses
    if name is None:
        return
    K = fits.value_or(name)
    told = ~courses.turned & (fits.error(name) != 0) & (K != 0)
    first, last = fits.value_or("N0", 0.0) / K, fits.value_or("share_of_limit")
    first, last = np.where(fits.falls, 1 - np.array([first, last]), [first, last])
    change = np.where(courses.falling, "fall", "rise")
    little = last - first < _ENOUGH
    moving = (limits.verdict != "determined") & (described.pace > _NEARLY_STILL)
    unfinished = (limits.verdict == "open") | (little & (last < _NEAR_THE_END) & moving)
    known = f", or fix {name} if you know it" * (name in (*fits.model.names, *fits.reported))
    yield Flag(
        "no_plateau",
        told & unfinished,
        lambda row, _: (
            f"The data show too little of the {change[row]} to tell where the curve "
            f"ends. Collect later data{known}."
        ),
        doubts_limit=True,
    )
    yield Flag(
        "late_start",
        told & ~unfinished & little & (first > _LATE),
        lambda row, _: (
            f"The data begin {first[row]:.0%} of the way through the fitted "
            f"{change[row]}, so its early rate and its inflection come from the curve's shape. Add "
            "earlier observations if you have them."
        ),
    )


def is_luck(estimate: Estimate, limit: Limit) -> bool:
    """Whether a fit to amounts ends outside the limit's range only by their noise. K is then the
    total to be expected, and the range follows the one that came about."""
    return bool(_is_luck(fits_of(estimate), limit)[0])


def _is_luck(fits: Fits, limits: Limit | Limits) -> Mask:
    name, plateau = fits.model.limit, _plateaus(fits)
    if not (fits.options.increments and name):
        return np.zeros(len(fits), bool)
    beyond = np.maximum(limits.low - plateau, plateau - limits.high)
    return np.asarray((beyond > 0) & (beyond < _BY_CHANCE * fits.error(name)))


def is_extrapolated(K: Any, highest: Any, wrong_shape: bool = False) -> Any:
    """Whether a curve's limit is so far above the highest value that it rests on the shape alone.
    It takes less if the data show that the shape is wrong."""
    return (highest > 0) & ((_WELL_ABOVE if wrong_shape else _FAR_ABOVE) * highest < K)


def about_plateau(fits: Fits, described: Descriptions, limits: Limits) -> Iterator[Flag]:
    """Why the model's limit and the verdict's differ, where a reader would wonder."""
    name, plateau = fits.model.limit, _plateaus(fits)
    if not name:
        return
    K, error, last = fits.value_or(name), fits.error(name), described.trends.levels.y[:, -1]
    told = ~np.isnan(plateau) & (error != 0) & ~described.courses.turned
    top = described.histories.readings.top - fits.level_offset
    spiked = (fits.data.top > described.histories.readings.top) & (not fits.options.increments)
    spiked &= ~described.histories.seasons.astype(bool)
    outside = (limits.verdict == "determined") & (standings(fits, described, limits) == "outside")
    missed = outside & ~_is_luck(fits, limits)
    yield Flag(
        "plateau_missed",
        told & missed,
        lambda row, _: (
            f"The fitted curve ends at {numbers.rounded_to(plateau[row], error[row])}, "
            "outside the limit's range. The curve is drawn through all the observations, and the "
            f"range starts from the latest, near {numbers.number(last[row], 3)}. For where "
            "the series levels off, quote the range."
        ),
    )
    reached = "the highest value seen"
    if fits.options.increments:
        reached = "the total so far, counting what the curve puts before the data"
    yield Flag(
        "extrapolation",
        told & ~missed & ~fits.falls & is_extrapolated(K, top),
        lambda row, _: (
            f"{name} is {K[row] / top[row]:.1f} times {reached}"
            f"{' (but for outliers)' * bool(spiked[row])}, so it comes from the curve's shape, "
            "not from the data. Quote the limit's range instead."
        ),
        doubts_limit=True,
    )


def about_horizon(fits: Fits, until: Floats) -> Flag:
    t = fits.timeline()[0].t
    ahead = (until - t.max(axis=1)) / np.ptp(t, axis=1)
    return Flag(
        "extrapolation",
        ahead > _FAR_AHEAD,
        lambda row, _: (
            f"The forecast runs {ahead[row]:.1f} times the length of the record past "
            "its end. Go by the interval, not the median, and refit as data come in."
        ),
    )
