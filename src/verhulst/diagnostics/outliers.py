"""Readings that stand apart from both the fit and their neighbours."""

from typing import NamedTuple, cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import FitError
from verhulst.engine.irls import MEDIAN_DEVIATION
from verhulst.engine.spikes import gross_spikes
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.likelihoods import Normal
from verhulst.fitting.options import FitOptions
from verhulst.fitting.problems.curve import CurveProblem
from verhulst.models.catalogue import find_model
from verhulst.models.curve import Curve
from verhulst.uncertainty.confidence import student_quantile

_CHANCE = 0.005  # that a clean series has one named
_SUSPECT = 3.5  # robust standard deviations; below it nothing is refitted
_LEAST = 0.03  # of the range: a smaller residual changes no conclusion
_NEIGHBOURS = 6  # on each side, from which the local noise is estimated
_MOST_HIDDEN = 4  # suspects that pass the test before the search ends
_READINGS_EACH, _MOST = 8, 12  # a suspect for each so many readings, and in all: more are a pattern
_BULK = [0.9, 0.1]  # quantiles, between which the range is not stretched by the outliers themselves
_SPIKE_SLACK = 1.3  # a spike is measured from its neighbours, whose own noise may shorten it
_LEAST_SINGULAR = 1e-6  # of the largest: directions that the data do not fix add no leverage
_LEFT_OVER = 0.5  # of what suspects add to the RSS: a shape that leaves less accounts for them


class Outliers(NamedTuple):
    which: Mask
    mean: Floats  # of the model fitted without them

    @classmethod
    def none(cls, estimate: Estimate) -> "Outliers":
        return cls(np.zeros(estimate.fitted.size, dtype=bool), estimate.fitted)


def find_outliers(estimate: Estimate) -> Outliers:
    """Suspects are set aside one at a time, refitting each time, so that one cannot hide another.
    All up to the last that fails a deletion test are outliers (as in Rosner's 1983 test)."""
    problem, theta = estimate.problem, estimate.theta
    y = problem.data.y
    aside = np.zeros(y.size, dtype=bool)
    confirmed, mean = Outliers.none(estimate), estimate.fitted
    least = _LEAST / 2 * float(np.subtract(*np.quantile(y, _BULK)))
    additive = type(estimate.likelihood) is Normal
    gross = np.flatnonzero(gross_spikes(y)[0]).tolist() if y.size > 3 else []
    for _ in range(min(1 + y.size // _READINGS_EACH, _MOST, problem.df_resid - 3)):
        spikes = np.abs(_spikes(estimate.pearson_residuals(mean), aside))
        is_gross = bool(gross)
        worst = gross.pop() if gross else int(np.argmax(spikes * ~aside))
        bar = _SUSPECT * np.median(spikes[~aside]) / MEDIAN_DEVIATION
        if additive:
            bar = max(bar, least * problem.data.weights[worst])
        if not (spikes[worst] > bar or is_gross):
            break
        aside[worst] = True
        theta = problem.solve_many(np.where(aside, np.nan, y)[None], theta, search=True)[0]
        if np.isnan(theta).any():
            break
        mean = problem.mean(theta)
        verdicts = _stand_apart(estimate, theta, mean, aside)
        if verdicts[worst]:
            confirmed = Outliers(verdicts, mean)
        elif aside.sum() - confirmed.which.sum() >= _MOST_HIDDEN:
            break
    if confirmed.which.any() and (_is_in_step(y, confirmed) or _is_only_shape(estimate, confirmed)):
        return Outliers.none(estimate)
    return confirmed


def _is_in_step(y: Floats, suspects: Outliers) -> bool:
    """In a series that never turns back, a reading before the last lies between its neighbours."""
    return bool((np.diff(y) >= 0).all() and not suspects.which[-1] and suspects.which[1:].any())


def _is_only_shape(estimate: Estimate, suspects: Outliers) -> bool:
    """Whether a more flexible curve passes through all the readings about as well as this one does
    through the rest. At the ends of a series, a wrong shape leaves a single reading stranded."""
    data, kept = estimate.data, ~suspects.which
    if estimate.model.kind != "curve" or not estimate.model.in_time:
        return False
    given = estimate.options
    options = FitOptions(given.errors, given.increments, baseline=not given.increments)
    rival = CurveProblem(cast(Curve, find_model("richards")), data, options)
    try:
        flexible = rival.mean(rival.solve().theta)
    except FitError:
        return False
    rest = float(np.sum(estimate.pearson_residuals(suspects.mean)[kept] ** 2))
    own, other = (
        float(np.sum(estimate.pearson_residuals(mean) ** 2)) - rest
        for mean in (estimate.fitted, flexible)
    )
    df_resid = estimate.problem.df_resid - int(suspects.which.sum())
    bar = student_quantile(1 - _CHANCE / data.y.size, df_resid) ** 2 * rest / df_resid
    return other < min(bar, _LEFT_OVER * own)


def _spikes(residuals: Floats, aside: Mask) -> Floats:
    """Each residual less the median of its neighbours: a wrong shape leaves runs, not spikes."""
    kept = np.interp(np.arange(residuals.size), np.flatnonzero(~aside), residuals[~aside])
    neighbours = sliding_window_view(np.pad(kept, 2, mode="reflect"), 5)[:, [0, 1, 3, 4]]
    return np.asarray(residuals - np.median(neighbours, axis=1))


def _stand_apart(estimate: Estimate, theta: Floats, mean: Floats, aside: Mask) -> Mask:
    """Which of the readings set aside are too far from a fit to the rest."""
    problem, data, likelihood = estimate.problem, estimate.data, estimate.likelihood
    residuals, kept = estimate.pearson_residuals(mean), ~aside
    df_resid = problem.df_resid - int(aside.sum())
    squares = residuals**2 * kept * kept.sum() / df_resid
    # Noise is seldom even, so a reading is judged by the largest of three estimates of it.
    window = np.ones(2 * _NEIGHBOURS + 1)
    near = np.convolve(squares, window) / np.maximum(np.convolve(kept, window), 1)
    variance = np.maximum(squares.sum() / kept.sum(), near[_NEIGHBOURS:-_NEIGHBOURS])
    if type(likelihood) is Normal and mean[kept].any():
        variance = np.maximum(variance, mean**2 * squares.sum() / np.sum(mean[kept] ** 2))
    if likelihood.counts:
        # Small counts are skewed, and overdispersed ones at any mean.
        variance = np.maximum(variance, 1 + 2 / np.maximum(mean, 1) + 4 / likelihood.size)
    root = data.weights / likelihood.deviation(data.y, mean)
    jacobian = (
        problem.jacobian(theta, problem.free) * root[:, None] * problem.scales(theta)[problem.free]
    )
    leverage = np.zeros(residuals.size)
    leverage[aside] = np.sum(
        (jacobian[aside] @ np.linalg.pinv(jacobian[kept], _LEAST_SINGULAR)) ** 2, axis=1
    )
    bar = student_quantile(1 - _CHANCE / residuals.size, df_resid) * np.sqrt(
        variance * (1 + leverage)
    )
    far = np.minimum(np.abs(residuals), _SPIKE_SLACK * np.abs(_spikes(residuals, aside))) > bar
    matters = np.abs(data.y - mean) > _LEAST * np.ptp(data.y[kept])
    return np.asarray(aside & far & (matters | likelihood.logarithmic))
