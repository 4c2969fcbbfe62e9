"""Which way a series goes: up, down, over a peak, in cycles or in waves."""

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.rows import (
    Rows,
    Stacked,
    cached,
    changes,
    dot,
    interpolated,
    medians,
    numbered,
    pick,
)
from verhulst.diagnostics.trend import Trends

_LEAST_SWING = 0.15  # of the range
_SWING_ERRORS = 3.5  # standard errors of the level: a smaller swing may be noise
# Coefficients of variation. A population's cycles rise faster than they fall, or slower.
_HEIGHTS_ALIKE, _LENGTHS_ALIKE = 0.4, 0.55
_FEWEST_FOR_A_WAVE = 12
_UNDAMPED, _SWINGING, _UNEXPLAINED = -0.7, 1.75, 0.2  # of an AR(2) fit; see `_is_wave`
_COLLINEAR = 1e-12  # of the largest that a determinant could be
_HUMP = 0.35  # of the range, on each side of the peak
# A rise is cut into equal bands, and a pause is one that took this much longer to cross than some
# band before it and some band after. Fine bands find a small first phase; coarse ones bear noise.
_PAUSE = 2.5
_SCALES = (12, 1.0, 0.04), (40, 2.0, 0.1)  # bands, least height in noise, least share of time


class Courses(Stacked):
    """`take` with the number of a row gives one series' own."""

    def __init__(self, trends: Trends) -> None:
        levels, smooth, readings = trends.levels, trends.levels.y, trends.means
        least = np.maximum(_LEAST_SWING * levels.range, _SWING_ERRORS * trends.error)
        rises = (smooth - np.minimum.accumulate(smooth, axis=1)).max(axis=1) > least
        falls = (np.maximum.accumulate(smooth, axis=1) - smooth).max(axis=1) > least
        self.swings, self.rises_first = (rises | falls).astype(int), rises
        self.falling = _is_falling(levels.top, smooth[:, -1], levels.bottom)
        self.regular = np.zeros(len(levels), bool)  # whether swings are alike in height and length
        self.last_turn = np.zeros(len(levels), int)  # where the last swing began
        waves, humps = _is_wave(readings), _is_one_hump(readings)
        for row in numbered((rises & falls) | waves | humps):
            t, level = levels.one(row)
            turns = _turns(level, least[row])
            if len(turns) < 5 and waves[row]:
                level = readings.one(row)[1]
                turns = _turns(level, _LEAST_SWING * np.ptp(level))
            elif len(turns) < 3 and humps[row]:
                level = readings.one(row)[1]
                turns = [0, int(level.argmax()), level.size - 1]
            self.falling[row] = _is_falling(level.max(), level[-1], level.min())
            self.swings[row] = max(len(turns) - 1, 0)
            self.rises_first[row] = len(turns) > 1 and level[turns[1]] > level[turns[0]]
            if len(turns) > 2:
                heights, lengths = np.abs(np.diff(level[turns])), np.diff(t[turns])
                alike = heights.std() < _HEIGHTS_ALIKE * heights.mean()
                self.regular[row] = alike and lengths.std() < _LENGTHS_ALIKE * lengths.mean()
                self.last_turn[row] = turns[-2]

    @cached
    def cycles(self) -> Mask:
        return np.asarray(self.swings >= 4)

    @cached
    def peaked(self) -> Mask:
        """Whether the last thing that a series did was to fall from a peak."""
        return np.asarray(
            np.logical_and(self.swings >= 2, self.rises_first == (self.swings % 2 == 0))
        )

    @cached
    def turned(self) -> Mask:
        return self.peaked | self.cycles


def _is_falling(top: Floats, last: Floats, bottom: Floats) -> Mask:
    """A series that has come back to where it was is measured by its way down."""
    return top - last > last - bottom


def pauses(trends: Trends) -> Floats:
    """When each rise all but stopped between two faster stretches, or NaN if it did not."""
    levels, found = trends.levels, np.full(len(trends.levels), np.nan)
    end = pick(levels.t, levels.y.argmax(axis=1))[:, None]
    reached, t = np.maximum.accumulate(levels.y, axis=1), np.minimum(levels.t, end)
    first, gain = reached[:, :1], reached[:, -1:] - reached[:, :1]
    step = medians(changes(levels.t), levels.valid[:, 1:])[:, None]
    for bands, height, share in _SCALES:
        times = interpolated(first + gain / bands * np.arange(1, bands), reached, t)
        lengths = changes(times)
        before = np.minimum.accumulate(lengths, axis=1)
        after = np.minimum.accumulate(lengths[:, ::-1], axis=1)[:, ::-1]
        slow = lengths > _PAUSE * np.maximum(before, after)
        slow &= lengths > np.maximum(3 * step, share * (end - t[:, :1]))
        band = (lengths * slow).argmax(axis=1)
        new = np.isnan(found) & slow.any(axis=1) & (gain[:, 0] > bands * height * trends.noise)
        found = np.where(new, pick(times, band) + pick(lengths, band) / 2, found)
    return found


def _turns(smooth: Floats, least: float) -> list[int]:
    """The extremes between which the level moves by more than `least`."""
    values, turns = smooth.tolist(), []
    low = high = direction = 0
    for i, value in enumerate(values):
        low, high = (i if value < values[low] else low), (i if value > values[high] else high)
        if direction <= 0 and value - values[low] > least:
            turns.append(low)
            direction, high = 1, i
        elif direction >= 0 and values[high] - value > least:
            turns.append(high)
            direction, low = -1, i
    return [*turns, high if direction > 0 else low] if turns else []


def _is_wave(rows: Rows) -> Mask:
    """For cycles so quick that the trend takes them for noise: each reading follows closely from
    the two before, by a rule that makes it swing."""
    centred, used = rows.centred(rows.y) / rows.range[:, None], rows.valid[:, 2:]
    now, one, two = centred[:, 2:], centred[:, 1:-1] * used, centred[:, :-2] * used
    a, b, c, p, q = dot(one, one), dot(one, two), dot(two, two), dot(one, now), dot(two, now)
    determinant, total = a * c - b * b, dot(now, now)
    last, second = (c * p - b * q) / determinant, (a * q - b * p) / determinant
    swings = (second < _UNDAMPED) & (np.abs(last) < _SWINGING * np.sqrt(-second))
    close = total - last * p - second * q < _UNEXPLAINED * total
    telling = (rows.n >= _FEWEST_FOR_A_WAVE) & (determinant > _COLLINEAR * a * c)
    return np.asarray(telling & swings & close)


def _is_one_hump(rows: Rows) -> Mask:
    """For a short series, in which a peak is too few points to tell from noise by size alone."""
    top, moves = rows.y.argmax(axis=1), changes(rows.y)
    steady = (np.where(rows.columns[1:] <= top[:, None], moves, -moves) >= 0).all(axis=1)
    high = rows.top - np.maximum(rows.y[:, 0], rows.y[:, -1]) > _HUMP * rows.range
    return np.asarray(steady & high & (top >= 2) & (top <= rows.n - 3))
