"""The course of a series with its noise taken out, whatever its shape."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.errors import FitError
from verhulst.engine.spikes import running_median
from verhulst.fitting.columns import NO_COLUMNS, Columns
from verhulst.fitting.dataset import means_by_time
from verhulst.fitting.fit import fit_problem, make_problem
from verhulst.fitting.options import FitOptions
from verhulst.fitting.result import Fit
from verhulst.forecasting.history import History

SHAPE = "logistic"
_RECENT, _FEWEST_RECENT, _FEWEST_STEADY = 0.25, 6, 4  # a share of the readings, and least counts


@dataclass(frozen=True, eq=False)
class Trend:
    t: Floats  # distinct and sorted
    readings: Floats  # the mean reading at each time
    smooth: Floats
    noise: float  # the standard deviation of a recent reading about the level
    error: float  # that of the last level itself
    steady: bool = False  # whether recent readings never turn back, and so serve as the level

    @cached_property
    def span(self) -> float:
        return float(self.t[-1] - self.t[0])

    def at(self, t: Floats | float) -> Floats:
        return np.asarray(np.interp(t, self.t, self.smooth))


def try_fit(
    t: Any, y: Floats, model: Any, options: FitOptions, columns: Columns = NO_COLUMNS
) -> Fit | None:
    """A fit with at least two points to spare, if there is one."""
    problem = make_problem(t, y, model, options, columns)
    try:
        return fit_problem(problem) if problem.df_resid >= 2 else None
    except FitError:
        return None


def persistence(residuals: Floats) -> float:
    """The share of the residuals' variance that carries over from one reading to the next."""
    total = residuals @ residuals
    return float(np.clip(1 - np.sum(np.diff(residuals) ** 2) / (2 * total), 0, 1)) if total else 0.0


def make_trend(history: History) -> Trend:
    """A logistic on a baseline, plus what persists of its residuals. On a clean series of any
    shape that follows the readings; on a noisy one it follows the curve."""
    t, y, (times, readings) = history.t, history.y, history.means
    best = try_fit(t, y, SHAPE, FitOptions(baseline=True))
    if best is None:
        bends = np.diff(readings, 2) if times.size > 2 else np.diff(readings)
        noise = max(
            math.sqrt(np.mean(bends**2) / 6), float(np.std(y - np.interp(t, times, readings)))
        )
        return Trend(times, readings, readings, noise, noise)
    residuals = readings - means_by_time(t, best.fitted)[1]
    lasting = persistence(residuals)
    recent = max(_FEWEST_RECENT, int(_RECENT * t.size))
    changes = np.diff(readings)[-max(_FEWEST_STEADY, int(_RECENT * times.size)) :]
    steady = bool((changes >= 0).all() or (changes <= 0).all())
    smooth = readings.copy() if steady else readings - (1 - lasting) * residuals
    # A median of three leaves a steady rise as it is, and removes a lone spike.
    smooth[1:-1] = running_median(smooth)
    jitter = np.mean(np.diff(best.residuals[-recent:]) ** 2) / 2
    noise = math.sqrt(jitter * t.size / best.df_resid)
    error = noise * math.sqrt(lasting + (1 - lasting) * 3 / recent)
    return Trend(times, readings, smooth, noise, error, steady)
