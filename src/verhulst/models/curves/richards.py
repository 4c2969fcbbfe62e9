"""Richards: nu places the inflection. 1 is the logistic, and towards 0 it is Gompertz."""

import math

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.vector_math import clamp, exp_in_range, log1p_unit
from verhulst.models import curve
from verhulst.models.base import Quantity
from verhulst.models.curve import LARGEST_EXPONENT, Curve
from verhulst.models.starts.curves import S_CURVE_ATTEMPTS, s_curve

# Starts of nu, towards either extreme. The last is exponential growth that stops at a corner, so
# it takes the sketch whose ceiling is the highest reading.
_OTHER_SHAPES, _THEIR_SKETCHES = (0.05, 8.0, 60.0), (0, 0, 1)
_CANCELS = 1e-5  # below it ln(1 + w) - w/(1 + w) loses its digits, and its series is exact enough


@curve_kernel
def _evaluate(s: Floats, p: Floats, out: Floats) -> None:
    K, r, middle, nu = p[0], p[1], p[2], p[3]
    log_nu, per_nu = np.log(nu), 1 / nu
    # With w = nu·e^(-r·late): two short loops keep more values in flight than one long one.
    for i in range(s.size):
        log_w = log_nu - r * (s[i] - middle)
        small = exp_in_range(clamp(-abs(log_w), -LARGEST_EXPONENT, 0.0))
        out[3, i] = (1.0 if log_w > 0 else small) / (1 + small)  # w / (1 + w)
        out[4, i] = (log_w if log_w > 0 else 0.0) + log1p_unit(small)  # ln(1 + w)
    for i in range(s.size):
        ratio, logged = out[3, i], out[4, i]
        share = exp_in_range(clamp(-logged * per_nu, -LARGEST_EXPONENT, 0.0))
        slope = K * share * ratio * per_nu
        excess = logged - ratio if ratio > _CANCELS else ratio * ratio * (0.5 + ratio / 3)
        out[0, i], out[1, i] = K * share, share
        out[2, i], out[3, i] = slope * (s[i] - middle), -slope * r
        out[4, i] = K * share * excess * per_nu * per_nu


@guess_kernel
def _guess(s: Floats, y: Floats, attempt: int, p: Floats) -> None:
    other = attempt - S_CURVE_ATTEMPTS
    K, rate, half = s_curve(s, y, attempt if other < 0 else _THEIR_SKETCHES[other], p[0])
    nu = p[3] if p[3] > 0 else (1.0 if other < 0 else _OTHER_SHAPES[other])
    # The curve with the sketch's height and slope at half of K.
    rest = -np.expm1(-nu * math.log(2))
    r = rate * nu / (2 * rest)
    p[0], p[1], p[2], p[3] = K, r, half + (np.log(rest / nu) + nu * math.log(2)) / r, nu


def _derive(K: Floats, r: Floats, middle: Floats, nu: Floats) -> dict[str, Floats]:
    def time_at(share: float) -> Floats:
        power = -nu * np.log(share)
        time: Floats = middle - (power + np.log(-np.expm1(-power) / nu)) / r
        return time

    height = K * np.exp(-np.log1p(nu) / nu)
    rate = r * height / (1 + nu)
    return {"N_inflection": height, "max_rate": rate, "t_10": time_at(0.1), "t_90": time_at(0.9)}


def _offset(shift: Floats, K: Floats, r: Floats, middle: Floats, nu: Floats) -> dict[str, Floats]:
    return {"Q": nu * np.exp(r * (middle + shift))}


def _from_start(s: Floats, N0: float, K: float, r: float, nu: float) -> Floats:
    return np.asarray(K * np.exp(-np.log1p(np.expm1(-nu * np.log(N0 / K)) * np.exp(-r * s)) / nu))


MODEL = Curve(
    name="richards",
    title="Richards",
    summary="S-shaped growth whose inflection may come early or late",
    equations=(
        "dN/dt = (r/nu)*N*(1 - (N/K)**nu)",
        "N(t) = K*(1 + nu*exp(-r*(t - t_inflection)))**(-1/nu)",
    ),
    parameters=(
        curve.K,
        curve.R,
        curve.T_INFLECTION,
        Quantity("nu", "the shape: 1 is logistic, near 0 is Gompertz", low=1e-9, high=1e4),
    ),
    derived=(
        curve.N0,
        *curve.LANDMARKS,
        Quantity("Q", "as in K/(1 + Q e^(−rt))^(1/ν)", logged=True),
    ),
    limit="K",
    source="Richards, F. J. (1959). A flexible growth function for empirical use. Journal of "
    "Experimental Botany 10, 290–301.",
    kernel=_evaluate,
    guess=_guess,
    attempts=S_CURVE_ATTEMPTS + len(_OTHER_SHAPES),
    derive=_derive,
    derive_on_clock=_offset,
    from_start=_from_start,
    from_start_equation="N(t) = K*(1 + ((K/N0)**nu - 1)*exp(-r*s))**(-1/nu)",
)
