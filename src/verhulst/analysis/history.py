"""The readings from which the future is judged, without those that would mislead."""

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.rows import Rows, changes, dot, medians, pick
from verhulst.diagnostics.bounds import as_seen
from verhulst.fitting.stacked.fits import Fits
from verhulst.forecasting.history import Histories, histories_of_amounts, histories_of_levels

_GROSS = 0.3  # of the range
_FIRST_PERIODS = 5
_IGNORED = 0.03  # of the usual weight


def histories_of(fits: Fits, outliers: Mask) -> Histories:
    """Outliers stay in the fit, but a spike would mislead the trend. A jump that lasts is real."""
    data, weights = fits.timeline()
    data, kept = as_seen(fits, data)
    if fits.options.increments:
        return histories_of_amounts(data, fits.missing_times(), _total_before(fits))
    if weights is None and not outliers.any() and (kept == data.valid).all():
        return histories_of_levels(data)
    if weights is not None:
        heavy = weights >= _IGNORED * medians(weights, data.valid)[:, None]
        kept &= heavy | (weights == 0)  # a weight of the model's own, not the user's
    if outliers.any():
        kept &= ~(outliers & _spikes(data, outliers, fits.options.robust))
    kept[data.kept(kept).span == 0] = True
    return histories_of_levels(data.kept(kept))


def _spikes(data: Rows, outliers: Mask, robust: bool) -> Mask:
    moves, rows, n = changes(data.y), np.arange(len(data)), data.n
    spike = np.zeros(outliers.shape, bool)
    spike[:, 1:-1] = moves[:, 1:] * moves[:, :-1] < 0
    gross = np.abs(moves) > _GROSS * data.kept(~outliers).range[:, None]
    # A last reading, or a small dip before it, may be the start of something.
    spike[:, 0] = gross[:, 0]
    spike[rows, n - 2] &= pick(gross, n - 3)
    spike[rows, n - 1] = robust
    return spike


def _total_before(fits: Fits) -> Floats:
    """What the model says came before the first period, if it can tell. That is scaled down as far
    as the model overstates the first amounts."""
    if not fits.regular.any() or fits.value("N0") is None:
        return np.zeros(len(fits))
    data = fits.data
    early = data.valid & (data.columns < _FIRST_PERIODS)
    seen, expected = dot(data.y, early), dot(fits.fitted, early)
    scaled = np.maximum(fits.curve_before * np.minimum(seen / expected, 1), 0)
    return np.where(fits.regular & (expected > 0), scaled, 0.0)
