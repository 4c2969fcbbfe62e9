"""Series as the network sees them: a fixed number of features that no choice of units changes.

The weights are trained on exactly these, so any change here needs `python -m training`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Integers

HORIZONS = 10  # after the present, evenly spaced on a log scale from one step to REACH
REACH = 4.0  # records
MOST_READINGS = 400  # in a simulated series; a longer one is thinned
_LEAST_SCALE = 1e-3  # of the range, for a series that has stopped moving
_LAST_STEPS = 10
_RECORD_BLOCKS, _RISE_BLOCKS = 10, 16
_ONSET = 0.9  # the rise began when the series was last this share of its way from where it is now
_TINY = 1e-5  # of the range: less noise than this is taken as none
_LOG_FLOOR = 1e-4  # of the highest value, so that zeros have a logarithm
_EQUAL = 1e-9  # of the range: a change of units must not make equal readings differ
_CLIP = 8.0

_HORIZON_POWERS = np.linspace(0, 1, HORIZONS)
_RECORD_EDGES, _RISE_EDGES = (
    np.linspace(0, 1, _RECORD_BLOCKS + 1),
    np.linspace(1, 0, _RISE_BLOCKS + 1),
)
_FADING = 0.75 ** np.arange(_LAST_STEPS)  # the weight of each recent step in the scale
_FADING /= _FADING.sum()
_ROOTS = np.array([0.5, 2, 0.5, 1, 1])  # undo the powers in `_roughness`


class Encoding(NamedTuple):
    """A row for each series. The network's answers are changes from `last`, in units of `scale`."""

    features: Floats
    last: Floats
    scale: Floats  # the size of a recent step
    step: Floats  # the usual time between readings
    horizons: Floats  # times after the last reading; the first is zero


class _Stack:
    """Series laid end to end, each with its time scaled to 0..1, to be treated all at once."""

    def __init__(self, times: Sequence[Floats]) -> None:
        self.n: Integers = np.array([t.size for t in times])
        self.last: Integers = np.cumsum(self.n) - 1
        self.first: Integers = self.last - self.n + 1
        self._which = np.repeat(np.arange(self.n.size), self.n)
        t = np.concatenate(times)
        self.span = t[self.last] - t[self.first]
        self.u = (t - self.each(t[self.first])) / self.each(self.span)
        self._offsets: Floats = 2 * np.arange(self.n.size, dtype=float)
        self._axis = self.u + self.each(self._offsets)
        self.position = np.arange(t.size) - self.each(self.first)
        self.du = np.where(self.position > 0, self.change(self.u), 1.0)

    def each(self, by_series: Any) -> Any:
        return by_series[self._which]

    def change(self, x: Floats, order: int = 1) -> Floats:
        """Differences, with zero where a series has too few earlier readings."""
        for done in range(order):
            earlier, x = x, x.copy()
            x[1:] -= earlier[:-1]
            x[self.position <= done] = 0
        return x

    def highest(self, x: Floats) -> Floats:
        return np.maximum.reduceat(x, self.first)

    def means(self, rows: Floats | Sequence[Floats], weight: Any) -> Floats:
        """A column of weighted means for each of `rows`."""
        totals = np.add.reduceat(np.concatenate([[weight], rows]) * weight, self.first, axis=1)
        return np.asarray(totals[1:] / np.maximum(totals[0], _TINY)).T

    def at(self, x: Floats, u: Floats) -> Floats:
        """x at the scaled times u, a row of them for each series."""
        return np.asarray(np.interp(u.clip(0, 1) + self._offsets[:, None], self._axis, x))

    def block_means(self, x: Floats, edges: Floats) -> Floats:
        """The mean of x between each pair of edges, with straight lines between readings."""
        change = self.change(x)
        area = np.cumsum((x - change / 2) * self.du * (self.position > 0))
        index = np.searchsorted(self._axis, edges + self._offsets[:, None])
        index = np.minimum(np.maximum(index, self.first[:, None] + 1), self.last[:, None])
        back = self.u[index] - edges
        upto = area[index] - back * (x[index] - back * change[index] / self.du[index] / 2)
        return _across(upto) / _across(edges)

    def latest(self, x: Floats, count: int) -> Floats:
        """The last values of each series, newest first, and zero where it has no more."""
        back = np.arange(count)
        return np.where(back < self.n[:, None] - 1, x[np.maximum(self.last[:, None] - back, 0)], 0)


def _across(rows: Floats) -> Floats:
    return rows[:, 1:] - rows[:, :-1]


