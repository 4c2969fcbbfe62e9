"""The discrete logistic: growth per head falls in a straight line, and on below zero."""

from verhulst.common.arrays import Floats
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.orbits import step_kernel
from verhulst.models.base import Quantity, Unit
from verhulst.models.map import MULTIPLIER, K, Map
from verhulst.models.starts.maps import per_head_line


@step_kernel
def _step(N: Floats, slope: Floats, p: Floats) -> None:
    for i in range(slope.size):
        slope[i] = 1 + p[0, i] * (1 - 2 * N[i] / p[1, i])
    for i in range(N.size):
        N[i] += p[0, i] * N[i] * (1 - N[i] / p[1, i])


@curve_kernel
def _evaluate(N: Floats, p: Floats, out: Floats) -> None:
    r, K = p[0], p[1]
    for i in range(N.size):
        share = N[i] / K
        room = N[i] * (1 - share)
        out[0, i], out[1, i], out[2, i] = N[i] + r * room, room, r * share * share


@guess_kernel
def _guess(N: Floats, following: Floats, attempt: int, p: Floats) -> None:
    ratio, slope = per_head_line(N, following, 1.0)
    r = ratio - 1 if ratio > 1 else 0.1
    if attempt == 0 and slope < 0:
        p[0], p[1] = r, -r / slope
    else:
        # With K above every reading no next value is negative, so any error model can start.
        p[0], p[1] = r, N[-1] * (10.0 if attempt == 2 else 1.0)


def _derive(r: Floats, K: Floats) -> dict[str, Floats]:
    return {"R": 1 + r, "k": K * (1 + r) / r, "multiplier": 1 - r}


MODEL = Map(
    name="discrete-logistic",
    title="discrete logistic",
    summary="logistic growth in steps, which can overshoot K and go negative",
    equations=("N(t + 1) = N + r*N*(1 - N/K)", "N(t + 1) = R*N*(1 - N/k)"),
    parameters=(Quantity("r", "the growth per head a step, while unchecked", logged=True), K),
    derived=(
        Quantity("R", "1 + r, the growth ratio a step, while unchecked", logged=True),
        Quantity("k", "where the next generation is zero; not the capacity", Unit.VALUE, True),
        MULTIPLIER,
    ),
    limit="K",
    source="May, R. M. (1974). Biological populations with nonoverlapping generations: stable "
    "points, stable cycles, and chaos. Science 186, 645–647.",
    step=_step,
    kernel=_evaluate,
    guess=_guess,
    attempts=3,
    derive=_derive,
    scale=lambda r, K: K,
)
