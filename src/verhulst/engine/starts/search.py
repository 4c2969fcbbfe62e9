"""Starts for a model that has no guess of its own, and the descents from them.

Each descent begins at the best of many draws. They are judged on a sample of the readings, with the
parameters in which the curve is linear solved for."""

import math
from typing import Any

from verhulst.common.arrays import Floats
from verhulst.engine.descent.ldl import factorise, substitute
from verhulst.engine.deviance import evaluate
from verhulst.engine.jit.compiler import helper, summing
from verhulst.engine.jit.kernels import call_curve
from verhulst.engine.multistart import LONG, is_better, leaves_noise, stands_alone
from verhulst.engine.settings import Role
from verhulst.engine.starts.draws import draw, is_linear, is_wide, known
from verhulst.engine.vector_math import clamp
from verhulst.engine.workspace import Workspace, call_stage, padded, stage

_SHIFT = int(Role.SHIFT)
# Draws for each parameter, and readings to judge them on: few at first, which mostly suffices.
_FIRST_DRAWS, _LATER_DRAWS, _FIRST_SAMPLE, _LATER_SAMPLE = 4, 16, 16, 128
_HANDICAP = 4.0  # on the sum of squares, for each negative parameter
_RIDGE = 1e-12  # keeps the linear parameters solvable where two of them have the same effect
_LARGEST = 1e135  # factor, whose square still leaves room for those of the readings
_MEETINGS = 2  # for each drawn parameter, of an optimum that leaves more than noise


@stage
def search(work: Workspace) -> Any:
    """Descend from the caller's start and from draws, until one leaves only noise or the best
    optimum has been met often enough. Returns its deviance, and leaves the evaluation there."""
    settings, series, parameters = work.settings, work.series, work.parameters
    q, best, met = settings.parameters, math.inf, 0
    drawn = given = 0
    for j in range(q):
        each = parameters[j]
        drawn += math.isnan(each.fixed) and not is_linear(work, j)
        given += math.isnan(each.fixed) and not math.isnan(each.start)
    for attempt in range(-1 if given else 0, settings.attempts):
        _best_draw(work, attempt, drawn, given == series.free)
        # An amplitude trades off against what it multiplies along a valley that is straight only
        # in its logarithm, as a does against b in a*exp(b*t) when t is a calendar year.
        for j in range(q):
            parameters[j].logged = parameters[j].amplitude and work.current[j] != 0
        deviance = call_stage(settings.descend, work)
        improved = is_better(deviance, best, series.norm)
        if improved:
            best, met = deviance, 0
            for j in range(q):
                parameters[j].best = work.current[j]
        if not _same(deviance, best, series.norm):
            continue
        met += 1
        trusted = leaves_noise(work) & ((attempt < 0) | (series.n >= LONG) | (met > 1))
        if not trusted and attempt >= 0:
            trusted = stands_alone(work, deviance)
        if trusted and improved and not _any_negative(work.current):
            return math.inf if _at_float_limit(work) else best
        if trusted or met > _MEETINGS * drawn:
            break
    if best == math.inf or _at_float_limit(work):
        return math.inf
    for j in range(q):
        work.current[j], parameters[j].logged = parameters[j].best, False
    _prefer_positive(work, best)
    return call_stage(settings.descend, work)


@helper
def _at_float_limit(work: Workspace) -> bool:
    """Whether an amplitude has gone so far that overflow, and no optimum, ended its descent."""
    count = 0
    for j in range(work.settings.parameters):
        each, size = work.parameters[j], abs(work.parameters[j].best)
        free = each.amplitude and math.isnan(each.fixed) and size > 0
        count += free and not 1 / _LARGEST < size < _LARGEST
    return count > 0 and abs(work.series.first) > work.series.last - work.series.first


@helper
def _any_negative(p: Floats) -> bool:
    count = 0
    for value in p:
        count += value < 0
    return count > 0


