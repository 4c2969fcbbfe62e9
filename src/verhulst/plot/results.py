"""Figures of a Fit or an Analysis, whatever its kind of model."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from verhulst.analysis.analysis import Analysis, analysis_of
from verhulst.common.errors import InputError
from verhulst.fitting.problems.flow import FlowProblem
from verhulst.fitting.result import Fit, estimate_of
from verhulst.plot import curves, flows, map_fits
from verhulst.plot.style import (
    COLOURS,
    GUIDE,
    READINGS,
    axes,
    key_above,
    panels,
    plain,
    styled,
    time_axis,
)

_INNER_LEVEL = 0.5
_HEADROOM = 2.0  # times the range of the readings and the forecast


def as_analysis(result: Fit | Analysis) -> Analysis:
    if not isinstance(result, Fit | Analysis):
        raise InputError(f"This figure is of a Fit or an Analysis, not of {type(result).__name__}.")
    return analysis_of(result) if isinstance(result, Fit) else result


@styled
def fit(result: Fit | Analysis, ax: Axes | None = None) -> Axes:
    """The readings and the fitted model. For a curve, K and the inflection are marked."""
    analysis = as_analysis(result)
    kind = estimate_of(analysis.fit).model.kind
    if kind in ("flow", "map"):
        return (flows.flow_fit if kind == "flow" else map_fits.map_fit)(analysis.fit, ax)
    ax = axes(ax)
    curves.draw_fit(ax, analysis, analysis._until)
    return ax


@styled
def residuals(result: Fit | Analysis, ax: Axes | None = None) -> Axes:
    """Reading minus fit, in time; for a map, against the current value."""
    found = as_analysis(result).fit
    problem, series, ax = estimate_of(found).problem, estimate_of(found).data, axes(ax)
    residuals = np.empty(series.y.size)
    residuals[series.input_order] = found.residuals
    ax.axhline(0, **GUIDE)
    if problem.model.kind == "map":
        curves.draw_readings(ax, series.t, residuals)
        ax.set_xlabel(plain(series.time_name or f"current {series.value_name or 'value'}"))
    elif isinstance(problem, FlowProblem) and len(problem.observed) > 1:
        for state, colour in zip(problem.observed, COLOURS, strict=False):
            own = problem.column == problem.model.states.index(state)
            look: dict[str, Any] = READINGS | {"color": colour}
            ax.plot(series.clock.times(series.t[own]), residuals[own], label=plain(state), **look)
        key_above(ax)
    else:
        curves.draw_readings(ax, series.clock.times(series.t), residuals)
    if problem.model.kind != "map":
        time_axis(ax, series.clock, series.time_name)
    ax.set_ylabel("residual of the log" if problem.options.likelihood.logarithmic else "residual")
    return ax


def has_phase_plane(found: Fit) -> bool:
    kind = estimate_of(found).model.kind
    if found.status == "no_growth":
        return False
    return (
        found.status == "ok" if kind in ("flow", "map") else kind == "curve" and "K" in found.params
    )


@styled
def phase_plane(result: Fit | Analysis, ax: Axes | None = None) -> Axes:
    """The rate of change against the level, with the equilibria; a flow's phase portrait; or a
    map's cobweb."""
    analysis = as_analysis(result)
    kind = estimate_of(analysis.fit).model.kind
    if kind in ("flow", "map"):
        return (flows.flow_phase if kind == "flow" else map_fits.map_cobweb)(analysis.fit, ax)
    if not has_phase_plane(analysis.fit):
        raise InputError(
            f"This {analysis.fit.model} fit has no limit, and so no phase plane to draw."
        )
    ax = axes(ax)
    curves.draw_phase_plane(ax, analysis)
    return ax


