"""The shapes of one rise from 0 to 1. Each takes the times, its middle and its width."""

import numpy as np
from numpy.random import Generator
from scipy.special import expit, ndtr

from training.draws import chance, log_normal
from verhulst.common.arrays import Floats


def richards(rng: Generator, t: Floats, middle: float, width: float) -> Floats:
    """From the Gompertz curve, through the logistic, to exponential growth that stops abruptly."""
    nu = 1.0 if chance(rng, 0.2) else log_normal(rng, 0.5, 1.3)
    z = (t - middle) / width * (1 + 0.5 * nu) ** 0.7
    return np.asarray(np.exp(-np.logaddexp(0, np.log(nu) - z) / nu))


def log_logistic(rng: Generator, t: Floats, middle: float, width: float) -> Floats:
    """A power of time at first, and a long slow approach to the limit."""
    power = max(middle / width * rng.uniform(0.8, 1.4), 1.0)
    return np.asarray(expit(power * np.log(t / middle + 1e-9)))


def log_normal_delay(rng: Generator, t: Floats, middle: float, width: float) -> Floats:
    """A fixed number of members, each of whom joins after a lognormal wait."""
    return np.asarray(ndtr(np.log(t / middle + 1e-9) * middle / width * rng.uniform(0.5, 0.8)))


def weibull(rng: Generator, t: Floats, middle: float, width: float) -> Floats:
    """A hazard that is a power of time. A power of 1 or less is fastest at its start, as are the
    sales of a film, the faults found in a program, and a fish's length."""
    power = max(0.7 * middle / width, 1.0) if chance(rng, 0.6) else rng.uniform(0.5, 1.5)
    return np.asarray(-np.expm1(-np.exp(np.minimum(power * np.log(t / middle + 1e-9), 4))))


def flat_topped(rng: Generator, t: Floats, middle: float, width: float) -> Floats:
    """The rate climbs, holds while something else limits it, and falls at a pace of its own."""
    up, down = rng.uniform(1, 3) / width, log_normal(rng, 1 / width, 0.9)
    top = width * rng.exponential(2.5)
    total = np.cumsum(expit(up * (t - middle + top / 2)) * expit(down * (middle + top / 2 - t)))
    return np.asarray(total / max(total[-1], 1e-9))


_SHAPES = (richards, log_logistic, log_normal_delay, weibull, flat_topped)
_SHARES = np.cumsum([0.42, 0.12, 0.08, 0.13, 0.25])


def any_wave(rng: Generator, t: Floats, middle: float, width: float) -> Floats:
    return _SHAPES[int(np.searchsorted(_SHARES[:-1], rng.random()))](rng, t, middle, width)
