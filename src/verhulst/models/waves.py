"""Several waves: a sum of logistics, numbered in order of time."""

import functools
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.vector_math import clamp, exp
from verhulst.models import curve
from verhulst.models.base import MOST_WAVES, Model, Quantity, Unit
from verhulst.models.curve import LARGEST_EXPONENT, Curve, Labelling
from verhulst.models.curves.logistic import MODEL as LOGISTIC
from verhulst.models.starts.waves import attempts, sketch

_TOTAL = replace(curve.K, meaning="the limit: the sum of the waves")
_SOURCE = (
    "Meyer, P. S. (1994). Bi-logistic growth. Technological Forecasting and Social Change 47, "
    "89–102."
)


@curve_kernel
def _evaluate(s: Floats, p: Floats, out: Floats) -> None:
    total = out[0]
    for i in range(s.size):
        total[i] = 0.0
    for j in range(0, p.size - 2, 3):
        K, r, middle = p[j], p[j + 1], p[j + 2]
        by_size, by_rate, by_time = out[j + 1], out[j + 2], out[j + 3]
        for i in range(s.size):
            late = s[i] - middle
            odds = exp(clamp(-r * late, -LARGEST_EXPONENT, LARGEST_EXPONENT))
            share = 1 / (1 + odds)
            slope = K * share * (odds * share)
            total[i] += K * share
            by_size[i], by_rate[i], by_time[i] = share, slope * late, -slope * r


@guess_kernel
def _guess(s: Floats, y: Floats, attempt: int, p: Floats) -> None:
    sketch(s, y, attempt, p)


def _in_order(p: Floats) -> tuple[Integers, Floats]:
    waves = np.argsort(p[:, 2::3], axis=1, kind="stable")
    return (3 * waves[:, :, None] + np.arange(3)).reshape(p.shape), np.ones(p.shape)


def _derive(*p: Floats) -> dict[str, Floats]:
    found = {"K": np.sum(p[::3], axis=0)}
    for i, (K, r) in enumerate(zip(p[::3], p[1::3], strict=True), 1):
        found |= {f"max_rate{i}": r * K / 4, f"duration{i}": np.log(81) / np.abs(r)}
    return found


def _parameters(i: int) -> tuple[Quantity, ...]:
    return (
        replace(curve.K, name=f"K{i}", meaning=f"the size of wave {i}"),
        replace(curve.R, name=f"r{i}", meaning=f"the relative growth rate of wave {i}"),
        replace(curve.T_INFLECTION, name=f"t_inflection{i}", meaning=f"when wave {i} is fastest"),
    )


def _derived(i: int) -> tuple[Quantity, ...]:
    return (
        Quantity(f"max_rate{i}", f"the growth of wave {i} at its inflection", Unit.VALUE_RATE),
        Quantity(f"duration{i}", f"from 10% to 90% of wave {i}", Unit.DURATION, logged=True),
    )


@functools.cache
def sum_of_waves(count: int) -> Curve:
    numbers = range(1, count + 1)
    return Curve(
        name=f"{count}-wave-logistic",
        title=f"{count}-wave logistic",
        summary="successive waves of logistic growth, added together",
        equations=(
            *(f"N{i}(t) = K{i}/(1 + exp(-r{i}*(t - t_inflection{i})))" for i in numbers),
            "N(t) = " + " + ".join(f"N{i}(t)" for i in numbers),
        ),
        parameters=tuple(each for i in numbers for each in _parameters(i)),
        derived=(
            _TOTAL,
            curve.N0,
            curve.SHARE_OF_LIMIT,
            *(each for i in numbers for each in _derived(i)),
        ),
        headline=("K",),
        limit="K",
        direction="r1",
        waves=count,
        source=_SOURCE if count > 1 else LOGISTIC.source,
        kernel=_evaluate,
        guess=_guess if count > 1 else LOGISTIC.guess,
        attempts=attempts(count) if count > 1 else LOGISTIC.attempts,
        derive=_derive,
        labelling=Labelling("the waves are numbered in order of time", _in_order),
    )


def each_wave(theta: Floats, count: int, t: Floats) -> Floats:
    """A row for each wave: its own level at t."""
    K, r, middle = theta[: 3 * count].reshape(count, 3).T[:, :, None]
    return np.asarray(K / (1 + np.exp(np.minimum(r * (middle - t), LARGEST_EXPONENT))))


@dataclass(frozen=True, kw_only=True, eq=False)
class AnyWaves(Model):
    """As many waves as each series shows. It has the quantities of the most that there can be."""

    kind: ClassVar[str] = "waves"
    family_options: ClassVar[str] = Curve.family_options


_WIDEST = sum_of_waves(MOST_WAVES)
ANY_WAVES = AnyWaves(
    name="multi-wave-logistic",
    title="multi-wave logistic",
    summary=_WIDEST.summary,
    parameters=_WIDEST.parameters,
    derived=_WIDEST.derived,
    limit=_WIDEST.limit,
    waves=MOST_WAVES,
    source=_SOURCE,
)
