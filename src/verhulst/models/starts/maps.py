"""Straight lines through growth per head, from which maps make their starts."""

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import helper

_LEAST_RATIO = 1e-6  # it starts a parameter that is searched by its logarithm


@helper
def per_head_line(x: Floats, y: Floats, power: float) -> tuple[float, float]:
    """Intercept and slope on x of (y/x) to this power, or of ln(y/x) if the power is zero. The
    weights undo what the transformation does to the noise in y."""
    total = sum_x = sum_z = xx = xz = np.float64(0)  # with no usable pair, the line is NaN
    for i in range(x.size):
        if x[i] > 0 and y[i] > 0:
            z = (y[i] / x[i]) ** power if power else np.log(y[i] / x[i])
            weight = (y[i] / x[-1] / (z if power else 1.0)) ** 2
            total, sum_x, sum_z = total + weight, sum_x + weight * x[i], sum_z + weight * z
            xx, xz = xx + weight * x[i] * x[i], xz + weight * x[i] * z
    slope = (xz - sum_x * sum_z / total) / (xx - sum_x * sum_x / total)
    return (sum_z - slope * sum_x) / total, slope


@helper
def overall_ratio(x: Floats, y: Floats) -> float:
    """The sum of y over that of x, kept above zero."""
    sum_x = sum_y = 0.0
    for i in range(x.size):
        sum_x, sum_y = sum_x + x[i], sum_y + y[i]
    return max(sum_y / sum_x, _LEAST_RATIO)
