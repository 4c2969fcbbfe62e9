"""What a series has been doing. The verdict, the findings, figures and reports all speak from this
one description, so that they cannot disagree."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.diagnostics.course import Course
from verhulst.diagnostics.trend import Trend, make_trend, persistence, try_fit
from verhulst.fitting.options import FitOptions
from verhulst.forecasting.history import History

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
_TREND_CHANCE = 0.005  # that noise passes for a trend


@dataclass(frozen=True, eq=False)
class Description:
    history: History

    @cached_property
    def trend(self) -> Trend:
        return make_trend(self.history)

    @cached_property
    def course(self) -> Course:
        return Course.of(self.trend)

    @cached_property
    def rise(self) -> float:
        """The change since the lowest level, or for a fall, which is negative, the highest."""
        smooth = self.trend.smooth
        return float(smooth[-1] - (smooth.max() if self.course.falling else smooth.min()))

    @cached_property
    def pace(self) -> float:
        """The present rate of change, as a share of the fastest so far."""
        trend = self.trend
        if not self.rise:
            return 0.0
        share = 1 + (trend.smooth - trend.smooth[-1]) / self.rise
        # The last time that the series was at the onset, so that an early blip does not count.
        onset = np.interp(_ONSET, np.minimum.accumulate(share[::-1])[::-1], trend.t)
        window = _WINDOW * (float(trend.t[-1] - onset) or trend.span)
        ends = np.append(trend.t + window / 2, trend.t[-1]).clip(None, trend.t[-1])
        gains = (trend.at(ends) - trend.at(ends - window)) / self.rise
        return max(float(gains[-1] / gains.max()), 0.0) if gains.max() > 0 else 0.0

    @cached_property
    def floor(self) -> float:
        """Zero for a quantity that has not been below it, but for noise."""
        return 0.0 if self.trend.smooth.min() >= -_NOISES * self.trend.noise else -math.inf

    def has_passed(self, level: float) -> bool:
        """Whether the series has been above a level by more than its noise explains."""
        trend = self.trend
        return bool(trend.smooth.max() > level + (0 if trend.steady else _NOISES * trend.noise))

    def is_at(self, level: float) -> bool:
        """Whether the series ends at a level, but for noise or a sliver of its range."""
        near = max(_ERRORS * self.trend.error, _SLIVER * abs(self.rise))
        return bool(abs(self.trend.smooth[-1] - level) <= near)

    @cached_property
    def unchecked(self) -> Literal["linear", "exponential"] | None:
        """The law that the series follows to within noise, if it is one that has no limit."""
        t, y = self.history.t, self.history.y
        if self.trend.t.size < _FEWEST or self.course.turned or not self.rise:
            return None
        close = (_CLOSE if t.size < _LONG else _CLOSE_IF_LONG) * abs(self.rise)
        # On a high base even a noisy line would pass for a determined limit.
        on_a_base = abs(self.rise) < _SMALL_RISE * abs(self.trend.smooth[-1])
        if _is_linear(t, y, math.inf if on_a_base else close):
            return "linear"
        if self.rise > 0 and self.pace > _STILL_FAST and _is_exponential(t, y, close):
            return "exponential"
        return None

    @property
    def slope(self) -> float:
        """Of the straight line through the series."""
        t, y = self.history.t, self.history.y
        return float(np.polyfit(t - t[0], y, 1)[0])

    @cached_property
    def sustained(self) -> bool:
        """Whether unchecked growth has lasted too long, or is too exact, to be a passing stage."""
        if not self.unchecked:
            return False
        t, y = self.history.means
        many_fold = self.unchecked == "exponential" and y[-1] > _SUSTAINED_GROWTH * y[0] > 0
        scale = y if self.unchecked == "linear" or y.min() <= 0 else np.log(y)
        bends = np.diff(np.diff(scale) / np.diff(t)) * self.trend.span
        exact = np.abs(bends).max() < _EXACT * t.size**2 * np.ptp(scale)
        return bool(t.size >= _SUSTAINED_READINGS or many_fold or exact)

    @property
    def has_trend(self) -> bool:
        """Whether the readings rise or fall by their ranks alone, as when a spike spoils a fit."""
        from scipy.special import betainc

        t, y = self.history.t, self.history.y
        if t.size < _FEWEST or not np.ptp(y):
            return False
        if (np.diff(y) >= 0).all() and t.size > _FEWEST + 1:
            return True  # a running total
        unexplained = 1 - np.corrcoef([pd.Series(each).rank() for each in (t, y)])[0, 1] ** 2
        return bool(betainc((t.size - 2) / 2, 0.5, max(unexplained, 0)) < _TREND_CHANCE)


def _is_linear(t: Floats, y: Floats, close: float) -> bool:
    axes = np.linalg.qr(np.vander((t - t[0]) / (t[-1] - t[0]), 3, increasing=True))[0]
    parts = axes.T @ y
    residuals = y - axes[:, :2] @ parts[:2]
    rss = float(residuals @ residuals)
    if math.sqrt(rss / t.size) < _EXACT * np.ptp(y):
        return True
    bends = _is_better(rss, rss - parts[2] ** 2, t.size - 3)
    return math.sqrt(rss / t.size) <= close and not bends and persistence(residuals) < _RUNS


def _is_exponential(t: Floats, y: Floats, close: float) -> bool:
    """With noise that is added, or that multiplies. A logistic must do no better than chance."""
    ways = [(FitOptions(), close)]
    if y.min() > 0:
        on_logs = min(_CLOSE_ON_LOGS, _CLOSE_PER_FOLD * math.log(y.max() / y.min()))
        ways.append((FitOptions(errors="lognormal"), on_logs))
    for options, near in ways:
        plain = try_fit(t, y, "exponential", options)
        if plain is None or math.sqrt(plain.rss / t.size) > near:
            continue
        curbed = try_fit(t, y, "logistic", options)
        if curbed is None or plain.r2 > 1 - _EXACT:
            return True
        slows = _is_better(plain.rss, curbed.rss, curbed.df_resid)
        if not slows and persistence(plain.residuals) < _RUNS:
            return True
    return False


def _is_better(rss: float, fuller_rss: float, df_resid: int) -> bool:
    """Whether one more parameter earns its place, by an F test at about the 0.5% level."""
    return (rss - fuller_rss) * df_resid > (8 + 30 / df_resid) * fuller_rss
