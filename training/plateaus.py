"""Where a simulated rise ends. This defines the limit that the network learns."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from training.simulator import Simulation
from verhulst.common.arrays import Floats, Integers

# A rise has ended once it gains under _FLAT of itself in _WAIT of the time that it has taken since
# it reached _ONSET of itself, and in no fewer than _LEAST_WAIT steps.
_FLAT, _WAIT, _ONSET, _LEAST_WAIT = 0.045, 0.42, 0.1, 3
_SLIP = 0.1  # of the rise: if the series then falls further than this, it had a peak
_WOBBLE = 0.04  # of the first rise: a stall below this is no plateau
_LATE = 0.03  # of the record: a plateau that ended so lately is still the present one
_SMOOTHING = 0.08  # time scales


class Plateaus(NamedTuple):
    ends: Integers  # the steps by which a rise has shown itself to be over
    levels: Floats


def find_plateaus(rng: Generator, simulation: Simulation) -> Plateaus:
    """Every step at which the series has levelled off, or has peaked. A fall counts as a rise."""
    first, steps = simulation.read[0], simulation.steps
    size = uniform_filter1d(simulation.size, 1 + 2 * int(_SMOOTHING * steps / 2), mode="nearest")
    size, sign = size[first:], -1 if simulation.falls else 1
    from_zero = sign > 0 and 0 < size[0] < _ONSET * size[: int(2 * steps)].max()
    rise = size if from_zero else sign * (size - size[0])
    highest, here, last = np.maximum.accumulate(rise), np.arange(size.size), size.size - 1
    onset = np.searchsorted(highest, _ONSET * rise)
    wait = np.maximum((_WAIT * (here - onset)).astype(int), _LEAST_WAIT)
    stalled = highest[np.minimum(here + wait, last)] < (1 + _FLAT) * rise
    begun = rise > _WOBBLE * highest[min(int(2 * steps), last)]
    found = np.flatnonzero(stalled & begun & (here + wait <= last))
    ends, rise, size = found + wait[found], rise[found], sign * size
    # A slow approach goes on a little after it has come to look flat.
    beyond = size[np.minimum(ends + (2 * rng.random() * wait[found]).astype(int), last)]
    levels = np.clip(beyond, size[ends] - _FLAT * rise / 2, size[ends] + _FLAT * rise)
    levels = np.maximum(levels, size[found] - _SLIP * rng.random() * rise)
    return Plateaus(first + np.maximum.accumulate(ends), sign * levels)


def coming_limit(simulation: Simulation, plateaus: Plateaus, now: int) -> tuple[float, float]:
    """The level at which the present rise ends, and the step by which that is plain. If it does
    not end within the simulation, the level that the series has reached by then, and infinity."""
    coming = np.searchsorted(plateaus.ends, now - 1 - _LATE * (now - simulation.read[0]))
    if coming < plateaus.ends.size:
        return float(plateaus.levels[coming]), float(plateaus.ends[coming])
    future = simulation.size[now:]
    return float(future[-1] if future[-1] > future[0] else future.mean()), np.inf
