"""The readings from which the future is judged, without those that would mislead."""

import numpy as np

from verhulst.common.arrays import Mask
from verhulst.fitting.estimate import Estimate
from verhulst.forecasting.history import History, history_of_amounts, history_of_levels

_GROSS = 0.3  # of the range
_FIRST_PERIODS = 5
_IGNORED = 0.03  # of the usual weight


def history_of(estimate: Estimate, outliers: Mask) -> History:
    """Outliers stay in the fit, but a spike would mislead the trend. A jump that lasts is real."""
    data = estimate.problem.timeline
    if estimate.options.increments:
        return history_of_amounts(data.t, data.y, data.all_t, _total_before(estimate))
    if not (data.inverse_sigma.size or outliers.any()):
        return history_of_levels(data.t, data.y)
    kept = data.weights >= _IGNORED * np.median(data.weights)
    kept |= data.weights == 0  # a weight of the model's own, not the user's
    if outliers.any():
        changes = np.diff(data.y)
        spike = np.pad(changes[1:] * changes[:-1] < 0, 1)
        gross = np.abs(changes[[0, -2]]) > _GROSS * np.ptp(data.y[~outliers])
        # A last reading, or a small dip before it, may be the start of something.
        spike[0], spike[-2], spike[-1] = gross[0], spike[-2] and gross[1], estimate.options.robust
        kept &= ~(outliers & spike)
    if not np.ptp(data.t[kept]):
        kept[:] = True
    return history_of_levels(data.t[kept], data.y[kept])


def _total_before(estimate: Estimate) -> float:
    """What the model says came before the first period, if it can tell. That is scaled down as far
    as the model overstates the first amounts."""
    if estimate.status != "ok" or "N0" not in estimate.values:
        return 0.0
    data, early = estimate.data, slice(_FIRST_PERIODS)
    start = data.period_starts(data.all_t[:1])
    before = float(estimate.problem.curve(estimate.theta[None], start)[0, 0])
    seen, expected = data.y[early].sum(), estimate.fitted[early].sum()
    return max(before * min(seen / expected, 1), 0.0) if expected > 0 else 0.0
