"""A fitted curve's rate of change: in time, and against its level."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from verhulst.analysis.series import SeriesAnalysis
from verhulst.common.arrays import Floats
from verhulst.figures.drawing import draw_readings
from verhulst.figures.landmarks import has_inflection, shows_limit, wave_parts
from verhulst.figures.style import (
    BLUE,
    GREY,
    GUIDE,
    INK,
    PALETTE,
    VERMILION,
    axes,
    axis_label,
    key_above,
    plain,
    styled,
    time_axis,
)
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.result import Fit, estimate_of

_INFLECTION: dict[str, Any] = {
    "marker": "D",
    "linestyle": "none",
    "color": VERMILION,
    "markersize": 5,
    "zorder": 4,
}


def _course(fit: Fit, t: Floats, theta: Floats | None = None) -> tuple[Floats, Floats]:
    """The level and its rate of change, as fitted or under other parameters."""
    problem = estimate_of(fit).problem
    thetas = (estimate_of(fit).theta if theta is None else theta)[None]
    step = 1e-5 * problem.data.span
    now, later = (problem.data.scale.shown(problem.curve(thetas, x)[0]) for x in (t, t + step))
    return now, (later - now) / step


def _changes(analysis: SeriesAnalysis) -> tuple[Floats, Floats, Floats]:
    """Time, level and rate of change, midway between successive readings."""
    times, levels = analysis.description.history.means
    series = analysis.estimate.data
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


@styled
def draw_growth_rate(analysis: SeriesAnalysis, ax: Axes | None = None) -> Axes:
    """Draw the curve's rate of change in time, with the changes between readings."""
    estimate, until = analysis.estimate, analysis.until
    ax, fit, series = axes(ax), analysis.fit, estimate.data
    times, (when, _, changes) = series.clock.times, _changes(analysis)
    draw_readings(ax, times(when), changes, "observed change")
    t = np.linspace(series.t[0], series.t[-1], 300)
    ax.plot(
        times(t), _course(fit, t)[1], color=BLUE, label=plain(f"{estimate_of(fit).model.label} fit")
    )
    for theta, colour, label in wave_parts(estimate):
        ax.plot(
            times(t),
            _course(fit, t, theta)[1],
            color=PALETTE[colour],
            lw=1.0,
            label=label or None,
            zorder=1.5,
        )
    if until is not None:
        later = np.linspace(series.t[-1], until, 100)
        ax.plot(times(later), _course(fit, later)[1], color=BLUE, linestyle="--")
    if has_inflection(fit, series.t[-1] if until is None else until):
        peak = np.array([estimate.values["t_inflection"]])
        ax.plot(times(peak), [estimate.values["max_rate"]], label="inflection", **_INFLECTION)
    ax.axhline(0, **GUIDE)
    time_axis(ax, series.clock, series.time_name)
    ax.set_ylabel(_rate_label(series))
    key_above(ax)
    return ax


@styled
def draw_phase_plane(analysis: SeriesAnalysis, ax: Axes | None = None) -> Axes:
    """The rate of change against the level. The curve is dashed where there are no data."""
    estimate = analysis.estimate
    ax, fit, series = axes(ax), analysis.fit, estimate.data
    _, levels, changes = _changes(analysis)
    draw_readings(ax, levels, changes, "observed change")
    ax.plot(*_course(fit, np.linspace(series.t[0], series.t[-1], 400)), color=BLUE)
    ax.axhline(0, **GUIDE)
    floor, falling = estimate.baseline, estimate.falls
    model = estimate.model
    rests = [(floor, falling)] * model.rests_at_zero
    if shows_limit(fit):
        rests.append((floor + estimate.values[str(model.limit)], not falling))
        reach = np.geomspace(1e-3, 100, 400) * series.span
        runs_back = getattr(model, "from_start", None) is not None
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
    return ax
