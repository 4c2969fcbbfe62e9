"""Distributions as tables of quantiles. A probability is held as its normal score, on which scale
quantiles are nearly straight and tails can be extended."""

from statistics import NormalDist

import numpy as np

from verhulst.common.arrays import Floats

_NORMAL = NormalDist()
_EDGE = 1e-15  # no probability is nearer to 0 or 1 than this

# The rows of every table. They reach a confidence level of 99.99%.
SCORES: Floats = np.linspace(-4, 4, 65)
MEDIAN = SCORES.size // 2


def normal_scores(probabilities: Floats) -> Floats:
    inside = np.clip(probabilities, _EDGE, 1 - _EDGE)
    return np.array([_NORMAL.inv_cdf(each) for each in inside.tolist()])


def probability(score: float) -> float:
    return _NORMAL.cdf(score)


PROBABILITIES: Floats = np.array([probability(each) for each in SCORES.tolist()])


def interval_scores(level: float) -> Floats:
    """The scores of a central interval's low end, the median, and the high end."""
    score = _NORMAL.inv_cdf((1 + level) / 2)
    return np.array([-score, 0.0, score])


def extended(x: Floats, known_x: Floats, known_y: Floats) -> Floats:
    """Straight lines between known points, continued past the ends. Each column of a table
    `known_y` is read at the same column of `x`, or at all of `x` if that is no table."""
    above = known_x[1:-1].searchsorted(x) + 1
    columns = [np.arange(x.shape[1])] if x.ndim > 1 else []
    low, high = known_y[above - 1, *columns], known_y[above, *columns]
    share = (x - known_x[above - 1]) / (known_x[above] - known_x[above - 1])
    return np.asarray(low + (share if x.ndim == low.ndim else share[:, None]) * (high - low))


def rows_at(table: Floats, scores: Floats) -> Floats:
    """The quantiles at other scores. Next to an infinite row they are infinite too."""
    place = np.interp(scores, SCORES, np.arange(SCORES.size))
    low, high = table[np.floor(place).astype(int)], table[np.ceil(place).astype(int)]
    share = (place % 1).reshape(-1, *[1] * (table.ndim - 1))
    with np.errstate(invalid="ignore"):
        between = low + share * (high - low)
    return np.asarray(np.where(np.isinf(high), high, np.where(np.isinf(low), low, between)))
