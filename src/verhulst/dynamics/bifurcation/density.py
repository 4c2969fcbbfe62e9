"""How often orbits visit each pixel of a bifurcation diagram. No orbit is kept, so memory goes
with the pixels and not with the points."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from verhulst.common.arrays import Floats
from verhulst.dynamics.bifurcation.diagram import Bifurcation, run_of
from verhulst.engine.orbits import BLOCK, iterate, tally
from verhulst.engine.threads import in_threads

_ORBITS_A_COLUMN = 8  # so that a steep branch is a line, not a row of dots
_STEPS_AT_ONCE = 128
_PATIENCE = 10  # times the result's own transient, as a picture shows the least blur at a fork
_RUNAWAY = 1e12  # times the start: an orbit on its way to infinity must not squeeze the rest flat
_MARGIN, _FLAT = 0.02, 1e-9  # of the range; or of the state, if the range is only rounding error


@dataclass(frozen=True)
class Window:
    """A range of the parameter and one of the state, each divided into pixels."""

    values: tuple[float, float]
    states: tuple[float, float]
    columns: int
    rows: int


def visits(result: Bifurcation, window: Window, points: float) -> NDArray[np.float32]:
    """Counts by column and row, from orbits of at least this many points in all."""
    orbits = window.columns * _ORBITS_A_COLUMN
    left, right = window.values
    sweep = run_of(result).over(left + (right - left) * (np.arange(orbits) + 0.5) / orbits)
    counts = np.zeros((window.columns, window.rows), dtype=np.float32)

    def count(first: int) -> None:
        part = sweep.part(slice(first, first + BLOCK)).after(_PATIENCE * run_of(result).discard)
        own = counts[first // _ORBITS_A_COLUMN : (first + BLOCK) // _ORBITS_A_COLUMN]
        states = np.empty((_STEPS_AT_ONCE, part.count))
        for _ in range(int(np.ceil(points / orbits / _STEPS_AT_ONCE))):
            part = replace(part, start=iterate(part.model.step, part.p, part.start, 0, states))
            tally(states, *window.states, own)

    for _ in in_threads(count, range(0, orbits, BLOCK)):
        pass
    return counts


def state_range(result: Bifurcation) -> tuple[float, float]:
    """A range that holds the orbits, with a margin."""
    sweep = run_of(result).over(np.linspace(result.values.min(), result.values.max(), 4 * BLOCK))
    states: Floats = sweep.states(_STEPS_AT_ONCE, _PATIENCE * run_of(result).discard)
    states = states[:, ~sweep.escaped(states[-1])]
    states = states[np.abs(states) < _RUNAWAY * np.abs(sweep.start).max() + 1]
    low, high = (float(states.min()), float(states.max())) if states.size else (0.0, 1.0)
    margin = _MARGIN * (high - low if high - low > _FLAT * abs(high) else abs(high)) or _MARGIN
    return low - margin, high + margin
