"""Schaefer's surplus production: logistic growth in yearly steps, less each year's catch."""

import math
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import helper
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.models.base import Quantity
from verhulst.models.stock import NO_INDEX, Stock

_MOST_R = 2.0  # above it an unfished stock cycles, and then turns chaotic and can fit any noise
_RATES = (0.3, 0.08, 0.7, 1.4)  # from a tuna's to a shark's and an anchovy's
_LEAST_R = 0.005
_K_RANGE = 0.002, 100.0  # times the whole catch: from 250 years at r = 2, to barely touched
_NARROWINGS = 20  # leave K good to 0.1%, as is needed where a little less would collapse
_GOLDEN = (math.sqrt(5) - 1) / 2


@curve_kernel
def _evaluate(x: Floats, p: Floats, out: Floats) -> None:
    r, K, q = p[0], p[1], p[2]
    B, by_r, by_K, per_K = K, 0.0, 1.0, 1 / K
    for i in range(x.size):
        out[0, i], out[1, i], out[2, i], out[3, i] = q * B, q * by_r, q * by_K, B
        share, catch = B * per_K, x[min(i + 1, x.size - 1)] - x[i]
        slope = 1 + r * (1 - 2 * share)
        by_r, by_K = slope * by_r + B * (1 - share), slope * by_K + r * share * share
        B += r * B * (1 - share) - catch
        B = math.inf if B <= 0 or share == math.inf else B


@helper
def _misfit(x: Floats, y: Floats, r: float, K: float) -> tuple[Any, Any]:
    """A measure that rises with the scatter of ln(index/B), and the q that goes with it."""
    B, ratios, inverses = K, 0.0, 0.0
    for i in range(x.size):
        if not B > 0:
            return math.inf, math.nan
        if y[i] > NO_INDEX:
            ratios, inverses = ratios + y[i] / B, inverses + B / y[i]
        B += r * B * (1 - B / K) - (x[min(i + 1, x.size - 1)] - x[i])
    return ratios * inverses, np.sqrt(ratios / np.float64(inverses))


@guess_kernel
def _guess(x: Floats, y: Floats, attempt: int, p: Floats) -> None:
    """The best K for a typical r, or the best r if K is known, by golden section. Too little of
    either is a collapse, so a tie sends the search upwards."""
    r, K, seeks_K = _RATES[attempt] if math.isnan(p[0]) else p[0], p[1], math.isnan(p[1])
    low = np.log(_K_RANGE[0] * x[-1] if seeks_K else _LEAST_R)
    high = np.log(_K_RANGE[1] * x[-1] if seeks_K else _MOST_R)
    best, least = high - _GOLDEN * (high - low), math.inf
    for turn in range(_NARROWINGS if seeks_K or math.isnan(p[0]) else 0):
        other = low + high - best if turn else best
        r, K = (r, np.exp(other)) if seeks_K else (np.exp(other), K)
        misfit = _misfit(x, y, r, K)[0]
        if misfit < least or (least == math.inf and other > best):
            best, other, least = other, best, misfit
        low, high = other if other < best else low, other if other > best else high
        r, K = (r, np.exp(best)) if seeks_K else (np.exp(best), K)
    p[0], p[1], p[2] = r, K, _misfit(x, y, r, K)[1]


def _derive(r: Floats, K: Floats, q: Floats) -> dict[str, Floats]:
    return {"msy": r * K / 4}


MODEL = Stock(
    name="schaefer",
    summary="a fished stock, from its catches and an index of its abundance",
    equations=("B_next = B + r*B*(1 - B/K) - catch", "index = q*B"),
    parameters=(
        Quantity("r", "the intrinsic rate of increase, per step", logged=True, high=_MOST_R),
        Quantity("K", "the unfished biomass, in the unit of the catch", logged=True),
        Quantity("q", "the catchability: the index over the biomass", logged=True, default=1),
    ),
    derived=(
        Quantity("msy", "the maximum sustainable yield in a step, rK/4", logged=True),
        Quantity("depletion", "the last biomass over K; 0.5 gives the largest yield", low=0),
    ),
    states=("B",),
    errors="lognormal",
    source="Polacheck, T., Hilborn, R. and Punt, A. E. (1993). Fitting surplus production models: "
    "comparing methods and measuring uncertainty. Canadian Journal of Fisheries and Aquatic "
    "Sciences 50, 2597–2607.",
    kernel=_evaluate,
    guess=_guess,
    attempts=len(_RATES),
    derive=_derive,
)
