"""Two species that grow logistically and crowd each other."""

import math

from verhulst.common.arrays import Floats
from verhulst.models import flow
from verhulst.models.base import Quantity, Unit
from verhulst.models.flow import BuiltInFlow, Rest
from verhulst.models.starts.flows import Clues, mixed

_OUTCOMES = {
    "coexistence": "The two coexist: each crowds itself more than it crowds the other.",
    "x_wins": "x wins from any start with both present, and y dies out.",
    "y_wins": "y wins from any start with both present, and x dies out.",
    "bistable": "One excludes the other, and the starting numbers decide which.",
    "neutral": "This is the edge case in which the two nullclines coincide: every mixture on the "
    "line between (K1, 0) and (0, K2) is an equilibrium.",
}


def _rates(x: Floats, p: Floats, out: Floats) -> None:
    r1, r2, K1, K2, a12, a21 = p[0], p[1], p[2], p[3], p[4], p[5]
    out[0, 0] = r1 * x[0] * (1 - (x[0] + a12 * x[1]) / K1)
    out[0, 1] = r2 * x[1] * (1 - (x[1] + a21 * x[0]) / K2)


def _derive(*p: Floats) -> dict[str, Floats]:
    r1, r2, K1, K2, a12, a21 = p[:6]
    return {"x_invasion": r1 * (1 - a12 * K2 / K1), "y_invasion": r2 * (1 - a21 * K1 / K2)}


def _winner(K1: float, K2: float, a12: float, a21: float) -> str:
    # Whether each can grow while it is rare and the other is at its own limit.
    x, y = (
        0 if math.isclose(room, taken, rel_tol=flow.ROUNDING) else math.copysign(1, room - taken)
        for room, taken in ((K1, a12 * K2), (K2, a21 * K1))
    )
    if x == y:
        return "neutral" if x == 0 else "coexistence" if x > 0 else "bistable"
    return "x_wins" if x > y else "y_wins"


def _rests(*p: float) -> list[Rest]:
    K1, K2, a12, a21 = p[2:6]
    outcome = _winner(K1, K2, a12, a21)
    found: list[Rest] = [((0.0, 0.0), "unstable")]
    for alone, wins in (((K1, 0.0), "x_wins"), ((0.0, K2), "y_wins")):
        losing = "neutral" if outcome == "neutral" else "saddle"
        found.append((alone, "stable" if outcome in (wins, "bistable") else losing))
    if outcome in ("coexistence", "bistable"):
        both = ((K1 - a12 * K2) / (1 - a12 * a21), (K2 - a21 * K1) / (1 - a12 * a21))
        found.append((both, "stable" if outcome == "coexistence" else "saddle"))
    return found


def _outcome(*p: float) -> tuple[str, str]:
    outcome = _winner(*p[2:6])
    return outcome, _OUTCOMES[outcome]


def _guess(clues: Clues) -> dict[str, Floats]:
    K1, K2 = (clues.highest(state) * clues.spread(0.8, 2.5) for state in ("x", "y"))
    r1 = clues.rates()
    cloud = {
        "r1": r1,
        "r2": r1 * clues.spread(0.3, 3),
        "K1": K1,
        "K2": K2,
        "a12": K1 / K2 * clues.spread(0.1, 2.5),
        "a21": K2 / K1 * clues.spread(0.1, 2.5),
        "x0": clues.first("x"),
        "y0": clues.first("y"),
    }
    if len(clues.observed) < 2:
        return cloud
    x, y = clues.observed["x"], clues.observed["y"]
    one, two = clues.growth_per_head("x", [x, y]), clues.growth_per_head("y", [y, x])
    first = {"r1": one[0], "K1": one[0] / one[1], "a12": one[2] / one[1]}
    return mixed(cloud, first | {"r2": two[0], "K2": two[0] / two[1], "a21": two[2] / two[1]})


MODEL = BuiltInFlow(
    name="competition",
    title="Lotka–Volterra competition",
    summary="two species that crowd each other, as in Lotka–Volterra theory",
    equations=("dx/dt = r1*x*(1 - (x + a12*y)/K1)", "dy/dt = r2*y*(1 - (y + a21*x)/K2)"),
    states=("x", "y"),
    parameters=(
        Quantity("r1", "the growth rate of x", Unit.RATE, logged=True),
        Quantity("r2", "the growth rate of y", Unit.RATE, logged=True),
        Quantity("K1", "the carrying capacity of x alone", Unit.VALUE, logged=True),
        Quantity("K2", "the carrying capacity of y alone", Unit.VALUE, logged=True),
        Quantity("a12", "how much one y crowds x, counted in x", low=0),
        Quantity("a21", "how much one x crowds y, counted in y", low=0),
        flow.starting("x"),
        flow.starting("y"),
    ),
    derived=(
        Quantity("x_invasion", "the growth rate of a rare x with y at K2", Unit.RATE),
        Quantity("y_invasion", "the growth rate of a rare y with x at K1", Unit.RATE),
    ),
    source="Gause, G. F. (1934). The Struggle for Existence. Williams and Wilkins, Baltimore.",
    rates=_rates,
    derive=_derive,
    rests=_rests,
    outcome=_outcome,
    guess=_guess,
)
