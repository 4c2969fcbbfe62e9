"""Figures of a fitted map."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.dynamics.sweep import Sweep
from verhulst.figures.dynamics.maps import draw_web
from verhulst.figures.style import BLUE, GREY, GUIDE, READINGS, axes, legend, plain, styled
from verhulst.fitting.problems.map import MapProblem
from verhulst.fitting.result import Fit, estimate_of

_REACH = 2.5  # times the highest reading, where no map has gone negative before
_FARTHEST = 10.0


@styled
def next_against_current(fits: Fit | Iterable[Fit], ax: Axes | None = None) -> Axes:
    """Draw each reading against the one before, under one fitted map or several. The maps run on
    past the data, far enough to show which go negative.

    Args:
        fits: A Fit of a map, or several to the same readings.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> beetles = [4, 25, 63, 147, 285, 345, 361, 405]
        >>> ax = vh.plot.next_against_current(vh.fit(range(8), beetles, "ricker"))
    """
    many = list(fits) if isinstance(fits, Iterable) else [fits]
    problems = [_problem(fit) for fit in many]
    if not problems:
        raise InputError("There is no fit to draw. Give one, or a list of them.")
    ax, top = axes(ax), max(each.data.t[-1] for each in problems)
    zeros = [_zero(fit, top) for fit in many]
    reach = max([_REACH * top, *(1.15 * zero for zero in zeros if zero)])
    current, highest = np.linspace(0, reach, 600), max(each.data.y.max() for each in problems)
    for fit, problem, zero in zip(many, problems, zeros, strict=True):
        following = problem.curve(estimate_of(fit).theta[None], current)[0]
        label = problem.model.label + (f", negative past {zero:.4g}" if zero else "")
        ax.plot(current, following, label=label)
        highest = max(highest, min(np.nanmax(following), 1.5 * problem.data.y.max()))
    for series in {each.data.y.tobytes(): each.data for each in problems}.values():
        ax.plot(series.t, series.y, **READINGS)
    ax.axhline(0, **GUIDE)
    ax.plot([0, reach], [0, reach], linestyle="--", **GUIDE)
    ax.set(xlim=(0, reach), ylim=((-0.5 if any(zeros) else 0) * highest, 1.1 * highest or 1))
    _name_axes(ax, problems[0])
    legend(ax, loc="lower left" if any(zeros) else "best", frameon=True, edgecolor="none")
    return ax


@styled
def map_cobweb(fit: Fit, ax: Axes | None = None) -> Axes:
    """The cobweb of the fitted map from the first reading, over the pairs it was fitted to."""
    problem = _problem(fit)
    ax, series = axes(ax), problem.data
    first = series.t[series.t > 0][:1] if problem.history is None else problem.history.y[:1]
    sweep = Sweep(problem.model, estimate_of(fit).theta[:, None], first)
    draw_web(ax, sweep, min(max(series.y.size, 30), 300), max(series.t[-1], series.y.max()))
    ax.plot(series.t, series.y, label="observations", **READINGS)
    _name_axes(ax, problem)
    legend(ax)
    return ax


@styled
def map_straight_line(fit: Fit, ax: Axes | None = None) -> Axes:
    """Growth per head against the current value, on the scale that makes the map straight."""
    problem, theta = _problem(fit), estimate_of(fit).theta
    ax, series, power = axes(ax), problem.data, problem.model.straightening(*theta)

    def straightened(current: Floats, following: Floats) -> Floats:
        with np.errstate(all="ignore"):
            found = (following / current) ** power if power else np.log(following / current)
        return np.where(np.isfinite(found), found, np.nan)

    current = np.linspace(1e-9 * series.t[-1], series.t[-1], 50)
    line = straightened(current, problem.curve(theta[None], current)[0])
    points = straightened(series.t, series.y)
    ax.plot(current, line, color=BLUE, label=estimate_of(fit).model.label)
    ax.plot(series.t, points, label="observations", **READINGS)
    ax.axhline(1.0 if power else 0.0, color=GREY, linewidth=0.8, linestyle="--", label="no change")
    x, y = ("current", "next") if problem.history else ("stock", "recruits")
    named = {1.0: f"{y} / {x}", 0.0: f"ln({y} / {x})", -1.0: f"{x} / {y}"}
    _name_axes(ax, problem)
    ax.set_ylabel(named.get(power, f"({x} / {y}) to the power {-power:.3g}"))
    left_out = int(np.isnan(points).sum())
    legend(ax, title=f"{left_out} with a zero left out" if left_out else None)
    return ax


def _problem(fit: object) -> MapProblem:
    problem = estimate_of(fit).problem if isinstance(fit, Fit) else None
    if not isinstance(problem, MapProblem):
        raise InputError('This figure is for a fitted map, such as vh.fit(t, y, model="ricker").')
    return problem


def _zero(fit: Fit, top: float) -> float | None:
    """Where the map goes negative, if that is within sight of the data."""
    current = np.linspace(0, _FARTHEST * top, 2000)
    following = _problem(fit).curve(estimate_of(fit).theta[None], current)[0]
    i = int(np.argmax(following < 0))
    return float(np.interp(0, following[[i, i - 1]], current[[i, i - 1]])) if i else None


def _name_axes(ax: Axes, problem: MapProblem) -> None:
    series = problem.data
    if problem.history is None:
        x, y = series.time_name or "stock", series.value_name or "recruits"
    else:
        x, y = (f"{when} {series.value_name or 'N'}" for when in ("current", "next"))
    ax.set(xlabel=plain(x), ylabel=plain(y))
