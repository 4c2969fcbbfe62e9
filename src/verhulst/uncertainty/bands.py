"""A Monte Carlo band about a fitted curve, if the model is right."""

from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.caching import cached_with_first
from verhulst.fitting.estimate import Estimate
from verhulst.uncertainty.sampling import draw_parameters

DRAWS = 200  # few, since a first run refits each in Python; a width then errs by about 7%
_TIMES, _FINE_TIMES = 25, 241  # at which the draws are evaluated, and the band is given


class Band(NamedTuple):
    t: Floats
    ends: Floats  # a row for the low end, and one for the high


@cached_with_first  # so that a report's figure and its sentence share the draws
def monte_carlo_band(estimate: Estimate, until: float, level: float, seed: int) -> Band:
    """For the expected value at each time by itself, from the first reading to `until`."""
    problem = estimate.problem
    fine = np.linspace(problem.timeline.t.min(), until, _FINE_TIMES)
    coarse = np.linspace(fine[0], until, _TIMES)
    thetas = draw_parameters(estimate, DRAWS, np.random.default_rng(seed))
    gaps = problem.predict_many(thetas, coarse) - problem.predict(estimate.theta, coarse)
    # A band's width changes more slowly than the curve does, so it is that which is interpolated.
    widths = np.quantile(gaps, [(1 - level) / 2, (1 + level) / 2], axis=0)
    own = problem.predict(estimate.theta, fine)
    return Band(fine, np.array([own + np.interp(fine, coarse, each) for each in widths]))
