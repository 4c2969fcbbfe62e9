"""Where a model can stay, and whether it returns there when disturbed."""

from collections.abc import Mapping
from typing import Any

from verhulst.common.errors import InputError
from verhulst.dynamics.equilibria.equilibrium import Equilibrium
from verhulst.dynamics.equilibria.user_flows import find_rests
from verhulst.dynamics.flows import flow_parameters
from verhulst.dynamics.parameters import checked
from verhulst.dynamics.simulate import model_for
from verhulst.dynamics.stocks import as_harvest
from verhulst.models.curve import Curve
from verhulst.models.flow import BuiltInFlow, Flow, Rest


def equilibria(model: Any, **parameters: Any) -> list[Equilibrium]:
    """The states in which a model stays.

    Args:
        model: As for `simulate`.
        **parameters: A value for each. Starting values may be left out.

    Returns:
        Equilibria, each with `.state`, a dict by state name, `.stable` and `.kind`. An epidemic is
        at rest wherever nobody is infected; the two such states given are the population without
        the infection and after it.

    Examples:
        >>> import verhulst as vh
        >>> [(round(e.state["N"]), e.kind) for e in vh.equilibria("harvest", r=1, K=100, H=16)]
        [(20, 'unstable'), (80, 'stable')]
    """
    found = model_for(model, parameters)
    if found.kind == "map":
        from verhulst.dynamics.equilibria.maps import map_equilibria

        return map_equilibria(found, parameters)
    if found.kind == "stock":
        own = equilibria("harvest", **as_harvest(found, parameters))
        rests: list[Rest] = [((each.state["N"],), each.kind) for each in own]
    elif isinstance(found, Flow):
        p = flow_parameters(found, parameters, need_start=False)
        rests = found.rests(*p.tolist()) if isinstance(found, BuiltInFlow) else find_rests(found, p)
    else:
        rests = _of_curve(found, parameters)
    return [
        Equilibrium(dict(zip(found.states, state, strict=True)), kind == "stable", kind)
        for state, kind in rests
    ]


def rate_parameters(model: Curve, given: Mapping[str, Any]) -> dict[str, float]:
    """The checked parameters of a curve that solves a rate equation, less the one that places it
    in time. Any other curve is refused."""
    if not (isinstance(model, Curve) and model.from_start and model.limit):
        raise InputError(
            f"{model.name} is a formula and has no equilibria to find. They are found for "
            "logistic, gompertz and richards, and for every flow and map."
        )
    if "N0" in given:
        checked(model.name, [model.quantities["N0"]], {"N0": given["N0"]})
    wanted = [each for each in model.parameters if each.name != "t_inflection"]
    own = {name: value for name, value in given.items() if name not in ("N0", "t_inflection")}
    return checked(model.name, wanted, own)


def _of_curve(model: Curve, given: Mapping[str, Any]) -> list[Rest]:
    values = rate_parameters(model, given)
    if values["r"] == 0:
        raise InputError("With r = 0 nothing changes, so every level is an equilibrium.")
    empty, full = ("unstable", "stable") if values["r"] > 0 else ("stable", "unstable")
    return [((0.0,), empty), ((values["K"],), full)]
