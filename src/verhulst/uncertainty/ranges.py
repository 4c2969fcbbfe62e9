"""The confidence intervals of one fit, found as they are asked for, and what they leave open."""

import math
from functools import lru_cache
from typing import Literal

from verhulst.fitting.estimate import Estimate
from verhulst.models.base import Unit
from verhulst.models.flow import UserFlow
from verhulst.uncertainty.confidence import quantile_for
from verhulst.uncertainty.error_structure import error_structure
from verhulst.uncertainty.profile import EXACT, Profiler

Ends = tuple[float, float]
_WIDEST = 100.0  # the ratio of a positive quantity's ends, past which its size is not known
_SLIGHT = 0.05  # of the highest reading: a level below it is known well enough, to be next to none
_VAGUE = 0.5  # of its scale: the width past which a quantity that drifts along a ridge is not known
_FEWEST = 4  # degrees of freedom, with fewer of which a quite different curve may fit as well
_NEAR_LINEAR = 0.3  # of a scale: a Wald interval within this of the estimate has a profile like it


class Ranges:
    """Times are numbers here. With `correlated`, intervals allow for correlated errors."""

    def __init__(
        self,
        estimate: Estimate,
        level: float,
        method: Literal["profile", "wald"],
        correlated: bool,
        hurried: bool = False,
    ) -> None:
        self.estimate, self.level, self.method = estimate, level, method
        self.structure = error_structure(estimate) if correlated else None
        self._usual = quantile_for(estimate.problem, level)
        self._profiler = Profiler(estimate, self._usual, hurried)
        self._quantiles: dict[str, float] = {}
        self._ends: dict[tuple[str, int], float] = {}

    @property
    def correlated(self) -> bool:
        return self.structure is not None

    def of(self, name: str) -> Ends:
        ends = self._end(name, -1), self._end(name, 1)
        if self._is_lost(name) and not self._is_open(name):
            # A ridge is there, so ends that look closed show only where the search fell off it.
            return 0.0 if self.estimate.problem.quantities[name].logged else -math.inf, math.inf
        return ends

    def is_undetermined(self, name: str) -> bool:
        """Whether the interval has an open end, or does not tell the quantity's size."""
        if self._is_lost(name):
            return True
        problem = self.estimate.problem
        exact = self.estimate.stderr[name] <= EXACT * abs(self.estimate.values[name])
        if exact and (name in problem.parameters.names or len(set(self.of(name))) == 1):
            return False  # fixed, or exact data
        if name in problem.parameters.names and self._is_tight(name):
            return False  # as it nearly always is, which spares `analyze` the profile
        return self._is_open(name)

    def undetermined(self) -> list[str]:
        """Of the parameters."""
        return [name for name in self.estimate.problem.reported if self.is_undetermined(name)]

    def _is_lost(self, name: str) -> bool:
        """Whether this is a parameter that the fit itself found a ridge in. A curve's place is
        given no standard error when its shape has none, though a sudden step is well placed."""
        problem = self.estimate.problem
        own = name in problem.parameters.names and problem.quantities[name].unit is not Unit.TIME
        return own and self.estimate.stderr[name] == math.inf

    def _is_open(self, name: str) -> bool:
        if (high := self._end(name, 1)) == math.inf:
            return True
        low = self._end(name, -1)
        problem, value = self.estimate.problem, self.estimate.values[name]
        quantity, natural = (
            problem.quantities[name],
            problem.natural_scale(problem.quantities[name]),
        )
        if low == -math.inf or (quantity.logged and low <= 0):
            return True
        if quantity.logged and high > _WIDEST * low:
            return quantity.unit is not Unit.VALUE or high > _SLIGHT * natural
        scale = natural if quantity.unit is Unit.TIME else abs(value)
        return self.estimate.stderr[name] == math.inf and high - low > _VAGUE * scale

    def _is_tight(self, name: str) -> bool:
        """A time can run off with any other parameter, so it is tight only if they all are."""
        problem, best = self.estimate.problem, self.estimate.solution
        timed = problem.quantities[name].unit is Unit.TIME
        rows = zip(problem.parameters.names, best.stderr, problem.scales(best.theta), strict=True)
        tight = all(
            error * self._quantile(each) < _NEAR_LINEAR * scale
            for each, error, scale in rows
            if error and (timed or each == name)
        )
        regular = self.estimate.status == "ok" and problem.df_resid >= _FEWEST
        if not tight or regular:
            return tight
        return self.method == "profile" and self._profiler.ends_nearby(name, self._quantile(name))

    def _quantile(self, name: str) -> float:
        if self.structure is None:
            return self._usual
        if name not in self._quantiles:
            self._quantiles[name] = max(self.structure.quantile(name, self.level), self._usual)
        return self._quantiles[name]

    def _end(self, name: str, side: int) -> float:
        if (name, side) not in self._ends:
            estimate, quantile = self.estimate, self._quantile(name)
            if self.method == "profile" and estimate.solution.grows:
                end = self._profiler.end(name, side, quantile)
            elif (error := estimate.stderr[name]) < math.inf:
                end = estimate.values[name] + side * quantile * error
            else:
                end = side * math.inf
            self._ends[name, side] = float(end)
        return self._ends[name, side]


@lru_cache(maxsize=2)  # so that the findings, the table and the sentences share one profile
def shown_ranges(estimate: Estimate, level: float) -> Ranges:
    """The intervals that are printed. They allow for correlated errors where those are seen. A
    user's flow runs in Python, where the profile of a loose fit can take minutes."""
    structure, scales = error_structure(estimate), estimate.problem.scales(estimate.theta)
    loose = (estimate.solution.stderr > _NEAR_LINEAR * scales).any()
    slow = loose and isinstance(estimate.model, UserFlow)
    correlated = structure is not None and structure.correlated
    return Ranges(
        estimate, level, "wald" if slow else "profile", correlated, estimate.model.kind == "flow"
    )
