"""Dunnett's adjustment: the largest of several t statistics that have a control in common.

SciPy's takes samples, not estimates, and integrates at random."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.uncertainty.confidence import student_quantile

_NORMAL_NODES, _SCALE_NODES = 24, 60
_SPAN = 3.0  # of the double-exponential rule, which then reaches probabilities of 1e-14
_MOST_CORRELATION = 0.99


@dataclass(frozen=True)
class LargestT:
    """Of `count` statistics, each pair of which has this correlation."""

    count: int
    correlation: float
    df: float

    def exceeds(self, statistics: Floats) -> Floats:
        """The chance that the largest in size is above each of these."""
        from scipy.special import ndtr, stdtr

        sizes = np.abs(statistics)
        alone = 2 * stdtr(self.df, -sizes)
        if self.count < 2:
            return np.asarray(alone)
        common, chances = np.polynomial.hermite_e.hermegauss(_NORMAL_NODES)
        share = min(max(self.correlation, 0.0), _MOST_CORRELATION)
        bound, common = sizes[:, None, None] * self._scales[0][:, None], common * math.sqrt(share)
        outside = sum(ndtr((sign * common - bound) / math.sqrt(1 - share)) for sign in (1, -1))
        with np.errstate(divide="ignore"):
            some = -np.expm1(self.count * np.log1p(-np.minimum(outside, 1)))
        found = some @ chances @ self._scales[1] / chances.sum()
        # Far in the tail the quadrature is coarse, and these bounds hold exactly.
        return np.asarray(np.clip(found, alone, np.minimum(self.count * alone, 1)))

    def quantile(self, level: float) -> float:
        """The size that none passes, with this probability."""
        alone = student_quantile(level, self.df)
        if self.count < 2 or math.isnan(alone):
            return alone
        from scipy.optimize import brentq

        def excess(size: float) -> float:
            return float(self.exceeds(np.array([size]))[0]) - (1 - level)

        bonferroni = student_quantile(1 - (1 - level) / self.count, self.df)
        return float(brentq(excess, 0.999 * alone, 1.001 * bonferroni, rtol=1e-7))

    @cached_property
    def _scales(self) -> tuple[Floats, Floats]:
        """Values of the estimated standard error over the true one, and their weights."""
        from scipy.special import chdtri, expit

        if self.df == math.inf:
            return np.ones(1), np.ones(1)
        steps = np.linspace(-_SPAN, _SPAN, _SCALE_NODES)
        chances = expit(math.pi * np.sinh(steps))
        weights = chances * (1 - chances) * np.cosh(steps)
        return np.sqrt(chdtri(self.df, chances) / self.df), weights / weights.sum()


def adjusted(statistics: Floats, df: Any, correlations: Floats, level: float) -> Floats:
    """For t statistics that are looked at together, three rows: the p of each by itself, its
    adjusted p, and the quantile of its interval. An interval then holds zero just when the adjusted
    p is above 1 - level. `df` may differ between them, and a statistic of NaN is no test."""
    made, df = np.isfinite(statistics), np.broadcast_to(df, statistics.shape)
    count, found = int(made.sum()), np.full((3, statistics.size), np.nan)
    mean = (correlations[made][:, made].sum() - count) / max(count * (count - 1), 1)
    for each in np.unique(df[df > 0]).tolist():
        own, largest = df == each, LargestT(count, mean, each)
        found[0, own] = LargestT(1, 0.0, each).exceeds(statistics[own])
        found[1, own], found[2, own] = largest.exceeds(statistics[own]), largest.quantile(level)
    return found
