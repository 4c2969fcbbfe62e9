"""A model's equilibria and behaviour, in words."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from verhulst.common import terms
from verhulst.common.errors import InputError
from verhulst.common.numbers import number
from verhulst.common.text import listed
from verhulst.dynamics.equilibria.equilibrium import Equilibrium
from verhulst.dynamics.flows import flow_parameters
from verhulst.dynamics.verbs import behaviour, equilibria, model_for
from verhulst.fitting.result import Fit, estimate_of
from verhulst.models.base import Quantity, Unit
from verhulst.models.flow import Flow
from verhulst.reporting.voice import value_text
from verhulst.uncertainty.ranges import shown_ranges

_NEGLIGIBLE = 1e-10  # of the largest state: less than one person in the world
_SAME = 1e-6  # an orbit is followed until it is nearer to its equilibrium than this
_KINDS = {
    "saddle": "unstable (a saddle)",
    "neutral": "neutral: a small disturbance neither grows nor dies away",
    "half-stable": "half-stable: it attracts from one side only",
}


def fitted_sentences(fit: Fit, level: float) -> list[str]:
    """`sentences` for a fit, with each level rounded as in its table. Raises InputError if they
    would rest on something that the data do not determine."""
    estimate = estimate_of(fit)
    ranges, quantities = shown_ranges(estimate, level), estimate.problem.quantities
    unknown = ranges.undetermined()
    if not unknown and "K" in fit.derived:
        unknown = ["K"] * ranges.is_undetermined("K")
    if unknown:
        raise InputError(
            f"It rests on {listed(map(terms.phrase, unknown))}, which the data do not determine."
        )
    levels = [name for name in fit.stderr if quantities[name].unit is Unit.VALUE]

    def written(state: float) -> str:
        for name in levels:
            if state and math.isclose(state, estimate.values[name], rel_tol=_SAME):
                return value_text(fit, name)
        return number(state)

    return sentences(estimate.model, fit.params, brief=True, written=written)


def sentences(
    model: Any,
    parameters: Mapping[str, Any],
    brief: bool = False,
    written: Callable[[float], str] | None = None,
) -> list[str]:
    """What will happen, then each equilibrium, then, unless brief, the numbers that apply.
    `written` words the level of a state."""
    found = model_for(model, parameters)
    if found.kind == "map":
        from verhulst.reporting.dynamics import map_behaviour

        written = written or "{:.5g}".format
        return map_behaviour.sentences(found, parameters, written)
    written = written or "{:.6g}".format
    numbers, told = behaviour(found, **parameters), []
    if isinstance(found, Flow) and found.outcome:
        told = [found.outcome(*flow_parameters(found, parameters, need_start=False).tolist())[1]]
    if "period" in numbers and "period" not in found.quantities:
        told.append(f"The cycle's period is {number(numbers['period'], 3 if brief else 4)}.")
    try:
        rests = [_equilibrium(each, written) for each in equilibria(found, **parameters)]
    except InputError as error:  # the parameters are sound, so this says why there are none
        rests = [str(error)]
    told += rests or ["There is no equilibrium."]
    known = {} if brief else found.quantities
    return told + [_number(known[name], value) for name, value in numbers.items() if name in known]


def _equilibrium(equilibrium: Equilibrium, written: Callable[[float], str]) -> str:
    least = _NEGLIGIBLE * max(map(abs, equilibrium.state.values()))
    state = ", ".join(
        f"{name} ≈ 0" if 0 < abs(value) < least else f"{name} = {written(value)}"
        for name, value in equilibrium.state.items()
    )
    return f"The equilibrium {state} is {_KINDS.get(equilibrium.kind, equilibrium.kind)}."


def _number(quantity: Quantity, value: float) -> str:
    after = " after the start" if quantity.unit is Unit.TIME else ""
    if quantity.meaning.startswith("the "):
        return f"T{quantity.meaning[1:]} is {value:.6g}{after}."
    return f"The {terms.quantity(quantity.name)} is {value:.6g} ({quantity.meaning})."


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
