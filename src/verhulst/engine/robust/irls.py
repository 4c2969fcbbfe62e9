"""Iteratively reweighted fitting: descents alternate with estimates of the robust weights and of
the negative binomial's size, until neither changes. SciPy's fits use the same `update`."""

import math
from typing import Any

import numpy as np

from verhulst.common.arrays import TINY, Floats
from verhulst.engine.deviance import residuals
from verhulst.engine.jit.compiler import helper, lean_entry, summing
from verhulst.engine.robust.selection import magnitude_of_rank
from verhulst.engine.robust.spikes import median_and_range
from verhulst.engine.settings import Noise
from verhulst.engine.vector_math import clamp
from verhulst.engine.workspace import SeriesState, Workspace, call_stage, stage

_HUBER, _BISQUARE = 1.345, 4.685  # each keeps 95% of least squares' efficiency under normal errors
MEDIAN_DEVIATION = 0.6745  # of a normal distribution, in standard deviations
_HUBER_ROUNDS = 10  # Huber's weights find the bulk of the data, and Tukey's then ignore the rest
_LAST_RESCALING = 12  # a scale that went on changing could keep the weights from settling
_MOST_ROBUST_ROUNDS, _MOST_SIZE_ROUNDS = 60, 30  # both usually settle in a fraction of these
_SAME_WEIGHT, _SAME_SIZE = 1e-5, 1e-4  # smaller changes move no printed digit
_SAME_HUBER = 0.002  # Huber's weights only lead the way, so their rounds end at a change this small
_LEAST_SCALE = 1e-12  # of a reading: residuals of exact data are rounding error, not outliers
_LOG_SIZES = (math.log(1e-3), math.log(1e8))  # where the size is sought
_SIZE_RESOLUTION = 1e-5  # finer than _SAME_SIZE, or the search's own error would count as change
_LOG_POISSON = _LOG_SIZES[1] - 3  # near the top the likelihood is flat to within rounding


@stage
def screen(work: Workspace) -> float:
    """Give gross spikes no weight in the first search, which they could capture for good. They
    are weighed again with the rest afterwards."""
    n = work.series.n
    if n >= max(2 * work.settings.parameters, 3):
        y, median = work.y[:n], work.scratch[:n]
        extent = median_and_range(y, median)
        for i in range(n if extent > 0 else 0):
            if abs(y[i] - median[i]) > extent:
                y[i], work.weight[i] = median[i], 0.0
    return 0.0


@stage
def reweight(work: Workspace) -> Any:
    """From an optimum, go on to the one at which weights and size have settled."""
    settings, series, n = work.settings, work.series, work.series.n
    readings = work.target[:n], work.model[0, :n], work.residual[:n], work.inverse_sigma[:n]
    # Weights that are about to change are not worth a whole descent, until they seem settled.
    series.resumed, deviance = True, math.nan
    while True:
        residuals(work)
        more = update(settings.noise, series, readings, work.weight[:n], work.scratch[:n])
        if not (more or series.resumed):
            return deviance
        series.resumed = series.resumed and more
        deviance = call_stage(settings.descend, work)


@lean_entry
def update(
    noise: Noise,
    series: SeriesState,
    readings: tuple[Floats, ...],
    weights: Floats,
    scratch: Floats,
) -> bool:
    """Change the size, or else `weights`, and say whether either needed it. `readings` is y, the
    mean, Pearson's residuals and 1/sigma. A robust fit's `series.dispersion` is set too."""
    y, mean, pearson, inverse_sigma = readings
    if noise.estimates_size and series.size_rounds < _MOST_SIZE_ROUNDS:
        size = _likeliest_size(y, mean, weights)
        if not (size == series.negbin_size or abs(size - series.negbin_size) < _SAME_SIZE * size):
            series.negbin_size, series.size_rounds = size, series.size_rounds + 1
            return True
    turn = series.robust_rounds
    if not noise.robust or turn == _MOST_ROBUST_ROUNDS:
        return False
    if turn <= _LAST_RESCALING:
        least = (
            1.0 if noise.fixed_dispersion else _LEAST_SCALE * np.sqrt(series.norm / y.size) + TINY
        )
        series.robust_scale = max(_robust_scale(pearson, series), least)
    huber = turn < _HUBER_ROUNDS
    changes = _weigh(pearson, series.robust_scale, huber, inverse_sigma, weights, scratch)
    if turn > _LAST_RESCALING and (not changes or turn + 1 == _MOST_ROBUST_ROUNDS):
        series.dispersion = _robust_dispersion(pearson, scratch, series.free)
        if not changes:
            return False
    for i in range(y.size):
        weights[i] = scratch[i] * inverse_sigma[i] ** 2
    series.robust_rounds = _HUBER_ROUNDS if huber and not changes else turn + 1
    series.size_rounds = 0
    return True


