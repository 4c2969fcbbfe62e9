"""Scaling a whole curve to the readings, as variable projection does (Golub and Pereyra 1973).

Early in growth a curve's limit trades off against its timing along a bent valley, which a
straight step soon leaves. Rescaling brings it back, so the steps can be long."""

import math

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import helper, summing
from verhulst.engine.vector_math import clamp, exp
from verhulst.engine.workspace import Workspace, padded

_WORTH = 1e-10  # of the deviance: a smaller gain is left to the steps
_MOST = 20.0  # times, either way; a curve that is further out has the wrong shape too
_SAME = 1e-9  # of the terms of a sum, which is how far rounding can move it


@helper
def rescale(work: Workspace, deviance: float) -> bool:
    """Scale `trial` and `model` by the factor that fits best, if that can be done and helps."""
    settings, parameters, model, p = work.settings, work.parameters, work.model, work.trial
    m = padded(work.series.n)
    weight = work.curvature if settings.deviance else work.weight
    slope, curvature = _along(model[0, :m], work.score, weight)
    factor = exp(slope / curvature) if settings.noise.logarithmic else 1 + slope / curvature
    if not (1 / _MOST < factor < _MOST and slope * slope > _WORTH * deviance * curvature):
        return False
    if not _scales(work, factor):
        return False
    for j in range(-1, settings.parameters):
        if j >= 0 and parameters[j].value_power:
            p[j] *= factor  # its derivative stays as it is
        else:
            row = model[1 + j]
            for i in range(m):
                row[i] *= factor
    return True


@summing
def _along(mean: Floats, score: Floats, weight: Floats) -> tuple[float, float]:
    slope = curvature = 0.0
    for i in range(mean.size):
        slope += score[i] * mean[i]
        curvature += weight[i] * mean[i] * mean[i]
    return slope, curvature


@helper
def _scales(work: Workspace, factor: float) -> bool:
    """Whether the parameters in the readings' unit may all take this factor, and the curve is in
    proportion to them. Euler's theorem tests that, at every few readings."""
    q, n, parameters, p = work.settings.parameters, work.series.n, work.parameters, work.trial
    for j in range(q):
        each, scaled = parameters[j], p[j] * factor
        free = math.isnan(each.fixed) and clamp(scaled, each.low, each.high) == scaled
        if each.value_power and not (each.value_power == 1 and (free or p[j] == 0)):
            return False
    seen = False
    for i in range(n - 1, -1, -(n // 4 + 1)):
        total, size = -work.model[0, i], 0.0
        for j in range(q):
            term = parameters[j].value_power * p[j] * work.model[1 + j, i]
            total, size = total + term, size + abs(term)
        if not abs(total) <= _SAME * size:
            return False
        seen = seen or size > 0
    return seen
