"""Exponential growth: the same growth per head at every size."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.vector_math import exp
from verhulst.models import curve
from verhulst.models.curve import Curve
from verhulst.models.starts.curves import log_line


@curve_kernel
def _evaluate(s: Floats, p: Floats, out: Floats) -> None:
    N0, r = p[0], p[1]
    for i in range(s.size):
        growth = exp(r * s[i])
        out[0, i], out[1, i], out[2, i] = N0 * growth, growth, N0 * growth * s[i]


@guess_kernel
def _guess(s: Floats, y: Floats, attempt: int, p: Floats) -> None:
    intercept, slope = log_line(s, y, 2.0 - attempt)
    p[0], p[1] = np.exp(intercept), slope


def _derive(N0: Floats, r: Floats) -> dict[str, Floats]:
    return curve.doubling(r)


MODEL = Curve(
    name="exponential",
    summary="growth with no limit in sight",
    equations=("dN/dt = r*N", "N(t) = N0*exp(r*s)"),
    parameters=(curve.N0, curve.R),
    derived=curve.DOUBLING,
    source="Malthus, T. R. (1798). An Essay on the Principle of Population. London: J. Johnson.",
    kernel=_evaluate,
    guess=_guess,
    attempts=3,
    derive=_derive,
)
