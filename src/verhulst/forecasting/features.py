"""Series as the network sees them: a fixed number of features that no choice of units changes.

The weights are trained on exactly these, so any change here needs `python -m training`."""

from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.rows import Rows, changes, dot, pick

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


class _Scaled:
    """Series with their time scaled to 0..1."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.n, self.valid = rows, rows.n, rows.valid
        self.u = (rows.t - rows.t[:, :1]) / rows.span[:, None]
        self.stepped = self.valid & (rows.columns > 0)
        self.du = np.where(self.stepped, self.change(self.u), 1.0)

    def change(self, x: Floats, order: int = 1) -> Floats:
        """Differences, with zero where a series has too few earlier readings."""
        found = np.zeros(x.shape)
        found[:, order:] = changes(x if order == 1 else changes(x))
        return found

    def places(self, u: Floats) -> "_Places":
        """Where some scaled times, a row of them for each series, lie among the readings."""
        offsets = 2 * np.arange(self.n.size)[:, None]
        index = (self.u + offsets).ravel().searchsorted(u + offsets)
        first = offsets // 2 * self.u.shape[1]
        index = np.minimum(np.maximum(index, first + 1), first + self.n[:, None] - 1)
        back = self.u.take(index) - u
        return _Places(u, index, back, back / self.du.take(index))

    def latest(self, x: Floats, count: int) -> Floats:
        """The last values of each series, newest first, and zero where it has no more."""
        columns = self.n[:, None] - 1 - np.arange(count)
        return np.where(columns > 0, pick(x, np.maximum(columns, 0)), 0)


class _Places(NamedTuple):
    u: Floats
    index_after: Integers  # of the next reading, in the flattened table
    back: Floats  # from that reading
    share: Floats  # the same, as a share of its step


class _Line:
    """Readings joined by straight lines."""

    def __init__(self, scaled: _Scaled, x: Floats) -> None:
        self.x, self.change = x, scaled.change(x)
        self._area = np.cumsum((x - self.change / 2) * (scaled.du * scaled.stepped), axis=1)

    def at(self, places: _Places) -> Floats:
        index = places.index_after
        return np.asarray(
            self.x.take(index) - np.minimum(places.share, 1) * self.change.take(index)
        )

    def block_means(self, edges: _Places) -> Floats:
        """The mean between each pair of edges."""
        index = edges.index_after
        middle = self.x.take(index) - edges.share * self.change.take(index) / 2
        return changes(self._area.take(index) - edges.back * middle) / changes(edges.u)


def encode(rows: Rows, totals: Mask) -> Encoding:
    """Each series has two or more distinct times, sorted. `totals` marks known running totals."""
    scaled, y, top, bottom, n = _Scaled(rows), rows.y, rows.top, rows.bottom, rows.n
    last = y[:, -1]
    extent = np.where(top > bottom, top - bottom, np.where(top != 0, np.abs(top), 1.0))
    x = (y - last[:, None]) / extent[:, None]
    line = _Line(scaled, x)

    usual = pick(np.sort(scaled.du, axis=1), (n - 2) // 2)
    shortest = np.maximum(usual, 1 / MOST_READINGS)[:, None]
    horizons = shortest * (REACH / shortest) ** _HORIZON_POWERS

    steps = line.change * np.minimum(usual[:, None] / scaled.du, 1)
    recent = scaled.latest(steps, _LAST_STEPS)
    scale = np.abs(recent) @ _FADING + _LEAST_SCALE

    away = np.abs(x)
    away -= _ONSET * away.max(axis=1, keepdims=True)
    onset = (scaled.u * (away >= -_EQUAL)).max(axis=1)
    rise_time = np.clip(1 - onset, np.minimum(2 * usual, 1), 1)

    logs = np.log(np.maximum(y / np.where(top > 0, top, np.inf)[:, None], _LOG_FLOOR))
    gaps = np.abs(line.change)
    resolution = np.where(gaps > _EQUAL, gaps, 1.0).min(axis=1)  # shows coarse rounding
    sizes = [n / 30, rise_time, n * rise_time / 20, usual * n]
    sizes += [np.sqrt(resolution + _TINY) * 10, scale * 20]
    columns = [
        *_shape(scaled, line, _Line(scaled, logs), rise_time),
        *_momentum(scaled, line, horizons / REACH, scale),
        np.arcsinh(recent / scale[:, None]),
        np.log(scaled.latest(scaled.du, 3) / usual[:, None] + 0.1),
        *_roughness(scaled, logs, steps),
        *_straightness(scaled, x, logs),
        np.log(np.array(sizes).T) / 1.5,
        np.arcsinh(np.array([3 * bottom, 100 * bottom, 3 * last]) / extent).T / 2,
        np.arcsinh(np.array([top - last, last - bottom]) / (extent * scale)).T / 2,
        totals[:, None],
    ]
    return Encoding(
        np.clip(np.concatenate(columns, axis=1), -_CLIP, _CLIP),
        last,
        scale * extent,
        usual * rows.span,
        np.column_stack([np.zeros(last.size), horizons]) * rows.span[:, None],
    )


def _shape(scaled: _Scaled, line: _Line, logs: _Line, rise_time: Floats) -> list[Floats]:
    """The outline of the whole record, and a finer one of the present rise, plain and on logs."""
    record = scaled.places(_RECORD_EDGES[None])
    present = line.block_means(scaled.places(1 - rise_time[:, None] * _RISE_EDGES))
    whole, logged = line.block_means(record), logs.block_means(record)
    return [
        2 * whole + 1,
        2 * present[:, ::2] + 1,
        np.arcsinh(changes(present) * 3 * _RISE_BLOCKS) / 1.5,
        logged[:, :1] / 3 + 1,
        np.arcsinh(changes(logged) * 2 * _RECORD_BLOCKS) / 1.5,
    ]


def _momentum(scaled: _Scaled, line: _Line, windows: Floats, scale: Floats) -> list[Floats]:
    """The change over ever longer stretches of the past, on the scale of the network's answers."""
    edges = scaled.places(np.column_stack([1 - windows[:, ::-1], np.ones(scale.size)]))
    return [
        np.arcsinh(-line.at(edges)[:, -4::-1] / scale[:, None]) / 2,
        np.arcsinh(-line.block_means(edges) / scale[:, None]) / 2,
    ]


