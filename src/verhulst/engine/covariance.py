"""Standard errors at a solution, and the tests for a parameter that the data do not fix."""

import math

from verhulst.common.arrays import Floats
from verhulst.engine import layout as at
from verhulst.engine.jit.compiler import helper, inlined
from verhulst.engine.ldl import factorise, substitute
from verhulst.engine.levenberg_marquardt import can_move

_RIDGE = 1e-14
_MOST_INFLATION = 1e11  # of a variance by collinearity; beyond it the inverse is rounding error
_MOST_RELATIVE_ERROR = 100.0
_LEAST_EFFECT = 1e-7  # on the curve, of changing a parameter by its own size
_MOST_DRIFT = 0.01  # the step still to take, as a share of the parameter's size


@inlined
def is_lost(unit_variance: float, dispersion: float, norm: float, size: float) -> bool:
    """Whether a parameter of this typical size is beyond what data with this sum of squares can
    tell. The second test is for exact data, whose dispersion is zero."""
    noise = max(dispersion / _MOST_RELATIVE_ERROR**2, norm * _LEAST_EFFECT**2)
    return not 0 < unit_variance * noise < size * size


@helper
def describe(job: at.Job, small: Floats, out: Floats) -> None:
    """Write the estimates, their errors and, if there is room, their covariance to `out`."""
    q, dispersion, norm = job.parameters, out[at.DISPERSION], small[at.FACTS, at.NORM]
    estimates, errors = out[at.ESTIMATES :], out[at.ESTIMATES + q :]
    covariance = out[at.ESTIMATES + 2 * q :]
    gain = _remaining_step(small, q)
    unsettled = gain > 1e-4 * dispersion + 1e-24 * norm
    for j in range(q):
        small[at.MOVING, j] = math.isnan(small[at.HELD, j])
    factorise(small, q, _RIDGE)
    lost = False
    for j in range(q):
        for k in range(q):
            small[at.RIGHT_SIDE, k] = j == k
        substitute(small, q)
        variance, size = small[at.RIGHT_SIDE, j], _typical_size(small, j, out)
        estimates[j] = small[at.CURRENT, j]
        errors[j] = math.sqrt(max(variance, 0.0) * dispersion) * abs(_unlog(small, j))
        if small[at.MOVING, j] and (
            is_lost(variance, dispersion, norm, size)
            or variance * small[at.NORMAL_MATRIX + j, j] > _MOST_INFLATION
            or (unsettled and abs(small[at.STEP, j]) > _MOST_DRIFT * size)
        ):
            errors[j], lost = math.inf, True
        if covariance.size:
            for k in range(q):
                scale = dispersion * _unlog(small, j) * _unlog(small, k)
                covariance[j * q + k] = small[at.RIGHT_SIDE, k] * scale
    # The place of a curve whose shape is unknown is unknown too, however small its error looks.
    for j in range(q):
        if lost and small[at.IS_TIME, j] and small[at.MOVING, j]:
            errors[j] = math.inf
    # A search that ran out of steps along a ridge has found all that there is to find.
    out[at.CODE] = at.NOT_CONVERGED if gain > dispersion + 1e-20 * norm and not lost else at.SOLVED


@helper
def _remaining_step(small: Floats, q: int) -> float:
    for j in range(q):
        small[at.MOVING, j] = can_move(small, j)
        small[at.DAMPING, j] = small[at.NORMAL_MATRIX + j, j]
        small[at.RIGHT_SIDE, j] = small[at.GRADIENT, j]
    factorise(small, q, _RIDGE)
    substitute(small, q)
    gain = 0.0
    for j in range(q):
        small[at.STEP, j] = small[at.RIGHT_SIDE, j]
        gain += small[at.STEP, j] * small[at.GRADIENT, j]
    return gain


@helper
def _unlog(small: Floats, j: int) -> float:
    return float(small[at.CURRENT, j]) if small[at.LOGGED, j] else 1.0


@helper
def _typical_size(small: Floats, j: int, out: Floats) -> float:
    if small[at.LOGGED, j]:
        return 1.0
    size = 1.0
    peak, span = small[at.FACTS, at.PEAK], out[at.LAST] - out[at.FIRST]
    for base, power in ((peak, small[at.VALUE_POWER, j]), (span, small[at.TIME_POWER, j])):
        if power:
            size *= base if power > 0 else 1 / base
    return float(max(size, abs(small[at.CURRENT, j])))
