"""What is estimated about the noise while fitting: robust weights, and overdispersion."""

import math

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import entry, helper

# Each of these keeps 95% of the efficiency of least squares under normal errors.
_HUBER, _BISQUARE = 1.345, 4.685
HUBER_ROUNDS, LAST_RESCALING, ROBUST_ROUNDS, SIZE_ROUNDS = 10, 12, 60, 30
_LOG_SIZES = (math.log(1e-3), math.log(1e8))


@entry
def robust_scale(residuals: Floats, free: int, scratch: Floats) -> float:
    """The noise's standard deviation, from the median size of the residuals. The smallest are
    passed over, since a fit can bring `free` of them to zero."""
    n = residuals.size
    for i in range(n):
        scratch[i] = abs(residuals[i])
    return _select(scratch, n, min((n + free) // 2, n - 1)) / 0.6745


@entry
def robust_weights(residuals: Floats, scale: float, bisquare: bool, weights: Floats) -> float:
    """Set Huber's weights, or Tukey's, which reach zero. Returns the largest change."""
    change = 0.0
    for i in range(residuals.size):
        size = abs(residuals[i]) / scale
        if bisquare:
            weight = max(1 - (size / _BISQUARE) ** 2, 0.0) ** 2
        else:
            weight = _HUBER / max(size, _HUBER)
        change = max(change, abs(weight - weights[i]))
        weights[i] = weight
    return change


@entry
def robust_dispersion(residuals: Floats, weights: Floats, free: int) -> float:
    """What the inverse of the weighted normal matrix is multiplied by to give the covariance of
    a bisquare fit (Huber 1981)."""
    n = residuals.size
    pull = slope = total = 0.0
    for i in range(n):
        root = math.sqrt(weights[i])
        pull += (weights[i] * residuals[i]) ** 2
        slope += root * (5 * root - 4)
        total += weights[i]
    return pull / (n - free) * n * total / slope**2


@entry
def negbin_size(y: Floats, mean: Floats, weights: Floats) -> float:
    """The likeliest size for these means, by golden section. Infinite if Poisson does as well."""
    ratio = (math.sqrt(5.0) - 1) / 2
    low, high = _LOG_SIZES
    left, right = high - ratio * (high - low), low + ratio * (high - low)
    at_left = _likelihood(y, mean, weights, math.exp(left))
    at_right = _likelihood(y, mean, weights, math.exp(right))
    while high - low > 1e-5:
        if at_left > at_right:
            high, right, at_right = right, left, at_left
            left = high - ratio * (high - low)
            at_left = _likelihood(y, mean, weights, math.exp(left))
        else:
            low, left, at_left = left, right, at_right
            right = low + ratio * (high - low)
            at_right = _likelihood(y, mean, weights, math.exp(right))
    return math.exp(low) if low < _LOG_SIZES[1] - 3 else math.inf


@helper
def _likelihood(y: Floats, mean: Floats, weights: Floats, size: float) -> float:
    total, base = 0.0, math.lgamma(size)
    for i in range(y.size):
        mu = max(mean[i], 1e-300)
        own = math.lgamma(y[i] + size) - base - y[i] * math.log(size + mu)
        total += weights[i] * (own - size * math.log1p(mu / size))
    return total


@helper
def _select(values: Floats, n: int, rank: int) -> float:
    """The value of that rank, by Hoare's method, in place: NumPy's would allocate."""
    low, high = 0, n - 1
    while low < high:
        pivot, i, j = values[rank], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        low, high = (i if j < rank else low), (j if rank < i else high)
    return float(values[rank])
