"""The chart of a phase line: a model's rate of change against its one state."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.dynamics.curves import rate_parameters
from verhulst.dynamics.equilibria.equilibrium import Equilibrium
from verhulst.dynamics.flows import flow_parameters
from verhulst.dynamics.verbs import equilibria
from verhulst.figures.chart import ZERO, Chart, Layer, dots, line
from verhulst.models.curve import Curve
from verhulst.models.flow import Flow


def phase_line_chart(model: Flow | Curve, parameters: Mapping[str, Any]) -> Chart:
    """A model's rate of change against its one state, with the equilibria, the direction of change
    and any harvest."""
    state, rate, rests = model.states[0], _rate(model, parameters), rests_of(model, parameters)
    levels = [each.state[state] for each in rests]
    marks = [0, *levels, *(float(parameters.get(name, 0)) for name in ("K", f"{state}0"))]
    x = np.linspace(1.12 * min(marks), 1.12 * max(marks) or 1.0, 400)
    layers, change, is_harvested = [ZERO], rate(x), model.name == "harvest"
    if is_harvested:
        taken = float(parameters.get("H", 0)) + float(parameters.get("E", 0)) * x
        layers += [line("part", "growth", x, change + taken, 2), line("limit", "harvest", x, taken)]
    layers.append(line("fit", "net change" * is_harvested, x, change))
    edges = np.unique([x[0], *levels, x[-1]])
    middles = (edges[1:] + edges[:-1]) / 2
    for middle, slope in zip(middles, rate(middles), strict=True):
        layers.append(dots("rightward" if slope > 0 else "leftward", "", [middle], [0]))
    return Chart(state, f"d{state}/dt", [*layers, *rest_layers(rests, state)])


def rest_layers(rests: list[Equilibrium], across: str, up: str = "") -> Iterator[Layer]:
    """Markers for equilibria, a layer for each kind. `across` and `up` name the states on the two
    axes; without `up` the markers lie on the horizontal one."""
    for kind in dict.fromkeys(each.kind for each in rests):
        states = [each.state for each in rests if each.kind == kind]
        yield dots(kind, kind, [at[across] for at in states], [at.get(up, 0) for at in states])


def rests_of(model: Any, parameters: Mapping[str, Any]) -> list[Equilibrium]:
    """A model's equilibria, if it has any."""
    try:
        return equilibria(model, **parameters)
    except InputError:  # the parameters have passed their check; a user's flow may have none
        return []


def _rate(model: Flow | Curve, parameters: Mapping[str, Any]) -> Callable[[Floats], Floats]:
    if isinstance(model, Flow):
        p = flow_parameters(model, parameters, need_start=False)
        return np.errstate(all="ignore")(
            lambda x: np.array([model.derivatives(0.0, each, p)[0] for each in x[:, None]])
        )
    values, solution = rate_parameters(model, parameters), model.from_start
    assert solution
    h = np.array(1e-5 / (values["r"] or 1))
    return np.errstate(all="ignore")(
        lambda x: (solution(h, x, **values) - solution(-h, x, **values)) / (2 * h)
    )
