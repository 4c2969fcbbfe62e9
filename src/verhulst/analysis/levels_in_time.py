"""The readings from which the limit is judged: levels in time, without those that would mislead."""

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.fitting.dataset import means_by_time
from verhulst.fitting.result import Fit, estimate_of

_GROSS = 0.3  # of the range
_IGNORED = 0.03  # of the usual weight


def levels_in_time(fit: Fit, outliers: Mask) -> tuple[Floats, Floats]:
    """Outliers stay in the fit, but a spike would mislead the trend. A jump that lasts is real."""
    problem, series = estimate_of(fit).problem, estimate_of(fit).problem.timeline
    if problem.options.increments:
        return _running_total(fit)
    kept = series.weights >= _IGNORED * np.median(series.weights)
    kept |= series.weights == 0  # a weight of the model's own, not the user's
    if outliers.any():
        changes = np.diff(series.y)
        spike = np.pad(changes[1:] * changes[:-1] < 0, 1)
        gross = np.abs(changes[[0, -2]]) > _GROSS * np.ptp(series.y[~outliers])
        # A last reading, or a small dip before it, may be the start of something.
        spike[0], spike[-2], spike[-1] = gross[0], spike[-2] and gross[1], problem.options.robust
        kept &= ~(outliers & spike)
    return series.t[kept], series.y[kept]


def _running_total(fit: Fit) -> tuple[Floats, Floats]:
    """With what the model says came before the first period, if it can tell."""
    estimate = estimate_of(fit)
    times, amounts = means_by_time(estimate.data.t, estimate.data.y)
    known = fit.status == "ok" and "N0" in estimate.values
    before = max(estimate.values["N0"] - estimate.fitted[0], 0.0) if known else 0.0
    return times, before + np.cumsum(amounts)
