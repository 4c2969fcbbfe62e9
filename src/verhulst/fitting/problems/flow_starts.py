"""Finding where to start a flow's fit.

The model suggests a cloud of candidates from the readings. Each is solved roughly, and the best few
are descended from. A cycle that is slightly too fast or slow drifts out of phase and leaves many
false optima, so an oscillating flow is also fitted to its first readings and then to ever more."""

import copy
from typing import TYPE_CHECKING

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.fitting.backends.trust_region import Target, minimise
from verhulst.fitting.data.dataset import means_by_time
from verhulst.fitting.problems.user_flow_starts import guess_blindly
from verhulst.models.starts.flows import Clues

if TYPE_CHECKING:
    from verhulst.fitting.problems.flow import FlowProblem

_MOST_DESCENTS = 8  # each costs hundreds of solutions
_AGREEING = 3  # descents that must end at the best optimum before the rest are skipped
_SAME, _EXACT = 1.001, 1e-9  # deviances agree within this ratio, or this share of the cloud's least
_ROUGH_SOLVER, _ROUGH_DESCENT = (1e-6, 1500), (1e-4, 40)  # tolerance and effort: enough to rank by
_HORIZONS, _READINGS_EACH = (1 / 8, 1 / 4, 1 / 2), 3  # shares, if each parameter has 3 readings
_ALIKE = 0.2  # candidates that differ by less in every parameter descend to the same place


def search(problem: "FlowProblem") -> list[Floats]:
    """The best parameters that a rough search finds, and the user's own start if it is whole."""
    rough = copy.copy(problem)
    rough.accuracy, rough.steps = _ROUGH_SOLVER
    given = np.where(problem.free, problem.parameters.start, problem.parameters.fixed)
    whole = [] if np.isnan(given).any() else [given]
    if not problem.free.any() or (whole and not problem.model.is_compiled):
        return whole
    with np.errstate(all="ignore"):
        cloud = _cloud(problem, given)
        deviances = np.array([_deviances(rough, theta) for theta in cloud])
        horizons = _horizons(problem)
        found = _descents(rough, cloud, deviances, horizons[-1:], _MOST_DESCENTS)
        for first in range(len(horizons) - 1):
            found += _descents(rough, cloud, deviances, horizons[first:], 2)
    return [theta for theta, _ in sorted(found, key=lambda each: each[1])[:1]] + whole


def _clues(problem: "FlowProblem") -> Clues:
    summed = problem.options.increments
    s = np.unique(np.append(problem.data.t - problem.began, 0.0))
    observed = {}
    for state, part in problem.parts.items():
        path = np.interp(s, *means_by_time(part.t - problem.began, part.y))
        observed[state] = np.cumsum(path * (s > 0)) if summed else path
    fixed = zip(problem.model.names, problem.parameters.fixed.tolist(), strict=True)
    return Clues(s, observed, {name: value for name, value in fixed if not np.isnan(value)}, summed)


def _cloud(problem: "FlowProblem", given: Floats) -> Floats:
    model, clues = problem.model, _clues(problem)
    if model.guess:
        guessed = model.guess(clues)
        cloud = np.column_stack([guessed[name] for name in model.names])
    else:
        cloud = guess_blindly(model, clues, given, problem.began)
    # Half of the candidates take whatever start the user gave.
    cloud[::2] = np.where(np.isnan(given), cloud[::2], given)
    cloud = problem.parameters.clipped(cloud)
    cloud = np.where(problem.free, cloud, given)
    usable = np.isfinite(cloud) & ((cloud > 0) | ~problem.free | ~problem.parameters.logged)
    return np.unique(cloud[usable.all(axis=1)], axis=0)


def _deviances(problem: "FlowProblem", theta: Floats) -> Floats:
    residuals = problem.likelihood.deviance_residuals(problem.data.y, problem.mean(theta))
    return (problem.data.weights * residuals) ** 2


def _horizons(problem: "FlowProblem") -> list[Floats]:
    """Weights that take in twice as many of the readings each time, and at last all of them."""
    t, weights = problem.data.t, problem.data.weights**2
    enough = _READINGS_EACH * problem.parameters.free_count
    shares = [each for each in _HORIZONS if each * t.size >= enough]
    early = [weights * (t <= np.quantile(t, each)) for each in shares]
    return [*early, weights] if problem.model.oscillates else [weights]


def _descents(
    problem: "FlowProblem", cloud: Floats, deviances: Floats, horizons: list[Floats], most: int
) -> list[tuple[Floats, float]]:
    """Optima and their deviances, from the candidates that best fit the first horizon."""
    if not cloud.size:
        return []
    y, found = problem.data.y, []
    exact = _EXACT * np.nanmin(deviances.sum(axis=1), initial=np.inf)
    for theta in _unlike(cloud[np.argsort(deviances @ (horizons[0] > 0))], most):
        for weights in horizons:
            target = Target(y, weights, problem.likelihood)
            theta, deviance = minimise(problem, target, theta, problem.free, _ROUGH_DESCENT)
        found.append((theta, deviance))
        reached = np.array([each for _, each in found])
        if np.count_nonzero(reached < _SAME * reached.min() + exact) >= _AGREEING:
            break
    return found


def _unlike(ranked: Floats, most: int) -> list[Floats]:
    """The first few candidates, leaving out any that is much like an earlier one."""
    chosen: list[Floats] = []
    while len(chosen) < most and ranked.size:
        chosen.append(ranked[0])
        ranked = ranked[
            (np.abs(ranked - ranked[0]) > _ALIKE * np.abs(ranked + ranked[0])).any(axis=1)
        ]
    return chosen
