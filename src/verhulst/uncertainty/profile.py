"""Profile intervals: how far a quantity can move before the best fit is clearly worse."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.fitting.backends.trust_region import Search, Target, minimise
from verhulst.fitting.estimate import Estimate

_FARTHEST_LOG, _FARTHEST = (
    16.0,
    1e4,
)  # the latter in the quantity's scales; beyond them an end is open
_CLOSE = 1e-5  # of the quantile
_EXACT, _AT_REACH = 1e-11, 1 - 1e-12  # within rounding: of no error; of the farthest point
# Newton's method ends on a step this short, in standard errors, and gives up on one this many
_NEWTON_STEPS, _SHORT_STEP, _WILD_STEP = 25, 1e-3, 10  # quantiles long.
_MOST_STRIDES, _FIRST_STRIDE = 60, 0.1  # of a walk; the latter in scales, at most
# A stride's growth, tries at a crossing and slips off a ridge, by whether the engine refits. SciPy,
_EFFORT = {True: (2, 40, 8), False: (3, 9, 1)}  # as under a spring, is a hundred times slower.
_SPRING_PLAY, _SPRING_EFFORT = 0.03, (1e-7, 15)  # in first strides; tolerance and evaluations
_LAGGING = 0.01  # of the way asked for: a quantity that follows no further has a bound of its own


class _Point(NamedTuple):
    x: float  # the quantity asked for, or its log
    theta: Floats
    distance: float  # the root of the rise in deviance, in standard errors


class Profiler:
    def __init__(self, estimate: Estimate, quantile: float) -> None:
        self.estimate, self.problem, self.best = estimate, estimate.problem, estimate.solution
        self.quantile = quantile
        self.own = self.problem.parameters.names
        self.target = Target(self.problem.data.y, self.best.weights, self.best.likelihood)

    def interval(self, name: str) -> tuple[float, float]:
        value, error = self.estimate.values[name], self.estimate.stderr[name]
        if error <= _EXACT * abs(value) or not math.isfinite(value):
            half = self.quantile * error  # fixed, or exact data
            return (value - half, value + half) if math.isfinite(value) else (-math.inf, math.inf)
        if error == math.inf and name not in self.own:
            return 0.0 if self.problem.quantities[name].logged else -math.inf, math.inf
        low, high = (self._end(name, side) for side in (-1, 1))
        return min(low, value), max(high, value)

    def _end(self, name: str, side: int) -> float:
        with np.errstate(all="ignore"):
            direct = self._solve_for_end(name, side) if self.estimate.status == "ok" else None
            return self._walk_to_end(name, side) if direct is None else direct

    def _solve_for_end(self, name: str, side: int) -> float | None:
        """Newton's method on the conditions for an end (Venzon and Moolgavkar 1988). It takes a
        few evaluations where the likelihood is near quadratic, and gives None where not."""
        problem, best = self.problem, self.best
        search = Search(problem, self.target, best.theta, problem.free)
        goal = best.deviance + self.quantile**2 * best.dispersion
        row = list(self.estimate.values).index(name)
        point, before = search.point(best.theta), math.inf
        for turn in range(_NEWTON_STEPS):
            theta, residuals = search.theta(point), search.residuals(point)
            if np.any(theta < problem.parameters.low) or np.any(theta > problem.parameters.high):
                return None
            jacobian = search.jacobian(point)
            if name in self.own:
                value, toward = theta[row], np.eye(theta.size)[row]
            else:
                values, gradients = problem.gradients(theta)
                value, toward = values[name], gradients[row]
            toward = (toward * np.where(search.logged_all, theta, 1))[problem.free]
            downhill = -jacobian.T @ residuals
            try:
                descent, climb = np.linalg.solve(
                    jacobian.T @ jacobian, np.column_stack([downhill, toward])
                ).T
            except np.linalg.LinAlgError:
                return None
            spare = goal - residuals @ residuals + descent @ downhill
            step = descent + side * np.sqrt(max(spare, 0) / (climb @ toward)) * climb
            length = np.linalg.norm(jacobian @ step) / math.sqrt(best.dispersion)
            if length < _SHORT_STEP and spare > 0:
                return float(value + toward @ step)
            if not length < (before if turn > 2 else _WILD_STEP * self.quantile):
                return None
            point, before = point + step, length
        return None

    def _walk_to_end(self, name: str, side: int) -> float:
        """Step outwards, refitting each time, until the deviance has risen enough or never does."""
        quantity, value = self.problem.quantities[name], self.estimate.values[name]
        spec, logged = self.problem.parameters, quantity.logged and value > 0
        undo: Callable[[float], float] = np.exp if logged else float
        start = math.log(value) if logged else value
        scale = 1.0 if logged else self._scale(name)
        step = min(self.estimate.stderr[name] / (value if logged else 1), _FIRST_STRIDE * scale)
        bound = quantity.high if side > 0 else quantity.low
        if name in self.own:
            bound = (spec.high if side > 0 else spec.low)[self.own.index(name)]
        bound = max(bound, 0.0) if logged else bound
        reach = min(
            _FARTHEST_LOG if logged else _FARTHEST * scale,
            abs((np.log(bound) if logged else bound) - start),
        )
        fit_at = self._fitter(name, logged, step)
        inner = earlier = _Point(start, self.best.theta, 0.0)
        growth, tries, slips = _EFFORT[name in self.own and self.problem.compiled]
        for _ in range(_MOST_STRIDES):
            x = start + side * min(abs(inner.x - start) + step, reach)
            outer = fit_at(x, _onward(earlier, inner, x, self.problem.parameters.logged))
            if not outer.distance < self.quantile:
                outer = self._crossing(fit_at, inner, outer, tries)
                slips -= 1
                if slips < 0 or not outer.distance < self.quantile * (1 - 10 * _CLOSE):
                    return float(self._reached(name, outer.theta))
                step /= 4  # the search had slipped off the ridge, which goes on
            elif abs(x - start) >= reach * _AT_REACH:
                reached = self._reached(name, outer.theta)
                lagging = abs(reached - value) < _LAGGING * abs(undo(x) - value) and not logged
                return float(reached if lagging else bound)
            earlier, inner, step = inner, outer, step * growth
        return float(bound)

    def _crossing(
        self, fit_at: Callable[[float, Floats], _Point], inner: _Point, outer: _Point, tries: int
    ) -> _Point:
        """Where the distance meets the quantile, by false position with bisection between."""
        for turn in range(tries):
            share = (self.quantile - inner.distance) / (outer.distance - inner.distance)
            share = share if turn % 3 < 2 and 0 < share < 1 else 0.5
            point = fit_at(inner.x + share * (outer.x - inner.x), inner.theta)
            if abs(point.distance / self.quantile - 1) < _CLOSE:
                return point
            inner, outer = (point, outer) if point.distance < self.quantile else (inner, point)
        again = fit_at(outer.x, inner.theta)
        return again if again.distance < self.quantile else inner._replace(distance=math.inf)

    def _fitter(self, name: str, logged: bool, step: float) -> Callable[[float, Floats], _Point]:
        """A function that gives the best fit with the quantity fixed at x."""
        problem, best = self.problem, self.best

        def fit_at(x: float, start: Floats) -> _Point:
            if name in self.own:
                j = self.own.index(name)
                value = np.clip(
                    np.exp(x) if logged else x,
                    problem.parameters.low[j],
                    problem.parameters.high[j],
                )
                theta, deviance = problem.refit(best, start, {j: float(value)})
            else:
                # A stiff spring holds a derived quantity. Wherever it rests is on the profile.
                def penalty(theta: Floats) -> float:
                    now = self._reached(name, theta)
                    stretch = (np.log(now) if logged else now) - x
                    return float(stretch * math.sqrt(best.dispersion) / (_SPRING_PLAY * step))

                target = self.target._replace(penalty=penalty)
                theta, deviance = minimise(problem, target, start, problem.free, _SPRING_EFFORT)
            return _Point(
                x,
                theta,
                float(np.sqrt(np.float64(max(deviance - best.deviance, 0)) / best.dispersion)),
            )

        return fit_at

    def _reached(self, name: str, theta: Floats) -> float:
        if name in self.own:
            return float(theta[self.own.index(name)])
        return float(self.problem.derive(theta[None])[name][0])

    def _scale(self, name: str) -> float:
        if name in self.own:
            return float(self.problem.scales(self.best.theta)[self.own.index(name)])
        timed = self.problem.quantities[name].unit.value[:2] == (0, 1)
        return self.problem.data.span if timed else abs(self.estimate.values[name]) or 1.0


def _onward(earlier: _Point, inner: _Point, x: float, logged: Mask) -> Floats:
    """A start for the fit at x, along the line through the last two points."""
    if inner is earlier or inner.x == earlier.x:
        return inner.theta
    share = (x - inner.x) / (inner.x - earlier.x)
    straight = inner.theta + share * (inner.theta - earlier.theta)
    guess = np.where(logged, inner.theta * (inner.theta / earlier.theta) ** share, straight)
    return np.where(np.isfinite(guess), guess, inner.theta)
