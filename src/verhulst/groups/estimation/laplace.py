"""The marginal likelihood by the Laplace approximation, with its gradient.

An individual's parameters are its group's plus independent normal effects, on the scale of their
logarithms where `logged`. Variances are relative to the dispersion, which is profiled out. With
no variance this is the plain likelihood of a joint fit."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.engine.mixed.individuals import Expansion, Sample, expand
from verhulst.fitting.censoring import Censored
from verhulst.fitting.likelihoods import Likelihood
from verhulst.groups.design import Design

_STEP = 1e-7  # of a parameter's scale, for a forward difference
# The least deviance, as a share of the readings' norm, so that exact data have a likelihood. With
# random effects it also bounds the variances, whose matrices would lose every digit.
_EXACT, _EXACT_MIXED = 1e-26, 1e-12


class Point(NamedTuple):
    """The likelihood at one value of the coefficients and variances, which `x` holds in turn."""

    x: Floats
    value: float  # -2 log-likelihood
    gradient: Floats
    curvature: Floats  # the expected one
    dispersion: float
    phi: Floats  # each individual's most likely parameters
    # Each individual's score and information for its group's parameters, at a dispersion of 1.
    score: Floats
    information: Floats


class Tie(NamedTuple):
    """Holds one phi of a group at this difference from its control's."""

    group: int
    control: int
    parameter: int
    difference: float


