"""Amounts per period, of which some are unknown."""

import numpy as np

from verhulst.common.arrays import Floats

GAP = 1.5  # times the usual step: a longer one has at least one row absent


def period_lengths(ends: Floats) -> Floats:
    """Of the periods that end at these sorted times. The first is as long as the second."""
    return np.diff(ends, prepend=2 * ends[0] - ends[min(1, ends.size - 1)])


def filled_amounts(ends: Floats, amounts: Floats) -> Floats:
    """Each NaN replaced by what the rates on either side would give over its period."""
    lengths = period_lengths(ends)
    usable = ~np.isnan(amounts) & (lengths > 0)
    if not usable.any():
        return np.nan_to_num(amounts)
    middles = ends - lengths / 2
    rates = np.interp(middles, middles[usable], amounts[usable] / lengths[usable])
    return np.where(np.isnan(amounts), rates * lengths, amounts)
