"""One series into the workspace."""

import math
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.deviance import roughness
from verhulst.engine.jit.compiler import helper, summing
from verhulst.engine.jit.kernels import VECTOR
from verhulst.engine.jit.marks import instruction
from verhulst.engine.settings import BAD_VALUES, SOLVED, Anchor
from verhulst.engine.workspace import LANES, Workspace, padded

_ZERO, _FIRST = int(Anchor.ZERO), int(Anchor.FIRST)
_AHEAD = 512  # readings; more would push the series in hand out of the fastest cache
_prefetch: Any = instruction(lambda array, index: None, "prefetch", None, VECTOR, int)


@helper
def look_ahead(y: Floats, begin: int, count: int) -> None:
    """Start fetching the next series from memory, so that it comes while this one is fitted."""
    for i in range(begin, min(begin + min(count, _AHEAD), y.size), LANES):
        _prefetch(y, i)


@helper
def load_readings(work: Workspace, t: Floats, values: Floats, given: Floats, sides: Floats) -> None:
    """Copy the readings that are there, onto the series' own clock. t is sorted. `given` is
    1/sigma and `sides` the censoring, or empty. Sets the status if the values are unusable."""
    settings, series = work.settings, work.series
    x, before, y, inverse_sigma = work.x, work.x_before, work.y, work.inverse_sigma
    n, good, lowest = values.size, 0, settings.noise.lowest
    for i in range(n):
        x[i], y[i], inverse_sigma[i] = t[i], values[i], 1.0
        good += (values[i] >= lowest) & (abs(values[i]) < math.inf)
    for i in range(given.size):
        inverse_sigma[i] = given[i]
    kept = 0
    for i in range(sides.size):
        work.censoring[kept] = sides[i]
        kept += not math.isnan(values[i])
    step = _period_starts(t, before) if settings.increments else 0.0
    if good < n:
        n = _close_gaps(x, before, y, inverse_sigma, n)
    series.n, series.status = n, BAD_VALUES if good < n else SOLVED
    if n == 0:
        return
    shift = settings.origin if settings.anchor == _ZERO else x[0]
    if settings.anchor > _FIRST:
        shift -= step if settings.increments else _first_step(x[:n])
    for i in range(n, padded(n)):
        x[i], before[i], y[i], inverse_sigma[i] = x[n - 1], before[n - 1], y[n - 1], 0.0
    for i in range(padded(n)):
        x[i] -= shift
        before[i] -= shift
    series.shift, series.first, series.last = shift, x[0], x[n - 1]


@helper
def _first_step(t: Floats) -> Any:
    for i in range(t.size):
        if t[i] > t[0]:
            return t[i] - t[0]
    return 0.0


@helper
def _period_starts(t: Floats, before: Floats) -> Any:
    """A period starts at the time before, even if that has no reading. Returns the first length."""
    step = _first_step(t)
    for i in range(t.size):
        before[i] = t[0] - step if i == 0 else t[i - 1] if t[i] > t[i - 1] else before[i - 1]
    return step


@helper
def _close_gaps(x: Floats, before: Floats, y: Floats, inverse_sigma: Floats, n: int) -> int:
    k = 0
    for i in range(n):
        if not math.isnan(y[i]):
            x[k], before[k], y[k], inverse_sigma[k] = x[i], before[i], y[i], inverse_sigma[i]
            k += 1
    return k


@helper
def load_parameters(work: Workspace, given: Any) -> None:
    """Copy what is known of the parameters, onto the series' own clock."""
    for j in range(len(given)):
        work.parameters[j] = given[j]
        each = work.parameters[j]
        shift = work.series.shift if each.is_time else 0.0
        each.fixed, each.start = each.fixed - shift, each.start - shift
        each.low, each.high = each.low - shift, each.high - shift
        work.series.free += math.isnan(each.fixed)


@summing
def measure(work: Workspace) -> None:
    """Set `target` and `weight`, and the facts about the series that no parameter changes."""
    settings, noise, series = work.settings, work.settings.noise, work.series
    y, target, weight, inverse_sigma = work.y, work.target, work.weight, work.inverse_sigma
    m = padded(series.n)
    for i in range(m):
        target[i] = y[i]
    for i in range(m if noise.logarithmic else 0):
        target[i] = np.log(y[i])
    first, total, weights, squares = target[0], 0.0, 0.0, 0.0
    for i in range(m):
        weight[i] = w = inverse_sigma[i] ** 2
        weights += w
        total += w * (target[i] - first)  # so that a constant has no spread at all
        squares += w * y[i] ** 2
    mean, tss = first + total / weights, 0.0
    for i in range(m):
        tss += weight[i] * (target[i] - mean) ** 2
    series.tss, series.roughness = tss, roughness(target, series.n) * weights / series.n
    # Twice the root mean square stands for the peak: unlike a maximum, it vectorises.
    series.peak = 2 * np.sqrt(squares / weights) if squares > 0 else 1.0
    normal = not settings.deviance or (noise.censored and not noise.logarithmic)
    series.sign = -1.0 if mean < 0 and normal and not settings.baseline else 1.0
    series.norm = squares if normal else mean * weights if noise.fixed_dispersion else weights
    series.negbin_size = noise.size
