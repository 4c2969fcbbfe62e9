"""Findings on how much of the curve the data cover, and how far past them a result goes."""

import math
from collections.abc import Iterator
from typing import Literal

from verhulst.common import numbers
from verhulst.diagnostics.description import Description
from verhulst.diagnostics.finding import Finding
from verhulst.fitting.estimate import Estimate
from verhulst.forecasting.limit import Limit

_FAR_ABOVE = 1.5  # times the highest reading
_FAR_AHEAD = 0.5  # of the record
_NEARLY_STILL = 0.15  # of the fastest pace: the plateau is then in sight, whatever the curve says
_BY_CHANCE = 3  # standard errors
_ENOUGH = 0.5  # of the curve: with less in view, its two ends lean on its shape
_LATE, _NEAR_THE_END = 0.3, 0.85  # of the curve

# Where the curve's own plateau lies: the data are at it, it is still ahead but in the limit's
# range, or it is outside that range.
Standing = Literal["reached", "ahead", "outside"]


def plateau_of(estimate: Estimate) -> float | None:
    """The level at which the fitted model ends, if it has one that the data determine."""
    name = estimate.model.limit
    if name is None or estimate.stderr[name] == math.inf:
        return None
    return estimate.baseline + (0.0 if estimate.falls else estimate.values[name])


def standing(estimate: Estimate, described: Description, limit: Limit) -> Standing | None:
    plateau = plateau_of(estimate)
    if plateau is None or limit.verdict == "none":
        return None
    if not limit.low <= plateau <= limit.high:
        return "outside"
    return "reached" if limit.verdict == "determined" and described.is_at(plateau) else "ahead"


def about_coverage(estimate: Estimate, described: Description, limit: Limit) -> Iterator[Finding]:
    name, values = estimate.model.limit, estimate.values
    if name is None or described.course.turned or not (estimate.stderr[name] and values[name]):
        return
    first, last = values.get("N0", 0.0) / values[name], values["share_of_limit"]
    first, last = (1 - first, 1 - last) if estimate.falls else (first, last)
    change = "fall" if described.course.falling else "rise"
    moving = limit.verdict != "determined" and described.pace > _NEARLY_STILL
    if limit.verdict == "open" or (last - first < _ENOUGH and last < _NEAR_THE_END and moving):
        yield Finding(
            "no_plateau",
            f"The data show too little of the {change} to tell where the curve ends. Collect later "
            f"data, or fix {name} if you know it.",
        )
    elif last - first < _ENOUGH and first > _LATE:
        yield Finding(
            "late_start",
            f"The data begin {first:.0%} of the way through the fitted {change}, so its early rate "
            "and its inflection come from the curve's shape. Add earlier observations if you "
            "have them.",
        )


def is_luck(estimate: Estimate, limit: Limit) -> bool:
    """Whether a fit to amounts ends outside the limit's range only by their noise. K is then the
    total to be expected, and the range follows the one that came about."""
    name, plateau = estimate.model.limit, plateau_of(estimate)
    if not (estimate.options.increments and name and plateau is not None):
        return False
    return 0 < max(limit.low - plateau, plateau - limit.high) < _BY_CHANCE * estimate.stderr[name]


def about_plateau(estimate: Estimate, described: Description, limit: Limit) -> Iterator[Finding]:
    """Why the model's limit and the verdict's differ, where a reader would wonder."""
    name, plateau = estimate.model.limit, plateau_of(estimate)
    if not name or plateau is None or not estimate.stderr[name] or described.course.turned:
        return
    top = described.history.y.max() - estimate.baseline
    outside = limit.verdict == "determined" and standing(estimate, described, limit) == "outside"
    if outside and not is_luck(estimate, limit):
        ends = numbers.rounded_to(plateau, estimate.stderr[name])
        last = numbers.number(described.trend.smooth[-1], 3)
        yield Finding(
            "plateau_missed",
            f"The fitted curve ends at {ends}, outside the limit's range. The curve is drawn "
            f"through all the observations, and the range starts from the latest, near {last}. "
            "For where the series levels off, quote the range.",
        )
    elif not estimate.falls and estimate.values[name] > _FAR_ABOVE * top > 0:
        yield Finding(
            "extrapolation",
            f"{name} is {estimate.values[name] / top:.1f} times the highest value seen, so it "
            "comes from the curve's shape, not from the data. Quote the limit's range instead.",
        )


def about_horizon(estimate: Estimate, until: float | None) -> Iterator[Finding]:
    timeline = estimate.problem.timeline
    ahead = 0.0 if until is None else (until - timeline.t.max()) / timeline.span
    if ahead > _FAR_AHEAD:
        yield Finding(
            "extrapolation",
            f"The forecast runs {ahead:.1f} times the length of the record past its end. Go by the "
            "interval, not the median, and refit as data come in.",
        )
