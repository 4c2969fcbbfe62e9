"""Charts of a fished stock: its catches, and its biomass in the past and to come."""

from typing import Any

import numpy as np

from verhulst.analysis.projection import projection, stock_problem
from verhulst.analysis.series import SeriesAnalysis
from verhulst.common import numbers
from verhulst.common.arrays import Floats
from verhulst.common.text import percent
from verhulst.figures.chart import ZERO, Chart, band, dots, in_time, line, rule
from verhulst.uncertainty.ranges import shown_ranges

BEST_SHARE = 0.5  # of K, where the surplus is largest


def catch_chart(analysis: SeriesAnalysis) -> Chart:
    """Each catch, and any that is planned, against the maximum sustainable yield."""
    estimate, series = analysis.estimate, analysis.estimate.data
    problem, times, t = stock_problem(estimate), series.clock.times, series.all_t
    layers = [ZERO, line("catch", "catch", times(t), problem.catch_at(t))]
    if analysis.until is not None:
        t = _later(analysis, None)
        layers.append(line("planned", "future catch", times(t), problem.catch_at(t)))
    ranges, msy = shown_ranges(estimate, analysis.level), estimate.values["msy"]
    if not ranges.is_undetermined("msy"):
        label = f"maximum sustainable yield = {numbers.rounded_to(msy, estimate.stderr['msy'])}"
        x = times(np.array([series.all_t[0], t[-1]]))
        low, high = np.tile(ranges.of("msy"), (2, 1)).T
        layers += [band("confidence", "", x, low, high, 1), line("fit", label, x, [msy] * 2, 1)]
    return in_time(series, "catch", layers)


def biomass_chart(analysis: SeriesAnalysis, t: Any = None) -> Chart:
    """The stock as a share of K, with the index on the same scale."""
    series, (_, K, q) = analysis.estimate.data, analysis.estimate.theta
    count, times = series.all_t.size, np.r_[series.all_t, series.all_t[-1], _later(analysis, t)]
    table = projection(analysis.estimate, times, analysis.level, analysis.options.seed)
    x, share = series.clock.times(times), table["depletion"]
    low, high, sure = table["depletion_low"], table["depletion_high"], percent(analysis.level)
    layers = [
        dots("observed", "index", series.clock.times(series.t), series.y / (q * K)),
        band("confidence", "", x[:count], low[:count], high[:count]),
        line("fit", "fit", x[:count], share[:count]),
        band("outer", f"{sure} confidence interval", x[count:], low[count:], high[count:]),
        line("forecast", "projection", x[count:], share[count:]),
    ]
    best = rule("supposed", "largest yield", y=BEST_SHARE)
    return in_time(series, "biomass / K", [*layers, ZERO, best])


def _later(analysis: SeriesAnalysis, t: Any) -> Floats:
    series = analysis.estimate.data
    times = analysis.times_ahead() if t is None else series.clock.numbers(t)
    return np.sort(times[times > series.all_t[-1]])
