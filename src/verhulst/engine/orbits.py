"""Iterating a map. Many orbits advance side by side, so that each step is a vector loop."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import Kernel, call_curve, curve_kernel, entry, helper
from verhulst.engine.jit.user_step import OwnStep
from verhulst.engine.solver import plain

Step = Kernel | OwnStep

BLOCK = 256  # orbits that advance together: their states and parameters stay in the fastest cache
_LINE = 8  # floats in a cache line
_SMALLEST_NORMAL = 2.0**-1022
_FLUSH_EVERY = 32
_UNWANTED = np.empty((0, 0))


def step_kernel(function: Callable[..., None]) -> Kernel:
    """Marks f(N, slope, p), which moves each N[i] on by one step under the parameters p[:, i].
    Unless `slope` is empty, it also sets slope[i] to the derivative of that step."""
    return curve_kernel(function)  # the same three kinds of array


def iterate(
    step: Step,
    p: Floats,
    N: Floats,
    discard: int,
    levels: Floats = _UNWANTED,
    slopes: Floats = _UNWANTED,
) -> Floats:
    """The states that N leads to. After `discard` steps, each row of `levels` takes the states
    and each row of `slopes` the derivatives there, a step a row. Either may be left out."""
    N = np.array(N, dtype=np.float64)
    work = N.size * (discard + max(len(levels), len(slopes)))
    if isinstance(step, OwnStep) and not step.compiles_for(work):
        return step.iterate(p, N, discard, levels, slopes)
    _iterate(step.address, plain(p), N, discard, levels, slopes)
    return N


@entry
def _iterate(
    address: int, p: Floats, N: Floats, discard: int, levels: Floats, slopes: Floats
) -> None:
    q = len(p)
    space = np.empty((q + 2) * BLOCK + _LINE)
    space = space[(_LINE - np.int64(space.ctypes.data) // 8 % _LINE) % _LINE :]
    own = space[2 * BLOCK : (q + 2) * BLOCK].reshape(q, BLOCK)
    for first in range(0, N.size, BLOCK):
        count = min(BLOCK, N.size - first)
        # A few spare orbits cost less than the scalar end of a vector loop.
        width = count if count < _LINE else -(-count // 32) * 32
        for i in range(width):
            source = first + min(i, count - 1)
            space[i] = N[source]
            for j in range(q):
                own[j, i] = p[j, source]
        state, slope = space[:width], space[BLOCK : BLOCK + width * (len(slopes) > 0)]
        _discard(address, own, state, discard)
        _record(address, own, state, slope, levels, slopes, first, count)
        _copy(state, N[first:], count)


@helper
def _discard(address: int, p: Floats, state: Floats, steps: int) -> None:
    unwanted = state[:0]
    for k in range(steps):
        call_curve(address, state, unwanted, p)
        _flush(state, k)


@helper
def _record(
    address: int,
    p: Floats,
    state: Floats,
    slope: Floats,
    levels: Floats,
    slopes: Floats,
    first: int,
    count: int,
) -> None:
    for k in range(max(len(levels), len(slopes))):
        if len(levels):
            _copy(state, levels[k, first:], count)
        call_curve(address, state, slope, p)
        _flush(state, k)
        if len(slopes):
            _copy(slope, slopes[k, first:], count)


@helper
def _copy(source: Floats, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@helper
def _flush(state: Floats, k: int) -> None:
    # A dying orbit can stick at a subnormal number, on which arithmetic is many times slower.
    if k % _FLUSH_EVERY == _FLUSH_EVERY - 1:
        for i in range(state.size):
            state[i] = 0.0 if abs(state[i]) < _SMALLEST_NORMAL else state[i]


@entry
def tally(levels: Floats, low: float, high: float, counts: NDArray[np.float32]) -> None:
    """Count `levels` into equal bins from low to high. Each row of `counts` takes an equal run of
    neighbouring orbits."""
    columns, bins = counts.shape
    together, scale = levels.shape[1] // columns, bins / (high - low)
    for column in range(columns):
        for k in range(len(levels)):
            for i in range(column * together, (column + 1) * together):
                place = (levels[k, i] - low) * scale
                if 0 <= place < bins:
                    counts[column, int(place)] += 1
