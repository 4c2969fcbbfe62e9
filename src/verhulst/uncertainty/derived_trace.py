"""The profile trace of a derived quantity, which cannot be fixed as a parameter can."""

import math

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.fitting.backends.trust_region import Target, minimise
from verhulst.fitting.trace import End, Point, Trace

_SPRING_PLAY, _SPRING_EFFORT = 0.03, (1e-7, 15)  # in first strides; tolerance and evaluations
_LAGGING = 0.01  # of a stride: a quantity that follows by less has a bound of its own
_RUNNING = 0.1  # of its scale: a last move this large, and no smaller than before, has no end


class DerivedTrace(Trace):
    @property
    def quick(self) -> bool:
        return False

    @property
    def bounds(self) -> tuple[float, float]:
        return self.quantity.low, self.quantity.high

    def reached(self, theta: Floats) -> float:
        return float(self.problem.derive_one(self.name, theta[None])[0])

    def refit(self, x: float, start: Floats) -> tuple[Floats, float]:
        """A stiff spring holds the quantity. Wherever it rests is on the profile."""
        problem, best = self.problem, self.best
        stiffness = math.sqrt(best.dispersion) / (_SPRING_PLAY * self.step)

        def penalty(theta: Floats) -> float:
            return (self.place(self.reached(theta)) - x) * stiffness

        target = Target(problem.data.y, best.weights, best.likelihood, penalty)
        return minimise(problem, target, start, problem.free, _SPRING_EFFORT)

    def has_fallen_off(self, last: Point, quantile: float) -> bool:
        """A spring stops as abruptly at the quantity's own bound, which is the likelier cause."""
        return False

    def has_stalled(self, inner: Point, outer: Point) -> bool:
        before, after = (self.place(self.reached(each.theta)) for each in (inner, outer))
        return not abs(after - before) > _LAGGING * abs(outer.x - inner.x)

    def walk_on(self, side: int, quantile: float, known: list[End], further: bool) -> End:
        """Every fit on the parameters' own traces is good enough, so the quantity's interval holds
        all that it was along them. With `further`, the walk goes on from the farthest."""
        begin, farthest = self.best.theta, side * self.start
        for each in known:
            values = self.problem.derive_one(self.name, np.array(each.visited))
            places = side * (np.log(values) if self.logged else values)
            if (places > self.farthest(side)).any() or (each.open and self._runs_off(places)):
                return End(self.bound(side), [], open=True)
            if (places > farthest).any():
                begin, farthest = each.visited[np.nanargmax(places)], np.nanmax(places)
        found = self.walk(side, quantile, begin) if further else None
        if found and side * self.place(found.value) >= farthest:
            return found
        return End(self.reached(begin), [begin])

    def _runs_off(self, places: Floats) -> bool:
        moves = np.diff(places[-3:])
        return moves.size == 2 and bool(moves[1] > _RUNNING * self.scale and moves[1] >= moves[0])

    def _scale(self, value: float) -> float:
        timed = self.quantity.unit.value[:2] == (0, 1)
        return self.problem.data.span if timed else abs(value) or 1.0
