"""The values that a map leaves unchanged, and their stability."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.dynamics.equilibria.equilibrium import Equilibrium, named_rests
from verhulst.dynamics.parameters import checked
from verhulst.dynamics.sweep import Sweep, make_sweep
from verhulst.models.map import Map

_BORDERLINE = 1e-9  # a user's map is differenced to about this accuracy
_GRID = np.geomspace(1e-12, 1e15, 2701)  # where a user's map is searched, on both sides of zero
_NUDGE = 1e-3  # of a state: its square, which decides a borderline case, is well above rounding
_FINEST = 1e-30  # far below the grid, so that bisection ends on its relative tolerance


def map_equilibria(model: Map, parameters: Mapping[str, Any]) -> list[Equilibrium]:
    """From lowest to highest. N0 may be among the parameters, and has no effect."""
    given = {name: value for name, value in parameters.items() if name != "N0"}
    values = checked(model.name, model.parameters, given)
    sweep, _ = make_sweep(model, values)
    if model.population:
        capacity = model.values(list(values.values())).get("K", np.nan)
        states = [0.0, capacity] if capacity > 0 else [0.0]
    else:
        states = _search(sweep)
    return named_rests(["N"], [((N,), _kind(sweep, N)) for N in states])


def starting(sweep: Sweep, states: Any) -> Sweep:
    """The first set of parameters of `sweep`, with an orbit from each of `states`."""
    start = np.array(states, dtype=float, ndmin=1)
    return Sweep(sweep.model, np.repeat(sweep.p[:, :1], start.size, axis=1), start)


def _kind(sweep: Sweep, state: float) -> str:
    slope = abs(starting(sweep, state).derivatives(1)[0].item())
    if not abs(slope - 1) < _BORDERLINE:
        return "stable" if slope < 1 else "unstable"
    # The slope cannot tell, so see where two steps take a small disturbance.
    sides = [1.0] if state == 0 and sweep.model.population else [1.0, -1.0]
    nudge = _NUDGE * abs(state or sweep.start[0]) * np.array(sides)
    growth = np.abs((starting(sweep, state + nudge).after(2).start - state) / nudge) - 1
    if np.all(np.abs(growth) < _BORDERLINE):
        return "neutral"
    return "stable" if np.all(growth < 0) else "half-stable" if np.any(growth < 0) else "unstable"


def _search(sweep: Sweep) -> list[float]:
    from scipy.optimize import bisect

    def change(states: Any) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(starting(sweep, states).after(1).start - states)

    grid = np.concatenate([-_GRID[::-1], [0.0], _GRID])
    changes = change(grid)
    # Rounding can hide any change near zero, or far from it, for a whole run of the grid.
    still = np.pad(changes == 0, 1)
    roots = grid[still[1:-1] & ((~still[:-2] & ~still[2:]) | (grid == 0))].tolist()
    for i in np.flatnonzero(np.sign(changes[:-1]) * np.sign(changes[1:]) < 0):
        root = bisect(lambda N: np.nan_to_num(change(N)[0]), grid[i], grid[i + 1], xtol=_FINEST)
        # The sign also changes at a pole or a jump.
        if abs(change(root)[0]) <= _BORDERLINE * abs(root):
            roots.append(root)
    return sorted(roots)
