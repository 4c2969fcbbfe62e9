"""Kermack and McKendrick's epidemic in a closed population with lasting immunity."""

from verhulst.common.arrays import Floats
from verhulst.models import flow
from verhulst.models.flow import BuiltInFlow, Solve
from verhulst.models.flows import _epidemic as epidemic


def _rates(x: Floats, p: Floats, out: Floats) -> None:
    beta, gamma, total = p[0], p[1], p[2] + p[3] + p[4]
    infections = beta * x[1] * (x[0] / total) if total else 0.0
    out[0, 0], out[0, 1], out[0, 2] = -infections, infections - gamma * x[1], gamma * x[1]


def _derive(beta: Floats, gamma: Floats, *start: Floats) -> dict[str, Floats]:
    return epidemic.derive(beta / gamma, *start) | {"growth_rate": beta - gamma}


def _peak(solve: Solve, p: Floats) -> dict[str, float]:
    return epidemic.peak(solve, p, 3, lambda path: p[0] * path[:, 0] - p[1] * p[2:].sum())


MODEL = BuiltInFlow(
    name="sir",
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
