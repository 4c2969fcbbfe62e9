"""The panels of a fished stock: its catches, and its biomass in the past and to come."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from verhulst.analysis.projection import projection, stock_problem
from verhulst.analysis.series import SeriesAnalysis
from verhulst.common import numbers
from verhulst.common.arrays import Floats
from verhulst.figures.drawing import draw_readings
from verhulst.figures.style import (
    BLUE,
    GREEN,
    GREY,
    GUIDE,
    VERMILION,
    axes,
    key_above,
    styled,
    time_axis,
)
from verhulst.uncertainty.ranges import shown_ranges


@styled
def catches(analysis: SeriesAnalysis, ax: Axes | None = None) -> Axes:
    """Each catch, and any that is planned, against the maximum sustainable yield."""
    ax = axes(ax)
    estimate, series = analysis.estimate, analysis.estimate.data
    problem, past = stock_problem(estimate), series.all_t
    planned = _later(analysis, None) if analysis.until is not None else past[:0]
    for t, colour, label in ((past, GREY, "catch"), (planned, GREEN, "future catch")):
        if t.size:
            look: dict[str, Any] = {"color": colour, "label": label, "drawstyle": "steps-mid"}
            ax.plot(series.clock.times(t), problem.catch_at(t), **look)
    ranges, msy = shown_ranges(estimate, analysis.options.level), estimate.values["msy"]
    if not ranges.is_undetermined("msy"):
        ax.axhspan(*ranges.of("msy"), color=VERMILION, alpha=0.12, linewidth=0)
        label = f"maximum sustainable yield = {numbers.rounded_to(msy, estimate.stderr['msy'])}"
        ax.axhline(msy, color=VERMILION, linewidth=1.0, label=label)
    return _finished(ax, analysis, "catch")


@styled
def biomass(analysis: SeriesAnalysis, ax: Axes | None = None, t: Any = None) -> Axes:
    """The stock as a share of K, with the index on the same scale."""
    estimate, options, ax = analysis.estimate, analysis.options, axes(ax)
    series, (_, K, q) = estimate.data, estimate.theta
    draw_readings(ax, series.clock.times(series.t), series.y / (q * K), "index")
    later = np.append(series.all_t[-1], _later(analysis, t))
    times = np.append(series.all_t, later)
    table = projection(estimate, times, options.level, options.seed)
    parts = slice(series.all_t.size), slice(series.all_t.size, None)
    for part, colour, label in zip(parts, (BLUE, GREEN), ("fit", "projection"), strict=True):
        x, rows = series.clock.times(times[part]), table[part]
        band = f"{100 * options.level:.3g}% confidence interval" * (colour == GREEN)
        ends = rows["depletion_low"], rows["depletion_high"]
        ax.fill_between(x, *ends, color=colour, alpha=0.18, linewidth=0, label=band)
        ax.plot(x, rows["depletion"], color=colour, label=label)
    look: dict[str, Any] = GUIDE | {"linestyle": (0, (2, 3))}
    ax.axhline(0.5, label="largest yield", **look)
    return _finished(ax, analysis, "biomass / K")


def _later(analysis: SeriesAnalysis, t: Any) -> Floats:
    series = analysis.estimate.data
    times = analysis.times_ahead() if t is None else series.clock.numbers(t)
    return np.sort(times[times > series.all_t[-1]])


def _finished(ax: Axes, analysis: SeriesAnalysis, label: str) -> Axes:
    series = analysis.estimate.data
    time_axis(ax, series.clock, series.time_name)
    ax.set_ylabel(label)
    ax.set_ylim(bottom=0)
    key_above(ax)
    return ax
