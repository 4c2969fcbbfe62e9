"""What a map does under given parameters: its orbit, its equilibria and its long run."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Integers, as_column
from verhulst.common.errors import InputError, warn
from verhulst.common.memory import require_memory
from verhulst.dynamics.bifurcation.cycles import ESCAPED, attractors
from verhulst.dynamics.equilibria.maps import map_equilibria
from verhulst.dynamics.parameters import checked
from verhulst.dynamics.sweep import (
    DISCARD,
    LYAPUNOV_STEPS,
    Sweep,
    exponents,
    is_many,
    make_sweep,
    require_single,
)
from verhulst.models.map import N0, Map

NEVER_NEGATIVE = "The Ricker and Hassell maps stay finite and cannot go negative."
_DESCRIBED = 3  # escaped orbits that a warning describes
_CHAOTIC = 1e-3  # a smaller Lyapunov exponent is within the error of its average
_EXTINCT = 1e-7  # of the start: a cycle solved for at zero comes out below it
_WHOLE = 2**53  # past it, floats skip whole numbers
equilibria = map_equilibria


def simulate(model: Map, parameters: Mapping[str, Any], t: Any) -> pd.DataFrame:
    """The orbit from N0 at the earliest step of `t`. A parameter that is a list adds a column,
    and an orbit for each of its values."""
    steps = _steps(t)
    if "N0" not in parameters:
        # This raises, and names whatever else is missing or misspelt too.
        checked(model.name, (*model.parameters, N0), parameters)
    lists = {n: as_column(v, n) for n, v in parameters.items() if is_many(v)}
    first, length = int(steps.min()), int(np.ptp(steps)) + 1
    orbits = math.prod(each.size for each in lists.values())
    require_memory(orbits * (2.0 * length + 3 * steps.size), f"{length:,} steps", "Ask for fewer.")
    grid = dict(zip(lists, np.meshgrid(*lists.values(), indexing="ij"), strict=True))
    sweep, _ = make_sweep(model, {**parameters, **grid})
    states = sweep.states(length)
    _end_escaped_orbits(sweep, states, first, grid)
    labels = {name: np.repeat(values.ravel(), steps.size) for name, values in grid.items()}
    values = states[steps - first].T.ravel()
    return pd.DataFrame({"t": np.tile(steps, sweep.count), "N": values, **labels})


def behaviour(model: Map, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """`outcome` is "equilibrium", "extinction", "cycle", "chaos", "long cycle", "negative" or
    "divergence". `period` and `cycle` are given for the first three, and `lyapunov` for the first
    five. `step` says when an orbit went negative or overflowed."""
    require_single(parameters)
    sweep, _ = make_sweep(model, parameters)
    states = sweep.states(2 * (DISCARD + LYAPUNOV_STEPS))[:, 0]
    escaped = sweep.escaped(states)
    if escaped.any():
        step = int(escaped.argmax())
        return {
            "outcome": "negative" if math.isfinite(states[step]) else "divergence",
            "step": step,
        }
    periods, settled = attractors(sweep)
    period = int(periods[0])
    if period == ESCAPED:
        return {"outcome": "divergence"}
    if not period:
        exponent = float(exponents(sweep, DISCARD, LYAPUNOV_STEPS)[0])
        return {"outcome": "chaos" if exponent > _CHAOTIC else "long cycle", "lyapunov": exponent}
    cycle = np.sort(settled.states(period)[:, 0])
    gone = model.population and cycle[-1] <= _EXTINCT * sweep.start[0]
    return {
        "outcome": "extinction" if gone else "equilibrium" if period == 1 else "cycle",
        "period": period,
        "cycle": (0.0,) if gone else tuple(cycle.tolist()),
        "lyapunov": float(exponents(settled, 0, period)[0]),
    }


def _steps(t: Any) -> Integers:
    times = as_column(t, "t")
    if not times.size or not np.all(np.abs(times) < _WHOLE):
        raise InputError("t must hold at least one step, and none may be missing or infinite.")
    broken = times[times != np.rint(times)]
    if broken.size:
        raise InputError(
            f"A map moves in whole steps, but t holds {broken[0]:g}. "
            "Give whole numbers, such as range(50)."
        )
    if np.ndim(t) == 0:
        require_memory(times[0], f"{times[0]:,.0f} steps", "Ask for fewer.")
        if times[0] < 0:
            raise InputError(f"The number of steps must be zero or more, not {times[0]:g}.")
        return np.arange(int(times[0]) + 1)
    return times.astype(np.int64)


def _end_escaped_orbits(
    sweep: Sweep, states: Floats, first: int, grid: Mapping[str, Floats]
) -> None:
    """Blank what follows a negative or infinite value, and say where each orbit ended."""
    escaped = sweep.escaped(states)
    fates = []
    for i in np.flatnonzero(escaped.any(axis=0)):
        step = int(escaped[:, i].argmax())
        value = states[step, i]
        what = f"goes negative ({value:.4g})" if math.isfinite(value) else "diverges"
        which = ", ".join(f"{name} = {values.flat[i]:g}" for name, values in grid.items())
        fates.append(f"{what} at step {first + step}{f' with {which}' if which else ''}")
        states[step + math.isfinite(value) :, i] = np.nan
    if fates:
        more = f"; so do {len(fates) - _DESCRIBED} more" if len(fates) > _DESCRIBED else ""
        warn(
            f"The orbit of {sweep.model.name} {'; '.join(fates[:_DESCRIBED])}{more}. "
            f"Later values are NaN. {NEVER_NEGATIVE}"
        )
