"""The confidence intervals of one fit, found as they are asked for, and what they leave open."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Literal, cast

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.rows import numbered
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.ridges import across_ridges
from verhulst.fitting.stacked.fits import Fits, OneFit, fits_of
from verhulst.models.base import Quantity, Unit
from verhulst.uncertainty.confidence import (
    normal_quantile,
    quantile_for,
    stretched,
    student_quantiles,
)
from verhulst.uncertainty.correlation import correlation_in, widened_quantiles
from verhulst.uncertainty.determinacy import NEAR_LINEAR, Screening, leaves_size_open, screen
from verhulst.uncertainty.error_structure import ErrorStructures
from verhulst.uncertainty.newton import of_parameters, solve_for_ends
from verhulst.uncertainty.profile import EXACT, Profiler

Ends = tuple[float, float]
_VAGUE = 0.5  # of its scale: the width past which a quantity that drifts along a ridge is not known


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
        self.structure = _structure_of(estimate) if correlated else None
        self._usual = quantile_for(estimate.problem, level)
        self._profiler = Profiler(estimate, self._usual, hurried)
        self._ends: dict[tuple[str, int], float] = {}

    @property
    def correlated(self) -> bool:
        return self.structure is not None

    @property
    def noise_quantile(self) -> float:
        """How far a new reading may lie from the curve, in standard deviations."""
        return self._usual

    def of(self, name: str) -> Ends:
        ends = self._end(name, -1), self._end(name, 1)
        if self._is_lost(name) and not self._is_open(name):
            # A ridge is there, so ends that look closed show only where the search fell off it.
            return 0.0 if self.estimate.problem.quantities[name].logged else -math.inf, math.inf
        return ends

    def of_function(self, quantity: Quantity, function: Callable[[Floats], Floats]) -> Ends:
        """The interval of any function of rows of parameters, found as a derived quantity's is."""
        problem = self.estimate.problem.with_function(quantity, function)
        ranges = Ranges(
            replace(self.estimate, problem=problem),
            self.level,
            self.method,
            False,
            not problem.compiled,
        )
        ranges.structure = self.structure
        ranges._profiler.share_ends(self._profiler)
        (low, high), estimate = ranges.of(quantity.name), ranges.estimate
        if np.isfinite(estimate.solution.stderr).all():
            return low, high
        # Along a ridge the search can stall, so take at least the error across the ridge.
        error = across_ridges(problem, estimate.solution, estimate.gradients[-1:])[0]
        value, reach = estimate.values[quantity.name], self._usual * float(error)
        return min(low, max(value - reach, quantity.low)), max(high, value + reach)

    def is_undetermined(self, name: str) -> bool:
        """Whether the interval has an open end, or does not tell the quantity's size."""
        names = self.estimate.problem.parameters.names
        if name in names:
            # The screening says whether any parameter is, as in a batch. The profiles say which.
            found = self._screening
            if found.closed.all():
                return False  # as it nearly always is, which spares `analyze` the profile
            seen = bool(found.open[0, names.index(name)])
            return self._by_profile(name) or (seen and not any(map(self._by_profile, names)))
        exact = self.estimate.stderr[name] <= EXACT * abs(self.estimate.values[name])
        return not (exact and len(set(self.of(name))) == 1) and self._is_open(name)

    def undetermined(self) -> list[str]:
        """Of the parameters."""
        return [name for name in self.estimate.problem.reported if self.is_undetermined(name)]

    def _is_lost(self, name: str) -> bool:
        """Whether this is a parameter that the fit found a ridge in, and that no other's open
        profile accounts for. A curve's place is given no standard error when its shape has none,
        though a sudden step is well placed."""
        problem, errors = self.estimate.problem, self.estimate.stderr
        lost = [
            each.name
            for each in problem.parameters.quantities
            if each.unit is not Unit.TIME and errors[each.name] == math.inf
        ]
        if name not in lost or self.method != "profile" or not problem.compiled:
            return name in lost
        return self._is_open(name) or not any(map(self._is_open, lost))

    def _is_open(self, name: str) -> bool:
        if (high := self._end(name, 1)) == math.inf:
            return True
        low = self._end(name, -1)
        problem, value = self.estimate.problem, self.estimate.values[name]
        quantity = problem.quantities[name]
        natural = problem.natural_scale(quantity)
        if low == -math.inf or (quantity.logged and high / problem.model.widest > low):
            return True
        # On a ridge, a formula's parameter may run towards a zero that it cannot pass.
        positive = quantity.logged or (
            problem.model.searches and low > 0 and self.estimate.status == "undetermined"
        )
        if positive and leaves_size_open(low, high, quantity.unit is Unit.VALUE, natural):
            return True
        scale = natural if quantity.unit is Unit.TIME else abs(value)
        slight = quantity.logged and leaves_size_open(low, high, False, natural)
        return not slight and self.estimate.stderr[name] == math.inf and high - low > _VAGUE * scale

    @cached_property
    def _screening(self) -> Screening:
        quantiles = [self._quantile(name) for name in self.estimate.problem.parameters.names]
        fits, profiled = fits_of(self.estimate), self.method == "profile"
        return screen(fits, self._usual, np.array([quantiles]), profiled)

    def _by_profile(self, name: str) -> bool:
        found, j = self._screening, self.estimate.problem.parameters.names.index(name)
        if found.lost[0, j]:
            return self._is_lost(name)
        profiled = found.tight.all() and self.method == "profile" and self.estimate.status == "ok"
        nearby = profiled and self._profiler.ends_nearby(name, self._usual)
        return not nearby and self._is_open(name)

    def _quantile(self, name: str) -> float:
        return self._usual if self.structure is None else max(self._widened[name], self._usual)

    @cached_property
    def _widened(self) -> dict[str, float]:
        estimate, structure = self.estimate, cast(ErrorStructures, self.structure)
        with np.errstate(all="ignore"):
            inflation = structure.inflation(
                structure.loads(estimate.gradients[:, estimate.problem.free])
            )
        found = widened_quantiles(structure, inflation, self.level)[0]
        return dict(zip(estimate.values, found.tolist(), strict=True))

    def _end(self, name: str, side: int) -> float:
        if (name, side) not in self._ends:
            end, factor = self._at(name, side, self._usual), self._quantile(name) / self._usual
            if factor > 1 and math.isfinite(end):
                end = self._widen(name, side, factor)
            self._ends[name, side] = float(end)
        return self._ends[name, side]

    def _at(self, name: str, side: int, quantile: float) -> float:
        """The lower or upper confidence limit at this normal or t quantile, if errors are
        independent."""
        estimate = self.estimate
        if self.method == "profile" and estimate.has_estimates:
            return self._profiler.end(name, side, quantile)
        error = estimate.stderr[name]
        return estimate.values[name] + side * quantile * error if error < math.inf else side * error

    @np.errstate(all="ignore")
    def _widen(self, name: str, side: int, factor: float) -> float:
        """Stretch the usual interval about its estimate. Following the profile so much further
        would lead to curves that are nothing like the data, unless it is open already."""
        estimate, problem = self.estimate, self.estimate.problem
        if self.method == "profile" and (sole := self._profiler.sole_parameter(name)):
            return self._profiler.carried_over(name, side, sole, *self.of(sole))
        value, quantity = estimate.values[name], problem.quantities[name]
        low, high = (self._at(name, way, self._usual) for way in (-1, 1))
        if not math.isfinite(high - low + estimate.stderr[name]) or (quantity.logged and low <= 0):
            return self._at(name, side, factor * self._usual)
        is_wald = self.method == "wald"  # whose interval is even as it stands
        timed = is_wald or quantity.unit is Unit.TIME
        end = stretched(value, (low, high), factor, quantity.logged and not is_wald, timed)[
            int(side > 0)
        ]
        if name == estimate.model.limit and estimate.options.increments and side < 0:
            end = max(end, min(low, float(estimate.data.y.sum())))  # that much has been counted
        spec = problem.parameters
        j = spec.names.index(name) if name in spec.names else None
        least, most = (quantity.low, quantity.high) if j is None else (spec.low[j], spec.high[j])
        return float(np.clip(end, least, most))


