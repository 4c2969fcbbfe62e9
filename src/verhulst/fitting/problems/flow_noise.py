"""Whether the states of a flow share one level of noise."""

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.solutions import Solution

_FEWEST = 3  # degrees of freedom in each state; fewer could be fitted exactly, and take all weight
_EXACT = 1e-6  # of a state's readings: residuals this small are the solver's own error
_UNEQUAL = 2.0  # the ratio of two levels, below which a common one misstates neither by much
_CHANCE = 0.001  # that equal levels are taken to differ
_LEAST_SINGULAR = 1e-7  # of the largest: directions that the data do not fix add no leverage


def noise_by_state(
    problem: Problem, best: Solution, state: Integers
) -> tuple[Floats, Floats] | None:
    """The standard deviation of each state's readings and its degrees of freedom, if the residuals
    show them. `state` numbers the readings from zero."""
    y, theta = problem.data.y, best.theta
    jacobian = problem.jacobian(theta, problem.free) * problem.scales(theta)[problem.free]
    jacobian *= np.sqrt(best.weights)[:, None]
    leverage = np.sum(jacobian * np.linalg.pinv(jacobian, _LEAST_SINGULAR).T, axis=1)
    trust = best.weights / problem.data.weights**2  # less than 1 only in a robust fit
    df = np.bincount(state, trust - leverage).astype(float)
    squares = np.bincount(state, trust * (y - problem.mean(theta)) ** 2)
    if df.min() < _FEWEST or (squares <= _EXACT**2 * np.bincount(state, y**2)).any():
        return None
    return np.sqrt(squares / df), df


def are_unequal(noise: Floats, df: Floats) -> bool:
    """By an F test of the noisiest state against the quietest."""
    from scipy.special import fdtrc

    loud, quiet = noise.argmax(), noise.argmin()
    ratio = noise[loud] / noise[quiet]
    return bool(ratio > _UNEQUAL and fdtrc(df[loud], df[quiet], ratio**2) < _CHANCE)
