"""Results to figures. Each function takes `ax=None`, returns what it drew on, and neither shows
nor saves."""

from dataclasses import replace
from typing import Any, cast

from matplotlib.axes import Axes

from verhulst.analysis.analysis import Analysis, analysis_of
from verhulst.figures.batches.plates import heat_map, plate, replicates
from verhulst.figures.batches.series_grid import series_grid
from verhulst.figures.drawing import draw_chart
from verhulst.figures.dynamics.bifurcation_diagram import bifurcation
from verhulst.figures.dynamics.flow_regimes import delay_amplitude, harvest_fold
from verhulst.figures.dynamics.flows import fan, trajectories
from verhulst.figures.dynamics.maps import cobweb, orbit
from verhulst.figures.dynamics.phase import phase_line, phase_portrait
from verhulst.figures.fits.map_fits import next_against_current
from verhulst.figures.groups.contrasts import contrasts
from verhulst.figures.groups.curves import group_curves, mean_curves
from verhulst.fitting.result import Fit
from verhulst.reporting.presenters.base import Presenter
from verhulst.reporting.presenters.families import presenter_of

__all__ = [
    "bifurcation",
    "cobweb",
    "contrasts",
    "delay_amplitude",
    "fan",
    "fit",
    "forecast",
    "group_curves",
    "growth_rate",
    "harvest_fold",
    "heat_map",
    "mean_curves",
    "next_against_current",
    "orbit",
    "overview",
    "phase_line",
    "phase_plane",
    "phase_portrait",
    "plate",
    "replicates",
    "residuals",
    "series_grid",
    "straight_line",
    "trajectories",
]


def fit(result: Fit | Analysis, ax: Axes | None = None, *, band: bool = False) -> Axes:
    """The readings and the fitted model, as the page draws them. An Analysis has its limit and its
    forecast, and a Fit the model's own K.

    Args:
        result: A Fit or an Analysis.
        ax: The axes to draw on. By default, those of a new figure.
        band: Draw the curve's confidence band, and the one for a new observation.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> analysis = vh.analyze(range(9), [2, 5, 12, 27, 50, 73, 88, 95, 98])
        >>> ax = vh.plot.fit(analysis)
    """
    presenter = _presenter(result)
    chart = presenter.chart()
    if band and not presenter.analysis.read_off:  # which has drawn it
        chart = replace(chart, layers=[*presenter.band_layers(), *chart.layers])
    return draw_chart(chart, ax)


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
    return cast(Axes, _presenter(result).draw_residuals(ax))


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
    return cast(Axes, _presenter(result).draw_phase_plane(ax))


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
    return cast(Axes, _presenter(result).draw_growth_rate(ax))


def straight_line(result: Fit | Analysis, ax: Axes | None = None) -> Axes:
    """The readings on the axes that straighten the model. Any not between 0 and K are left out.
    Waves have a line each, as in a Fisher-Pry plot.

    Args:
        result: A Fit or an Analysis.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> analysis = vh.analyze(range(9), [2, 5, 12, 27, 50, 73, 88, 95, 98])
        >>> ax = vh.plot.straight_line(analysis)
    """
    return cast(Axes, _presenter(result).draw_straight_line(ax))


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
    return cast(Axes, _presenter(result).draw_forecast(ax, t))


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
    return _presenter(result).draw_overview(ax)


def _presenter(result: Fit | Analysis) -> Presenter:
    return presenter_of(analysis_of(result), with_verdict=isinstance(result, Analysis))
