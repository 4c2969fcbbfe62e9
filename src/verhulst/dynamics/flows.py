"""A flow and its parameters to a table of states."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.common.clock import Clock
from verhulst.common.memory import require_memory
from verhulst.dynamics.parameters import checked
from verhulst.dynamics.solvers.integrate import solve_carefully
from verhulst.models.flow import Flow


def flow_parameters(model: Flow, given: Mapping[str, Any], need_start: bool = True) -> Floats:
    """The checked parameters in order. A starting value that is not needed may be NaN."""
    absent = [] if need_start else [name for name in model.starts if name not in given]
    unset = [name for name in absent if model.quantities[name].default is None]
    wanted = [replace(each, default=0) if each.name in unset else each for each in model.parameters]
    values = checked(model.name, wanted, given)
    return np.array([np.nan if name in unset else value for name, value in values.items()])


def simulate_flow(model: Flow, t: Floats, clock: Clock, given: Mapping[str, Any]) -> pd.DataFrame:
    """The states at `t`, from the earliest of them. A collapse is noted in the table's `attrs`."""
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
