"""Figures of a Fit or an Analysis, whatever its kind of model."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from verhulst.analysis.analysis import Analysis, assessment_of
from verhulst.common import terms
from verhulst.common.errors import InputError
from verhulst.fitting.problems.flow import FlowProblem
from verhulst.fitting.result import Fit, estimate_of
from verhulst.plot.dynamics import flows
from verhulst.plot.fits import curves, fans, map_fits, stocks
from verhulst.plot.fits.doses import DoseAxis
from verhulst.plot.fits.observations import draw_readings, draw_series
from verhulst.plot.fits.straight_lines import straight_line
from verhulst.plot.style import (
    BLUE,
    COLOURS,
    GREEN,
    GUIDE,
    READINGS,
    axes,
    key_above,
    panels,
    plain,
    styled,
    time_axis,
    title,
)


@styled
def fit(result: Fit | Analysis, ax: Axes | None = None) -> Axes:
    """The readings and the fitted model. For a curve, K and the inflection are marked, and an
    analysis with `until` has its forecast.

    Args:
        result: A Fit or an Analysis.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> analysis = vh.analyze(range(9), [2, 5, 12, 27, 50, 73, 88, 95, 98])
        >>> ax = vh.plot.fit(analysis)
    """
    assessment = assessment_of(result)
    kind = assessment.estimate.model.kind
    if kind in ("flow", "map"):
        return (flows.flow_fit if kind == "flow" else map_fits.map_fit)(assessment.fit, ax)
    ax = axes(ax)
    curves.draw_fit(ax, assessment)
    return ax


@styled
def residuals(result: Fit | Analysis, ax: Axes | None = None) -> Axes:
    """Reading minus fit, in time; for a map, against the current value.

    Args:
        result: A Fit or an Analysis.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> analysis = vh.analyze(range(9), [2, 5, 12, 27, 50, 73, 88, 95, 98])
        >>> ax = vh.plot.residuals(analysis)
    """
    found = assessment_of(result).fit
    problem, series, ax = estimate_of(found).problem, estimate_of(found).data, axes(ax)
    residuals = np.empty(series.y.size)
    residuals[series.input_order] = found.residuals
    residuals[~series.exact & (residuals == 0)] = np.nan  # a bound that the fit respects
    ax.axhline(0, **GUIDE)
    if problem.model.kind == "map":
        draw_readings(ax, series.t, residuals)
        ax.set_xlabel(plain(series.time_name or f"current {series.value_name or 'value'}"))
    elif isinstance(problem, FlowProblem) and len(problem.observed) > 1:
        for state, colour in zip(problem.observed, COLOURS, strict=False):
            own = problem.column == problem.model.states.index(state)
            look: dict[str, Any] = READINGS | {"color": colour}
            ax.plot(series.clock.times(series.t[own]), residuals[own], label=plain(state), **look)
        key_above(ax)
        time_axis(ax, series.clock, series.time_name)
    elif problem.model.in_dose:
        axis = DoseAxis(series.t)
        draw_readings(ax, axis.places(series.t), residuals)
        axis.label(ax, series.time_name)
    else:
        draw_readings(ax, series.clock.times(series.t), residuals)
        time_axis(ax, series.clock, series.time_name)
    ax.set_ylabel("residual of the log" if problem.options.likelihood.logarithmic else "residual")
    return ax


def has_phase_plane(found: Fit) -> bool:
    kind = estimate_of(found).model.kind
    if found.status == "no_growth" or estimate_of(found).options.log_values:
        return False
    return (
        found.status == "ok" if kind in ("flow", "map") else kind == "curve" and "K" in found.params
    )


@styled
def phase_plane(result: Fit | Analysis, ax: Axes | None = None) -> Axes:
    """The rate of change against the level, with the equilibria; a flow's phase portrait; or a
    map's cobweb.

    Args:
        result: A Fit or an Analysis.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> analysis = vh.analyze(range(9), [2, 5, 12, 27, 50, 73, 88, 95, 98])
        >>> ax = vh.plot.phase_plane(analysis)
    """
    assessment = assessment_of(result)
    kind = assessment.estimate.model.kind
    if kind in ("flow", "map"):
        return (flows.flow_phase if kind == "flow" else map_fits.map_cobweb)(assessment.fit, ax)
    if not has_phase_plane(assessment.fit):
        raise InputError(f"This {assessment.fit.model} fit has no phase plane to draw.")
    ax = axes(ax)
    curves.draw_phase_plane(ax, assessment)
    return ax


@styled
def growth_rate(result: Fit | Analysis, ax: Axes | None = None) -> Axes:
    """A curve's rate of change in time, with the changes between readings.

    Args:
        result: A Fit or an Analysis.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> analysis = vh.analyze(range(9), [2, 5, 12, 27, 50, 73, 88, 95, 98])
        >>> ax = vh.plot.growth_rate(analysis)
    """
    assessment = assessment_of(result)
    if assessment.estimate.model.kind == "stock":
        raise InputError("growth_rate is for a curve. For a stock, draw overview.")
    if assessment.estimate.model.kind in ("flow", "map"):
        raise InputError("growth_rate is for a curve. For a flow or a map, draw phase_plane.")
    if assessment.estimate.model.in_dose:
        raise InputError("growth_rate is for a curve in time. For a response to dose, draw fit.")
    ax = axes(ax)
    curves.draw_growth_rate(ax, assessment)
    return ax


@styled
def forecast(result: Fit | Analysis, ax: Axes | None = None, t: Any = None) -> Axes:
    """The readings, and the forecast as a fan. A fan that would dwarf them runs off the top.
    For a fished stock, its biomass.

    Args:
        result: A Fit or an Analysis.
        ax: The axes to draw on. By default, those of a new figure.
        t: The times to forecast, as for `Analysis.forecast`.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> analysis = vh.analyze(range(9), [2, 5, 12, 27, 50, 73, 88, 95, 98])
        >>> ax = vh.plot.forecast(analysis, t=range(9, 15))
    """
    assessment = assessment_of(result)
    problem, ax = assessment.estimate.problem, axes(ax)
    if problem.model.kind == "stock":
        return stocks.biomass(assessment, ax, t)
    if problem.model.in_dose:
        curves.draw_dose_response(ax, assessment, fans.fan_tables(assessment, t))
        return ax
    tables = fans.fan_tables(assessment, t)
    outer = tables[assessment.request.level]
    if isinstance(problem, FlowProblem) and "state" in outer:
        for (state, series), colour in zip(problem.parts.items(), COLOURS, strict=False):
            look: dict[str, Any] = READINGS | {"color": colour}
            ax.plot(series.clock.times(series.t), series.y, label=plain(state), **look)
            own = {level: table[table["state"] == state] for level, table in tables.items()}
            fans.draw_fan(ax, own, series.y, colour, None)
        readings = np.concatenate([series.y for series in problem.parts.values()])
        outer = outer[outer["state"].isin(list(problem.parts))]
    else:
        readings = problem.timeline.shown
        draw_series(ax, problem.timeline.clock.times(problem.timeline.t), problem.timeline)
        fans.draw_fan(
            ax, tables, readings, GREEN, "median" if assessment.forecaster else "forecast"
        )
        if assessment.forecaster and assessment.grows:
            label = plain(f"{terms.model(assessment.fit.model)} fit")
            ax.plot(outer["t"], outer["fit"], color=BLUE, linestyle="--", label=label)
    fans.keep_in_view(ax, outer, readings)
    curves.label_axes(ax, problem.timeline)
    key_above(ax)
    return ax


@styled
def overview(result: Fit | Analysis, ax: Any = None) -> Any:
    """Up to four panels: the fit, residuals, the phase plane, and the growth rate in time (for a
    flow or a map, the forecast). Waves have their straight lines in place of the phase plane.

    Args:
        result: A Fit or an Analysis.
        ax: Four axes. By default, those of a new figure.

    Returns:
        An array of the axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> analysis = vh.analyze(range(9), [2, 5, 12, 27, 50, 73, 88, 95, 98])
        >>> len(vh.plot.overview(analysis))
        4
    """
    assessment = assessment_of(result)
    found, dynamic = assessment.fit, assessment.estimate.model.kind in ("flow", "map")
    chosen: list[tuple[str, Any]] = [("Fit", fit)]
    if found.status != "no_growth":
        chosen.append(("Residuals", residuals))
        chosen += [("Phase plane", phase_plane)] * has_phase_plane(found)
        chosen += [("Fisher–Pry plot", straight_line)] * bool(assessment.estimate.model.waves)
        if assessment.estimate.model.kind == "stock":
            chosen += [("Catch", stocks.catches), ("Stock", forecast)]
        elif not dynamic:
            chosen += [("Growth rate", growth_rate)] * (not assessment.estimate.model.in_dose)
            logged = assessment.estimate.options.log_values and len(chosen) == 3
            chosen += [("Forecast", forecast)] * bool(logged)
        elif not estimate_of(found).options.pairs:
            chosen.append(("Forecast", forecast))
    rows, columns = (2, 2) if len(chosen) == 4 else (1, len(chosen))
    drawn = panels(ax, rows, columns, (5.0 * columns, 3.7 * rows))
    for letter, (name, draw), panel in zip("abcd", chosen, drawn, strict=False):
        draw(Analysis(assessment), panel)
        _title_above_key(panel, f"({letter}) {name}")
    return drawn


def _title_above_key(ax: Axes, text: str) -> None:
    key = ax.get_legend()
    above = key and key.get_window_extent().y0 > ax.get_window_extent().y1 - 1
    height = key.get_window_extent().height * 72 / ax.figure.dpi if key and above else 0
    title(ax, text, pad=max(height + 8, 20))
