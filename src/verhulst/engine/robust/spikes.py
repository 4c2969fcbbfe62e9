"""The running median, and the test for a gross spike that rests on it."""

from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import helper, shared


def running_median(y: Floats, five: bool = False) -> Floats:
    """The median of each three readings in a row, or each five. So it is two, or four, shorter."""
    left, centre, right = y[:-2], y[1:-1], y[2:]
    if five:
        # The least and the greatest of the four outer readings cannot be the median.
        a, b, centre, c, d = y[:-4], y[1:-3], y[2:-2], y[3:-1], y[4:]
        left = np.maximum(np.minimum(a, b), np.minimum(c, d))
        right = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.asarray(_middle(left, centre, right))


@shared
def _middle(a: Any, b: Any, c: Any) -> Any:
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


@helper
def median_and_range(y: Floats, median: Floats) -> float:
    """Set `median` to the running median of three, with its ends repeated, and return its range.
    A reading that is further than that from it is a gross spike. A curve can bend to meet such a
    reading, which then leaves no residual to be found by."""
    for i in range(y.size - 2):
        median[i + 1] = _middle(y[i], y[i + 1], y[i + 2])
    median[0], median[-1] = median[1], median[-2]
    low = high = median[0]
    for value in median:
        low, high = min(low, value), max(high, value)
    return float(high - low)
