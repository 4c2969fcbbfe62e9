"""A series as the forecaster takes it: levels in time, with any season taken out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.rows import Rows, Stacked, changes, numbered, spread
from verhulst.fitting.data.dataset import means_by_time
from verhulst.fitting.data.periods import GAP, filled_amounts
from verhulst.forecasting.seasons import Season, find_seasons

_FEW, _NEIGHBOURS = 0.4, 4  # a share of the usual replicates, and the times that stand in
_REVISIONS = 0.1  # of the positive amounts: negative ones that sum to less are corrections


@dataclass(frozen=True, eq=False)
class History:
    """`t` is sorted, and may repeat. For amounts per period, `y` is their running total, from
    the start of the first period."""

    t: Floats
    y: Floats
    nonnegative: bool  # whether the readings are sizes or counts, and so cannot fall below zero
    season: Season | None
    of_amounts: bool
    means: tuple[Floats, Floats]  # the distinct times, and the mean reading at each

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


class Histories(Stacked):
    """The same of many series. `seasons` is an array of objects.

    `before` is given for amounts, and for them alone. It is a guess at the total of earlier ones,
    which tells the forecaster how far along a rise the data begin, and is counted in no result."""

    def __init__(
        self, readings: Rows, nonnegative: Mask, seasons: Any, before: Floats | None = None
    ) -> None:
        self.before = np.zeros(len(readings)) if before is None else before
        self.readings, self.nonnegative = readings, nonnegative
        self.seasons, self.of_amounts = seasons, before is not None
        self.means = _by_time(readings, _topped_up_means)

    def one(self, row: int) -> History:
        (t, y), nonnegative = self.readings.one(row), bool(self.nonnegative[row])
        return History(t, y, nonnegative, self.seasons[row], self.of_amounts, self.means.one(row))


def histories_of_levels(readings: Rows) -> Histories:
    means = _by_time(readings, means_by_time)
    moves = changes(means.y)
    # A running total's season is in its gains, and the network is trained on such totals.
    wavers = (moves.min(axis=1) < 0) & (moves.max(axis=1) > 0)
    seasons, adjusted = spread(find_seasons(means.take(wavers)), wavers, None), {}
    for row in numbered(seasons.astype(bool)):
        season, (t, y) = seasons[row], readings.one(row)
        # Swings that outweigh the trend are the series' own dynamics, and are left in.
        if season.amplitude > season.trend_range:
            seasons[row] = None
        else:
            adjusted[row] = t, season.removed(t, y)
    return Histories(readings.replaced(adjusted), readings.bottom >= 0, seasons)


def histories_of_amounts(
    readings: Rows, missing: Mapping[int, Floats], before: Floats
) -> Histories:
    """`missing` has, by row, the ends of the periods whose amount is unknown. It is filled in from
    the rates on either side. `before` is as for `Histories`."""
    known = _by_time(readings, means_by_time)
    periods = known.replaced({row: _with_gaps(*known.one(row), t) for row, t in missing.items()})
    ends, unknown = periods.t, np.isnan(periods.y)
    lengths = np.column_stack([ends[:, 1] - ends[:, 0], changes(ends)])
    single = lengths < GAP * periods.usual_step[:, None]  # a longer period spans several phases
    seasons = find_seasons(periods.kept(single & ~unknown))
    total = np.zeros((len(ends), ends.shape[1] + 1))
    np.cumsum(periods.y * periods.valid, axis=1, out=total[:, 1:])
    for row in numbered(seasons.astype(bool) | unknown.any(axis=1)):
        own = _running_total(*periods.one(row), single[row, : periods.n[row]], seasons[row])
        total[row, 1:] = own.take(periods.columns, mode="clip")
    gains, losses = (readings.total(np.maximum(sign * readings.y, 0)) for sign in (1, -1))
    t = np.column_stack([ends[:, 0] - lengths[:, 0], ends])
    return Histories(Rows(t, total, periods.n + 1), losses <= _REVISIONS * gains, seasons, before)


def _with_gaps(t: Floats, amounts: Floats, missing: Floats) -> tuple[Floats, Floats]:
    missing = missing[missing < t[-1]]
    places = np.searchsorted(t, missing)
    return np.insert(t, places, missing), np.insert(amounts, places, np.nan)


def _running_total(ends: Floats, given: Floats, single: Mask, season: Season | None) -> Floats:
    """Without its season, but ending where the actual one does."""
    if season is None:
        return np.cumsum(filled_amounts(ends, given))
    adjusted = filled_amounts(ends, np.where(single, season.removed(ends, given), given))
    total = np.cumsum(adjusted)
    actual = np.where(single, season.restored(ends, adjusted), adjusted)
    return np.asarray(total * (actual.sum() / total[-1]) if total[-1] else total)


def _by_time(rows: Rows, means: Callable[[Floats, Floats], tuple[Floats, Floats]]) -> Rows:
    return rows.replaced({row: means(*rows.one(row)) for row in numbered(rows.repeats)})


def _topped_up_means(t: Floats, y: Floats) -> tuple[Floats, Floats]:
    """A time with fewer replicates than most is topped up from a line through its neighbours, or
    one odd fish would be a trend."""
    times, means = means_by_time(t, y)
    if times.size == 2:
        return times, means
    counts = np.bincount(np.searchsorted(times, t))
    usual, topped = np.median(counts), means.copy()
    for i in np.flatnonzero(counts < _FEW * usual):
        first = np.clip(i - _NEIGHBOURS // 2, 0, max(times.size - _NEIGHBOURS, 0))
        near = slice(first, first + _NEIGHBOURS)
        line = np.polyfit(times[near] - times[i], means[near], 1, w=np.sqrt(counts[near]))
        topped[i] += (1 - counts[i] / usual) * (line[1] - means[i])
    return times, topped