def _roughness(scaled: _Scaled, logs: Floats, steps: Floats) -> list[Floats]:
    """How noisy the series is, overall and lately, and whether it turns back or stands still."""
    bends, n, position = scaled.change(steps), scaled.n[:, None], scaled.rows.columns
    second, size = np.abs(bends), np.abs(steps)
    noise = [bends**2, np.sqrt(second), scaled.change(steps, 2) ** 2]
    noise += [np.abs(scaled.change(logs, 2)), size]
    kinds = [steps < -_EQUAL, size <= _EQUAL, second <= _EQUAL]
    kinds += [steps * (steps - bends) < -(_EQUAL**2)]
    usable = scaled.valid & (position >= np.minimum(2, n - 1))
    parts = np.array([usable, usable & (scaled.u > 0.6), usable & (position >= n - 5)], float)
    totals = np.array([dot(parts, each) for each in (*noise, *kinds)])
    means = (totals / np.maximum(parts.sum(axis=2), _TINY)).transpose(1, 2, 0)
    sizes = np.log(means[..., :5] ** _ROOTS + _TINY) / 2 + 2
    return list(np.concatenate([sizes, 2 * np.sqrt(means[..., 5:])], axis=2))


def _straightness(scaled: _Scaled, x: Floats, logs: Floats) -> list[Floats]:
    """How far the series is from a straight line, and from an exponential, and how it bends."""
    rows, columns = scaled.rows, []
    u = rows.centred(scaled.u)
    squares = u**2
    for z in (x, logs):
        left = rows.centred(z) - (dot(z, u) / dot(u, u))[:, None] * u
        moves = changes(left) * scaled.valid[:, 1:]
        spread, jitter = np.sqrt(np.array([dot(left, left), dot(moves, moves)]) / rows.n) + _TINY
        bend = dot(left, squares) / rows.n
        columns += [np.log(spread) / 2 + 2, np.log(spread / jitter), 15 * bend / spread]
    return [np.array(columns).T]
