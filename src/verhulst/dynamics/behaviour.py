"""The numbers that say what a model will do."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from verhulst.dynamics.delay_cycle import period_of
from verhulst.dynamics.derived import derive
from verhulst.dynamics.equilibria.find import rate_parameters
from verhulst.dynamics.flows import flow_parameters
from verhulst.dynamics.simulate import model_for
from verhulst.dynamics.stocks import as_harvest
from verhulst.models.base import Unit
from verhulst.models.curve import Curve
from verhulst.models.flow import BuiltInFlow, Flow


def behaviour(model: Any, **parameters: Any) -> dict[str, Any]:
    """What a model does with these parameters.

    Args:
        model: As for `simulate`. A flow of your own has no such numbers; see `equilibria`.
        **parameters: A value for each. Starting values may be left out, and what depends on them
            is then left out too.

    Returns:
        A word, `outcome`, and the numbers that apply. Times count from the start.

    Examples:
        >>> import verhulst as vh
        >>> found = vh.behaviour("sir", beta=2, gamma=0.5)
        >>> found["outcome"], found["R0"], found["herd_immunity"]
        ('outbreak', 4.0, 0.75)
    """
    found = model_for(model, parameters)
    if found.kind == "stock":
        own = behaviour("harvest", **as_harvest(found, parameters))
        return {"msy" if name == "largest_quota" else name: each for name, each in own.items()}
    if found.kind == "map":
        from verhulst.dynamics.maps import map_behaviour

        return map_behaviour(found, parameters)
    if not isinstance(found, Flow):
        return _of_curve(found, parameters)
    p = flow_parameters(found, parameters, need_start=False)
    words = {"outcome": found.outcome(*p.tolist())[0]} if isinstance(found, BuiltInFlow) else {}
    numbers = {name: float(values[0]) for name, values in derive(found, p[None]).items()}
    if found.method == "delay":  # not among the derived, whose intervals would each solve it anew
        numbers["period"] = period_of(*(p[found.names.index(name)] for name in ("r", "tau")))
    return words | {name: value for name, value in numbers.items() if not math.isnan(value)}


def _of_curve(model: Curve, given: Mapping[str, Any]) -> dict[str, Any]:
    values = rate_parameters(model, given)
    if values["r"] <= 0:
        return {"outcome": "decline" if values["r"] else "constant"}
    with np.errstate(all="ignore"):
        found = model.derive(*(np.float64(values.get(name, 0)) for name in model.names))
    timeless = [name for name in found if model.quantities[name].unit is not Unit.TIME]
    numbers = {name: float(found[name]) for name in timeless if not np.isnan(found[name])}
    return {"outcome": "saturation", **numbers}
