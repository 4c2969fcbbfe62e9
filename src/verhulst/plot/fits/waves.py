"""Each wave of a sum on its own: beneath the fit, and as a Fisher-Pry straight line."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from verhulst.common.arrays import Floats
from verhulst.fitting.estimate import Estimate
from verhulst.plot.style import BLUE, COLOURS, GREEN, GREY, READINGS

_COLOURS = *(each for each in COLOURS if each not in (BLUE, GREEN)), GREY  # the sum's, a forecast's
_MOST_NAMED = 3  # waves in a fit's legend, which more would make taller than its panel
_WITHIN = 0.02, 0.98  # of a wave: outside them its log-odds are the noise and the other waves


def _alone(estimate: Estimate) -> Iterator[tuple[Floats, str, str]]:
    """For each wave, the parameters with the others and any baseline at zero; colour; label."""
    for i, colour in zip(range(estimate.model.waves), _COLOURS, strict=False):
        theta = estimate.theta.copy()
        theta[::3], theta[3 * i] = 0.0, theta[3 * i]
        yield theta, colour, f"wave {i + 1}"


def draw_parts(
    ax: Axes, estimate: Estimate, t: Floats, course: Callable[[Floats, Floats], Floats]
) -> None:
    """`course(theta, t)` of each wave, if there are several. On logs they would not add up."""
    drawn = estimate.model.waves > 1 and not estimate.options.log_values
    when, lines = estimate.data.clock.times(t), []
    for theta, colour, label in _alone(estimate) if drawn else ():
        lines += ax.plot(when, course(theta, t), color=colour, lw=1.0, label=label, zorder=1.5)
    for line in lines if len(lines) > _MOST_NAMED else ():
        line.set_label("each wave" if line is lines[0] else "_")


def draw_fisher_pry(ax: Axes, estimate: Estimate, t: Floats, levels: Floats) -> None:
    """The log-odds of each wave's share, once the other waves are taken from the levels."""
    problem, times = estimate.problem, estimate.data.clock.times
    residuals = levels - problem.curve(estimate.theta[None], t)[0]
    for theta, colour, label in _alone(estimate):
        size = theta[::3].sum()
        fitted = problem.curve(theta[None], t)[0] / size
        seen = fitted + residuals / size
        within = (_WITHIN[0] < fitted) & (fitted < _WITHIN[1])
        kept = within & (seen > 0) & (seen < 1)
        look: dict[str, Any] = READINGS | {"color": colour}
        ax.plot(times(t[kept]), _log_odds(seen[kept]), **look)
        ax.plot(times(t[within]), _log_odds(fitted[within]), color=colour, label=label)
    ax.set_ylabel("log-odds of the wave's share")


def _log_odds(share: Floats) -> Floats:
    return np.log(share / (1 - share))
