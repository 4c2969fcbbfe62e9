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
# The rates of each attempt. The first spans the usual ones, from a shark's to an anchovy's.
_RATES = (
    (0.8, 0.35, 0.12),
    (0.08, 0.04, 0.02),
    (0.27, 0.2, 0.15),
    (0.65, 0.53, 0.43),
    (1.25, 1.1, 0.95),
    (_MOST_R, 1.7, 1.45),
)
_K_RANGE = 0.002, 100.0  # times the whole catch: from 250 years at r = 2, to barely touched
_MOST_HALVINGS = 40  # of that range, which leave K good to eleven digits
_NEARLY_GONE = 0.05  # of K: a descent can find its way to any lower stock from there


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
def _misfit(x: Floats, y: Floats, r: float, K: float) -> tuple[Any, Any, Any]:
    """A measure that rises with the scatter of ln(index/B), the q that goes with it, and the least
    share of K that is ever left."""
    B, least, crowding, ratios, inverses = K, K, r / K, 0.0, 0.0
    for i in range(x.size):
        if not B > 0:
            return math.inf, math.nan, 0.0
        if y[i] > NO_INDEX:
            ratios, inverses = ratios + y[i] / B, inverses + B / y[i]
        least = min(least, B)
        B = B * (1 + r - crowding * B) - (x[min(i + 1, x.size - 1)] - x[i])
    return ratios * inverses, np.sqrt(ratios / np.float64(inverses)), least / K


@helper
def _best_K(x: Floats, y: Floats, r: float) -> Any:
    """The misfit has several dips, and the right one may be within a millionth of the K at which
    the stock collapses. Bisection for that K samples every distance from it on the way."""
    low, high = _K_RANGE[0] * x[-1], _K_RANGE[1] * x[-1]
    best, least = high, math.inf
    for _halving in range(_MOST_HALVINGS):
        K = np.sqrt(low) * np.sqrt(high)
        misfit, _, left = _misfit(x, y, r, K)
        if misfit < least:
            best, least = K, misfit
        low, high = (low, K) if left > 0 else (K, high)
        if 0 < left < _NEARLY_GONE:
            break
    return best


@guess_kernel
def _guess(x: Floats, y: Floats, attempt: int, p: Floats) -> None:
    """The best of a few r, each with its own best K."""
    known_r, known_K, least = p[0], p[1], math.inf
    rates = _RATES[attempt]
    for k in range(len(rates) if math.isnan(known_r) else 1):
        r = rates[k] if math.isnan(known_r) else known_r
        K = _best_K(x, y, r) if math.isnan(known_K) else known_K
        misfit, q, _ = _misfit(x, y, r, K)
        if misfit < least or not k:
            p[0], p[1], p[2], least = r, K, q, misfit


def _derive(r: Floats, K: Floats, q: Floats) -> dict[str, Floats]:
    return {"msy": r * K / 4}


MODEL = Stock(
    name="schaefer",
    title="Schaefer",
    summary="a fished stock, from its catches and an index of its abundance",
    equations=("B_next = B + r*B*(1 - B/K) - catch", "index = q*B"),
    parameters=(
        Quantity("r", "the intrinsic rate of increase, per step", logged=True, high=_MOST_R),
        Quantity("K", "the unfished biomass, in the unit of the catch", logged=True),
        Quantity("q", "the catchability: the index over the biomass", logged=True, default=1),
    ),
    derived=(
        Quantity("msy", "the maximum sustainable yield in a step (rK/4)", logged=True),
        Quantity("depletion", "the last biomass over K; 0.5 gives the largest yield", low=0),
    ),
    states=("B",),
    errors="lognormal",
    widest=5.0,  # the r of fished species differ little more, so a wider range adds nothing
    source="Polacheck, T., Hilborn, R. and Punt, A. E. (1993). Fitting surplus production models: "
    "comparing methods and measuring uncertainty. Canadian Journal of Fisheries and Aquatic "
    "Sciences 50, 2597–2607.",
    kernel=_evaluate,
    guess=_guess,
    attempts=len(_RATES),
    derive=_derive,
)
