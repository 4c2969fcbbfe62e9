"""The quantities that follow from a flow's parameters."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.dynamics.solvers.integrate import solve_carefully, solve_quickly
from verhulst.models.base import Unit
from verhulst.models.flow import Flow

_EFFORT = 1e-11, 50_000  # tolerance and steps: a result is differenced for its standard error


def derive(model: Flow, thetas: Floats, shift: float = 0.0) -> dict[str, Floats]:
    """Each derived quantity for each row of parameters, or NaN where it does not apply. The
    start is at the time `shift`."""

    def solve(p: Floats, s: Floats) -> Floats:
        found: Floats = solve_quickly(model, p[None], s, shift, *_EFFORT)[0]
        try:
            return solve_carefully(model, p, s) if np.isnan(found[-1, 0]) else found
        except InputError:
            return found

    with np.errstate(all="ignore"):
        found = model.derive(*thetas.T)
        traced = [model.derive_on_path(solve, p) for p in thetas]
    for each in model.derived:
        if each.name not in found:
            found[each.name] = np.array([row.get(each.name, np.nan) for row in traced])
    return {
        each.name: found[each.name] + shift * (each.unit is Unit.TIME) for each in model.derived
    }
