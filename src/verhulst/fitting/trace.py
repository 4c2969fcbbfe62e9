"""The profile trace of a parameter: the best fit as the parameter is held ever farther away."""

import math
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import TINY, Floats
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.solutions import Solution
from verhulst.models.base import Unit

# Past both the estimate and the data's own scale: in logs, and in scales. Beyond, an end is open.
_FARTHEST_LOG, FARTHEST = 16.0, 1e4
_RUN_OFF = 50.0  # in logs: a parameter dragged this far along a ridge is on its way to overflow
_CLOSE = {True: 1e-5, False: 1e-3}  # of the quantile, by whether the model is quick to evaluate
_WILD = 4  # quantiles: a point this far outside says little of where the end is
_NEARLY = 0.9  # of the quantile: an end that is all but found
_MOST_STRIDES, _FIRST_STRIDE = 80, 0.1  # of a walk; the latter in scales, at most
_CAREFUL_STRIDE = 2.0  # in scales, the longest near the data's own, where the fit may change fast
_GROWTH = 3  # of each stride over the one before
# Tries at a crossing and slips off a ridge, by whether the engine refits. SciPy is far slower.
_EFFORT = {True: (40, 8), False: (9, 3)}


class Point(NamedTuple):
    x: float  # the quantity asked for, or its log
    theta: Floats
    distance: float  # the root of the rise in deviance, in standard errors


class End(NamedTuple):
    value: float
    visited: list[Floats]  # parameters that fit well enough, in order outwards
    open: bool = False  # whether the fit was still good enough as far out as was looked


