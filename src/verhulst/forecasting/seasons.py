"""A pattern that repeats every so many readings, found by classical decomposition.

The period is counted in steps, never in days or years, so the units of time do not matter."""

from dataclasses import dataclass

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.fitting.dataset import MONTH_VARIATION

_LONGEST = 60  # steps: enough for the weeks of a year
_FEWEST_CYCLES = 2.5
_LEAST_ECHO = 0.3  # how far the autocorrelation must recover for a lag to be tested at all
_NEAR_BEST = 0.7  # of the best echo: a shorter lag that does this well is the true period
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


def find_season(t: Floats, y: Floats) -> Season | None:
    """For distinct, sorted times. They may have gaps, but must otherwise be evenly spaced."""
    places = _on_a_grid(t)
    if places is None or not np.ptp(y):
        return None
    filled = np.interp(np.arange(places[-1] + 1), places, y)
    period = _echo(filled)
    if period is None:
        return None
    window = np.convolve(np.ones(period), np.ones(2 - period % 2))  # centred, if even
    trend, edge = np.convolve(filled, window / window.sum(), "valid"), window.size // 2
    inside = (places >= edge) & (places < edge + trend.size)
    phases, trend = places[inside] % period, trend[places[inside] - edge]
    kinds = [False, True] if trend.min() >= 0 else [False]
    fits = {kind: _effects(phases, y[inside] - trend, trend, period, kind) for kind in kinds}
    relative = max(fits, key=lambda kind: fits[kind][1])
    effects, share = fits[relative]
    if not _is_significant(share, np.unique(phases).size, phases.size):
        return None
    amplitude = float(np.ptp(effects) * (trend.mean() if relative else 1))
    step = float(t[-1] - t[0]) / places[-1]
    return Season(float(t[0]), step, effects, relative, amplitude, float(np.ptp(trend)))


def _on_a_grid(t: Floats) -> Integers | None:
    if t.size < 4 * _FEWEST_CYCLES:
        return None
    steps = np.diff(t) / np.median(np.diff(t))
    whole = np.round(steps)
    if np.abs(steps - whole).max() > MONTH_VARIATION or not whole.all() or whole.mean() > 2:
        return None
    return np.cumsum(np.append(0, whole)).astype(int)


def _echo(y: Floats) -> int | None:
    """The lag at which the series' changes come to resemble themselves again."""
    changes = np.diff(y)
    changes = np.sign(changes) * np.sqrt(np.abs(changes))  # so that no one peak decides
    changes -= changes.mean()
    longest = min(int(y.size / _FEWEST_CYCLES), _LONGEST)
    products = np.correlate(np.append(changes, np.zeros(longest)), changes, "valid")
    if not products[0] > 1e-12 * np.ptp(y):  # a straight line
        return None
    correlation = products / products[0]
    echoes = np.minimum(correlation, correlation - np.minimum.accumulate(correlation))
    peaks = echoes >= np.append(echoes[1:], 0)
    found = np.flatnonzero(peaks & (echoes > max(_NEAR_BEST * echoes.max(), _LEAST_ECHO)))
    return int(found[0]) if found.size else None


def _effects(
    phases: Integers, deviations: Floats, trend: Floats, period: int, relative: bool
) -> tuple[Floats, float]:
    """The mean deviation by phase, and the share of the variance that those account for."""
    base = trend if relative else np.ones(trend.size)
    totals = np.bincount(phases, base, period)
    effects = np.bincount(phases, deviations, period) / np.where(totals > 0, totals, np.inf)
    effects -= effects[totals > 0].mean() * (totals > 0)
    variance = np.sum(deviations**2)
    left = np.sum((deviations - effects[phases] * base) ** 2)
    return effects, float(1 - left / variance) if variance else 0.0


def _is_significant(share: float, phases: int, readings: int) -> bool:
    """By the F test of an analysis of variance over the phases."""
    if share < _LEAST_SHARE or not 1 < phases < readings:
        return False
    from scipy.special import betainc

    return bool(betainc((readings - phases) / 2, (phases - 1) / 2, max(1 - share, 0)) < _CHANCE)
