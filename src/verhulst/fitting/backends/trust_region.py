"""Problems with no compiled kernel, which SciPy solves."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import FitError
from verhulst.engine import spread
from verhulst.fitting.backends.covariance import describe
from verhulst.fitting.likelihoods import Likelihood, Normal
from verhulst.fitting.problems.base import Problem, Solution


class Target(NamedTuple):
    """What a search is measured against."""

    y: Floats
    weights: Floats  # on each squared residual
    likelihood: Likelihood
    penalty: Callable[[Floats], float] | None = None  # one more residual, of the parameters


def minimise(
    problem: Problem,
    target: Target,
    start: Floats,
    free: Mask,
    tolerance: float = 1e-12,
    evaluations: int = 400,
) -> tuple[Floats, float]:
    """The parameters of least deviance near `start`, and that deviance without the penalty."""
    from scipy.optimize import least_squares

    search = Search(problem, target, problem.parameters.clipped(start), free)
    with np.errstate(all="ignore"):
        point = search.point(search.start)
        first = search.residuals(point)
        if not np.isfinite(first @ first):
            return start, math.inf
        if free.any() and first.any():
            ends = map(search.point, (problem.parameters.low, problem.parameters.high))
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
        self.logged_all = problem.parameters.logged & (start > 0)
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
        y, _, likelihood, penalty = self.target
        own = self.root * likelihood.deviance_residuals(y, self.mean(point))
        return np.append(own, penalty(self.theta(point))) if penalty else own

    def jacobian(self, point: Floats) -> Floats:
        y, _, likelihood, penalty = self.target
        theta, mean = self.theta(point), likelihood.floored(y, self.mean(point))
        chain = 1 / likelihood.deviation(y, mean)
        if not isinstance(likelihood, Normal):
            residuals = likelihood.deviance_residuals(y, mean)
            chain = np.where(np.abs(residuals) > 1e-4, (y - mean) / residuals * chain**2, chain)
        jacobian = -(self.root * chain)[:, None] * self.problem.jacobian(theta, self.free)
        if penalty:
            steps = np.diag(1e-6 * self.problem.scales(theta))[self.free]
            extra = [(penalty(theta + step) - penalty(theta)) / step.sum() for step in steps]
            jacobian = np.vstack([jacobian, extra])
        jacobian = jacobian * np.where(self.logged, theta[self.free], 1.0)
        return np.asarray(np.nan_to_num(jacobian, nan=0, posinf=0, neginf=0))


class SciPyProblem(Problem):
    """A subclass gives `mean`, `predict` and `starts`."""

    tolerance = 1e-12  # on the relative fall in cost; no finer than `mean` is accurate
    evaluations = 400

    @abstractmethod
    def starts(self) -> Iterable[Floats]:
        """Parameters to descend from. Fixed values are put in afterwards."""

    def descend(self, target: Target, start: Floats, free: Mask) -> tuple[Floats, float]:
        return minimise(self, target, start, free, self.tolerance, self.evaluations)

    def solve(self) -> Solution:
        target = Target(self.data.y, self.data.weights**2, self.likelihood)
        starts = (np.where(self.free, each, self.parameters.fixed) for each in self.starts())
        tried = [self.descend(target, start, self.free) for start in starts]
        theta, cost = min(tried, key=lambda found: found[1], default=(target.y, math.inf))
        if cost == math.inf:
            raise FitError(
                f"The model {self.model.name} has no usable fit: it gives no finite values at the "
                "start. Give another start, or check any fixed values."
            )
        theta, cost, target = self._settle(target, theta, cost)
        return describe(self, theta, cost, target.weights, target.likelihood)

    def refit(
        self, like: Solution, start: Floats, fixed: Mapping[int, float]
    ) -> tuple[Floats, float]:
        start, free = start.copy(), self.free.copy()
        start[list(fixed)], free[list(fixed)] = list(fixed.values()), False
        # The start is close, so a search that takes long is only crawling along a ridge.
        return minimise(
            self, Target(self.data.y, like.weights, like.likelihood), start, free, 1e-8, 30
        )

    def solve_many(self, readings: Floats, start: Floats, search: bool = False) -> Floats:
        found = np.full((len(readings), start.size), np.nan)
        for row, y in enumerate(readings):
            gone = np.isnan(y)
            target = Target(
                np.where(gone, self.data.y, y), self.data.weights**2 * ~gone, self.likelihood
            )
            if np.count_nonzero(target.weights) <= self.parameters.free_count:
                continue
            theta, cost = self.descend(target, start, self.free)
            if cost < math.inf:
                found[row] = self._settle(target, theta, cost)[0]
        return found

    def _settle(self, target: Target, theta: Floats, cost: float) -> tuple[Floats, float, Target]:
        """Alternate descents with the size and the robust weights, as the engine does."""
        likelihood = self.likelihood
        robust = self.options.robust
        y = target.y
        prior = target.weights
        if not likelihood.estimates_size and not robust:
            return theta, cost, target
        used, free = prior > 0, self.parameters.free_count
        kept, scale = np.ones(y.size), 0.0
        for turn in range(spread.ROBUST_ROUNDS if robust else spread.SIZE_ROUNDS):
            mean, size, change = self.mean(theta), target.likelihood.size, 0.0
            if likelihood.estimates_size:
                size = spread.negbin_size(y, mean, target.weights)
                likelihood = replace(likelihood, size=size)
                change = 0.0 if math.isclose(size, target.likelihood.size, rel_tol=1e-4) else 1.0
            if robust:
                residuals = likelihood.pearson_residuals(y, mean) * np.sqrt(prior)
                if turn <= spread.LAST_RESCALING:
                    least = 1.0 if likelihood.counts else 1e-12 * np.abs(residuals).max() + 1e-300
                    scale = max(spread.robust_scale(residuals[used], free, np.empty(y.size)), least)
                    change = 1.0
                change += spread.robust_weights(residuals, scale, turn >= spread.HUBER_ROUNDS, kept)
            if change < 1e-6:
                break
            target = Target(y, prior * kept, likelihood)
            theta, cost = self.descend(target, theta, self.free)
        return theta, cost, target
