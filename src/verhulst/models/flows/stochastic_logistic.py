"""Logistic growth in a randomly changing environment, in Itô's sense."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.models import flow
from verhulst.models.base import Quantity, Unit
from verhulst.models.flow import BuiltInFlow, Rest


def _derive(r: Floats, K: Floats, sigma: Floats, N0: Floats) -> dict[str, Floats]:
    # In the long run N has a gamma distribution.
    loss = sigma**2 / (2 * r)
    kept = np.maximum(1 - loss, 0)
    return {
        "long_run_mean": K * kept,
        "long_run_sd": K * np.sqrt(kept * loss),
        "critical_sigma": np.sqrt(2 * r),
    }


def _persists(r: float, sigma: float) -> bool:
    return sigma * sigma < 2 * r * (1 - flow.ROUNDING)


def _rests(r: float, K: float, sigma: float, N0: float) -> list[Rest]:
    # Noise leaves a population at rest nowhere but at zero.
    empty: Rest = ((0.0,), "unstable" if _persists(r, sigma) else "stable")
    return [empty] if sigma else [empty, ((K,), "stable")]


def _outcome(r: float, K: float, sigma: float, N0: float) -> tuple[str, str]:
    if _persists(r, sigma):
        return "persistence", "The population persists, as sigma² is below 2r."
    return "extinction", "Noise drives the population to extinction, as sigma² is at least 2r."


MODEL = BuiltInFlow(
    name="stochastic-logistic",
    title="stochastic logistic",
    summary="logistic growth in a randomly changing environment",
    equations=("dN = r*N*(1 - N/K)*dt + sigma*N*dW",),
    parameters=(
        flow.R,
        flow.K,
        Quantity("sigma", "the strength of the noise", low=0),
        flow.starting("N"),
    ),
    derived=(
        Quantity("long_run_mean", "the long-run mean", Unit.VALUE),
        Quantity("long_run_sd", "the long-run standard deviation", Unit.VALUE),
        Quantity("critical_sigma", "the noise at which extinction becomes certain"),
    ),
    source="May, R. M. (1973). Stability and Complexity in Model Ecosystems. Princeton University "
    "Press.",
    method="stochastic",
    rates=flow.logistic_rates,
    derive=_derive,
    rests=_rests,
    outcome=_outcome,
)
