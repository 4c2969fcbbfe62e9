"""Readings that stand apart from both the fit and their neighbours."""

from typing import Any, NamedTuple, cast

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.rows import (
    Rows,
    Stacked,
    bridged,
    changes,
    dot,
    last_of,
    medians,
    pick,
    quantiles,
)
from verhulst.engine.robust.irls import MEDIAN_DEVIATION
from verhulst.fitting.change import gross_spikes
from verhulst.fitting.likelihoods import Normal
from verhulst.fitting.options import Options
from verhulst.fitting.stacked.fits import Fits
from verhulst.models.catalogue import find_model
from verhulst.models.curve import Curve
from verhulst.uncertainty.confidence import student_quantiles

_CHANCE = 0.005  # that a clean series has one named
FEWEST_LEFT = 3  # degrees of freedom, once suspects are set aside, to judge them by
_SUSPECT = 3.5  # robust standard deviations; below it nothing is refitted
_LEAST = 0.03  # of the range: a smaller residual changes no conclusion
_HINT = 0.25  # of a suspect's least spike: setting others aside makes no smaller one so large
_NEIGHBOURS = 6  # on each side, from which the local noise is estimated
_MOST_HIDDEN = 4  # suspects that pass the test before the search ends
_READINGS_EACH, _MOST = 8, 12  # a suspect for each so many readings, and in all: more are a pattern
_BULK = [0.9, 0.1]  # quantiles, between which the range is not stretched by the outliers themselves
_SPIKE_SLACK = 1.3  # a spike is measured from its neighbours, whose own noise may shorten it
_LEAST_SINGULAR = 1e-6  # of the largest: directions that the data do not fix add no leverage
_LEFT_OVER = 0.5  # of what suspects add to the RSS: a shape that leaves less accounts for them


class Outliers(NamedTuple):
    """Tables like those of the fits, or one row of them."""

    which: Mask
    mean: Floats  # of the model fitted without them


