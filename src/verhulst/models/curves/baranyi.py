"""Baranyi: the logistic, after a lag in which cells adjust to their medium."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.vector_math import clamp, exp
from verhulst.models import curve
from verhulst.models.base import Quantity, Unit
from verhulst.models.curve import LARGEST_EXPONENT, Curve
from verhulst.models.starts.curves import S_CURVE_ATTEMPTS, s_curve


@curve_kernel
def _evaluate(s: Floats, p: Floats, out: Floats) -> None:
    K, r, N0, lag = p[0], p[1], p[2], p[3]
    ready = exp(-r * lag)
    for i in range(s.size):
        grown = exp(clamp(r * (s[i] - lag), -LARGEST_EXPONENT, LARGEST_EXPONENT))
        gain = grown - ready  # unchecked growth would multiply N0 by 1 + gain
        inverse = 1 / (K + N0 * gain)
        share = N0 * (1 + gain) * inverse
        by_gain = K * inverse * N0 * (K - N0) * inverse
        out[0, i] = K * share
        out[1, i] = share * N0 * gain * inverse
        out[2, i] = by_gain * (grown * s[i] - gain * lag)
        out[3, i] = K * inverse * (K * inverse * (1 + gain))
        out[4, i] = -by_gain * r * gain


@guess_kernel
def _guess(s: Floats, y: Floats, attempt: int, p: Floats) -> None:
    lagless = attempt == S_CURVE_ATTEMPTS
    K, r, middle = s_curve(s, y, 0 if lagless else attempt, p[0])
    unlagged = K / (1 + exp(min(r * middle, LARGEST_EXPONENT)))
    N0 = p[2] if p[2] > 0 else (unlagged if lagless or r < 0 else max(y[0], unlagged, 1e-3 * K))
    lag = middle - np.log(max(K / N0 - 1, 1.0)) / r if r > 0 else 0.0
    p[0], p[1], p[2], p[3] = K, r, N0, max(lag, 0.0)


def _derive(K: Floats, r: Floats, N0: Floats, lag: Floats) -> dict[str, Floats]:
    # The curve is K - K·room / (turn + e^(r(s - lag))): a logistic on a raised floor.
    room = K / N0 - 1
    turn = room - np.expm1(-r * lag)
    return {
        "t_inflection": lag + np.log(turn) / r,
        "N_inflection": K * (1 - room / (2 * turn)),
        "max_rate": r * K * room / (4 * turn),
        **curve.doubling(r),
        "t_10": lag + np.log(room / 0.9 - turn) / r,
        "t_90": lag + np.log(room / 0.1 - turn) / r,
    }


MODEL = Curve(
    name="baranyi",
    title="Baranyi",
    summary="the logistic after a lag phase, for cultures",
    equations=(
        "dN/dt = r*N*(1 - N/K)/(1 + (exp(r*lag) - 1)*exp(-r*s))",
        "N(t) = K/(1 + (K/N0 - 1)/(1 - exp(-r*lag) + exp(r*(s - lag))))",
    ),
    parameters=(
        curve.K,
        curve.R,
        curve.N0,
        Quantity("lag", "the delay before growth starts", Unit.DURATION, low=0.0),
    ),
    derived=(curve.T_INFLECTION, *curve.DOUBLING, *curve.LANDMARKS),
    limit="K",
    source="Baranyi, J. and Roberts, T. A. (1994). A dynamic approach to predicting bacterial "
    "growth in food. International Journal of Food Microbiology 23, 277–294.",
    kernel=_evaluate,
    guess=_guess,
    attempts=S_CURVE_ATTEMPTS + 1,
    derive=_derive,
)
