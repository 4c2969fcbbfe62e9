"""How the errors of a series hang together, and what that does to the variance of an estimate.

Several covariance structures are weighed by their restricted likelihoods, with the model taken as
linear about its fit. Under each, the estimate as it was made has a sandwich variance. No matrix of
readings by readings is formed."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from verhulst.common.arrays import HUGE, TINY, Floats, Mask
from verhulst.common.products import product
from verhulst.common.rows import Rows, Stacked, cached, changes, dot, packed
from verhulst.fitting.likelihoods import Normal
from verhulst.fitting.stacked.fits import Fits

# Lag-one correlations: zero, and then evenly spaced on Fisher's z, on which their error is even.
_CORRELATIONS = np.tanh(np.linspace(0, 3.2, 17))
_PRIOR = np.log((1 - _CORRELATIONS**2) / np.mean(1 - _CORRELATIONS**2))  # even from 0 to 1
# Errors are taken to forget their past within so many readings, but within half of a short record
# and a sixth of a long one. A slower drift cannot be told from a wrong shape, and would leave the
# level of the whole curve unknown.
_MEMORY = 20
_REVISED = 0.03  # of its steps: a running total is now and then corrected downwards
IF_RISING = math.log(15)  # the odds that a series which never falls is a running total
_POWERS = np.array([0.0, 0.5, 1.0])  # of the level or the gain, that the noise may follow
_LEAST_LEVEL = 0.03  # of the highest: even a reading of nothing has some noise
_LEAST_GAINS = (0.003, 0.1)  # the same for gains, whose tails a curve may follow well or badly
_FEWEST = 6  # degrees of freedom, below which no pattern can be told from chance
_EXACT = 1e-6  # of the readings: residuals this small are rounding, whatever their pattern
_LEAST_SINGULAR = 1e-7  # of the largest: a direction that the data do not fix


class _Basis(Stacked):
    """The directions in which the parameters move the fit. One that the data do not fix is zero."""

    def __init__(self, jacobian: Floats, scales: Floats) -> None:
        scaled = np.nan_to_num(jacobian * scales[:, :, None]).swapaxes(1, 2)
        columns, singular, axes = np.linalg.svd(scaled, full_matrices=False)
        self.fixed = singular > _LEAST_SINGULAR * singular[:, :1]
        self.vectors = columns.swapaxes(1, 2) * self.fixed[:, :, None]
        inverse = np.where(self.fixed, 1 / singular, 0)
        self.from_parameters = scales[:, :, None] * axes.swapaxes(1, 2) * inverse[:, None]


class _Family(Stacked):
    """Structures, with a row for each series and a column for each structure."""

    def __init__(self, grams: Floats, sizes: Floats, basis: _Basis, df: Floats) -> None:
        """For each structure V, from ln|V|, and Z'V⁻¹Z for the basis and the residuals, which has
        the axes of Z first. Its determinants are the products of its pivots."""
        model = np.zeros(sizes.shape)
        for fixed in basis.fixed.T:
            pivot = np.where(fixed[:, None], grams[0, 0], 1)
            grams = grams[1:, 1:] - grams[1:, :1] * (grams[:1, 1:] / pivot)
            model += np.log(np.abs(pivot))
        rss = np.abs(grams[0, 0])
        evidence = -(sizes + model + df[:, None] * np.log(rss)) / 2
        # The restricted log-likelihood, with the log of a prior whose mean is 1.
        self.evidence = np.where(np.isnan(evidence), -np.inf, np.minimum(evidence, HUGE))
        self.scale = rss / df[:, None]


class ErrorStructures(Stacked):
    """Of each series. What is costly is worked out when asked for, so take the rows that matter."""

    def __init__(self, fits: Fits) -> None:
        self.fits, data, likelihood = fits, fits.data, fits.likelihood
        whitening = fits.whitening()
        residuals = likelihood.residuals(data.y, fits.fitted) * whitening
        residuals = residuals * fits.fitted if likelihood.logarithmic else residuals
        used, n, self._columns = data.valid & (fits.in_time(whitening) > 0), data.n, None
        if np.count_nonzero(used) < n.sum():
            self._columns, n = packed(used)
        self.means = Rows(data.t, self._in_use(fits.fitted), n)
        self.whitening = self._in_use(whitening)
        self.residuals = self._in_use(residuals) * self.means.valid

    @cached
    def telling(self) -> Mask:
        """False where the readings are too few or too exact to show a pattern."""
        size = _EXACT**2 * self.means.total((self.means.y * self.whitening) ** 2)
        rough = dot(self.residuals, self.residuals) > size
        return np.asarray((self.df >= _FEWEST) & self.basis.fixed.any(axis=1) & rough)

    @cached
    def never_falls(self) -> Mask:
        """Whether a series falls so seldom that it could be a running total with a few
        corrections."""
        data = self.fits.data
        return np.asarray((changes(data.y) < 0).sum(axis=1) <= _REVISED * (data.n - 1))

    @cached
    def basis(self) -> _Basis:
        fits, weights = self.fits, self.whitening * self.means.valid
        jacobian = self._in_use(fits.jacobian(fits.theta)) * weights[:, None]
        return _Basis(jacobian, fits.scales(fits.theta)[:, fits.parameters.free])

    @cached
    def df(self) -> Any:
        return self.means.n - self.basis.fixed.sum(axis=1)

    @cached
    def spreads(self) -> Floats:
        """By series and power: the size of each error, beyond what the error model says."""
        if type(self.fits.likelihood) is not Normal:  # the others already follow the level
            return np.ones((len(self.means), _POWERS.size, self.means.y.shape[1]))
        level = np.abs(self.means.y)
        level = (level / np.maximum(level.max(axis=1, keepdims=True), TINY)) ** 2
        full = np.sqrt(level + _LEAST_LEVEL**2)
        return np.stack([np.ones(full.shape), np.sqrt(full), full], axis=1)

    @cached
    def autoregressive(self) -> _Family:
        """AR(1) errors from one reading to the next, at each power and each correlation."""
        n, phi = self.means.n, _CORRELATIONS
        z = self._with_residuals[:, None] / self.spreads[:, :, None]
        ends = np.stack([z[..., 0], z[np.arange(n.size), ..., n - 1]], axis=-1)
        whole, lagged = _gram(z, z), _gram(z[..., 1:], z[..., :-1])
        parts = np.stack([whole, lagged + lagged.swapaxes(0, 1), whole - _gram(ends, ends)], -1)
        grams = product(parts.reshape(-1, 3), np.array([phi**0, -phi, phi**2]) / (1 - phi**2))
        logs = 2 * self.means.total(np.log(self.spreads[:, -1]))[:, None] * _POWERS
        sizes = logs[:, :, None] + (n - 1)[:, None, None] * np.log1p(-(phi**2)) - 2 * _PRIOR
        grams = grams.reshape(*whole.shape[:3], -1)
        memory = np.clip(_MEMORY, n / 6, n / 2)[:, None, None]
        sizes = np.where((1 - phi) * memory < 1, np.inf, sizes)
        return _Family(grams, sizes.reshape(n.size, -1), self.basis, self.df)

    @property
    def by_level(self) -> Floats:
        """The evidence for those, by series, power and correlation."""
        return self.autoregressive.evidence.reshape(len(self.means), _POWERS.size, -1)

    @property
    def independent(self) -> Floats:
        """The evidence for errors with no correlation, at any power."""
        return np.asarray(log_mean(self.by_level[:, :, 0]) - _PRIOR[0])

    @cached
    def accumulated(self) -> _Family:
        """Independent errors in the gains, each of which is carried into every later reading."""
        fits, spreads, valid = self.fits, self._gain_spreads, self.means.valid
        z = self._with_residuals / self.whitening[:, None]
        z[..., 1:] = changes(z) * valid[:, None, 1:]
        z = z[:, None] / spreads[:, :, None]
        logs = (
            dot(np.log(spreads), valid[:, None]) + self.means.total(np.log(self.whitening))[:, None]
        )
        found = _Family(_gram(z, z), 2 * logs, self.basis, self.df)
        one_level = self.never_falls & (fits.of_the_series and not fits.options.increments)
        # Precise measurements of a rise never fall either, and would be widened many times over.
        # So values that are not counts must show clearly that their errors accumulate.
        are_counts = ~(fits.data.y % 1).any(axis=1)
        one_level &= are_counts | (log_mean(found.evidence) - self.independent > IF_RISING)
        found.evidence[~((self.means.range > 0) & ~fits.data.repeats & one_level)] = -np.inf
        return found

    @cached
    def weights(self) -> Floats:
        """The posterior of the structures, with correlations even on Fisher's z beforehand. Strong
        ones are easily missed in a short series, and it is those that matter to an interval."""
        return _posterior(self.by_level - _PRIOR, self.accumulated.evidence)

    @cached
    def own_loads(self) -> Floats:
        """`loads` of the free parameters."""
        return self.loads(np.eye(self.fits.parameters.free_count))

    @cached
    def own_inflation(self) -> Floats:
        return self.inflation(self.own_loads)

    def loads(self, gradients: Floats) -> Floats:
        """By series and quantity, the pattern of errors that moves that quantity. It is given by a
        row of its derivatives by the free parameters."""
        basis = self.basis
        load = gradients @ basis.from_parameters
        load /= np.abs(load).max(axis=2, keepdims=True)
        # For one that lies along a ridge, take the direction nearest to one.
        last = np.arange(load.shape[2]) == basis.fixed.sum(axis=1)[:, None, None] - 1
        load = np.where(np.isfinite(load).all(axis=2, keepdims=True), load, last)
        return np.asarray(load / np.sqrt(dot(load, load))[:, :, None] @ basis.vectors)

    def inflation(self, loads: Floats) -> Floats:
        """By series, quantity and structure: the quantity's variance, over its usual one."""
        # A sum of products at every lag, weighted by a correlation's powers, is one over the
        # Fourier transforms of the two.
        length = min(k << int((2 * loads.shape[2] - 1) / k).bit_length() for k in (2, 3, 5))
        waves = np.fft.rfft(loads[:, :, None] * self.spreads[:, None], length)
        power = (waves.real**2 + waves.imag**2).reshape(-1, waves.shape[-1])
        by_level = product(power, _spectra(length)).reshape(*loads.shape[:2], -1)
        carried = np.cumsum((loads * self.whitening[:, None])[..., ::-1], axis=2)[..., ::-1]
        by_gain = carried**2 @ (self._gain_spreads**2).swapaxes(1, 2)
        scales = np.hstack([self.autoregressive.scale, self.accumulated.scale])
        scales = scales / self.fits.dispersion[:, None]
        found = np.concatenate([by_level, by_gain], axis=2) * scales[:, None]
        return np.where(self.weights[:, None] > 0, np.maximum(found, TINY), 1.0)

    @cached
    def _with_residuals(self) -> Floats:
        return np.concatenate([self.basis.vectors, self.residuals[:, None]], axis=1)

    @cached
    def _gain_spreads(self) -> Floats:
        mean = self.means.y
        gains = np.abs(np.column_stack([mean[:, 0], changes(mean)]))
        gains = np.minimum(gains / np.maximum(gains[:, 1:].max(axis=1, keepdims=True), TINY), 1)
        raised = [gains + least for least in _LEAST_GAINS]
        return np.stack([np.ones(gains.shape), *map(np.sqrt, raised), *raised], axis=1)

    def _in_use(self, table: Floats) -> Floats:
        """In order of time, and without the readings that have no weight."""
        table, columns = self.fits.in_time(table), self._columns
        if columns is None:
            return np.asarray(table)
        return np.take_along_axis(table, columns if table.ndim == 2 else columns[:, None], axis=-1)


