"""Amounts per period, of which some are unknown."""

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.clock import Clock, time_text
from verhulst.common.errors import as_argument, warn, worded
from verhulst.common.rows import Rows, changes

GAP = 1.5  # times the usual step: a longer one has at least one row absent


def usual_step(t: Floats) -> float:
    """The median time between one distinct time and the next."""
    ordered = np.sort(t)
    steps = np.sort(ordered[1:] - ordered[:-1])
    steps = steps[steps > 0]
    return float(steps[(steps.size - 1) // 2] + steps[steps.size // 2]) / 2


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


def long_period_sentence(first: str) -> tuple[str, str]:
    """What is assumed of an amount that follows a gap in the times, and how to say otherwise."""
    return (
        f"The times have a gap before {first}. The amount after a gap is taken to cover the whole "
        "gap.",
        "If the amounts in the gap are unknown instead, give {gaps:unknown}.",
    )


def long_periods(ends: Rows) -> Mask:
    """Which amounts follow a gap in the times. An amount of NaN is unknown, and so not in doubt."""
    long = changes(ends.t) > GAP * ends.usual_step[:, None]
    return np.column_stack([np.zeros(len(ends), bool), long & ~np.isnan(ends.y[:, 1:])])


def warn_of_long_periods(ends: Rows, clock: Clock) -> bool:
    """Warn if some amount follows a gap, for a verb that gives no findings. Returns whether so."""
    if ends.t.shape[1] < 3 or not (long := long_periods(ends)).any():
        return False
    words = long_period_sentence(time_text(clock.time(ends.t[long][0])))
    warn(worded(*words, as_argument))
    return True
