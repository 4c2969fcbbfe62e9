"""Reading off a fitted curve: its value at an x, and the x at which it has a value."""

import functools
import math
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common import numbers
from verhulst.common.arrays import HUGE, Floats, as_column
from verhulst.common.errors import InputError
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.options import checked_level
from verhulst.models.base import Quantity, Unit
from verhulst.uncertainty.ranges import Ranges, shown_ranges

ENDS = "low", "high", "prediction_low", "prediction_high"
_GRID = 400  # places within the data, and on each side of them, at which a crossing is sought
_FARTHEST = 1e4  # times the data's span, or for doses times their ends
_ROUNDS, _PLACES = 4, 33  # of narrowing a crossing down, each by this many
_OUTWARDS = 12  # doublings of the distance, after which an end counts as open
_CLOSE = 1e-5  # of the distance to an end


def band(estimate: Estimate, t: Any, level: float) -> pd.DataFrame:
    """The curve at each of `t`, with pointwise confidence and prediction intervals."""
    data, ranges = estimate.problem.timeline, _ranges(estimate, level)
    x = data.clock.numbers(t)
    if not np.isfinite(x).all():
        raise InputError("The places to read the curve at may not be missing or infinite.")
    values = estimate.problem.predict(estimate.theta, x)
    rows = [(value, *_at(ranges, at, value)) for at, value in zip(x, values, strict=True)]
    frame = pd.DataFrame(data.scale.shown(np.reshape(rows, (-1, 5))), columns=["value", *ENDS])
    frame.insert(0, "t", data.clock.times(x))
    return frame


def inverse(estimate: Estimate, y: Any, level: float, strict: bool = True) -> pd.DataFrame:
    """Inverse prediction: the x at which the curve has each value. An interval holds each x at
    which the band holds the value. Unless `strict`, a value that the curve never takes gets a
    `message` in place of an error, and so does one that it takes more than once."""
    data, ranges, given = estimate.problem.timeline, _ranges(estimate, level), as_column(y, "y")
    if estimate.model.in_steps and not estimate.options.pairs:
        raise InputError(f"{estimate.model.name} moves in steps, so it passes values by.")
    if not np.isfinite(given).all():
        raise InputError("The values to read off the curve may not be missing or infinite.")
    x = _places(estimate)
    with np.errstate(all="ignore"):
        curve = estimate.problem.predict_many(estimate.theta[None], x)[0]
    rows: list[list[Any]] = []
    for value, goal in zip(given, data.scale.checked(given, "What is to be read off"), strict=True):
        try:
            at, slope = _crossing(estimate, x, curve, goal)
        except InputError as error:
            if strict:
                raise
            rows.append([value, *[None] * (1 + len(ENDS)), str(error)])
            continue
        ends = (_leaves(ranges, x, at, slope, goal, place) for place in range(len(ENDS)))
        rows.append(
            [value, *map(data.clock.time, (at, *ends)), _on_others(estimate, x, curve, goal)]
        )
    table = pd.DataFrame(rows, columns=["value", "t", *ENDS, "message"])
    return table.drop(columns="message") if strict else table


def _ranges(estimate: Estimate, level: float) -> Ranges:
    if np.ndim(estimate.problem.predict(estimate.theta, estimate.problem.timeline.t[:1])) > 1:
        raise InputError("This fit has several states, and no one curve. Use sample or forecast.")
    if not estimate.has_estimates:
        raise InputError("The data show no clear trend, so there is no curve to read off.")
    return shown_ranges(estimate, checked_level(level))


@np.errstate(all="ignore")
def _at(ranges: Ranges, x: float, value: float) -> Floats:
    """The confidence limits and then the prediction limits of the curve at one x. A new reading's
    noise adds to the curve's own error in quadrature."""
    estimate, problem = ranges.estimate, ranges.estimate.problem
    likelihood, at = estimate.likelihood, np.array([x])
    positive = likelihood.lowest >= 0 and value > 0
    quantity = Quantity("the curve", "", Unit.VALUE, positive, 0.0 if positive else -math.inf)
    ends = np.array(ranges.of_function(quantity, lambda p: problem.predict_many(p, at)[:, 0]))
    spread = ranges.noise_quantile * math.sqrt(estimate.solution.dispersion) / problem.usual_weight
    noise = likelihood.reading_range(value, float(spread), ranges.level)
    scale = np.log if likelihood.logarithmic else np.asarray
    reach = np.array([-1, 1]) * np.hypot(scale(ends) - scale(value), scale(noise) - scale(value))
    new = value * np.exp(reach) if likelihood.logarithmic else value + reach
    return np.append(
        ends, np.maximum(np.rint(new) if likelihood.discrete else new, likelihood.lowest)
    )