def find_outliers(fits: Fits) -> Outliers:
    """Suspects are set aside one at a time, refitting each time, so that one cannot hide another.
    All up to the last that fails a deletion test are outliers (as in Rosner's 1983 test)."""
    data, found = fits.data, Outliers(np.zeros(fits.data.y.shape, bool), fits.fitted.copy())
    rounds = np.minimum(
        np.minimum(1 + data.n // _READINGS_EACH, _MOST), fits.df_resid - FEWEST_LEFT
    )
    going = (rounds > 0) & (data.range > 0) & (fits.exact.sum(axis=1) > rounds)
    if not (fits.of_the_series and fits.model.has_likelihood and going.any()):
        return found
    search, turn = _Search(fits.take(going), going.nonzero()[0]), 0
    going = search.pick_suspects() & search.could_matter()
    while going.any():
        search, turn = search.take(going), turn + 1
        verdicts, solved = search.test_suspects()
        new = solved & pick(verdicts, search.worst)
        found.which[search.rows[new]] = verdicts[new]
        found.mean[search.rows[new]] = search.mean[new]
        hidden = turn - found.which[search.rows].sum(axis=1)
        going = solved & (new | (hidden < _MOST_HIDDEN)) & (turn < rounds[search.rows])
        going &= search.pick_suspects()
    named = found.which.any(axis=1)
    if named.any():
        doubted = named & ~_is_in_step(data, found.which)
        if doubted.any() and fits.model.is_curve and fits.model.x.is_time:
            suspects = Outliers(found.which[doubted], found.mean[doubted])
            doubted[doubted] = ~_is_only_shape(fits.take(doubted), suspects)
        cleared = named & ~doubted
        found.which[cleared], found.mean[cleared] = False, fits.fitted[cleared]
    return found


class _Search(Stacked):
    """The series in which suspects are still being set aside."""

    def __init__(self, fits: Fits, rows: Integers) -> None:
        data, self.fits, self.rows = fits.data, fits, rows
        self.theta, self.mean, self.aside = fits.theta, fits.fitted, np.zeros(data.y.shape, bool)
        measured = None if fits.exact.sum() == data.n.sum() else fits.exact
        self.spikes = _spikes(fits.pearson_residuals(self.mean), data.n, measured)
        self.gross = gross_spikes(data) & fits.exact
        high, low = quantiles(data.y, data.valid, *_BULK)
        self.least = _LEAST / 2 * (high - low) * (type(fits.options.likelihood) is Normal)

    def pick_suspects(self) -> Mask:
        """Set `worst`, and say in which series it is worth a refit."""
        kept, gross = self.fits.exact & ~self.aside, last_of(self.gross & ~self.aside)
        self.worst = np.where(gross >= 0, gross, (self.spikes * kept).argmax(axis=1))
        usual = _SUSPECT * medians(self.spikes, kept) / MEDIAN_DEVIATION
        bar = np.maximum(usual, self.least * pick(self.fits.weights, self.worst))
        return np.asarray((gross >= 0) | (pick(self.spikes, self.worst) > bar))

    def could_matter(self) -> Mask:
        """False for a series that never turns back and has no hint of a spike at either end. Any
        suspect would be in step, so the refits that most running totals would need are spared."""
        data = self.fits.data
        hints = self.gross | (self.spikes >= _HINT * self.least[:, None] * self.fits.weights)
        return np.asarray(~_never_falls(data) | hints[:, 0] | pick(hints, data.n - 1))

    def test_suspects(self) -> tuple[Mask, Mask]:
        """Refit without `worst` too. Returns the readings set aside that are too far from the fit
        to the rest, and the series that have such a fit."""
        fits, data = self.fits, self.fits.data
        self.aside = self.aside | (data.columns == self.worst[:, None])
        theta, kept = fits.solve_without(self.aside, self.theta), fits.exact & ~self.aside
        solved = np.asarray(~np.isnan(theta).any(axis=1))
        self.theta = np.where(solved[:, None], theta, self.theta)
        self.mean = fits.mean(self.theta)
        residuals = fits.pearson_residuals(self.mean)
        self.spikes = _spikes(residuals, data.n, kept)
        df_resid = fits.df_resid - self.aside.sum(axis=1)
        bar = student_quantiles(1 - _CHANCE / data.n, df_resid)[:, None]
        bar = bar * np.sqrt(_variances(fits, residuals, self.mean, kept, df_resid))
        distance = np.minimum(np.abs(residuals), _SPIKE_SLACK * self.spikes)
        far = self.aside & (distance > bar)
        if not fits.likelihood.logarithmic:
            extent = data.kept(kept).range
            far &= np.abs(data.y - self.mean) > _LEAST * extent[:, None]
        # Leverage only raises the bar, and is costly, so it is found last.
        if (tested := solved & pick(far, self.worst)).any():
            leverage = self.take(tested)._leverage()
            far[tested] &= distance[tested] > bar[tested] * np.sqrt(1 + leverage)
        return far, solved

    def _leverage(self) -> Floats:
        fits, kept = self.fits, self.fits.exact & ~self.aside
        root = fits.weights / fits.likelihood.deviation(fits.data.y, self.mean)
        scales = fits.scales(self.theta)[:, fits.parameters.free, None]
        jacobian = np.nan_to_num(fits.jacobian(self.theta) * root[:, None] * scales)
        if not jacobian.size:
            return np.zeros(kept.shape)
        triangle = np.linalg.qr((jacobian * kept[:, None]).swapaxes(1, 2), "r")
        loads = np.linalg.pinv(triangle, _LEAST_SINGULAR).swapaxes(1, 2) @ jacobian
        return np.asarray((loads**2).sum(axis=1))


def _variances(fits: Fits, residuals: Floats, mean: Floats, kept: Mask, df_resid: Any) -> Floats:
    """Noise is seldom even, so a reading is judged by the largest of three estimates of it."""
    likelihood, count = fits.likelihood, kept.sum(axis=1, keepdims=True)
    squares = residuals**2 * kept * (count / df_resid[:, None])
    total, near = squares.sum(axis=1, keepdims=True), _window_sums(squares)
    variance = np.maximum(total / count, near / np.maximum(_window_sums(kept), 1))
    if type(fits.options.likelihood) is Normal:
        size = dot(mean * kept, mean)[:, None]
        variance = np.maximum(variance, mean**2 * (total / np.where(size > 0, size, np.inf)))
    return np.asarray(np.maximum(variance, likelihood.outlier_variance(mean)))


def _window_sums(table: Any) -> Floats:
    width = 2 * _NEIGHBOURS + 1
    sums = np.zeros((len(table), table.shape[1] + width))
    sums[:, _NEIGHBOURS + 1 : -_NEIGHBOURS] = table
    sums = sums.cumsum(axis=1)
    return np.asarray(sums[:, width:] - sums[:, :-width])


def _spikes(residuals: Floats, n: Integers, kept: Mask | None = None) -> Floats:
    """How far each residual is from the median of its neighbours: a wrong shape leaves runs, not
    spikes. At its ends a series is reflected."""
    rows, around = np.arange(n.size), np.zeros((n.size, residuals.shape[1] + 4))
    around[:, 2:-2] = residuals if kept is None else bridged(residuals, kept)
    around[:, 0], around[:, 1] = around[:, 4], around[:, 3]
    around[rows, n + 2], around[rows, n + 3] = around[rows, n], around[rows, n - 1]
    low, high = np.minimum(around[:, 1:], around[:, :-1]), np.maximum(around[:, 1:], around[:, :-1])
    middle = np.maximum(low[:, :-3], low[:, 3:]) + np.minimum(high[:, :-3], high[:, 3:])
    return np.asarray(np.abs(residuals - middle / 2))


def _never_falls(data: Rows) -> Mask:
    return np.asarray((changes(data.y) >= 0).all(axis=1))


def _is_in_step(data: Rows, suspects: Mask) -> Mask:
    """In a series that never turns back, a reading before the last lies between its neighbours."""
    return np.asarray(
        _never_falls(data) & ~pick(suspects, data.n - 1) & suspects[:, 1:].any(axis=1)
    )


def _is_only_shape(fits: Fits, suspects: Outliers) -> Mask:
    """Whether a more flexible curve passes through all the readings about as well as this one does
    through the rest. At the ends of a series, a wrong shape leaves a single reading stranded."""
    data, given = fits.data, fits.options
    options = Options(
        errors=given.errors, increments=given.increments, baseline=not given.increments
    )
    flexible = fits.rival(cast(Curve, find_model("richards")), options)
    rest = data.total(fits.pearson_residuals(suspects.mean) ** 2 * ~suspects.which)
    own, other = (
        data.total(fits.pearson_residuals(mean) ** 2) - rest for mean in (fits.fitted, flexible)
    )
    df_resid = fits.df_resid - suspects.which.sum(axis=1)
    bar = student_quantiles(1 - _CHANCE / data.n, df_resid) ** 2 * rest / df_resid
    return np.asarray(other < np.minimum(bar, _LEFT_OVER * own))
