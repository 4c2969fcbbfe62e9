"""Iterating a map. Many orbits advance side by side, so that each step is a vector loop."""

from collections.abc import Callable
from typing import cast

import numpy as np
from numpy.typing import NDArray

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import costing, entry, helper
from verhulst.engine.jit.entries import Entry
from verhulst.engine.jit.kernels import Kernel, call_curve, curve_kernel
from verhulst.engine.jit.user_step import UserStep
from verhulst.engine.solver import plain
from verhulst.engine.vector_math import SMALLEST_NORMAL

Step = Kernel | UserStep

BLOCK = 256  # orbits that advance together: their states and parameters stay in the fastest cache
_LINE = 8  # floats in a cache line
_FLUSH_EVERY = 32  # steps; often enough that few are taken on subnormal numbers
_STRIDE = 32  # orbits in one turn of an unrolled vector loop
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
    states: Floats = _UNWANTED,
    derivatives: Floats = _UNWANTED,
) -> Floats:
    """The states that N leads to. After `discard` steps, each row of `states` takes the states
    and each row of `derivatives` the derivatives there, a step a row. Either may be left out."""
    N = np.array(N, dtype=np.float64)
    arguments = plain(p), N, discard, states, derivatives
    if isinstance(step, UserStep):
        if not step.compiles_for(_steps(*arguments)):
            return step.iterate(*arguments)
        cast(Entry, _iterate).compile_for(step.address, *arguments)
    _iterate(step.address, *arguments)
    return N


def _steps(p: Floats, N: Floats, discard: int, states: Floats, derivatives: Floats) -> int:
    return N.size * (discard + max(len(states), len(derivatives)))


@costing(lambda _, *arguments: 2e-6 * _steps(*arguments))
@entry
def _iterate(
    address: int, p: Floats, N: Floats, discard: int, states: Floats, derivatives: Floats
) -> None:
    q = len(p)
    space = np.empty((q + 2) * BLOCK + _LINE)
    space = space[(_LINE - np.int64(space.ctypes.data) // 8 % _LINE) % _LINE :]
    own = space[2 * BLOCK : (q + 2) * BLOCK].reshape(q, BLOCK)
    for first in range(0, N.size, BLOCK):
        count = min(BLOCK, N.size - first)
        # A few spare orbits cost less than the scalar end of a vector loop.
        width = count if count < _LINE else -(-count // _STRIDE) * _STRIDE
        for i in range(width):
            source = first + min(i, count - 1)
            space[i] = N[source]
            for j in range(q):
                own[j, i] = p[j, source]
        state, slope = space[:width], space[BLOCK : BLOCK + width * (len(derivatives) > 0)]
        _discard(address, own, state, discard)
        _record(address, own, state, slope, states, derivatives, first, count)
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
    states: Floats,
    derivatives: Floats,
    first: int,
    count: int,
) -> None:
    for k in range(max(len(states), len(derivatives))):
        if len(states):
            _copy(state, states[k, first:], count)
        call_curve(address, state, slope, p)
        _flush(state, k)
        if len(derivatives):
            _copy(slope, derivatives[k, first:], count)


@helper
def _copy(source: Floats, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@helper
def _flush(state: Floats, k: int) -> None:
    # A dying orbit can stick at a subnormal number, on which arithmetic is many times slower.
    if k % _FLUSH_EVERY == _FLUSH_EVERY - 1:
        for i in range(state.size):
            state[i] = 0.0 if abs(state[i]) < SMALLEST_NORMAL else state[i]


@entry
def tally(states: Floats, low: float, high: float, counts: NDArray[np.float32]) -> None:
    """Count `states` into equal bins from low to high. Each row of `counts` takes an equal run of
    neighbouring orbits."""
    columns, bins = counts.shape
    together, scale = states.shape[1] // columns, bins / (high - low)
    for column in range(columns):
        for k in range(len(states)):
            for i in range(column * together, (column + 1) * together):
                place = (states[k, i] - low) * scale
                if 0 <= place < bins:
                    counts[column, int(place)] += 1
