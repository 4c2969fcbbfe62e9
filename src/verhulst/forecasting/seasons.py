"""A pattern that repeats every so many readings, found by classical decomposition.

The period is counted in steps, never in days or years, so the units of time do not matter."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.rows import Rows, Stacked, bridged, changes, dot, numbered, packed, pick
from verhulst.fitting.data.dataset import MONTH_VARIATION

_LONGEST = 60  # steps: enough for the weeks of a year
_FEWEST_CYCLES = 3
_CALENDAR, _FAVOUR = (7, 12, 24, 52), 0.03  # periods that are given this much more of a share
_LEAST_ECHO = 0.3  # how far the autocorrelation must recover for a lag to be tested at all
_NEAR_BEST = 0.7  # of the best echo: a shorter lag that does this well is the true period
_BROAD = 0.15  # of a lag
_MOST_CARRIED = 0.7  # more is the trend's own misfit, which says nothing against a season
_CHANCE = 1e-5  # of finding a season in noise; small, because the lag was picked by looking
_LEAST_SHARE = 0.25  # of the scatter about the trend, for a season to be worth taking out
_LEAST_FACTOR = 0.05  # a reading is never divided by less, as on days when nothing is reported


@dataclass(frozen=True, eq=False)
class Season:
    start: float  # a time at which the phase is zero
    step: float
    effects: Floats  # by phase: added to the trend or, if `relative`, as a share of it
    relative: bool
    amplitude: float  # from trough to crest, at the trend's mean
    trend_range: float

    @property
    def period(self) -> float:
        return self.step * self.effects.size

    def removed(self, t: Floats, y: Floats) -> Floats:
        effect = self._at(t)
        return y / np.maximum(1 + effect, _LEAST_FACTOR) if self.relative else y - effect

    def restored(self, t: Floats, y: Floats) -> Floats:
        effect = self._at(t)
        return y * np.maximum(1 + effect, _LEAST_FACTOR) if self.relative else y + effect

    def _at(self, t: Floats) -> Floats:
        phase = np.round((t - self.start) / self.step) % self.effects.size
        return np.take(self.effects, phase.astype(int))


@np.errstate(all="ignore")
def find_seasons(rows: Rows) -> Any:
    """A Season or None for each series, as an array of objects. Times are distinct and sorted. They
    may have gaps, but must otherwise be evenly spaced."""
    found = np.full(len(rows), None)
    wanted = (rows.n >= 4 * _FEWEST_CYCLES) & (rows.range > 0)
    if wanted.any():
        wanted[wanted] = _is_on_a_grid(rows.take(wanted))
    if not wanted.any():
        return found
    grid = _Grid(rows.take(wanted))
    echo = grid.echo()
    heard = echo > 0
    if heard.any():
        wanted[wanted] = heard
        found[wanted] = _best_seasons(grid.take(heard), echo[heard])
    return found


def _steps(rows: Rows) -> Floats:
    return changes(rows.t) / rows.usual_step[:, None]


def _is_on_a_grid(rows: Rows) -> Mask:
    steps = _steps(rows)
    whole = np.rint(steps)
    even = np.abs(steps - whole).max(axis=1) <= MONTH_VARIATION
    apart = np.count_nonzero(whole, axis=1) == rows.n - 1
    return np.asarray(even & apart & (whole.sum(axis=1) <= 2 * (rows.n - 1)))


class _Grid(Stacked):
    """Series with a column for every step, and straight lines across their gaps."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.y, self.read = rows, rows.y, rows.valid
        places = np.zeros(rows.t.shape, int)
        places[:, 1:] = np.rint(_steps(rows)).cumsum(axis=1)
        self.n = places[:, -1] + 1
        if (self.n > rows.n).any():
            shape, index = (len(rows), self.n.max()), (np.arange(len(rows))[:, None], places)
            self.y, self.read = np.zeros(shape), np.zeros(shape, bool)
            self.y[index], self.read[index] = rows.y, True
            self.y = bridged(self.y, self.read)

    def echo(self) -> Integers:
        """The lag at which a series' changes come to resemble themselves again, or zero."""
        moves = changes(self.y)
        moves = np.copysign(np.sqrt(np.abs(moves)), moves)  # so that no one peak decides
        count, width = self.n[:, None] - 1, moves.shape[1]
        longest = np.minimum(self.n // _FEWEST_CYCLES, _LONGEST)
        padded = np.zeros((len(moves), width + longest.max()))
        moves -= moves.sum(axis=1, keepdims=True) / count
        padded[:, :width] = moves = moves * (np.arange(width) < count)
        products = dot(sliding_window_view(padded, width, axis=1), moves[:, None])
        correlation = products / products[:, :1]
        echoes = np.minimum(correlation, correlation - np.minimum.accumulate(correlation, axis=1))
        echoes *= np.arange(echoes.shape[1]) <= longest[:, None]
        found = echoes > np.maximum(_NEAR_BEST * echoes.max(axis=1), _LEAST_ECHO)[:, None]
        found[:, :-1] &= echoes[:, :-1] >= echoes[:, 1:]
        straight = ~(products[:, 0] > 1e-12 * self.rows.range)
        return np.where(straight, 0, found.argmax(axis=1))


def _best_seasons(grid: _Grid, echo: Integers) -> Any:
    # A long and smooth season's echo is broad, so its neighbours are tried too.
    reach = (_BROAD * echo).astype(int)
    periods = echo[:, None] + np.arange(-reach.max(), reach.max() + 1)
    near = (np.abs(periods - echo[:, None]) <= reach[:, None]) & (periods <= grid.n[:, None] // 2)
    kinds = np.column_stack([np.ones(echo.size, bool), grid.rows.bottom >= 0])
    tried = near[:, :, None] & kinds[:, None]
    rows, which, relative = tried.nonzero()
    parts = _Decompositions(grid.take(rows), periods[rows, which], relative > 0)
    scores, numbers = np.full(tried.shape, -np.inf), np.cumsum(tried).reshape(echo.size, -1) - 1
    scores[tried] = parts.share + _FAVOUR * (parts.period[:, None] == _CALENDAR).any(axis=1)
    best = parts.take(pick(numbers, scores.reshape(echo.size, -1).argmax(axis=1)))
    found = np.full(echo.size, None)
    for row in numbered(best.significant()):
        effects, trend = best.effects[row, : best.period[row]], best.trend[row, best.used[row]]
        amplitude = float(np.ptp(effects) * (trend.mean() if best.relative[row] else 1))
        start, step = float(grid.rows.t[row, 0]), float(grid.rows.span[row] / (grid.n[row] - 1))
        kind = bool(best.relative[row])
        found[row] = Season(start, step, effects, kind, amplitude, float(np.ptp(trend)))
    return found


class _Decompositions(Stacked):
    """Of each series at one period, into a moving average, a season, and what is left."""

    def __init__(self, grid: _Grid, period: Integers, relative: Mask) -> None:
        self.period, self.relative = period, relative
        (count, width), edge, lengths = grid.y.shape, period[:, None] // 2, period[:, None]
        columns, longest = np.arange(width), period.max()
        self.used = grid.read & (columns >= edge) & (columns < grid.n[:, None] - edge)
        sums = np.zeros((count, width + 1))
        np.cumsum(grid.y, axis=1, out=sums[:, 1:])
        # An even window is centred by giving its two ends half the weight.
        first, last = np.maximum(columns - edge, 0), np.minimum(columns + edge, width - 1)
        ends = (pick(grid.y, first) + pick(grid.y, last)) * ((1 - lengths % 2) / 2)
        self.trend = (pick(sums, last + 1) - pick(sums, first) - ends) / lengths
        deviations = (grid.y - self.trend) * self.used
        base = np.where(relative[:, None], self.trend, 1.0) * self.used
        cells = columns % lengths + longest * np.arange(count)[:, None]
        totals, shifts = (
            np.bincount(cells.ravel(), each.ravel(), count * longest).reshape(count, -1)
            for each in (base, deviations)
        )
        seen = totals > 0
        self.phases = seen.sum(axis=1)  # that have a reading
        self.effects = shifts / np.where(seen, totals, np.inf)
        self.effects -= seen * (self.effects.sum(axis=1) / np.maximum(self.phases, 1))[:, None]
        self.left, variance = (
            deviations - self.effects.take(cells) * base,
            dot(deviations, deviations),
        )
        # Of the variance about the trend, the share that the season accounts for.
        self.share = np.where(variance > 0, 1 - dot(self.left, self.left) / variance, 0.0)

    def significant(self) -> Mask:
        """By the F test of an analysis of variance over the phases. Residuals that are correlated
        from one reading to the next, or uneven in size, count as fewer."""
        phases, (columns, n) = self.phases, packed(self.used)
        possible = (self.share >= _LEAST_SHARE) & (phases > 1) & (phases < n)
        if not possible.any():
            return np.asarray(possible)
        from scipy.special import betainc

        left = pick(self.left, columns) * (np.arange(columns.shape[1]) < n[:, None])
        squares = left**2
        total, fourth = squares.sum(axis=1), dot(squares, squares)
        carried = np.abs(dot(left[:, 1:], left[:, :-1])) / (total + (total == 0))
        evenness = np.where(fourth > 0, np.minimum(3 * total**2 / (n * fourth), 1), 1)
        df_resid = (n - phases) * (1 - np.minimum(carried, _MOST_CARRIED)) * evenness
        chance = betainc(df_resid / 2, (phases - 1) / 2, np.maximum(1 - self.share, 0))
        return np.asarray(possible & (chance < _CHANCE))
