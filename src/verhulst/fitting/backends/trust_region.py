"""Problems with no compiled kernel, which SciPy solves."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from verhulst.common.arrays import LARGEST_LOG, Floats, Mask
from verhulst.common.errors import FitError
from verhulst.engine.covariance import dispersion_of
from verhulst.engine.robust import irls
from verhulst.engine.solver import blank_series
from verhulst.fitting.backends.covariance import Linearisation, goodness, linearise, uncertainty
from verhulst.fitting.change import explains_change
from verhulst.fitting.likelihoods import Likelihood
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.solutions import Algorithm, Solution

_LEAST_POSITIVE = 1e-140  # its square, and its inverse's, are still floats
_FINEST = 1e-15  # tolerance that SciPy accepts without a warning
_PENALTY_STEP = 1e-6  # of a parameter's scale, for a forward difference
_MOST_REFITS = 1000  # that are remembered: more than all the profiles of one fit take
_REFIT_EFFORT = 1e-8, 30  # a refit starts close, so one that takes long is only on a ridge


class Target(NamedTuple):
    """What a search is measured against."""

    y: Floats
    weights: Floats  # on each squared residual
    likelihood: Likelihood
    penalty: Callable[[Floats], float] | None = None  # one more residual, of the parameters


def minimise(
    problem: Problem, target: Target, start: Floats, free: Mask, effort: tuple[float, int]
) -> tuple[Floats, float]:
    """The parameters of least deviance near `start`, and that deviance without the penalty.
    `effort` is a tolerance on its relative fall, and the most evaluations."""
    from scipy.optimize import least_squares

    tolerance, evaluations = effort
    search = Search(problem, target, problem.parameters.clipped(start), free)
    with np.errstate(all="ignore"):
        point = search.point(search.start)
        first = search.residuals(point)
        if not np.isfinite(first @ first):
            return start, math.inf
        if free.any() and first.any():
            ends = search.point(problem.parameters.low), search.point(problem.parameters.high)
            try:
                point = least_squares(
                    search.residuals,
                    point,
                    search.jacobian,
                    ends,
                    x_scale="jac",
                    ftol=tolerance,
                    xtol=max(tolerance / 100, _FINEST),
                    gtol=None,
                    max_nfev=evaluations,
                ).x
            except ValueError as error:  # SciPy's complaint when its own arithmetic overflows
                if not any(each in str(error) for each in ("infs or NaNs", "not finite")):
                    raise
                return start, math.inf
        own = search.residuals(point)[: target.y.size]
    return search.theta(point), float(own @ own)


class Search:
    """The free parameters as SciPy sees them, by their logarithms where the model says so."""

    def __init__(self, problem: Problem, target: Target, start: Floats, free: Mask) -> None:
        self.problem, self.target, self.start, self.free = problem, target, start, free
        self.logged = (problem.parameters.logged & (start > 0))[free]
        self.root = np.sqrt(target.weights)
        self.last: tuple[bytes, Floats] = (b"?", start)

    def point(self, theta: Floats) -> Floats:
        own = theta[self.free]
        return np.where(self.logged, np.log(np.maximum(own, 0)), own)

    def theta(self, point: Floats) -> Floats:
        theta = self.start.copy()
        # One that underflowed to zero would no longer be kept positive, here or along a profile.
        positive = np.maximum(np.exp(np.minimum(point, LARGEST_LOG)), _LEAST_POSITIVE)
        theta[self.free] = np.where(self.logged, positive, point)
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
        theta, slopes = self.theta(point), likelihood.residual_slopes(y, self.mean(point))
        jacobian = (self.root * slopes)[:, None] * self.problem.jacobian(theta, self.free)
        if penalty:
            steps = np.diag(_PENALTY_STEP * self.problem.scales(theta))[self.free]
            extra = [(penalty(theta + step) - penalty(theta)) / step.sum() for step in steps]
            jacobian = np.vstack([jacobian, extra])
        jacobian = jacobian * np.where(self.logged, theta[self.free], 1.0)
        return np.asarray(np.nan_to_num(jacobian, nan=0, posinf=0, neginf=0))


class SciPyProblem(Problem):
    """A subclass gives `mean`, `predict` and `starts`."""

    tolerance = 1e-12  # on the relative fall in deviance; no finer than `mean` is accurate
    evaluations = 400  # a search that needs more is crawling along a ridge
    method = Algorithm.TRUST_REGION  # of the last descent
    _last: tuple[Target, bytes, Linearisation] | None = None
    _refits: tuple[Floats | None, dict[bytes, tuple[Floats, float]]] = None, {}  # by the weights

    @abstractmethod
    def starts(self) -> Iterable[Floats]:
        """Parameters to descend from. Fixed values are put in afterwards."""

    def descend(self, target: Target, start: Floats, free: Mask) -> tuple[Floats, float]:
        """The best parameters near `start`, and their deviance. This also sets `method`."""
        self.method = Algorithm.TRUST_REGION if free.any() else Algorithm.NONE
        return minimise(self, target, start, free, (self.tolerance, self.evaluations))

    def solve(self) -> Solution:
        return self.solve_from(self.starts())

    def solve_from(self, starts: Iterable[Floats]) -> Solution:
        target = Target(self.data.y, self.data.weights**2, self.likelihood)
        whole = (np.where(self.free, each, self.parameters.fixed) for each in starts)
        tried = [self.descend(target, start, self.free) for start in whole]
        theta, deviance = min(tried, key=lambda found: found[1], default=(target.y, math.inf))
        if deviance == math.inf:
            raise FitError(
                f"The model {self.model.name} has no usable fit: it gives no finite values at the "
                "start. Give another start, or check any fixed values."
            )
        noise = self.likelihood.noise(bool(self.options.robust))
        theta, target, series = self._reweight(target, theta, deviance)
        dispersion = float(dispersion_of(noise, series))
        if self.parameters.free_count:
            stderr, covariance = uncertainty(
                self, theta, self.linearised(target, theta), dispersion
            )
        else:
            stderr, covariance = np.zeros(theta.size), np.zeros((theta.size, theta.size))
        _, weights, likelihood, _ = target
        rss, r2 = goodness(self.data, likelihood, self.fitted(theta))
        deviance = float(series.deviance)
        changes = bool(self.data.y.any()) if self.options.increments else explains_change(r2)
        measures = deviance, rss, r2, dispersion
        return Solution(
            theta, stderr, covariance, *measures, likelihood, weights, changes, self.method
        )

    def linearised(self, target: Target, theta: Floats) -> Linearisation:
        """The last is kept, since the one that proves an optimum also gives its standard errors."""
        last = self._last
        if last is None or last[0] is not target or last[1] != theta.tobytes():
            self._last = last = target, theta.tobytes(), linearise(self, theta, *target[:3])
        return last[2]

    def refit(
        self, like: Solution, start: Floats, fixed: Mapping[int, float]
    ) -> tuple[Floats, float]:
        start, free = start.copy(), self.free.copy()
        start[list(fixed)], free[list(fixed)] = list(fixed.values()), False
        target = Target(self.data.y, like.weights, like.likelihood)
        # The walks for a finding and for an interval begin with the same steps.
        key = start.tobytes() + free.tobytes()
        if self._refits[0] is not like.weights or len(self._refits[1]) > _MOST_REFITS:
            self._refits = like.weights, {}
        known = self._refits[1]
        if key not in known:
            known[key] = minimise(self, target, start, free, _REFIT_EFFORT)
        return known[key][0].copy(), known[key][1]

    def solve_many(self, readings: Floats, start: Floats, search: bool = False) -> Floats:
        found = np.full((len(readings), start.size), np.nan)
        for row, y in enumerate(readings):
            weights = self.data.weights**2 * ~np.isnan(y)
            target = Target(np.where(np.isnan(y), self.data.y, y), weights, self.likelihood)
            if np.count_nonzero(target.weights) <= self.parameters.free_count:
                continue
            theta, deviance = self.descend(target, start, self.free)
            if deviance < math.inf:
                found[row] = self._reweight(target, theta, deviance)[0]
        return found

    def _reweight(
        self, target: Target, theta: Floats, deviance: float
    ) -> tuple[Floats, Target, Any]:
        """Alternate descents with the engine's updates of the size and the robust weights."""
        noise = self.likelihood.noise(bool(self.options.robust))
        known = {"n": int(np.count_nonzero(target.weights)), "free": self.parameters.free_count}
        if not (noise.robust or noise.estimates_size):
            return theta, target, SimpleNamespace(**known, deviance=deviance)  # a record is slow
        series = blank_series(**known, negbin_size=math.inf, deviance=deviance)
        used = target.weights > 0
        y, inverse_sigma = target.y[used], np.sqrt(target.weights[used])
        while True:
            mean, weights = self.mean(theta)[used], target.weights.copy()
            likelihood = target.likelihood
            with np.errstate(all="ignore"):
                series.norm = np.sum((inverse_sigma * mean / likelihood.deviation(y, mean)) ** 2)
            readings = y, mean, likelihood.pearson_residuals(y, mean) * inverse_sigma, inverse_sigma
            if not irls.update(noise, series, readings, own := weights[used], np.empty(y.size)):
                return theta, target, series
            weights[used] = own
            target = Target(target.y, weights, likelihood.at_size(float(series.negbin_size)))
            theta, series.deviance = self.descend(target, theta, self.free)
