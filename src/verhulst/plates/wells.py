"""One well's readings: their noise, where they start, and whether they grow."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.spikes import running_median

_UPPER_QUARTILE = 1.15  # of the absolute value of a standard normal variable
_NORMAL_IQR = 1.349  # standard deviations
_LONG = 15  # readings; in a shorter series a median of five would flatten the curve itself
_FEWEST_FOR_NOISE = 8  # readings, which give five third differences
_LARGEST_FALL = 2  # standard deviations; in a long series some step down is at least this large
_FINEST = 1e-6  # of the largest reading: the noise of exact data, so that logarithms stay finite
_CLEAR = 5  # standard deviations: a smoothed series of pure noise does not range so far
_LEVEL = 4  # standard deviations: the same, over the few readings of a lag
_DRIFT = 0.25  # of its level: how far evaporation and condensation move the reading of medium
_DRIFT_IN_OD = 0.01, 0.05  # the least and the most that this amounts to in optical density
_CROSSTALK = 0.03  # of the rise of the plate's better wells, which may show in their neighbours


@dataclass(frozen=True, eq=False)
class Well:
    t: Floats
    y: Floats
    reader_noise: float = 0.0  # the least `early_noise`, as the rest of the plate shows

    @cached_property
    def smooth(self) -> Floats:
        """A running median, which removes bubbles and leaves a steady rise as it is."""
        y, smooth = self.y, self.y.copy()
        if y.size < 4:
            return smooth
        smooth[1:-1] = running_median(y)
        if y.size >= _LONG:
            smooth[2:-2] = running_median(y, True)
        for end, near, far in ((0, 1, 2), (-1, -2, -3)):  # Tukey's end-point rule
            smooth[end] = sorted((y[end], smooth[near], 3 * smooth[near] - 2 * smooth[far]))[1]
        return smooth

    @cached_property
    def noise(self) -> float:
        """The standard deviation of a reading."""
        return self._noise_of(self.y)

    @cached_property
    def early_noise(self) -> float:
        """The same in the first third of the run, where rates are measured. Dense cultures clump,
        and so are noisier."""
        early = self._noise_of(self.y[: max(self.y.size // 3, _FEWEST_FOR_NOISE)])
        return max(early, self.reader_noise, _FINEST * float(np.abs(self.y).max() or 1))

    @cached_property
    def rise(self) -> float:
        """The largest rise from any earlier level."""
        return float(np.max(self.smooth - np.minimum.accumulate(self.smooth)))

    @cached_property
    def peak(self) -> int:
        """The index at which that rise ends."""
        return int(np.argmax(self.smooth - np.minimum.accumulate(self.smooth)))

    @cached_property
    def opening(self) -> slice:
        """The readings that show the starting level: those after any condensation has cleared, and
        well before growth shows."""
        level = self.smooth[: self.peak + 1]
        low = np.flatnonzero(level <= level.min() + _LEVEL * self.early_noise)
        return slice(low[0], low[0] + max((low[-1] + 1 - low[0]) // 3, 1))

    @cached_property
    def start(self) -> float:
        return float(np.median(self.y[self.opening]))

    def _noise_of(self, y: Floats) -> float:
        """From third differences, which growth barely affects unless the readings are far apart.
        Then they show the curve's bends, but noise would also make some reading fall."""
        steps = np.diff(self.y)
        if y.size < 4 or not steps.any():
            return 0.0
        noise = float(np.quantile(np.abs(np.diff(y, 3)), 0.75)) / _UPPER_QUARTILE / math.sqrt(20)
        least = float(np.abs(steps[steps != 0]).min())
        fall = -float(steps.min()) / (_LARGEST_FALL if self.y.size >= _LONG else 1)
        rounding = least / math.sqrt(12) if _is_rounded(self.y) else 0.0
        return max(min(noise, fall), rounding)

    @property
    def least_background(self) -> float:
        """Nothing, unless too much was subtracted before the readings came here."""
        return min(2 * self.start, 0.0)

    def less(self, amount: Floats | float) -> "Well":
        return replace(self, y=self.y - amount)

    def tolerance(self, optical: bool) -> float:
        """How far these raw readings could move with nothing growing in the well."""
        drift = _DRIFT * abs(float(self.smooth.min()))
        return max(_CLEAR * self.noise, float(np.clip(drift, *_DRIFT_IN_OD)) if optical else drift)

    def grew(self, plate_rise: float, optical: bool) -> bool:
        """`plate_rise` is that of the plate's better wells."""
        return self.rise > max(self.tolerance(optical), _CROSSTALK * plate_rise)


def with_shared_noise(wells: Mapping[Any, Well]) -> dict[Any, Well]:
    """Wells that one instrument read. A well that happens to look quiet is no more precise."""
    noise = float(np.median([well.early_noise for well in wells.values()]))
    return {name: replace(well, reader_noise=noise) for name, well in wells.items()}


def robust_sd(values: Floats) -> float:
    """A standard deviation from the interquartile range, which an odd well does not move. The
    median absolute deviation would often be zero, since rounded readings tie."""
    return float(np.ptp(np.quantile(values, [0.25, 0.75]))) / _NORMAL_IQR


def _is_rounded(y: Floats) -> bool:
    """Whether readings repeat and lie on a grid, which hides noise under one step of it."""
    steps = np.diff(np.unique(y))
    return 1 < steps.size < y.size - 1 and bool(
        np.allclose(np.rint(steps / steps.min()), steps / steps.min())
    )
