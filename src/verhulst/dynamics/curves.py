"""What a curve does under given parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.common.clock import Clock
from verhulst.common.errors import InputError
from verhulst.dynamics.equilibria.equilibrium import Equilibrium, named_rests
from verhulst.dynamics.parameters import checked, checked_times
from verhulst.engine import solver
from verhulst.engine.settings import Anchor
from verhulst.models.base import Quantity, Unit
from verhulst.models.curve import N0, Curve, refuse_negative_doses

_EITHER = Quantity("N0", "the value at the first time; or give t_inflection")


def simulate(model: Curve, given: Mapping[str, Any], t: Any) -> pd.DataFrame:
    times, clock = checked_times(t)
    if not model.is_curve:
        raise InputError(f"{model.name} cannot be simulated.")
    return pd.DataFrame({"t": clock.times(times), "N": _values(model, times, clock, given)})


def equilibria(model: Curve, given: Mapping[str, Any]) -> list[Equilibrium]:
    values = rate_parameters(model, given)
    if values["r"] == 0:
        raise InputError("With r = 0 nothing changes, so every level is an equilibrium.")
    empty, full = ("unstable", "stable") if values["r"] > 0 else ("stable", "unstable")
    return named_rests(model.states, [((0.0,), empty), ((values["K"],), full)])


def behaviour(model: Curve, given: Mapping[str, Any]) -> dict[str, Any]:
    values = rate_parameters(model, given)
    if values["r"] <= 0:
        return {"outcome": "decline" if values["r"] else "constant"}
    with np.errstate(all="ignore"):
        found = model.derive(*(np.float64(values.get(name, 0)) for name in model.names))
    timeless = [name for name in found if model.quantities[name].unit is not Unit.TIME]
    known = {name: float(found[name]) for name in timeless if not np.isnan(found[name])}
    return {"outcome": "saturation", **known}


def rate_parameters(model: Curve, given: Mapping[str, Any]) -> dict[str, float]:
    """The checked parameters of a curve that solves a rate equation, less the one that places it
    in time. Any other curve is refused."""
    if not (model.is_curve and model.from_start and model.limit):
        raise InputError(
            f"{model.name} is a formula and has no equilibria to find. They are found for "
            "logistic, gompertz and richards, and for every flow and map."
        )
    if "N0" in given:
        checked(model.name, [model.quantities["N0"]], {"N0": given["N0"]})
    wanted = [each for each in model.parameters if each.name != "t_inflection"]
    own = {name: value for name, value in given.items() if name not in ("N0", "t_inflection")}
    return checked(model.name, wanted, own)


def _values(model: Curve, t: Floats, clock: Clock, given: Mapping[str, Any]) -> Floats:
    """The curve at t. N0, where it is given, is the value at the first time."""
    given = dict(given)
    refuse_negative_doses(model, t)
    origin = _origin(model, t, clock, given)
    if model.from_start and not {"N0", "t_inflection"} & given.keys():
        wanted = [_EITHER if each.name == "t_inflection" else each for each in model.parameters]
        checked(model.name, wanted, given, clock)
    if model.from_start and "N0" in given:
        if "t_inflection" in given:
            raise InputError("Give N0 or t_inflection, not both: each follows from the other.")
        wanted = [N0 if each.name == "t_inflection" else each for each in model.parameters]
        values = checked(model.name, wanted, given, clock)
        with np.errstate(all="ignore"):
            found = model.from_start(t - origin, **values) if values["N0"] else np.zeros(t.size)
        found = np.where(found < 0, np.nan, found)  # it has passed through infinity
    else:
        values = checked(model.name, model.parameters, given, clock)
        own = [values[each.name] - origin * (each.unit is Unit.TIME) for each in model.parameters]
        found = solver.values(model.kernel, t - origin, np.array(own))[0]
    broken = ~np.isfinite(found)
    if broken.any():
        raise InputError(
            f"With these parameters {model.name} has blown up by t = {t[broken].min():g}. "
            "End the simulation earlier, or change them."
        )
    return found


def _origin(model: Curve, t: Floats, clock: Clock, given: dict[str, Any]) -> float:
    if "origin" not in model.takes:
        return float(t.min()) if model.anchor is Anchor.FIRST else 0.0
    if "origin" in given:
        return clock.number(given.pop("origin"), "origin")
    times = np.unique(t)
    if times.size < 2:
        raise InputError(f"With one time there is no step, so {model.name} needs origin.")
    return float(2 * times[0] - times[1])
