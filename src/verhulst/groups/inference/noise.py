"""Whether groups need their own variances, and what correlated errors add to them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verhulst.analysis.series import SeriesAnalysis
from verhulst.common.arrays import Floats, Integers
from verhulst.uncertainty.correlation import correlation_in, is_likely_in_common
from verhulst.uncertainty.error_structure import ErrorStructures, shared_weights

_CHANCE = 0.005  # that equal variances are taken for unequal
_MATERIAL = 3.0  # a ratio of variances, below which a pooled one misleads little
_UNDERSTATED = 1.15  # times the variance of a comparison: a 5% test then rejects 7% of the time
_LOPSIDED = 2.5  # a ratio of sizes, at which the small group cannot show that its spread is larger


def differ(variances: Floats, df: Floats) -> bool:
    """Whether these variances are clearly unequal, by Bartlett's test, and by enough to matter."""
    from scipy.special import chdtrc

    k, total = variances.size, df.sum()
    if k < 2 or not variances.max() > _MATERIAL * variances.min() > 0:
        return False
    statistic = total * np.log(df @ variances / total) - df @ np.log(variances)
    correction = 1 + (np.sum(1 / df) - 1 / total) / (3 * (k - 1))
    return bool(chdtrc(k - 1, statistic / correction) < _CHANCE)


def is_pooling_unsafe(variances: Floats, df: Floats, sizes: Integers) -> bool:
    """Whether groups of unequal size need their own variances. A pooled one is mostly that of the
    large groups, while a comparison depends mostly on those of the small ones."""
    pooled = df @ variances / df.sum()
    understated = np.sum(variances / sizes) > _UNDERSTATED * np.sum(pooled / sizes)
    is_uneven = sizes.max() > sizes.min() + 1
    return bool(is_uneven and (understated or sizes.max() >= _LOPSIDED * sizes.min()))


@dataclass(frozen=True, eq=False)
class SeriesNoise:
    """The errors of groups that are one series each, as the series' own fits show them."""

    own: Sequence[SeriesAnalysis | None]  # for each group, if it can be fitted alone

    @cached_property
    def correlated(self) -> bool:
        return is_likely_in_common([(each.batch.fits, each.row) for each in self.own if each])

    @cached_property
    def unequal(self) -> bool:
        """Whether the series' own variances differ. That of a count follows from its mean."""
        fitted = [each for each in self.own if each]
        if not fitted or fitted[0].options.likelihood.fixed_dispersion:
            return False
        known = ~np.isnan(self._usual[0])
        return differ(self._usual[0][known], self._usual[1][known])

    @np.errstate(all="ignore")
    def of(self, gradients: Floats) -> Floats:
        """For a quantity with these derivatives by each group's free parameters: a row of the
        groups' dispersions, as enlarged by any correlation, and one of their degrees of freedom.
        Both are NaN for a group with no fit of its own."""
        dispersion, df = found = self._usual.copy()
        for group, structures in self._structures.items():
            logs = np.log(structures.inflation(structures.loads(gradients[None, [group]]))[0, 0])
            mean = logs @ self._weights
            # Doubt about the structure counts as doubt about the variance, whose log has the
            # variance 2/df.
            df[group] = 2 / (2 / df[group] + (logs - mean) ** 2 @ self._weights)
            dispersion[group] *= max(np.exp(mean), 1)
        return found

    @cached_property
    def _weights(self) -> Floats:
        return shared_weights([*self._structures.values()])

    @cached_property
    def _usual(self) -> Floats:
        found = np.full((2, len(self.own)), np.nan)
        for group, each in enumerate(self.own):
            if each:
                fits = each.batch.fits
                found[:, group] = fits.dispersion[each.row], fits.df_resid[each.row]
        return found

    @cached_property
    def _structures(self) -> dict[int, ErrorStructures]:
        found = {}
        for group, each in enumerate(self.own if self.correlated else ()):
            errors = each and correlation_in(each.batch.fits)
            if each and errors and errors.applies[each.row] and errors.structures.telling[each.row]:
                found[group] = errors.structures.take(np.array([each.row]))
        return found
