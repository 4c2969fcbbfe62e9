"""Levenberg-Marquardt from one start, within bounds."""

import math

from verhulst.common.arrays import Floats
from verhulst.engine import layout as at
from verhulst.engine.jit.compiler import helper, stage
from verhulst.engine.ldl import factorise, substitute
from verhulst.engine.objective import evaluate, linearise
from verhulst.engine.vector_math import clamp, exp

_MOST_STEPS = 600
_FIRST_DAMPING = 1e-4
_LEAST_DAMPING = 1e-13
_LONGEST_LOG_STEP = 3.0
# Short series are cheap and their optima are flat, so they are taken to the last digit.
_SHORT, _SHORT_TIGHTENING = 32, 1e-8
_ROUNDING = 1e-13  # of a cost


@stage
def descend(job: at.Job, rows: Floats, small: Floats, n: int) -> float:
    """Move CURRENT to a least cost and return it, leaving the evaluation there in `rows`."""
    q = job.parameters
    tolerance = job.tolerance * (_SHORT_TIGHTENING if n <= _SHORT else 1.0)
    exact = 1e-31 * small[at.FACTS, at.NORM]
    for j in range(q):
        small[at.DAMPING, j], small[at.TRIAL, j] = 0.0, small[at.CURRENT, j]
    cost = gain = math.inf
    damping, growth, undamped_tried, ending = _FIRST_DAMPING, 4.0, False, False
    # Each helper is called in one place only, since every call is compiled in full.
    for turn in range(_MOST_STEPS + 2):
        trial = evaluate(job, rows, small, n, small[at.TRIAL])
        if ending or not (turn or trial < math.inf):
            break
        unresolved = gain < _ROUNDING * cost
        accepted = trial < cost * (1 + _ROUNDING * unresolved)
        if accepted:
            ratio = 1.0 if unresolved else (cost - trial) / gain
            damping *= 1.0 if not turn else 0.1 if ratio > 0.75 else 0.5 if ratio > 0.25 else 3.0
            damping, growth = max(damping, _LEAST_DAMPING), 4.0
            undamped_tried = undamped_tried and cost - trial < job.tolerance * cost
            cost = trial
            _accept(job, rows, small, n)
        else:
            damping, growth = max(damping, 1e-10) * growth, 2 * growth
        while True:
            gain = _solve_step(small, q, damping)
            ending = not gain > tolerance * cost + exact or turn == _MOST_STEPS
            if not ending or undamped_tried:
                break
            # Damping alone can make a step look small, in a narrow valley.
            damping, undamped_tried = _LEAST_DAMPING, True
        if ending and accepted:
            break
        _take_step(small, q, not ending)  # a step of nothing restores the evaluation
    return max(cost, 0.0)


@helper
def _accept(job: at.Job, rows: Floats, small: Floats, n: int) -> None:
    for j in range(job.parameters):
        small[at.CURRENT, j] = small[at.TRIAL, j]
    linearise(job, rows, small, n)
    for j in range(job.parameters):
        # A parameter that has lost its effect stays damped by the effect that it had.
        small[at.DAMPING, j] = max(0.5 * small[at.DAMPING, j], small[at.NORMAL_MATRIX + j, j])


@helper
def _solve_step(small: Floats, q: int, damping: float) -> float:
    """Set STEP, and return the fall in cost that it should bring."""
    for j in range(q):
        small[at.MOVING, j] = can_move(small, j)
        small[at.STEP, j] = 0.0
    gain = 0.0
    # A parameter that would cross a bound stops on it, and the others adjust to that.
    for turn in range(q + 1):
        for j in range(q):
            small[at.RIGHT_SIDE, j] = small[at.GRADIENT, j]
            for k in range(q if turn else 0):
                coupling = small[at.NORMAL_MATRIX + max(j, k), min(j, k)]
                small[at.RIGHT_SIDE, j] -= coupling * small[at.STEP, k]
        factorise(small, q, damping)
        substitute(small, q)
        for j in range(0 if turn else q):
            step = small[at.RIGHT_SIDE, j]
            gain += step * (small[at.GRADIENT, j] + damping * small[at.DAMPING, j] * step)
        if not _stop_at_bounds(small, q):
            break
    for j in range(q):
        small[at.STEP, j] += small[at.RIGHT_SIDE, j]
    return gain


@helper
def can_move(small: Floats, j: int) -> bool:
    """Whether parameter j is free, and not pressed against a bound."""
    p, push = small[at.CURRENT, j], small[at.GRADIENT, j]
    if small[at.LOGGED, j] and p < 0:
        push = -push
    near = 1e-12 * abs(p)
    pressed = p - small[at.LOW, j] <= near if push < 0 else small[at.HIGH, j] - p <= near
    return math.isnan(small[at.HELD, j]) and not pressed


@helper
def _stop_at_bounds(small: Floats, q: int) -> bool:
    stopped = False
    for j in range(q):
        p, step = small[at.CURRENT, j], small[at.RIGHT_SIDE, j]
        low, high = small[at.LOW, j], small[at.HIGH, j]
        if not small[at.LOGGED, j]:
            allowed = clamp(step, low - p, high - p)
        else:
            allowed = clamp(step, -_LONGEST_LOG_STEP, _LONGEST_LOG_STEP)
            if low > -math.inf or high < math.inf:
                landing = p * math.exp(allowed)
                if landing < low or landing > high:
                    allowed = math.log(clamp(landing, low, high) / p)
        if small[at.MOVING, j] and allowed != step:
            small[at.STEP, j], small[at.MOVING, j], stopped = allowed, 0.0, True
    return stopped


@helper
def _take_step(small: Floats, q: int, moving: bool) -> None:
    for j in range(q):
        p, step = small[at.CURRENT, j], small[at.STEP, j] if moving else 0.0
        moved = p * exp(step) if small[at.LOGGED, j] else p + step
        small[at.TRIAL, j] = clamp(moved, small[at.LOW, j], small[at.HIGH, j])
