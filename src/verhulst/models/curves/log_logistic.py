"""Log-logistic: the four-parameter dose-response curve, a logistic in the log of the dose."""

import functools
import math
from dataclasses import replace

import numpy as np

from verhulst.common.arrays import HUGE, TINY, Floats, Integers
from verhulst.engine.jit.compiler import helper, summing
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.settings import Anchor
from verhulst.engine.vector_math import clamp, exp, log
from verhulst.models.base import DOSE, Quantity, Unit
from verhulst.models.curve import LARGEST_EXPONENT, Curve, Labelling

_USUAL_LEVELS = (10.0, 90.0)  # percent of the effect
# Starts of hill, times the range of the log doses: the whole S in view, and a step.
_STEEPNESS = (8.0, 40.0)
_PLACES = 6  # doses at which ec50 is tried for each
_ABOVE_ZERO = 1e-3  # of the effect: where the lower end starts, under readings that are all above 0


@helper
def _odds(dose: float, per_ec50: float, hill: float) -> tuple[float, float]:
    """(ec50/dose)^hill, and ln(dose/ec50). A dose of 0 is as far out as the exponent goes."""
    distance = log(clamp(dose * per_ec50, TINY, HUGE))
    exponent = -hill * (distance if dose > 0 else -HUGE)
    return exp(clamp(exponent, -LARGEST_EXPONENT, LARGEST_EXPONENT)), distance


@curve_kernel
def _evaluate(dose: Floats, p: Floats, out: Floats) -> None:
    bottom, top, per_ec50, hill = p[0], p[1], 1 / p[2], p[3]
    for i in range(dose.size):
        odds, distance = _odds(dose[i], per_ec50, hill)
        share = 1 / (1 + odds)
        rest = odds * share
        slope = (top - bottom) * share * rest
        out[0, i], out[1, i], out[2, i] = bottom * rest + top * share, rest, share
        out[3, i], out[4, i] = -slope * hill * per_ec50, slope * distance


@guess_kernel
def _guess(dose: Floats, y: Floats, attempt: int, p: Floats) -> None:
    # bottom and top are linear, so they are solved for at each trial of the other two.
    known_bottom, known_top, known_ec50, known_hill = p[0], p[1], p[2], p[3]
    first, lowest, best = 0, y[0], math.inf
    for i in range(dose.size):
        first, lowest = first + (dose[i] <= 0), min(lowest, y[i])
    first = min(first, dose.size - 1)
    steepness = _STEEPNESS[attempt] / max(np.log(dose[-1] / dose[first]), 0.1)
    # With both ends free, turning the curve over only swaps them.
    directions = 1 if math.isnan(known_bottom) and math.isnan(known_top) else 2
    for trial in range(_PLACES * directions):
        place = first + (trial % _PLACES + 0.5) / _PLACES * (dose.size - 1 - first)
        between = np.sqrt(dose[int(place)]) * np.sqrt(dose[min(int(place) + 1, dose.size - 1)])
        ec50 = known_ec50 if known_ec50 > 0 else between
        hill = known_hill if abs(known_hill) > 0 else steepness if trial < _PLACES else -steepness
        rss, bottom, top = _ends(dose, y, known_bottom, known_top, ec50, hill)
        if rss < best or not trial:
            best, p[0], p[1], p[2], p[3] = rss, bottom, top, ec50, hill
    if p[0] > p[1] and directions == 1 and math.isnan(known_hill):
        p[0], p[1], p[3] = p[1], p[0], -p[3]
    if lowest >= 0 >= p[0]:  # logs and counts need a curve above zero
        p[0] = max(0.5 * lowest, _ABOVE_ZERO * (p[1] - p[0]) * (lowest == 0))


@summing
def _ends(
    dose: Floats, y: Floats, bottom: float, top: float, ec50: float, hill: float
) -> tuple[float, float, float]:
    """The RSS less Σy², and the least-squares values of whichever of bottom and top are NaN."""
    per_ec50, uu = 1 / ec50, 0.0
    uv = vv = uy = vy = 0.0
    for i in range(dose.size):
        v = 1 / (1 + _odds(dose[i], per_ec50, hill)[0])
        u = 1 - v
        uu, uv, vv, uy, vy = uu + u * u, uv + u * v, vv + v * v, uy + u * y[i], vy + v * y[i]
    if math.isnan(bottom):
        both = (uy * vv - vy * uv) / (uu * vv - uv * uv)
        bottom = both if math.isnan(top) else (uy - top * uv) / uu
    if math.isnan(top):
        top = (vy - bottom * uv) / vv
    return bottom * (bottom * uu + 2 * (top * uv - uy)) + top * (top * vv - 2 * vy), bottom, top


def _top_above_bottom(p: Floats) -> tuple[Integers, Floats]:
    swap = p[:, :1] > p[:, 1:2]
    return np.where(swap, (1, 0, 2, 3), (0, 1, 2, 3)), np.where(swap, (1, 1, 1, -1.0), 1.0)


def _name(level: float) -> str:
    return f"ec{level:.10g}"


def _derive(
    levels: tuple[float, ...], bottom: Floats, top: Floats, ec50: Floats, hill: Floats
) -> dict[str, Floats]:
    return {_name(each): ec50 * (each / (100 - each)) ** (1 / np.abs(hill)) for each in levels}


def _dose_of(level: float) -> Quantity:
    meaning = f"the dose that has {level:.10g}% of the effect"
    return Quantity(_name(level), meaning, Unit.DURATION, logged=True)


@functools.lru_cache(maxsize=16)
def with_levels(levels: tuple[float, ...]) -> Curve:
    """The curve that derives the dose for the usual percentages of the effect, and these."""
    levels = tuple(sorted({*_USUAL_LEVELS, *levels} - {50}))
    ends = (
        Quantity("bottom", "the lower plateau", Unit.VALUE),
        Quantity("top", "the upper plateau", Unit.VALUE),
    )
    shape = _dose_of(50), Quantity("hill", "the Hill slope: negative if the response falls")
    plain = Curve(
        name="log-logistic",
        summary="response against dose, with its EC50",
        equations=("y(x) = bottom + (top - bottom)/(1 + (ec50/x)**hill)",),
        parameters=(*ends, *shape),
        derived=tuple(map(_dose_of, levels)),
        headline=tuple(map(_name, levels)),
        x=DOSE,
        midpoint="ec50",
        source="Ritz, C., Baty, F., Streibig, J. C. and Gerhard, D. (2015). Dose-response analysis "
        "using R. PLoS ONE 10, e0146021.",
        kernel=_evaluate,
        guess=_guess,
        attempts=len(_STEEPNESS),
        derive=functools.partial(_derive, levels),
        anchor=Anchor.ZERO,
        with_effective_doses=with_levels,
        direction="hill",
        sets_level=("bottom", "top"),
        labelling=Labelling(
            "top is above bottom, and hill is negative if the response falls", _top_above_bottom
        ),
    )
    positive = replace(plain, parameters=(*(replace(each, low=0.0) for each in ends), *shape))
    return replace(plain, forms={"positive": positive})


MODEL = with_levels(())