@functools.lru_cache(maxsize=16)
def _spectra(length: int) -> Floats:
    """A column for each correlation, with each frequency but the two at the ends counted twice."""
    lags = np.minimum(np.arange(length), length - np.arange(length))
    spectra = np.fft.rfft(_CORRELATIONS ** lags[:, None], axis=0).real / length
    spectra[1 : (length + 1) // 2] *= 2
    return np.asarray(spectra)


def _gram(left: Floats, right: Floats) -> Floats:
    """Of tables by series, structure, column and reading. It has the two axes of columns first."""
    return np.asarray(np.vecdot(left.transpose(2, 0, 1, 3)[:, None], right.transpose(2, 0, 1, 3)))


def shared_weights(series: Sequence[ErrorStructures]) -> Floats:
    """The posterior of one structure that these series have in common, under the prior of
    `ErrorStructures.weights`. Each is one row."""
    by_level = np.sum([each.by_level - _PRIOR for each in series], axis=0)
    by_gain = np.sum([each.accumulated.evidence for each in series], axis=0)
    return np.asarray(_posterior(by_level, by_gain)[0])


def _posterior(by_level: Floats, by_gain: Floats) -> Floats:
    """For each series, the probability of each autoregressive structure and then of each
    accumulating one, from their log marginal likelihoods."""
    families = by_level.reshape(len(by_level), -1), by_gain + IF_RISING
    scores = np.hstack([each - math.log(each.shape[1]) for each in families])
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def shared_evidence(by_level: Floats) -> float:
    """The log Bayes factor for one AR(1) correlation in all of these series, against none."""
    together = (by_level - _PRIOR).sum(axis=0, keepdims=True)
    return float(log_mean(together + _PRIOR)[0] - log_mean(together[:, :, 0])[0])


def log_mean(logs: Floats) -> Floats:
    """The log of the mean of the exponentials, for each series."""
    logs = logs.reshape(len(logs), -1)
    top = np.maximum(logs.max(axis=1), -HUGE)
    return np.asarray(top + np.log(np.exp(logs - top[:, None]).mean(axis=1)))
