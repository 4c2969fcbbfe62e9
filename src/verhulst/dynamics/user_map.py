"""A user's function as a map."""

import inspect
from collections.abc import Callable, Collection
from numbers import Real
from typing import Any

from verhulst.common.errors import InputError
from verhulst.dynamics.verbs import model_for
from verhulst.engine.jit.user_step import UserStep
from verhulst.models.base import Quantity
from verhulst.models.catalogue import all_models
from verhulst.models.map import Map, UserMap

_EXAMPLE = "such as lambda N, r: r*N*(1 - N)"


def find_map(model: Any, parameter_names: Collection[str] = ()) -> Map:
    """Whatever the user gave as a map, as a Map."""
    found = model_for(model, parameter_names)
    if not isinstance(found, Map):
        maps = ", ".join(each.name for each in all_models() if isinstance(each, Map))
        raise InputError(f"{found.name} is not a map: it has no generations. Choose from: {maps}.")
    return found


def as_map(function: Callable[..., Any], parameter_names: Collection[str] = ()) -> Map:
    """f(N, a, b, ...) as a map. `parameter_names` are those that the user has given values, which
    serve if the function does not name its own."""
    parameters = _parameters(function, [name for name in parameter_names if name != "N0"])
    name = getattr(function, "__name__", "<lambda>")
    return UserMap(
        name="your map" if name == "<lambda>" else name,
        summary="a map of your own",
        parameters=parameters,
        step=UserStep(function, len(parameters)),
    )


def _parameters(function: Callable[..., Any], given: list[str]) -> tuple[Quantity, ...]:
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise InputError(f"A map must be a Python function, {_EXAMPLE}.") from None
    if not arguments or arguments[0].kind >= inspect.Parameter.VAR_POSITIONAL:
        raise InputError(f"A map's first argument is the current value, {_EXAMPLE}.")
    found: list[Quantity] = []
    for each in arguments[1:]:
        if each.kind is each.VAR_POSITIONAL:
            named = {quantity.name for quantity in found}
            found += [Quantity(name, "") for name in given if name not in named]
        elif each.kind < each.VAR_POSITIONAL:
            default = float(each.default) if isinstance(each.default, Real) else None
            found.append(Quantity(each.name, "", default=default))
        elif each.kind is each.KEYWORD_ONLY and each.default is each.empty:
            raise InputError(f"A map's parameters are passed in order, {_EXAMPLE}. Remove the *.")
    if any(each.name == "N0" for each in found):
        raise InputError("N0 is the name of the starting value. Give the parameter another name.")
    return tuple(found)
