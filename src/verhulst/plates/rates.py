"""What is measured on a well with no model: how fast it grew, when, and how much."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.rows import Rows, Stacked, dot, last_of, packed, pick
from verhulst.plates.wells import Well, Wells, over

_USUAL_WINDOW = 5  # readings, as in Hall and others (2014)
_FEWEST = 3  # readings that can show a line to be straight
_ALIKE = 0.05  # their rule: neighbouring windows whose slopes are this close are joined
_PRECISE = 0.05  # of a slope: a smaller error inflates it no more than crowding lowers it
_CAUTION = 10  # times the rest of the error; with less, the luckiest of many windows often wins
_CROOKED = 5  # the same for the error that a window's residuals show, which a true bend adds to
_SPARSE = 8  # a rise by this factor within the usual window takes in much of the whole curve
_WIDER = 1.4  # the step between the widths that are tried; the bound changes slowly with width
_ABOVE_NOISE = 5  # standard deviations; a lower reading's logarithm errs by more than a fifth
_ABOVE_BLANK = 0.02  # of the peak; lower readings hang on the blank's third decimal
_UPPER_PART = 0.25  # of the peak: readings above this are used however noisy, or none might be
_VISIBLE = 2  # standard deviations by which an inoculum must stand above the blank to be measured


class Measures(NamedTuple):
    log_rate: float = math.nan
    log_doubling_time: float = math.nan
    lag_time: float = math.nan
    auc: float = math.nan


class Tangent(NamedTuple):
    """The steepest line through ln(reading)."""

    rate: float
    lag: float
    faint: bool  # whether the inoculum is lost in the noise, so that `lag` tends to be too long
    spacing: float  # the usual time between the readings that it rests on


def measures_of(wells: Sequence[Well], tangents: Sequence[Tangent | None]) -> list[Measures]:
    areas = over(wells, lambda table: np.trapezoid(table.data.y, table.data.t)) if wells else ()
    return [
        Measures(each.rate, math.log(2) / each.rate, each.lag, auc) if each else Measures(auc=auc)
        for each, auc in zip(tangents, map(float, areas), strict=True)
    ]


def steepest_tangents(cases: Sequence[tuple[Well, float, float]]) -> list[Tangent | None]:
    """The maximum specific growth rate and the lag, by a sliding window on ln(reading).

    A case is a well, the background that is still to be taken off it, and the standard deviation
    of what is left."""
    if not cases:
        return []
    wells, backgrounds, errors = zip(*cases, strict=True)
    found = over(wells, _tangents, np.array(backgrounds), np.array(errors)).tolist()
    return [Tangent(r, lag, bool(faint), step) if r > 0 else None for r, lag, faint, step in found]


def _tangents(wells: Wells, background: Floats, error: Floats) -> Floats:
    """A row for each well, with the fields of a `Tangent`."""
    # No well holds less than nothing: one that starts below the blank has a lower one of its own.
    data, background = wells.data, np.minimum(background, wells.start)[:, None]
    level, noise = wells.smooth - background, np.hypot(wells.early_noise, error)
    top = pick(level, wells.peak)
    floor = np.maximum(_ABOVE_BLANK * top, np.minimum(_ABOVE_NOISE * noise, _UPPER_PART * top))
    below = wells.rising & (level < floor[:, None])
    first = np.maximum(last_of(below) + 1, wells.opening.argmax(axis=1))
    stop = np.minimum(np.maximum(wells.peak + 1, first + _FEWEST), data.n)
    used = (data.columns >= first[:, None]) & (data.columns < stop[:, None]) & (data.y > background)
    columns, n = packed(used)
    columns = columns[:, : max(n.max(), 1)]
    logs = Rows(pick(data.t, columns), np.log(pick(data.y, columns) - background), n)
    level = np.maximum(np.maximum.accumulate(pick(level, columns), axis=1), floor[:, None])
    steepest = _steepest_phase(logs, wells.early_noise[:, None] / level, _narrowest(level, n))
    phase = logs.kept(steepest)
    centred = phase.centred(phase.t)
    rate = np.where(
        (n >= _FEWEST) & (phase.span > 0), dot(centred, phase.y) / dot(centred, centred), 0
    )
    inoculum = wells.start - background[:, 0]
    visible = _VISIBLE * np.hypot(wells.early_noise / np.sqrt(wells.opening.sum(axis=1)), error)
    since = (phase.mean(phase.y) - np.log(np.maximum(inoculum, visible))) / rate
    lag = np.maximum(phase.mean(phase.t) - since - data.t[:, 0], 0.0)
    return np.column_stack([rate, lag, inoculum < _VISIBLE * noise, phase.span / (phase.n - 1)])


def _steepest_phase(logs: Rows, noise: Floats, width: Integers) -> Mask:
    """The steepest window, joined with its like. The steepest of many noisy slopes is too steep,
    so an imprecise one counts for less, and a wider window may then win. So does a crooked one,
    such as spans the jump that a bubble or a clump makes."""
    windows, columns, rows = _Windows(logs, noise), logs.columns, np.arange(len(logs))
    found, best = logs.valid.copy(), np.full(len(logs), -np.inf)
    going = logs.n >= _FEWEST
    while going.any():
        windows, rows, width = windows.take(going), rows[going], width[going]
        slopes, *errors = windows.slopes(width)
        by_noise, by_residuals = np.maximum(np.array(errors) - _PRECISE * np.abs(slopes), 0)
        outside = columns > (logs.n[rows] - width)[:, None]
        bounds = slopes - np.maximum(_CAUTION * by_noise, _CROOKED * by_residuals)
        bounds[outside] = slopes[outside] = -np.inf
        at = bounds.argmax(axis=1)
        steepest, better = pick(slopes, at)[:, None], pick(bounds, at) > best[rows]
        unlike = outside | ((np.abs(slopes / steepest - 1) > _ALIKE) & (steepest != 0))
        first = last_of(unlike & (columns < at[:, None])) + 1
        stop = (unlike & (columns > at[:, None])).argmax(axis=1) - 1 + width
        found[rows[better]] = ((columns >= first[:, None]) & (columns < stop[:, None]))[better]
        best[rows[better]] = pick(bounds, at)[better]
        width = np.ceil(_WIDER * width).astype(int)
        # A wider window averages these slopes, and cannot do better than the steepest.
        going = (slopes.max(axis=1) >= best[rows]) & (width <= logs.n[rows])
    return found


def _narrowest(level: Floats, n: Integers) -> Integers:
    """Enough readings to hold the quickest doubling, so that noise cannot pass for speed. Where
    readings are far apart, few enough not to reach from the exponential phase into the plateau."""
    columns = np.arange(level.shape[1])

    def quickest(factor: float, otherwise: Integers) -> Integers:
        later = np.array([row.searchsorted(factor * row) for row in level])
        reached = (later < n[:, None]) & (columns < n[:, None])
        steps = np.where(reached, later - columns, columns.size).min(axis=1)
        return np.where(reached.any(axis=1), steps, otherwise)

    width = np.maximum(quickest(2, n // 4), np.minimum(_USUAL_WINDOW, quickest(_SPARSE, n)))
    return np.asarray(np.minimum(np.maximum(width, _FEWEST), n))


class _Windows(Stacked):
    """Running sums, whose differences give a straight line through any window."""

    def __init__(self, logs: Rows, noise: Floats) -> None:
        self.t, t, y, variance = logs.t, logs.centred(logs.t), logs.centred(logs.y), noise**2
        terms = t, y, t * t, t * y, y * y, variance, variance * t, variance * t * t
        self.sums = np.zeros((len(t), len(terms), t.shape[1] + 1))
        for j, each in enumerate(terms):
            np.cumsum(each, axis=1, out=self.sums[:, j, 1:])

    def slopes(self, width: Integers) -> tuple[Floats, Floats, Floats]:
        """Of the window that starts at each reading: the least-squares slope, and its standard
        error by the noise and by the residuals."""
        sums, count = np.zeros((self.sums.shape[1], *self.t.shape)), width[:, None]
        moving = np.zeros(self.t.shape, bool)  # readings all at one time have no slope
        for each in np.unique(width).tolist():
            rows, fitting = width == each, self.t.shape[1] + 1 - each
            own, t = self.sums[rows], self.t[rows]
            sums[:, rows, :fitting] = (own[..., each:] - own[..., :fitting]).swapaxes(0, 1)
            moving[rows, :fitting] = t[:, each - 1 :] > t[:, :fitting]
        t, y, tt, ty, yy, v, vt, vtt = sums
        middle = t / count
        spread, product = np.where(moving, tt - middle * t, np.inf), ty - middle * y
        slopes = product / spread
        variance = np.maximum(yy - y * y / count - slopes * product, 0) / (count - 2)
        by_noise = np.sqrt(np.maximum(vtt - middle * (2 * vt - middle * v), 0)) / spread
        return slopes, by_noise, np.sqrt(variance / spread)
