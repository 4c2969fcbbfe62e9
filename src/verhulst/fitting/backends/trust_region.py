"""Problems with no compiled kernel, which SciPy solves."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import FitError
from verhulst.engine import layout as at
from verhulst.engine import spread
from verhulst.fitting import likelihoods as noise
from verhulst.fitting.backends.covariance import describe
from verhulst.fitting.problems.base import Problem, Solution


class Target(NamedTuple):
    """What a search is measured against."""

    y: Floats
    weights: Floats  # on each squared residual
    size: float = math.inf
    pull: Callable[[Floats], float] | None = None  # one more residual, of the parameters


def minimise(
    problem: Problem,
    target: Target,
    start: Floats,
    free: Mask,
    tolerance: float = 1e-12,
    evaluations: int = 400,
) -> tuple[Floats, float]:
    """The parameters of least deviance near `start`, and that deviance without the pull."""
    from scipy.optimize import least_squares

    search = Search(problem, target, np.clip(start, *problem.rules[[at.LOW, at.HIGH]]), free)
    with np.errstate(all="ignore"):
        point = search.point(search.start)
        first = search.residuals(point)
        if not np.isfinite(first @ first):
            return start, math.inf
        if free.any() and first.any():
            ends = (search.point(problem.rules[row]) for row in (at.LOW, at.HIGH))
            try:
                point = least_squares(
                    search.residuals,
                    point,
                    search.jacobian,
                    tuple(ends),
                    x_scale="jac",
                    ftol=tolerance,
                    xtol=max(tolerance / 100, 1e-15),
                    gtol=None,
                    max_nfev=evaluations,
                ).x
            except ValueError as error:  # SciPy's complaint when its own arithmetic overflows
                if "infs or NaNs" not in str(error):
                    raise
                return start, math.inf
        own = search.residuals(point)[: target.y.size]
    return search.theta(point), float(own @ own)


class Search:
    """The free parameters as SciPy sees them, by their logarithms where the model says so."""

    def __init__(self, problem: Problem, target: Target, start: Floats, free: Mask) -> None:
        self.problem, self.target, self.start, self.free = problem, target, start, free
        self.logged_all = (problem.rules[at.LOGGED] > 0) & (start > 0)
        self.logged = self.logged_all[free]
        self.root = np.sqrt(target.weights)
        self.last: tuple[bytes, Floats] = (b"?", start)

    def point(self, theta: Floats) -> Floats:
        own = theta[self.free]
        return np.where(self.logged, np.log(np.maximum(own, 0)), own)

    def theta(self, point: Floats) -> Floats:
        theta = self.start.copy()
        theta[self.free] = np.where(self.logged, np.exp(np.minimum(point, 700)), point)
        return theta

    def mean(self, point: Floats) -> Floats:
        if self.last[0] != point.tobytes():
            self.last = point.tobytes(), self.problem.mean(self.theta(point))
        return self.last[1]

    def residuals(self, point: Floats) -> Floats:
        y, _, size, pull = self.target
        errors = self.problem.options.errors
        own = self.root * noise.deviance_residuals(errors, y, self.mean(point), size)
        return np.append(own, pull(self.theta(point))) if pull else own

    def jacobian(self, point: Floats) -> Floats:
        y, _, size, pull = self.target
        errors, theta = self.problem.options.errors, self.theta(point)
        mean = noise.floored(errors, y, self.mean(point))
        deviation = np.sqrt(noise.variance(errors, mean, size))
        chain = 1 / deviation
        if self.problem.options.counts:
            residuals = noise.deviance_residuals(errors, y, mean, size)
            chain = np.where(np.abs(residuals) > 1e-4, (y - mean) / residuals * chain**2, chain)
        slopes = -(self.root * chain)[:, None] * self.problem.jacobian(theta, self.free)
        if pull:
            steps = np.diag(1e-6 * self.problem.typical(theta))[self.free]
            extra = [(pull(theta + step) - pull(theta)) / step.sum() for step in steps]
            slopes = np.vstack([slopes, extra])
        slopes = slopes * np.where(self.logged, theta[self.free], 1.0)
        return np.asarray(np.nan_to_num(slopes, nan=0, posinf=0, neginf=0))


class GeneralProblem(Problem):
    """A subclass gives `mean`, `predict` and `starts`."""

    tolerance = 1e-12  # on the relative fall in cost; no finer than `mean` is accurate
    evaluations = 400

    @abstractmethod
    def starts(self) -> Iterable[Floats]:
        """Parameters to descend from. Fixed values are put in afterwards."""

    def descend(self, target: Target, start: Floats, free: Mask) -> tuple[Floats, float]:
        return minimise(self, target, start, free, self.tolerance, self.evaluations)

    def solve(self) -> Solution:
        target = Target(self.series.y, self.series.weights**2)
        starts = (np.where(self.free, each, self.rules[at.HELD]) for each in self.starts())
        tried = [self.descend(target, start, self.free) for start in starts]
        theta, cost = min(tried, key=lambda found: found[1], default=(target.y, math.inf))
        if cost == math.inf:
            raise FitError(
                f"The model {self.model.name} has no usable fit: it gives no finite values at the "
                "start. Give another start, or check any fixed values."
            )
        theta, cost, target = self._settle(target, theta, cost)
        return describe(self, theta, cost, target.weights, target.size)

    def refit(
        self, like: Solution, start: Floats, held: Mapping[int, float]
    ) -> tuple[Floats, float]:
        start, free = start.copy(), self.free.copy()
        start[list(held)], free[list(held)] = list(held.values()), False
        # The start is close, so a search that takes long is only crawling along a ridge.
        return minimise(self, Target(self.series.y, like.weights, like.size), start, free, 1e-8, 30)

    def solve_many(self, readings: Floats, start: Floats, search: bool = False) -> Floats:
        found = np.full((len(readings), start.size), np.nan)
        for row, y in enumerate(readings):
            gone = np.isnan(y)
            target = Target(np.where(gone, self.series.y, y), self.series.weights**2 * ~gone)
            if np.count_nonzero(target.weights) <= np.count_nonzero(self.free):
                continue
            theta, cost = self.descend(target, start, self.free)
            if cost < math.inf:
                found[row] = self._settle(target, theta, cost)[0]
        return found

    def _settle(self, target: Target, theta: Floats, cost: float) -> tuple[Floats, float, Target]:
        """Alternate descents with the size and the robust weights, as the engine does."""
        errors = self.options.errors
        robust = self.options.robust
        y = target.y
        prior = target.weights
        if errors != "negbin" and not robust:
            return theta, cost, target
        used, free = prior > 0, int(np.count_nonzero(self.free))
        kept, scale = np.ones(y.size), 0.0
        for turn in range(spread.ROBUST_ROUNDS if robust else spread.SIZE_ROUNDS):
            mean, size, change = self.mean(theta), target.size, 0.0
            if errors == "negbin":
                size = spread.negbin_size(y, mean, target.weights)
                change = 0.0 if math.isclose(size, target.size, rel_tol=1e-4) else 1.0
            if robust:
                misses = noise.standardised(errors, y, mean, size) * np.sqrt(prior)
                if turn <= spread.LAST_RESCALING:
                    least = 1.0 if self.options.counts else 1e-12 * np.abs(misses).max() + 1e-300
                    scale = max(spread.robust_scale(misses[used], free, np.empty(y.size)), least)
                    change = 1.0
                change += spread.robust_weights(misses, scale, turn >= spread.HUBER_ROUNDS, kept)
            if change < 1e-6:
                break
            target = Target(y, prior * kept, size)
            theta, cost = self.descend(target, theta, self.free)
        return theta, cost, target
