"""What a flow does under given parameters."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.common.memory import require_memory
from verhulst.dynamics.delay_cycle import period_of
from verhulst.dynamics.derived import derive
from verhulst.dynamics.equilibria.equilibrium import Equilibrium, named_rests
from verhulst.dynamics.equilibria.user_flows import find_rests
from verhulst.dynamics.parameters import checked, checked_times
from verhulst.dynamics.solvers.integrate import solve_carefully
from verhulst.models.flow import Flow


def flow_parameters(model: Flow, given: Mapping[str, Any], need_start: bool = True) -> Floats:
    """The checked parameters in order. A starting value that is not needed may be NaN."""
    absent = [] if need_start else [name for name in model.starts if name not in given]
    unset = [name for name in absent if model.quantities[name].default is None]
    wanted = [replace(each, default=0) if each.name in unset else each for each in model.parameters]
    values = checked(model.name, wanted, given)
    return np.array([np.nan if name in unset else value for name, value in values.items()])


def simulate(model: Flow, given: Mapping[str, Any], times: Any) -> pd.DataFrame:
    """The states at these times, from the earliest of them. A collapse is noted in the table's
    `attrs`."""
    t, clock = checked_times(times)
    if model.method == "stochastic":
        from verhulst.dynamics.solvers.stochastic import simulate_paths

        return simulate_paths(model, t, clock, given)
    p = flow_parameters(model, given)
    require_memory(t.size * (6 + 4 * len(model.states)), "The table", "Ask for fewer times.")
    start = float(t.min())
    s, places = np.unique(t - start, return_inverse=True)
    with np.errstate(all="ignore"):
        collapse = float(model.derive(*p[:, None]).get("collapse_time", [np.nan])[0])
    alive = ~(s >= collapse)
    states = np.zeros((s.size, len(model.states)))
    if alive.any():
        states[alive] = solve_carefully(model, p, s[alive], start)
    columns = dict(zip(model.states, states[places].T, strict=True))
    frame = pd.DataFrame({"t": clock.times(t), **columns})
    if not alive.all():
        frame.attrs["collapse_time"] = clock.time(start + collapse)
    return frame


def equilibria(model: Flow, given: Mapping[str, Any]) -> list[Equilibrium]:
    p = flow_parameters(model, given, need_start=False)
    rests = model.rests(*p.tolist()) if model.rests else find_rests(model, p)
    return named_rests(model.states, rests)


def behaviour(model: Flow, given: Mapping[str, Any]) -> dict[str, Any]:
    p = flow_parameters(model, given, need_start=False)
    words = {"outcome": model.outcome(*p.tolist())[0]} if model.outcome else {}
    numbers = {name: float(values[0]) for name, values in derive(model, p[None]).items()}
    if model.method == "delay":  # not among the derived, whose intervals would each solve it anew
        numbers["period"] = period_of(*(p[model.names.index(name)] for name in ("r", "tau")))
    return words | {name: value for name, value in numbers.items() if not math.isnan(value)}
