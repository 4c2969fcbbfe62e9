"""What a series has been doing. The verdict, the findings, figures and reports all speak from this
one description, so that they cannot disagree."""

from functools import cached_property
from typing import Any, Literal

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.rows import Rows, Stacked, cached, changes, dot, interpolated, spread
from verhulst.diagnostics.course import Courses
from verhulst.diagnostics.trend import Trend, Trends, persistence, try_fits
from verhulst.fitting.options import Options
from verhulst.forecasting.history import Histories, History

_ONSET = 0.1  # of the rise
_WINDOW = 0.15  # of the time since the onset: the stretch over which a pace is measured
_NOISES = 3  # standard deviations: a difference within this may be noise
_ERRORS = 2  # standard errors of the present level
_SLIVER = 0.02  # of the rise

# Growth is unchecked if a straight line or an exponential leaves only noise, and little of it.
_FEWEST = 5  # distinct times
_STILL_FAST = 0.6  # of the fastest pace; a noisy series that has not slowed can fall to this
_CLOSE, _CLOSE_IF_LONG, _LONG = 0.025, 0.05, 30  # shares of the rise, and a count of readings
_CLOSE_ON_LOGS, _CLOSE_PER_FOLD = 0.2, 0.1
_RUNS = 0.6  # residuals that persist more than this are a wrong shape, not noise
_EXACT = 1e-6  # of the rise: residuals this small are rounding, whatever their pattern
_SMALL_RISE = 0.3  # of the level
# A few noisy readings follow a line or an exponential on the way to any limit. These do not.
_SUSTAINED_READINGS, _SUSTAINED_GROWTH = 15, 50.0


class Descriptions(Stacked):
    """Of many series. Each property has an entry for each."""

    def __init__(self, histories: Histories) -> None:
        self.histories = histories

    @cached
    def trends(self) -> Trends:
        return Trends(self.histories)

    @cached
    def courses(self) -> Courses:
        return Courses(self.trends)

    @cached
    def rise(self) -> Floats:
        """The change since the lowest level, or for a fall, which is negative, the highest."""
        levels = self.trends.levels
        return levels.y[:, -1] - np.where(self.courses.falling, levels.top, levels.bottom)

    @cached
    def pace(self) -> Floats:
        """The present rate of change, as a share of the fastest so far."""
        levels, t, now = self.trends.levels, self.trends.levels.t, self.trends.levels.t[:, -1:]
        share = 1 + (levels.y - levels.y[:, -1:]) / self.rise[:, None]
        # The last time that the series was at the onset, so that an early blip does not count.
        lowest = np.minimum.accumulate(share[:, ::-1], axis=1)[:, ::-1]
        since = now - interpolated(np.full(now.shape, _ONSET), lowest, t)
        window = _WINDOW * np.where(since != 0, since, levels.span[:, None])
        ends = np.minimum(t + window / 2, now)
        later, earlier = levels.at(np.array([ends, ends - window]))
        gains = (later - earlier) / self.rise[:, None]
        fastest = gains.max(axis=1)
        return np.where((self.rise != 0) & (fastest > 0), np.maximum(gains[:, -1] / fastest, 0), 0)

    @cached
    def floor(self) -> Floats:
        """Zero for a quantity that has not been below it, but for noise."""
        return np.where(self.trends.levels.bottom >= -_NOISES * self.trends.noise, 0.0, -np.inf)

    def has_passed(self, level: Floats | float) -> Mask:
        """Whether a series has been above a level by more than its noise explains."""
        trends = self.trends
        return np.asarray(trends.levels.top > level + _NOISES * trends.noise * ~trends.steady)

    def is_at(self, level: Floats | float) -> Mask:
        """Whether a series ends at a level, but for noise or a sliver of its range."""
        near = np.maximum(_ERRORS * self.trends.error, _SLIVER * np.abs(self.rise))
        return np.asarray(np.abs(self.trends.levels.y[:, -1] - level) <= near)

    @cached
    def linear(self) -> Mask:
        """Whether a series follows a straight line to within noise."""
        # On a high base even a noisy line would pass for a determined limit.
        on_a_base = np.abs(self.rise) < _SMALL_RISE * np.abs(self.trends.levels.y[:, -1])
        close = np.where(on_a_base, np.inf, self._close)
        return self._may_be_unchecked & _is_linear(self.histories.readings, close)

    @cached
    def exponential(self) -> Mask:
        """The same for an exponential, of a series that is not linear."""
        tried = self._may_be_unchecked & ~self.linear & (self.rise > 0) & (self.pace > _STILL_FAST)
        if not tried.any():
            return tried
        found = _is_exponential(self.histories.readings.take(tried), self._close[tried])
        return np.asarray(spread(found, tried))

    @cached
    def slope(self) -> Floats:
        """Of the straight line through a series."""
        rows = self.histories.readings
        t = rows.centred(rows.t)
        return dot(t, rows.centred(rows.y)) / dot(t, t)

    @cached
    def sustained(self) -> Mask:
        """Whether unchecked growth has lasted too long, or is too exact, to be a passing stage."""
        unchecked = self.linear | self.exponential
        if not unchecked.any():
            return unchecked
        rows, exponential = self.histories.means.take(unchecked), self.exponential[unchecked]
        y = rows.y
        many_fold = exponential & (y[:, -1] > _SUSTAINED_GROWTH * y[:, 0]) & (y[:, 0] > 0)
        scale = np.where((exponential & (rows.bottom > 0))[:, None], np.log(y), y)
        bends = np.abs(changes(changes(scale) / changes(rows.t))) * rows.span[:, None]
        sharpest = bends.max(axis=1, where=rows.valid[:, 2:], initial=0)
        exact = sharpest < _EXACT * rows.n**2 * np.ptp(scale, axis=1)
        return np.asarray(spread((rows.n >= _SUSTAINED_READINGS) | many_fold | exact, unchecked))

    @property
    def _may_be_unchecked(self) -> Mask:
        return np.asarray(
            (self.trends.means.n >= _FEWEST) & ~self.courses.turned & (self.rise != 0)
        )

    @property
    def _close(self) -> Floats:
        is_short = self.histories.readings.n < _LONG
        return np.where(is_short, _CLOSE, _CLOSE_IF_LONG) * np.abs(self.rise)


