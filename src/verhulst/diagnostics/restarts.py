"""Whether the search for a formula's starting values may have missed its best fit."""

import numpy as np

from verhulst.common.caching import cached_with_first
from verhulst.fitting.estimate import Estimate

_RESTARTS = 16
_SCATTER = 0.7  # of the log of a parameter, or of the span for one that may be a place in the data
_SAME = 1e-3  # of the deviance: fits that differ by less are one optimum, or one ridge
_FEWEST_BACK = 0.75  # of the restarts: a smaller basin is one among many


@cached_with_first
def is_search_in_doubt(estimate: Estimate) -> bool:
    """Whether a fit may be only a local optimum. It is refitted from random starting values, and
    doubted if any of those ends with a lower deviance, or too few return to the same one."""
    problem, best, t = estimate.problem, estimate.solution, estimate.data.t
    moves = _SCATTER * np.random.default_rng(0).normal(size=(_RESTARTS, best.theta.size))
    is_place = (t.min() <= best.theta) & (best.theta <= t.max()) & (best.theta > np.ptp(t))
    starts = np.where(is_place, best.theta + moves * np.ptp(t), best.theta * np.exp(moves))
    starts = problem.parameters.clipped(np.where(problem.free, starts, best.theta))
    rises = np.array([problem.refit(best, start, {})[1] for start in starts]) - best.deviance
    same = _SAME * best.deviance
    return bool((rises < -same).any() or np.mean(rises <= same) < _FEWEST_BACK)
