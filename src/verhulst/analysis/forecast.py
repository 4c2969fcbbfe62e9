"""New readings at other times, and the time at which a level is reached."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from verhulst.analysis.logged import above_zero
from verhulst.common.arrays import Floats
from verhulst.common.clock import NUMBERS
from verhulst.diagnostics.description import Description
from verhulst.fitting.estimate import Estimate
from verhulst.forecasting.distribution import Distribution
from verhulst.forecasting.quantiles import interval_scores
from verhulst.uncertainty.sampling import draw_parameters, with_noise

_DRAWS, _SLOW_DRAWS = 1000, 200  # on the compiled engine, and off it
_COLUMNS = pd.Index(["t", "value", "low", "high", "fit"])
_SEASONAL_STEPS = 5000  # looked at one by one, since a season can carry a series over a level


class Arrival(NamedTuple):
    """When a series reaches a level. Times are dates if the data's were, and infinite for never.

    Attributes:
        value: The median time. For a level that was already passed, when that happened.
        low, high: The soonest and the latest, at the analysis' confidence level.

    Examples:
        >>> import verhulst as vh
        >>> analysis = vh.analyze(range(8), [1, 2, 5, 12, 27, 50, 73, 88])
        >>> round(analysis.time_to(50).value)
        5
    """

    value: Any
    low: Any
    high: Any


def forecast_table(
    estimate: Estimate, distribution: Distribution | None, t: Floats, level: float, seed: int
) -> pd.DataFrame:
    """Past the data the median and its interval come from the distribution, if there is one.
    Elsewhere they suppose that the model is right. `fit` is always the model's own value."""
    problem = estimate.problem
    own = np.asarray(problem.predict(estimate.theta, t), dtype=float)
    later = t > distribution.history.t[-1] if distribution else np.zeros(t.size, dtype=bool)
    columns = np.array([own, own, own])  # low, value, high
    if not later.all():
        columns[::2, ~later] = _by_the_model(estimate, t[~later], own[~later], level, seed)
    if distribution and later.any():
        columns[:, later] = distribution.readings(t[later], interval_scores(level))
        if estimate.likelihood.discrete:
            columns[0, later] = np.floor(columns[0, later])
            columns[2, later] = np.ceil(columns[2, later])
    if distribution.history.nonnegative if distribution else problem.data.y.min() >= 0:
        columns = np.maximum(columns, 0)
    if (scale := problem.data.scale).base:
        columns[:, later] = above_zero(columns[:, later])
        columns, own = scale.shown(columns), scale.shown(own)
    clock = problem.timeline.clock

    def table(band: Floats, fit: Floats, state: str | None = None) -> pd.DataFrame:
        numbers = np.array([t, band[1], band[0], band[2], fit]).T
        frame = pd.DataFrame(numbers, columns=_COLUMNS.copy(), copy=False)
        if clock != NUMBERS:
            frame["t"] = clock.times(t)
        if state:
            frame.insert(_COLUMNS.size - 1, "state", state)
        return frame

    if own.ndim == 1:
        return table(columns, own)
    states = enumerate(problem.model.states)
    parts = [table(columns[..., j], own[:, j], state) for j, state in states]
    return pd.concat(parts, ignore_index=True)


def _by_the_model(estimate: Estimate, t: Floats, own: Floats, level: float, seed: int) -> Floats:
    problem, random = estimate.problem, np.random.default_rng(seed)
    thetas = draw_parameters(estimate, _DRAWS if problem.compiled else _SLOW_DRAWS, random)
    means = problem.predict_many(thetas, t)
    # A draw whose solution fails has no reading to give; the estimate stands in for it.
    drawn = with_noise(estimate, np.nan_to_num(np.where(np.isfinite(means), means, own)), random)
    low, high = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return np.array([np.minimum(low, own), np.maximum(high, own)])


def arrival_times(
    description: Description, distribution: Distribution, goal: float, level: float
) -> tuple[float, float, float]:
    """When the median first reaches `goal`, and the two ends of the forecast's interval do."""
    trend, course, season = description.trend, description.course, description.history.season
    scores, later = interval_scores(level), distribution.times
    past = trend.smooth + scores[:, None] * trend.error
    if season and not description.history.of_amounts:
        later = np.union1d(later, later[0] + season.step * np.arange(_SEASONAL_STEPS))
        past = season.restored(trend.t, past)
    times = np.append(trend.t, later)
    paths = np.hstack([past, distribution.levels(later, scores)])
    sign = -1 if course.falling and not (course.peaked and goal > trend.smooth[0]) else 1
    first, median, last = (_crossing(times, sign * path, sign * goal) for path in paths[::-sign])
    return median, min(first, median), max(last, median)


def _crossing(times: Floats, path: Floats, goal: float) -> float:
    reached = np.flatnonzero(path >= goal)
    if not reached.size:
        return math.inf
    pair = slice(max(reached[0] - 1, 0), reached[0] + 1)
    return float(np.interp(goal, path[pair], times[pair]))
