"""Maximising the likelihood within its limits: Fisher scoring, damped as Levenberg and Marquardt
do, and near the optimum the BFGS method, since there scoring converges only linearly."""

import math
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import TINY, Floats
from verhulst.groups.estimation.laplace import MixedModel, Point

# These are falls in -2 log-likelihood. A step of d standard errors to the optimum gains d².
_SETTLED, _SETTLED_MIXED = 1e-12, 1e-9  # for each individual: too little to take a step for
_NEAR = 0.5  # below it the surface is nearly quadratic
_CONVERGED = 0.01  # the most that may be left, where the search gives up
_MOST_EVALUATIONS = 300
_LEAST_DAMPING, _FIRST_DAMPING, _MOST_DAMPING = 1e-12, 1e-4, 1e6
_STALLED = 12  # steps that together gain under _CONVERGED: the search is following a ridge
_ONE_AT_A_TIME = (
    6  # limits that are met in turn. Each costs a solve, so then all in the way are held
)


class Optimum(NamedTuple):
    model: MixedModel
    point: Point
    converged: bool


def maximise(model: MixedModel, x: Floats, phi: Floats, rival: float = math.inf) -> Optimum:
    """From `x`, with the individuals at `phi`. `rival` is the value of a fuller model that this
    one is tested against: far above that, a slow search need not be finished."""
    with np.errstate(all="ignore"):
        point = _evaluate(model, np.clip(x, *model.limits), phi)
        if point.value == math.inf:
            return Optimum(model, point, False)
        return _descend(model, point, rival)


def _descend(model: MixedModel, point: Point, rival: float) -> Optimum:
    enough = len(point.phi) * (_SETTLED_MIXED if model.random.any() else _SETTLED)
    low, high = model.limits
    reach = np.full(low.size, np.inf)
    reach[model.index] = model.scales
    curvature, damping, values = point.curvature, _LEAST_DAMPING, [point.value]
    for _ in range(_MOST_EVALUATIONS):
        least, most = np.maximum(low - point.x, -reach), np.minimum(high - point.x, reach)
        step = _step(point.gradient, curvature, damping, least, most)
        gain = -step @ (point.gradient + curvature @ step / 2)
        if 0 <= gain < enough and damping < 1:
            return Optimum(model, point, True)
        trial = _evaluate(model, np.clip(point.x + step, low, high), point.phi)
        fall = point.value - trial.value
        if not fall > 0:
            curvature, damping = point.curvature, max(10 * damping, _FIRST_DAMPING)
            if damping > _MOST_DAMPING:
                break
            continue
        change = trial.gradient - point.gradient
        if fall < _NEAR and step @ change > 0 and damping <= _FIRST_DAMPING:
            pulled = curvature @ step
            curvature = curvature - np.outer(pulled, pulled) / (step @ pulled)
            curvature += np.outer(change, change) / (step @ change)
        else:
            curvature = trial.curvature
        point, damping = trial, max(damping * (0.1 if fall > gain / 4 else 3), _LEAST_DAMPING)
        values.append(point.value)
        little = max(_CONVERGED, _CONVERGED * (point.value - rival) / _STALLED)
        if len(values) > 3 * _STALLED and values[-_STALLED] - point.value < little:
            return Optimum(model, point, True)
    step = _step(point.gradient, point.curvature, _FIRST_DAMPING, low - point.x, high - point.x)
    return Optimum(model, point, bool(-step @ point.gradient / 2 < _CONVERGED))


def _evaluate(model: MixedModel, x: Floats, phi: Floats) -> Point:
    try:
        return model.evaluate(x, phi)
    except np.linalg.LinAlgError:
        return Point(x, math.inf, x, x, math.nan, phi, phi, phi)


def _step(gradient: Floats, curvature: Floats, damping: float, low: Floats, high: Floats) -> Floats:
    """The least of the damped quadratic between these limits, which have zero between them."""
    unit = 1 / np.sqrt(np.maximum(np.diag(curvature), TINY))
    matrix = unit[:, None] * curvature * unit
    np.fill_diagonal(matrix, 1 + damping)
    gradient, low, high = gradient * unit, low / unit, high / unit
    held = ((low == 0) & (gradient >= 0)) | ((high == 0) & (gradient <= 0))
    step = np.zeros(gradient.size)
    # Go towards the optimum until a limit is met, hold that entry there, and go on with the rest.
    for turn in range(gradient.size):
        free = np.flatnonzero(~held)
        if not free.size:
            break
        towards = -np.linalg.solve(matrix[free][:, free], (gradient + matrix @ step)[free])
        room = np.where(towards > 0, high[free], low[free]) - step[free]
        shares = np.where(towards == 0, np.inf, room / towards)
        first = np.argmin(shares)
        step[free] += towards * min(shares[first], 1.0)
        if not shares[first] < 1:
            break
        held[free[first] if turn < _ONE_AT_A_TIME else free[shares < 1]] = True
    return np.asarray(np.where(step <= low * (1 - _LEAST_DAMPING), low, step) * unit)
