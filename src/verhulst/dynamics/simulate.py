"""A model and its parameters to a table of values in time."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.clock import read_times
from verhulst.common.errors import InputError
from verhulst.dynamics.curves import curve_values
from verhulst.dynamics.stocks import simulate_stock
from verhulst.models.base import Model
from verhulst.models.catalogue import find_model
from verhulst.models.curve import Curve
from verhulst.models.flow import Flow
from verhulst.models.stock import Stock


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
    found = model_for(model, parameters)
    if found.kind == "map":
        from verhulst.dynamics.maps import simulate_map

        return simulate_map(found, t, parameters)
    times, clock = read_times(t)
    if not times.size or not np.isfinite(times).all():
        raise InputError("t must hold at least one time, and none may be missing or infinite.")
    if isinstance(found, Flow):
        from verhulst.dynamics.flows import simulate_flow
        from verhulst.dynamics.solvers.stochastic import simulate_paths

        run = simulate_paths if found.method == "stochastic" else simulate_flow
        return run(found, times, clock, parameters)
    if isinstance(found, Stock):
        return simulate_stock(found, times, clock, parameters)
    if not isinstance(found, Curve):
        raise InputError(f"{found.name} cannot be simulated.")
    return pd.DataFrame(
        {"t": clock.times(times), "N": curve_values(found, times, clock, parameters)}
    )


def model_for(model: Any, parameters: Iterable[str]) -> Any:
    """The model that the user means. A plain function is a map, from one N to the next."""
    if callable(model) and not isinstance(model, Model):
        from verhulst.dynamics.user_map import as_map

        return as_map(model, list(parameters))
    return find_model(model)
