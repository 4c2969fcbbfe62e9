"""Hassell: Beverton-Holt where c is 1, and Ricker in the limit of large c."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import helper
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.orbits import step_kernel
from verhulst.engine.vector_math import exp, log, log1p_unit
from verhulst.models.base import Quantity
from verhulst.models.map import MULTIPLIER, A, B, K, Map
from verhulst.models.starts.maps import overall_ratio, per_head_line

_EXPONENTS = (1.0, 0.4, 3.0, 12.0)  # the starts of c, by attempt


@helper
def _log1p(x: float) -> float:
    # Near Ricker's limit bN is tiny and c is huge, so ln(1 + bN) must keep its digits.
    return log1p_unit(x) if x < 1 else log(1 + x)


@step_kernel
def _step(N: Floats, slope: Floats, p: Floats) -> None:
    for i in range(slope.size):
        crowd, c = p[1, i] * N[i], p[2, i]
        slope[i] = p[0, i] * exp(-c * _log1p(crowd)) * (1 - c * crowd / (1 + crowd))
    for i in range(N.size):
        N[i] = p[0, i] * N[i] * exp(-p[2, i] * _log1p(p[1, i] * N[i]))


@curve_kernel
def _evaluate(N: Floats, p: Floats, out: Floats) -> None:
    a, b, c = p[0], p[1], p[2]
    for i in range(N.size):
        crowding = _log1p(b * N[i])
        survivors = N[i] * exp(-c * crowding)
        out[0, i], out[1, i] = a * survivors, survivors
        out[2, i] = -a * survivors * c * N[i] / (1 + b * N[i])
        out[3, i] = -a * survivors * crowding


@guess_kernel
def _guess(N: Floats, following: Floats, attempt: int, p: Floats) -> None:
    c = p[2] if p[2] > 0 else _EXPONENTS[attempt]
    intercept, slope = per_head_line(N, following, -1 / c)
    if intercept > 0 and slope > 0:
        p[0], p[1], p[2] = intercept**-c, slope / intercept, c
    else:
        p[0], p[1], p[2] = 2 * overall_ratio(N, following), 2 / (c * N[-1]), c


def _derive(a: Floats, b: Floats, c: Floats) -> dict[str, Floats]:
    growth = np.log(np.where(a > 1, a, np.nan)) / c
    return {"K": np.expm1(growth) / b, "multiplier": 1 + c * np.expm1(-growth)}


MODEL = Map(
    name="hassell",
    title="Hassell",
    summary="generations anywhere between contest and scramble",
    equations=("N(t + 1) = a*N/(1 + b*N)**c",),
    parameters=(A, B, Quantity("c", "1 for contest, and more for scramble", logged=True)),
    derived=(K, MULTIPLIER),
    limit="K",
    source="Hassell, M. P. (1975). Density-dependence in single-species populations. Journal of "
    "Animal Ecology 44, 283–295.",
    step=_step,
    kernel=_evaluate,
    guess=_guess,
    attempts=len(_EXPONENTS),
    derive=_derive,
    scale=lambda a, b, c: 1 / (b * np.maximum(c, 1)),
    straightening=lambda a, b, c: -1 / c,
)
