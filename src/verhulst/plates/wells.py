"""The readings of wells: their noise, where they start, and whether they grow."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.rows import (
    Rows,
    Stacked,
    by_length,
    cached,
    changes,
    last_of,
    medians,
    pick,
    quantiles,
)
from verhulst.engine.robust.spikes import running_median
from verhulst.engine.threads import in_threads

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


class Wells(Stacked):
    """A row for each well. `reader_noise` is the least `early_noise`, as the whole plate shows."""

    def __init__(self, data: Rows, reader_noise: Floats) -> None:
        self.data, self.reader_noise = data, reader_noise

    @cached
    def smooth(self) -> Floats:
        """A running median, which removes bubbles and leaves a steady rise as it is."""
        data, y, smooth = self.data, self.data.y, self.data.y.copy()
        if y.shape[1] < 4:
            return smooth
        n, rows = np.maximum(data.n, 4), np.arange(len(data))
        smooth[:, 1:-1] = running_median(y.T).T
        inner = (n >= _LONG)[:, None] & (data.columns[2:-2] < n[:, None] - 2)
        smooth[:, 2:-2] = np.where(inner, running_median(y.T, True).T, smooth[:, 2:-2])
        for end, inwards in ((0, 1), (n - 1, -1)):  # Tukey's end-point rule
            near, far = smooth[rows, end + inwards], smooth[rows, end + 2 * inwards]
            three = np.array([y[rows, end], near, 3 * near - 2 * far])
            smooth[rows, end] = running_median(three)[0]
        smooth = np.where(data.valid, smooth, pick(smooth, n - 1)[:, None])
        return np.where(data.n[:, None] < 4, y, smooth)

    @cached
    def noise(self) -> Floats:
        """The standard deviation of a reading."""
        return self._noise_in(self.data.n)

    @cached
    def early_noise(self) -> Floats:
        """The same in the first third of the run, where rates are measured. Dense cultures clump,
        and so are noisier."""
        data, largest = self.data, np.maximum(self.data.top, -self.data.bottom)
        early = self._noise_in(np.minimum(np.maximum(data.n // 3, _FEWEST_FOR_NOISE), data.n))
        return np.asarray(
            np.maximum(np.maximum(early, self.reader_noise), _FINEST * (largest + (largest == 0)))
        )

    @cached
    def peak(self) -> Integers:
        """The index at which the largest rise from any earlier level ends."""
        return np.asarray((self.smooth - np.minimum.accumulate(self.smooth, axis=1)).argmax(axis=1))

    @property
    def rising(self) -> Mask:
        """The readings up to that peak."""
        return self.data.columns <= self.peak[:, None]

    @cached
    def rise(self) -> Floats:
        return np.asarray(pick(self.smooth, self.peak) - self._lowest)

    @cached
    def opening(self) -> Mask:
        """The readings that show the starting level: those after any condensation has cleared, and
        well before growth shows."""
        low = self.rising & (self.smooth <= (self._lowest + _LEVEL * self.early_noise)[:, None])
        first, columns = low.argmax(axis=1)[:, None], self.data.columns
        count = np.maximum((last_of(low)[:, None] + 1 - first) // 3, 1)
        return np.asarray((columns >= first) & (columns < first + count))

    @cached
    def start(self) -> Floats:
        return medians(self.data.y, self.opening)

    @cached
    def _lowest(self) -> Floats:
        return np.asarray(np.where(self.rising, self.smooth, np.inf).min(axis=1))

    def _noise_in(self, count: Integers) -> Floats:
        """Of so many first readings. From third differences, which growth barely affects unless the
        readings are far apart. Then they show the curve's bends, but noise would also make some
        reading fall."""
        data, width = self.data, count.max()
        if width < 4:
            return np.zeros(len(data))
        third, used = np.abs(np.diff(data.y[:, :width], 3)), data.columns[3:width] < count[:, None]
        noise = quantiles(third, used, 0.75)[0] / _UPPER_QUARTILE / math.sqrt(20)
        found = np.maximum(np.minimum(noise, self._largest_fall), self._rounding)
        return np.where((count >= 4) & (data.range > 0), found, 0.0)

    @cached
    def _largest_fall(self) -> Floats:
        fall = -changes(self.data.y).min(axis=1)
        return np.asarray(fall / np.where(self.data.n >= _LONG, _LARGEST_FALL, 1))

    @cached
    def _rounding(self) -> Floats:
        """Readings that repeat and lie on a grid hide noise under one step of it."""
        gaps, moves = changes(np.sort(self.data.y, axis=1)), np.abs(changes(self.data.y))
        finest, least = (np.where(each > 0, each, np.inf).min(axis=1) for each in (gaps, moves))
        steps, count = gaps / finest[:, None], np.count_nonzero(gaps, axis=1)
        on_a_grid = np.isclose(np.rint(steps), steps).all(axis=1)
        rounded = on_a_grid & (count > 1) & (count < self.data.n - 1)
        return np.where(rounded, least / math.sqrt(12), 0.0)


@dataclass(frozen=True, eq=False)
class Well:
    """One among `Wells`."""

    table: Wells
    row: int

    @property
    def t(self) -> Floats:
        return self.table.data.one(self.row)[0]

    @property
    def y(self) -> Floats:
        return self.table.data.one(self.row)[1]

    @property
    def smooth(self) -> Floats:
        return self.table.smooth[self.row, : self.table.data.n[self.row]]

    @property
    def settled(self) -> Floats:
        """`smooth`, from the opening readings on."""
        return self.smooth[self.table.opening[self.row].argmax() :]

    @property
    def rise(self) -> float:
        return float(self.table.rise[self.row])

    @property
    def start(self) -> float:
        return float(self.table.start[self.row])

    @property
    def least_background(self) -> float:
        """Nothing, unless too much was subtracted before the readings came here."""
        return min(2 * self.start, 0.0)

    def grew(self, plate_rise: float, optical: bool) -> bool:
        """Whether these raw readings rose further than they could with nothing growing in the well.
        `plate_rise` is that of the plate's better wells."""
        drift = _DRIFT * abs(float(self.smooth.min()))
        drift = min(max(drift, _DRIFT_IN_OD[0]), _DRIFT_IN_OD[1]) if optical else drift
        noise = float(self.table.noise[self.row])
        return self.rise > max(_CLEAR * noise, drift, _CROSSTALK * plate_rise)


