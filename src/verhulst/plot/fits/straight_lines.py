"""The straight-line checks: axes on which a right model is a line."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from verhulst.analysis.analysis import Analysis, assessment_of
from verhulst.common import terms
from verhulst.common.errors import InputError
from verhulst.fitting.problems.curve import CurveProblem
from verhulst.fitting.result import Fit, estimate_of
from verhulst.plot.fits.map_fits import map_straight_line
from verhulst.plot.fits.observations import draw_readings
from verhulst.plot.fits.waves import draw_fisher_pry
from verhulst.plot.style import BLUE, axes, key_above, plain, styled, time_axis

_DOUBLE_LOG = "−ln(−ln(N/K))", lambda N, p: -np.log(-np.log(N / p["K"]))
_SCALES: dict[str, tuple[str, Callable[..., Any]]] = {
    "logistic": ("ln(N/(K − N))", lambda N, p: np.log(N / (p["K"] - N))),
    "richards": ("−ln((K/N)^ν − 1)", lambda N, p: -np.log(np.expm1(p["nu"] * np.log(p["K"] / N)))),
    "gompertz": _DOUBLE_LOG,
    "frechet": _DOUBLE_LOG,
    "von-bertalanffy": ("−ln(1 − N/K)", lambda N, p: -np.log1p(-N / p["K"])),
    "exponential": ("ln N", lambda N, p: np.log(N)),
}


def has_straight_line(fit: Fit) -> bool:
    model = estimate_of(fit).model
    return model.kind == "map" or (
        model.kind == "curve" and (model.waves > 0 or model.name in _SCALES)
    )


@styled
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
    assessment = assessment_of(result)
    estimate = assessment.estimate
    fit, problem = assessment.fit, estimate.problem
    if not has_straight_line(fit):
        raise InputError(
            f"{fit.model} has no straight-line check. {', '.join(_SCALES)}, waves and the maps do."
        )
    if not isinstance(problem, CurveProblem):
        return map_straight_line(fit, ax)
    ax, series = axes(ax), problem.data
    t, y = (
        assessment.description.history.means if problem.options.increments else (series.t, series.y)
    )
    if estimate.model.waves:
        draw_fisher_pry(ax, estimate, t, y)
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
    ax.plot(x[on_line], line[on_line], color=BLUE, label=plain(f"{terms.model(fit.model)} fit"))
    if fit.model == "frechet":
        ax.set_xlabel("ln of the time since the origin")
    else:
        time_axis(ax, series.clock, series.time_name)
    ax.set_ylabel(label)
    key_above(ax)
    return ax
