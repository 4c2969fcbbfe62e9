"""Starts for a model that has no guess of its own, and the descents from them.

Parameters are drawn from the scales of the data, as each one's `Hint` says. Those in which the
curve is linear are solved for, on a sample of the readings, and a descent begins at the best."""

import math
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.deviance import evaluate
from verhulst.engine.jit.compiler import helper, summing
from verhulst.engine.jit.kernels import call_curve
from verhulst.engine.ldl import factorise, substitute
from verhulst.engine.multistart import is_better, leaves_noise
from verhulst.engine.settings import Role
from verhulst.engine.vector_math import clamp, exp
from verhulst.engine.workspace import ParameterState, Workspace, call_stage, padded, stage

_LINEAR, _FACTOR, _EDGE = int(Role.LINEAR), int(Role.FACTOR), int(Role.EDGE)
# Draws for each parameter, and readings to judge them on: few at first, which mostly suffices.
_FIRST_DRAWS, _LATER_DRAWS, _FIRST_SAMPLE, _LATER_SAMPLE = 4, 16, 16, 128
# The ranges of logarithms that are drawn from, at first and in every other later attempt.
_DURATIONS = (-3.0, 0.0), (-5.0, 3.0)  # of the span
_GAPS = -4.0, 2.5  # the same, from the readings to a pole
_NUMBERS = (-1.0, 1.6), (-3.0, 4.0)
_NEGATIVE = 0.2  # the chance of that sign: people write formulas so that parameters are positive
_HANDICAP = 4.0  # on the sum of squares, for each that is negative
_RIDGE = 1e-12  # keeps the linear parameters solvable where two of them have the same effect
_LONG = 30  # readings, from which one descent that leaves only noise is trusted
_MEETINGS = 2  # for each drawn parameter, of an optimum that leaves more than noise
_LOW = 0.4  # the chance that a level is drawn among the readings, and not above them
# The fractions of multiples of these fill a cube evenly (Richtmyer's sequence).
_STRIDES = np.sqrt([n for n in range(2, 320) if all(n % k for k in range(2, n))]) % 1


@stage
def search(work: Workspace) -> Any:
    """Descend from the caller's start and from draws, until one leaves only noise or the best
    optimum has been met often enough. Returns its deviance, and leaves the evaluation there."""
    settings, series, parameters = work.settings, work.series, work.parameters
    q, best, met = settings.parameters, math.inf, 0
    drawn = given = 0
    for j in range(q):
        each = parameters[j]
        drawn += math.isnan(each.fixed) and not _is_linear(work, j)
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
        trusted = leaves_noise(work) & ((attempt < 0) | (series.n >= _LONG) | (met > 1))
        if trusted and improved and not _any_negative(work.current):
            return best
        if trusted or met > _MEETINGS * drawn:
            break
    if best == math.inf:
        return best
    for j in range(q):
        work.current[j], parameters[j].logged = parameters[j].best, False
    _prefer_positive(work, best)
    return call_stage(settings.descend, work)


@helper
def _any_negative(p: Floats) -> bool:
    count = 0
    for value in p:
        count += value < 0
    return count > 0


@helper
def _prefer_positive(work: Workspace, deviance: float) -> None:
    """Make positive any parameter whose sign does not matter, such as a width that is squared."""
    p = work.current
    for j in range(work.settings.parameters):
        each = work.parameters[j]
        if 0 < -p[j] <= each.high and math.isnan(each.fixed) and not each.start < 0:
            p[j] = -p[j]
            p[j] = p[j] if _same(evaluate(work, p), deviance, work.series.norm) else -p[j]


@helper
def _same(deviance: float, best: float, norm: float) -> bool:
    return deviance < math.inf and not is_better(best, deviance, norm)


@helper
def _is_linear(work: Workspace, j: int) -> bool:
    last = work.settings.baseline and j == work.settings.parameters - 1
    return bool(last or work.parameters[j].role == _LINEAR)


@helper
def _best_draw(work: Workspace, attempt: int, drawn: int, complete: bool) -> None:
    """Set `current` to the draw that fits a sample of the readings best. Attempt -1 keeps the
    caller's start, which may be `complete`."""
    q, n, first = work.settings.parameters, work.series.n, attempt <= 0
    if attempt < 0 and complete:
        for j in range(q):
            work.current[j] = _known(work.parameters[j], attempt)
        return
    m = min(n, max(_FIRST_SAMPLE, 3 * q) if first else _LATER_SAMPLE)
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
        _draw(work, number, peak, attempt, work.trial)
        rss = _solve_linear(work, work.trial, padded(m))
        rss *= 1.0 if _is_wide(attempt) else _handicap(work, work.trial)
        if rss < least or number == offset:
            least = rss if rss < least else least
            for j in range(q):
                work.current[j] = work.trial[j]


