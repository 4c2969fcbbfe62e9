"""A map's equilibria and long run, in words."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from verhulst.common.text import listed
from verhulst.dynamics import maps
from verhulst.dynamics.bifurcation.cycles import LONGEST_PERIOD
from verhulst.dynamics.equilibria.equilibrium import Equilibrium
from verhulst.dynamics.equilibria.maps import map_equilibria, starting
from verhulst.dynamics.maps import NEVER_NEGATIVE
from verhulst.dynamics.sweep import make_sweep
from verhulst.models.map import Map


def sentences(
    model: Map, parameters: Mapping[str, Any], written: Callable[[float], str] = "{:.5g}".format
) -> list[str]:
    """One for each equilibrium, and then what the orbit does. N0 is optional."""
    behaviour = maps.behaviour(model, parameters)
    sweep, _ = make_sweep(model, parameters)
    fates = [
        _equilibrium(each, starting(sweep, each.state["N"]).derivatives(1)[0].item(), written)
        for each in map_equilibria(model, parameters)
    ]
    return [*(fates or ["No equilibrium was found."]), _long_run(behaviour, written)]


def _equilibrium(equilibrium: Equilibrium, slope: float, written: Callable[[float], str]) -> str:
    opening = f"The equilibrium N = {written(equilibrium.state['N'])} is {equilibrium.kind}"
    if abs(abs(slope) - 1) < 5e-4 or not math.isfinite(slope):
        return f"{opening}: the map's slope there is {slope:.8g}."
    swings = " and changes sign" if slope < -1e-9 else ""
    change = "shrinks" if equilibrium.stable else "grows"
    return f"{opening}: a small disturbance {change}{swings} each step (multiplier {slope:.4g})."


def _long_run(behaviour: Mapping[str, Any], written: Callable[[float], str]) -> str:
    outcome, cycle = behaviour["outcome"], [written(N) for N in behaviour.get("cycle", ())]
    if outcome == "negative":
        return f"The orbit goes negative at step {behaviour['step']:,}. {NEVER_NEGATIVE}"
    if outcome == "divergence":
        return "The orbit diverges: nothing limits it."
    if outcome == "extinction":
        return "The population dies out."
    if outcome == "equilibrium":
        return f"The orbit settles at {cycle[0]}."
    if outcome == "cycle":
        return f"The orbit settles into a cycle of period {behaviour['period']}: {listed(cycle)}."
    if outcome == "long cycle":
        return (
            f"The orbit is not chaotic, but no cycle of {LONGEST_PERIOD} steps or fewer holds it."
        )
    return (
        f"The orbit is chaotic (Lyapunov exponent {behaviour['lyapunov']:.3g}): a small error in N "
        f"doubles about every {math.log(2) / behaviour['lyapunov']:.1f} steps."
    )
