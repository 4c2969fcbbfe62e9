"""Standard errors at an optimum that SciPy found."""

import math

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine import spread
from verhulst.engine.covariance import is_lost
from verhulst.fitting.likelihoods import Likelihood
from verhulst.fitting.problems.base import Problem, Solution

# Derivatives by differences are good to about nine digits, which limits what can be resolved.
_LEAST_SINGULAR_VALUE = 1e-9
_MOST_INFLATION = 1e13


def describe(
    problem: Problem, theta: Floats, cost: float, weights: Floats, likelihood: Likelihood
) -> Solution:
    """The solution at theta."""
    y, prior = problem.data.y, problem.data.weights
    mean = likelihood.floored(y, problem.mean(theta))
    dispersion = _dispersion(problem, mean, cost, weights, likelihood)
    covariance, stderr, free = np.zeros((theta.size,) * 2), np.zeros(theta.size), problem.free
    if free.any():
        root = np.sqrt(weights) / likelihood.deviation(y, mean)
        with np.errstate(all="ignore"):
            inverse, collinear = _invert(problem.jacobian(theta, free) * root[:, None])
        norm, sizes = float(np.sum((root * mean) ** 2)), problem.scales(theta)[free]
        lost = collinear | [
            is_lost(variance, dispersion, norm, typical)
            for variance, typical in zip(inverse.diagonal().tolist(), sizes.tolist(), strict=True)
        ]
        covariance[np.ix_(free, free)] = inverse * dispersion
        stderr[free] = np.where(lost, np.inf, np.sqrt(inverse.diagonal() * dispersion))
    rss = float(np.sum((prior * likelihood.residuals(y, problem.fitted(theta))) ** 2))
    scored = np.log(y) if likelihood.logarithmic else y
    tss = float(np.sum((prior * (scored - np.average(scored, weights=prior**2))) ** 2))
    r2 = 1 - rss / tss if tss else math.nan
    return Solution(theta, stderr, covariance, cost, rss, r2, dispersion, likelihood, weights)


def _invert(slopes: Floats) -> tuple[Floats, Floats]:
    """The inverse of JᵀJ, and which parameters are mere combinations of the others."""
    lengths = np.linalg.norm(slopes, axis=0)
    idle = ~((lengths > 1e-140) & (lengths < np.inf))
    lengths[idle] = 1
    _, singular, axes = np.linalg.svd(np.where(idle, 0, slopes / lengths), full_matrices=False)
    scaled = (axes.T / np.maximum(singular, _LEAST_SINGULAR_VALUE) ** 2) @ axes
    return scaled / np.outer(lengths, lengths), scaled.diagonal() > _MOST_INFLATION


def _dispersion(
    problem: Problem, mean: Floats, cost: float, weights: Floats, likelihood: Likelihood
) -> float:
    y, prior = problem.data.y, problem.data.weights
    if likelihood.counts:
        return y.size / problem.df_resid if likelihood.estimates_size else 1.0
    if not problem.options.robust:
        return cost / problem.df_resid
    misses = likelihood.pearson_residuals(y, mean) * prior
    return spread.robust_dispersion(misses, weights / prior**2, y.size - problem.df_resid)
