"""The background that a plate's growth curves themselves point to."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.common.rows import Rows, changes, last_of, pick
from verhulst.plates.wells import Well, Wells, over, robust_sd

_BEGUN = 3  # standard deviations above the start, by when any abrupt lag is over
_EARLY = 0.5  # of the rise: up to here, curves of most shapes are close to a logistic
_FEWEST = 6  # readings, for a regression with four coefficients
_SLOWED = 0.7  # of its fastest so far: a rise this slow has left its first growth phase
_LEAST_SINGULAR = 1e-14  # of the largest: rounding, in that regression
_FEWEST_WELLS = 4  # to tell how the background varies with a well's starting level
_MOST_WELLS = 1536  # the largest plate's; the cost of that slope grows with the square of the count


class Extrapolation(NamedTuple):
    levels: dict[Any, float]  # for each well that grew
    typical: float
    error: float  # how far the wells' own estimates scatter about `levels`


def extrapolate(grown: Mapping[Any, Well]) -> Extrapolation:
    """Each well's own estimate is noisy, so they are pooled along a Theil–Sen line against the
    starting level. Its slope is 0 where wells differ in inoculum, and 1 where in background."""
    own = over(list(grown.values()), _zeros_of_growth)
    starts = np.array([well.start for well in grown.values()])
    known = ~np.isnan(own)
    if not known.any():
        lowest = float(starts.min())
        return Extrapolation(dict.fromkeys(grown, lowest), lowest, abs(lowest))
    slope = 0.0
    if known.sum() >= _FEWEST_WELLS and np.ptp(starts[known]):
        chosen = np.flatnonzero(known)[np.argsort(starts[known], kind="stable")]
        chosen = chosen[np.linspace(0, chosen.size - 1, min(chosen.size, _MOST_WELLS)).astype(int)]
        across, up = (np.subtract.outer(each[chosen], each[chosen]) for each in (starts, own))
        slope = float(np.clip(np.median(up[across > 0] / across[across > 0]), 0, 1))
    rest = (own - slope * starts)[known]
    least = [well.least_background for well in grown.values()]
    levels = np.clip(np.median(rest) + slope * starts, least, starts)
    by_name = dict(zip(grown, levels.tolist(), strict=True))
    return Extrapolation(by_name, float(np.median(levels)), robust_sd(rest))


def _zeros_of_growth(wells: Wells) -> Floats:
    """The reading at which growth would be nil, which is that of a well with no cells.

    Logistic growth over any background has dy/dt = a + b y + c y², whose lower root is that
    background. Integrated, this is a linear regression that needs no derivative of noisy data."""
    data, height = wells.data, wells.smooth - wells.start[:, None]
    first = last_of(wells.rising & (height <= _BEGUN * wells.early_noise[:, None])) + 1
    n = np.minimum(np.maximum(_first_phase(wells, height, first), _FEWEST), data.n - first)
    columns = np.minimum(first[:, None] + np.arange(max(n.max(), 2)), (first + n - 1)[:, None])
    y = (pick(data.y, columns) - wells.start[:, None]) / wells.rise[:, None]
    rows = Rows(pick(data.t, columns), y, n)
    usable = (n >= _FEWEST) & (rows.span > 0)
    powers, design = y[:, :, None] ** np.arange(3), np.ones((*y.shape, 4))
    steps = changes(rows.t) / rows.span[:, None]
    design[:, 0, :3] = 0
    design[:, 1:, :3] = np.cumsum(steps[:, :, None] * (powers[:, 1:] + powers[:, :-1]) / 2, axis=1)
    design = np.where((rows.valid & usable[:, None])[:, :, None], design, 0)
    a, b, c, _ = (np.linalg.pinv(design, _LEAST_SINGULAR) @ y[:, :, None])[:, :, 0].T
    root = wells.start - wells.rise * 2 * a / (b + np.sqrt(b * b - 4 * a * c))
    return np.where(usable & (b > 0), root, np.nan)


def _first_phase(wells: Wells, height: Floats, first: Integers) -> Integers:
    """How many readings it has, from the first of each well."""
    columns = wells.data.columns
    height = pick(height, np.minimum(first[:, None] + columns, wells.peak[:, None]))
    early = np.maximum.accumulate(height, axis=1) < _EARLY * wells.rise[:, None]
    size = (wells.peak + 1 - first)[:, None]
    count = np.minimum(early.sum(axis=1, keepdims=True), size) + 1
    stride = np.maximum(count // _FEWEST, 1)
    gains = pick(height, np.minimum(columns + stride, columns[-1])) - height
    slowed = (
        gains < _SLOWED * np.maximum.accumulate(gains, axis=1) - _BEGUN * wells.early_noise[:, None]
    )
    slowed &= columns + stride < np.minimum(count, size)
    return np.asarray(np.where(slowed.any(axis=1), slowed.argmax(axis=1), count[:, 0]))
