"""The SIR epidemic with a latent stage, in which the exposed are not yet infectious."""

from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.models import flow
from verhulst.models.base import Quantity, Unit
from verhulst.models.flow import BuiltInFlow, Solve
from verhulst.models.flows import _epidemic as epidemic
from verhulst.models.starts.flows import Clues

# The peak is sought on a grid, first over this many of the shortest time scale. That is lengthened
_POINTS, _FIRST_SPAN, _MOST_LENGTHENINGS = 65, 20, 40  # until the outbreak is past, and then
_MOST_ZOOMS, _ZOOM, _SHARP = 4, 60, 1e-5  # narrowed, until a step is this share of the time
_NOBODY = 1e-20  # of the infected: fewer who are still to fall ill cannot add to a float
_SLOWEST = 1e-250  # rate, at which the longest of those spans is still a float


def _rates(x: Floats, p: Floats, out: Floats) -> None:
    beta, gamma, sigma, total = p[0], p[1], p[2], p[3] + p[4] + p[5] + p[6]
    infections = beta * x[2] * (x[0] / total) if total else 0.0
    out[0, 0], out[0, 1] = -infections, infections - sigma * x[1]
    out[0, 2], out[0, 3] = sigma * x[1] - gamma * x[2], gamma * x[2]


def _as_sir(p: tuple[Any, ...]) -> tuple[Any, Any, Any, Any]:
    beta, gamma, _, susceptible, exposed, infected, recovered = p
    return beta / gamma, susceptible, exposed + infected, recovered


def _derive(*p: Floats) -> dict[str, Floats]:
    beta, gamma, sigma = p[:3]
    # The larger root of (x + sigma)(x + gamma) = beta·sigma, in a form that does not cancel.
    root = ((sigma - gamma) ** 2 + 4 * beta * sigma) ** 0.5
    rate = 2 * sigma * (beta - gamma) / (sigma + gamma + root)
    return epidemic.derive(*_as_sir(p)) | {"growth_rate": rate}


def _peak(solve: Solve, p: Floats) -> dict[str, float]:
    """The top of the infected. `p` ends with the four states."""

    def rise(path: Floats) -> Floats:
        return np.asarray(p[2] * path[:, 1] - p[1] * path[:, 2])

    if not p[-3:-1].sum() > 0 or np.isnan(p).any():
        return {"peak": float(p[-2] + 0 * p.sum())}
    if not (max(p[0], p[1]) > _SLOWEST and p.sum() < np.inf):  # as a search may try on a ridge
        return {}
    p, began, first = p.copy(), 0.0, float(p[-2])
    s = np.linspace(0, _FIRST_SPAN / max(p[0], p[1]), _POINTS)
    for _ in range(_MOST_LENGTHENINGS):
        path = solve(p, s)
        # Once those who carry the infection are dwindling, and fewer than the top, it is past.
        dwindling = p[0] * path[-1, 0] <= p[1] * path[0].sum()
        if np.isnan(path).any() or (dwindling and path[-1, 1:-1].sum() < path[:, -2].max()):
            break
        if path[-1, :-2].sum() < _NOBODY * path[-1, -2]:
            if rise(path[-1:])[0] >= 0 or not dwindling:  # with no recovery there is only a plateau
                return {"peak": float(path[-1, -2])}
            break
        s = s * 3
    for _ in range(_MOST_ZOOMS):
        rates = rise(path)
        turns = np.flatnonzero((rates[:-1] > 0) & (rates[1:] <= 0))
        if not turns.size:
            return {} if np.isnan(path).any() else {"peak": first, "peak_time": 0.0}
        i = turns[path[turns, -2].argmax()]
        top = float(path[i : i + 2, -2].max())
        when = began + s[i] + s[1] * rates[i] / (rates[i] - rates[i + 1])
        if s[1] < _SHARP * when:
            break
        p[-4:], began, s = path[i], began + s[i], s / _ZOOM
        path = solve(p, s)
    return {"peak": max(top, first), "peak_time": float(when) if top > first else 0.0}


def _guess(clues: Clues) -> dict[str, Floats]:
    cloud = epidemic.guess(clues)
    sigma = clues.unless_known("sigma", cloud["gamma"] * clues.spread(0.2, 8))
    exposed = cloud["infected0"] * clues.spread(0.1, 5)
    if "exposed" in clues.observed and not clues.summed:
        exposed = clues.either(exposed, clues.first("exposed"))
    if not clues.summed and "susceptible" not in clues.observed and "infected" in clues.observed:
        # At the peak, this share of those who carry the infection are still latent.
        cloud["susceptible0"] = cloud["susceptible0"] * (1 + cloud["gamma"] / sigma)
    return cloud | {"sigma": sigma, "exposed0": exposed}


MODEL = BuiltInFlow(
    name="seir",
    title="SEIR",
    summary="an epidemic with a latent stage: susceptible, exposed, infected, recovered",
    equations=(
        "dS/dt = -beta*S*I/(S + E + I + R)",
        "dE/dt = beta*S*I/(S + E + I + R) - sigma*E",
        "dI/dt = sigma*E - gamma*I",
        "dR/dt = gamma*I",
    ),
    states=("susceptible", "exposed", "infected", "recovered"),
    parameters=(
        epidemic.BETA,
        epidemic.GAMMA,
        Quantity("sigma", "the rate of onset among the exposed", Unit.RATE, logged=True),
        flow.starting("susceptible"),
        # Either of these two may truly be zero, which a logarithm cannot reach.
        flow.starting("exposed", logged=False),
        flow.starting("infected", logged=False),
        epidemic.RECOVERED0,
    ),
    derived=epidemic.DERIVED,
    source="Anderson, R. M. and May, R. M. (1991). Infectious Diseases of Humans: Dynamics and "
    "Control. Oxford University Press.",
    measured="infected",
    entered={
        "exposed": ("exposed", "infected", "recovered"),
        "infected": ("infected", "recovered"),
    },
    rates=_rates,
    derive=_derive,
    derive_on_path=_peak,
    rests=lambda *p: epidemic.rests(*_as_sir(p), gap=2),
    outcome=lambda *p: epidemic.outcome(*_as_sir(p)),
    guess=_guess,
)
