"""One damped step, within bounds."""

import math
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.descent.ldl import factorise, substitute
from verhulst.engine.jit.compiler import helper
from verhulst.engine.vector_math import clamp, exp_in_range
from verhulst.engine.workspace import USUAL, ParameterState

_LONGEST_LOG_STEP = 3.0  # a factor of 20, past which the linearisation says nothing
_ON_BOUND = 1e-12  # of a parameter: a logged one lands no nearer


@helper
def solve_step(
    parameters: Any, q: int, current: Floats, normal: Floats, factor: Floats, damping: float
) -> float:
    """Set each `step`, and return the fall in deviance that they should bring."""
    if q == USUAL:
        return _solve_step(parameters, USUAL, current, normal, factor, damping)
    return _solve_step(parameters, q, current, normal, factor, damping)


@helper
def _solve_step(
    parameters: Any, q: int, current: Floats, normal: Floats, factor: Floats, damping: float
) -> float:
    for j in range(q):
        each = parameters[j]
        each.moving, each.step = can_move(each, current[j]), 0.0
    gain = 0.0
    # A parameter that would cross a bound stops on it, and the others adjust to that.
    for turn in range(q + 1):
        for j in range(q):
            each = parameters[j]
            push = each.gradient
            for k in range(q if turn else 0):
                push -= normal[max(j, k), min(j, k)] * parameters[k].step
            each.solution = push
        factorise(normal, parameters, q, damping, factor)
        substitute(factor, parameters, q)
        stopped = False
        for j in range(q):
            each = parameters[j]
            step = each.solution
            if not turn:
                gain += step * (each.gradient + damping * each.damping * step)
            allowed = _within_bounds(each, current[j], step)
            if allowed != step and each.moving:
                each.step, each.moving, stopped = allowed, False, True
        if not stopped:
            break
    for j in range(q):
        parameters[j].step += parameters[j].solution
    return gain


@helper
def can_move(each: ParameterState, p: float) -> bool:
    """Whether a parameter at p is free, and not pressed against a bound."""
    push = -each.gradient if each.logged and p < 0 else each.gradient
    room = p - each.low if push < 0 else each.high - p
    return math.isnan(each.fixed) and not room <= _ON_BOUND * abs(p)


@helper
def _within_bounds(each: ParameterState, p: float, step: float) -> float:
    if not each.logged:
        return clamp(step, each.low - p, each.high - p)
    step = clamp(step, -_LONGEST_LOG_STEP, _LONGEST_LOG_STEP)
    if each.low > -math.inf or each.high < math.inf:
        landing = p * np.exp(step)
        if landing < each.low or landing > each.high:
            step = np.log(clamp(landing, each.low, each.high) / p)
    return step


@helper
def take_step(parameters: Any, q: int, current: Floats, trial: Floats, moving: bool) -> None:
    for j in range(q):
        each = parameters[j]
        step = each.step if moving else 0.0
        moved = current[j] * exp_in_range(step) if each.logged else current[j] + step
        trial[j] = clamp(moved, each.low, each.high)
