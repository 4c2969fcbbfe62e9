"""The likelihood of a robust fit: each reading follows the error model, or else is wild.

A wild reading may lie anywhere in the range of the data, so it costs every model the same. Under
the error model alone, one spike would favour whichever curve happened to pass nearest to it."""

import math

import numpy as np

from verhulst.common.arrays import TINY, Floats
from verhulst.engine.robust.irls import MEDIAN_DEVIATION
from verhulst.fitting.likelihoods import Likelihood

_WILD = 0.05  # the chance of a wild reading; a ranking hardly depends on it
_ROUNDS = 30  # of expectation and maximisation for the noise, which settles in about ten
_ROUNDING = 1e-14  # of the range: below it, one exact fit is no better than another


def contaminated_log_likelihood(
    likelihood: Likelihood, y: Floats, mean: Floats, weights: Floats
) -> float:
    """`weights` is 1/sigma."""
    if likelihood.discrete:
        from scipy.special import gammaln, xlogy

        size = likelihood.size
        perfect = xlogy(y, y) - gammaln(y + 1)
        if size < math.inf:
            perfect += gammaln(y + size) - gammaln(size) - xlogy(y + size, y + size)
            perfect += xlogy(size, size)
        else:
            perfect -= y
        tame = math.log1p(-_WILD) + perfect - likelihood.deviance_residuals(y, mean) ** 2 / 2
        return float(np.logaddexp(tame, math.log(_WILD / (np.ptp(y) + 1))).sum())
    scored = np.log(y) if likelihood.logarithmic else y
    extent = float(np.ptp(scored)) or 1.0
    squares = (weights * likelihood.residuals(y, mean)) ** 2
    least = max((_ROUNDING * extent * weights.mean()) ** 2, TINY)
    variance = float(np.median(squares)) / MEDIAN_DEVIATION**2
    for _ in range(_ROUNDS):
        variance = max(variance, least)
        density = np.log(weights) - (math.log(2 * math.pi * variance) + squares / variance) / 2
        tame = math.log1p(-_WILD) + density
        either = np.logaddexp(tame, math.log(_WILD / extent))
        shares = np.exp(tame - either) + TINY
        variance = float(shares @ squares / shares.sum())
    return float(either.sum() - scored.sum() * likelihood.logarithmic)
