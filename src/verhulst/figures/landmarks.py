"""What a figure marks on a fitted curve: its limit, its inflection and its waves."""

import math
from collections.abc import Iterator

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.result import Fit, estimate_of

TALLEST = 2.2  # times the highest reading: a limit above that would squash the data
_WAVE_COLOURS = 1, 4, 5, 7, 3  # not the sum's or a forecast's, and the limit's only last
_MOST_NAMED = 3  # waves in a key, which more would make taller than its panel


def shows_limit(estimate: Estimate) -> bool:
    """Whether the fitted limit is known well enough, and near enough, to be drawn."""
    problem, name = estimate.problem, estimate.model.limit
    if name is None or not estimate.stderr[name] < 0.5 * abs(estimate.values[name]):
        return False
    seen = problem.data.y.sum() if problem.options.increments else np.abs(problem.data.y).max()
    return bool(abs(estimate.values[name]) < TALLEST * seen)


def has_inflection(fit: Fit, until: float | None) -> bool:
    """Whether the data place an inflection between their start and their end, or `until`."""
    estimate, t = estimate_of(fit), estimate_of(fit).data.t
    known = all(fit.stderr.get(n, math.inf) < math.inf for n in ("t_inflection", "N_inflection"))
    known = known and not estimate.options.log_values  # on logs it is no inflection
    return known and t[0] <= estimate.values["t_inflection"] <= (t[-1] if until is None else until)


def each_wave_alone(estimate: Estimate) -> Iterator[tuple[Floats, int, str]]:
    """For each wave: the parameters with the others and any baseline at zero, a colour, a label."""
    for i, colour in zip(range(estimate.model.waves), _WAVE_COLOURS, strict=False):
        theta = estimate.theta.copy()
        theta[::3], theta[3 * i] = 0.0, theta[3 * i]
        yield theta, colour, f"wave {i + 1}"


def wave_parts(estimate: Estimate) -> list[tuple[Floats, int, str]]:
    """The waves to draw beneath their sum: none if there is one, or if logs would not add up."""
    if estimate.model.waves < 2 or estimate.options.log_values:
        return []
    parts = list(each_wave_alone(estimate))
    if len(parts) > _MOST_NAMED:
        return [(*part[:2], "each wave" * (not i)) for i, part in enumerate(parts)]
    return parts
