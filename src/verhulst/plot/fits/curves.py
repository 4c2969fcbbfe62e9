"""The panels of a fitted curve."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from verhulst.analysis.assessment import Assessment
from verhulst.common import numbers, terms
from verhulst.common.arrays import Floats
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.result import Fit, estimate_of
from verhulst.models.curve import Curve
from verhulst.plot.fits import fans, waves
from verhulst.plot.fits.doses import DoseAxis
from verhulst.plot.fits.observations import draw_readings, draw_series
from verhulst.plot.style import (
    BLUE,
    GREEN,
    GREY,
    GUIDE,
    INK,
    VERMILION,
    axis_label,
    key_above,
    plain,
    time_axis,
)

_TALLEST = 2.2  # times the highest reading; a K above that would squash the data
_INFLECTION: dict[str, Any] = {
    "marker": "D",
    "linestyle": "none",
    "color": VERMILION,
    "markersize": 5,
    "zorder": 4,
}


def label_axes(ax: Axes, series: Dataset) -> None:
    time_axis(ax, series.clock, series.time_name)
    ax.set_ylabel(axis_label(series.value_name or "value"))


def draw_fit(ax: Axes, assessment: Assessment) -> None:
    """Readings and curve. Past the data the curve is dashed, over the forecast's fan."""
    estimate, until = assessment.estimate, assessment.until
    fit, series = assessment.fit, estimate.data
    times, theta, shown = series.clock.times, estimate.theta, series.scale.shown
    if estimate.model.in_dose:
        draw_dose_response(ax, assessment, None if until is None else fans.fan_tables(assessment))
        return
    draw_series(ax, times(series.t), series)
    label_axes(ax, series)
    if fit.status == "no_growth":
        _draw_forecast(ax, assessment)
        return
    t = np.union1d(
        np.linspace(series.t[0], series.t[-1], 300), series.t[:: 1 + series.t.size // 300]
    )
    ax.plot(
        times(t),
        shown(estimate.problem.predict(theta, t)),
        color=BLUE,
        label=plain(f"{terms.model(fit.model)} fit"),
    )
    if until is not None:
        later = np.linspace(series.t[-1], until, 100)
        ax.plot(
            times(later), shown(estimate.problem.predict(theta, later)), color=BLUE, linestyle="--"
        )
    waves.draw_parts(ax, estimate, t, estimate.problem.predict)
    _ring_outliers(ax, assessment, times(series.t))
    if not estimate.options.increments:
        _mark_limit(ax, assessment)
        if _has_inflection(fit, series.t[-1] if until is None else until):
            level = estimate.values["N_inflection"] + estimate.baseline
            ax.plot(
                times(np.array([estimate.values["t_inflection"]])),
                [level],
                label="inflection",
                **_INFLECTION,
            )
    _draw_forecast(ax, assessment)
    key_above(ax)


def draw_dose_response(ax: Axes, assessment: Assessment, tables: dict[float, Any] | None) -> None:
    """On a log axis, with the fan of any forecast `tables`."""
    estimate, fit = assessment.estimate, assessment.fit
    series, axis = estimate.data, DoseAxis(estimate.data.t)
    draw_series(ax, axis.places(series.t), series)
    if fit.status != "no_growth":
        places, doses = axis.line()
        response = series.scale.shown(estimate.problem.predict(estimate.theta, doses))
        ax.plot(places, response, color=BLUE, label=plain(f"{terms.model(fit.model)} fit"))
        _ring_outliers(ax, assessment, axis.places(series.t))
        ec50, error = estimate.values["ec50"], fit.stderr["ec50"]
        if error < math.inf and axis.lowest <= ec50 <= series.t[-1]:
            half = fit.predict([ec50])
            ax.plot([ec50], half, label=f"EC50 = {numbers.rounded_to(ec50, error)}", **_INFLECTION)
    if tables:
        fans.draw_fan(ax, tables, series.shown, GREEN, "forecast")
    axis.label(ax, series.time_name)
    ax.set_ylabel(axis_label(series.value_name or "response"))
    key_above(ax)


def _ring_outliers(ax: Axes, assessment: Assessment, x: Any) -> None:
    if (apart := assessment.outliers.which).any():
        y = assessment.estimate.data.shown
        ax.plot(x[apart], y[apart], "o", mfc="none", ms=9, color=VERMILION, label="outlier")


def _draw_forecast(ax: Axes, assessment: Assessment) -> None:
    if assessment.until is not None:
        tables, y = fans.fan_tables(assessment), assessment.estimate.data.shown
        fans.draw_fan(ax, tables, y, GREEN, "median" if assessment.forecaster else "forecast")
        fans.keep_in_view(ax, tables[assessment.request.level], y)


def _mark_limit(ax: Axes, assessment: Assessment) -> None:
    estimate = assessment.estimate
    fit, name = assessment.fit, estimate.model.limit
    if name is None or not shows_limit(fit):
        return
    # A firm line is kept for a limit that the data reach.
    level, firm = estimate.values[name] + estimate.baseline, assessment.standing == "reached"
    firm = firm and not estimate.falls
    value = numbers.rounded_to(level, fit.stderr[name])
    label = f"{terms.label(name)}{' + baseline' * estimate.options.baseline} = {value}"
    if (scale := estimate.data.scale).base:
        level, error = scale.shown(level), fit.stderr[name] / level / scale.unit
        label = f"{scale.name} {terms.label(name)} = {numbers.rounded_to(level, error)}"
    look: dict[str, Any] = GUIDE | {"linestyle": "-" if firm else (0, (2, 3)), "linewidth": 1.0}
    ax.axhline(
        level, label=label + ", if the model holds" * (not firm and fit.stderr[name] > 0), **look
    )


def shows_limit(fit: Fit) -> bool:
    """Whether the fitted limit is known well enough, and near enough, to be drawn."""
    estimate = estimate_of(fit)
    problem, name = estimate.problem, estimate.model.limit
    if name is None or not estimate.stderr[name] < 0.5 * abs(estimate.values[name]):
        return False
    seen = problem.data.y.sum() if problem.options.increments else np.abs(problem.data.y).max()
    return bool(abs(estimate.values[name]) < _TALLEST * seen)


def _has_inflection(fit: Fit, end: float) -> bool:
    known = all(
        fit.stderr.get(name, math.inf) < math.inf for name in ("t_inflection", "N_inflection")
    )
    known = known and not estimate_of(fit).options.log_values  # on logs it is no inflection
    return known and estimate_of(fit).data.t[0] <= estimate_of(fit).values["t_inflection"] <= end


def _course(fit: Fit, t: Floats, theta: Floats | None = None) -> tuple[Floats, Floats]:
    """The level and its rate of change, as fitted or under other parameters."""
    problem = estimate_of(fit).problem
    thetas = (estimate_of(fit).theta if theta is None else theta)[None]
    step = 1e-5 * problem.data.span
    now, later = (problem.data.scale.shown(problem.curve(thetas, x)[0]) for x in (t, t + step))
    return now, (later - now) / step


def _changes(assessment: Assessment) -> tuple[Floats, Floats, Floats]:
    """Time, level and rate of change, midway between successive readings."""
    times, levels = assessment.description.history.means
    series = assessment.estimate.data
    levels = np.where(np.isin(times, series.t[~series.exact]), np.nan, series.scale.shown(levels))
    # On a dense series the change from one reading to the next is mostly noise.
    times, levels = (each[:: 1 + each.size // 120] for each in (times, levels))
    return (
        (times[1:] + times[:-1]) / 2,
        (levels[1:] + levels[:-1]) / 2,
        np.diff(levels) / np.diff(times),
    )


def _rate_label(series: Dataset) -> str:
    return f"{series.scale.name} change per {series.time_unit or 'unit of time'}".lstrip()


def draw_growth_rate(ax: Axes, assessment: Assessment) -> None:
    estimate, until = assessment.estimate, assessment.until
    fit, series = assessment.fit, estimate.data
    times, (when, _, changes) = series.clock.times, _changes(assessment)
    draw_readings(ax, times(when), changes, "observed change")
    t = np.linspace(series.t[0], series.t[-1], 300)
    ax.plot(times(t), _course(fit, t)[1], color=BLUE, label=plain(f"{terms.model(fit.model)} fit"))
    waves.draw_parts(ax, estimate, t, lambda theta, t: _course(fit, t, theta)[1])
    if until is not None:
        later = np.linspace(series.t[-1], until, 100)
        ax.plot(times(later), _course(fit, later)[1], color=BLUE, linestyle="--")
    if _has_inflection(fit, series.t[-1] if until is None else until):
        peak = np.array([estimate.values["t_inflection"]])
        ax.plot(times(peak), [estimate.values["max_rate"]], label="inflection", **_INFLECTION)
    ax.axhline(0, **GUIDE)
    time_axis(ax, series.clock, series.time_name)
    ax.set_ylabel(_rate_label(series))
    key_above(ax)


def draw_phase_plane(ax: Axes, assessment: Assessment) -> None:
    """The rate of change against the level. The curve is dashed where there are no data."""
    estimate = assessment.estimate
    fit, series = assessment.fit, estimate.data
    _, levels, changes = _changes(assessment)
    draw_readings(ax, levels, changes, "observed change")
    ax.plot(*_course(fit, np.linspace(series.t[0], series.t[-1], 400)), color=BLUE)
    ax.axhline(0, **GUIDE)
    floor, falling = estimate.baseline, estimate.falls
    model = estimate.model
    rests = [(floor, falling)] * model.rests_at_zero
    if shows_limit(fit):
        rests.append((floor + fit.params["K"], not falling))
        reach = np.geomspace(1e-3, 100, 400) * series.span
        runs_back = isinstance(model, Curve) and model.from_start is not None
        for t in [series.t[-1] + reach, series.t[0] - reach][: 1 + runs_back]:
            ax.plot(*_course(fit, t), color=BLUE, linestyle="--", linewidth=1.0)
    for level, stable in rests:
        name = "stable" if stable else "unstable"
        ax.plot(
            [level], [0], "o", ms=7, color=INK, mfc=INK if stable else "white", zorder=5, label=name
        )
    if len(rests) == 2:
        middle = (rests[0][0] + rests[1][0]) / 2
        step = (rests[1][0] - rests[0][0]) * (-0.06 if falling else 0.06)
        ax.annotate(
            "",
            (middle + step, 0),
            (middle - step, 0),
            arrowprops={"arrowstyle": "-|>", "color": GREY},
        )
    total = "running total of " * estimate.options.increments
    ax.set_xlabel(axis_label(total + (series.value_name or "value")))
    ax.set_ylabel(_rate_label(series))
    ax.locator_params(axis="x", nbins=6)
    key_above(ax)
