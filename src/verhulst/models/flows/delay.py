"""Hutchinson's equation: crowding acts after a delay, so the population can overshoot and cycle."""

import math

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.models import flow
from verhulst.models.base import Quantity, Unit
from verhulst.models.flow import BuiltInFlow, Rest
from verhulst.models.starts.flows import CANDIDATES, Clues, mixed

_TYPED = 5e-7  # nobody can type π/2 exactly; seven digits count as meaning it


def _is_critical(r: float, tau: float) -> bool:
    return math.isclose(r * tau, math.pi / 2, rel_tol=_TYPED)


def _derive(r: Floats, K: Floats, tau: Floats, N0: Floats) -> dict[str, Floats]:
    return {"r_tau": r * tau, "critical_delay": np.pi / (2 * r)}


def _rests(r: float, K: float, tau: float, N0: float) -> list[Rest]:
    kind = "stable" if r * tau < math.pi / 2 else "unstable"
    return [((0.0,), "unstable"), ((K,), "neutral" if _is_critical(r, tau) else kind)]


def _outcome(r: float, K: float, tau: float, N0: float) -> tuple[str, str]:
    if _is_critical(r, tau):
        return "critical", (
            "This is the edge case r·tau = π/2, where damped swings give way to a lasting cycle: "
            "small swings about K neither grow nor fade at any steady rate."
        )
    if r * tau <= (1 + flow.ROUNDING) / math.e:
        return "smooth", "The approach to K is smooth, with no swings, as r·tau is at most 1/e."
    if r * tau < math.pi / 2:
        return "damped", "Swings about K are damped, as r·tau lies between 1/e and π/2."
    return "cycling", "The population keeps cycling about K, as r·tau is above π/2."


def _guess(clues: Clues) -> dict[str, Floats]:
    path = clues.positive("N")
    # A cycle lasts about four delays, and its mean is K.
    lag = np.pi / (2 * clues.frequency()) * clues.spread(0.4, 1.2)
    tau = clues.unless_known("tau", clues.either(lag, 1 / clues.rates()))
    cloud = {
        "r": clues.either(clues.spread(1.2, 3.2), clues.spread(0.05, 2)) / tau,
        "K": path[path.size // 3 :].mean() * clues.either(1, clues.spread(0.7, 2)),
        "tau": tau,
        "N0": clues.first("N"),
    }
    lines = np.ones((CANDIDATES, 2))
    for i in range(0, CANDIDATES, 4):
        lines[i] = clues.growth_per_head("N", [np.interp(clues.s - tau[i], clues.s, path)])
    return mixed(cloud, {"r": lines[:, 0], "K": lines[:, 0] / lines[:, 1]})


MODEL = BuiltInFlow(
    name="delay",
    title="delayed logistic",
    summary="logistic growth in which crowding acts after a delay",
    equations=("dN/dt = r*N*(1 - N(t - tau)/K)",),
    parameters=(
        flow.R,
        flow.K,
        Quantity("tau", "the delay", Unit.DURATION, low=0),
        flow.starting("N"),
    ),
    derived=(
        Quantity("r_tau", "the product r·tau"),
        Quantity("critical_delay", "the critical delay π/2r", Unit.DURATION),
    ),
    source="Hutchinson, G. E. (1948). Circular causal systems in ecology. Annals of the New York "
    "Academy of Sciences 50, 221–246.",
    method="delay",
    oscillates=True,
    rates=flow.logistic_rates,
    derive=_derive,
    rests=_rests,
    outcome=_outcome,
    guess=_guess,
)
