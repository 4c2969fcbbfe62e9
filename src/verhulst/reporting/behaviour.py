"""A model's equilibria and behaviour, in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from verhulst.common.errors import InputError
from verhulst.dynamics.behaviour import behaviour
from verhulst.dynamics.equilibria.equilibrium import Equilibrium
from verhulst.dynamics.equilibria.find import equilibria
from verhulst.dynamics.flows import flow_parameters
from verhulst.dynamics.simulate import model_for
from verhulst.models.base import Model, Quantity, Unit
from verhulst.models.flow import BuiltInFlow, Flow

_KINDS = {
    "saddle": "unstable (a saddle)",
    "neutral": "neutral: a small disturbance neither grows nor dies away",
    "half-stable": "half-stable: it attracts from one side only",
}


def sentences(model: Any, parameters: Mapping[str, Any], brief: bool = False) -> list[str]:
    """What will happen, then each equilibrium, then, unless brief, the numbers that apply."""
    found: Model = model_for(model, parameters)
    if found.kind == "map":
        from verhulst.reporting import map_behaviour

        return map_behaviour.sentences(model_for(found, parameters), parameters)
    numbers, told = behaviour(found, **parameters), []
    if isinstance(found, Flow):
        p = flow_parameters(found, parameters, need_start=False)
        told = [found.outcome(*p.tolist())[1]] if isinstance(found, BuiltInFlow) else []
    try:
        rests = [_equilibrium(each) for each in equilibria(found, **parameters)]
    except InputError as error:  # the parameters are sound, so this says why there are none
        rests = [str(error)]
    told += rests or ["There is no equilibrium."]
    known = {} if brief else found.quantities
    return told + [_number(known[name], value) for name, value in numbers.items() if name in known]


def _equilibrium(equilibrium: Equilibrium) -> str:
    state = ", ".join(f"{name} = {value:.6g}" for name, value in equilibrium.state.items())
    return f"The equilibrium {state} is {_KINDS.get(equilibrium.kind, equilibrium.kind)}."


def _number(quantity: Quantity, value: float) -> str:
    after = " after the start" if quantity.unit is Unit.TIME else ""
    if quantity.meaning.startswith("the "):
        return f"T{quantity.meaning[1:]} is {value:.6g}{after}."
    return f"The {quantity.name.replace('_', ' ')} is {value:.6g} ({quantity.meaning})."


def band_sentences(frame: pd.DataFrame, given: dict[str, Any]) -> list[str]:
    """Where the bands of a random run ended."""
    if "low" not in frame:
        return []
    last = frame.iloc[-1]
    told = [
        f"At t = {last['t']:g}, {100 * given.get('bands', 0.95):g}% of paths lie between "
        f"{last['low']:.4g} and {last['high']:.4g}."
    ]
    if "threshold" in given:
        chance = f"{100 * last['chance_below']:.3g}%"
        told.append(f"The chance of falling below {given['threshold']:g} by then is {chance}.")
    return told
