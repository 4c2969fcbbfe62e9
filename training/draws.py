"""Random numbers and random functions that the mechanisms share."""

import math

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from verhulst.common.arrays import Floats


def chance(rng: Generator, probability: float) -> bool:
    return rng.random() < probability


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return low * math.pow(high / low, rng.random())


def log_normal(rng: Generator, median: float, spread: float) -> float:
    return median * math.exp(spread * rng.standard_normal())


def shocks(rng: Generator, size: int) -> Floats:
    """Independent noise of about unit size. More often than not it has heavy tails."""
    if chance(rng, 0.35):
        return rng.standard_normal(size)
    return np.clip(0.75 * rng.standard_t(rng.uniform(2, 5), size), -12, 12)


def autoregressive(rng: Generator, size: int, memory: float) -> Floats:
    """Stationary AR(1) noise of about unit size, which forgets in `memory` steps."""
    kept = math.exp(-1 / memory)
    fresh = math.sqrt(1 - kept**2)
    return np.asarray(lfilter([fresh], [1, -kept], shocks(rng, size), zi=[kept * rng.normal()])[0])


def smooth(rng: Generator, size: int, memory: float) -> Floats:
    """The same without the step-to-step roughness: AR(1) noise, smoothed by a second AR(1)."""
    lead = int(min(2 * memory, size))
    kept = math.exp(-2 / memory)
    return (
        1.2
        * np.asarray(lfilter([1 - kept], [1, -kept], autoregressive(rng, size + lead, memory)))[
            lead:
        ]
    )


def regimes(rng: Generator, size: int, memory: float) -> Floats:
    """Noise that holds one value for about `memory` steps, and then jumps to another."""
    which = np.cumsum(rng.random(size) < 1 / memory)
    return np.asarray(shocks(rng, which[-1] + 1)[which])


def wander(rng: Generator, size: int, memory: float) -> Floats:
    """Slow noise of any of the three kinds."""
    kind = (smooth, smooth, autoregressive, regimes)[rng.integers(4)]
    return kind(rng, size, max(memory, 1.0))
