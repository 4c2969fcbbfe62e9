"""What the epidemic models share. A latent stage changes an outbreak's pace, but not its size."""

import math

import numpy as np

from verhulst.common.arrays import TINY, Floats
from verhulst.models import flow
from verhulst.models.base import Quantity, Unit
from verhulst.models.flow import Rest
from verhulst.models.starts.flows import Clues

BETA = Quantity("beta", "the rate of infectious contacts", Unit.RATE, logged=True, low=0)
GAMMA = Quantity("gamma", "the rate of recovery", Unit.RATE, logged=True)
RECOVERED0 = flow.starting("recovered", logged=False, default=0)
DERIVED = (
    Quantity("R0", "the basic reproduction number R0", logged=True),
    Quantity("herd_immunity", "the immune share that stops the spread"),
    Quantity("peak", "the peak number infected at once", Unit.VALUE, logged=True),
    Quantity("peak_time", "the time of the peak", Unit.TIME),
    Quantity("final_size", "the final size (all who are ever infected)", Unit.VALUE, True),
    Quantity("growth_rate", "the growth rate of cases while all are susceptible", Unit.RATE),
)

_NEWTON_STEPS, _SOLVED = 100, 1e-14  # at R0 = 1 the root is double, and steps only halve the error


def derive(
    R0: Floats, susceptible: Floats, carrying: Floats, recovered: Floats
) -> dict[str, Floats]:
    """R0 and what follows from it. `carrying` is all who are exposed or infected at the start."""
    return {
        "R0": R0,
        "herd_immunity": np.maximum(1 - 1 / R0, 0),
        "final_size": carrying
        - susceptible * np.expm1(-_risk(R0, susceptible, carrying, recovered)),
    }


def _risk(R0: Floats, susceptible: Floats, carrying: Floats, recovered: Floats) -> Floats:
    """ln(S at the start / S at the end), by Newton's method from above, where it cannot miss."""
    each = R0 / (susceptible + carrying + recovered)
    risk = each * (susceptible + carrying)
    for _ in range(_NEWTON_STEPS):
        excess = risk - each * (carrying - susceptible * np.expm1(-risk))
        step = excess / (1 - each * susceptible * np.exp(-risk))
        risk = risk - step
        if not np.any(step > _SOLVED * risk):
            break
    return np.where(carrying == 0, 0.0, risk)


def rests(R0: float, susceptible: float, carrying: float, recovered: float, gap: int) -> list[Rest]:
    """Any state with nobody infected is at rest. These two matter: the population without the
    infection, and after it. With no starting values they are shares of the population."""
    if math.isnan(susceptible + carrying):
        susceptible, carrying, recovered = 1.0, TINY, 0.0
    clear, total, nobody = susceptible + carrying, susceptible + carrying + recovered, (0.0,) * gap
    spreads = R0 * clear > total
    found: list[Rest] = [((clear, *nobody, recovered), "unstable" if spreads else "stable")]
    if carrying and (spreads or clear > susceptible):
        left = susceptible * math.exp(-_risk(*np.array([R0, susceptible, carrying, recovered])))
        found.append(((left, *nobody, total - left), "stable"))
    return found


def outcome(R0: float, susceptible: float, carrying: float, recovered: float) -> tuple[str, str]:
    if carrying == 0:
        return "no_outbreak", "Nobody is infected at the start, so nothing spreads."
    known = not math.isnan(susceptible + carrying)
    first = R0 * susceptible / (susceptible + carrying + recovered) if known else R0
    if first > 1:
        return "outbreak", f"There is an outbreak: at first each case infects {first:.4g} others."
    return "no_outbreak", f"There is no outbreak: at first each case infects {first:.4g} others."


def guess(clues: Clues) -> dict[str, Floats]:
    """Candidates for the parameters of SIR."""
    R0 = 1 + clues.spread(0.1, 12)
    gamma = clues.unless_known("gamma", clues.rates() / (R0 - 1))
    if "susceptible" in clues.observed and not clues.summed:
        people = clues.first("susceptible")
    else:
        counts_all = clues.summed or "infected" not in clues.observed
        share = -np.expm1(-2 * np.log(R0)) if counts_all else 1 - (1 + np.log(R0)) / R0
        people = clues.highest("infected") / share * clues.either(1, clues.spread(0.8, 3))
    top, seen = clues.highest("infected"), "infected" in clues.observed and not clues.summed
    return {
        "beta": gamma * clues.either(R0, clues.either(R0, R0 / 6)),
        "gamma": gamma,
        "susceptible0": people,
        "infected0": clues.first("infected") if seen else top * clues.spread(1e-5, 0.1),
        "recovered0": clues.first("recovered") if "recovered" in clues.observed else people / 100,
    }
