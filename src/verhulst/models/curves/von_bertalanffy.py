"""Von Bertalanffy: growth is in proportion to what is left, so it is fastest at the start."""

from dataclasses import replace

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import summing
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.settings import Anchor
from verhulst.engine.vector_math import clamp, exp
from verhulst.models import curve
from verhulst.models.base import Quantity, Unit
from verhulst.models.curve import LARGEST_EXPONENT, Curve

_RATES = (3.0, 0.7, 15.0)  # starts of r, over the span: a bend, nearly a line, and an early step
_LEAST_LEFT = 1e-3  # of K, at the first reading: a flat start would have no slope to follow
_T0 = Quantity("t0", "when the curve is at zero", Unit.TIME)
_DERIVED = (
    replace(curve.N0, logged=False),  # it is below zero before t0
    curve.T_10,
    curve.T_90,
    curve.SHARE_OF_LIMIT,
)


@curve_kernel
def _evaluate(s: Floats, p: Floats, out: Floats) -> None:
    K, r, t0 = p[0], p[1], p[2]
    for i in range(s.size):
        age = s[i] - t0
        left = exp(clamp(-r * age, -LARGEST_EXPONENT, LARGEST_EXPONENT))
        out[0, i], out[1, i] = K * (1 - left), 1 - left
        out[2, i], out[3, i] = K * left * age, -K * left * r


@guess_kernel
def _guess(s: Floats, y: Floats, attempt: int, p: Floats) -> None:
    r = p[1] if abs(p[1]) > 0 else _RATES[attempt] / (s[-1] - s[0])
    for turn in range(2):
        start = 0 if r > 0 else s.size - 1  # the end at which the curve is furthest from K
        K, gap = _line(s, y, r, s[start])
        if turn or gap > 0 or abs(p[1]) > 0:
            break
        r = -r
    K = p[0] if p[0] > 0 else K if K > 0 else abs(y[s.size - 1 - start])
    # Logs and counts need a curve that is above zero at every reading.
    left = clamp(gap / K, _LEAST_LEFT, 1 - _LEAST_LEFT if y[start] >= 0 else np.inf)
    p[0], p[1], p[2] = K, r, s[start] + np.log(left) / r


@summing
def _line(s: Floats, y: Floats, r: float, start: float) -> tuple[float, float]:
    """Least squares for a and b in y = a - b·e^(-r(s - start))."""
    n, sum_e, sum_y, ee, ey = s.size, 0.0, 0.0, 0.0, 0.0
    for i in range(n):
        e = exp(-r * (s[i] - start))
        sum_e, sum_y, ee, ey = sum_e + e, sum_y + y[i], ee + e * e, ey + e * y[i]
    slope = (ey - sum_e * sum_y / n) / (ee - sum_e * sum_e / n)
    return (sum_y - slope * sum_e) / n, -slope


def _derive(K: Floats, r: Floats, t0: Floats) -> dict[str, Floats]:
    return {"t_10": t0 - np.log(0.9) / r, "t_90": t0 - np.log(0.1) / r}


@curve_kernel
def _evaluate_from_zero(s: Floats, p: Floats, out: Floats) -> None:
    K, r = p[0], p[1]
    for i in range(s.size):
        left = exp(clamp(-r * s[i], -LARGEST_EXPONENT, LARGEST_EXPONENT))
        out[0, i], out[1, i], out[2, i] = K * (1 - left), 1 - left, K * left * s[i]


@guess_kernel
def _guess_from_zero(s: Floats, y: Floats, attempt: int, p: Floats) -> None:
    r = p[1] if p[1] > 0 else _RATES[attempt] / s[-1]
    p[0], p[1] = max(y[-1], abs(y[y.size // 2])) / -np.expm1(-r * s[-1]), r


def _derive_from_zero(K: Floats, r: Floats) -> dict[str, Floats]:
    return {"t0": np.zeros_like(r), **_derive(K, r, np.zeros_like(r))}


_PLAIN = Curve(
    name="von-bertalanffy",
    title="von Bertalanffy",
    summary="growth that is fastest at its start, as of a body's length with age",
    equations=("dN/dt = r*(K - N)", "N(t) = K*(1 - exp(-r*(t - t0)))"),
    parameters=(
        replace(curve.K, meaning="the limit: L∞ in fisheries"),
        replace(curve.R, meaning="how fast the limit is neared: k in fisheries"),
        _T0,
    ),
    derived=_DERIVED,
    limit="K",
    source="von Bertalanffy, L. (1938). A quantitative theory of organic growth. Human Biology 10, "
    "181–213.",
    kernel=_evaluate,
    guess=_guess,
    attempts=len(_RATES),
    derive=_derive,
    rests_at_zero=False,
    sets_level=("K", "t0"),
)
_FROM_ZERO = replace(
    _PLAIN,
    equations=(_PLAIN.equations[0], "N(t) = K*(1 - exp(-r*s))"),
    parameters=_PLAIN.parameters[:2],
    derived=(replace(_T0, meaning="when the curve is at zero: taken to be the start"), *_DERIVED),
    kernel=_evaluate_from_zero,
    guess=_guess_from_zero,
    derive=_derive_from_zero,
)
_FROM_FIRST_PERIOD = replace(
    _FROM_ZERO,
    equations=(_PLAIN.equations[0], "N(t) = K*(1 - exp(-r*tau))"),
    anchor=Anchor.STEP_BEFORE,
)
MODEL = replace(_PLAIN, forms={"baseline": _FROM_ZERO, "increments": _FROM_FIRST_PERIOD})
