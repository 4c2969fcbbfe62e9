"""Confidence levels, and the quantiles that go with them."""

from statistics import NormalDist
from typing import Any

import numpy as np

from verhulst.common.arrays import LARGEST_LOG, Floats, Integers
from verhulst.fitting.problems.base import Problem


def normal_quantile(level: float) -> float:
    """How many standard deviations each side hold this share of a normal distribution."""
    return NormalDist().inv_cdf((1 + level) / 2)


def student_quantile(level: float, df: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(df, (1 + level) / 2))


def student_quantiles(level: Floats | float, df: Integers | Floats) -> Floats:
    """For many series, most of which ask the same."""
    pairs = list(zip(np.broadcast_to(level, df.shape).tolist(), df.tolist(), strict=True))
    known = {pair: student_quantile(*pair) for pair in set(pairs)}
    return np.array([known[pair] for pair in pairs])


def quantile_for(problem: Problem, level: float) -> float:
    """Student's quantile where the noise was estimated, and the normal one where not."""
    if not problem.likelihood.noise_parameters:
        return normal_quantile(level)
    return student_quantile(level, problem.df_resid)


@np.errstate(all="ignore")
def stretched(value: Any, ends: Any, factor: Any, positive: Any, timed: Any) -> Floats:
    """Intervals with each end this many times as far from the estimate. That is on logarithms for
    a positive quantity, and for any other but a time whose interval is more even on them."""
    (low, high), (below, above) = ends, np.log(np.divide(ends, value))
    is_even = abs(above + below) * (high - low) < abs((high + low - 2 * value) * (above - below))
    by_ratio = (positive | (is_even & np.logical_not(timed))) & np.isfinite(above - below)
    logs = np.minimum(factor * np.array([below, above]), LARGEST_LOG)
    plain = value + factor * np.subtract(ends, value)
    return np.asarray(np.where(by_ratio, value * np.exp(logs), plain))
