"""Choosing how many waves a series has. The result is an ordinary curve's problem."""

from itertools import pairwise
from typing import Any

import numpy as np

from verhulst.common.errors import FitError, InputError
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.estimate import Estimate, solve
from verhulst.fitting.options import Options
from verhulst.fitting.problems import curve
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.problems.wave_scores import Score, score_of
from verhulst.models.base import MOST_WAVES
from verhulst.models.curves.richards import MODEL as RICHARDS
from verhulst.models.waves import AnyWaves, each_wave, sum_of_waves

_LULL = 0.75  # of the lower of two peaks: growth must slow to this between them
_LEAST_SHARE = 0.02  # of the growth in the record, for a wave to count
_BRIEFEST = 1.0  # spacings, from 10% to 90%: anything quicker is a jump
_GRID = 50  # times between two peaks at which the lull is sought


def make_problem(model: AnyWaves, t: Any, y: Any, columns: Columns, options: Options) -> Problem:
    counts = range(_fewest(options), MOST_WAVES + 1)
    chosen, *others = (
        curve.make_problem(sum_of_waves(count), t, y, columns, options) for count in counts
    )
    scores = [_score(_solved(chosen))]
    if counts[0] == 1:  # two logistics can also mimic one wave that is lopsided
        free = options.unconstrained()
        scores.append(_score(_solved(curve.make_problem(RICHARDS, t, y, columns, free))))
    for problem in others:
        estimate = _solved(problem)
        score = _score(estimate if estimate and _are_distinct(estimate) else None)
        if all(map(score.beats, scores)):
            chosen = problem
            scores.append(score)
        elif estimate and _leaves_only_noise(estimate):
            break
    return chosen


def needs_every_wave(estimate: Estimate) -> bool:
    """Whether a sum of waves beats the sum of one fewer."""
    free = estimate.options.unconstrained()
    fewer = curve.CurveProblem(sum_of_waves(estimate.model.waves - 1), estimate.data, free)
    return score_of(estimate).beats(_score(_solved(fewer)))


def _fewest(options: Options) -> int:
    """As many waves as it takes to have every parameter that the options name."""
    given = options.fixed, options.bounds, options.start
    named = {name for each in given if isinstance(each, dict) for name in each} - {"baseline"}
    enough = (n for n in range(1, MOST_WAVES) if named <= set(sum_of_waves(n).names))
    return next(enough, MOST_WAVES)


def _solved(problem: Problem) -> Estimate | None:
    try:
        return solve(problem)
    except (InputError, FitError):
        return None  # if that is so of the chosen problem, its own fit says why


def _score(estimate: Estimate | None) -> Score:
    return score_of(estimate) if estimate else Score()


def _leaves_only_noise(estimate: Estimate) -> bool:
    """Whether neighbouring residuals are unlike, as they would not be with a wave still to find."""
    residuals = estimate.pearson_residuals()
    return bool(residuals[1:] @ residuals[:-1] <= 0)


def _are_distinct(estimate: Estimate) -> bool:
    """Whether each wave is a rise that can be seen in the record, with a lull before the next."""
    count, t = estimate.model.waves, np.unique(estimate.data.t)
    K, r, middle = estimate.theta[: 3 * count].reshape(count, 3).T
    if not (estimate.solution.changes and ((r > 0).all() or (r < 0).all())):
        return False
    peaks, logged = np.clip(middle, t[0], t[-1]), estimate.likelihood.logarithmic
    ends = np.abs(each_wave(estimate.theta, count, t[[0, -1]]))
    seen = np.abs(ends[:, 1] - ends[:, 0])
    # On logs a wave shows against the level at its own time, however small beside later ones.
    against = (
        np.abs(estimate.problem.curve(estimate.theta[None], peaks)[0]) if logged else seen.sum()
    )
    spacing = np.diff(t)[np.clip(np.searchsorted(t, peaks) - 1, 0, None)]
    if (seen < _LEAST_SHARE * against).any() or (np.log(81) < _BRIEFEST * spacing * abs(r)).any():
        return False
    for first, last in pairwise(peaks):
        shares = each_wave(estimate.theta, count, np.linspace(first, last, _GRID)) / K[:, None]
        pace = np.abs(K * r) @ (shares * (1 - shares))
        if not pace.min() < _LULL * min(pace[0], pace[-1]):
            return False
    return True
