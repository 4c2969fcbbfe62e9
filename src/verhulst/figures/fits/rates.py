"""Charts of a fitted curve's rate of change: in time, and against its level."""

import numpy as np

from verhulst.analysis.series import SeriesAnalysis
from verhulst.common.arrays import Floats
from verhulst.figures.chart import ZERO, Chart, dots, in_time, line
from verhulst.figures.landmarks import has_inflection, shows_limit, wave_parts
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.estimate import Estimate

_MOST_CHANGES = 120  # on a denser series the change from one reading to the next is mostly noise


def growth_rate_chart(analysis: SeriesAnalysis) -> Chart:
    """The curve's rate of change in time, with the changes between observations."""
    estimate, until, series = analysis.estimate, analysis.until, analysis.estimate.data
    times, (when, _, changes) = series.clock.exact.times, _changes(analysis)
    t = np.linspace(series.t[0], series.t[-1], 300)
    layers = [
        dots("observed", "observed change", times(when), changes),
        line("fit", f"{estimate.model.label} fit", times(t), _course(estimate, t)[1]),
    ]
    for theta, colour, label in wave_parts(estimate):
        layers.append(line("part", label, times(t), _course(estimate, t, theta)[1], colour))
    if until is not None:
        later = np.linspace(series.t[-1], until, 100)
        layers.append(line("ahead", "", times(later), _course(estimate, later)[1]))
    if has_inflection(analysis.fit, until):
        peak = times(np.array([estimate.values["t_inflection"]]))
        layers.append(dots("landmark", "inflection", peak, [estimate.values["max_rate"]]))
    return in_time(series, _rate_label(series), [*layers, ZERO])


def phase_plane_chart(analysis: SeriesAnalysis) -> Chart:
    """The rate of change against the level. The curve is dashed where there are no data."""
    estimate, series, model = analysis.estimate, analysis.estimate.data, analysis.model
    layers = [
        dots("observed", "observed change", *_changes(analysis)[1:]),
        line("fit", "", *_course(estimate, np.linspace(series.t[0], series.t[-1], 400))),
    ]
    floor, falls = estimate.baseline, estimate.falls
    rests = {"stable" if falls else "unstable": floor} if model.rests_at_zero else {}
    if shows_limit(estimate):
        rests["unstable" if falls else "stable"] = floor + estimate.values[str(model.limit)]
        reach = np.geomspace(1e-3, 100, 400) * series.span
        runs_back = getattr(model, "from_start", None) is not None
        for t in [series.t[-1] + reach, series.t[0] - reach][: 1 + runs_back]:
            layers.append(line("inferred", "", *_course(estimate, t)))
    layers += [dots(kind, kind, [level], [0]) for kind, level in rests.items()]
    if len(rests) == 2:
        way = "rightward" if rests["stable"] > rests["unstable"] else "leftward"
        layers.append(dots(way, "", [sum(rests.values()) / 2], [0]))
    name = "running total of " * estimate.options.increments + (series.value_name or "value")
    return Chart(name, _rate_label(series), [*layers, ZERO])


def _course(estimate: Estimate, t: Floats, theta: Floats | None = None) -> tuple[Floats, Floats]:
    """The level and its rate of change, as fitted or under other parameters."""
    problem, thetas = estimate.problem, (estimate.theta if theta is None else theta)[None]
    step = 1e-5 * problem.data.span
    now, later = (problem.data.scale.shown(problem.curve(thetas, x)[0]) for x in (t, t + step))
    return now, (later - now) / step


def _changes(analysis: SeriesAnalysis) -> tuple[Floats, Floats, Floats]:
    """Time, level and rate of change, midway between successive readings."""
    (t, y), series = analysis.mean_levels, analysis.estimate.data
    y = np.where(np.isin(t, series.t[~series.exact]), np.nan, series.scale.shown(y))
    t, y = (each[:: 1 + each.size // _MOST_CHANGES] for each in (t, y))
    rates = np.where(np.isin(t[1:], series.missing_t), np.nan, np.diff(y) / np.diff(t))
    return (t[1:] + t[:-1]) / 2, (y[1:] + y[:-1]) / 2, rates


def _rate_label(series: Dataset) -> str:
    return f"{series.scale.name} change per {series.time_unit or 'unit of time'}".lstrip()
