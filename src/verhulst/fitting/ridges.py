"""Standard errors of derived quantities where some parameter is undetermined.

The fit is then as good all along a ridge. What stays the same along it is determined, whichever
parameters it is made of."""

import math

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.solutions import Solution
from verhulst.fitting.trace import Trace
from verhulst.models.base import Unit

_ON_THE_RIDGE = 1.0  # standard errors from the best fit
_STEADY = 0.25  # of a quantity's scale: one that moves more along the ridge is undetermined
_LEAST_SINGULAR = 1e-7  # of the largest: rounding in the derivatives, even for exact data
_LEAST_NOISE = 1e-8  # of the readings: exact data still have rounding, and so a ridge of some width


def derived_errors(
    problem: Problem, best: Solution, values: dict[str, float], gradients: Floats
) -> Floats:
    """For each of `values`, though those of the parameters mean nothing."""
    lost, centre = np.isinf(best.stderr), np.array(list(values.values()))
    with np.errstate(all="ignore"):
        usual = np.sqrt(((gradients @ best.covariance) * gradients).sum(axis=1))
        ridge = np.array(list(problem.values(_ridge(problem, best)).values()))
        drift = np.abs(ridge - centre[:, None]).max(axis=1)
        across = np.maximum(across_ridges(problem, best, gradients), drift)
        errors = np.where(gradients[:, lost].any(axis=1) | (usual == 0), across, usual)
    timed = np.array([problem.quantities[name].unit is Unit.TIME for name in values])
    scales = np.where(timed, problem.data.span, np.abs(centre))
    return np.where((drift < _STEADY * scales) & (errors > 0), errors, math.inf)


def _ridge(problem: Problem, best: Solution) -> Floats:
    """Rows of parameters that fit as well as the best."""
    size = np.mean((problem.whitening(best) * problem.mean(best.theta)) ** 2)
    best = best._replace(dispersion=max(best.dispersion, _LEAST_NOISE**2 * float(size)))
    found, lost = [], np.isinf(best.stderr)
    shapes = lost & (problem.parameters.is_time == 0)  # a time only moves along with these
    for j in np.flatnonzero(shapes if shapes.any() else lost):
        trace = Trace(problem, best, problem.parameters.names[j], best.theta[j], math.inf)
        for side in (-1, 1):
            found += trace.walk(side, _ON_THE_RIDGE, best.theta, locate=False).visited
    return np.array(found)


def across_ridges(problem: Problem, best: Solution, gradients: Floats) -> Floats:
    """The delta method in the directions that the data fix to within their scale."""
    scales = problem.scales(best.theta)[problem.free]
    jacobian = problem.jacobian(best.theta, problem.free) * problem.whitening(best)[:, None]
    _, singular, axes = np.linalg.svd(np.nan_to_num(jacobian * scales), full_matrices=False)
    fixed = singular > max(math.sqrt(best.dispersion), _LEAST_SINGULAR * singular[0])
    loads = (gradients[:, problem.free] * scales) @ axes[fixed].T / singular[fixed]
    return np.asarray(np.sqrt(best.dispersion * (loads**2).sum(axis=1)))
