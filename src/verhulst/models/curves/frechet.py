"""Fréchet: Gompertz in log time. It takes off sharply and nears its limit as a power law."""

import math

import numpy as np

from verhulst.common.arrays import HUGE, TINY, Floats
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.settings import Anchor
from verhulst.engine.vector_math import clamp, exp, log
from verhulst.models import curve
from verhulst.models.base import Quantity, Unit
from verhulst.models.curve import LARGEST_EXPONENT, LEAST_EXPONENT, Curve
from verhulst.models.starts.curves import S_CURVE_ATTEMPTS, s_curve


@curve_kernel
def _evaluate(tau: Floats, p: Floats, out: Floats) -> None:
    K, alpha, beta = p[0], p[1], p[2]
    per_beta = 1 / beta
    for i in range(tau.size):
        late = log(clamp(tau[i] * per_beta, TINY, HUGE))
        gap = clamp(exp(-alpha * late), LEAST_EXPONENT, LARGEST_EXPONENT)
        share = exp(-gap)
        slope = K * share * gap
        out[0, i], out[1, i] = K * share, share
        out[2, i], out[3, i] = slope * late, -slope * alpha * per_beta


@guess_kernel
def _guess(tau: Floats, y: Floats, attempt: int, p: Floats) -> None:
    # The curve with the sketch's height and slope at half of K.
    K, rate, half = s_curve(tau, y, attempt, p[0])
    half = max(half, 0.05 * tau[-1])
    alpha = math.copysign(max(abs(rate) * half / (2 * math.log(2)), 0.3), rate)
    p[0], p[1], p[2] = K, alpha, half * np.log(2) ** (1 / alpha)


def _derive(K: Floats, alpha: Floats, beta: Floats) -> dict[str, Floats]:
    gap = 1 + 1 / alpha
    turn, height = beta * gap ** (-1 / alpha), K * np.exp(-gap)
    return {
        "t_inflection": turn,
        "N_inflection": height,
        "max_rate": height * alpha * gap / turn,
        "t_10": beta * (-np.log(0.1)) ** (-1 / alpha),
        "t_90": beta * (-np.log(0.9)) ** (-1 / alpha),
    }


MODEL = Curve(
    name="frechet",
    title="Fréchet",
    summary="a sharp take-off and a very long tail, as of attention to a topic",
    equations=("dN/dt = (alpha/tau)*N*log(K/N)", "N(t) = K*exp(-(tau/beta)**(-alpha))"),
    parameters=(
        curve.K,
        Quantity("alpha", "the shape: larger is more abrupt"),
        Quantity("beta", "the time from the origin to 37% of K", Unit.DURATION, logged=True),
    ),
    derived=(curve.N0, curve.T_INFLECTION, *curve.LANDMARKS),
    limit="K",
    direction="alpha",
    source="Fréchet, M. (1927). Sur la loi de probabilité de l'écart maximum. Annales de la "
    "Société Polonaise de Mathématique 6, 93–116.",
    kernel=_evaluate,
    guess=_guess,
    attempts=S_CURVE_ATTEMPTS,
    derive=_derive,
    anchor=Anchor.STEP_BEFORE,
)
