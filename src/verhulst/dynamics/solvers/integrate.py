"""Solving a flow: carefully for a simulation, and quickly and silently for a fit."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.dynamics.solvers.adaptive import StoppedError, by_lsoda, by_radau
from verhulst.dynamics.solvers.delay import solve_delayed
from verhulst.dynamics.solvers.dormand_prince import solve_in_step
from verhulst.models.flow import BuiltInFlow, Flow

_TIGHT, _MOST_EVALUATIONS = 1e-12, 4_000_000  # a simulation's tolerance, and when it gives up
_DELAYED_TIGHT, _MOST_DELAYED_STEPS = 1e-10, 5_000_000  # the same for a method of lower order,
_DELAYED_LOOSER, _DELAYED_LONGER = 10, 4  # which is given this much slack in a fit too
_OVERFLOWS = 600  # r·tau at which the first overshoot, e^(r·tau), nears the largest float
_TOO_LONG = "End the simulation earlier, or check that the rates are in the same unit as the times."


def solve_carefully(model: Flow, p: Floats, s: Floats, shift: float = 0.0) -> Floats:
    """A row of states for each of `s`, the rising times since the start, which was at `shift`.
    SciPy's LSODA does the work, and turns to an implicit method where the flow is stiff."""
    try:
        if model.method != "delay":
            return _ordinary(model, p, s, shift)
        found = _delayed(p, s, _DELAYED_TIGHT, _MOST_DELAYED_STEPS)
        if np.isnan(found).any():
            raise StoppedError(s[np.isnan(found[:, 0])][0], p[0] * p[2] > _OVERFLOWS)
    except StoppedError as stop:
        when, blown = stop.args
        if not blown:
            raise InputError(
                f"With these parameters {model.name} changes too fast to be followed for "
                f"{abs(s[-1]):g} units of time. {_TOO_LONG}"
            ) from None
        raise InputError(
            f"With these parameters {model.name} blows up, or has no finite rate, near "
            f"t = {shift + when:.6g}. End the simulation earlier, or change them."
        ) from None
    return found


def _ordinary(model: Flow, p: Floats, s: Floats, shift: float) -> Floats:
    try:
        return np.asarray(by_lsoda(model, p[None], s, shift, _TIGHT, _MOST_EVALUATIONS)[0])
    except StoppedError as stop:
        if stop.args[1] or model.per_head:
            raise
    return by_radau(model, p, s, shift)


def solve_quickly(
    model: Flow, thetas: Floats, s: Floats, shift: float, tolerance: float, budget: int
) -> Floats:
    """States by row of `thetas`, time and state; NaN where about `budget` steps do not suffice.
    The rows should be neighbours: they share their steps. Times rise, and may start below zero."""
    if model.method == "delay":
        effort = _DELAYED_LOOSER * tolerance, _DELAYED_LONGER * budget
        return np.array([_delayed(p, s, *effort) for p in thetas])
    if s[0] >= 0:
        return _one_way(model, thetas, s, shift, tolerance, budget)
    parts = [_one_way(model, thetas, s[s < 0][::-1], shift, tolerance, budget)[:, ::-1]]
    if s[-1] >= 0:
        parts.append(_one_way(model, thetas, s[s >= 0], shift, tolerance, budget))
    return np.concatenate(parts, axis=1)


def _one_way(
    model: Flow, thetas: Floats, s: Floats, shift: float, tolerance: float, budget: int
) -> Floats:
    out = np.full((len(thetas), s.size, len(model.states)), np.nan)
    if isinstance(model, BuiltInFlow):
        solve_in_step(model.kernel.address, np.array(thetas), s.copy(), tolerance, budget, out)
        return out.clip(min=0)
    try:
        return by_lsoda(model, thetas, s, shift, tolerance, budget + 2 * s.size)
    except StoppedError:
        return out


def _delayed(p: Floats, s: Floats, tolerance: float, budget: int) -> Floats:
    r, K, tau, N0 = p.tolist()
    if N0 == 0:
        return np.zeros((s.size, 1))
    z = np.full(s.size, np.nan)
    with np.errstate(all="ignore"):
        solve_delayed(r * tau, float(np.log(p[3] / K)), r * s, tolerance, budget, z)
        found = np.where(s <= 0, N0, K * np.exp(z))
    return np.where(found < np.inf, found, np.nan)[:, None]
