"""How well each group's parameters are known.

Where groups hold several individuals, the model's covariance is only a working one. Its variances
are too small with few individuals, and it takes effects to be independent and residuals to be
white. So the variance of each quantity is scaled by the scatter that the individuals show in their
influence on it: a cluster-robust (sandwich) estimate that is pooled over the groups, corrected for
leverage, and given Satterthwaite's degrees of freedom. In a balanced design a test is then the
analysis of variance of the individuals' own linearised estimates, whatever the working model."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import TINY, Floats, Mask
from verhulst.engine.covariance import is_unidentifiable
from verhulst.groups.estimation.laplace import MixedModel, Point

_RIDGE = 1e-14  # keeps a singular matrix invertible
# Of the model's variance. Individuals that scatter less are exact copies, and say nothing of it.
_COPIES = 1e-10


class Spread(NamedTuple):
    """Of one quantity's value in each group."""

    covariance: Floats
    df: float


@dataclass(frozen=True, eq=False)
class Covariance:
    model: MixedModel
    point: Point
    clustered: bool  # whether the individuals are the replicates, or the readings
    flat: Mask  # the groups that do not grow

    @cached_property
    def df_resid(self) -> int:
        """The exact readings less the free coefficients."""
        return self.model.design.exact - int(self._free.sum())

    @cached_property
    def dispersion(self) -> float:
        """What the inverse of the information is multiplied by, as in a single fit."""
        likelihood, correction = self.model.likelihood, self.model.design.exact / self.df_resid
        return self.point.dispersion * (correction if likelihood.noise_parameters else 1.0)

    @cached_property
    def undetermined(self) -> Mask:
        """For each group and parameter, whether the data cannot tell it."""
        model, spec = self.model, self.model.design.problem.parameters
        typical = model.unpack(self.point.x)[0]
        scales = np.where(model.logged, 1.0, np.maximum(model.scales, np.abs(typical)))
        entries = np.diag(self._inverse)[model.index], np.diag(self._information)[model.index]
        judge = np.vectorize(is_unidentifiable, otypes=[bool])
        with np.errstate(all="ignore"):
            found = judge(*entries, scales, self.dispersion, model.design.norm / len(typical))
        found = (found | (self.flat[:, None] & ~model.shared)) & spec.free
        # The place of a curve whose shape is unknown is unknown too.
        place = found.any(axis=1)[:, None] & (spec.is_time > 0) & ~model.shared
        return np.asarray(found | place)

    def of(self, gradients: Floats, between: bool) -> Spread:
        """For a quantity with these derivatives by each group's phi, which are zero for a group
        that is to be left out. `between` suits it to differences between groups."""
        unit = np.einsum("gj,gjhk,hk->gh", gradients, self.blocks, gradients)
        if not self.clustered:
            exact = not self.model.likelihood.noise_parameters
            return Spread(unit * self.dispersion, math.inf if exact else self.df_resid)
        directions = self._directions(gradients, between)[self.model.design.group_of]
        pulls = np.einsum("ijk,ik->ij", self.point.information, directions)
        variances = np.einsum("ij,ij->i", pulls, directions)
        weights = self._weights(variances)
        expected, df = self._moments(weights, variances, pulls)
        observed = weights @ np.einsum("ij,ij->i", directions, self._residual_scores) ** 2
        if not df > 0:
            return Spread(unit * math.nan, math.nan)
        factor = observed / expected
        return Spread(
            unit * (factor if factor > _COPIES * self.dispersion else self.dispersion), df
        )

    def joint(self, parameters: Mask) -> Floats:
        """The cluster-robust covariance of differences between groups in these parameters
        together, by group, parameter, group and parameter."""
        design, units = self.model.design, np.eye(parameters.size)[parameters]
        rows = (np.tile(each, (design.group_count, 1)) for each in units)
        directions = np.stack([self._directions(each, True) for each in rows], axis=2)
        information = design.by_group(self.point.information)
        roots = np.linalg.cholesky(directions.swapaxes(1, 2) @ information @ directions)
        whitened = (directions @ np.linalg.inv(roots).swapaxes(1, 2))[design.group_of]
        influence = np.einsum("ijk,ij->ik", whitened, self._residual_scores)
        pulls, sizes = self.point.information @ whitened, design.sizes[design.group_of]
        leverage = np.einsum("ijm,ijk,ikm->i", pulls, self._own[design.group_of], pulls)
        df = len(design.series) - sizes @ leverage / len(units)
        scatter = (influence.T * sizes) @ influence / df
        if np.linalg.eigvalsh(scatter)[0] < _COPIES * self.dispersion:
            raise np.linalg.LinAlgError("The individuals do not vary in every direction.")
        factors = roots @ np.linalg.cholesky(scatter) @ np.linalg.inv(roots)
        blocks = self.blocks[:, parameters][..., parameters]
        return np.asarray(np.einsum("gaj,gjhk,hbk->gahb", factors, blocks, factors, optimize=True))

    def _directions(self, gradients: Floats, between: bool) -> Floats:
        """What turns an individual's score into its influence on its group's value, or on that
        less the mean of all groups. The two differ only if parameters are shared."""
        own = np.einsum("gjk,gk->gj", self._own, gradients)
        if between:
            used = gradients.any(axis=1)
            own -= np.einsum("gjhk,hk->gj", self.blocks, gradients) / max(used.sum(), 2)
            own[~used] = 0
        return np.asarray(own)

    def _weights(self, variances: Floats) -> Floats:
        """So that each group counts by its number of individuals."""
        design = self.model.design
        totals = design.by_group(variances)
        weights = np.divide(design.sizes, totals, out=np.zeros(totals.size), where=totals > TINY)
        return np.asarray(weights[design.group_of])

    def _moments(self, weights: Floats, variances: Floats, pulls: Floats) -> tuple[float, float]:
        """The mean of the weighted sum of squared influences under the working model, at a
        dispersion of 1, and the degrees of freedom that match its variance."""
        design = self.model.design
        pulls, variances = pulls * np.sqrt(weights)[:, None], variances * weights
        leverage = np.einsum("ij,ijk,ik->i", pulls, self._own[design.group_of], pulls)
        outer = design.by_group(pulls[:, :, None] * pulls[:, None, :])
        crossed = np.einsum("gjk,gkhm->gjhm", outer, self.blocks)
        squares = variances @ (variances - 2 * leverage) + np.einsum("gjhm,hmgj", crossed, crossed)
        mean = float(np.sum(variances - leverage))
        # Where every group in question has one individual, all that is left is rounding error.
        return mean, max(mean**2 / squares, 1.0) if mean > 1e-4 and squares > 0 else math.nan

    @cached_property
    def _free(self) -> Mask:
        free = np.zeros(self.model.coefficients, bool)
        free[self.model.index] = self.model.design.problem.free
        return free

    @cached_property
    def _information(self) -> Floats:
        return self.model.gather(self.point.information)

    @cached_property
    def _inverse(self) -> Floats:
        """Of the information; zero for a fixed coefficient."""
        diagonal = np.diag(self._information)
        unit = np.where(self._free & (diagonal > TINY), np.maximum(diagonal, TINY) ** -0.5, 0.0)
        scaled = unit[:, None] * self._information * unit
        np.fill_diagonal(scaled, 1 + _RIDGE)
        return np.asarray(unit[:, None] * np.linalg.inv(scaled) * unit)

    @cached_property
    def blocks(self) -> Floats:
        """The inverse of the information, by group, parameter, group and parameter."""
        index = self.model.index
        return np.asarray(self._inverse[index[:, :, None, None], index])

    @cached_property
    def _own(self) -> Floats:
        return np.asarray(np.einsum("gjgk->gjk", self.blocks))

    @cached_property
    def _residual_scores(self) -> Floats:
        """Made to sum to zero, which the determinant's slope keeps them from doing exactly."""
        model, point = self.model, self.point
        rest = (self._inverse @ model.gather(point.score))[model.index][model.design.group_of]
        return np.asarray(point.score - np.einsum("ijk,ik->ij", point.information, rest))