def make_wells(
    times: Sequence[Floats], values: Sequence[Floats], reader_noise: Floats | float = 0.0
) -> list[Well]:
    found: list[Any] = [None] * len(times)
    noise = np.broadcast_to(reader_noise, len(times))
    for places in by_length(np.array([t.size for t in times], int)):
        rows = Rows.of([times[i] for i in places], [values[i] for i in places])
        table = Wells(rows, noise[places])
        for row, place in enumerate(places.tolist()):
            found[place] = Well(table, row)
    return found


def less(wells: Sequence[Well], amounts: Iterable[Floats | float]) -> list[Well]:
    values = [well.y - amount for well, amount in zip(wells, amounts, strict=True)]
    noise = np.array([well.table.reader_noise[well.row] for well in wells])
    return make_wells([well.t for well in wells], values, noise)


def over(wells: Sequence[Well], function: Callable[..., Floats], *columns: Floats) -> Floats:
    """What a function of `Wells`, and of a number for each from every column, gives for these."""
    tables: dict[Wells, list[int]] = {}
    for place, well in enumerate(wells):
        tables.setdefault(well.table, []).append(place)

    @np.errstate(all="ignore")
    def work(places: list[int]) -> Floats:
        table = wells[places[0]].table
        _ = table.start, table.rise  # once, and not for each row that repeats
        rows = np.array([wells[place].row for place in places])
        return function(table.take(rows), *(each[places] for each in columns))

    groups = list(tables.values())
    return np.concatenate(list(in_threads(work, groups)))[np.argsort(np.concatenate(groups))]


def with_shared_noise(wells: Mapping[Any, Well]) -> dict[Any, Well]:
    """Wells that one instrument read. A well that happens to look quiet is no more precise."""
    own = wells.values()
    noise = float(np.median([well.table.early_noise[well.row] for well in own]))
    shared = make_wells([well.t for well in own], [well.y for well in own], noise)
    return dict(zip(wells, shared, strict=True))


def robust_sd(values: Floats) -> float:
    """A standard deviation from the interquartile range, which an odd well does not move. The
    median absolute deviation would often be zero, since rounded readings tie."""
    return float(np.ptp(np.quantile(values, [0.25, 0.75]))) / _NORMAL_IQR