class Description:
    """One series among `Descriptions`, as sentences and figures take it."""

    def __init__(self, many: Descriptions, row: int) -> None:
        self._many, self._row = many, row

    @cached_property
    def history(self) -> History:
        return self._many.histories.one(self._row)

    @cached_property
    def trend(self) -> Trend:
        return self._many.trends.one(self._row)

    @cached_property
    def course(self) -> Any:
        return self._many.courses.take(self._row)

    @property
    def pace(self) -> float:
        return float(self._many.pace[self._row])

    @property
    def floor(self) -> float:
        return float(self._many.floor[self._row])

    @property
    def unchecked(self) -> Literal["linear", "exponential"] | None:
        """The law that the series follows to within noise, if it is one that has no limit."""
        if self._many.linear[self._row]:
            return "linear"
        return "exponential" if self._many.exponential[self._row] else None

    def has_passed(self, level: float) -> bool:
        return bool(self._many.has_passed(level)[self._row])

    def is_at(self, level: float) -> bool:
        return bool(self._many.is_at(level)[self._row])


def _is_linear(rows: Rows, close: Floats) -> Mask:
    def beyond(table: Floats, axis: Floats) -> Floats:
        return table - (dot(table, axis) / dot(axis, axis))[:, None] * axis

    u = rows.centred((rows.t - rows.t[:, :1]) / rows.span[:, None])
    residuals, bend = beyond(rows.centred(rows.y), u), beyond(rows.centred(u**2), u)
    rss = dot(residuals, residuals)
    bends = _is_better(rss, rss - dot(residuals, bend) ** 2 / dot(bend, bend), rows.n - 3)
    scatter, runs = np.sqrt(rss / rows.n), persistence(residuals, rows.valid) >= _RUNS
    return np.asarray((scatter < _EXACT * rows.range) | ((scatter <= close) & ~bends & ~runs))


def _is_exponential(rows: Rows, close: Floats) -> Mask:
    """With noise that is added, or that multiplies."""
    found = _follows_exponential(rows, Options(), close)
    again = ~found & (rows.bottom > 0)
    if again.any():
        rows = rows.take(again)
        near = np.minimum(_CLOSE_ON_LOGS, _CLOSE_PER_FOLD * np.log(rows.top / rows.bottom))
        found[again] = _follows_exponential(rows, Options(errors="lognormal"), near)
    return found


def _follows_exponential(rows: Rows, options: Options, near: Floats) -> Mask:
    """A logistic must do no better than chance."""
    plain = try_fits(rows, "exponential", options)
    found = plain.solved & (np.sqrt(plain.rss / rows.n) <= near)
    if found.any():
        plain = plain.take(found)
        curbed = try_fits(plain.data, "logistic", options)
        slows = _is_better(plain.rss, curbed.rss, curbed.df_resid)
        runs = persistence(plain.pearson_residuals(plain.fitted), plain.data.valid) >= _RUNS
        found[found] = ~curbed.solved | (plain.r2 > 1 - _EXACT) | ~(slows | runs)
    return np.asarray(found)


def _is_better(rss: Floats, fuller_rss: Floats, df_resid: Any) -> Mask:
    """Whether one more parameter earns its place, by an F test at about the 0.5% level."""
    return np.asarray((rss - fuller_rss) * df_resid > (8 + 30 / df_resid) * fuller_rss)
