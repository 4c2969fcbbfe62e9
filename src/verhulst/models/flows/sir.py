"""Kermack and McKendrick's epidemic in a closed population with lasting immunity."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.models import flow
from verhulst.models.flow import BuiltInFlow, Solve
from verhulst.models.flows import _epidemic as epidemic

_ACCURACY = 1e-11  # of the peak's time, which is differenced for its standard error


def _rates(x: Floats, p: Floats, out: Floats) -> None:
    beta, gamma, total = p[0], p[1], p[2] + p[3] + p[4]
    infections = beta * x[1] * (x[0] / total) if total else 0.0
    out[0, 0], out[0, 1], out[0, 2] = -infections, infections - gamma * x[1], gamma * x[1]


def _derive(beta: Floats, gamma: Floats, *start: Floats) -> dict[str, Floats]:
    return epidemic.derive(beta / gamma, *start) | {"growth_rate": beta - gamma}


def _peak(_: Solve, p: Floats) -> dict[str, float]:
    """The infected are a function of u = ln(S0/S), which grows at the rate beta·I/N. So the peak's
    time is an integral over u, however stiff the equations are."""
    from scipy.integrate import quad

    beta, gamma, susceptible, infected = p[:4]
    if not infected > 0 or not np.isfinite(p).all():
        return {"peak": float(infected + 0 * p.sum())}
    rate = beta / p[2:].sum()
    threshold = gamma / rate  # the susceptible at the peak
    if not susceptible > threshold:
        return {"peak": float(infected), "peak_time": 0.0}
    if not (top := np.log(susceptible / threshold)) < np.inf:  # with no recovery, only a plateau
        return {"peak": float(susceptible + infected)}

    def sick(u: float) -> float:
        return float(infected - susceptible * np.expm1(-u) - threshold * u)

    def pace(v: float) -> float:  # by v = ln(u + lead), in which the early growth is even
        return float(np.exp(v) / (rate * sick(lead * np.expm1(v - np.log(lead)))))

    lead = infected / susceptible
    when = quad(pace, np.log(lead), np.log(lead + top), epsabs=0, epsrel=_ACCURACY, full_output=1)
    return {"peak": sick(top), "peak_time": when[0]}


MODEL = BuiltInFlow(
    name="sir",
    title="SIR",
    summary="an epidemic: susceptible, infected, recovered",
    equations=(
        "dS/dt = -beta*S*I/(S + I + R)",
        "dI/dt = beta*S*I/(S + I + R) - gamma*I",
        "dR/dt = gamma*I",
    ),
    states=("susceptible", "infected", "recovered"),
    parameters=(
        epidemic.BETA,
        epidemic.GAMMA,
        flow.starting("susceptible"),
        flow.starting("infected"),
        epidemic.RECOVERED0,
    ),
    derived=epidemic.DERIVED,
    source="Kermack, W. O. and McKendrick, A. G. (1927). A contribution to the mathematical "
    "theory of epidemics. Proceedings of the Royal Society A 115, 700–721.",
    measured="infected",
    entered={"infected": ("infected", "recovered")},
    rates=_rates,
    derive=_derive,
    derive_on_path=_peak,
    rests=lambda beta, gamma, S, sick, R: epidemic.rests(beta / gamma, S, sick, R, gap=1),
    outcome=lambda beta, gamma, *start: epidemic.outcome(beta / gamma, *start),
    guess=epidemic.guess,
)
