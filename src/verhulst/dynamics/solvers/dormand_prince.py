"""Dormand and Prince's Runge-Kutta pair, compiled, for the thousands of solutions a fit needs."""

import numpy as np

from verhulst.common.arrays import HUGE, TINY, Floats
from verhulst.engine.jit.compiler import costing, entry, helper
from verhulst.engine.jit.kernels import call_curve

_STAGES = np.array(
    [
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_FIRST_STRIDE = 1e-3  # of the span
_SHRINK, _GROW, _SAFETY, _LEAST_ERROR = 0.1, 5.0, 0.9, 1e-10  # limits on the change of a stride
_NEGLIGIBLE = 1e-30  # of the largest start: a smaller state need not keep its relative accuracy


@helper
def _attempt(address: int, p: Floats, x: Floats, h: float, k: Floats, new: Floats) -> None:
    """One step from x to `new`. k[0] holds the rates at x, and k[6] is left with those at `new`."""
    for stage in range(6):
        for i in range(x.size):
            change = 0.0
            for j in range(stage + 1):
                change += _STAGES[stage, j] * k[j, 0, i]
            new[i] = x[i] + h * change
        call_curve(address, new, p, k[stage + 1])


@helper
def _error(x: Floats, new: Floats, h: float, k: Floats, floor: float) -> float:
    worst = 0.0
    for i in range(x.size):
        error = 0.0
        for j in range(7):
            error += _ERROR[j] * k[j, 0, i]
        share = abs(h * error) / (max(abs(x[i]), abs(new[i])) + floor)
        worst = max(worst, share) if share < np.inf and abs(new[i]) < HUGE else np.inf
    return worst


@helper
def _advance(address: int, p: Floats, x: Floats, h: float, k: Floats, new: Floats) -> None:
    """Keep the first system's step, and take the same one in the others."""
    for row in range(p.shape[0]):
        if row:
            _attempt(address, p[row], x[row], h, k[row], new)
        for i in range(new.size):
            x[row, i], k[row, 0, 0, i] = new[i], k[row, 6, 0, i]


@costing(lambda address, p, s, *_: 6e-5 * len(p) * s.size)  # a step for each time, at least
@entry
def solve_in_step(
    address: int, p: Floats, s: Floats, tolerance: float, budget: int, out: Floats
) -> None:
    """Set out[row, j] to the states at s[j] under p[row], which ends with those at time zero. The
    times lead away from zero, either way. What `budget` steps do not reach is left as it was.

    Every row takes the steps that suit the first. Differences between neighbouring rows are then
    free of the solver's error, and make derivatives exact enough to show a redundant parameter.
    """
    rows, n = p.shape[0], out.shape[2]
    x, new, k = np.empty((rows, n)), np.empty(n), np.empty((rows, 7, 1, n))
    floor = TINY
    for row in range(rows):
        for i in range(n):
            x[row, i] = p[row, p.shape[1] - n + i]
            floor = max(floor, _NEGLIGIBLE * abs(x[row, i]))
        call_curve(address, x[row], p[row], k[row, 0])
    now, stride = 0.0, _FIRST_STRIDE * s[-1]
    for j in range(s.size):
        while now != s[j]:
            lands = abs(stride) >= abs(s[j] - now)
            h = s[j] - now if lands else stride
            _attempt(address, p[0], x[0], h, k[0], new)
            error = _error(x[0], new, h, k[0], floor) / tolerance
            if error <= 1:
                _advance(address, p, x, h, k, new)
                now = s[j] if lands else now + h
            if error > 1 or not lands:
                stride = h * min(_GROW, max(_SHRINK, _SAFETY * (error + _LEAST_ERROR) ** -0.2))
                budget -= 1
            if budget < 0 or now + stride == now:
                return
        for row in range(rows):
            for i in range(n):
                out[row, j, i] = x[row, i]
