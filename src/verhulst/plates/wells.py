"""What is measured on a well with no model: whether it grew, how fast, when, and how much."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from verhulst.common.arrays import Floats
from verhulst.engine.spikes import running_median

_LEAST_WINDOW = 5
_NEARLY_STEEPEST = 0.95
_HIGHEST_ABSORBANCE = 10.0  # larger readings are of some other kind, such as fluorescence
_LEAST_RISE, _AMPLE_RISE = 0.01, 0.05  # in absorbance


class Measures(NamedTuple):
    log_rate: float = math.nan
    log_doubling_time: float = math.nan
    lag_time: float = math.nan
    auc: float = math.nan


def noise_of(y: Floats) -> float:
    """The standard deviation of a reading, from second differences, which growth barely affects."""
    if y.size < 3:
        return 0.0
    bends = np.abs(np.diff(y, 2))
    return float(np.quantile(bends, 0.75) / 1.15 / math.sqrt(6))


def smoothed(y: Floats) -> Floats:
    """A running median of five, or of three for a short series, which removes bubbles."""
    five = y.size >= 15
    return running_median(np.pad(y, 1 + five, mode="reflect"), five)


def rise_of(y: Floats) -> float:
    """The largest rise from any earlier level."""
    level = smoothed(y)
    return float(np.max(level - np.minimum.accumulate(level)))


def grew(raw: Floats, plate_rise: float) -> bool:
    """Whether readings, before any blank is taken off, rose by more than medium alone drifts.
    `plate_rise` is that of the plate's better wells."""
    drift = 0.25 * abs(float(np.min(smoothed(raw))))
    if np.abs(raw).max() < _HIGHEST_ABSORBANCE:
        drift = float(np.clip(drift, _LEAST_RISE, _AMPLE_RISE))
    return rise_of(raw) > max(5 * noise_of(raw), drift, 0.03 * plate_rise)


def measure(t: Floats, y: Floats, alive: bool) -> Measures:
    """The steepest log-linear rate, after Hall and others (2014), on readings less their blank."""
    auc = float(np.trapezoid(y, t))
    if not alive:
        return Measures(auc=auc)
    level = smoothed(y)
    peak = int(level.argmax())
    # Near the blank the logarithm is all noise and error in the blank.
    noise = noise_of(y[: max(y.size // 3, 8)])
    detectable = max(0.02 * level[peak], 8 * noise, 1e-300)
    below = np.flatnonzero(level[: peak + 1] < detectable)
    first = below[-1] + 1 if below.size else 0
    used = np.arange(first, min(max(peak + 1, first + _LEAST_WINDOW), y.size))
    used = used[y[used] > 0]
    if used.size < 3:
        return Measures(auc=auc)
    times, logs = t[used], np.log(y[used])
    width = _window(np.maximum.accumulate(level[used]))
    slopes = _slopes(sliding_window_view(times, width), sliding_window_view(logs, width))
    best = int(slopes.argmax())
    if not slopes[best] > 0:
        return Measures(auc=auc)
    slower = np.flatnonzero(slopes < _NEARLY_STEEPEST * slopes[best])
    begin = max(slower[slower < best], default=-1) + 1
    phase = slice(begin, min(slower[slower > best], default=slopes.size) - 1 + width)
    rate = float(_slopes(times[phase][None], logs[phase][None])[0])
    start = max(float(y[: 1 + 2 * (first > 2)].mean()), 2 * noise, 1e-3 * level[peak])
    lag = times[phase].mean() - (logs[phase].mean() - math.log(start)) / rate - t[0]
    return Measures(rate, math.log(2) / rate, max(float(lag), 0.0), auc)


def _window(level: Floats) -> int:
    """Enough readings to hold the quickest doubling, so that noise cannot pass for speed."""
    doubled = np.searchsorted(level, 2 * level)
    counts = (doubled - np.arange(level.size))[doubled < level.size]
    return int(
        min(max(counts.min() if counts.size else level.size // 4, _LEAST_WINDOW), level.size)
    )


def _slopes(t: Floats, logs: Floats) -> Floats:
    centred = t - t.mean(axis=1, keepdims=True)
    return np.asarray(
        np.sum(centred * logs, axis=1) / np.maximum(np.sum(centred**2, axis=1), 1e-300)
    )
