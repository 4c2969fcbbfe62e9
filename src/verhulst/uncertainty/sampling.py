"""Random draws of parameters and readings, if the model is right."""

from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, as_count
from verhulst.common.errors import FitError
from verhulst.common.memory import require_memory
from verhulst.engine.threads import in_threads
from verhulst.fitting.backends.trust_region import Target, minimise
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.likelihoods import Normal
from verhulst.fitting.options import SEED
from verhulst.fitting.result import Fit, estimate_of

_READINGS_AT_ONCE = 50_000
_LARGEST_MOVE = 30  # of a drawn parameter's logarithm, so that predictions do not overflow
_ASTRAY = 1.0  # standard errors: a drawn curve this far from its linear prediction is refitted
_ROUGH = 1e-3, 12  # tolerance and evaluations of that refit: enough to bring it back to the data


def sample(fit: Fit, t: Any, draws: int = 1000, seed: int = SEED) -> Floats:
    """Predictions under parameters drawn from their uncertainty, supposing that the model is right.

    Args:
        fit: From `fit`, or an analysis's `.fit`.
        t: The times to predict at.
        draws: How many sets of parameters to draw.
        seed: The same seed gives the same draws.

    Returns:
        A row for each draw and a column for each time, with no observation noise. A flow that was
        fitted to several states adds a last axis, for the state.

    Examples:
        >>> import verhulst as vh
        >>> drawn = vh.sample(vh.fit(range(8), [5, 12, 27, 50, 73, 88, 95, 98]), [3, 20], draws=500)
        >>> drawn.shape, drawn.mean(axis=0).round().tolist()
        ((500, 2), [50.0, 100.0])
    """
    estimate = estimate_of(fit, "sample")
    times, draws = estimate.data.clock.numbers(t), as_count(draws, "draws")
    require_memory(4.0 * draws * times.size, f"{draws:,} draws", "Ask for fewer draws or times.")
    random = np.random.default_rng(as_count(seed, "seed", 0))
    drawn = estimate.problem.predict_many(draw_parameters(estimate, draws, random), times)
    return np.asarray(estimate.data.scale.shown(drawn))


def draw_parameters(estimate: Estimate, draws: int, random: np.random.Generator) -> Floats:
    """By the bootstrap where that is cheap, since it follows a lopsided likelihood."""
    if not estimate.problem.compiled:
        return _from_covariance(estimate, draws, random)
    thetas = bootstrap(estimate, draws, random)
    failed = np.isnan(thetas).any(axis=1)
    if failed.all():
        raise FitError("No simulated series could be fitted, so there is nothing to draw from.")
    thetas[failed] = random.choice(thetas[~failed], np.count_nonzero(failed))
    return thetas


def bootstrap(estimate: Estimate, replicates: int, random: np.random.Generator) -> Floats:
    """Parameters fitted to simulated readings, a row for each replicate; NaN where one failed."""
    problem, theta = estimate.problem, estimate.theta
    require_memory(20.0 * replicates, f"{replicates:,} replicates", "Ask for fewer.")
    mean, most = problem.mean(theta), max(_READINGS_AT_ONCE // problem.data.y.size, 1)
    counts = [min(most, replicates - done) for done in range(0, replicates, most)]

    def solve(piece: tuple[int, np.random.Generator]) -> Floats:
        return problem.solve_many(_resampled(estimate, mean, *piece), theta)

    # Each piece has its own stream, so the result does not depend on the number of threads.
    pieces = list(zip(counts, random.spawn(len(counts)), strict=True))
    return np.concatenate(list(in_threads(solve, pieces, None if problem.compiled else 1)))


def with_noise(estimate: Estimate, means: Floats, random: np.random.Generator) -> Floats:
    """A new reading about each of `means`, which has a row for each draw."""
    likelihood = estimate.likelihood
    if likelihood.discrete:
        return likelihood.draw(means, random)
    scale = np.sqrt(estimate.solution.dispersion) / estimate.problem.usual_weight
    errors = scale * random.standard_t(estimate.problem.df_resid, means.shape)
    return likelihood.displaced(means, errors)


def _resampled(estimate: Estimate, mean: Floats, count: int, random: np.random.Generator) -> Floats:
    likelihood, data = estimate.likelihood, estimate.data
    if likelihood.discrete:
        return likelihood.draw(np.tile(mean, (count, 1)), random)
    if data.censoring is not None:
        # The residuals that remain are cut off on one side. The refit censors these afresh.
        df = estimate.problem.df_resid
        scale = np.sqrt(estimate.solution.dispersion * df / random.chisquare(df, (count, 1)))
        normal = random.standard_normal((count, mean.size))
        return likelihood.displaced(mean, scale * normal / data.weights)
    used = data.weights > 0
    residuals = estimate.pearson_residuals(mean)[used]
    # Residuals understate the noise, and their spread is itself uncertain: hence the chi-squared.
    scale = np.sqrt(residuals.size / random.chisquare(estimate.problem.df_resid, (count, 1)))
    residuals -= np.median(residuals) if estimate.options.robust else residuals.mean()
    errors: Floats = residuals.take(random.integers(residuals.size, size=(count, mean.size)))
    errors *= scale
    if data.inverse_sigma.size:
        errors /= np.where(used, data.weights, np.inf)
    return likelihood.displaced(mean, errors)


def _from_covariance(estimate: Estimate, draws: int, random: np.random.Generator) -> Floats:
    problem, solution = estimate.problem, estimate.solution
    theta, scales = solution.theta, problem.scales(solution.theta)
    variances, axes = np.linalg.eigh(solution.covariance / np.outer(scales, scales))
    if np.isinf(solution.stderr).any():
        # Along a direction that the data do not fix, predictions do not change.
        variances[variances > 1] = 0
    moves = random.standard_normal((draws, theta.size)) * np.sqrt(np.maximum(variances, 0)) @ axes.T
    if problem.likelihood.noise_parameters:
        moves *= np.sqrt(problem.df_resid / random.chisquare(problem.df_resid, (draws, 1)))
    moves *= problem.free
    logged = problem.parameters.logged & (theta > 0)
    scaled = theta * np.exp(np.clip(moves, -_LARGEST_MOVE, _LARGEST_MOVE))
    thetas = np.where(logged, scaled, theta + moves * scales)
    return _straightened(estimate, problem.parameters.clipped(thetas), moves * scales)


def _straightened(estimate: Estimate, thetas: Floats, moves: Floats) -> Floats:
    """The covariance supposes a model that is linear in its parameters. Where a ridge bends or
    meets a bound, a draw gives a curve that the data rule out. Such a draw is fitted to the curve
    that it should have given."""
    problem, best = estimate.problem, estimate.solution
    if not (problem.free.any() and best.dispersion > 0):
        return thetas
    whitening, centre = problem.whitening(best), problem.mean(best.theta)
    jacobian = problem.jacobian(best.theta, problem.free)
    for theta, move in zip(thetas, moves[:, problem.free], strict=True):
        meant = centre + jacobian @ move
        with np.errstate(all="ignore"):
            gap = np.sum((whitening * (problem.mean(theta) - meant)) ** 2)
        if not gap < _ASTRAY**2 * best.dispersion:
            target = Target(meant, whitening**2, Normal())
            theta[:] = minimise(problem, target, best.theta, problem.free, _ROUGH)[0]
    return thetas
