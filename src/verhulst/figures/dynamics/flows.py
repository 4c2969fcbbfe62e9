"""Flows in time: simulated, random and fitted."""

from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from verhulst.common.arrays import as_number
from verhulst.common.clock import read_times
from verhulst.common.errors import InputError
from verhulst.figures import style
from verhulst.figures.dynamics.phase import phase_view
from verhulst.figures.style import GUIDE, axes, key_above, plain, styled, time_axis
from verhulst.fitting.problems.flow import FlowProblem
from verhulst.fitting.result import Fit, estimate_of

_PATHS_SHOWN = 12


@styled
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
    ax, states = axes(ax), [name for name in frame.columns if name != "t"]
    ordered = frame.sort_values("t")
    for state in states:
        ax.plot(ordered["t"], ordered[state], label=plain(state))
    if "collapse_time" in frame.attrs:
        ax.axvline(frame.attrs["collapse_time"], linestyle=":", label="collapse", **GUIDE)
    _finish(ax, frame, states[0] if len(states) == 1 else "level")
    return ax


@styled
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
    ax = axes(ax)
    if "path" not in frame:
        table = frame.sort_values("t")
        ends = table["t"], table["low"], table["high"]
        ax.fill_between(*ends, color=style.BLUE, linewidth=0, alpha=0.2, label="band")
        ax.plot(table["t"], table["N"], color=style.BLUE, label="median")
    else:
        _paths(
            ax, frame.drop_duplicates(["t", "path"]).pivot(index="t", columns="path", values="N")
        )
    if threshold is not None:
        level = as_number(threshold, "threshold")
        ax.axhline(level, color=style.VERMILION, linestyle="--", linewidth=1, label="threshold")
    _finish(ax, frame, "N")
    return ax


def _paths(ax: Axes, table: pd.DataFrame) -> None:
    t, levels = table.index, table.to_numpy()
    if levels.shape[1] <= _PATHS_SHOWN:
        ax.plot(t, levels, linewidth=0.9)
        return
    ax.plot(t, levels[:, :_PATHS_SHOWN], color=style.GREY, linewidth=0.4, alpha=0.6)
    for share, alpha in ((0.95, 0.15), (0.5, 0.3)):
        low, high = np.quantile(levels, [(1 - share) / 2, (1 + share) / 2], axis=1)
        label = f"{share:.0%} of paths"
        ax.fill_between(t, low, high, color=style.BLUE, linewidth=0, alpha=alpha, label=label)
    ax.plot(t, np.median(levels, axis=1), color=style.BLUE, label="median")


@styled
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


def _finish(ax: Axes, frame: pd.DataFrame, label: str) -> None:
    time_axis(ax, read_times(frame["t"].iloc[:2])[1], None)
    ax.set_ylabel(plain(label))
    ax.update_datalim([(ax.dataLim.x0, 0)])
    ax.autoscale_view()
    if len(ax.get_legend_handles_labels()[1]) > 1:
        key_above(ax)
