"""The logistic: growth per head falls in a straight line as the limit nears."""

from dataclasses import replace

import numpy as np

from verhulst.common.arrays import LARGEST_LOG, Floats
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.vector_math import clamp, exp, exp_in_range
from verhulst.models import curve
from verhulst.models.curve import LARGEST_EXPONENT, Curve
from verhulst.models.starts.curves import S_CURVE_ATTEMPTS, s_curve


@curve_kernel
def _evaluate(s: Floats, p: Floats, out: Floats) -> None:
    K, r, middle = p[0], p[1], p[2]
    # Two short loops keep more values in flight than one long one.
    for i in range(s.size):
        out[0, i] = exp_in_range(clamp(-r * (s[i] - middle), -LARGEST_EXPONENT, LARGEST_EXPONENT))
    for i in range(s.size):
        late, odds = s[i] - middle, out[0, i]
        share = 1 / (1 + odds)
        slope = K * share * (odds * share)
        out[0, i], out[1, i], out[2, i], out[3, i] = K * share, share, slope * late, -slope * r


@guess_kernel
def _guess(s: Floats, y: Floats, attempt: int, p: Floats) -> None:
    p[0], p[1], p[2] = s_curve(s, y, attempt, p[0])


def _derive(K: Floats, r: Floats, middle: Floats) -> dict[str, Floats]:
    return {
        "N_inflection": K / 2,
        "max_rate": r * K / 4,
        **curve.doubling(r),
        "t_10": middle - np.log(9) / r,
        "t_90": middle + np.log(9) / r,
    }


def _from_start(s: Floats, N0: float, K: float, r: float) -> Floats:
    return np.asarray(K * N0 / (N0 + (K - N0) * np.exp(np.minimum(-r * s, LARGEST_LOG))))


@curve_kernel
def _evaluate_from_start(s: Floats, p: Floats, out: Floats) -> None:
    K, r, N0 = p[0], p[1], p[2]
    for i in range(s.size):
        decay = exp(clamp(-r * s[i], -LARGEST_EXPONENT, LARGEST_EXPONENT))
        inverse = 1 / (N0 + (K - N0) * decay)
        share, rest = N0 * inverse, decay * inverse
        out[0, i] = K * share
        out[1, i] = share * N0 * (inverse - rest)
        out[2, i] = K * share * (K - N0) * rest * s[i]
        out[3, i] = K * inverse * K * rest


@guess_kernel
def _guess_from_start(s: Floats, y: Floats, attempt: int, p: Floats) -> None:
    if attempt == S_CURVE_ATTEMPTS:  # a fall to K from above
        p[0], p[1], p[2] = max(y[-1], 0.01 * y[0]), 3 / s[-1], y[0]
        return
    K, r, middle = s_curve(s, y, attempt, p[0])
    if 0 < p[2] < K and r * middle > 1:
        r = np.log(K / p[2] - 1) / middle
    p[0], p[1], p[2] = K, r, K / (1 + exp(min(r * middle, LARGEST_EXPONENT)))


def _derive_from_start(K: Floats, r: Floats, N0: Floats) -> dict[str, Floats]:
    middle = np.log(K / N0 - 1) / r
    return {"t_inflection": middle, **_derive(K, r, middle)}


_PLAIN = Curve(
    name="logistic",
    summary="S-shaped growth, symmetric about its midpoint",
    equations=("dN/dt = r*N*(1 - N/K)", "N(t) = K/(1 + exp(-r*(t - t_inflection)))"),
    parameters=(curve.K, curve.R, curve.T_INFLECTION),
    derived=(curve.N0, *curve.DOUBLING, *curve.LANDMARKS),
    limit="K",
    source="Verhulst, P.-F. (1838). Notice sur la loi que la population suit dans son "
    "accroissement. Correspondance mathématique et physique 10, 113–121.",
    kernel=_evaluate,
    guess=_guess,
    attempts=S_CURVE_ATTEMPTS,
    derive=_derive,
    from_start=_from_start,
    from_start_equation="N(t) = K/(1 + ((K - N0)/N0)*exp(-r*s))",
)
FROM_START = replace(
    _PLAIN,
    parameters=(curve.K, curve.R, curve.N0),
    derived=(curve.T_INFLECTION, *curve.DOUBLING, *curve.LANDMARKS),
    kernel=_evaluate_from_start,
    guess=_guess_from_start,
    attempts=S_CURVE_ATTEMPTS + 1,
    derive=_derive_from_start,
)
MODEL = replace(_PLAIN, variants={"N0": FROM_START})
