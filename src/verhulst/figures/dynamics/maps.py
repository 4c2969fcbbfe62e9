"""Figures of a map under given parameters: its orbit, and the cobweb that traces it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from verhulst.common.arrays import Floats, as_count
from verhulst.common.errors import InputError
from verhulst.dynamics.equilibria.maps import map_equilibria, starting
from verhulst.dynamics.sweep import Sweep, make_sweep, require_single
from verhulst.dynamics.user_map import find_map
from verhulst.figures.dynamics.bifurcation_diagram import bifurcation as bifurcation
from verhulst.figures.style import BLUE, GUIDE, INK, VERMILION, axes, legend, plain, styled, title

_MOST_MARKED, _MOST_NAMED = 120, 12  # steps with a dot each, and orbits in a legend
_MOST_WEB = 100_000
_STROKES = ("-", "--", ":")


@styled
def orbit(frame: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw what `simulate` gives for a map, with a line for each set of parameters.

    Args:
        frame: From `simulate`.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> ax = vh.plot.orbit(vh.simulate("logistic-map", range(20), r=3.2, N0=0.1))
    """
    if not (isinstance(frame, pd.DataFrame) and {"t", "N"} <= set(frame.columns)):
        raise InputError("plot.orbit draws what simulate returns for a map: columns t and N.")
    ax, names = axes(ax), [name for name in frame.columns if name not in ("t", "N")]
    groups = list(frame.groupby(names, sort=False)) if names else [((), frame)]
    for i, (values, part) in enumerate(groups):
        label = ", ".join(f"{n} = {_short(v)}" for n, v in zip(names, values, strict=True))
        steps = part.sort_values("t")
        look: dict[str, Any] = {"marker": "o" if len(part) <= _MOST_MARKED else "", "markersize": 3}
        stroke = _STROKES[i // 6 % len(_STROKES)]
        ax.plot(steps["t"], steps["N"], stroke, linewidth=1, label=plain(label), **look)
    if (frame["N"] < 0).any():
        ax.axhline(0, **GUIDE)
    if names and len(groups) <= _MOST_NAMED:
        legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    ax.set(xlabel="step", ylabel="N")
    return ax


@styled
def cobweb(model: Any, steps: int = 50, ax: Axes | None = None, **parameters: Any) -> Axes:
    """Trace an orbit between the map's graph and the diagonal.

    Args:
        model: A map's name, or a function such as `lambda N, r: r*N*(1 - N)`.
        steps: How many steps to trace.
        ax: The axes to draw on. By default, those of a new figure.
        **parameters: A number for each. N0 is optional.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> ax = vh.plot.cobweb("logistic-map", r=3.2, N0=0.1)
    """
    found, steps = find_map(model, parameters), as_count(steps, "steps")
    if steps > _MOST_WEB:
        raise InputError(f"A cobweb can trace at most {_MOST_WEB:,} steps, not {steps:,}.")
    require_single(parameters)
    sweep, _ = make_sweep(found, parameters)
    ax = axes(ax)
    draw_web(ax, sweep, steps)
    fates = [f"{name} = {float(value):g}" for name, value in parameters.items()]
    title(ax, plain(", ".join([found.name, *fates]), 70))
    ax.set(xlabel="current N", ylabel="next N")
    return ax


def draw_web(ax: Axes, sweep: Sweep, steps: int, reach: float = 0.0) -> None:
    """The graph, the diagonal, the orbit and the equilibria, out to at least `reach`."""
    model, states = sweep.model, _until_escape(sweep, steps)
    given = dict(zip(model.names, sweep.p[:, 0].tolist(), strict=True))
    equilibria = map_equilibria(model, given)
    known = [each.state["N"] for each in equilibria] if model.population else []
    low, high = min(0.0, 1.15 * states.min()), 1.15 * max(states.max(), reach, 0.0, *known)
    high = max(model.ceiling, states.max()) if np.isfinite(model.ceiling) else high or 1.0
    current = np.linspace(0 if model.population else low, high, 600)
    ax.plot([low, high], [low, high], **GUIDE)
    ax.plot(current, starting(sweep, current).after(1).start, color=BLUE, label=plain(model.name))
    corners = np.repeat(states, 2)
    ax.plot(corners[:-1], np.r_[0, corners[2:]], color=VERMILION, linewidth=0.7, label="orbit")
    for each in equilibria:
        N, fill = each.state["N"], INK if each.stable else "white"
        if low <= N <= high:
            ax.plot(
                N, N, "D", color=INK, markerfacecolor=fill, markersize=6, clip_on=False, zorder=4
            )
    ax.set(xlim=(low, high), ylim=(low, high))


def _until_escape(sweep: Sweep, steps: int) -> Floats:
    """The orbit up to its first negative value, or while it is small enough to draw."""
    states = sweep.states(steps + 1)[:, 0]
    ended = sweep.escaped(states[:-1]) | ~(np.abs(states[1:]) < 1e150)
    return states[: int(ended.argmax()) + 1] if ended.any() else states


def _short(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
