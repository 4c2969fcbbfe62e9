"""How well each group's parameters are known.

Where groups hold several individuals, the model's covariance is only a working one. Its variances
are too small with few individuals, and it takes effects to be independent and residuals to be
white. So the variance of each quantity is scaled by the scatter that the individuals show in their
influence on it: a cluster-robust (sandwich) estimate that is corrected for leverage and given
Satterthwaite's degrees of freedom. It is pooled over groups of like size and spread. In a balanced
design a test is then the analysis of variance of the individuals' own linearised estimates,
whatever the working model."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from verhulst.common.arrays import TINY, Floats, Integers, Mask
from verhulst.engine.covariance import is_unidentifiable
from verhulst.groups.estimation.laplace import MixedModel, Point
from verhulst.groups.inference.noise import SeriesNoise, differ, is_pooling_unsafe

_RIDGE = 1e-14  # keeps a singular matrix invertible
# Of the model's variance. Individuals that scatter less are exact copies, and say nothing of it.
_COPIES = 1e-10
# A small group that scatters little by chance would get many degrees of freedom just when its
# variance is too small. So they are drawn this far towards those under equal variances.
_CAUTION = 0.4


class Spread(NamedTuple):
    """Of one quantity's value in each group."""

    covariance: Floats
    df: Floats  # of each group's variance
    is_pooled: bool = True  # whether the groups share one estimate of it

    @np.errstate(all="ignore")
    def df_between(self, own: Integers, other: Integers) -> Floats:
        """The degrees of freedom of each difference between groups, by Welch and Satterthwaite."""
        first, second = self.df[own], self.df[other]
        if self.is_pooled:
            return np.asarray(first)
        common = self.covariance[own, other]
        a, b = (np.abs(self.covariance[each, each] - common) for each in (own, other))
        seen, if_alike = (
            share**2 / first + (1 - share) ** 2 / second
            for share in (a / (a + b), (second + 1) / (first + second + 2))
        )
        return np.asarray(1 / (seen + _CAUTION * np.maximum(if_alike - seen, 0)))


@dataclass(frozen=True, eq=False)
class Covariance:
    model: MixedModel
    point: Point
    clustered: bool  # whether the individuals are the replicates, or the readings
    flat: Mask  # the groups that do not grow
    noise: SeriesNoise | None = None  # where series' errors are correlated or unequal

    @property
    def by_likelihood(self) -> bool:
        """Whether errors are independent and alike, as the likelihood has them."""
        return not self.clustered and self.noise is None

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

    def of(self, gradients: Floats, between: bool, apart: bool = False) -> Spread:
        """The covariance of the groups' estimates of one quantity, with its degrees of freedom.
        `gradients` has its derivatives by each group's phi, and zeros for a group to be left out.
        `between` suits the result to differences between groups, and `apart` gives each group its
        own variance whatever the data show."""
        unit = np.einsum("gj,gjhk,hk->gh", gradients, self.blocks, gradients)
        if not self.clustered:
            exact = not self.model.likelihood.noise_parameters
            pooled = self.dispersion, math.inf if exact else self.df_resid
            if self.noise is None:
                return _spread(unit, *pooled)
            theta = self.model.to_theta(self.model.unpack(self.point.x)[0])
            slopes = gradients / np.where(self.model.logged, theta, 1.0)
            return _spread(unit, *pooled, self.noise.of(slopes[:, self.model.design.problem.free]))
        directions = self._directions(gradients, between)[self.model.design.group_of]
        pulls = np.einsum("ijk,ik->ij", self.point.information, directions)
        variances = np.einsum("ij,ij->i", pulls, directions)
        weights = self._weights(variances)
        expected, own_df, df = self._moments(weights, variances, pulls)
        if not df > 0:
            return _spread(unit, math.nan, math.nan)
        influence = np.einsum("ij,ij->i", directions, self._residual_scores)
        observed, design = self.model.design.by_group(weights * influence**2), self.model.design
        factor = observed.sum() / expected.sum()
        if not factor > _COPIES * self.dispersion:
            return _spread(unit, self.dispersion, df)
        with np.errstate(all="ignore"):
            own = np.array([observed / expected, own_df])
        known = (design.sizes > 1) & (own_df > 0) & (own[0] > _COPIES * self.dispersion)
        variances, dfs = own[:, known]
        apart = known.sum() > 1 and (
            apart
            or differ(variances, dfs)
            or is_pooling_unsafe(variances, dfs, design.sizes[known])
        )
        return _spread(unit, factor, df, np.where(known, own, np.nan) if apart else None)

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

    def _moments(
        self, weights: Floats, variances: Floats, pulls: Floats
    ) -> tuple[Floats, Floats, float]:
        """By group, the mean of the weighted sum of squared influences under the working model, at
        a dispersion of 1, and the degrees of freedom that match its variance; then those of the
        sum over all groups."""
        design = self.model.design
        pulls, variances = pulls * np.sqrt(weights)[:, None], variances * weights
        leverage = np.einsum("ij,ijk,ik->i", pulls, self._own[design.group_of], pulls)
        outer = design.by_group(pulls[:, :, None] * pulls[:, None, :])
        crossed = np.einsum("gjk,gkhm->gjhm", outer, self.blocks)
        squares = np.einsum("gjhm,hmgj->gh", crossed, crossed)
        squares += np.diag(design.by_group(variances * (variances - 2 * leverage)))
        means = design.by_group(variances - leverage)
        return means, _df(means, np.diag(squares)), float(_df(means.sum(), squares.sum()))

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


def _spread(unit: Floats, pooled: float, df: float, own: Floats | None = None) -> Spread:
    """A covariance at a dispersion of 1, scaled by the pooled dispersion. `own` has a row of the
    groups' own dispersions and one of their degrees of freedom, with NaN where a group has none."""
    if own is None:
        return Spread(unit * pooled, np.full(len(unit), df))
    roots = np.sqrt(np.where(np.isnan(own[0]), pooled, own[0]))
    return Spread(unit * roots * roots[:, None], np.where(np.isnan(own[1]), df, own[1]), False)


@np.errstate(all="ignore")
def _df(mean: Any, squares: Any) -> Floats:
    # Where every group in question has one individual, all that is left is rounding error.
    return np.where((mean > 1e-4) & (squares > 0), np.maximum(mean**2 / squares, 1.0), np.nan)