@dataclass(frozen=True, eq=False)
class MixedModel:
    """The masks have an entry for each of the curve's parameters."""

    design: Design
    likelihood: Likelihood
    logged: Mask
    shared: Mask  # which includes the fixed ones
    random: Mask
    scales: Floats  # a change in each phi that would alter the curve by about its own size
    tie: Tie | None = None

    @cached_property
    def index(self) -> Integers:
        """For each group and parameter, the place of its coefficient."""
        widths = np.where(self.shared, 1, self.design.group_count)
        groups = np.arange(self.design.group_count)[:, None]
        index = np.cumsum(widths) - widths + groups * ~self.shared
        if tie := self.tie:
            index[tie.group, tie.parameter] = index[tie.control, tie.parameter]
            index = np.unique(index, return_inverse=True)[1].reshape(index.shape)
        return np.asarray(index)

    @cached_property
    def coefficients(self) -> int:
        return int(self.index.max()) + 1

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """The least and the most for each entry of x."""
        spec = self.design.problem.parameters
        low, high = (np.where(spec.free, end, spec.fixed) for end in (spec.low, spec.high))
        least, most = np.full((2, self.coefficients), [[-np.inf], [np.inf]])
        np.maximum.at(least, self.index, self.to_phi(low) - self._offsets)
        np.minimum.at(most, self.index, self.to_phi(high) - self._offsets)
        none = np.zeros(np.count_nonzero(self.random))
        return np.append(least, none), np.append(most, none + np.inf)

    @property
    def known_dispersion(self) -> float:
        """Zero where it is profiled out. That takes a sum of squares, which bounds do not give."""
        likelihood = self.likelihood
        return (
            likelihood.sigma**2
            if isinstance(likelihood, Censored)
            else 1.0 * likelihood.fixed_dispersion
        )

    def to_phi(self, theta: Floats) -> Floats:
        own = theta - self.design.time_shifts
        with np.errstate(divide="ignore"):
            return np.where(self.logged, np.log(np.maximum(own, 0.0)), own)

    def to_theta(self, phi: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.where(self.logged, np.exp(phi), phi) + self.design.time_shifts

    def pack(self, typical: Floats, variances: Floats) -> Floats:
        """x, from each group's phi and each parameter's variance."""
        x = np.empty(self.coefficients)
        x[self.index] = typical - self._offsets
        return np.append(x, variances[self.random])

    def unpack(self, x: Floats) -> tuple[Floats, Floats]:
        variances = np.zeros(self.random.size)
        variances[self.random] = x[self.coefficients :]
        return x[self.index] + self._offsets, variances

    def gather(self, rows: Floats) -> Floats:
        """The sum of the individuals' vectors or matrices, as one over the coefficients."""
        sums, size = self.design.by_group(rows).ravel(), self.coefficients
        if rows.ndim == 2:
            return np.asarray(np.bincount(self.index.ravel(), sums, size), float)
        return np.asarray(np.bincount(self._pairs, sums, size * size), float).reshape(size, size)

    def evaluate(self, x: Floats, start: Floats) -> Point:
        """`start` is where the search for each individual's phi begins."""
        typical, variances = self.unpack(x)
        centre, design, mixed = typical[self.design.group_of], self.design, self.random.any()
        found = expand(self._sample, centre, np.sqrt(variances), start)
        effects, deviance = found.phi - centre, float(found.deviance.sum())
        penalty = np.sum(effects[:, variances > 0] ** 2 / variances[variances > 0])
        total = deviance + penalty + design.norm * (_EXACT_MIXED if mixed else _EXACT)
        if dispersion := self.known_dispersion:
            value = total / dispersion + self._constant
        else:
            dispersion = total / design.readings
            value = design.readings * np.log(dispersion) + self._constant
        score, information = found.score, found.information
        gradient, size = np.zeros(x.size), self.coefficients
        curvature = np.zeros((x.size, x.size))
        if mixed:
            inflation = np.eye(variances.size) + information * variances
            shrink = np.asarray(np.linalg.inv(inflation), float)
            score = _times(shrink, score + _times(information, effects))
            information = shrink @ information
            slope = self._slope_of_determinant(found, variances, variances[:, None] * shrink)
            # The last term allows for the step that the search for the mode left untaken.
            value += np.linalg.slogdet(inflation)[1].sum()
            value += np.sum(slope * (variances * found.score - effects))
            own = np.einsum("ijj->ij", information)
            by_variance = own + slope * score - score**2 / dispersion
            gradient[:size], gradient[size:] = self.gather(slope), by_variance.sum(0)[self.random]
            fisher = np.einsum("ijk,ijk->jk", information, information)
            if not self.known_dispersion:
                fisher -= np.outer(own.sum(0), own.sum(0)) / design.readings
            curvature[size:, size:] = fisher[self.random][:, self.random]
        gradient[:size] -= 2 * self.gather(score) / dispersion
        curvature[:size, :size] = 2 * self.gather(information) / dispersion
        level = float(value) if np.isfinite(value + gradient.sum() + curvature.sum()) else math.inf
        return Point(x, level, gradient, curvature, dispersion, found.phi, score, information)

    def means(self, phi: Floats) -> Floats:
        """Each individual's curve at its readings, in the order of the problem's data."""
        means = np.empty(self.design.readings)
        means[self.design.rows] = expand(self._sample, phi, np.zeros(phi.shape[1]), phi).means
        return means

    def _slope_of_determinant(self, found: Expansion, variances: Floats, spread: Floats) -> Floats:
        """The derivatives of each individual's log determinant by its group's phi, which moves
        its mode too. `spread` is the covariance of its effects, given its readings."""
        q = variances.size
        slope, hessian = np.zeros_like(found.score), np.zeros_like(found.information)
        for j in np.flatnonzero(self.design.problem.free):
            step, moved = _STEP * self.scales[j], found.phi.copy()
            moved[:, j] += step
            near = expand(self._sample, moved, np.zeros(q), moved)
            slope[:, j] = np.einsum("ijk,ijk->i", spread, near.information - found.information)
            slope[:, j] /= step
            hessian[:, :, j] = (found.score - near.score) / step
        return np.asarray(
            np.linalg.solve(np.eye(q) + hessian * variances, slope[..., None])[..., 0]
        )

    @cached_property
    def _offsets(self) -> Floats:
        offsets = np.zeros(self.index.shape)
        if tie := self.tie:
            offsets[tie.group, tie.parameter] = tie.difference
        return offsets

    @cached_property
    def _pairs(self) -> Integers:
        return np.ravel(self.index[:, :, None] * self.coefficients + self.index[:, None, :])

    @cached_property
    def _sample(self) -> Sample:
        problem, likelihood = self.design.problem, self.likelihood
        least = likelihood.least_mean * float(np.abs(problem.data.y).max() or 1.0)
        return Sample(
            problem.model.kernel.address,
            problem.options.likelihood.kernel().address,
            bool(problem.options.baseline),
            least,
            float(likelihood.size),
            likelihood.logarithmic,
            math.sqrt(self.known_dispersion),
            self.logged,
            *self.design.arrays,
        )

    @cached_property
    def _constant(self) -> float:
        """What makes the value that of the readings as they are, as a single fit's is."""
        data, likelihood = self.design.problem.data, self.likelihood
        if likelihood.fixed_dispersion:
            return -2 * likelihood.log_likelihood(data.y, data.y, data.weights)
        y, weights = data.y[data.exact], data.weights[data.exact]
        jacobian = np.log(weights / y if likelihood.logarithmic else weights).sum()
        each = math.log(2 * math.pi * (self.known_dispersion or math.e))
        return float(y.size * each - 2 * (jacobian + data.scale.log_jacobian(y)))


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("ijk,ik->ij", matrices, vectors))
