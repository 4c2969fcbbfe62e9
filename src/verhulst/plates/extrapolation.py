"""The background that a plate's growth curves themselves point to."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from verhulst.plates.wells import Well, robust_sd

_BEGUN = 3  # standard deviations above the start, by when any abrupt lag is over
_EARLY = 0.5  # of the rise: up to here, curves of most shapes are close to a logistic
_FEWEST = 6  # readings, for a regression with four coefficients
_SLOWED = 0.7  # of its fastest so far: a rise this slow has left its first growth phase
_FEWEST_WELLS = 4  # to tell how the background varies with a well's starting level


class Extrapolation(NamedTuple):
    levels: dict[Any, float]  # for each well that grew
    typical: float
    error: float  # how far the wells' own estimates scatter about `levels`


def extrapolate(grown: Mapping[Any, Well]) -> Extrapolation:
    """Each well's own estimate is noisy, so they are pooled along a Theil–Sen line against the
    starting level. Its slope is 0 where wells differ in inoculum, and 1 where in background."""
    own = np.array([_zero_of_growth(well) for well in grown.values()])
    starts = np.array([well.start for well in grown.values()])
    known = ~np.isnan(own)
    if not known.any():
        lowest = float(starts.min())
        return Extrapolation(dict.fromkeys(grown, lowest), lowest, abs(lowest))
    slope = 0.0
    if known.sum() >= _FEWEST_WELLS and np.ptp(starts[known]):
        across, up = (np.subtract.outer(each[known], each[known]) for each in (starts, own))
        slope = float(np.clip(np.median(up[across > 0] / across[across > 0]), 0, 1))
    rest = (own - slope * starts)[known]
    least = [well.least_background for well in grown.values()]
    levels = np.clip(np.median(rest) + slope * starts, least, starts)
    by_name = dict(zip(grown, levels.tolist(), strict=True))
    return Extrapolation(by_name, float(np.median(levels)), robust_sd(rest))


def _zero_of_growth(well: Well) -> float:
    """The reading at which growth would be nil, which is that of a well with no cells.

    Logistic growth over any background has dy/dt = a + b y + c y², whose lower root is that
    background. Integrated, this is a linear regression that needs no derivative of noisy data."""
    height = well.smooth[: well.peak + 1] - well.start
    waiting = np.flatnonzero(height <= _BEGUN * well.early_noise)
    first = waiting[-1] + 1 if waiting.size else 0
    last = max(_end_of_first_phase(well, first), first + _FEWEST)
    t, y = well.t[first:last], (well.y[first:last] - well.start) / well.rise
    if t.size < _FEWEST or not np.ptp(t):
        return math.nan
    t = (t - t[0]) / np.ptp(t)
    powers = np.vander(y, 3, increasing=True)
    areas = np.cumsum(np.diff(t)[:, None] * (powers[1:] + powers[:-1]) / 2, axis=0)
    design = np.column_stack([np.vstack([np.zeros(3), areas]), np.ones(t.size)])
    a, b, c, _ = np.linalg.lstsq(design, y)[0]
    discriminant = b * b - 4 * a * c
    if b <= 0 or discriminant < 0:
        return math.nan
    return float(well.start - well.rise * 2 * a / (b + math.sqrt(discriminant)))


def _end_of_first_phase(well: Well, first: int) -> int:
    height = well.smooth[first : well.peak + 1] - well.start
    count = int(np.searchsorted(np.maximum.accumulate(height), _EARLY * well.rise)) + 1
    stride = max(count // _FEWEST, 1)
    gains = height[stride:count] - height[:count][:-stride]
    fastest = np.maximum.accumulate(gains)
    slowed = np.flatnonzero(gains < _SLOWED * fastest - _BEGUN * well.early_noise)
    return first + (int(slowed[0]) if slowed.size else count)
