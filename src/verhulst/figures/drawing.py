"""A `Chart` drawn with Matplotlib. The page draws the same description in `parts/drawing.js`."""

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from verhulst.figures import style
from verhulst.figures.chart import USES, Chart, Layer
from verhulst.figures.doses import DoseAxis
from verhulst.figures.style import BLUE, GREEN, GREY, INK, PALETTE, READINGS, VERMILION

_LOOKS: dict[str, dict[str, Any]] = {
    "fit": {"color": BLUE},
    "ahead": {"color": BLUE, "linestyle": "--"},
    "part": {"color": GREY, "linewidth": 1.0, "zorder": 1.5},
    "step": {"color": BLUE, "marker": "_", "markersize": 8},
    "forecast": {"color": GREEN},
    "outer": {"color": GREEN, "alpha": 0.15},
    "inner": {"color": GREEN, "alpha": 0.22},
    "confidence": {"color": BLUE, "alpha": 0.2},
    "prediction": {"color": BLUE, "alpha": 0.08},
    "read": {"color": GREEN, "marker": "s", "markersize": 5, "zorder": 4},
    "limit": {"color": style.COLOURS[3], "linestyle": (0, (5, 3)), "linewidth": 1.2},
    "reached": style.GUIDE | {"linewidth": 1.0},
    "supposed": style.GUIDE | {"linewidth": 1.0, "linestyle": (0, (2, 3))},
    "guide": style.GUIDE,
    "control": {"color": GREY, "linewidth": 1.0, "linestyle": "--"},
    "seen": {"color": INK, "linewidth": 0.6, "alpha": 0.4, "zorder": 1.5},
    "landmark": {"color": VERMILION, "marker": "D", "markersize": 5, "zorder": 4},
    "observed": READINGS,
    "inferred": {"color": BLUE, "linestyle": "--", "linewidth": 1.0},
    "threshold": {"color": VERMILION, "linestyle": "--", "linewidth": 1.0},
    "catch": {"color": GREY, "drawstyle": "steps-mid"},
    "planned": {"color": GREEN, "drawstyle": "steps-mid"},
    "rightward": {"color": GREY, "marker": ">"},
    "leftward": {"color": GREY, "marker": "<"},
}
_REST = {"color": INK, "marker": "o", "mfc": "white", "mfcalt": "white", "zorder": 5}
_LOOKS |= {
    "stable": _REST | {"mfc": INK},
    "half-stable": _REST | {"mfc": INK, "fillstyle": "right"},
    "unstable": _REST,
    "saddle": _REST | {"marker": "X"},
    "neutral": _REST | {"marker": "D"},
}
_CROSS = {"color": VERMILION, "marker": "x", "markersize": 6}
_MARKS: dict[str, dict[str, Any]] = {
    "later": {"mfc": "white"},
    "earlier": {"mfc": "white", "color": GREY},
    "outlier": {"color": VERMILION, "markersize": 6},
    "omitted": _CROSS,
    "dropped": _CROSS,
}
_BOUNDS = {-1: ("v", "below this value"), 1: ("^", "above this value")}
_MARGIN = 0.05  # of the range, above and below
_OFF_THE_PAGE = 20.0  # times the range: a renderer is not asked to draw further
_FEW = 12  # times of a forecast, which are then marked one by one


@style.styled
def draw_chart(chart: Chart, ax: Axes | None = None, key: bool = True) -> Axes:
    """Draw a chart's layers, observations and axes, and its key unless that is not wanted."""
    ax, (low, high) = style.axes(ax), chart.y_range
    doses = None
    if chart.axis == "dose":
        seen = [chart.marks["t"], *(each.x for each in chart.layers if each.role == "seen")]
        doses = DoseAxis(np.unique(np.concatenate(seen)[~np.isnan(np.concatenate(seen))]))
    far = _OFF_THE_PAGE * (high - low or 1)
    for layer in chart.layers:
        draw_layer(ax, _on_doses(layer, doses) if doses else layer, (low - far, high + far))
    marks = chart.marks
    _draw_marks(ax, marks.assign(t=doses.places(marks["t"].to_numpy())) if doses else marks)
    if chart.log_scale:
        low, high = chart.log_range
        margin = max(high / low, 2) ** _MARGIN
        ax.set(yscale="log", ylim=(low / margin, high * margin))
    elif high > low:
        ax.set_ylim(low - _MARGIN * (high - low), high + _MARGIN * (high - low))
    if doses:
        doses.label(ax, chart.x_label)
    else:
        style.x_axis(ax, chart.axis == "date", chart.x_label)
    ax.set_ylabel(style.axis_label(chart.y_label))
    if key:
        style.key_above(ax)
    return ax


