"""Standard errors at an optimum that SciPy found."""

import math
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.covariance import is_unidentifiable
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.likelihoods import Likelihood
from verhulst.fitting.problems.base import Problem

_LEAST_SINGULAR_VALUE = 1e-9  # derivatives by differences are good to about nine digits
_LEAST_LENGTH = 1e-140  # of a column of the Jacobian: the square of a shorter one underflows


class Linearisation(NamedTuple):
    """The whitened Jacobian by the free parameters: left @ diag(singular) @ axes * lengths."""

    mean: Floats
    norm: float  # the whitened mean's sum of squares
    lengths: Floats
    left: Floats
    singular: Floats
    axes: Floats


@np.errstate(all="ignore")
def linearise(
    problem: Problem, theta: Floats, y: Floats, weights: Floats, likelihood: Likelihood
) -> Linearisation:
    mean = likelihood.floored(y, problem.mean(theta))
    root = np.sqrt(weights) / likelihood.deviation(y, mean)
    rows, whitened = problem.jacobian(theta, problem.free).T * root, root * mean
    lengths = np.sqrt(np.vecdot(rows, rows))
    for j, length in enumerate(lengths.tolist()):
        if not _LEAST_LENGTH < length < math.inf:
            rows[j], lengths[j] = 0.0, 1.0
    left, singular, axes = np.linalg.svd(rows.T / lengths, full_matrices=False)
    return Linearisation(mean, float(whitened @ whitened), lengths, left, singular, axes)


def uncertainty(
    problem: Problem, theta: Floats, at: Linearisation, dispersion: float
) -> tuple[Floats, Floats]:
    """The standard errors and the covariance of all the parameters."""
    factor = np.zeros((theta.size, at.singular.size))  # of the inverse of JᵀWJ
    factor[problem.free] = (at.axes / at.lengths).T / np.maximum(at.singular, _LEAST_SINGULAR_VALUE)
    inverse, stderr = factor @ factor.T, [0.0] * theta.size
    variances, scales = inverse.diagonal().tolist(), problem.scales(theta).tolist()
    for j, length in zip(problem.free.nonzero()[0].tolist(), at.lengths.tolist(), strict=True):
        lost = is_unidentifiable(variances[j], length * length, scales[j], dispersion, at.norm)
        stderr[j] = math.inf if lost else math.sqrt(variances[j] * dispersion)
    return np.array(stderr), inverse * dispersion


def goodness(data: Dataset, likelihood: Likelihood, fitted: Floats) -> tuple[float, float]:
    """RSS and R²."""
    y, prior = data.y, data.weights * data.weights
    residuals, scored = likelihood.residuals(y, fitted), np.log(y) if likelihood.logarithmic else y
    scored = scored - scored[0]  # so that a constant has no spread at all
    spread = scored - prior @ scored / prior.sum()
    rss, tss = float(prior @ (residuals * residuals)), float(prior @ (spread * spread))
    return rss, 1 - rss / tss if tss else math.nan