@lru_cache(maxsize=2)  # so that the findings, the table and the sentences share one profile
def shown_ranges(estimate: Estimate, level: float) -> Ranges:
    """The intervals that are printed. They allow for correlated errors where likely. A
    user's flow runs in Python, where the profile of a loose fit can take minutes."""
    loose = (estimate.solution.stderr > NEAR_LINEAR * estimate.problem.scales(estimate.theta)).any()
    slow = loose and not getattr(estimate.model, "is_compiled", True)
    correlated = bool(correlation_in(fits_of(estimate)).widened[0])
    hurried = estimate.model.has_own_forecast and not estimate.problem.compiled
    return Ranges(estimate, level, "wald" if slow else "profile", correlated, hurried)


def any_undetermined(fits: Fits, level: float) -> Mask:
    """For each series that grows, whether `shown_ranges` leaves some parameter undetermined."""
    found, unsettled = np.zeros(len(fits), bool), fits.changes
    if not isinstance(fits, OneFit) and fits.reported == fits.parameters.names:
        screening = screen(
            fits, _usual(fits, level), correlation_in(fits).own_quantiles(level), True
        )
        found |= screening.open.any(axis=1)
        unsettled = unsettled & ~found & ~screening.closed.all(axis=1)
        if (rows := unsettled & correlation_in(fits).widened).any():
            part, spec = fits.take(rows), fits.parameters
            low, high = np.moveaxis(_by_newton(part, level), 2, 0)
            natural = np.column_stack([part.natural_scale(each) for each in spec.quantities])
            is_level = np.array([each.unit is Unit.VALUE for each in spec.quantities])
            found[rows] = (
                spec.logged & spec.free & leaves_size_open(low, high, is_level, natural)
            ).any(axis=1)
            unsettled[rows] = ~found[rows] & np.isnan(high - low).any(axis=1)
    for row in numbered(unsettled):
        ranges = shown_ranges(fits.estimate(row), level)
        found[row] = any(map(ranges.is_undetermined, fits.reported))
    return found


