"""Which series have correlated or uneven errors, and how much wider that makes intervals."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.rows import cached, dot, pick
from verhulst.fitting.stacked.fits import Fits
from verhulst.uncertainty.confidence import student_quantiles
from verhulst.uncertainty.error_structure import (
    IF_RISING,
    ErrorStructures,
    log_mean,
    shared_evidence,
)

_STRONG = math.log(25)  # a Bayes factor that clean data reach one or two times in a hundred
_SHORT = 30  # readings. In fewer, a mild correlation seldom shows more than even odds
_TOGETHER = math.log(1.5)  # more for a test, since a false alarm costs it much power
_UNALIKE = math.log(3)  # what a running total needs, if its residuals do not look correlated
_UNEVEN = math.log(10)  # will do for uneven noise, which must also be large to be reported
# Times a standard error: a 95% interval then covers under 93%, and under 87%.
_NOTICEABLE, _MATERIAL = 1.1, 1.3
_NEGLIGIBLE = 1e-8  # a structure's posterior, which moves no quantile in its fifth digit
_CLOSE, _MOST_STEPS = 1e-4, 30  # of Newton's method, whose next step would be the square of this


class Correlation:
    """Which series have correlated errors.

    Attributes:
        widened: Correlation is likely, so the printed intervals allow for it. Waiting for proof
            would leave too narrow half of those of a short, mildly correlated series.
        correlated: It is clear, and some standard error is much too small.
        understatement: By what factor, for the worst affected parameter.
        running_total: The series also never falls, and noise in its gains accounts for its errors
            about as well as any correlation does.
    """

    @np.errstate(all="ignore")
    def __init__(self, fits: Fits) -> None:
        model, self.fits = fits.model, fits
        in_time = fits.options.in_time(model) and model.has_likelihood
        self.applies = fits.changes & (in_time and fits.parameters.free_count > 0)
        self.widened, self.correlated, self.running_total = np.zeros((3, len(fits)), bool)
        self.understatement = np.ones(len(fits))
        if not self.applies.any():
            return
        residuals = self.structures.residuals
        # Not so about a spike, nor always in a short running total, whose fit takes up its errors.
        alike = dot(residuals[:, 1:], residuals[:, :-1]) > 0
        rows = self.applies & (alike | self.structures.never_falls)
        if not rows.any():
            return
        part = self.structures.take(rows)
        by_gain = log_mean(part.accumulated.evidence) - part.independent
        by_level = log_mean(part.by_level) - part.independent
        evidence = np.where(alike[rows], np.maximum(by_level, by_gain), by_gain - _UNALIKE)
        clear = alike[rows] & ((evidence > _STRONG) | (by_gain > IF_RISING))
        self.correlated[rows] = clear
        self.running_total[rows] = by_gain > by_level - IF_RISING
        bar = _bar(part.fits.data.n)
        # Replicates come in no order, so a little likeness between them is chance.
        rows[rows] = likely = (clear | ((evidence > bar) & ~part.fits.data.repeats)) & part.telling
        if likely.any():
            part = part.take(likely)
            logs = dot(np.log(part.own_inflation), part.weights[:, None])
            self.understatement[rows] = np.exp(logs.max(axis=1) / 2)
            self.widened = self.understatement > _NOTICEABLE
            self.of_widened = part.take(self.widened[rows])
        self.correlated &= self.understatement > _MATERIAL
        self.running_total &= self.correlated

    @cached
    def structures(self) -> ErrorStructures:
        return ErrorStructures(self.fits)

    def unevenness(self, tried: Mask, least: Floats) -> Floats:
        """By what factor some standard error is too small, for noise that grows with the level.
        Zero unless the noise clearly does, and the factor is at least this."""
        rows, found = tried & self.applies, np.zeros(tried.size)
        if not rows.any():
            return found
        # No factor is more than that of the noisiest reading.
        variances = self.structures.spreads[:, -1] ** 2
        rows &= variances.max(axis=1) >= least**2 * self.structures.means.mean(variances)
        if not rows.any():
            return found
        part = self.structures.take(rows)
        variances = part.spreads**2
        usual = dot(variances, part.means.valid[:, None]) / part.means.n[:, None]
        factors = np.sqrt((variances @ (part.own_loads**2).swapaxes(1, 2)).max(axis=2) / usual)
        large = part.telling & (factors.max(axis=1) >= least[rows])
        if large.any():
            rows[rows], evidence = large, part.take(large).by_level
            factor = pick(factors[large], evidence[:, :, 0].argmax(axis=1))
            clear = log_mean(evidence[:, 1:]) - log_mean(evidence[:, 0]) > _UNEVEN
            found[rows] = np.where(clear & (factor >= least[rows]), factor, 0)
        return found

    def own_quantiles(self, level: float) -> Floats:
        """By series and parameter, those of `widened_quantiles`, or zero with no correlation."""
        found = np.zeros(self.fits.theta.shape)
        if self.widened.any():
            part, free = self.of_widened, self.fits.parameters.free
            found[np.ix_(self.widened, free)] = widened_quantiles(part, part.own_inflation, level)
        return found


@lru_cache(maxsize=2)  # the findings, the table and the methods all ask
def correlation_in(fits: Fits) -> Correlation:
    return Correlation(fits)


@np.errstate(all="ignore")
def is_likely_in_common(series: Sequence[tuple[Fits, int]]) -> bool:
    """Whether some series, each a row of its fits, are likely to have correlated errors: clearly so
    for one of them, or on the evidence of all for a correlation that they share."""
    evidence, readings = [], 0
    for fits, row in series:
        errors = correlation_in(fits)
        if errors.correlated[row]:
            return True
        if errors.applies[row] and errors.structures.telling[row] and not fits.data.repeats[row]:
            evidence.append(errors.structures.by_level[row])
            readings += fits.data.n[row]
    return bool(evidence) and bool(shared_evidence(np.array(evidence)) > _bar(readings) + _TOGETHER)


def _bar(readings: Any) -> Any:
    """The log of the Bayes factor at which correlation is taken to be likely."""
    return np.log(np.clip(readings / _SHORT, 1, math.exp(_STRONG)))


@np.errstate(all="ignore")
def widened_quantiles(structures: ErrorStructures, inflation: Floats, level: float) -> Floats:
    """By series and quantity: half the width of an interval, in the usual standard errors. It holds
    `level` of a mixture of Student's distributions, one for each structure."""
    from scipy.special import gammaln, stdtr

    counts = np.broadcast_to(structures.weights[:, None] > _NEGLIGIBLE, inflation.shape)
    series, quantity, which = counts.nonzero()
    case, size = series * inflation.shape[1] + quantity, inflation[..., 0].size
    weights, df = structures.weights[series, which], structures.df[series]
    peak = np.exp(gammaln((df + 1) / 2) - gammaln(df / 2)) / np.sqrt(np.pi * df)
    logs, tail = np.log(inflation) / 2, (1 - level) / 2
    usual = np.log(student_quantiles(level, structures.df))[:, None]
    low, high = ((usual + each).ravel() for each in (logs.min(axis=2), logs.max(axis=2)))
    x, logs = (usual + dot(logs, structures.weights[:, None])).ravel(), logs[counts]
    moving = np.ones(size, bool)
    for _ in range(_MOST_STEPS):
        on = moving[case]
        z, nu = np.exp(x[case[on]] - logs[on]), df[on]
        beyond = np.bincount(case[on], weights[on] * stdtr(nu, -z), size)
        density = weights[on] * peak[on] * z * (1 + z**2 / nu) ** (-(nu + 1) / 2)
        low, high = np.where(beyond > tail, x, low), np.where(beyond > tail, high, x)
        newton = x + np.log(beyond / tail) * beyond / np.bincount(case[on], density, size)
        inside = (newton >= low) & (newton <= high)
        step = (np.where(inside, newton, (low + high) / 2) - x) * moving
        x = np.where(moving, x + step, x)
        if not (moving := np.abs(step) > _CLOSE).any():
            break
    return np.asarray(np.exp(x).reshape(inflation.shape[:2]))
