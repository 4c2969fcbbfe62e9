"""How the errors of a series hang together, and what that does to the variance of an estimate.

Several covariance structures are weighed by their restricted likelihoods, with the model taken as
linear about its fit. Under each, the estimate as it was made has a sandwich variance. No matrix of
readings by readings is formed."""

import math
from functools import cached_property, lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import TINY, Floats
from verhulst.fitting.estimate import Estimate

# Lag-one correlations: zero, and then evenly spaced on Fisher's z, on which their error is even.
_CORRELATIONS = np.tanh(np.linspace(0, 3.2, 17))
_PRIOR = np.log((1 - _CORRELATIONS**2) / np.mean(1 - _CORRELATIONS**2))  # even from 0 to 1
_POWERS = np.array([0.0, 0.5, 1.0])  # of the level or the gain, that the noise may follow
_LEAST_LEVEL = 0.03  # of the highest: even a reading of nothing has some noise
_LEAST_GAINS = (0.003, 0.1)  # the same for gains, whose tails a curve may follow well or badly
_FEWEST = 6  # degrees of freedom, below which no pattern can be told from chance
_EXACT = 1e-6  # of the readings: residuals this small are rounding, whatever their pattern
_LEAST_SINGULAR = 1e-7  # of the largest: a direction that the data do not fix
# Bayes factors that clean data reach one or two times in a hundred. A series that never falls
_STRONG, _IF_RISING = math.log(25), math.log(15)  # is far likelier to be a running total.
_UNEVEN = math.log(10)  # will do for uneven noise, which must also be large to be reported
_REVISED = 0.03  # of its steps: a running total is now and then corrected downwards
_MATERIAL = 1.3  # times a standard error: a 95% interval then covers under 87%
_HALVINGS = 20  # of the search for a quantile, which leave it good to five digits


class _Family(NamedTuple):
    """Structures, with a row for each."""

    evidence: Floats  # the restricted log-likelihood, with the log of a prior whose mean is 1
    covariance: Floats  # of the estimate, along the columns of `basis`


