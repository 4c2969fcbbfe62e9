"""The delayed logistic by the method of steps, compiled. SciPy has no solver for delays.

With z = ln(N/K), and time in units of 1/r, the equation is z' = 1 − exp(z(s − lag)): each step is
an integral over the past, which is kept as a cubic between the ends of the steps taken."""

import math
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import costing, entry, helper

# The start's kink comes back after each delay, one derivative smoother. After this many it is
# below the method's order.
_BREAKPOINTS = 5
_LONGEST = 0.25  # a longer step would be unstable near the equilibrium
_SETTLED = 1e-13  # a smaller z, or a smaller share of one, is rounding error
_FIRST_STRIDE, _MOST_REPEATS = 0.01, 30  # of a step that looks back into itself, and converges fast
_SHRINK, _GROW, _SAFETY, _LEAST_ERROR = 0.1, 3.0, 0.8, 1e-9  # limits on the change of a stride


@helper
def _cubic(past: Floats, i: int, s: float) -> Any:
    """z at s, from the time, value and slope at the two ends of step i."""
    h = past[i + 1, 0] - past[i, 0]
    u, rise = (s - past[i, 0]) / h, past[i + 1, 1] - past[i, 1]
    bend = (1 - u) * (h * past[i, 2] - rise) - u * (h * past[i + 1, 2] - rise)
    return past[i, 1] + u * (rise + (1 - u) * bend)


@helper
def _slope(past: Floats, oldest: int, newest: int, then: float) -> Any:
    """z' one delay after `then`, which lies in a step from `oldest` to `newest`."""
    if then <= 0:
        return -np.expm1(past[0, 1])
    while oldest < newest and past[oldest + 1, 0] < then:
        oldest += 1
    return -np.expm1(_cubic(past, oldest, then))


@helper
def _attempt(past: Floats, oldest: int, i: int, end: float, lag: float) -> float:
    """Fill in step i by Simpson's rule, and return the error of its cubic."""
    now, z, slope = past[i, 0], past[i, 1], past[i, 2]
    h = end - now
    past[i + 1, 0], past[i + 1, 1], past[i + 1, 2] = end, z + h * slope, slope
    # A step longer than the delay looks back into itself, and is repeated until it agrees.
    for _ in range(_MOST_REPEATS):
        middle = _slope(past, oldest, i, now + h / 2 - lag)
        last = _slope(past, oldest, i, end - lag)
        new = z + h * (slope + 4 * middle + last) / 6
        change = abs(new - past[i + 1, 1]) + h * abs(last - past[i + 1, 2])
        past[i + 1, 1], past[i + 1, 2] = new, last
        if h <= lag or change <= _SETTLED * abs(new):
            break
    expected = (3 * slope + 6 * middle - last) / 8
    error = h * abs(_slope(past, oldest, i, now + h / 4 - lag) - expected) / (1 + abs(z))
    return error if error < np.inf and abs(new) < np.inf else np.inf


def _seconds(s: Floats, tolerance: float, budget: int) -> float:
    """In Python. The method is of the fourth order."""
    return float(2e-5 * (min(s.max(initial=0) / tolerance**0.25, budget) + s.size))


@costing(lambda lag, first, s, tolerance, budget, out: _seconds(s, tolerance, budget))
@entry
def solve_delayed(
    lag: float, first: float, s: Floats, tolerance: float, budget: int, out: Floats
) -> None:
    """Set out[j] to z at s[j], which rise; z is `first` up to time zero. What `budget` steps do
    not reach is left as it was."""
    past = np.empty((budget + 2, 3))
    past[0, 0], past[0, 1], past[0, 2] = 0.0, first, -np.expm1(first)
    i, oldest, j, passed, stride, stirred = 0, 0, 0, 0, _FIRST_STRIDE, 0.0
    while j < s.size and s[j] <= 0:
        out[j], j = first, j + 1
    for _ in range(budget):
        now = past[i, 0]
        if j == s.size or now + stride == now:
            return
        kink = (passed + 1) * lag if passed < _BREAKPOINTS and lag > 0 else np.inf
        end = min(now + stride, kink)
        error = _attempt(past, oldest, i, end, lag) / tolerance
        if error > 1 or end < kink:
            change = min(_GROW, max(_SHRINK, _SAFETY * (error + _LEAST_ERROR) ** -0.25))
            stride = min((end - now) * change, _LONGEST)
        if error > 1:
            continue
        while j < s.size and s[j] <= end:
            out[j], j = _cubic(past, i, s[j]), j + 1
        while oldest < i and past[oldest + 1, 0] < end - lag:
            oldest += 1
        i, passed = i + 1, passed + (end == kink)
        stirred = end if abs(past[i, 1]) > _SETTLED else stirred
        if end - stirred > 4 * lag + 1 and lag < math.pi / 2:
            out[j:] = 0.0
            return
