"""Each group against its control, as a point with its interval."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from verhulst.common import terms
from verhulst.common.errors import InputError
from verhulst.figures import style
from verhulst.figures.canvas import new_figure
from verhulst.figures.groups.curves import group_curves
from verhulst.groups.estimate import GroupEstimate
from verhulst.groups.result import GroupFit, group_estimate_of

_MOST_ROWS = 96
_ROW = 0.22  # inches
_WIDE = 5.0  # ratios that span this factor get a logarithmic axis
_FAR = 1e4  # a ratio's interval may run off the axis beyond it


@style.styled
def contrasts(result: GroupFit, ax: Any = None) -> Any:
    """A panel for each parameter: each group's ratio to its control, or its difference from it,
    with the confidence interval. The point is filled where that excludes no change.

    Args:
        result: From `fit_groups`.
        ax: Axes to draw on, one for each parameter. By default, those of a new figure.

    Returns:
        An array of the axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> rows = {"t": range(6), "A": [12, 27, 50, 73, 88, 95], "B": [9, 22, 41, 57, 70, 76]}
        >>> axes = vh.plot.contrasts(vh.fit_groups(vh.read(rows), by="series"))
    """
    found = group_estimate_of(result, "contrasts")
    names = _compared(found)
    if not names:
        raise InputError("There are no contrasts to draw: they need two groups that can differ.")
    size = min(1.2 + 2.4 * len(names), 11.0), 1.0 + _ROW * min(len(found.pairs) + 1, _MOST_ROWS)
    axes = style.panels(ax, 1, len(names), size, sharey=True)
    for own, name in zip(axes, names, strict=False):
        _draw(own, found, name)
    return axes


@style.styled
def beside_curves(result: GroupFit) -> Any:
    """The curves, and to their right the contrasts if there are few enough for that."""
    found = group_estimate_of(result)
    names = _compared(found)
    if not names or found.design.group_count > len(style.COLOURS):
        return group_curves(result)
    figure = new_figure((9.5, max(4.2, 1.2 * len(names))))
    grid = figure.add_gridspec(len(names), 2, width_ratios=(2, 1))
    places = grid[:, 0], *(grid[j, 1] for j in range(len(names)))
    axes = [figure.add_subplot(place) for place in places]
    for own in axes:
        own.spines[["top", "right"]].set_visible(False)
        style.set_type_size(own)
    group_curves(result, axes[0])
    for own, name in zip(axes[1:], names, strict=True):
        _draw(own, found, name)
    return np.array(axes, dtype=object)


def _compared(found: GroupEstimate) -> list[str]:
    compared = set(found.contrasts["quantity"])
    return [name for name in found.parameters if name in compared]


def _draw(ax: Axes, found: GroupEstimate, name: str) -> None:
    rows: pd.DataFrame = found.contrasts[found.contrasts["quantity"] == name].head(_MOST_ROWS)
    kind = "ratio" if found.quantities[name].logged else "difference"
    figures = rows.columns.drop(["group", "control", "quantity", "determined"])
    rows = rows.assign(**{each: rows[each].where(rows["determined"]) for each in figures})
    for place in np.flatnonzero(~rows["determined"]).tolist():
        where = ax.get_yaxis_transform()
        ax.text(
            0.98,
            place,
            "not determined",
            transform=where,
            ha="right",
            va="center",
            color=style.GREY,
            size=style.TYPE_SIZE,
        )
    pairs = found.pairs[:_MOST_ROWS]
    few, places = found.design.group_count <= len(style.COLOURS), np.arange(len(rows))
    colours = [style.COLOURS[group] if few else style.BLUE for group in pairs[:, 0]]
    clear = rows["p_adjusted"] < 1 - found.level
    ax.axvline(kind == "ratio", **style.GUIDE)
    ends = rows[[f"{kind}_low", f"{kind}_high"]].to_numpy(float).ravel()
    ax.update_datalim([(end, 0) for end in ends[np.isfinite(ends)]] or [(0, 0)])
    faces = [colour if each else "white" for colour, each in zip(colours, clear, strict=True)]
    ax.scatter(rows[kind], places, s=24, facecolors=faces, edgecolors=colours, zorder=3)
    texts = found.design.texts
    ax.set_yticks(places, [style.plain(texts[group], 32) for group in pairs[:, 0]])
    for label in ax.get_yticklabels():
        style.legible(label)
    control = style.plain(texts[pairs[0, 1]], 16) if np.ptp(pairs[:, 1]) == 0 else "control"
    against = "ratio to" if kind == "ratio" else "difference from"
    style.title(ax, style.plain(terms.label(name)))
    ax.set_xlabel(f"{against} {control}")
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.locator_params(axis="x", nbins=5)
    if kind == "ratio":
        ends = np.clip([*ends, 1.0], 1 / _FAR, _FAR)
        if np.nanmax(ends) > _WIDE * np.nanmin(ends):
            ax.set(xscale="log", xlim=(np.nanmin(ends) / 1.1, np.nanmax(ends) * 1.1))
            steps = (1, 3) if np.nanmax(ends) < _WIDE**3 * np.nanmin(ends) else (1,)
            ax.xaxis.set_major_locator(ticker.LogLocator(subs=steps))
            ax.xaxis.set_major_formatter("{x:g}")
            ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    left, right = ax.set_xlim(ax.get_xlim())  # an open end runs to the edge
    lows, highs = (rows[f"{kind}_{end}"].clip(left, right) for end in ("low", "high"))
    ax.hlines(places, lows, highs, colors=colours, linewidth=1.4)
    ax.grid(axis="y", color="#eeeeee")
    ax.set_axisbelow(True)
