"""Each group's curve: as it was fitted, and as the mean of its readings."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes

from verhulst.common.clock import NUMBERS
from verhulst.common.errors import InputError
from verhulst.figures import style
from verhulst.figures.batches.series_grid import readings_of
from verhulst.figures.drawing import draw_chart
from verhulst.figures.groups.chart import Series, group_charts, groups_x_label, individuals_of
from verhulst.fitting.data.dataset import means_by_time
from verhulst.groups.result import GroupFit, group_estimate_of
from verhulst.plates.controls import condition_name
from verhulst.plates.plate import Plate, plate_of

_MOST_PANELS = 48
_DECADES = 3.5  # below the highest mean: under that, a plate's readings are the blank's noise


@style.styled
def group_curves(result: GroupFit, ax: Axes | None = None) -> Any:
    """Each group's typical curve with its confidence band, over its individuals' readings. More
    than six groups get a panel each, up to 48, with the control's curve in grey.

    Args:
        result: From `fit_groups`.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on: an array of them, if there are panels.

    Examples:
        >>> import verhulst as vh
        >>> rows = {"t": range(6), "A": [12, 27, 50, 73, 88, 95], "B": [9, 22, 41, 57, 70, 76]}
        >>> ax = vh.plot.group_curves(vh.fit_groups(vh.read(rows), by="series"))
    """
    groups = group_estimate_of(result, "group_curves")
    panels, every = _Panels(ax, groups.design.texts), range(groups.design.group_count)
    charts = group_charts(
        groups, [[group] for group in every[:_MOST_PANELS]] if panels.apart else [every]
    )
    for own, chart in zip(panels.axes, charts, strict=True):
        draw_chart(chart, own, key=False)
    if panels.apart:  # they share their axes
        ends = np.array([chart.y_range for chart in charts])
        margin = 0.05 * np.ptp(ends)
        panels.axes[0].set_ylim(ends.min() - margin, ends.max() + margin)
    return panels.finish(charts[0].y_label)


@style.styled
def mean_curves(result: Plate | GroupFit, ax: Axes | None = None) -> Any:
    """The mean reading of each condition on a logarithmic axis, where exponential growth is a
    straight line. More than six conditions get a panel each, up to 48, over the others in grey.

    Args:
        result: From `analyze_plate` or `fit_groups`.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on: an array of them, if there are panels.

    Examples:
        >>> import verhulst as vh
        >>> run = vh.simulate("logistic", range(24), r=0.5, K=1, N0=0.02)
        >>> wells = {"hour": run["t"], "A1": run["N"], "A2": 0.9 * run["N"]}
        >>> plate = vh.analyze_plate(vh.read(wells).assign(strain="WT"), blank="none")
        >>> ax = vh.plot.mean_curves(plate)
    """
    if isinstance(result, Plate):
        plate = plate_of(result)
        if plate.conditions is None:
            raise InputError("The wells have no labels to group them by. Give a layout.")
        conditions = plate.replicates().groups
        names = list(map(condition_name, conditions))
        clock = NUMBERS
        model = plate.model
        about = plate.about
        wells = [[readings_of(plate, w) for w in rows["series"]] for rows in conditions.values()]
    else:
        found = group_estimate_of(result, "mean_curves")
        names = found.design.texts
        clock = found.problem.data.clock
        model = found.problem.model
        about = found.about
        wells = [individuals_of(found, place) for place in range(len(names))]
    means, panels = list(map(_mean, wells)), _Panels(ax, names)
    for (own, colour, label), (t, mean) in zip(panels.each, means, strict=False):
        for other_t, other in means[:_MOST_PANELS] if panels.apart else ():
            own.plot(clock.times(other_t), other, color="#dddddd", linewidth=0.6)
        own.plot(clock.times(t), mean, color=colour, linewidth=1.5, label=label)
        own.set_yscale("log")
        style.x_axis(own, clock.epoch is not None, groups_x_label(about, model.x))
    values = np.concatenate([mean for _, mean in means])
    if np.isfinite(values).any():
        top = float(np.nanmax(values))
        panels.axes[0].set_ylim(0.8 * max(float(np.nanmin(values)), top / 10**_DECADES), 1.3 * top)
    return panels.finish(f"mean {about.get('value_name') or 'value'}")


class _Panels:
    """One panel while colours can tell the groups apart, and otherwise one for each."""

    def __init__(self, ax: Axes | None, names: Sequence[str]) -> None:
        self.apart = ax is None and len(names) > len(style.COLOURS)
        labels = [style.plain(name, 32) for name in names]
        if not self.apart:
            self.axes = [style.new_axes((6.5, 4.2)) if ax is None else ax]
            many = mpl.colormaps["viridis"](np.linspace(0, 0.95, len(names)))
            colours = style.COLOURS if len(names) <= len(style.COLOURS) else many
            self.each = [(self.axes[0], *look) for look in zip(colours, labels, strict=False)]
            return
        count = min(len(names), _MOST_PANELS)
        self._columns = 4 if count <= 16 else 6
        rows = math.ceil(count / self._columns)
        size = 10.0, 0.6 + rows * 7.2 / self._columns
        made = style.panels(None, rows, self._columns, size, sharex=True, sharey=True)
        for spare in made[count:]:
            spare.remove()
        self.axes = list(made[:count])
        self.each = [
            (own, style.BLUE, label) for own, label in zip(self.axes, labels, strict=False)
        ]

    def finish(self, value_name: str) -> Any:
        if not self.apart:
            self.axes[0].set_ylabel(style.axis_label(value_name))
            style.key_above(self.axes[0])
            return self.axes[0]
        for place, (own, _, label) in enumerate(self.each):
            style.legible(own.set_title(label, loc="left", size=style.TYPE_SIZE - 2))
            lowest = place >= len(self.axes) - self._columns
            own.tick_params(labelbottom=lowest)
            own.xaxis.label.set_visible(lowest)
            own.set_ylabel(style.axis_label(value_name) * (place % self._columns == 0))
        return np.array(self.axes, dtype=object)


def _mean(series: list[Series]) -> Series:
    """Over the series that span each time of the longest. It is NaN where it has no logarithm."""
    series = [means_by_time(*each) for each in series]
    t = max((each[0] for each in series), key=len)
    rows = np.array([np.interp(t, *each, left=np.nan, right=np.nan) for each in series])
    mean = np.nanmean(rows, axis=0)
    return t, np.where(mean > 0, mean, np.nan)