def parameter_ranges(fits: Fits, level: float, rows: Integers) -> Floats:
    """What `shown_ranges` gives for these series, by series, reported parameter and end. Newton's
    method finds most of a batch's at once."""
    ends = np.full((len(fits), len(fits.reported), 2), np.nan)
    if fits.reported == fits.parameters.names and not isinstance(fits, OneFit):
        ends = _by_newton(fits, level)
    for row in rows[np.isnan(ends[rows]).any(axis=(1, 2)) & fits.has_estimates[rows]].tolist():
        ranges = shown_ranges(fits.estimate(row), level)
        for j in numbered(np.isnan(ends[row]).any(axis=1)):
            ends[row, j] = ranges.of(fits.reported[j])
    return np.where(fits.has_estimates[rows, None, None], ends[rows], np.nan)


@np.errstate(all="ignore")
def _by_newton(fits: Fits, level: float) -> Floats:
    """The parameters' printed confidence limits, by series, parameter and side, all found at once
    by Newton's method. They are NaN where a series needs the slower search."""
    spec, theta = fits.parameters, fits.theta
    usual = np.broadcast_to(_usual(fits, level), theta.shape)
    ends = np.where(spec.free, np.nan, np.array([theta, theta]))
    near = (usual * fits.stderr < fits.scales(theta)) & (fits.stderr > EXACT * np.abs(theta))
    near &= not fits.options.likelihood.estimates_size  # a deviance takes one size for all its rows
    rows, places = (near & fits.regular[:, None]).nonzero()
    for end, side in zip(ends, (-1, 1), strict=True) if rows.size else ():
        reach = side * usual[rows, places]
        end[rows, places] = solve_for_ends(fits.take(rows), reach, of_parameters(places))[0]
    factor = correlation_in(fits).own_quantiles(level) / usual
    wide = np.clip(stretched(theta, ends, factor, spec.logged, spec.is_time), spec.low, spec.high)
    if fits.options.increments and fits.model.limit in spec.names:
        j, counted = spec.names.index(str(fits.model.limit)), fits.data.total(fits.data.y)
        wide[0, :, j] = np.maximum(wide[0, :, j], np.minimum(ends[0, :, j], counted))
    return np.moveaxis(np.where(factor > 1, wide, ends), 0, 2)


def _usual(fits: Fits, level: float) -> Floats | float:
    estimated = fits.likelihood.noise_parameters
    return student_quantiles(level, fits.df_resid)[:, None] if estimated else normal_quantile(level)


def _structure_of(estimate: Estimate) -> ErrorStructures | None:
    """None where the readings are not in time, or are too few or too exact to show a pattern."""
    found = correlation_in(fits_of(estimate))
    return found.structures if found.applies[0] and found.structures.telling[0] else None
