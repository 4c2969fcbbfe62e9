"""Parameters drawn from the scales of the data, as each one's `Hint` says."""

import math
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import helper
from verhulst.engine.settings import Role
from verhulst.engine.vector_math import exp
from verhulst.engine.workspace import ParameterState, Workspace

_LINEAR, _FACTOR, _EDGE = int(Role.LINEAR), int(Role.FACTOR), int(Role.EDGE)
# The ranges of logarithms that are drawn from, at first and in every other later attempt.
_DURATIONS = (-3.0, 0.0), (-5.0, 3.0)  # of the span
_GAPS = -4.0, 2.5  # the same, from the readings to a pole
_NUMBERS = (-1.0, 1.6), (-3.0, 4.0)
_NEGATIVE = 0.2  # the chance of that sign: people write formulas so that parameters are positive
_LOW = 0.4  # the chance that a level is drawn among the readings, and not above them
# The fractions of multiples of these fill a cube evenly (Richtmyer's sequence).
_STRIDES = np.sqrt([n for n in range(2, 320) if all(n % k for k in range(2, n))]) % 1


@helper
def is_linear(work: Workspace, j: int) -> bool:
    last = work.settings.baseline and j == work.settings.parameters - 1
    return bool(last or work.parameters[j].role == _LINEAR)


@helper
def is_wide(attempt: int) -> bool:
    return attempt > 0 and attempt % 2 == 0


@helper
def draw(work: Workspace, number: int, peak: float, attempt: int, p: Floats) -> None:
    """Set p to what is known, and the rest to a draw. Those to be solved for are `moving`."""
    q, parameters = work.settings.parameters, work.parameters
    for late in (False, True):  # one that depends on another is drawn after it
        for j in range(q):
            each = parameters[j]
            if (each.slope != 0) != late:
                continue
            p[j] = known(each, attempt)
            each.moving = math.isnan(p[j]) and is_linear(work, j)
            if each.moving:
                p[j] = 0.0
            elif math.isnan(p[j]):
                u, v = _uniform(number, 3 * j), _uniform(number, 3 * j + 1)
                value = _from_scales(work, each, u, v, peak, is_wide(attempt))
                value = -value if _uniform(number, 3 * j + 2) > 1 - _NEGATIVE else value
                value = _in_time(work, each, value, u, v, p) if late else value
                p[j] = _inside(each, value, u)
    if attempt < 2 or attempt % 4 == 1:
        _sort_alike(parameters, q, attempt, p)


@helper
def known(each: ParameterState, attempt: int) -> float:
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
