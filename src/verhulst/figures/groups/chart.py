"""The chart of each group's fitted curve, over its observations."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.figures.chart import Chart, Layer, axis_for, band, curve_places, line, x_label
from verhulst.groups.estimate import GroupEstimate
from verhulst.models.base import Variable

Series = tuple[Floats, Floats]  # times and readings
_MOST_POINTS = 3000  # of a group's observations: more would hide its curve


def group_charts(groups: GroupEstimate, panels: Iterable[Iterable[int]]) -> list[Chart]:
    """A chart for each panel, which lists its groups. A group that is alone in its panel has its
    control's curve beside it."""
    problem, data, controls = groups.problem, groups.problem.data, dict(groups.pairs.tolist())
    t = np.unique(data.t) if problem.options.increments else curve_places(data.t, problem.model.x)
    x, known = data.clock.times(t), np.nan_to_num(t)
    curves, low, high = (
        np.where(np.isnan(t), np.nan, data.scale.shown(each))
        for each in (problem.predict_many(groups.typical, known), *groups.band(known))
    )
    across = groups_x_label(groups.about, problem.model.x)
    labels = across, str(groups.about.get("value_name") or "value")
    charts = []
    for members in map(list, panels):
        alone = [controls[members[0]]] if len(members) == 1 and members[0] in controls else []
        layers = [line("control", "", x, curves[control]) for control in alone]
        for colour, group in enumerate(members):
            layers += [
                _observations(groups, group, colour),
                band("confidence", "", x, low[group], high[group], colour),
                line("fit", groups.design.texts[group], x, curves[group], colour),
            ]
        charts.append(Chart(*labels, layers, axis_for(problem.model.x, data.clock)))
    return charts


def groups_x_label(about: Mapping[Any, Any], variable: Variable) -> str:
    """A plate's times are in hours, whatever its file called them."""
    return x_label(
        variable, None if about.get("is_plate") else about.get("time_name"), about.get("time_unit")
    )


def individuals_of(groups: GroupEstimate, group: int) -> list[Series]:
    """The times and the readings of each individual in a group."""
    design, data = groups.design, groups.problem.data
    members = np.flatnonzero(design.group_of == group)
    parts = (design.rows[design.edges[i] : design.edges[i + 1]] for i in members)
    return [(data.t[rows], data.y[rows]) for rows in parts]


def _observations(groups: GroupEstimate, group: int, colour: int) -> Layer:
    """Lines join an individual's readings, unless it is alone or has several at a time."""
    series, data = individuals_of(groups, group), groups.problem.data
    step = math.ceil(sum(t.size for t, _ in series) / _MOST_POINTS)
    joined = len(series) > step and all(t.size > 1 and np.diff(t).all() for t, _ in series)
    if joined:
        t, y = np.hstack([np.column_stack([each, [np.nan] * 2]) for each in series[::step]])
    else:
        t, y = np.hstack(series)[:, ::step]
    return Layer(
        "line" if joined else "dust", "seen", "", data.clock.times(t), data.scale.shown(y), colour
    )
