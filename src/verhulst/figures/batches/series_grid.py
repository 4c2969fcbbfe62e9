"""Many series as small plots. They share one set of axes, since hundreds would be slow to draw."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from verhulst.analysis.batch import BatchAnalysis
from verhulst.analysis.many import Analyses, batch_of
from verhulst.analysis.series import SeriesAnalysis
from verhulst.common import numbers
from verhulst.common.arrays import Floats, as_column
from verhulst.common.clock import read_times
from verhulst.figures.doses import DoseAxis
from verhulst.figures.style import BLUE, GREEN, GREY, INK, VERMILION, new_axes, plain, styled

SERIES_A_PAGE = 48
_COLUMNS = 6
_FAN_ROOM = 1.6  # times the highest reading: how tall a box is made for a forecast
Box = tuple[float, float, float, float]  # left, bottom, width, height
Ranges = tuple[float, float, float, float]  # of time, then of value


def readings_of(result: BatchAnalysis, name: Any) -> tuple[Floats, Floats]:
    _, t, y, _ = result.readings[name]
    times, values = read_times(t, "t", result.options.names_periods)[0], as_column(y, "value")
    real = np.isfinite(times) & np.isfinite(values)
    order = np.argsort(times[real], kind="stable")
    return times[real][order], values[real][order]


def ranges_of(t: Floats, y: Floats) -> Ranges:
    return (t.min(), t.max(), min(y.min(), 0), y.max()) if t.size else (0, 1, 0, 1)


def draw_small(
    ax: Axes, result: BatchAnalysis, boxes: Mapping[Any, Box], common: Ranges | None
) -> None:
    """Each series in its box, on the common ranges or its own."""
    readings, curves, colours, fans = [], [], [], []
    bounds: dict[int, list[Floats]] = {-1: [], 1: []}
    for name, box in boxes.items():
        t, y = readings_of(result, name)
        doses = DoseAxis(t) if result.model.x.logarithmic and t.size and 0 <= t[0] < t[-1] else None
        t = np.log(doses.places(t)) if doses else t
        ranges = ranges_of(t, y) if doses or not common else common
        analysis = result.fitted.get(name)
        if analysis and (fan := _fan(analysis)):
            ranges = (ranges[0], fan[0].max(), ranges[2], _FAN_ROOM * ranges[3])
            fans.append(_placed(*fan, box, ranges))
        readings.append(_placed(t, y, box, ranges))
        if analysis and (data := analysis.estimate.data).censoring is not None:
            for side, points in bounds.items():
                points += [*_placed(data.t, data.shown, box, ranges)[data.censoring == side]]
        if analysis and analysis.has_estimates:
            problem, limit = analysis.estimate.problem, analysis.limit
            times = t if problem.model.in_steps else np.linspace(t.min(), t.max(), 80)
            x = np.exp(times) if doses else times
            fitted = problem.predict_many(analysis.estimate.theta[None], x)[0]
            curves.append(_placed(times, problem.data.scale.shown(fitted), box, ranges))
            colours.append(BLUE if not limit or limit.verdict == "determined" else VERMILION)
    frames = [
        [(x, y), (x + w, y), (x + w, y + h), (x, y + h), (x, y)] for x, y, w, h in boxes.values()
    ]
    thin = 0.6 if len(boxes) > 100 else 1.0
    ax.add_collection(LineCollection(frames, colors="#dddddd", linewidths=0.5, clip_on=False))
    ax.add_collection(LineCollection(readings, colors=GREY, linewidths=1.8 * thin, alpha=0.6))
    ax.add_collection(LineCollection(curves, colors=colours or BLUE, linewidths=0.9 * thin))
    if fans:
        ax.add_collection(PolyCollection(fans, facecolors=GREEN, alpha=0.25, linewidths=0))
    lone = np.concatenate([each for each in readings if len(each) <= 30] or [np.empty((0, 2))])
    ax.plot(*lone.T, ".", color=GREY, markersize=3 * thin, zorder=1)
    for points, marker in zip(bounds.values(), "v^", strict=True):
        if points:
            ax.plot(*np.transpose(points), marker, color=GREY, mfc="white", mew=0.5, ms=3 * thin)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)


def _fan(analysis: SeriesAnalysis) -> tuple[Floats, Floats] | None:
    """The outline of the prediction interval, if a forecast of one series was asked for."""
    if analysis.until is None or analysis.distribution is None:
        return None
    table = analysis.forecast()
    t = analysis.estimate.problem.timeline.clock.numbers(table["t"])
    return np.append(t, t[::-1]), np.append(table["low"], table["high"][::-1])


def _placed(t: Floats, y: Floats, box: Box, ranges: Ranges) -> Floats:
    left, bottom, width, height = box
    first, last, low, high = ranges
    across = (t - first) / (last - first or 1)
    up = np.clip(0.05 + 0.9 * (y - low) / (high - low or 1), 0, 1)
    return np.column_stack([left + width * (0.03 + 0.94 * across), bottom + height * up])


@styled
def series_grid(result: Analyses, ax: Axes | None = None) -> Axes:
    """The first 48 series, each on its own axes with its highest value written in. The fit is
    orange where the limit is not determined. A forecast's prediction interval is green.

    Args:
        result: From `analyze_many`.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> table = {"day": [1, 2, 3, 4, 5], "a": [1, 3, 6, 8, 9], "b": [2, 3, 5, 8, 9]}
        >>> ax = vh.plot.series_grid(vh.analyze_many(vh.read(table)))
    """
    batch = batch_of(result)
    names = list(batch.outcomes)[:SERIES_A_PAGE]
    columns = min(_COLUMNS, math.ceil(math.sqrt(1.5 * len(names))))
    rows = math.ceil(len(names) / columns)
    ax = ax or new_axes((1.6 * columns, 1.25 * rows))
    boxes = {name: (i % columns, -(i // columns) - 1.0, 0.94, 0.78) for i, name in enumerate(names)}
    draw_small(ax, batch, boxes, None)
    for name, (left, bottom, width, height) in boxes.items():
        ax.text(left, bottom + height + 0.03, plain(name, 24), size=7, color=INK, va="bottom")
        top = "max " + numbers.number(ranges_of(*readings_of(batch, name))[3], 3)
        ax.text(left + width - 0.02, bottom + 0.06, top, size=6, color=GREY, ha="right")
    ax.set(xlim=(0, columns), ylim=(-rows, 0), xticks=[], yticks=[])
    return ax
