"""Ricker: growth per head falls exponentially, so a crowded generation leaves few offspring."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.orbits import step_kernel
from verhulst.engine.vector_math import exp
from verhulst.models.map import MULTIPLIER, A, B, K, Map
from verhulst.models.starts.maps import overall_ratio, per_head_line


@step_kernel
def _step(N: Floats, slope: Floats, p: Floats) -> None:
    for i in range(slope.size):
        slope[i] = p[0, i] * exp(-p[1, i] * N[i]) * (1 - p[1, i] * N[i])
    for i in range(N.size):
        N[i] = p[0, i] * N[i] * exp(-p[1, i] * N[i])


@curve_kernel
def _evaluate(N: Floats, p: Floats, out: Floats) -> None:
    a, b = p[0], p[1]
    for i in range(N.size):
        survivors = N[i] * exp(-b * N[i])
        out[0, i], out[1, i], out[2, i] = a * survivors, survivors, -a * survivors * N[i]


@guess_kernel
def _guess(N: Floats, following: Floats, attempt: int, p: Floats) -> None:
    intercept, slope = per_head_line(N, following, 0.0)
    if attempt == 0 and slope < 0:
        p[0], p[1] = np.exp(intercept), -slope
    else:
        crowding = 5.0 if attempt == 2 else 1.0
        p[0], p[1] = overall_ratio(N, following) * np.exp(crowding / 2), crowding / N[-1]


def _derive(a: Floats, b: Floats) -> dict[str, Floats]:
    growth = np.log(np.where(a > 1, a, np.nan))
    return {"K": growth / b, "multiplier": 1 - growth}


MODEL = Map(
    name="ricker",
    title="Ricker",
    summary="generations that scramble for resources, so that crowding brings a crash",
    equations=("N(t + 1) = a*N*exp(-b*N)",),
    parameters=(A, B),
    derived=(K, MULTIPLIER),
    limit="K",
    source="Ricker, W. E. (1954). Stock and recruitment. Journal of the Fisheries Research Board "
    "of Canada 11, 559–623.",
    step=_step,
    kernel=_evaluate,
    guess=_guess,
    attempts=3,
    derive=_derive,
    scale=lambda a, b: 1 / b,
    straightening=lambda a, b: 0.0,
)