def _draw_readings(ax: Axes, x: Any, y: Any, **look: Any) -> None:
    """Draw observations as dots, which are smaller the more there are."""
    size = 3.5 if len(y) < 80 else 2.0 if len(y) < 1000 else 1.0
    own: dict[str, Any] = READINGS | {"markersize": size} | look
    ax.plot(x, y, rasterized=len(y) > 5000, **own)


def draw_layer(ax: Axes, layer: Layer, within: tuple[float, float] = (-np.inf, np.inf)) -> None:
    """Draw one layer in its role's look. A band is cut off at `within`."""
    look: dict[str, Any] = _LOOKS[layer.role] | {"label": style.plain(layer.label) or None}
    look |= {} if layer.colour is None else {"color": PALETTE[layer.colour % len(PALETTE)]}
    if layer.kind == "rule":
        ax.axhline(layer.y[0], **look) if len(layer.y) else ax.axvline(layer.x[0], **look)
    elif layer.kind == "band":
        low, high = (np.clip(np.asarray(each, float), *within) for each in (layer.low, layer.y))
        ax.fill_between(layer.x, low, high, linewidth=6 * (len(low) == 1), **look)
    elif layer.kind == "line":
        marker = "." * (layer.role == "forecast" and len(layer.y) < _FEW)
        ax.plot(layer.x, layer.y, marker=marker, **look)
    elif layer.role == "observed":
        _draw_readings(ax, layer.x, layer.y, color=look["color"], label=look["label"])
    else:
        dots: dict[str, Any] = {"marker": ".", "ls": "none", "mew": 1.0 * (layer.kind == "dots")}
        ax.plot(layer.x, layer.y, **dots | look)


def _draw_marks(ax: Axes, marks: pd.DataFrame) -> None:
    """A censored observation is a triangle that points to where the value lies."""
    labelled: set[str] = set()
    kinds = marks.groupby(["use", "side", "colour"], dropna=False, sort=False)
    for (use, side, colour), rows in kinds:
        look, label = dict(_MARKS.get(str(use), {})), USES[str(use)]
        if side and "marker" not in look:
            marker, label = _BOUNDS[cast(int, side)]
            look |= {"marker": marker, "mfc": "white", "mew": 0.8, "markersize": 5.5}
        if pd.notna(cast(float, colour)):
            look.setdefault("color", PALETTE[int(cast(int, colour)) % len(PALETTE)])
        _draw_readings(ax, rows["t"], rows["y"], label=None if label in labelled else label, **look)
        labelled.add(label)


def _on_doses(layer: Layer, doses: DoseAxis) -> Layer:
    """A layer at its places on the axis. A curve's value at zero becomes a short level stretch."""
    x = np.asarray(layer.x, float)
    if layer.role == "seen" or x.size < 2 or not np.isnan(x[1]):
        return layer._replace(x=doses.places(x))
    y, low = (np.append(each[:1], each) for each in (layer.y, layer.low))
    return layer._replace(x=np.append(doses.zero_stretch, x[1:]), y=y, low=low)


def draw_panels(panels: Sequence[tuple[str, Callable[[Axes], Any]]], ax: Any = None) -> Any:
    """Draw up to four lettered panels, each given by its title and a function that draws it."""
    rows, columns = (2, 2) if len(panels) == 4 else (1, len(panels))
    axes = style.panels(ax, rows, columns, (5.0 * columns, 3.7 * rows))
    for letter, (title, draw), panel in zip("abcd", panels, axes, strict=False):
        draw(panel)
        _title_above_key(panel, f"({letter}) {title}")
    return axes


def _title_above_key(ax: Axes, text: str) -> None:
    key = ax.get_legend()
    above = key and key.get_window_extent().y0 > ax.get_window_extent().y1 - 1
    height = key.get_window_extent().height * 72 / ax.figure.dpi if key and above else 0
    style.title(ax, text, pad=max(height + 8, 20))
