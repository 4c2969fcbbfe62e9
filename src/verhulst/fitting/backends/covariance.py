"""Standard errors at an optimum that SciPy found."""

import math

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.covariance import is_unidentifiable
from verhulst.fitting.dataset import Dataset
from verhulst.fitting.likelihoods import Likelihood
from verhulst.fitting.problems.base import Problem, Solution

_LEAST_SINGULAR_VALUE = 1e-9  # derivatives by differences are good to about nine digits
_LEAST_LENGTH = 1e-140  # of a column of the Jacobian: the square of a shorter one underflows


def describe(
    problem: Problem,
    theta: Floats,
    deviance: float,
    dispersion: float,
    weights: Floats,
    likelihood: Likelihood,
) -> Solution:
    """The solution at theta."""
    y = problem.data.y
    covariance, stderr, free = np.zeros((theta.size,) * 2), np.zeros(theta.size), problem.free
    if free.any():
        mean = likelihood.floored(y, problem.mean(theta))
        root = np.sqrt(weights) / likelihood.deviation(y, mean)
        with np.errstate(all="ignore"):
            inverse, information = _invert(problem.jacobian(theta, free) * root[:, None])
        norm = float(np.sum((root * mean) ** 2))
        facts = np.column_stack([inverse.diagonal(), information, problem.scales(theta)[free]])
        unidentifiable = [
            is_unidentifiable(v, i, s, dispersion, norm) for v, i, s in facts.tolist()
        ]
        covariance[np.ix_(free, free)] = inverse * dispersion
        stderr[free] = np.where(unidentifiable, np.inf, np.sqrt(inverse.diagonal() * dispersion))
    rss, r2 = goodness(problem.data, likelihood, problem.fitted(theta))
    return Solution(theta, stderr, covariance, deviance, rss, r2, dispersion, likelihood, weights)


def goodness(data: Dataset, likelihood: Likelihood, fitted: Floats) -> tuple[float, float]:
    """RSS and R²."""
    y, prior = data.y, data.weights
    rss = float(np.sum((prior * likelihood.residuals(y, fitted)) ** 2))
    scored = np.log(y) if likelihood.logarithmic else y
    tss = float(np.sum((prior * (scored - np.average(scored, weights=prior**2))) ** 2))
    return rss, 1 - rss / tss if tss else math.nan


def _invert(jacobian: Floats) -> tuple[Floats, Floats]:
    """The inverse of JᵀJ, and the diagonal of JᵀJ itself."""
    lengths = np.linalg.norm(jacobian, axis=0)
    idle = ~((lengths > _LEAST_LENGTH) & (lengths < np.inf))
    lengths[idle] = 1
    _, singular, axes = np.linalg.svd(np.where(idle, 0, jacobian / lengths), full_matrices=False)
    scaled = (axes.T / np.maximum(singular, _LEAST_SINGULAR_VALUE) ** 2) @ axes
    return scaled / np.outer(lengths, lengths), lengths**2
