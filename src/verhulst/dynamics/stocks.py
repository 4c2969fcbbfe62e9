"""A harvested stock under given parameters and catches."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.dynamics import flows
from verhulst.dynamics.equilibria.equilibrium import Equilibrium, named_rests
from verhulst.dynamics.parameters import checked, checked_times
from verhulst.models.flows.harvest import MODEL as HARVEST
from verhulst.models.stock import Stock, checked_catches, refuse_beyond

_UNEVEN = 0.12  # of a step: months differ by as much


def simulate(model: Stock, given: Mapping[str, Any], times: Any) -> pd.DataFrame:
    """Each time is a step. If the stock collapses, `attrs["collapse_time"]` says when."""
    (t, clock), (values, catch) = checked_times(times), _parameters(model, given)
    steps = np.diff(t)
    if steps.size and not (steps.min() > 0 and np.ptp(steps) <= _UNEVEN * steps.min()):
        raise InputError(f"{model.name} moves a step at a time: t must rise by equal steps.")
    if catch.size not in (1, t.size):
        raise InputError(f"t has {t.size:,} values and catch has {catch.size:,}. Give one or all.")
    catch = np.resize(catch, t.size)
    B = model.biomass(np.array([*values.values()]), catch)[0]
    frame = pd.DataFrame({"t": clock.times(t), "B": B, "index": values["q"] * B})
    if not B.all():
        frame.attrs["collapse_time"] = clock.time(t[B.argmin()])
    return frame


def equilibria(model: Stock, given: Mapping[str, Any]) -> list[Equilibrium]:
    rests = flows.equilibria(HARVEST, _as_harvest(model, given))
    return named_rests(model.states, [((each.state["N"],), each.kind) for each in rests])


def behaviour(model: Stock, given: Mapping[str, Any]) -> dict[str, Any]:
    own = flows.behaviour(HARVEST, _as_harvest(model, given))
    return {"msy" if name == "largest_quota" else name: each for name, each in own.items()}


def _as_harvest(model: Stock, given: Mapping[str, Any]) -> dict[str, float]:
    """The parameters of the flow `harvest` that has the same equilibria, equally stable."""
    values, catch = _parameters(model, given)
    if np.ptp(catch):
        raise InputError(f"{model.name} has equilibria only under a constant catch. Give one.")
    return {"r": values["r"], "K": values["K"], "H": float(catch[0])}


def _parameters(model: Stock, given: Mapping[str, Any]) -> tuple[dict[str, float], Floats]:
    own = {name: value for name, value in given.items() if name != "catch"}
    values = checked(model.name, model.parameters, own)
    if "catch" not in given:
        raise InputError(f"{model.name} needs catch: one for every step, or one for each.")
    catch = checked_catches(given["catch"], "catch")
    refuse_beyond(values["K"], catch)
    return values, catch