def _places(estimate: Estimate) -> Floats:
    """Every x at which the curve may be read, most densely among the data."""
    t, model = estimate.problem.timeline.t, estimate.model
    first, last, away = t.min(), t.max(), np.geomspace(1 / _GRID, _FARTHEST, _GRID)
    if not estimate.options.in_time(model) and first >= 0:
        return np.geomspace(t[t > 0].min() / _FARTHEST, last * _FARTHEST, 3 * _GRID)
    if model.has_own_forecast:  # which is solved step by step from its start
        return np.linspace(first, last + 3 * (last - first), 3 * _GRID)
    outside = first - (last - first) * away, last + (last - first) * away
    return np.unique(np.concatenate([np.linspace(first, last, _GRID), *outside]))


def _crossing(estimate: Estimate, x: Floats, curve: Floats, goal: float) -> tuple[float, float]:
    """Where the curve has a value, and its slope there. Of several places it is the first within
    the data, or else the nearest to them."""
    problem, data = estimate.problem, estimate.problem.timeline
    crossed = np.flatnonzero(np.abs(np.diff(np.where(np.isnan(curve), np.nan, curve > goal))) > 0)
    if not crossed.size or not np.nanmin(curve) < goal < np.nanmax(curve):
        ends = (numbers.number(data.scale.shown(f(curve))) for f in (np.nanmin, np.nanmax))
        raise InputError(
            f"The fitted curve never reaches {data.scale.shown(goal):g}: it runs from "
            f"{' to '.join(ends)}. Only a value between those can be read off it."
        )
    i = crossed[
        np.argmin(np.maximum(data.t.min() - x[crossed + 1], x[crossed] - data.t.max()).clip(0))
    ]
    for _ in range(_ROUNDS):
        x = np.linspace(x[i], x[i + 1], _PLACES)
        curve = problem.predict(estimate.theta, x)
        i = np.argmax(np.diff(curve > goal))
    slope = (curve[i + 1] - curve[i]) / (x[i + 1] - x[i])
    return x[i] + (goal - curve[i]) / slope, slope


def _on_others(estimate: Estimate, x: Floats, curve: Floats, goal: float) -> str | None:
    """A caution if the curve has a value at several places, as a hump does on both its sides."""
    known = ~np.isnan(curve) & (x >= estimate.problem.timeline.t.min() - estimate.data.span)
    if np.count_nonzero(np.diff(curve[known] > goal)) < 2:
        return None
    return (
        f"The curve is at {estimate.data.scale.shown(goal):g} more than once. This is the first "
        "place within the data, or else the nearest to them."
    )


def _leaves(ranges: Ranges, x: Floats, at: float, slope: float, goal: float, place: int) -> float:
    """One limit of an inverse prediction: the x beyond which the band no longer holds `goal`.
    `place` is the limit's index in `ENDS`."""
    from scipy.optimize import brentq

    estimate, side = ranges.estimate, 1 if place % 2 else -1

    @functools.cache
    def margin(where: float) -> float:
        value = estimate.problem.predict(estimate.theta, np.array([where]))[0]
        low, high = _at(ranges, where, value).reshape(2, 2)[place // 2]
        return float(np.nan_to_num(min(goal - low, high - goal), nan=HUGE, posinf=HUGE))

    inner, step = at, min(abs(margin(at) / slope), estimate.problem.timeline.span)
    for doubling in range(_OUTWARDS if step else 0):
        outer = float(np.clip(at + side * step * 2**doubling, x[0], x[-1]))
        if margin(outer) < 0:
            return float(brentq(margin, inner, outer, xtol=_CLOSE * abs(outer - at)))
        inner = outer
    return (
        (0.0 if side < 0 < x[0] and not estimate.model.x.is_time else side * math.inf)
        if step
        else at
    )