class Trace:
    def __init__(
        self, problem: Problem, best: Solution, name: str, value: float, error: float
    ) -> None:
        self.problem, self.best, self.name = problem, best, name
        self.quantity = problem.quantities[name]
        self.logged = self.quantity.logged and value > 0
        self.start, self.lost = self.place(value), error == math.inf
        self.scale = 1.0 if self.logged else self._scale(value)
        self.step = min(error / (value if self.logged else 1), _FIRST_STRIDE * self.scale)
        if self.logged:
            self.home = math.log(problem.natural_scale(self.quantity))
        else:
            self.home = float(problem.data.t.mean()) if self.quantity.unit is Unit.TIME else 0.0

    @property
    def quick(self) -> bool:
        return self.problem.compiled

    @property
    def bounds(self) -> tuple[float, float]:
        spec = self.problem.parameters
        return float(spec.low[self._index]), float(spec.high[self._index])

    def reached(self, theta: Floats) -> float:
        return float(theta[self._index])

    def refit(self, x: float, start: Floats) -> tuple[Floats, float]:
        """The best parameters with the quantity held at x, and their deviance."""
        value = np.clip(np.exp(x) if self.logged else x, *self.bounds)
        return self.problem.refit(self.best, start, {self._index: float(value)})

    def place(self, value: float) -> float:
        return float(np.log(value)) if self.logged else value

    def bound(self, side: int) -> float:
        bound = self.bounds[side > 0]
        return max(bound, 0.0) if self.quantity.logged else bound

    def farthest(self, side: int) -> float:
        """How far out an end is looked for, as x times the side."""
        reach = _FARTHEST_LOG if self.logged else FARTHEST * self.scale
        return max(side * self.start, side * self.home) + reach

    def walk(self, side: int, quantile: float, begin: Floats, locate: bool = True) -> End:
        """Step outwards, refitting each time, until the deviance has risen enough or never does.
        Without `locate`, the end is only the last step that was inside."""
        with np.errstate(all="ignore"):
            return self._walk(side, quantile, begin, locate)

    def _walk(self, side: int, quantile: float, begin: Floats, locate: bool) -> End:
        inner = earlier = Point(self.place(self.reached(begin)), begin, 0.0)
        wall = side * self.place(self.bound(side))
        (tries, slips), visited = _EFFORT[self.quick], [begin]
        step = self.step * (_GROWTH if self.quick else 1)
        for _ in range(_MOST_STRIDES):
            if (to_home := side * (self.home - inner.x)) > -self.scale:
                step = min(step, max(_CAREFUL_STRIDE * self.scale, to_home / 2))
            x = side * min(side * inner.x + step, wall)
            outer = self._point(x, self._onward(earlier, inner, x))
            if not outer.distance < quantile:
                if not locate:
                    return End(self.reached(inner.theta), visited)
                outer, slipped = self._crossing(earlier, inner, outer, quantile, tries)
                slips -= 1
                if slips < 0 or not slipped:
                    if self.has_fallen_off(outer, quantile):
                        return End(self.bound(side), visited)
                    return End(self.reached(outer.theta), [*visited, outer.theta])
                step /= 4  # the search had slipped off the ridge, which goes on
            visited.append(outer.theta)
            if self.has_stalled(inner, outer):
                return End(self.reached(outer.theta), visited)
            if side * outer.x >= wall:
                return End(self.bound(side), visited)
            if side * outer.x >= self.farthest(side) or self._has_run_off(outer.theta):
                break
            earlier, inner, step = inner, outer, step * _GROWTH
        return End(self.bound(side), visited, open=True)

    def has_fallen_off(self, last: Point, quantile: float) -> bool:
        """Whether the search lost a ridge that is known to be there, well short of its end. The
        profile of a sudden step's time does jump, as it passes a reading."""
        timed = self.quantity.unit is Unit.TIME
        return self.lost and not timed and last.distance < _NEARLY * quantile

    def has_stalled(self, inner: Point, outer: Point) -> bool:
        """Whether the quantity cannot follow any further. A parameter always can."""
        return False

    def _crossing(
        self, earlier: Point, inner: Point, outer: Point, quantile: float, tries: int
    ) -> tuple[Point, bool]:
        """Where the distance meets the quantile, by false position with bisection between, and
        whether that turned out to be only a failure of the search."""
        close = _CLOSE[self.problem.compiled]
        for turn in range(tries):
            share = (quantile - inner.distance) / (outer.distance - inner.distance)
            straight = turn % 3 < 2 and outer.distance < _WILD * quantile
            share = share if straight and 0 < share < 1 else 0.5
            x = inner.x + share * (outer.x - inner.x)
            point = self._point(x, inner.theta if self.quick else self._onward(earlier, inner, x))
            if abs(point.distance / quantile - 1) < close:
                return point, False
            if point.distance < quantile:
                earlier, inner = inner, point
            else:
                outer = point
        again = self._point(outer.x, inner.theta)
        return (again, True) if again.distance < quantile * (1 - 10 * close) else (inner, False)

    def _point(self, x: float, start: Floats) -> Point:
        # A parameter that has underflowed to zero would no longer be searched by its logarithm.
        positive = self.problem.parameters.logged & self.problem.free
        theta, deviance = self.refit(x, np.where(positive, np.maximum(start, TINY), start))
        rise = np.float64(max(deviance - self.best.deviance, 0))
        return Point(x, theta, float(np.sqrt(rise / self.best.dispersion)))

    def _onward(self, earlier: Point, inner: Point, x: float) -> Floats:
        """A start for the fit at x, on from the last two points. A ridge may be straight in the
        parameters' logs, where it keeps a ratio, or in themselves, where it keeps a difference."""
        if inner.x == earlier.x:
            return inner.theta
        share, move = (x - inner.x) / (inner.x - earlier.x), inner.theta - earlier.theta
        curved = inner.theta * (inner.theta / earlier.theta) ** share
        guess = np.where(self.problem.parameters.logged, curved, inner.theta + share * move)
        guess = np.where(np.isfinite(guess), guess, inner.theta)
        if self.quick or not self.logged:
            return guess
        straight = inner.theta - move * np.expm1(x - inner.x) / np.expm1(earlier.x - inner.x)
        straight = np.where(self.problem.parameters.logged & (straight <= 0), inner.theta, straight)
        return straight if self._deviance(straight) < self._deviance(guess) else guess

    def _deviance(self, theta: Floats) -> float:
        problem, best = self.problem, self.best
        mean = problem.mean(problem.parameters.clipped(theta))
        found = best.weights @ best.likelihood.deviance_residuals(problem.data.y, mean) ** 2
        return math.inf if math.isnan(found) else float(found)

    def _has_run_off(self, theta: Floats) -> bool:
        logged = self.problem.parameters.logged
        moves = np.log(theta[logged] / self.best.theta[logged])
        return not self.logged and bool((moves > _RUN_OFF).any())

    def _scale(self, value: float) -> float:
        return float(self.problem.scales(self.best.theta)[self._index])

    @property
    def _index(self) -> int:
        return self.problem.parameters.names.index(self.name)
