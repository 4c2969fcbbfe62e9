"""Lotka and Volterra's predator and prey, which circle their equilibrium for ever."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.models import flow
from verhulst.models.base import Quantity, Unit
from verhulst.models.flow import BuiltInFlow, Rest
from verhulst.models.starts.flows import Clues, mixed

_QUARTER = np.cos((np.arange(128) + 0.5) * np.pi / 256)  # cosines over a quarter of a turn
_NEWTON_STEPS, _LINEAR = 5, 1e-5  # enough from so near a start; for a smaller w, u is w


def _rates(x: Floats, p: Floats, out: Floats) -> None:
    alpha, beta, gamma, delta = p[0], p[1], p[2], p[3]
    out[0, 0] = x[0] * (alpha - beta * x[1])
    out[0, 1] = x[1] * (delta * x[0] - gamma)


def _stretch(w: Floats) -> Floats:
    """du/dw where e^u − u − 1 = w²/2, summed over the two signs of w."""
    w = np.stack([w, -w])
    u = np.where(w > 0, np.log1p(np.abs(w) + w * w / 2), w - w * w / 2)
    for _ in range(_NEWTON_STEPS):
        u -= (np.expm1(u) - u - w * w / 2) / np.expm1(u)
    return np.asarray(np.where(np.abs(w) < _LINEAR, 1.0, w / np.expm1(u)).sum(axis=0))


def _derive(
    alpha: Floats, beta: Floats, gamma: Floats, delta: Floats, prey0: Floats, predator0: Floats
) -> dict[str, Floats]:
    # With u the log of a state over its mean, the invariant is a sum of two squares in w. The
    # orbit is then a circle, and the period a smooth integral around it.
    u, v = np.log(prey0 * delta / gamma), np.log(predator0 * beta / alpha)
    energy = gamma * (np.expm1(u) - u) + alpha * (np.expm1(v) - v)
    across = _stretch(np.sqrt(2 * energy / gamma)[:, None] * _QUARTER)
    along = _stretch(np.sqrt(2 * energy / alpha)[:, None] * _QUARTER[::-1])
    small = 2 * np.pi / np.sqrt(alpha * gamma)
    return {
        "period": small * (across * along).mean(axis=1) / 4,
        "small_period": small,
        "mean_prey": gamma / delta,
        "mean_predator": alpha / beta,
    }


def _rests(alpha: float, beta: float, gamma: float, delta: float, *_: float) -> list[Rest]:
    return [((0.0, 0.0), "saddle"), ((gamma / delta, alpha / beta), "neutral")]


def _outcome(*p: float) -> tuple[str, str]:
    if p[-2] == 0:
        return "no_prey", "With no prey, any predators die out."
    if p[-1] == 0:
        return "no_predator", "With no predators, the prey grows without limit."
    return "cycling", "Prey and predator cycle for ever, on an orbit that their start sets."


def _guess(clues: Clues) -> dict[str, Floats]:
    pace = clues.either(clues.frequency() * clues.spread(0.9, 2), clues.rates())
    lean = clues.spread(0.25, 4)
    alpha = clues.unless_known("alpha", pace * lean)
    gamma = clues.unless_known("gamma", pace / lean)
    cloud = {"alpha": alpha, "gamma": gamma}
    for state, name, rate in (("prey", "delta", gamma), ("predator", "beta", alpha)):
        first = clues.first(state)
        if state in clues.observed:
            mean = clues.positive(state).mean() * clues.spread(0.8, 1.25)
        else:
            mean = rate / clues.unless_known(name, rate / first * clues.spread(0.1, 4))
            first = clues.unless_known(f"{state}0", mean * clues.spread(0.1, 4))
        cloud |= {name: rate / mean, f"{state}0": first}
    if len(clues.observed) < 2:
        return cloud
    prey = clues.growth_per_head("prey", [clues.observed["predator"]])
    predator = clues.growth_per_head("predator", [clues.observed["prey"]])
    return mixed(cloud, dict(zip(MODEL.names, (*prey, *predator), strict=False)))


MODEL: BuiltInFlow = BuiltInFlow(
    name="predator-prey",
    title="Lotka–Volterra predator–prey",
    summary="a predator and its prey, in lasting Lotka–Volterra cycles",
    equations=(
        "dprey/dt = prey*(alpha - beta*predator)",
        "dpredator/dt = predator*(delta*prey - gamma)",
    ),
    states=("prey", "predator"),
    parameters=(
        Quantity("alpha", "the prey's growth rate without predators", Unit.RATE, logged=True),
        Quantity("beta", "the prey's death rate for each predator", Unit.PER_VALUE_RATE, True),
        Quantity("gamma", "the predator's death rate without prey", Unit.RATE, logged=True),
        Quantity("delta", "the predator's birth rate for each prey", Unit.PER_VALUE_RATE, True),
        flow.starting("prey"),
        flow.starting("predator"),
    ),
    derived=(
        Quantity("period", "the period of this cycle", Unit.DURATION, logged=True),
        Quantity("small_period", "the period of small cycles", Unit.DURATION, logged=True),
        Quantity("mean_prey", "the prey's mean over a cycle", Unit.VALUE, logged=True),
        Quantity("mean_predator", "the predator's mean over a cycle", Unit.VALUE, logged=True),
    ),
    source="Volterra, V. (1926). Fluctuations in the abundance of a species considered "
    "mathematically. Nature 118, 558–560.",
    per_head=True,
    oscillates=True,
    rates=_rates,
    derive=_derive,
    rests=_rests,
    outcome=_outcome,
    guess=_guess,
)
