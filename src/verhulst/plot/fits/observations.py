"""A series' observations, on the user's own scale, with any bounds drawn as bounds."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from verhulst.common.arrays import Floats
from verhulst.fitting.data.dataset import Dataset
from verhulst.plot.style import INK, READINGS

_BOUNDS = (-1, "v", "below this bound"), (1, "^", "above this bound")


def draw_readings(ax: Axes, x: Any, y: Floats, label: str | None = "observations") -> None:
    look: dict[str, Any] = READINGS | {"markersize": _size(y.size)}
    ax.plot(x, y, label=label, rasterized=y.size > 5000, **look)


def draw_series(ax: Axes, x: Any, series: Dataset) -> None:
    """A bound points to where its truth lies."""
    y = series.shown
    draw_readings(ax, x[series.exact], y[series.exact])
    for side, marker, label in _BOUNDS:
        if (own := np.asarray(series.censoring == side)).any():
            look: dict[str, Any] = {"color": INK, "mfc": "white", "mew": 0.8, "linestyle": "none"}
            ax.plot(x[own], y[own], marker=marker, ms=1.6 * _size(y.size), label=label, **look)


def _size(count: int) -> float:
    return 3.5 if count < 80 else 2.0 if count < 1000 else 1.0
