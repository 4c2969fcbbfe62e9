"""Whether more parameters earn their place, without supposing independent errors.

Errors that carry over, as in a running total, wander as a wave does, and AICc would count them as
one. Here a fit is scored under the noise that suits it best, among autoregressions of even and of
uneven variance. The tails are Student's, so that one jump in the record is weak evidence."""

import math
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import TINY, Floats
from verhulst.fitting.data.dataset import means_by_time
from verhulst.fitting.estimate import Estimate

# Roots of the autoregression. 1 is a random walk; a second root makes its steps persist too.
_ROOTS = ((0, 0), (0.4, 0), (0.7, 0), (0.9, 0), (1, 0), (0.8, 0.5), (1, 0.5), (1, 0.8))
_LAGS = np.array([(a + b, -a * b) for a, b in _ROOTS])
# What a parameter must gain in deviance, in white noise and in any other, where chance mimics a
# wave more easily. They were set by simulation, to leave a false wave in about 1% of series.
_WHITE_COST, _OTHER_COST = 3.5, 7.0
_FLOOR = 0.03  # of the largest level or gain: where there is none, there is still some noise
_TAILS = 6  # degrees of freedom
_PASSES = 3  # of reweighting
_RIDGE = 1e-6  # of each parameter's own information: one on a ridge takes no wild step
_EXACT = 1e-7  # of the range: smaller residuals are rounding, and tell nothing
_MOST_TIMES = 400  # a longer series is averaged in blocks


class Score(NamedTuple):
    """Of a fit, under the noise that suits it best."""

    deviance: float = math.inf
    parameters: int = 0
    cost: float = 0.0  # in deviance, of each parameter

    def beats(self, simpler: "Score") -> bool:
        """Whether the parameters that this fit has more earn their place."""
        added = self.parameters - simpler.parameters
        return self.deviance + added * self.cost < simpler.deviance


def score_of(estimate: Estimate) -> Score:
    problem, data, likelihood = estimate.problem, estimate.data, estimate.likelihood
    mean = likelihood.floored(data.y, estimate.fitted)
    jacobian = problem.jacobian(estimate.theta, problem.free)
    level = mean
    if likelihood.logarithmic:
        jacobian, level = jacobian / mean[:, None], np.log(mean)
    weighted = np.column_stack([likelihood.residuals(data.y, mean), jacobian]).T * data.weights
    times, place = np.unique(data.t[data.exact], return_inverse=True)
    blocks = np.floor(place / math.ceil(times.size / _MOST_TIMES))
    level, *columns = (means_by_time(blocks, each[data.exact])[1] for each in (level, *weighted))
    n, free = level.size, len(columns) - 1
    if n <= free + 3:
        return Score()
    least = (_EXACT * np.abs(level).max() * data.weights.mean()) ** 2 + TINY
    deviances = _deviances(_innovations(np.array(columns)), _variances(level), least)
    cost = _WHITE_COST if deviances.argmin() == 0 else _OTHER_COST
    # Few degrees of freedom inflate a likelihood ratio by about this factor.
    return Score(float(deviances.min()), free, cost * (n - 1) / (n - free - 1))


def _innovations(rows: Floats) -> Floats:
    """For each autoregression, what is new in each row at each time but the first."""
    before = np.column_stack([rows[:, 0], rows[:, :-2]])
    carried = _LAGS[:, :1, None] * rows[:, :-1] + _LAGS[:, 1:, None] * before
    return np.asarray(rows[:, 1:] - carried)


def _variances(level: Floats) -> Floats:
    """Even; and in proportion to the level or to its gain, as for counts, or to their squares."""
    sizes = np.abs([level[1:], np.diff(level)])
    shares = sizes / (sizes.max(axis=1, keepdims=True) + TINY) + _FLOOR
    return np.vstack([np.ones(level.size - 1), shares, shares**2])


def _deviances(innovations: Floats, variances: Floats, least: float) -> Floats:
    """For every pairing of the two. The first row of `innovations` is of residuals and the others
    of derivatives, by which the parameters move to suit each noise."""
    scaled = innovations[:, None] / np.sqrt(variances)[:, None]
    residuals, jacobian = scaled[:, :, 0], scaled[:, :, 1:]
    jacobian = jacobian / (np.linalg.norm(jacobian, axis=-1, keepdims=True) + TINY)
    weights, ridge = np.ones_like(residuals), _RIDGE * np.eye(jacobian.shape[2])
    for _ in range(_PASSES):
        weighted = jacobian * weights[:, :, None]
        normal = weighted @ jacobian.swapaxes(-1, -2) + ridge
        step = np.linalg.solve(normal, weighted @ residuals[..., None])
        squares = (residuals - (step.swapaxes(-1, -2) @ jacobian)[:, :, 0]) ** 2
        scale = np.mean(weights * squares, axis=-1, keepdims=True) + least
        weights = (_TAILS + 1) / (_TAILS + squares / scale)
    terms = np.log(scale * variances) + (_TAILS + 1) * np.log1p(squares / (_TAILS * scale))
    return np.asarray(np.where(np.isnan(terms), np.inf, terms).sum(axis=-1))
