"""The logistic map, on a scale where 1 leaves no offspring: the simplest road to chaos."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.orbits import step_kernel
from verhulst.models.base import Quantity
from verhulst.models.map import MULTIPLIER, K, Map
from verhulst.models.starts.maps import overall_ratio


@step_kernel
def _step(N: Floats, slope: Floats, p: Floats) -> None:
    for i in range(slope.size):
        slope[i] = p[0, i] * (1 - 2 * N[i])
    for i in range(N.size):
        N[i] = p[0, i] * N[i] * (1 - N[i])


@curve_kernel
def _evaluate(N: Floats, p: Floats, out: Floats) -> None:
    for i in range(N.size):
        hump = N[i] * (1 - N[i])
        out[0, i], out[1, i] = p[0] * hump, hump


@guess_kernel
def _guess(N: Floats, following: Floats, attempt: int, p: Floats) -> None:
    p[0] = 2 * overall_ratio(N, following)


def _derive(r: Floats) -> dict[str, Floats]:
    r = np.where(r > 1, r, np.nan)
    return {"K": 1 - 1 / r, "multiplier": 2 - r}


MODEL = Map(
    name="logistic-map",
    title="logistic map",
    summary="generations as a share from 0 to 1, with cycles and chaos as r nears 4",
    equations=("N(t + 1) = r*N*(1 - N)",),
    parameters=(Quantity("r", "the growth ratio a step, while growth is unchecked", low=0.0),),
    derived=(K, MULTIPLIER),
    limit="K",
    source="May, R. M. (1976). Simple mathematical models with very complicated dynamics. "
    "Nature 261, 459–467.",
    step=_step,
    kernel=_evaluate,
    guess=_guess,
    derive=_derive,
    ceiling=1.0,
)
