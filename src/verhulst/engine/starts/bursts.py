"""Starts for amounts per period. Their sum blurs several bursts into one broad wave, while the
best single curve often follows the strongest burst alone."""

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import helper

BURST_ATTEMPTS = 2
_NARROWEST = 3  # periods: fewer are a spike, which does not determine a curve
_BROAD = 6  # the second attempt takes at least the record over this


@helper
def keep_strongest_burst(total: Floats, attempt: int) -> None:
    """Flatten a running total outside the run of periods that stands out most from their mean."""
    n, best, first, last = total.size, 0.0, 0, total.size - 1
    width = max(_NARROWEST, attempt * n // _BROAD)
    while width < n:
        for i in range(n - width):
            excess = total[i + width] - total[i] - width * total[n - 1] / n
            if excess > 0 and excess * excess > best * width:
                best, first, last = excess * excess / width, i, i + width
        width += width // 2
    before, after = total[first], total[last]
    for i in range(n):
        total[i] = (before if i < first else after if i > last else total[i]) - before
