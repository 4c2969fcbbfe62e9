"""Levenberg-Marquardt from one start, within bounds."""

import math
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.deviance import evaluate, linearise
from verhulst.engine.jit.compiler import helper
from verhulst.engine.ldl import factorise, substitute
from verhulst.engine.vector_math import clamp, exp
from verhulst.engine.workspace import ParameterState, Workspace, stage

_MOST_STEPS = 600  # a search that needs more is crawling along a ridge
_FIRST_DAMPING = 1e-4  # low, since the starts are good
_LEAST_DAMPING = 1e-13  # keeps a singular system solvable
_DAMPING_ON_FAILURE = 1e-10  # at least, or it would take many failures to have any effect
_GOOD, _POOR = 0.75, 0.25  # shares of the predicted gain: the usual limits of a trust region
_LONGEST_LOG_STEP = 3.0  # a factor of 20, past which the linearisation says nothing
# Short series are cheap and their optima are flat, so they are taken to the last digit.
_SHORT, _SHORT_TIGHTENING = 32, 1e-8
_ROUNDING = 1e-13  # of a deviance
_EXACT_FIT = 1e-31  # of the readings' sum of squares: their rounding error, squared
_ON_BOUND = 1e-12  # of a parameter: a logged one lands no nearer


@stage
def descend(work: Workspace) -> float:
    """Move `current` to a least deviance and return it, leaving the evaluation there."""
    settings, parameters, current, trial = work.settings, work.parameters, work.current, work.trial
    q, exact = settings.parameters, _EXACT_FIT * work.series.norm
    tolerance = settings.tolerance * (_SHORT_TIGHTENING if work.series.n <= _SHORT else 1.0)
    for j in range(q):
        parameters[j].damping, trial[j] = 0.0, current[j]
    deviance = gain = math.inf
    damping, growth, undamped_tried, ending = _FIRST_DAMPING, 4.0, False, False
    # Each helper is called in one place only, since every call is compiled in full.
    for turn in range(_MOST_STEPS + 2):
        tried = evaluate(work, trial)
        if ending or not (turn or tried < math.inf):
            break
        unresolved = gain < _ROUNDING * deviance
        accepted = tried < deviance * (1 + _ROUNDING * unresolved)
        if accepted:
            ratio = 1.0 if unresolved else (deviance - tried) / gain
            damping *= 1.0 if not turn else 0.1 if ratio > _GOOD else 0.5 if ratio > _POOR else 3.0
            damping, growth = max(damping, _LEAST_DAMPING), 4.0
            undamped_tried = undamped_tried and deviance - tried < settings.tolerance * deviance
            deviance = tried
            _accept(work)
        else:
            damping, growth = max(damping, _DAMPING_ON_FAILURE) * growth, 2 * growth
        while True:
            gain = _solve_step(parameters, q, current, work.normal, work.factor, damping)
            ending = not gain > tolerance * deviance + exact or turn == _MOST_STEPS
            if not ending or undamped_tried:
                break
            # Damping alone can make a step look small, in a narrow valley.
            damping, undamped_tried = _LEAST_DAMPING, True
        if ending and accepted:
            break
        _take_step(parameters, q, current, trial, not ending)  # no step restores the evaluation
    return max(deviance, 0.0)


@helper
def _accept(work: Workspace) -> None:
    for j in range(work.settings.parameters):
        work.current[j] = work.trial[j]
    linearise(work)
    for j in range(work.settings.parameters):
        # A parameter that no longer has an effect stays damped by the effect that it had.
        each = work.parameters[j]
        each.damping = max(0.5 * each.damping, work.normal[j, j])


@helper
def _solve_step(
    parameters: Any, q: int, current: Floats, normal: Floats, factor: Floats, damping: float
) -> float:
    """Set each `step`, and return the fall in deviance that they should bring."""
    for j in range(q):
        parameters[j].moving, parameters[j].step = can_move(parameters[j], current[j]), 0.0
    gain = 0.0
    # A parameter that would cross a bound stops on it, and the others adjust to that.
    for turn in range(q + 1):
        for j in range(q):
            parameters[j].solution = parameters[j].gradient
            for k in range(q if turn else 0):
                parameters[j].solution -= normal[max(j, k), min(j, k)] * parameters[k].step
        factorise(normal, parameters, q, damping, factor)
        substitute(factor, parameters, q)
        stopped = False
        for j in range(q):
            each = parameters[j]
            if not turn:
                gain += each.solution * (each.gradient + damping * each.damping * each.solution)
            allowed = _within_bounds(each, current[j], each.solution)
            if each.moving and allowed != each.solution:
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
def _take_step(parameters: Any, q: int, current: Floats, trial: Floats, moving: bool) -> None:
    for j in range(q):
        each = parameters[j]
        step = each.step if moving else 0.0
        moved = current[j] * exp(step) if each.logged else current[j] + step
        trial[j] = clamp(moved, each.low, each.high)
