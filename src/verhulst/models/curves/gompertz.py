"""Gompertz: growth per head decays exponentially, so the approach to the limit is long."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.vector_math import clamp, exp_in_range
from verhulst.models import curve
from verhulst.models.curve import LARGEST_EXPONENT, LEAST_EXPONENT, Curve
from verhulst.models.starts.curves import S_CURVE_ATTEMPTS, s_curve


@curve_kernel
def _evaluate(s: Floats, p: Floats, out: Floats) -> None:
    K, r, middle = p[0], p[1], p[2]
    for i in range(s.size):
        out[0, i] = exp_in_range(clamp(-r * (s[i] - middle), -LARGEST_EXPONENT, LARGEST_EXPONENT))
    for i in range(s.size):
        late, gap = s[i] - middle, clamp(out[0, i], LEAST_EXPONENT, LARGEST_EXPONENT)
        share = exp_in_range(-gap)
        slope = K * share * gap
        out[0, i], out[1, i], out[2, i], out[3, i] = K * share, share, slope * late, -slope * r


@guess_kernel
def _guess(s: Floats, y: Floats, attempt: int, p: Floats) -> None:
    # The curve with the sketch's height and slope at half of K.
    K, rate, half = s_curve(s, y, attempt, p[0])
    r = rate / (2 * np.log(2))
    p[0], p[1], p[2] = K, r, half + np.log(np.log(2)) / r


def _derive(K: Floats, r: Floats, middle: Floats) -> dict[str, Floats]:
    return {
        "N_inflection": K / np.e,
        "max_rate": r * K / np.e,
        "t_10": middle - np.log(-np.log(0.1)) / r,
        "t_90": middle - np.log(-np.log(0.9)) / r,
    }


def _from_start(s: Floats, N0: float, K: float, r: float) -> Floats:
    return np.asarray(K * (N0 / K) ** np.exp(-r * s))


MODEL = Curve(
    name="gompertz",
    title="Gompertz",
    summary="S-shaped growth with an early inflection and a long approach",
    equations=("dN/dt = r*N*log(K/N)", "N(t) = K*exp(-exp(-r*(t - t_inflection)))"),
    parameters=(curve.K, curve.R, curve.T_INFLECTION),
    derived=(curve.N0, *curve.LANDMARKS),
    limit="K",
    source="Gompertz, B. (1825). On the nature of the function expressive of the law of human "
    "mortality, and on a new mode of determining the value of life contingencies. Philosophical "
    "Transactions of the Royal Society of London 115, 513–583.",
    kernel=_evaluate,
    guess=_guess,
    attempts=S_CURVE_ATTEMPTS,
    derive=_derive,
    from_start=_from_start,
    from_start_equation="N(t) = K*exp(log(N0/K)*exp(-r*s))",
)