@helper
def _weigh(
    pearson: Floats, scale: float, huber: bool, inverse_sigma: Floats, old: Floats, out: Floats
) -> int:
    """Set `out` to Huber's weights, or else Tukey's. Returns how many differ from the old."""
    changes, same = 0, _SAME_HUBER if huber else _SAME_WEIGHT
    bend, per_reach = _HUBER * scale, 1 / (_BISQUARE * scale)
    for i in range(pearson.size):
        if huber:
            out[i] = bend / clamp(abs(pearson[i]), bend, math.inf)
        else:
            out[i] = clamp(1 - (pearson[i] * per_reach) ** 2, 0.0, 1.0) ** 2
        full = inverse_sigma[i] ** 2
        changes += abs(out[i] * full - old[i]) > same * full
    return changes


@helper
def _robust_scale(pearson: Floats, series: SeriesState) -> float:
    """The noise's standard deviation, from the median absolute residual. The smallest are passed
    over, since a fit can bring as many to zero as it has parameters."""
    rank = min((pearson.size + series.free) // 2, pearson.size - 1)
    near = series.robust_scale * MEDIAN_DEVIATION if series.robust_rounds else abs(pearson[rank])
    return magnitude_of_rank(pearson, rank, near) / MEDIAN_DEVIATION


@summing
def _robust_dispersion(pearson: Floats, weights: Floats, free: int) -> float:
    """For a bisquare fit, from the influence function ψ and its derivative (Huber 1981)."""
    n, psi_squared, psi_slope, total = pearson.size, 0.0, 0.0, 0.0
    for i in range(n):
        root = np.sqrt(weights[i])
        psi_squared += (weights[i] * pearson[i]) ** 2
        psi_slope, total = psi_slope + root * (5 * root - 4), total + weights[i]
    return psi_squared / (n - free) * n * total / psi_slope**2


@helper
def _likeliest_size(y: Floats, mean: Floats, weights: Floats) -> float:
    """By golden section, on a log scale. Infinite if Poisson does as well."""
    ratio, (low, high) = (math.sqrt(5.0) - 1) / 2, _LOG_SIZES
    left, right = high - ratio * (high - low), low + ratio * (high - low)
    at_left = size_terms(y, mean, weights, math.exp(left))
    at_right = size_terms(y, mean, weights, math.exp(right))
    while high - low > _SIZE_RESOLUTION:
        if at_left > at_right:
            high, right, at_right = right, left, at_left
            left = high - ratio * (high - low)
            at_left = size_terms(y, mean, weights, math.exp(left))
        else:
            low, left, at_left = left, right, at_right
            right = low + ratio * (high - low)
            at_right = size_terms(y, mean, weights, math.exp(right))
    return math.exp(low) if low < _LOG_POISSON else math.inf


@lean_entry
def size_terms(y: Floats, mean: Floats, weights: Floats, size: float) -> float:
    """The terms of the negative binomial's log-likelihood that depend on its size."""
    total, base = 0.0, math.lgamma(size)
    for i in range(y.size):
        mu = max(mean[i], TINY)
        own = math.lgamma(y[i] + size) - base - y[i] * np.log(size + mu)
        total += weights[i] * (own - size * np.log1p(mu / size))
    return total
