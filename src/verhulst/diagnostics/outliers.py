"""Readings that stand apart from both the fit and their neighbours."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.fitting import likelihoods as noise
from verhulst.fitting.result import Fit
from verhulst.uncertainty.confidence import student_quantile

_CHANCE = 0.005  # that a clean series has one named
_SUSPECT = 3.5  # robust standard deviations; below it nothing is refitted
_LEAST = 0.03  # of the range: a smaller miss changes no conclusion
_NEIGHBOURS = 6
_MOST_HIDDEN = 4  # suspects that pass the test before the search ends


class Outliers(NamedTuple):
    which: Mask
    mean: Floats  # of the model fitted without them

    @classmethod
    def none(cls, fit: Fit) -> "Outliers":
        return cls(np.zeros(fit._fitted.size, dtype=bool), fit._fitted)


def find_outliers(fit: Fit) -> Outliers:
    """Suspects are set aside one at a time, refitting each time, so that one cannot hide another.
    All up to the last that fails a deletion test are outliers (as in Rosner's 1983 test)."""
    problem, theta = fit._problem, fit._solution.theta
    y = problem.series.y
    aside = np.zeros(y.size, dtype=bool)
    confirmed, mean = Outliers.none(fit), fit._fitted
    least = _LEAST / 2 * float(np.subtract(*np.quantile(y, [0.9, 0.1])))
    gross = _gross(y).tolist() if y.size > 3 else []
    for _ in range(min(1 + y.size // 8, 12, problem.freedom - 3)):
        spikes = np.abs(_spikes(problem.standardised(mean, fit._solution.size), aside))
        is_gross = bool(gross)
        worst = gross.pop() if gross else int(np.argmax(spikes * ~aside))
        bar = _SUSPECT * np.median(spikes[~aside]) / 0.6745
        if problem.options.errors == "normal":
            bar = max(bar, least * problem.series.weights[worst])
        if not (spikes[worst] > bar or is_gross):
            break
        aside[worst] = True
        theta = problem.solve_many(np.where(aside, np.nan, y)[None], theta, search=True)[0]
        if np.isnan(theta).any():
            break
        mean = problem.mean(theta)
        verdicts = _stand_apart(fit, theta, mean, aside)
        if verdicts[worst]:
            confirmed = Outliers(verdicts, mean)
        elif aside.sum() - confirmed.which.sum() >= _MOST_HIDDEN:
            break
    return confirmed


def _gross(y: Floats) -> Integers:
    """Readings further from their neighbours than the rest of the series ranges. A curve can bend
    to meet one near an end, which then leaves no residual to be found by."""
    level = np.pad(np.median([y[:-2], y[1:-1], y[2:]], axis=0), 1, mode="edge")
    return np.flatnonzero(np.abs(y - level) > np.ptp(level))


def _spikes(misses: Floats, aside: Mask) -> Floats:
    """Each residual less the median of those around it. A wrong shape misses in runs."""
    kept = np.interp(np.arange(misses.size), np.flatnonzero(~aside), misses[~aside])
    around = sliding_window_view(np.pad(kept, 2, mode="reflect"), 5)[:, [0, 1, 3, 4]]
    return np.asarray(misses - np.median(around, axis=1))


def _stand_apart(fit: Fit, theta: Floats, mean: Floats, aside: Mask) -> Mask:
    """Which of the readings set aside are too far from a fit to the rest."""
    problem, series, errors = fit._problem, fit._problem.series, fit._problem.options.errors
    misses, kept = problem.standardised(mean, fit._solution.size), ~aside
    freedom = problem.freedom - int(aside.sum())
    squares = misses**2 * kept * kept.sum() / freedom
    # Noise is seldom even, so a reading is judged by the largest of three estimates of it.
    window = np.ones(2 * _NEIGHBOURS + 1)
    near = np.convolve(squares, window) / np.maximum(np.convolve(kept, window), 1)
    variance = np.maximum(squares.sum() / kept.sum(), near[_NEIGHBOURS:-_NEIGHBOURS])
    if errors == "normal" and mean[kept].any():
        variance = np.maximum(variance, mean**2 * squares.sum() / np.sum(mean[kept] ** 2))
    if problem.options.counts:
        variance = np.maximum(variance, 1 + 2 / np.maximum(mean, 1))  # small counts are skewed
    floored = noise.floored(errors, series.y, mean)
    root = series.weights / np.sqrt(noise.variance(errors, floored, fit._solution.size))
    slopes = (
        problem.jacobian(theta, problem.free) * root[:, None] * problem.typical(theta)[problem.free]
    )
    leverage = np.zeros(misses.size)
    leverage[aside] = np.sum((slopes[aside] @ np.linalg.pinv(slopes[kept], 1e-6)) ** 2, axis=1)
    bar = student_quantile(1 - _CHANCE / misses.size, freedom) * np.sqrt(variance * (1 + leverage))
    far = np.minimum(np.abs(misses), 1.3 * np.abs(_spikes(misses, aside))) > bar
    matters = np.abs(series.y - mean) > _LEAST * np.ptp(series.y[kept])
    return np.asarray(aside & far & (matters | (errors == "lognormal")))
