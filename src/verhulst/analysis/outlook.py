"""Where a series is going, allowing for any model of it being wrong."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from verhulst.analysis import room
from verhulst.analysis.stage import Stage, stage_of
from verhulst.common.arrays import Floats
from verhulst.diagnostics.course import Course
from verhulst.diagnostics.trend import Trend, make_trend
from verhulst.uncertainty.confidence import normal_quantile

DETERMINED = 1.3
_SLOWING = 0.5  # of the highest speed
_CENTRE = 0.4  # where between the ends of a 95% interval growth typically turns out to be


@dataclass(frozen=True)
class Limit:
    """Where the series will level off. `verdict` is "determined" (`high` is at most 1.3 times
    `low`), "rough" (finite but wider), "open" (an end is infinite) or "none" (no growth)."""

    verdict: str
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Outlook:
    """For increments, `y` is the running total."""

    t: Floats
    y: Floats
    level: float
    grows: bool
    known: float | None = None  # the limit, if the user fixed it

    @cached_property
    def trend(self) -> Trend:
        return make_trend(self.t, self.y)

    @cached_property
    def course(self) -> Course:
        return Course.of(self.trend)

    @cached_property
    def stage(self) -> Stage:
        return stage_of(self.trend, self.t, self.y, self.course.falling)

    @cached_property
    def limit(self) -> Limit:
        if not self.grows:
            half = self._spread * math.sqrt(3 / self.y.size)
            return Limit("none", float(self.y.mean() - half), float(self.y.mean() + half))
        # Plateaus are spread about evenly between the ends, not bunched as normal errors are.
        stretch = max(self._stretch, min(self.level / 0.95, 1.0))
        low, high = self._as_values(*self._at_level(*self._left, stretch))
        if self.course.turned:
            # It has left its peak, and nothing says whether it will return or go on.
            low = min(low, self._floor if self._floor == 0 else self.y.min() - np.ptp(self.y))
            high = max(high, self.trend.readings.max())
        low, high = (float(low), float(high)) if self.known is None else (self.known, self.known)
        if math.isinf(low) or math.isinf(high):
            return Limit("open", low, high)
        near = high <= DETERMINED * low if low > 0 else low >= DETERMINED * high
        return Limit("determined" if near else "rough", low, high)

    def band(self, ahead: Floats) -> tuple[Floats, Floats]:
        """The lowest and highest level, this long after the last reading."""
        if not self.grows:
            middle = np.full(ahead.size, self.y.mean())
            return middle, middle
        growth = room.growth_by(room.calibrated(), self.stage, ahead, *self._left)
        low, high = self._as_values(*self._at_level(*growth, self._stretch))
        now, limit = self.trend.smooth[-1], self.limit
        if self.course.turned:
            gone = -np.expm1(-ahead * self.course.swing_speed)
            low = np.minimum(low, now + (min(limit.low, now) - now) * gone)
            high = np.maximum(high, now + (max(self.trend.smooth.max(), now) - now) * gone)
        if self.known is not None and self.known < now:
            return np.full(ahead.size, self.known), np.full(ahead.size, now)
        ends = min(limit.low, now), max(limit.high, now)
        return np.clip(low, *ends), np.clip(high, *ends)

    def middle(self, ahead: Floats) -> Floats:
        """A likely level, from the calibrated rules alone."""
        if self.course.turned:
            return np.full(ahead.size, self.trend.smooth[-1])
        low, high = room.growth_by(room.calibrated(), self.stage, ahead, *self._left)
        centre = _centre(low, high)
        if self.stage.pace < _SLOWING:  # then it is not expected to speed up again
            speed = max(self.stage.speed, self.stage.usual_speed, 0)
            centre = np.minimum(centre, np.log1p(speed * ahead))
        return np.asarray(self._as_values(centre, centre)[0])

    def reading_band(self, ahead: Floats) -> tuple[Floats, Floats]:
        """The lowest and highest new reading."""
        low, high = self.band(ahead)
        if not self.grows or self.course.falling:
            return low - self.margin, high + self.margin
        # Noise often grows with the level.
        grown = np.maximum((high - self.stage.start) / self.stage.rise, 1)
        return low - self.margin, high + self.margin * grown if self.margin else high

    @cached_property
    def margin(self) -> float:
        """How far a reading may lie from the level."""
        if not self.grows:
            return self._spread * math.sqrt(1 + 3 / self.y.size)
        return float(self.trend.margin * self._stretch)

    @cached_property
    def _left(self) -> tuple[Any, Any]:
        low, high = room.growth_left(room.calibrated(), self.stage)
        if self.known is None:
            return low, high
        known = math.log(max((self.known - self.stage.start) / self.stage.rise, 1.0))
        return known, known

    @property
    def _stretch(self) -> float:
        return normal_quantile(self.level) / normal_quantile(0.95)

    @property
    def _spread(self) -> float:
        return normal_quantile(self.level) * float(np.std(self.y, ddof=1))

    @cached_property
    def _floor(self) -> float:
        """Zero for a quantity that has not been below it, but for noise."""
        return 0.0 if self.trend.smooth.min() >= -3 * self.trend.noise else -math.inf

    def _at_level(self, low: Any, high: Any, stretch: float) -> tuple[Any, Any]:
        """The ends of a 95% interval for growth, moved to the level asked for."""
        centre = _centre(low, high)
        high = centre + stretch * (high - centre)
        if stretch <= 1:
            return centre + stretch * (low - centre), high
        # More caution brings the low end towards no growth, not towards a collapse.
        return np.minimum(low / stretch**4, low * stretch), high

    def _as_values(self, low: Any, high: Any) -> tuple[Any, Any]:
        stage = self.stage
        with np.errstate(over="ignore"):
            near, far = (stage.start + stage.rise * np.exp(growth) for growth in (low, high))
        if stage.rise > 0:
            return near, far
        return np.maximum(far, self._floor), np.maximum(near, self._floor)


def _centre(low: Any, high: Any) -> Any:
    return low + _CENTRE * (np.minimum(high, low + room.calibrated().ceiling) - low)