@helper
def _is_wide(attempt: int) -> bool:
    return attempt > 0 and attempt % 2 == 0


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
def _draw(work: Workspace, number: int, peak: float, attempt: int, p: Floats) -> None:
    """Set p to what is known, and the rest to a draw. Those to be solved for are `moving`."""
    q, parameters = work.settings.parameters, work.parameters
    for late in (False, True):  # one that depends on another is drawn after it
        for j in range(q):
            each = parameters[j]
            if (each.slope != 0) != late:
                continue
            p[j] = _known(each, attempt)
            each.moving = math.isnan(p[j]) and _is_linear(work, j)
            if each.moving:
                p[j] = 0.0
            elif math.isnan(p[j]):
                u, v = _uniform(number, 3 * j), _uniform(number, 3 * j + 1)
                value = _from_scales(work, each, u, v, peak, _is_wide(attempt))
                value = -value if _uniform(number, 3 * j + 2) > 1 - _NEGATIVE else value
                value = _in_time(work, each, value, u, v, p) if late else value
                p[j] = _inside(each, value, u)
    if attempt < 2 or attempt % 4 == 1:
        _sort_alike(parameters, q, attempt, p)


@helper
def _known(each: ParameterState, attempt: int) -> float:
    return each.start if attempt < 0 and math.isnan(each.fixed) else each.fixed


@helper
def _uniform(number: int, axis: int) -> Any:
    position = 0.5 + number * _STRIDES[axis % _STRIDES.size]
    return position - np.floor(position)


@helper
def _from_scales(
    work: Workspace, each: ParameterState, u: float, v: float, peak: float, wide: bool
) -> Any:
    """A size that suits the parameter's unit."""
    series, reading = work.series, int(u * work.series.n)
    low, high = (_DURATIONS if each.of_time else _NUMBERS)[1 if wide else 0]
    spread, size = exp(low + u * (high - low)), 1.0
    if each.of_time:
        own = wide and v < 0.5 and work.x[reading] != 0  # as for doses that span decades
        duration = abs(work.x[reading]) if own else (series.last - series.first) * spread
        size = _power(duration, each.of_time)
    if each.of_value:
        top = peak * (series.n / 2 if work.settings.increments else 1.0)
        among = v > 1 - _LOW and not each.of_time and work.y[reading] != 0
        level = work.y[reading] if among else top * (1 + u * u * (8 if wide else 1))
        size *= _power(abs(level), each.of_value) * (-1.0 if level < 0 else 1.0)
    return size if each.of_time or each.of_value else spread


@helper
def _power(base: float, exponent: float) -> Any:
    return base if exponent == 1 else 1 / base if exponent == -1 else np.power(base, exponent)


@helper
def _in_time(
    work: Workspace, each: ParameterState, size: float, u: float, v: float, p: Floats
) -> Any:
    """The value that puts what the parameter places at a likely time."""
    series, slope = work.series, each.slope * (p[each.partner] if each.partner >= 0 else 1.0)
    if each.role == _EDGE:
        gap = (series.last - series.first) * exp(_GAPS[0] + u * (_GAPS[1] - _GAPS[0]))
        before = v < (1 - _NEGATIVE if each.slope < 0 else 0.5)  # t + c is seldom a pole ahead
        return slope * (series.first - gap if before else series.last + gap)
    if v > 1 - _NEGATIVE / 2:
        return size
    shift = slope * work.x[int(u * series.n)]
    if each.role != _FACTOR:
        return shift
    return exp(shift) * (size if each.of_time or each.of_value else 1.0)


@helper
def _inside(each: ParameterState, value: float, u: float) -> float:
    if each.low <= value <= each.high:
        return value
    if each.low <= -value <= each.high:
        return -value
    if each.high - each.low < math.inf:
        return each.low + u * (each.high - each.low)
    return each.low + abs(value) if each.low > -math.inf else each.high - abs(value)


@helper
def _sort_alike(parameters: Any, q: int, attempt: int, p: Floats) -> None:
    """Rates or times that could stand for each other go in rising order, so that the terms of a
    sum get the same names from one series to the next."""
    for j in range(q if attempt >= 0 else 0):
        for k in range(j + 1, q):
            a, b = parameters[j], parameters[k]
            alike = a.role == b.role and a.of_time == b.of_time and a.of_value == b.of_value
            free = math.isnan(a.fixed) and math.isnan(b.fixed) and a.partner == b.partner
            if alike and free and a.of_time and a.low == b.low and a.high == b.high and p[j] > p[k]:
                p[j], p[k] = p[k], p[j]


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
