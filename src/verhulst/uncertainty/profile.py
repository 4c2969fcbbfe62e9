"""Profile intervals: how far a quantity can move before the best fit is clearly worse."""

import math

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.stacked.fits import fits_of
from verhulst.fitting.trace import End, Trace
from verhulst.uncertainty.derived_trace import DerivedTrace
from verhulst.uncertainty.newton import of_parameters, solve_for_ends

EXACT = 1e-11  # of an estimate: a smaller error is rounding
_FEW_STRIDES = 3  # which change a positive parameter less than fourfold
_GRID = 33  # points at which a function of one parameter is looked at, in case it turns


class Profiler:
    """`quantile` is how far an end lies from the estimate, in standard errors. Where Newton's
    method fails for a derived quantity, a `hurried` profiler takes the widest of its Wald interval
    and its values along the parameters' profiles."""

    def __init__(self, estimate: Estimate, least: float, hurried: bool) -> None:
        """`least` is the smallest quantile that will be asked for."""
        self.least, self.hurried = least, hurried
        self.estimate, self.problem, self.best = estimate, estimate.problem, estimate.solution
        self.own = self.problem.parameters.names
        self._ends: dict[tuple[str, int, float], End] = {}

    def end(self, name: str, side: int, quantile: float) -> float:
        """The lower end for a side of -1, and the upper for 1."""
        value, error = self.estimate.values[name], self.estimate.stderr[name]
        if not math.isfinite(value):
            return side * math.inf
        # A derived quantity may have no error only because it is flat here, as at a bound.
        if error <= EXACT * abs(value) and (name in self.own or self._is_exact):
            return value + side * quantile * error
        with np.errstate(all="ignore"):
            find = self._parameter_end if name in self.own else self._derived_end
            return side * max(side * find(name, side, quantile).value, side * value)

    def share_ends(self, other: "Profiler") -> None:
        """Share another profiler's store of confidence limits, so that none is searched for twice.
        Both must profile the same fit."""
        self._ends = other._ends

    def ends_nearby(self, name: str, quantile: float) -> bool:
        """Whether a parameter's profile closes within a few strides, without finding just where."""
        value, error = self.estimate.values[name], self.estimate.stderr[name]
        trace = Trace(self.problem, self.best, name, value, error)
        ends = (trace.walk(side, quantile, self.best.theta, locate=False) for side in (-1, 1))
        return all(math.isfinite(end.value) and len(end.visited) <= _FEW_STRIDES for end in ends)

    @property
    def _is_exact(self) -> bool:
        least = EXACT * self.problem.scales(self.best.theta)
        return bool((self.best.stderr <= least).any(where=self.problem.free))

    def _parameter_end(self, name: str, side: int, quantile: float) -> End:
        if (key := (name, side, quantile)) not in self._ends:
            value, error = self.estimate.values[name], self.estimate.stderr[name]
            trace = Trace(self.problem, self.best, name, value, error)
            near = quantile * error < (value if trace.logged else trace.scale)
            found = self._solve_for_end(name, side, quantile) if near else None
            if found is None:
                found = trace.walk(side, quantile, self.best.theta)
            self._ends[key] = found
        return self._ends[key]

    def _derived_end(self, name: str, side: int, quantile: float) -> End:
        if sole := self.sole_parameter(name):
            low, high = (self.end(sole, way, quantile) for way in (-1, 1))
            return End(self.carried_over(name, side, sole, low, high), [])
        value, error = self.estimate.values[name], self.estimate.stderr[name]
        flat = error <= EXACT * abs(value)
        if not flat and (found := self._solve_for_end(name, side, quantile)):
            return found
        trace = DerivedTrace(self.problem, self.best, name, value, error)
        if trace.lost and not self.problem.has_formula(name):
            # It is known to drift along a ridge, and to say how far would take many seconds.
            return End(trace.bound(side), [], open=True)
        free = [each for each, free in zip(self.own, self.problem.free, strict=True) if free]
        known = [self._parameter_end(each, way, self.least) for each in free for way in (-1, 1)]
        if trace.lost or not self.hurried:
            return trace.walk_on(side, quantile, known, further=not flat)
        found = trace.walk_on(side, quantile, known, further=False)
        wald = side * quantile * error
        wald = value * math.exp(wald / value) if trace.logged else value + wald
        return found if side * found.value > side * wald else End(wald, [])

    def sole_parameter(self, name: str) -> str | None:
        """The one free parameter that a derived quantity depends on, if there is only one. NaN is
        put in for each, since a derivative may be zero only here."""
        if name in self.own or not self.problem.compiled:
            return None
        theta = self.best.theta
        spoilt = np.where(np.eye(theta.size, dtype=bool), np.nan, theta)
        matters = self.problem.derive_one(name, spoilt) != self.estimate.values[name]
        found = np.flatnonzero(matters & self.problem.free)
        return self.own[found[0]] if found.size == 1 else None

    def carried_over(self, name: str, side: int, parameter: str, low: float, high: float) -> float:
        """A function of one parameter ranges over what it gives on that one's interval."""
        j = self.own.index(parameter)
        # A rate that can be zero leaves a duration unbounded, whichever side it comes from.
        zero = np.clip(np.array([-1, 1]) * math.ulp(0.0), low, high)
        tried: Floats = np.concatenate([[low, high], zero, np.linspace(low, high, _GRID)])
        thetas = np.tile(self.best.theta, (tried.size, 1))
        thetas[:, j] = tried
        found = np.append(self.problem.derive_one(name, thetas), self.estimate.values[name])
        return side * float(np.nanmax(side * found))

    def _solve_for_end(self, name: str, side: int, quantile: float) -> End | None:
        """One limit of a profile-likelihood interval, by Newton's method. None if that fails, as it
        does where the log-likelihood is far from quadratic."""
        if self.estimate.status != "ok":
            return None
        place = list(self.estimate.values).index(name)

        def derived(thetas: Floats, _: Integers) -> tuple[Floats, Floats]:
            values, gradients = self.problem.gradients(thetas[0])
            return np.array([values[name]]), gradients[[place]]

        function = of_parameters(np.array([place])) if name in self.own else derived
        (end,), thetas = solve_for_ends(
            fits_of(self.estimate), np.array([side * quantile]), function
        )
        return None if math.isnan(end) else End(float(end), [*thetas])
