"""The straight-line checks: axes on which a right model is a line."""

from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np

from verhulst.analysis.series import SeriesAnalysis
from verhulst.common.arrays import Floats
from verhulst.figures.chart import Chart, Layer, dots, in_time, line
from verhulst.figures.landmarks import each_wave_alone
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.problems.curve import CurveProblem
from verhulst.models.base import Model

_DOUBLE_LOG = "−ln(−ln(N/K))", lambda N, p: -np.log(-np.log(N / p["K"]))
_WITHIN = 0.02, 0.98  # of a wave: outside them its log-odds are the noise and the other waves
_SCALES: dict[str, tuple[str, Callable[..., Any]]] = {
    "logistic": ("ln(N/(K − N))", lambda N, p: np.log(N / (p["K"] - N))),
    "richards": ("−ln((K/N)^ν − 1)", lambda N, p: -np.log(np.expm1(p["nu"] * np.log(p["K"] / N)))),
    "gompertz": _DOUBLE_LOG,
    "frechet": _DOUBLE_LOG,
    "von-bertalanffy": ("−ln(1 − N/K)", lambda N, p: -np.log1p(-N / p["K"])),
    "exponential": ("ln N", lambda N, p: np.log(N)),
}


def has_straight_line(model: Model) -> bool:
    """Whether some axes are known to straighten this curve."""
    return model.waves > 0 or model.name in _SCALES


def straight_line_chart(analysis: SeriesAnalysis) -> Chart:
    """The linearised plot: observations and fit, transformed so that the model is a straight line,
    as ln(N/(K − N)) makes the logistic. A sum of waves gets a line for each wave."""
    estimate, fit, series = analysis.estimate, analysis.fit, analysis.estimate.data
    problem, summed = cast(CurveProblem, estimate.problem), analysis.options.increments
    t, y = analysis.mean_levels if summed else (series.t, series.y)
    if estimate.model.waves:
        return in_time(series, "log-odds of the wave's share", [*_fisher_pry(estimate, t, y)])
    floor, (label, scale) = estimate.baseline, _SCALES[fit.model]
    with np.errstate(all="ignore"):
        points = scale(y - floor, fit.params)
        fitted = scale(problem.curve(estimate.theta[None], t)[0] - floor, fit.params)
        x = np.log(t - problem.shift) if fit.model == "frechet" else series.clock.times(t)
    kept = np.isfinite(points) & (summed or series.exact)
    left_out = f", {np.count_nonzero(~kept)} off the scale" * (not kept.all())
    on_line = kept & (np.abs(fitted) < 30)  # beyond that the curve is within rounding of its end
    layers = [
        dots("observed", f"observations{left_out}", x[kept], points[kept]),
        line("fit", f"{estimate.model.label} fit", x[on_line], fitted[on_line]),
    ]
    if fit.model == "frechet":
        return Chart("ln of the time since the origin", label, layers)
    return in_time(series, label, layers)


def _fisher_pry(estimate: Estimate, t: Floats, levels: Floats) -> Iterator[Layer]:
    """The log-odds of each wave's share, once the other waves are taken from the levels."""
    problem, times = estimate.problem, estimate.data.clock.times
    residuals = levels - problem.curve(estimate.theta[None], t)[0]
    for theta, colour, label in each_wave_alone(estimate):
        size = theta[::3].sum()
        fitted = problem.curve(theta[None], t)[0] / size
        seen = fitted + residuals / size
        within = (_WITHIN[0] < fitted) & (fitted < _WITHIN[1])
        kept = within & (seen > 0) & (seen < 1)
        yield dots("observed", "", times(t[kept]), _log_odds(seen[kept]), colour)
        yield line("fit", label, times(t[within]), _log_odds(fitted[within]), colour)


def _log_odds(share: Floats) -> Floats:
    return np.log(share / (1 - share))
