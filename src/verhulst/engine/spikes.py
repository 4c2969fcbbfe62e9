"""The running median, and the test for a gross spike that rests on it."""

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.engine.jit.compiler import shared


@shared
def running_median(y: Floats, five: bool = False) -> Floats:
    """The median of each three readings in a row, or each five. So it is two, or four, shorter."""
    left, centre, right = y[:-2], y[1:-1], y[2:]
    if five:
        # The least and the greatest of the four outer readings cannot be the median.
        a, b, centre, c, d = y[:-4], y[1:-3], y[2:-2], y[3:-1], y[4:]
        left = np.maximum(np.minimum(a, b), np.minimum(c, d))
        right = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.maximum(np.minimum(left, centre), np.minimum(np.maximum(left, centre), right))


@shared
def gross_spikes(y: Floats) -> tuple[Mask, Floats]:
    """Which readings are further from their running median than it ranges, and that median. A
    curve can bend to meet such a reading, which then leaves no residual to be found by."""
    inner = running_median(y)
    median = np.concatenate((inner[:1], inner, inner[-1:]))
    return np.abs(y - median) > inner.max() - inner.min(), median