@styled
def growth_rate(result: Fit | Analysis, ax: Axes | None = None) -> Axes:
    """A curve's rate of change in time, with the changes between readings."""
    analysis = as_analysis(result)
    if estimate_of(analysis.fit).model.kind in ("flow", "map"):
        raise InputError("growth_rate is for a curve. For a flow or a map, draw phase_plane.")
    ax = axes(ax)
    curves.draw_growth_rate(ax, analysis, analysis._until)
    return ax


@styled
def forecast(result: Fit | Analysis, ax: Axes | None = None, t: Any = None) -> Axes:
    """The readings, and the forecast as a fan. A fan that would dwarf them runs off the top."""
    analysis = as_analysis(result)
    problem, ax = estimate_of(analysis.fit).problem, axes(ax)
    inner = replace(analysis._request, level=min(_INNER_LEVEL, analysis.level * 2 / 3))
    outer = analysis.forecast(t)
    fans = {analysis.level: outer, inner.level: replace(analysis, _request=inner).forecast(t)}
    several = isinstance(problem, FlowProblem) and "state" in outer
    parts = (
        problem.parts if isinstance(problem, FlowProblem) and several else {"": problem.timeline}
    )
    if several:
        outer = outer[outer["state"].isin(list(parts))]
    seen = np.concatenate([outer["value"].dropna(), *(series.y for series in parts.values())])
    top = seen.min() + _HEADROOM * np.ptp(seen)
    for (state, series), colour in zip(parts.items(), COLOURS, strict=False):
        look: dict[str, Any] = (
            READINGS
            | {"markersize": 3.5 if series.y.size < 80 else 2}
            | ({"color": colour} if several else {})
        )
        ax.plot(series.clock.times(series.t), series.y, label=plain(state or "readings"), **look)
        for level, alpha in zip(fans, (0.15, 0.22), strict=True):
            fan = fans[level][fans[level]["state"] == state] if several else fans[level]
            ends = fan["low"], fan["high"].clip(upper=top + 20 * np.ptp(seen))
            label = None if several else f"{100 * level:.3g}%"
            ax.fill_between(
                fan["t"],
                *ends,
                color=colour,
                alpha=alpha,
                linewidth=6 * (len(fan) == 1),
                label=label,
            )
        label = None if several else "forecast"
        ax.plot(
            fan["t"], fan["value"], color=colour, marker="." if len(fan) < 12 else "", label=label
        )
    if top < outer["high"].max() and np.ptp(seen):
        ax.set_ylim(min(seen.min(), outer["low"].min()) - 0.05 * (top - seen.min()), top)
    curves.label_axes(ax, problem.timeline)
    key_above(ax)
    return ax


@styled
def overview(result: Fit | Analysis, ax: Any = None) -> Any:
    """Up to four panels: the fit, residuals, the phase plane, and the growth rate in time (for a
    flow or a map, the forecast). `ax` may be four axes."""
    analysis = as_analysis(result)
    found, dynamic = analysis.fit, estimate_of(analysis.fit).model.kind in ("flow", "map")
    chosen: list[tuple[str, Any]] = [("Fit", fit)]
    if found.status != "no_growth":
        chosen.append(("Residuals", residuals))
        chosen += [("Phase plane", phase_plane)] * has_phase_plane(found)
        if not dynamic:
            chosen.append(("Growth rate", growth_rate))
        elif not estimate_of(found).options.pairs:
            chosen.append(("Forecast", forecast))
    rows, columns = (2, 2) if len(chosen) == 4 else (1, len(chosen))
    drawn = panels(ax, rows, columns, (5.0 * columns, 3.7 * rows))
    for letter, (name, draw), panel in zip("abcd", chosen, drawn, strict=False):
        draw(analysis, panel)
        _title_above_key(panel, f"({letter}) {name}")
    return drawn


def _title_above_key(ax: Axes, title: str) -> None:
    key = ax.get_legend()
    above = key and key.get_window_extent().y0 > ax.get_window_extent().y1 - 1
    height = key.get_window_extent().height * 72 / ax.figure.dpi if key and above else 0
    ax.set_title(title, pad=max(height + 6, 20))
