"""A quick descent for a cheap model with no bounds, by MINPACK's Levenberg-Marquardt.

Its loop is compiled, where that of SciPy's trust-region method is Python. But its differences are
one-sided and their steps fixed, so its end is only believed once better derivatives agree."""

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.fitting.backends.trust_region import SciPyProblem, Target
from verhulst.fitting.likelihoods import Normal

_TOLERANCE = 1e-11  # on the relative fall in deviance
_SAME_POINT = 1e-10  # a relative step. At the usual 1e-8, one that overflowed at first is the end
_FLAT = 1e-15  # the cosine at which MINPACK would otherwise stop with a warning
_FIRST_RADIUS = 1.0  # of the start's own length. The usual 100 leaps onto plateaus
_MOST_JACOBIANS = 2000  # NIST's narrowest valleys take several hundred
_MOST_CORRECTIONS = 12
_SETTLED = 1e-13  # of the deviance: the gain of a step of about a millionth of a standard error
_ROUNDING = 1e-30  # of the fitted values' sum of squares, in data with no noise
_LEAST_SINGULAR = 1e-7  # of the largest: with a smaller one the end may be anywhere on a ridge


class _ExhaustedError(Exception):
    """MINPACK's own limit on evaluations ends with a warning, which no thread can safely mute."""


@np.errstate(all="ignore")
def minimise_unbounded(
    problem: SciPyProblem, target: Target, start: Floats, bare: Callable[..., Any] | None
) -> tuple[Floats, float] | None:
    """The parameters of least deviance near `start`, and that deviance. None unless they are
    clearly an optimum, and the only one nearby. `bare(t, *theta)` is the problem's mean, if it can
    be had with no checks around it: those take longer than a simple curve does."""
    from scipy.optimize import leastsq

    theta, y, root, free = start.copy(), target.y, np.sqrt(target.weights), problem.free
    t, count, likelihood = problem.data.t, problem.parameters.free_count, target.likelihood
    calls, most = itertools.count(), _MOST_JACOBIANS * (count + 1)
    whole, weighted = count == theta.size, np.count_nonzero(root != 1)
    residuals_of = operator.sub if type(likelihood) is Normal else likelihood.deviance_residuals

    def residuals(point: Floats) -> Floats:
        if (call := next(calls)) > most:
            raise _ExhaustedError
        if not whole:
            theta[free], point = point, theta
        found = residuals_of(y, bare(t.copy(), *point) if bare and call else problem.mean(point))
        return root * found if weighted else found

    try:
        theta[free] = leastsq(
            residuals, start[free], ftol=_TOLERANCE, xtol=_SAME_POINT, gtol=_FLAT, maxfev=2 * most,
            factor=_FIRST_RADIUS,
        )[0]  # fmt: skip
    except (_ExhaustedError, ArithmeticError):
        return None
    return _confirmed(problem, target, root, theta)


def _confirmed(
    problem: SciPyProblem, target: Target, root: Floats, theta: Floats
) -> tuple[Floats, float] | None:
    """Take Gauss-Newton steps, by central differences, until there is nothing left to gain."""
    y, likelihood, most = target.y, target.likelihood, math.inf
    for _ in range(_MOST_CORRECTIONS):
        at = problem.linearised(target, theta)
        residuals = root * likelihood.deviance_residuals(y, at.mean)
        deviance, rounding = float(residuals @ residuals), _ROUNDING * at.norm
        if not (deviance < most and at.singular[-1] > _LEAST_SINGULAR * at.singular[0]):
            return None
        if not isinstance(likelihood, Normal):  # the score, whitened as the Jacobian is
            spread = np.sqrt(likelihood.variance(at.mean, likelihood.size))
            residuals = root * likelihood.residuals(y, at.mean) / spread
        along = residuals @ at.left
        if along @ along <= _SETTLED * deviance + rounding:
            return theta, deviance
        most = deviance * (1 + _SETTLED) + math.sqrt(rounding * deviance)
        theta[problem.free] += (along / at.singular) @ at.axes / at.lengths
    return None
