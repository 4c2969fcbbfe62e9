"""What is measured on a well with no model: how fast it grew, when, and how much."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from verhulst.common.arrays import Floats
from verhulst.plates.wells import Well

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


def measures_of(well: Well, tangent: Tangent | None) -> Measures:
    auc = float(np.trapezoid(well.y, well.t))
    if tangent is None:
        return Measures(auc=auc)
    return Measures(tangent.rate, math.log(2) / tangent.rate, tangent.lag, auc)


def steepest_tangent(well: Well, background: float = 0.0, error: float = 0.0) -> Tangent | None:
    """The maximum specific growth rate and the lag, by a sliding window on ln(reading).

    `background` is still to be taken off, and `error` is the standard deviation of what is left."""
    # No well holds less than nothing: one that starts below the blank has a lower one of its own.
    background = min(background, well.start)
    y, level = well.y - background, well.smooth[: well.peak + 1] - background
    noise = math.hypot(well.early_noise, error)
    floor = max(_ABOVE_BLANK * level[-1], min(_ABOVE_NOISE * noise, _UPPER_PART * level[-1]))
    below = np.flatnonzero(level < floor)
    first = max(below[-1] + 1 if below.size else 0, well.opening.start)
    used = np.arange(first, min(max(level.size, first + _FEWEST), y.size))
    used = used[y[used] > 0]
    if used.size < _FEWEST:
        return None
    times, logs = well.t[used], np.log(y[used])
    level = np.maximum(np.maximum.accumulate(well.smooth[used] - background), floor)
    phase = _steepest_phase(times, logs, well.early_noise / level, _narrowest(level))
    centred = times[phase] - times[phase].mean()
    rate = float(centred @ logs[phase] / (centred @ centred)) if centred.any() else math.nan
    if not rate > 0:
        return None
    inoculum = well.start - background
    visible = _VISIBLE * math.hypot(well.early_noise / math.sqrt(y[well.opening].size), error)
    since = (logs[phase].mean() - math.log(max(inoculum, visible))) / rate
    lag = max(float(times[phase].mean() - since - well.t[0]), 0.0)
    return Tangent(rate, lag, inoculum < _VISIBLE * noise, float(np.diff(times[phase]).mean()))


def _steepest_phase(t: Floats, logs: Floats, noise: Floats, narrowest: int) -> slice:
    """The steepest window, joined with its like. The steepest of many noisy slopes is too steep,
    so an imprecise one counts for less, and a wider window may then win. So does a crooked one,
    such as spans the jump that a bubble or a clump makes."""
    best, found = -math.inf, slice(None)
    width = narrowest
    while width <= t.size:
        slopes, *errors = _slopes(*(sliding_window_view(each, width) for each in (t, logs, noise)))
        by_noise, by_residuals = np.maximum(np.array(errors) - _PRECISE * np.abs(slopes), 0)
        bounds = slopes - np.maximum(_CAUTION * by_noise, _CROOKED * by_residuals)
        at = int(bounds.argmax())
        if bounds[at] > best:
            unlike = np.flatnonzero(np.abs(slopes / slopes[at] - 1) > _ALIKE) if slopes[at] else at
            unlike = np.append(unlike, [-1, slopes.size])
            best = bounds[at]
            found = slice(unlike[unlike < at].max() + 1, unlike[unlike > at].min() - 1 + width)
        if slopes.max() < best:  # a wider window averages these slopes, and cannot do better
            break
        width = math.ceil(_WIDER * width)
    return found


def _narrowest(level: Floats) -> int:
    """Enough readings to hold the quickest doubling, so that noise cannot pass for speed. Where
    readings are far apart, few enough not to reach from the exponential phase into the plateau."""

    def quickest(factor: float, otherwise: int) -> int:
        later = np.searchsorted(level, factor * level)
        steps = (later - np.arange(level.size))[later < level.size]
        return int(steps.min()) if steps.size else otherwise

    width = max(quickest(2, level.size // 4), min(_USUAL_WINDOW, quickest(_SPARSE, level.size)))
    return min(max(width, _FEWEST), level.size)


def _slopes(t: Floats, logs: Floats, noise: Floats) -> tuple[Floats, Floats, Floats]:
    """The least-squares slope of each row, and its standard error by `noise` and by residuals."""
    t, logs = (each - each.mean(axis=1, keepdims=True) for each in (t, logs))
    spread = np.sum(t**2, axis=1)
    spread[spread == 0] = np.inf  # readings all at one time have no slope
    slopes = np.sum(t * logs, axis=1) / spread
    variance = np.sum((logs - slopes[:, None] * t) ** 2, axis=1) / (t.shape[1] - 2)
    return slopes, np.sqrt(np.sum((t * noise) ** 2, axis=1)) / spread, np.sqrt(variance / spread)
