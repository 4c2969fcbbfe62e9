"""New readings at other times, with intervals."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from verhulst.analysis.outlook import Outlook
from verhulst.common.arrays import Floats
from verhulst.fitting.result import Fit, estimate_of
from verhulst.uncertainty.confidence import normal_quantile
from verhulst.uncertainty.sampling import draw_parameters, with_noise

Band = tuple[Floats, Floats, Floats]  # value, low, high
_CLOSE = 0.01  # of the range: a curve this near the last level is used as it is


class Arrival(NamedTuple):
    """When a level is reached. Infinite where it may never be."""

    value: Any
    low: Any
    high: Any


def forecast_table(
    fit: Fit, outlook: Outlook | None, t: Floats, level: float, seed: int
) -> pd.DataFrame:
    """Past the data the interval allows for other shapes, if there is an outlook. Elsewhere it
    supposes that the model is right."""
    problem = estimate_of(fit).problem
    times = problem.timeline.clock.times(t)
    later = t > outlook.t[-1] if outlook else np.zeros(t.size, dtype=bool)
    if outlook is None:
        columns = np.array(_by_the_model(fit, t, level, seed))
    else:
        columns = np.empty((3, t.size))
        if later.any():
            method = _amounts if problem.options.increments else _levels
            columns[:, later] = method(fit, outlook, t[later])
        if not later.all():
            columns[:, ~later] = _by_the_model(fit, t[~later], level, seed)
    if problem.data.y.min() >= 0:  # what has never been negative is taken to be a size
        columns = np.maximum(columns, 0)
    if columns.ndim == 2:
        return pd.DataFrame(
            {"t": times, "value": columns[0], "low": columns[1], "high": columns[2]}
        )
    tables = [
        pd.DataFrame({"t": times, "value": value, "low": low, "high": high, "state": state})
        for state, (value, low, high) in zip(
            problem.model.states, columns.transpose(2, 0, 1), strict=True
        )
    ]
    return pd.concat(tables, ignore_index=True)


def _by_the_model(fit: Fit, t: Floats, level: float, seed: int) -> Band:
    estimate = estimate_of(fit)
    problem, random = estimate.problem, np.random.default_rng(seed)
    value = np.asarray(problem.predict(estimate.theta, t), dtype=float)
    means = problem.predict_many(
        draw_parameters(estimate, 1000 if problem.compiled else 200, random), t
    )
    # A draw whose solution fails has no reading to give; the estimate stands in for it.
    drawn = with_noise(estimate, np.nan_to_num(np.where(np.isfinite(means), means, value)), random)
    low, high = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return value, np.minimum(low, value), np.maximum(high, value)


def _levels(fit: Fit, outlook: Outlook, t: Floats) -> Band:
    low, high = outlook.reading_band(t - outlook.t[-1])
    return np.clip(central(fit, outlook, t), low, high), low, high


def central(fit: Fit, outlook: Outlook, t: Floats) -> Floats:
    """The fitted curve, unless it misses the present level and so cannot be followed from it."""
    if not outlook.grows:
        return np.full(t.size, outlook.y.mean())
    if follows_curve(fit, outlook) and not np.isnan(curve := _curve(fit, t)).any():
        return curve
    return outlook.middle(t - outlook.t[-1])


def follows_curve(fit: Fit, outlook: Outlook) -> bool:
    near = max(outlook.margin, _CLOSE * np.ptp(outlook.trend.smooth))
    miss = abs(_curve(fit, outlook.t[-1:])[0] - outlook.trend.smooth[-1])
    return bool(miss <= near) or outlook.known is not None


def _curve(fit: Fit, t: Floats) -> Floats:
    problem = estimate_of(fit).problem
    level = problem.curve if problem.options.increments else problem.predict_many
    return np.asarray(level(estimate_of(fit).theta[None], t)[0])


def _amounts(fit: Fit, outlook: Outlook, t: Floats) -> Band:
    """Amounts per period: those of the paths that the running total may take, plus noise."""
    estimate = estimate_of(fit)
    problem, series = estimate.problem, estimate.data
    value = np.maximum(problem.predict(estimate.theta, t), 0)
    ends, begins = (np.maximum(each - outlook.t[-1], 0) for each in (t, series.period_starts(t)))
    (low_end, high_end), (low_begin, high_begin) = outlook.band(ends), outlook.band(begins)
    with np.errstate(invalid="ignore"):
        fastest = np.nan_to_num(high_end - high_begin, nan=math.inf, posinf=math.inf)
    # Growth may also come late, at the present pace, for as long as there is room for it.
    recent = slice(-max(3, series.y.size // 8), None)
    present = series.y[recent].mean()
    fastest = np.maximum(fastest, np.minimum(present, high_end - low_begin))
    low, high = np.minimum(low_end - low_begin, value), np.maximum(fastest, value)
    residuals = (series.y - estimate.fitted)[recent]
    spread = normal_quantile(outlook.level) * math.sqrt(np.mean(residuals**2))
    high = high + spread * np.sqrt(np.maximum(high / present, 1) if present > 0 else 1.0)
    return value, low - spread, high


def arrival(fit: Fit, outlook: Outlook, goal: float) -> Arrival:
    """When the level first reaches `goal`: by the fitted curve, at the soonest and the latest."""
    trend, last = outlook.trend, outlook.t[-1]
    ahead = np.append(0, np.geomspace(1e-4, 1e3, 4000)) * trend.span
    if estimate_of(fit).model.kind == "map":
        ahead = np.arange(2000) * np.diff(trend.t).min()
    times = np.append(trend.t, last + ahead[1:])
    low, high = outlook.band(ahead[1:])
    doubt = normal_quantile(outlook.level) * trend.error
    paths = [
        np.append(trend.smooth, np.clip(central(fit, outlook, last + ahead[1:]), low, high)),
        np.append(trend.smooth - doubt, low),
        np.append(trend.smooth + doubt, high),
    ]
    sign = (
        1
        if not outlook.course.falling or (outlook.course.peaked and goal > trend.smooth[0])
        else -1
    )
    value, *ends = (_crossing(times, sign * path, sign * goal) for path in paths)
    found = value, min(value, *ends), max(value, *ends)
    return Arrival(*(estimate_of(fit).problem.timeline.clock.time(each) for each in found))


def _crossing(times: Floats, path: Floats, goal: float) -> float:
    reached = np.flatnonzero(path >= goal)
    if not reached.size:
        return math.inf
    pair = slice(max(reached[0] - 1, 0), reached[0] + 1)
    return float(np.interp(goal, np.minimum(path[pair], 1e300), times[pair]))