@helper
def _prefer_positive(work: Workspace, deviance: float) -> None:
    """Make positive any parameter whose sign does not matter: a width that is squared, or a
    frequency together with the phase that goes with it."""
    q, p, flipped = work.settings.parameters, work.current, work.trial
    for j in range(q):
        possible = p[j] < 0
        for k in range(q):
            each = work.parameters[k]
            flips = k == j or (each.partner == j and each.role == _SHIFT)
            flipped[k] = -p[k] if flips else p[k]
            free = math.isnan(each.fixed) and not each.start < 0
            possible = possible and (not flips or (free and each.low <= -p[k] <= each.high))
        if possible and _same(evaluate(work, flipped), deviance, work.series.norm):
            for k in range(q):
                p[k] = flipped[k]


@helper
def _same(deviance: float, best: float, norm: float) -> bool:
    return deviance < math.inf and not is_better(best, deviance, norm)


@helper
def _best_draw(work: Workspace, attempt: int, drawn: int, complete: bool) -> None:
    """Set `current` to the draw that fits a sample of the readings best. Attempt -1 keeps the
    caller's start, which may be `complete`."""
    q, n, first = work.settings.parameters, work.series.n, attempt <= 0
    if attempt < 0 and complete:
        for j in range(q):
            work.current[j] = known(work.parameters[j], attempt)
        return
    m = min(n, max(_FIRST_SAMPLE, 3 * q) if first else _LATER_SAMPLE)
    # The sample borrows arrays that a descent fills afresh.
    x, before, y, weight = work.scratch, work.variance, work.residual, work.curvature
    peak = 0.0
    for i in range(padded(m)):
        k = min(i, m - 1) * (n - 1) // (m - 1)
        x[i], before[i], y[i] = work.x[k], work.x_before[k], work.y[k]
        weight[i] = work.weight[k] if i < m else 0.0
        weight[i] /= y[i] * y[i] if work.settings.noise.logarithmic else 1.0
        peak = y[i] if abs(y[i]) > abs(peak) else peak
    count = max(drawn * (_FIRST_DRAWS if first else _LATER_DRAWS), 1)
    least, offset = math.inf, max(attempt, 0) * count
    for number in range(offset, offset + count):
        draw(work, number, peak, attempt, work.trial)
        rss = _solve_linear(work, work.trial, padded(m))
        rss *= 1.0 if is_wide(attempt) else _handicap(work, work.trial)
        if rss < least or number == offset:
            least = rss if rss < least else least
            for j in range(q):
                work.current[j] = work.trial[j]


@helper
def _handicap(work: Workspace, p: Floats) -> float:
    """Against a draw with negative parameters. It may be the same curve under other names, or fit
    only by the difference of two large terms, from which a descent goes nowhere."""
    factor = 1.0
    for j in range(work.settings.parameters):
        each = work.parameters[j]
        factor *= _HANDICAP if p[j] < 0 and each.slope == 0 else 1.0
    return factor


@helper
def _solve_linear(work: Workspace, p: Floats, m: int) -> float:
    """Set the moving parameters, which are zero in p, by least squares on the sample of m.
    Returns the sum of squares that is left."""
    settings, parameters, model, normal = work.settings, work.parameters, work.model, work.normal
    q, own = settings.parameters, settings.parameters - settings.baseline
    call_curve(settings.curve, work.scratch[:m], p, model)
    if settings.increments:
        call_curve(settings.curve, work.variance[:m], p, work.model_before)
        for j in range(own + 1):
            for i in range(m):
                model[j, i] -= work.model_before[j, i]
    left, weight, level = model[0], work.curvature[:m], p[own] if settings.baseline else 0.0
    for i in range(m):
        left[i] = work.residual[i] - left[i] - level
    for i in range(m if settings.baseline else 0):
        model[q, i] = 1.0
    for j in range(q):
        each = parameters[j]
        each.solution = _dot(weight, model[1 + j], left) if each.moving else 0.0
        for k in range(j + 1):
            both = each.moving and parameters[k].moving
            normal[j, k] = _dot(weight, model[1 + j], model[1 + k]) if both else 0.0
        each.damping = normal[j, j]
    factorise(normal, parameters, q, _RIDGE, work.factor)
    substitute(work.factor, parameters, q)
    for j in range(q):
        each = parameters[j]
        if each.moving:
            p[j] = clamp(each.solution, each.low, each.high)
            for i in range(m):
                left[i] -= p[j] * model[1 + j, i]
    return _dot(weight, left, left)


@summing
def _dot(weight: Floats, a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(weight.size):
        total += weight[i] * a[i] * b[i]
    return total
