"""Flows in the space of their states: phase lines and phase portraits."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from verhulst.common.errors import InputError
from verhulst.dynamics.verbs import model_for
from verhulst.figures import style
from verhulst.figures.drawing import draw_chart, draw_layer
from verhulst.figures.dynamics.phase_line import phase_line_chart, rest_layers, rests_of
from verhulst.figures.dynamics.plane import Plane
from verhulst.figures.style import INK, READINGS, axes, key_above, plain, styled
from verhulst.models.curve import Curve
from verhulst.models.flow import Flow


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
    return draw_chart(phase_line_chart(found, parameters), ax)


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
    plane, rests = Plane(found, parameters, span), rests_of(found, parameters)
    ax, path, dots = axes(ax), plane.path(), plane.place(readings)
    corners = np.array([[each.state[state] for state in plane.states] for each in rests])
    plane.draw_field(ax, np.vstack([path, dots, corners.reshape(-1, 2)]))
    if path.size:
        ax.plot(*path.T, color=INK, linewidth=1.2, label="fit" if span else "path")
        ax.plot(*path[0], "s", color=INK, markersize=4, clip_on=False)
    if dots.size:
        ax.plot(*dots.T, label="observations", **READINGS)[0].set_color(style.GREEN)
    for layer in rest_layers(rests, *plane.states):
        draw_layer(ax, layer)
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
