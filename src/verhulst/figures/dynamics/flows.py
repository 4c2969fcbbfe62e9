"""Flows in time: simulated, random and fitted."""

from collections.abc import Iterator
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from verhulst.common.arrays import as_number
from verhulst.common.clock import read_times
from verhulst.common.errors import InputError
from verhulst.figures.chart import ZERO, Chart, Layer, axis_for, band, line, rule
from verhulst.figures.drawing import draw_chart
from verhulst.figures.dynamics.phase import phase_view
from verhulst.figures.style import plain
from verhulst.fitting.problems.flow import FlowProblem
from verhulst.fitting.result import Fit, estimate_of
from verhulst.models.base import TIME

_PATHS_SHOWN = 12


def trajectories(frame: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw what `simulate` gives: each state against time.

    Args:
        frame: From `simulate`.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> ax = vh.plot.trajectories(vh.simulate("harvest", range(9), r=1, K=100, N0=50, H=20))
    """
    _require_table(frame, "trajectories")
    if "path" in frame or {"low", "high", "mean"} <= set(frame.columns):
        return fan(frame, ax=ax)
    states, table = [name for name in frame.columns if name != "t"], frame.sort_values("t")
    layers = [line("fit", str(name), table["t"], table[name], i) for i, name in enumerate(states)]
    if "collapse_time" in frame.attrs:
        layers.append(rule("supposed", "collapse", x=frame.attrs["collapse_time"]))
    return _draw(layers, frame, states[0] if len(states) == 1 else "level", ax)


def fan(frame: pd.DataFrame, threshold: float | None = None, ax: Axes | None = None) -> Axes:
    """Draw what `simulate` gives for the stochastic logistic: the median, bands and a few paths.

    Args:
        frame: From `simulate`.
        threshold: A level to mark, such as that of extinction.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> given = {"r": 1, "K": 100, "N0": 5, "sigma": 0.2, "paths": 20}
        >>> ax = vh.plot.fan(vh.simulate("stochastic-logistic", range(9), **given))
    """
    _require_table(frame, "fan")
    if not ("path" in frame or "low" in frame):
        raise InputError('plot.fan draws what simulate returns for "stochastic-logistic".')
    if "path" in frame:
        layers = [*_paths(frame)]
    else:
        t, low, N, high = (frame.sort_values("t")[name] for name in ("t", "low", "N", "high"))
        layers = [band("confidence", "band", t, low, high), line("fit", "median", t, N)]
    if threshold is not None:
        layers.append(rule("threshold", "threshold", y=as_number(threshold, "threshold")))
    return _draw(layers, frame, "N", ax)


def _paths(frame: pd.DataFrame) -> Iterator[Layer]:
    table = frame.drop_duplicates(["t", "path"]).pivot(index="t", columns="path", values="N")
    t, paths, few = table.index, table.to_numpy().T, table.shape[1] <= _PATHS_SHOWN
    for i, path in enumerate(paths[:_PATHS_SHOWN]):
        yield line("part", "", t, path, i) if few else line("seen", "", t, path)
    if not few:
        for share, role in ((0.95, "outer"), (0.5, "inner")):
            low, high = np.quantile(paths, [(1 - share) / 2, (1 + share) / 2], axis=0)
            yield band(role, f"{share:.0%} of paths", t, low, high, 0)
        yield line("fit", "median", t, np.median(paths, axis=0))


def flow_phase(fit: Fit, ax: Axes | None = None) -> Axes:
    """Draw the fitted flow's phase line or portrait, with the readings where they have a place."""
    problem = cast(FlowProblem, estimate_of(fit).problem)
    levels = not problem.options.increments
    parts = problem.parts if levels else {}
    readings = {state: pd.Series(part.y).groupby(part.t).mean() for state, part in parts.items()}
    names = {state: plain(problem.state_label(state)) for state in parts}
    span = (problem.began, float(problem.data.t.max()))
    return phase_view(problem.model, fit.params, ax, pd.DataFrame(readings), names, span)


def _require_table(frame: Any, figure: str) -> None:
    if not (isinstance(frame, pd.DataFrame) and "t" in frame and frame.shape[1] > 1 and len(frame)):
        raise InputError(f"plot.{figure} draws the table that simulate returns.")


def _draw(layers: list[Layer], frame: pd.DataFrame, label: str, ax: Axes | None) -> Axes:
    axis = axis_for(TIME, read_times(frame["t"].iloc[:2])[1])
    return draw_chart(Chart("time", label, [*layers, ZERO], axis), ax, key=len(layers) > 1)
