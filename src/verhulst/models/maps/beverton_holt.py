"""Beverton-Holt: the logistic curve seen once a generation, which never overshoots."""

import math

from verhulst.common.arrays import Floats
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.orbits import step_kernel
from verhulst.models.base import Quantity
from verhulst.models.map import MULTIPLIER, K, Map
from verhulst.models.starts.maps import overall_ratio, per_head_line


@step_kernel
def _step(N: Floats, slope: Floats, p: Floats) -> None:
    for i in range(slope.size):
        slope[i] = p[0, i] / (1 + (p[0, i] - 1) * N[i] / p[1, i]) ** 2
    for i in range(N.size):
        N[i] = p[0, i] * N[i] * (p[1, i] / (p[1, i] + (p[0, i] - 1) * N[i]))


@curve_kernel
def _evaluate(N: Floats, p: Floats, out: Floats) -> None:
    nu, K = p[0], p[1]
    for i in range(N.size):
        crowd = K + (nu - 1) * N[i]
        share = N[i] / crowd if crowd > 0 else math.nan
        out[0, i] = nu * K * share
        out[1, i] = K * share * (K - N[i]) / crowd
        out[2, i] = nu * (nu - 1) * share * share


@guess_kernel
def _guess(N: Floats, following: Floats, attempt: int, p: Floats) -> None:
    intercept, slope = per_head_line(N, following, -1.0)
    ratio = overall_ratio(N, following)
    if attempt == 0 and 0 < intercept < 1 and slope > 0:
        p[0], p[1] = 1 / intercept, (1 - intercept) / slope
    elif attempt == 2 and ratio < 1:  # a decline to nothing
        p[0], p[1] = ratio, 10 * N[-1]
    else:
        p[0], p[1] = 1 + 2 * ratio, ratio * N[N.size // 2] + 0.1 * N[-1]


def _derive(nu: Floats, K: Floats) -> dict[str, Floats]:
    return {"multiplier": 1 / nu}


MODEL = Map(
    name="beverton-holt",
    title="Beverton–Holt",
    summary="generations that contest for resources, and reach K without overshooting",
    equations=("N(t + 1) = nu*K*N/(K + (nu - 1)*N)",),
    parameters=(
        Quantity("nu", "the growth ratio a step, while growth is unchecked", logged=True),
        K,
    ),
    derived=(MULTIPLIER,),
    limit="K",
    source="Beverton, R. J. H. and Holt, S. J. (1957). On the Dynamics of Exploited Fish "
    "Populations. London: HMSO.",
    step=_step,
    kernel=_evaluate,
    guess=_guess,
    attempts=3,
    derive=_derive,
    scale=lambda nu, K: K,
    straightening=lambda nu, K: -1.0,
)
