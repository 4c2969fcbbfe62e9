"""A pattern that repeats every so many readings, found by classical decomposition.

The period is counted in steps, never in days or years, so the units of time do not matter."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.fitting.dataset import MONTH_VARIATION
from verhulst.fitting.periods import usual_step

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


class _Decomposition(NamedTuple):
    effects: Floats
    relative: bool
    trend: Floats  # a moving average over one period
    left: Floats  # after the trend and the season
    phases: int  # that have a reading
    share: float  # of the variance about the trend that the season accounts for


def find_season(t: Floats, y: Floats) -> Season | None:
    """For distinct, sorted times. They may have gaps, but must otherwise be evenly spaced."""
    places = _on_a_grid(t)
    if places is None or not np.ptp(y):
        return None
    filled = np.interp(np.arange(places[-1] + 1), places, y)
    echo = _echo(filled)
    if echo is None:
        return None
    # A long and smooth season's echo is broad, so its neighbours are tried too.
    periods = range(echo - int(_BROAD * echo), min(echo + int(_BROAD * echo), filled.size // 2) + 1)
    kinds = (False, True) if filled.min() >= 0 else (False,)
    best = max(
        (_decomposed(places, filled, period, kind) for period in periods for kind in kinds),
        key=lambda each: each.share + _FAVOUR * (each.effects.size in _CALENDAR),
    )
    if not _is_significant(best):
        return None
    amplitude = float(np.ptp(best.effects) * (best.trend.mean() if best.relative else 1))
    step = float(t[-1] - t[0]) / places[-1]
    return Season(
        float(t[0]), step, best.effects, best.relative, amplitude, float(np.ptp(best.trend))
    )


def _on_a_grid(t: Floats) -> Integers | None:
    if t.size < 4 * _FEWEST_CYCLES:
        return None
    steps = np.diff(t) / usual_step(t)
    whole = np.round(steps)
    if np.abs(steps - whole).max() > MONTH_VARIATION or not whole.all() or whole.mean() > 2:
        return None
    return np.cumsum(np.append(0, whole)).astype(int)


def _echo(y: Floats) -> int | None:
    """The lag at which the series' changes come to resemble themselves again."""
    changes = np.diff(y)
    changes = np.sign(changes) * np.sqrt(np.abs(changes))  # so that no one peak decides
    changes -= changes.mean()
    longest = min(y.size // _FEWEST_CYCLES, _LONGEST)
    products = np.correlate(np.append(changes, np.zeros(longest)), changes, "valid")
    if not products[0] > 1e-12 * np.ptp(y):  # a straight line
        return None
    correlation = products / products[0]
    echoes = np.minimum(correlation, correlation - np.minimum.accumulate(correlation))
    peaks = echoes >= np.append(echoes[1:], 0)
    found = np.flatnonzero(peaks & (echoes > max(_NEAR_BEST * echoes.max(), _LEAST_ECHO)))
    return int(found[0]) if found.size else None


def _decomposed(places: Integers, filled: Floats, period: int, relative: bool) -> _Decomposition:
    window = np.convolve(np.ones(period), np.ones(2 - period % 2))  # centred, if even
    trend, edge = np.convolve(filled, window / window.sum(), "valid"), window.size // 2
    places = places[(places >= edge) & (places < edge + trend.size)]
    phases, trend = places % period, trend[places - edge]
    deviations, base = filled[places] - trend, trend if relative else np.ones(trend.size)
    totals = np.bincount(phases, base, period)
    seen = totals > 0
    effects = np.bincount(phases, deviations, period) / np.where(seen, totals, np.inf)
    effects -= seen * effects.sum() / max(seen.sum(), 1)
    left, variance = deviations - effects[phases] * base, deviations @ deviations
    share = float(1 - left @ left / variance) if variance else 0.0
    return _Decomposition(effects, relative, trend, left, int(seen.sum()), share)


def _is_significant(found: _Decomposition) -> bool:
    """By the F test of an analysis of variance over the phases. Residuals that are correlated from
    one reading to the next, or uneven in size, count as fewer."""
    left, phases = found.left, found.phases
    if found.share < _LEAST_SHARE or not 1 < phases < left.size:
        return False
    from scipy.special import betainc

    carried = min(abs(float(left[1:] @ left[:-1] / (left @ left or 1))), _MOST_CARRIED)
    evenness = min(float(3 * (left @ left) ** 2 / (left.size * np.sum(left**4) or 1)), 1) or 1
    df_resid = (left.size - phases) * (1 - carried) * evenness
    return bool(betainc(df_resid / 2, (phases - 1) / 2, max(1 - found.share, 0)) < _CHANCE)
