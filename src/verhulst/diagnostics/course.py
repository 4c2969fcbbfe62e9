"""Which way a series goes: up, down, over a peak, in cycles or in waves."""

from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.diagnostics.trend import Trend

_LEAST_SWING = 0.15  # of the range
_SWING_ERRORS = 3.5  # standard errors of the level: a smaller swing may be noise
# Coefficients of variation. A population's cycles rise faster than they fall, or slower.
_HEIGHTS_ALIKE, _LENGTHS_ALIKE = 0.4, 0.55
_FEWEST_FOR_A_WAVE = 12
_UNDAMPED, _SWINGING, _UNEXPLAINED = -0.7, 1.75, 0.2  # of an AR(2) fit; see `_is_wave`
_HUMP = 0.35  # of the range, on each side of the peak
# A rise is cut into equal bands, and a pause is one that took this much longer to cross than some
# band before it and some band after. Fine bands find a small first phase; coarse ones bear noise.
_PAUSE = 2.5
_SCALES = (
    (12, 1.0, 0.04),
    (40, 2.0, 0.1),
)  # bands, their least height in noise, least share of time


class Course(NamedTuple):
    falling: bool  # whether the series ends nearer its lowest level than its highest
    turns: tuple[int, ...]  # where the level starts, clearly turns, and reaches its last extreme
    rises_first: bool
    regular: bool  # whether its swings are alike in height and in length

    @classmethod
    def of(cls, trend: Trend) -> "Course":
        smooth = trend.smooth
        turns = _turns(smooth, max(_LEAST_SWING * np.ptp(smooth), _SWING_ERRORS * trend.error))
        if len(turns) < 5 and _is_wave(trend.readings):
            smooth = trend.readings
            turns = _turns(smooth, _LEAST_SWING * np.ptp(smooth))
        elif len(turns) < 3 and _is_one_hump(trend.readings):
            smooth = trend.readings
            turns = [0, int(smooth.argmax()), smooth.size - 1]
        rises_first = len(turns) > 1 and bool(smooth[turns[1]] > smooth[turns[0]])
        # A series that has come back to where it was is measured by its way down.
        falling = bool(smooth.max() - smooth[-1] > smooth[-1] - smooth.min())
        heights, lengths = np.abs(np.diff(smooth[turns])), np.diff(trend.t[turns])
        regular = len(turns) > 2 and bool(
            heights.std() < _HEIGHTS_ALIKE * heights.mean()
            and lengths.std() < _LENGTHS_ALIKE * lengths.mean()
        )
        return cls(falling, tuple(turns), rises_first, regular)

    @property
    def swings(self) -> int:
        return max(len(self.turns) - 1, 0)

    @property
    def cycles(self) -> bool:
        return self.swings >= 4

    @property
    def peaked(self) -> bool:
        """Whether the last thing that the series did was to fall from a peak."""
        return self.swings >= 2 and self.rises_first == (self.swings % 2 == 0)

    @property
    def turned(self) -> bool:
        return self.peaked or self.cycles


def pause(trend: Trend) -> float | None:
    """When a rise all but stopped between two faster stretches, if it did."""
    reached = np.maximum.accumulate(trend.smooth[: trend.smooth.argmax() + 1])
    t, step = trend.t[: reached.size], float(np.median(np.diff(trend.t)))
    for bands, height, share in _SCALES:
        if reached[-1] - reached[0] <= bands * height * trend.noise:
            break
        times = np.interp(np.linspace(reached[0], reached[-1], bands + 1)[1:-1], reached, t)
        lengths = np.diff(times)
        before = np.minimum.accumulate(lengths)
        after = np.minimum.accumulate(lengths[::-1])[::-1]
        slow = lengths > _PAUSE * np.maximum(before, after)
        slow &= lengths > max(3 * step, share * (t[-1] - t[0]))
        if slow.any():
            band = int(np.argmax(lengths * slow))
            return float(times[band] + lengths[band] / 2)
    return None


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


def _is_wave(readings: Floats) -> bool:
    """For cycles so quick that the trend takes them for noise: each reading follows closely from
    the two before, by a rule that makes it swing."""
    if readings.size < _FEWEST_FOR_A_WAVE:
        return False
    centred = (readings - readings.mean()) / (np.ptp(readings) or 1)
    before = np.column_stack([centred[1:-1], centred[:-2]])
    (last, second), *_ = np.linalg.lstsq(before, centred[2:])
    left = centred[2:] - before @ (last, second)
    swings = second < _UNDAMPED and abs(last) < _SWINGING * np.sqrt(-second)
    return bool(swings and left @ left < _UNEXPLAINED * centred[2:] @ centred[2:])


def _is_one_hump(readings: Floats) -> bool:
    """For a short series, in which a peak is too few points to tell from noise by size alone."""
    top = int(readings.argmax())
    up, down = np.diff(readings[: top + 1]), np.diff(readings[top:])
    steady = up.size >= 2 and down.size >= 2 and (up >= 0).all() and (down <= 0).all()
    return bool(steady and min(up.sum(), -down.sum()) > _HUMP * np.ptp(readings))
