"""Bass: some adopt on their own, and the rest imitate those who have."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.settings import Anchor
from verhulst.engine.vector_math import clamp, exp
from verhulst.models import curve
from verhulst.models.base import Quantity, Unit
from verhulst.models.curve import LARGEST_EXPONENT, Curve
from verhulst.models.starts.curves import S_CURVE_ATTEMPTS, s_curve


@curve_kernel
def _evaluate(tau: Floats, parameters: Floats, out: Floats) -> None:
    K, p, q = parameters[0], parameters[1], parameters[2]
    for i in range(tau.size):
        age = clamp(tau[i], 0.0, np.inf)
        decay = exp(clamp(-(p + q) * age, -LARGEST_EXPONENT, 0.0))
        inverse = 1 / (p + q * decay)
        share, rest = p * (1 - decay) * inverse, decay * inverse
        by_speed = p * inverse * (p + q) * rest * age
        out[0, i], out[1, i] = K * share, share
        out[2, i] = K * (by_speed + (1 - decay) * inverse * q * rest)
        out[3, i] = K * (by_speed - share * rest)


@guess_kernel
def _guess(tau: Floats, y: Floats, attempt: int, p: Floats) -> None:
    # The curve is a logistic with rate p + q, and odds q/p at the origin.
    K, rate, middle = s_curve(tau, y, attempt, p[0])
    rate = max(abs(rate), 0.5 / tau[-1])
    innovation = rate / (1 + exp(clamp(rate * middle, -2.0, 100.0)))
    p[0], p[1], p[2] = K, innovation, rate - innovation


def _derive(K: Floats, p: Floats, q: Floats) -> dict[str, Floats]:
    peak = np.maximum(q, p)  # where q is below p, growth is fastest at the origin
    return {
        "t_inflection": np.log(peak / p) / (p + q),
        "N_inflection": K * (1 - p / peak) / 2,
        "max_rate": K * (p + peak) ** 2 / (4 * peak),
        "t_10": np.log((1 + 0.1 * q / p) / 0.9) / (p + q),
        "t_90": np.log((1 + 0.9 * q / p) / 0.1) / (p + q),
    }


MODEL = Curve(
    name="bass",
    title="Bass",
    summary="adoption of a product by innovators and imitators",
    equations=(
        "dN/dt = (p + q*N/K)*(K - N)",
        "N(t) = K*(1 - exp(-(p + q)*tau))/(1 + (q/p)*exp(-(p + q)*tau))",
    ),
    parameters=(
        curve.K,
        Quantity("p", "the rate of innovation", Unit.RATE, logged=True),
        Quantity("q", "the rate of imitation", Unit.RATE, low=0.0),
    ),
    derived=(curve.N0, curve.T_INFLECTION, *curve.LANDMARKS),
    limit="K",
    source="Bass, F. M. (1969). A new product growth for model consumer durables. Management "
    "Science 15, 215–227.",
    kernel=_evaluate,
    guess=_guess,
    attempts=S_CURVE_ATTEMPTS,
    derive=_derive,
    anchor=Anchor.STEP_BEFORE,
    rests_at_zero=False,
)