def encode(times: Sequence[Floats], values: Sequence[Floats], totals: Sequence[bool]) -> Encoding:
    """Each series has two or more distinct times, sorted. `totals` marks known running totals."""
    stack, y = _Stack(times), np.concatenate(values)
    last, top, bottom = y[stack.last], stack.highest(y), -stack.highest(-y)
    extent = np.where(top > bottom, top - bottom, np.where(top != 0, np.abs(top), 1.0))
    x = (y - stack.each(last)) / stack.each(extent)

    ordered = stack.du[np.lexsort((stack.du, stack.each(stack.first)))]
    usual = ordered[stack.first + (stack.n - 2) // 2]
    shortest = np.maximum(usual, 1 / MOST_READINGS)[:, None]
    horizons = shortest * (REACH / shortest) ** _HORIZON_POWERS

    steps = stack.change(x) * np.minimum(stack.each(usual) / stack.du, 1)
    recent = stack.latest(steps, _LAST_STEPS)
    scale = np.abs(recent) @ _FADING + _LEAST_SCALE

    away = np.abs(x) - _ONSET * stack.each(stack.highest(np.abs(x)))
    onset = stack.highest(np.where(away >= -_EQUAL, stack.u, 0))
    rise_time = np.clip(1 - onset, np.minimum(2 * usual, 1), 1)

    logs = np.log(np.maximum(y / stack.each(np.where(top > 0, top, np.inf)), _LOG_FLOOR))
    gaps = np.abs(stack.change(x))
    resolution = -stack.highest(np.where(gaps > _EQUAL, -gaps, -1.0))  # shows coarse rounding
    sizes = [stack.n / 30, rise_time, stack.n * rise_time / 20, usual * stack.n]
    sizes += [np.sqrt(resolution + _TINY) * 10, scale * 20]
    columns = [
        *_shape(stack, x, logs, rise_time),
        *_momentum(stack, x, horizons / REACH, scale),
        np.arcsinh(recent / scale[:, None]),
        np.log(stack.latest(stack.du / stack.each(usual), 3) + 0.1),
        *_roughness(stack, x, logs, steps),
        *_straightness(stack, x, logs),
        np.log(np.column_stack(sizes)) / 1.5,
        np.arcsinh(np.column_stack([3 * bottom, 100 * bottom, 3 * last]) / extent[:, None]) / 2,
        np.arcsinh(np.column_stack([top - last, last - bottom]) / (extent * scale)[:, None]) / 2,
        np.array(totals, dtype=float),
    ]
    return Encoding(
        np.clip(np.column_stack(columns), -_CLIP, _CLIP),
        last,
        scale * extent,
        usual * stack.span,
        np.column_stack([np.zeros(last.size), horizons]) * stack.span[:, None],
    )


def _shape(stack: _Stack, x: Floats, logs: Floats, rise_time: Floats) -> list[Floats]:
    """The outline of the whole record, and a finer one of the present rise, plain and on logs."""
    record, rise = np.tile(_RECORD_EDGES, (stack.n.size, 1)), 1 - rise_time[:, None] * _RISE_EDGES
    whole, present, logged = (
        stack.block_means(*pair) for pair in ((x, record), (x, rise), (logs, record))
    )
    return [
        2 * whole + 1,
        2 * present[:, ::2] + 1,
        np.arcsinh(_across(present) * 3 * _RISE_BLOCKS) / 1.5,
        logged[:, :1] / 3 + 1,
        np.arcsinh(_across(logged) * 2 * _RECORD_BLOCKS) / 1.5,
    ]


def _momentum(stack: _Stack, x: Floats, windows: Floats, scale: Floats) -> list[Floats]:
    """The change over ever longer stretches of the past, on the scale of the network's answers."""
    edges = np.column_stack([1 - windows[:, ::-1], np.ones(scale.size)])
    return [
        np.arcsinh(-stack.at(x, 1 - windows[:, 2:]) / scale[:, None]) / 2,
        np.arcsinh(-stack.block_means(x, edges) / scale[:, None]) / 2,
    ]


def _roughness(stack: _Stack, x: Floats, logs: Floats, steps: Floats) -> list[Floats]:
    """How noisy the series is, overall and lately, and whether it turns back or stands still."""
    bends = stack.change(steps)
    second, third = np.abs(bends), np.abs(stack.change(steps, 2))
    noise = [second**2, np.sqrt(second), third**2, np.abs(stack.change(logs, 2)), np.abs(steps)]
    kinds = [steps < -_EQUAL, np.abs(steps) <= _EQUAL, second <= _EQUAL]
    kinds += [steps * (steps - bends) < -(_EQUAL**2)]
    usable = stack.position >= np.minimum(2, stack.each(stack.n) - 1)
    newest = stack.position >= stack.each(stack.n) - 5
    rows, columns = np.array([*noise, *kinds]), []
    for part in (usable, usable & (stack.u > 0.6), usable & newest):
        means = stack.means(rows, part)
        sizes = means[:, :5] ** _ROOTS
        columns += [np.log(sizes + _TINY) / 2 + 2, 2 * np.sqrt(means[:, 5:])]
    return columns


def _straightness(stack: _Stack, x: Floats, logs: Floats) -> list[Floats]:
    """How far the series is from a straight line, and from an exponential, and how it bends."""
    everywhere, columns = np.ones(x.size), []
    u = stack.u - stack.each(stack.means([stack.u], everywhere)[:, 0])
    for z in (x, logs):
        mean, product, variance = stack.means([z, z * u, u**2], everywhere).T
        left = z - stack.each(mean) - stack.each(product / variance) * u
        moments = stack.means([left**2, stack.change(left) ** 2, left * u**2], everywhere)
        spread, jitter = np.sqrt(moments[:, :2].T) + _TINY
        columns += [np.log(spread) / 2 + 2, np.log(spread / jitter), 15 * moments[:, 2] / spread]
    return columns
