"""A series as the forecaster takes it: levels in time, with any season taken out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.fitting.dataset import means_by_time
from verhulst.fitting.periods import GAP, filled_amounts, period_lengths, usual_step
from verhulst.forecasting.seasons import Season, find_season

_FEW, _NEIGHBOURS = 0.4, 4  # a share of the usual replicates, and the times that stand in
_REVISIONS = 0.1  # of the positive amounts: negative ones that sum to less are corrections


@dataclass(frozen=True, eq=False)
class History:
    """`t` is sorted, and may repeat. For amounts per period, `y` is their running total, from
    the start of the first period."""

    t: Floats
    y: Floats
    nonnegative: bool  # whether the readings are sizes or counts, and so cannot fall below zero
    season: Season | None = None
    of_amounts: bool = False

    @cached_property
    def means(self) -> tuple[Floats, Floats]:
        """The distinct times, and the mean reading at each. A time with fewer replicates than
        most is topped up from a line through its neighbours, or one odd fish would be a trend."""
        times, means = means_by_time(self.t, self.y)
        if times.size in (self.t.size, 2):
            return times, means
        counts = np.bincount(np.searchsorted(times, self.t))
        usual, topped = np.median(counts), means.copy()
        for i in np.flatnonzero(counts < _FEW * usual):
            first = np.clip(i - _NEIGHBOURS // 2, 0, max(times.size - _NEIGHBOURS, 0))
            near = slice(first, first + _NEIGHBOURS)
            line = np.polyfit(times[near] - times[i], means[near], 1, w=np.sqrt(counts[near]))
            topped[i] += (1 - counts[i] / usual) * (line[1] - means[i])
        return times, topped

    @cached_property
    def scatter(self) -> float:
        """The standard deviation that one reading has beyond that of a mean of replicates. It is
        taken from the later times, since noise often grows with the level."""
        times, means = means_by_time(self.t, self.y)
        if times.size == self.t.size:
            return 0.0
        which = np.searchsorted(times, self.t)
        counts, squares = np.bincount(which), np.bincount(which, (self.y - means[which]) ** 2)
        replicated = np.flatnonzero(counts > 1)
        later = replicated[replicated.size // 2 :]
        variance = squares[later].sum() / (counts[later] - 1).sum()
        return float(np.sqrt(variance * np.mean(1 - 1 / counts[later[0] :])))


def history_of_levels(t: Floats, y: Floats) -> History:
    times, means = means_by_time(t, y)
    changes = np.diff(means)
    # A running total's season is in its gains, and the network is trained on such totals.
    season = find_season(times, means) if changes.min() < 0 < changes.max() else None
    # Swings that outweigh the trend are the series' own dynamics, and are left in.
    if season is None or season.amplitude > season.trend_range:
        return History(t, y, bool(y.min() >= 0))
    return History(t, season.removed(t, y), bool(y.min() >= 0), season)


def history_of_amounts(t: Floats, y: Floats, ends: Floats, before: float) -> History:
    """`ends` has the end of every period, and `t` of those whose amount `y` is known. An unknown
    amount is filled in from the rates on either side. `before` is the total ahead of them all."""
    times, amounts = means_by_time(t, y)
    ends = np.unique(ends[ends <= times[-1]])
    lengths, known = period_lengths(ends), np.searchsorted(ends, times)
    single = lengths < GAP * usual_step(ends)  # a longer period spans several phases
    season = find_season(times[single[known]], amounts[single[known]])
    given = np.full(ends.size, np.nan)
    given[known] = amounts
    adjusted = filled_amounts(
        ends, np.where(single, season.removed(ends, given), given) if season else given
    )
    actual = np.where(single, season.restored(ends, adjusted), adjusted) if season else adjusted
    total = np.cumsum(adjusted)
    if season and total[-1]:
        total *= actual.sum() / total[-1]
    nonnegative = -y[y < 0].sum() <= _REVISIONS * y[y > 0].sum()
    t, total = np.append(ends[0] - lengths[0], ends), before + np.append(0, total)
    return History(t, total, bool(nonnegative), season, of_amounts=True)
