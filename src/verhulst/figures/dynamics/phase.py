"""Flows in the space of their states: phase lines and phase portraits."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.dynamics.curves import rate_parameters
from verhulst.dynamics.equilibria.equilibrium import Equilibrium
from verhulst.dynamics.flows import flow_parameters
from verhulst.dynamics.verbs import equilibria, model_for
from verhulst.figures import style
from verhulst.figures.dynamics.plane import Plane
from verhulst.figures.style import GUIDE, INK, READINGS, axes, key_above, plain, styled
from verhulst.models.curve import Curve
from verhulst.models.flow import Flow

_FILLS = {"stable": "full", "half-stable": "right"}


@styled
def phase_line(model: Any, ax: Axes | None = None, **parameters: Any) -> Axes:
    """Draw the rate of change of a model with one state against that state, with its equilibria
    and the direction of change. Under harvest, growth and harvest are drawn too.

    Args:
        model: A curve or a flow with one state.
        ax: The axes to draw on. By default, those of a new figure.
        **parameters: The model's parameters, as for `simulate`.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> ax = vh.plot.phase_line("harvest", r=1, K=100, H=20)
    """
    found = _continuous(model, parameters)
    if len(found.states) > 1:
        raise InputError(f"{found.name} has several states. Draw its phase_portrait.")
    state, rate, rests = found.states[0], _rate(found, parameters), _rests(found, parameters)
    levels = [each.state[state] for each in rests]
    marks = [0, *levels, *(float(parameters.get(name, 0)) for name in ("K", f"{state}0"))]
    x = np.linspace(1.12 * min(marks), 1.12 * max(marks) or 1.0, 400)
    ax, change = axes(ax), rate(x)
    ax.axhline(0, **GUIDE)
    if found.name == "harvest":
        taken = float(parameters.get("H", 0)) + float(parameters.get("E", 0)) * x
        ax.plot(x, change + taken, "--", color=style.GREEN, linewidth=1, label="growth")
        ax.plot(x, taken, "-.", color=style.VERMILION, linewidth=1, label="harvest")
    ax.plot(x, change, color=style.BLUE, label="net change" if found.name == "harvest" else None)
    edges = np.unique([x[0], *levels, x[-1]])
    middles = (edges[1:] + edges[:-1]) / 2
    for middle, slope in zip(middles, rate(middles), strict=True):
        ax.plot(middle, 0, ">" if slope > 0 else "<", color=style.GREY, markersize=6)
    _mark(ax, rests, lambda each: (each.state[state], 0.0))
    ax.set(xlabel=plain(state), ylabel=plain(f"d{state}/dt"))
    key_above(ax)
    return ax


@styled
def phase_portrait(model: Any, ax: Axes | None = None, **parameters: Any) -> Axes:
    """Draw one state against another, with the flow's direction, nullclines and equilibria, and
    the path from the starting values if they are given. An epidemic shows the infected against
    the susceptible, and the delay equation N against its value one delay earlier.

    Args:
        model: A flow with several states, or a delay.
        ax: The axes to draw on. By default, those of a new figure.
        **parameters: The model's parameters, as for `simulate`.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> rates = {"alpha": 1, "beta": 0.1, "gamma": 1, "delta": 0.1}
        >>> ax = vh.plot.phase_portrait("predator-prey", **rates)
    """
    found = _continuous(model, parameters)
    if not _has_portrait(found):
        raise InputError(f"{found.name} has one state. Draw its phase_line.")
    return phase_view(found, parameters, ax)


@styled
def phase_view(
    model: Any,
    parameters: Mapping[str, Any],
    ax: Axes | None = None,
    readings: pd.DataFrame | None = None,
    names: Mapping[str, str] | None = None,
    span: tuple[float, float] | None = None,
) -> Axes:
    """The phase line or the portrait, whichever the model has."""
    found, names = _continuous(model, parameters), names or {}
    if not _has_portrait(found):
        ax = phase_line(found, ax, **parameters)
        ax.set_xlabel(names.get(found.states[0], ax.get_xlabel()))
        return ax
    plane, rests = Plane(found, parameters, span), _rests(found, parameters)
    ax, path, dots = axes(ax), plane.path(), plane.place(readings)
    corners = np.array([[each.state[state] for state in plane.states] for each in rests])
    plane.draw_field(ax, np.vstack([path, dots, corners.reshape(-1, 2)]))
    if path.size:
        ax.plot(*path.T, color=INK, linewidth=1.2, label="fit" if span else "path")
        ax.plot(*path[0], "s", color=INK, markersize=4, clip_on=False)
    if dots.size:
        ax.plot(*dots.T, label="observations", **READINGS)[0].set_color(style.GREEN)
    _mark(ax, rests, lambda each: tuple(each.state[state] for state in plane.states))
    across, up = (names.get(state, plain(state)) for state in plane.states)
    ax.set(xlabel=across, ylabel=f"{up}, one delay earlier" if found.method == "delay" else up)
    key_above(ax)
    return ax


def _continuous(model: Any, parameters: Mapping[str, Any]) -> Any:
    found = model_for(model, parameters)
    if not isinstance(found, Flow | Curve):
        instead = "its cobweb" if found.kind == "map" else "its course in time"
        raise InputError(f"{found.name} moves in steps and has no phase line. Draw {instead}.")
    return found


def _has_portrait(model: Flow | Curve) -> bool:
    return isinstance(model, Flow) and (len(model.states) > 1 or model.method == "delay")


def _rests(model: Any, parameters: Mapping[str, Any]) -> list[Equilibrium]:
    try:
        return equilibria(model, **parameters)
    except InputError:  # the parameters have passed their check; a user's flow may have none
        return []


def _rate(model: Flow | Curve, parameters: Mapping[str, Any]) -> Callable[[Floats], Floats]:
    if isinstance(model, Flow):
        p = flow_parameters(model, parameters, need_start=False)
        return np.errstate(all="ignore")(
            lambda x: np.array([model.derivatives(0.0, each, p)[0] for each in x[:, None]])
        )
    values, solution = rate_parameters(model, parameters), model.from_start
    assert solution
    h = np.array(1e-5 / (values["r"] or 1))
    return np.errstate(all="ignore")(
        lambda x: (solution(h, x, **values) - solution(-h, x, **values)) / (2 * h)
    )


def _mark(ax: Axes, rests: list[Equilibrium], place: Callable[[Equilibrium], Any]) -> None:
    for kind in dict.fromkeys(each.kind for each in rests):
        points = np.array([place(each) for each in rests if each.kind == kind])
        look: dict[str, Any] = {
            "marker": {"saddle": "X", "neutral": "D"}.get(kind, "o"),
            "markerfacecolor": INK if kind in _FILLS else "white",
            "markerfacecoloralt": "white",
            "fillstyle": _FILLS.get(kind, "full"),
        }
        ax.plot(*points.T, linestyle="none", color=INK, zorder=5, clip_on=False, label=kind, **look)
