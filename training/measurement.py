"""How a true size becomes readings: luck that lasts, noise that does not, and reporting."""

import numpy as np
from numpy.random import Generator

from training.draws import autoregressive, chance, log_uniform, shocks
from verhulst.common.arrays import Floats, Integers


def lumpy_gains(rng: Generator, size: Floats) -> Floats:
    """Each step's gain is more or less than expected, and what is gained is kept."""
    gains = np.diff(size, prepend=size[0])
    spread = log_uniform(rng, 0.03, 1.6)
    noise = np.clip(autoregressive(rng, size.size, log_uniform(rng, 0.2, 4)) * spread, -6, 3)
    return np.asarray(size[0] + np.cumsum(gains * np.exp(noise - spread**2 / 2)))


def weekly_reporting(rng: Generator, total: Floats) -> Floats:
    """Some days of the week always report less than others."""
    week = np.exp(rng.normal(0, log_uniform(rng, 0.05, 0.6), 7))
    gains = np.diff(total, prepend=total[0]) * np.resize(week / week.mean(), total.size)
    return np.asarray(total[0] + np.cumsum(gains))


def counted(rng: Generator, total: Floats, typical: float) -> Floats:
    """A total of Poisson events, of which there may be as few as twenty."""
    unit = typical / log_uniform(rng, 20, 1e5)
    events = np.clip(np.diff(total, prepend=0) / unit, 0, 1e15)
    return np.asarray(np.cumsum(rng.poisson(events)) * unit)


def backlogs(rng: Generator, total: Floats) -> Floats:
    """On some days nothing is reported, and the next report makes up for it."""
    reported = rng.random(total.size) < rng.uniform(0.3, 0.95)
    return np.asarray(total[np.maximum.accumulate(np.where(reported, np.arange(total.size), 0))])


def revisions(rng: Generator, size: Floats, steps: float) -> Floats:
    """A change of definition shifts all later readings by a few percent, or by much more."""
    jumps = (rng.random(size.size) < 0.7 / steps) * rng.normal(0.2, 1, size.size)
    return np.asarray(size * np.exp(np.cumsum(jumps) * log_uniform(rng, 0.01, 0.3)))


def random_walk(rng: Generator, size: Floats, steps: float) -> Floats:
    """Good and bad years, whose effects last. A small thing is thrown about more than a large."""
    spread = min(log_uniform(rng, 0.015, 0.6) / np.sqrt(steps), 0.25)
    small = np.clip(size / max(size[int(steps)], 1e-300), 0.01, 10) ** -rng.uniform(0, 0.4)
    storms = np.exp(0.5 * rng.random() * autoregressive(rng, size.size, 6))
    moves = np.clip(shocks(rng, size.size) * spread * small * storms, -1.5, 1.5)
    return np.asarray(size * np.exp(np.cumsum(moves)))


def noise(rng: Generator, size: Floats, typical: float, loudest: float) -> tuple[Floats, Floats]:
    """What multiplies each reading, and what is added to it. Neither lasts."""

    def draw() -> Floats:
        memory = 0.05 if chance(rng, 0.6) else log_uniform(rng, 0.5, 4)
        return autoregressive(rng, size.size, memory)

    factor, added = np.ones(size.size), np.zeros(size.size)
    kind = rng.random()
    if kind < 0.75:
        factor = np.exp(np.clip(draw() * log_uniform(rng, 0.002, loudest), -3, 2))
    if kind > 0.6:
        added = draw() * typical * log_uniform(rng, 2e-4, min(loudest, 0.08))
    if 0.5 < kind < 0.6:  # the scatter of counts
        added = (
            draw() * np.sqrt(np.abs(size) * typical) * log_uniform(rng, 0.003, min(loudest, 0.2))
        )
    return factor, added


def setbacks(rng: Generator, size: int) -> Floats:
    """A factor that now and then drops, and recovers: a drought, a war, a missed shipment."""
    hits = (rng.random(size) < 0.04) * rng.exponential(log_uniform(rng, 0.03, 0.5), size)
    return np.asarray(np.exp(-np.convolve(hits, rng.uniform(0, 0.8) ** np.arange(10))[:size]))


def background(rng: Generator, t: Floats, typical: float) -> Floats:
    """An instrument's zero that is slightly off, and drifts."""
    offset, drift, settling = rng.normal(0, log_uniform(rng, 5e-4, 0.02), 3)
    return np.asarray(typical * (offset + drift * np.minimum(t, 2) + settling * np.exp(-6 * t)))


def interpolated(rng: Generator, readings: Floats) -> Floats:
    """A statistical office draws straight lines between its censuses."""
    every = int(rng.integers(3, 12))
    knots = np.arange(-int(rng.integers(every)), readings.size + every, every)
    values = readings[np.clip(knots, 0, readings.size - 1)]
    return np.asarray(np.interp(np.arange(readings.size), knots, values))


def rounded(rng: Generator, readings: Floats, typical: float) -> Floats:
    """To a fixed number of decimals, which is coarse only while the series is young."""
    unit = typical / log_uniform(rng, 40, 5e4)
    return np.asarray(np.round(readings / unit) * unit)


def schedule(rng: Generator, first: int, size: int, steps: float) -> Integers:
    """Which steps are read: all, all but some, or more of them at one end of the record."""
    every = np.arange(first, size)
    kind = rng.random()
    if kind < 0.8 or steps < 10:
        return every
    if kind < 0.9:
        return np.asarray(every[rng.random(every.size) < rng.uniform(0.25, 0.9)])
    trend = (1 + 4 * (every - first) / steps) ** rng.uniform(0.5, 1.2)
    density = 1 / trend if chance(rng, 0.6) else np.minimum(0.1 * trend, 1)
    return np.asarray(every[np.diff(np.floor(np.cumsum(density)), prepend=-1) > 0])
