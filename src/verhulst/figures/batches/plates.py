"""Figures of a plate: its curves, a heat map, and replicates by condition."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from verhulst.analysis.many import Analyses, batch_of
from verhulst.common import numbers, terms
from verhulst.common.errors import unknown
from verhulst.figures.batches.series_grid import draw_small, ranges_of, readings_of
from verhulst.figures.style import BLUE, GREY, legible, new_axes, plain, set_type_size, styled
from verhulst.plates.places import Places, well_places
from verhulst.plates.plate import Plate, plate_of


def _axes(grid: Places, ax: Axes | None, extra: float = 0.0) -> Axes:
    cell = min(0.8, 10 / len(grid.columns))
    size = max(cell * len(grid.columns) + 0.5, 4) + extra, 0.8 * cell * len(grid.rows) + 0.9
    ax = ax or new_axes(size)
    points = 8 if len(grid.columns) <= 24 else 5
    ax.set_xticks(
        np.arange(len(grid.columns)) + 0.5, grid.columns if grid.named else [], size=points
    )
    ax.set_yticks(-np.arange(len(grid.rows)) - 0.5, grid.rows if grid.named else [], size=points)
    ax.xaxis.tick_top()
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set(xlim=(0, len(grid.columns)), ylim=(-len(grid.rows), 0))
    return ax


@styled
def plate(result: Analyses, ax: Axes | None = None) -> Axes:
    """Every well's readings and fit where it sits, on common axes. The fit is orange where the
    limit is not determined, and absent where the well did not grow.

    Args:
        result: From `analyze_plate`.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> run = vh.simulate("logistic", range(24), r=0.5, K=1, N0=0.02)
        >>> wells = {"hour": run["t"], "A1": run["N"], "A2": 0.9 * run["N"]}
        >>> plate = vh.analyze_plate(vh.read(wells).assign(strain="WT"), blank="none")
        >>> ax = vh.plot.plate(plate)
    """
    batch = batch_of(result)
    grid = well_places(batch.labels)
    ax = _axes(grid, ax)
    t, y = map(
        np.concatenate, zip(*(readings_of(batch, name) for name in grid.places), strict=True)
    )
    # A bubble in one well should not set the scale for all.
    ranges = ranges_of(t, np.clip(y, *np.quantile(y, [0.002, 0.9995])))
    boxes = {
        name: (column + 0.03, -row - 0.97, 0.94, 0.94)
        for name, (row, column) in grid.places.items()
    }
    draw_small(ax, batch, boxes, ranges)
    for name, (left, bottom, _, height) in boxes.items():
        words = [plain(name, 12)] * (not grid.named)
        words += ["blank"] * (name in getattr(batch, "blanks", ()))
        if words:
            ax.text(
                left + 0.04, bottom + height - 0.04, " ".join(words), size=5.5, color=GREY, va="top"
            )
    first, last, low, high = (numbers.number(each, 3) for each in ranges)
    unit = " hours" if batch.about.get("time_unit") == "hour" else ""
    value = plain(batch.about.get("value_name") or "reading", 30)
    ax.set_xlabel(f"Each well: time {first} to {last}{unit}; {value} {low} to {high}", size=8)
    return ax


def _column(result: Analyses, quantity: str) -> pd.Series:
    """A quantity by well, missing where it is undetermined."""
    table = batch_of(result).table.set_index("series")
    offered = [str(name) for name in table.select_dtypes("number")]
    if quantity not in offered:
        raise unknown("quantity", quantity, offered)
    known = np.isfinite(table[quantity]) & (table.get(f"{quantity}_se", 0) != math.inf)
    return table[quantity].astype(float).where(known)


def _titled(result: Analyses, quantity: str) -> str:
    unit = batch_of(result).about.get("time_unit")
    units = {"log_rate": "per {}", "r": "per {}", "lag_time": "{}s"}
    suffix = f" ({units[quantity].format(unit)})" if unit and quantity in units else ""
    return plain(terms.label(quantity) + suffix)


@styled
def heat_map(result: Analyses, quantity: str = "log_rate", ax: Axes | None = None) -> Axes:
    """Any numeric column of the plate's table, by well. A well that has no value is grey.

    Args:
        result: From `analyze_plate`.
        quantity: A numeric column of its table.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> run = vh.simulate("logistic", range(24), r=0.5, K=1, N0=0.02)
        >>> wells = {"hour": run["t"], "A1": run["N"], "A2": 0.9 * run["N"]}
        >>> plate = vh.analyze_plate(vh.read(wells).assign(strain="WT"), blank="none")
        >>> ax = vh.plot.heat_map(plate, "K")
    """
    grid, values = well_places(batch_of(result).labels), _column(result, quantity)
    ax, cells = _axes(grid, ax, extra=1.0), np.full((len(grid.rows), len(grid.columns)), np.nan)
    present = cells.copy()
    for name, place in grid.places.items():
        cells[place], present[place] = values[name], 0
    edges = np.arange(cells.shape[1] + 1), -np.arange(cells.shape[0] + 1)
    look: dict[str, Any] = {"edgecolors": "white", "linewidth": 0.8}
    ax.pcolormesh(*edges, present, cmap=mpl.colors.ListedColormap(["#e2e2e2"]), **look)
    if np.isfinite(cells).any():
        ends = np.nanquantile(cells, [0.01, 0.99] if len(values) > 100 else [0, 1])
        mesh = ax.pcolormesh(*edges, cells, cmap="viridis", vmin=ends[0], vmax=ends[1], **look)
        extend = "both" if len(values) > 100 else "neither"
        bar = ax.figure.colorbar(
            mesh, ax=ax, label=_titled(result, quantity), fraction=0.04, extend=extend
        )
        set_type_size(bar.ax)
    for name, (row, column) in grid.places.items() if not grid.named else ():
        box = {"color": "white", "alpha": 0.7, "pad": 0.5, "linewidth": 0}
        ax.text(
            column + 0.5, -row - 0.5, plain(name, 10), size=5, ha="center", va="center", bbox=box
        )
    return ax


@styled
def replicates(
    result: Plate,
    quantity: str = "log_rate",
    ax: Axes | None = None,
    by: str | Sequence[str] | None = None,
) -> Axes:
    """A quantity in each well, by condition, with the mean and its interval.

    Args:
        result: From `analyze_plate`.
        quantity: A numeric column of its table.
        ax: The axes to draw on. By default, those of a new figure.
        by: The labels that make a condition, as for `Plate.conditions`.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> run = vh.simulate("logistic", range(24), r=0.5, K=1, N0=0.02)
        >>> wells = {"hour": run["t"], "A1": run["N"], "A2": 0.9 * run["N"]}
        >>> plate = vh.analyze_plate(vh.read(wells).assign(strain="WT"), blank="none")
        >>> ax = vh.plot.replicates(plate, "K")
    """
    analysis = plate_of(result)
    values, summary = _column(result, quantity), analysis.summary(by, quantities=[quantity])
    groups = analysis.replicates(by, [quantity]).groups.values()
    ax = ax or new_axes((7.0, 0.9 + 0.2 * max(len(summary), 6)))
    for row, wells in enumerate(groups):
        own = wells[quantity].dropna()
        apart = np.linspace(-0.18, 0.18, len(own)) * (len(own) > 1)
        ax.plot(own, row + apart, ".", color=GREY, markersize=4)
    place = np.arange(len(summary))
    ax.hlines(place, summary["low"], summary["high"], color=BLUE, linewidth=1.2)
    ax.plot(summary["mean"], place, "|", color=BLUE, markersize=9, markeredgewidth=2)
    if values.notna().any() and (margin := 0.3 * (values.max() - values.min())):
        # Two wells give an interval so wide that it would hide the rest.
        left, right = ax.get_xlim()
        ax.set_xlim(max(left, values.min() - margin), min(right, values.max() + margin))
    ax.set_yticks(place, [plain(name, 45) for name in summary["condition"]], size=7.5)
    for label in ax.get_yticklabels():
        legible(label)
    ax.set(ylim=(len(summary) - 0.4, -0.6), xlabel=_titled(result, quantity))
    ax.grid(axis="y", color="#eeeeee")
    return ax
