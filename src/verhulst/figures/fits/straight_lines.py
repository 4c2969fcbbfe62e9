"""The straight-line checks: axes on which a right model is a line."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes

from verhulst.analysis.series import SeriesAnalysis
from verhulst.common.arrays import Floats
from verhulst.figures.drawing import draw_readings
from verhulst.figures.landmarks import each_wave_alone
from verhulst.figures.style import (
    BLUE,
    PALETTE,
    READINGS,
    axes,
    key_above,
    plain,
    styled,
    time_axis,
)
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.problems.curve import CurveProblem
from verhulst.fitting.result import estimate_of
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


@styled
def draw_straight_line(analysis: SeriesAnalysis, ax: Axes | None = None) -> Axes:
    """Draw the readings on the axes that straighten a curve, or each of its waves."""
    estimate, fit = analysis.estimate, analysis.fit
    problem = cast(CurveProblem, estimate.problem)
    ax, series = axes(ax), problem.data
    t, y = (
        analysis.description.history.means if problem.options.increments else (series.t, series.y)
    )
    if estimate.model.waves:
        _draw_fisher_pry(ax, estimate, t, y)
        time_axis(ax, series.clock, series.time_name)
        key_above(ax)
        return ax
    floor, (label, scale) = estimate.baseline, _SCALES[fit.model]
    with np.errstate(all="ignore"):
        points = scale(y - floor, fit.params)
        line = scale(problem.curve(estimate.theta[None], t)[0] - floor, fit.params)
        x = np.log(t - problem.shift) if fit.model == "frechet" else series.clock.times(t)
    kept = np.isfinite(points) & (problem.options.increments or series.exact)
    left_out = f", {np.count_nonzero(~kept)} off the scale" * (not kept.all())
    draw_readings(ax, x[kept], points[kept], f"observations{left_out}")
    on_line = kept & (np.abs(line) < 30)  # beyond that the curve is within rounding of its end
    ax.plot(
        x[on_line], line[on_line], color=BLUE, label=plain(f"{estimate_of(fit).model.label} fit")
    )
    if fit.model == "frechet":
        ax.set_xlabel("ln of the time since the origin")
    else:
        time_axis(ax, series.clock, series.time_name)
    ax.set_ylabel(label)
    key_above(ax)
    return ax


def _draw_fisher_pry(ax: Axes, estimate: Estimate, t: Floats, levels: Floats) -> None:
    """The log-odds of each wave's share, once the other waves are taken from the levels."""
    problem, times = estimate.problem, estimate.data.clock.times
    residuals = levels - problem.curve(estimate.theta[None], t)[0]
    for theta, colour, label in each_wave_alone(estimate):
        size = theta[::3].sum()
        fitted = problem.curve(theta[None], t)[0] / size
        seen = fitted + residuals / size
        within = (_WITHIN[0] < fitted) & (fitted < _WITHIN[1])
        kept = within & (seen > 0) & (seen < 1)
        look: dict[str, Any] = READINGS | {"color": PALETTE[colour]}
        ax.plot(times(t[kept]), _log_odds(seen[kept]), **look)
        ax.plot(times(t[within]), _log_odds(fitted[within]), color=PALETTE[colour], label=label)
    ax.set_ylabel("log-odds of the wave's share")


def _log_odds(share: Floats) -> Floats:
    return np.log(share / (1 - share))
