"""Each group's curve: as it was fitted, and as the mean of its readings."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from verhulst.common.arrays import Floats
from verhulst.common.clock import NUMBERS, Clock
from verhulst.common.errors import InputError
from verhulst.fitting.data.dataset import means_by_time
from verhulst.groups.estimate import GroupEstimate
from verhulst.groups.result import GroupFit, group_estimate_of
from verhulst.plates.controls import condition_name
from verhulst.plates.plate import Plate
from verhulst.plot import style
from verhulst.plot.batches.series_grid import readings_of
from verhulst.plot.fits.doses import DoseAxis

Series = tuple[Floats, Floats]  # times and readings

_MOST_DRAWN = 150  # individuals of a group: more would be a solid block
_MOST_PANELS = 48
_POINTS = 120  # on a curve
_DECADES = 3.5  # below the highest mean: under that, a plate's readings are the blank's noise
_HEADROOM = 0.15  # of the readings' range, which a wide band may not stretch the axis beyond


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
    found = group_estimate_of(result, "group_curves")
    problem, data, controls = found.problem, found.problem.data, dict(found.pairs.tolist())
    doses = DoseAxis(data.t) if problem.model.in_dose else None
    t = (
        np.unique(data.t)
        if problem.options.increments
        else np.linspace(data.t[0], data.t[-1], _POINTS)
    )
    x, t = doses.line(_POINTS) if doses else (data.clock.times(t), t)
    curves, low, high = map(
        data.scale.shown, (problem.predict_many(found.typical, t), *found.band(t))
    )
    panels = _Panels(ax, found.design.texts)
    for place, (own, colour, label) in enumerate(panels.each):
        if panels.apart and place in controls:
            own.plot(x, curves[controls[place]], color=style.GREY, linewidth=1, linestyle="--")
        own.plot(x, curves[place], color=colour, linewidth=2, label=label, zorder=3)
        own.fill_between(x, low[place], high[place], color=colour, alpha=0.2, linewidth=0)
        series = [
            (doses.places(t) if doses else _places(data.clock, t), data.scale.shown(y))
            for t, y in _individuals(found, place)
        ]
        _draw_readings(own, series, colour)
    y, (bottom, top) = data.scale.shown(data.y), panels.axes[0].get_ylim()
    margin = _HEADROOM * np.ptp(y)
    panels.axes[0].set_ylim(max(bottom, y.min() - margin), min(top, y.max() + margin))
    for own in panels.axes:
        if doses:
            doses.label(own, found.about.get("time_name"))
        else:
            style.time_axis(own, data.clock, _time_name(found.about))
    return panels.finish(found.about.get("value_name") or "value")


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
        if not result._has_conditions:
            raise InputError("The wells have no labels to group them by. Give a layout.")
        names, about, clock = list(map(condition_name, result._groups)), result._about, NUMBERS
        wells = [
            [readings_of(result, w) for w in rows["series"]] for rows in result._groups.values()
        ]
    else:
        found = group_estimate_of(result, "mean_curves")
        names, about, clock = found.design.texts, dict(found.about), found.problem.data.clock
        wells = [_individuals(found, place, None) for place in range(len(names))]
    means, panels = list(map(_mean, wells)), _Panels(ax, names)
    for (own, colour, label), (t, mean) in zip(panels.each, means, strict=False):
        for other_t, other in means[:_MOST_PANELS] if panels.apart else ():
            own.plot(clock.times(other_t), other, color="#dddddd", linewidth=0.6)
        own.plot(clock.times(t), mean, color=colour, linewidth=1.5, label=label)
        own.set_yscale("log")
        style.time_axis(own, clock, _time_name(about))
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


def _individuals(found: GroupEstimate, group: int, most: int | None = _MOST_DRAWN) -> list[Series]:
    design, data = found.design, found.problem.data
    members = np.flatnonzero(design.group_of == group)
    members = members[:: math.ceil(members.size / (most or members.size))]
    parts = (design.rows[design.edges[i] : design.edges[i + 1]] for i in members)
    return [(data.t[rows], data.y[rows]) for rows in parts]


def _time_name(about: Mapping[Any, Any]) -> str:
    """A plate's times are in hours, whatever its file called them."""
    in_hours = about.get("is_plate") and about.get("time_unit") == "hour"
    return "time (hours)" if in_hours else str(about.get("time_name") or "time")


def _places(clock: Clock, t: Floats) -> Floats:
    """Times as the axis counts them: a collection of lines does not convert dates itself."""
    return t if clock.epoch is None else dates.date2num(clock.times(t))  # type: ignore[no-untyped-call]


def _draw_readings(ax: Axes, series: list[Series], colour: Any) -> None:
    """Lines join an individual's readings, unless it is alone or has several at a time."""
    joined = len(series) > 1 and all(t.size > 1 and np.diff(t).all() for t, _ in series)
    if joined:
        lines = [np.column_stack(each) for each in series]
        alpha = 0.45 if len(series) <= 12 else 0.25
        ax.add_collection(LineCollection(lines, colors=[colour], linewidths=0.6, alpha=alpha))
        ax.autoscale_view()
    else:
        t, y = map(np.concatenate, zip(*series, strict=True))
        ax.plot(t, y, ".", color=colour, markersize=4, alpha=0.5, markeredgewidth=0)


def _mean(series: list[Series]) -> Series:
    """Over the series that span each time of the longest. It is NaN where it has no logarithm."""
    series = [means_by_time(*each) for each in series]
    t = max((each[0] for each in series), key=len)
    rows = np.array([np.interp(t, *each, left=np.nan, right=np.nan) for each in series])
    mean = np.nanmean(rows, axis=0)
    return t, np.where(mean > 0, mean, np.nan)
