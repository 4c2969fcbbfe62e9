"""Random draws of parameters and readings, if the model is right."""

from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, as_count
from verhulst.common.errors import FitError
from verhulst.common.memory import require_memory
from verhulst.engine import layout as at
from verhulst.engine.threads import in_threads
from verhulst.fitting import likelihoods as noise
from verhulst.fitting.backends.compiled import CompiledProblem
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.result import Fit, require_fit
from verhulst.uncertainty.confidence import SEED

_READINGS_AT_ONCE = 50_000
_LARGEST_LOG = 100.0  # of a drawn error; with few readings the tails would overflow


def sample(fit: Fit, t: Any, draws: int = 1000, seed: int = SEED) -> Floats:
    """Predictions at `t` under parameters drawn from their uncertainty: a row for each draw.

    They hold no observation noise, and suppose that the model is right. A flow that was fitted
    to several states adds a last axis, for the state."""
    require_fit(fit, "sample")
    times, draws = fit._problem.series.clock.numbers(t), as_count(draws, "draws")
    require_memory(4.0 * draws * times.size, f"{draws:,} draws", "Ask for fewer draws or times.")
    random = np.random.default_rng(as_count(seed, "seed", 0))
    return fit._problem.predict_many(draw_parameters(fit, draws, random), times)


def on_engine(problem: Problem) -> bool:
    return isinstance(problem, CompiledProblem)


def draw_parameters(fit: Fit, draws: int, random: np.random.Generator) -> Floats:
    """By the bootstrap where that is cheap, since it follows a lopsided likelihood."""
    if not on_engine(fit._problem):
        return _from_covariance(fit, draws, random)
    thetas = bootstrap(fit, draws, random)
    failed = np.isnan(thetas).any(axis=1)
    if failed.all():
        raise FitError("No simulated series could be fitted, so there is nothing to draw from.")
    thetas[failed] = random.choice(thetas[~failed], np.count_nonzero(failed))
    return thetas


def bootstrap(fit: Fit, replicates: int, random: np.random.Generator) -> Floats:
    """Parameters fitted to simulated readings, a row for each replicate; NaN where one failed."""
    problem, theta = fit._problem, fit._solution.theta
    require_memory(20.0 * replicates, f"{replicates:,} replicates", "Ask for fewer.")
    mean, most = problem.mean(theta), max(_READINGS_AT_ONCE // problem.series.y.size, 1)
    counts = [min(most, replicates - done) for done in range(0, replicates, most)]

    def solve(piece: tuple[int, np.random.Generator]) -> Floats:
        return problem.solve_many(_resampled(fit, mean, *piece), theta)

    # Each piece has its own stream, so the result does not depend on the number of threads.
    pieces = list(zip(counts, random.spawn(len(counts)), strict=True))
    return np.concatenate(list(in_threads(solve, pieces, None if on_engine(problem) else 1)))


def with_noise(fit: Fit, means: Floats, random: np.random.Generator) -> Floats:
    """A new reading about each of `means`, which has a row for each draw."""
    problem, solution = fit._problem, fit._solution
    if problem.options.counts:
        return noise.draw_counts(means, solution.size, random)
    spread = np.sqrt(solution.dispersion / np.median(problem.series.weights) ** 2)
    misses = spread * random.standard_t(problem.freedom, means.shape)
    return np.asarray(
        means * np.exp(np.minimum(misses, _LARGEST_LOG))
        if problem.options.errors == "lognormal"
        else means + misses
    )


def _resampled(fit: Fit, mean: Floats, count: int, random: np.random.Generator) -> Floats:
    problem = fit._problem
    errors, weights = problem.options.errors, problem.series.weights
    if problem.options.counts:
        return noise.draw_counts(np.tile(mean, (count, 1)), fit._solution.size, random)
    used = weights > 0
    misses = (noise.misses(errors, problem.series.y, mean) * weights)[used]
    # Residuals understate the noise, and their size is itself uncertain: hence the chi-squared.
    scale = np.sqrt(misses.size / random.chisquare(problem.freedom, (count, 1)))
    centre = np.median(misses) if problem.options.robust else misses.mean()
    drawn: Floats = (misses - centre).take(random.integers(misses.size, size=(count, mean.size)))
    drawn *= scale
    if problem.series.weight.size:
        drawn /= np.where(used, weights, np.inf)
    return (
        mean * np.exp(np.minimum(drawn, _LARGEST_LOG))
        if errors == "lognormal"
        else np.add(drawn, mean, out=drawn)
    )


def _from_covariance(fit: Fit, draws: int, random: np.random.Generator) -> Floats:
    problem, solution = fit._problem, fit._solution
    theta, sizes = solution.theta, problem.typical(solution.theta)
    variances, axes = np.linalg.eigh(solution.covariance / np.outer(sizes, sizes))
    if np.isinf(solution.stderr).any():
        # Along a direction that the data do not fix, predictions do not change.
        variances[variances > 1] = 0
    moves = random.standard_normal((draws, theta.size)) * np.sqrt(np.maximum(variances, 0)) @ axes.T
    if problem.options.errors != "poisson":
        moves *= np.sqrt(problem.freedom / random.chisquare(problem.freedom, (draws, 1)))
    moves *= problem.free
    logged = (problem.rules[at.LOGGED] > 0) & (theta > 0)
    thetas = np.where(logged, theta * np.exp(np.clip(moves, -30, 30)), theta + moves * sizes)
    return np.asarray(np.clip(thetas, problem.rules[at.LOW], problem.rules[at.HIGH]))
