"""A model under given parameters: its course in time, its equilibria and its long run.

Each family's module in this folder has a function of the same name for each of the three."""

from collections.abc import Iterable
from importlib import import_module
from typing import Any, cast

import pandas as pd

from verhulst.dynamics.equilibria.equilibrium import Equilibrium
from verhulst.models.base import Model
from verhulst.models.catalogue import find_model

_MODULES = {"flow": "flows", "map": "maps", "stock": "stocks"}


def simulate(model: Any, t: Any, **parameters: Any) -> pd.DataFrame:
    """A model's course under given parameters.

    Args:
        model: A name from `verhulst models`, a formula in t, a flow of your own, or a map such as
            `lambda N, r: r*N*(1 - N)`.
        t: The times. For a map, whole steps, or how many to take.
        **parameters: A value for each. A starting value, such as `N0`, is that at the earliest
            time. The stochastic logistic also takes `paths`, `seed`, `bands` and `threshold`,
            and schaefer a `catch` for all times or for each.

    Returns:
        A column `t`, and one for each state. If a harvested stock collapses, the table's
        `attrs["collapse_time"]` says when. Random paths add a column `path`. With `bands=0.95` they
        give their median `N`, `mean`, `low` and `high` instead, and with a `threshold` also
        `chance_below`, the chance of having fallen below it by each time.

    Examples:
        >>> import verhulst as vh
        >>> vh.simulate("logistic", [0, 2, 20], r=1, K=100, N0=10)["N"].round(1).tolist()
        [10.0, 45.1, 100.0]
    """
    return cast(pd.DataFrame, _ask_family("simulate", model, parameters, t))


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
    return list(_ask_family("equilibria", model, parameters))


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
    return dict(_ask_family("behaviour", model, parameters))


def model_for(model: Any, parameters: Iterable[str]) -> Any:
    """The model that the user means. A plain function is a map, from one N to the next."""
    if callable(model) and not isinstance(model, Model):
        from verhulst.dynamics.user_map import as_map

        return as_map(model, list(parameters))
    return find_model(model)


def _ask_family(verb: str, model: Any, parameters: dict[str, Any], *more: Any) -> Any:
    found = model_for(model, parameters)
    family = import_module(f"verhulst.dynamics.{_MODULES.get(found.kind, 'curves')}")
    return getattr(family, verb)(found, parameters, *more)