class ErrorStructure:
    def __init__(self, estimate: Estimate) -> None:
        problem, best = estimate.problem, estimate.solution
        whitening, order = problem.whitening(best), problem.order_in_time
        rows = order[whitening[order] > 0]
        self.estimate, self.whitening = estimate, whitening[rows]
        self.mean = estimate.fitted[rows]
        errors = estimate.likelihood.residuals(estimate.data.y, estimate.fitted)[rows]
        self.residuals = errors * self.whitening
        if estimate.likelihood.logarithmic:
            self.residuals *= self.mean
        scales = problem.scales(best.theta)[problem.free]
        jacobian = problem.jacobian(best.theta, problem.free)[rows] * self.whitening[:, None]
        basis, singular, axes = np.linalg.svd(np.nan_to_num(jacobian * scales), full_matrices=False)
        fixed = singular > _LEAST_SINGULAR * singular[0]
        self.basis, self.df = basis[:, fixed], rows.size - int(fixed.sum())
        self._to_basis = scales[:, None] * axes[fixed].T / singular[fixed]

    @property
    def is_telling(self) -> bool:
        size = _EXACT * np.linalg.norm(self.mean * self.whitening)
        return self.df >= _FEWEST and bool(
            self.basis.size and np.linalg.norm(self.residuals) > size
        )

    @cached_property
    def correlated(self) -> bool:
        """Whether the errors are clearly correlated, and some standard error much too small."""
        if self.residuals[1:] @ self.residuals[:-1] <= 0:
            return False  # as about a spike, which would pass for a large error in a gain
        by_level = self._autoregressive.evidence.reshape(_POWERS.size, -1)
        independent = _log_mean(by_level[:, 0]) - _PRIOR[0]
        accumulated = _log_mean(self._accumulated.evidence) - independent
        clear = max(_log_mean(by_level) - independent, accumulated) > _STRONG
        likely = self._never_falls and accumulated > _IF_RISING
        return (clear or likely) and self.understatement > _MATERIAL

    @property
    def is_running_total(self) -> bool:
        """Whether the series never falls, and noise in its gains accounts for its errors about as
        well as any correlation does."""
        by_level, by_gain = (_log_mean(each.evidence) for each in self._families)
        return self.correlated and self._never_falls and by_gain > by_level - _IF_RISING

    @cached_property
    def understatement(self) -> float:
        """By what factor the standard error of the worst affected parameter is too small."""
        return max(math.exp(self._weights @ np.log(self._inflation(n)) / 2) for n in self._free)

    def unevenness(self, least: float) -> float | None:
        """The same for noise that grows with the level, apart from any correlation. None unless the
        noise clearly does, and the factor is at least this."""
        loads = self.basis @ np.column_stack([self._load(name) for name in self._free])
        variances = self._spreads**2
        factors = np.sqrt((variances @ loads**2).max(axis=1) / variances.mean(axis=1))
        if factors.max() < least:
            return None
        evidence = self._autoregressive.evidence.reshape(_POWERS.size, -1)
        factor = float(factors[evidence[:, 0].argmax()])
        clear = _log_mean(evidence[1:]) - _log_mean(evidence[0]) > _UNEVEN
        return factor if clear and factor >= least else None

    def quantile(self, name: str, level: float) -> float:
        """Half the width of an interval, in the quantity's usual standard errors. It holds `level`
        of a mixture of Student's distributions, one for each structure."""
        from scipy.special import stdtr, stdtrit

        spreads, tail = np.sqrt(self._inflation(name)), (1 + level) / 2
        low, high = np.log(stdtrit(self.df, tail) * np.array([spreads.min(), spreads.max()]))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            held = self._weights @ stdtr(self.df, math.exp(middle) / spreads)
            low, high = (middle, high) if held < tail else (low, middle)
        return math.exp(high)

    def _inflation(self, name: str) -> Floats:
        """The variance of a quantity under each structure, over its usual one."""
        load = self._load(name)
        variances = np.concatenate([each.covariance @ load @ load for each in self._families])
        return np.asarray(np.maximum(variances / self.estimate.solution.dispersion, TINY))

    def _load(self, name: str) -> Floats:
        """The direction, among the columns of `basis`, of the errors that move a quantity."""
        estimate = self.estimate
        gradient = estimate.gradients[list(estimate.values).index(name), estimate.problem.free]
        with np.errstate(all="ignore"):
            load = gradient @ self._to_basis
            load /= np.abs(load).max()
        if not np.isfinite(load).all():  # it lies along a ridge: take the direction nearest to one
            load = np.eye(load.size)[-1]
        return np.asarray(load / np.linalg.norm(load))

    @property
    def _families(self) -> tuple[_Family, _Family]:
        return self._autoregressive, self._accumulated

    @property
    def _never_falls(self) -> bool:
        gains = np.diff(self.estimate.data.y)
        return bool(np.mean(gains < 0) <= _REVISED)

    @property
    def _free(self) -> list[str]:
        problem = self.estimate.problem
        return list(compress(problem.parameters.names, problem.free))

    @cached_property
    def _weights(self) -> Floats:
        """The posterior of the structures, with either family as likely beforehand."""
        scores = np.concatenate(
            [each.evidence - math.log(each.evidence.size or 1) for each in self._families]
        )
        weights = np.exp(scores - scores.max())
        return np.asarray(weights / weights.sum())

    @cached_property
    def _columns(self) -> Floats:
        return np.column_stack([self.basis, self.residuals])

    @cached_property
    def _spreads(self) -> Floats:
        """A row for each power: the size of each error, beyond what the error model says."""
        level = np.abs(self.mean) / (np.abs(self.mean).max() or 1.0)
        return np.asarray(np.hypot(level, _LEAST_LEVEL) ** _POWERS[:, None])

    @cached_property
    def _autoregressive(self) -> _Family:
        """AR(1) errors from one reading to the next, at each power and each correlation."""
        spreads, n, phi = self._spreads, self.mean.size, _CORRELATIONS[:, None, None]
        z = self._columns / spreads[:, :, None]
        whole, inner = (_gram(each, each)[:, None] for each in (z, z[:, 1:-1]))
        lagged = _gram(z[:, 1:], z[:, :-1])[:, None]
        grams = (whole - phi * (lagged + lagged.swapaxes(2, 3)) + phi**2 * inner) / (1 - phi**2)
        sizes = 2 * np.log(spreads).sum(axis=1)[:, None] + (n - 1) * np.log1p(-(_CORRELATIONS**2))
        # Products at every lag, by the Fourier transform. Lag zero is counted on both sides.
        waves = np.fft.rfft(self.basis.T * spreads[:, None], 2 * n)
        products = np.fft.irfft(waves[:, :, None] * waves[:, None].conj())[..., :n]
        products[..., 0] /= 2
        half = np.moveaxis(products @ _CORRELATIONS ** np.arange(n)[:, None], 3, 1)
        meats = half + half.swapaxes(2, 3)
        return self._weighed(
            np.concatenate(grams), (sizes - 2 * _PRIOR).ravel(), np.concatenate(meats)
        )

    @cached_property
    def _accumulated(self) -> _Family:
        """Independent errors in the gains, each of which is carried into every later reading."""
        estimate, q = self.estimate, self.basis.shape[1]
        gains = np.abs(np.diff(self.mean))
        one_level = estimate.problem.explains == "the series" and not estimate.options.increments
        if not (one_level and gains.any() and np.diff(estimate.data.t).all()):
            return _Family(np.empty(0), np.empty((0, q, q)))
        gains = np.append(min(abs(self.mean[0]) / gains.max(), 1), gains / gains.max())
        spreads = np.array(
            [np.ones(gains.size)]
            + [(gains + least) ** power for power in _POWERS[1:] for least in _LEAST_GAINS]
        )
        whitening = self.whitening[:, None]
        z = np.diff(self._columns / whitening, axis=0, prepend=0) / spreads[:, :, None]
        carried = np.cumsum((self.basis * whitening)[::-1], axis=0)[::-1] * spreads[:, :, None]
        sizes = 2 * np.log(spreads * self.whitening).sum(axis=1)
        return self._weighed(_gram(z, z), sizes, _gram(carried, carried))

    def _weighed(self, grams: Floats, sizes: Floats, meats: Floats) -> _Family:
        """For each structure V, from Z'V⁻¹Z for the basis and residuals, ln|V|, and B'VB."""
        whole, model = (np.linalg.slogdet(each)[1] for each in (grams, grams[:, :-1, :-1]))
        log_rss = whole - model
        evidence = np.nan_to_num(-(sizes + model + self.df * log_rss) / 2, nan=-math.inf)
        return _Family(evidence, meats * (np.exp(log_rss) / self.df)[:, None, None])


@lru_cache(maxsize=2)  # the findings, the table and the methods all ask
def error_structure(estimate: Estimate) -> ErrorStructure | None:
    """None where the readings are not in time, or are too few or too exact to show a pattern."""
    model = estimate.model
    in_time = model.in_time and model.kind != "grey" and not estimate.options.pairs
    if not (in_time and estimate.solution.grows and estimate.problem.free.any()):
        return None
    found = ErrorStructure(estimate)
    return found if found.is_telling else None


def _gram(left: Floats, right: Floats) -> Floats:
    return np.asarray(left.swapaxes(1, 2) @ right)


def _log_mean(logs: Floats) -> float:
    return float(np.logaddexp.reduce(logs.ravel())) - math.log(logs.size or 1)
