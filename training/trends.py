"""How the true size of something may change, before anybody measures it.

Each mechanism takes times in units of its own time scale, so that the first rise is well under way
at t = 1. Only ratios matter, of sizes as of times."""

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from training.draws import chance, log_normal, log_uniform, regimes, shocks, wander
from training.waves import any_wave
from verhulst.common.arrays import Floats

_MOST_FOLDS = 40.0  # natural logarithms of growth; this only keeps the arithmetic finite


def one_wave(rng: Generator, t: Floats) -> Floats:
    """A textbook curve and nothing else, as in a well-run experiment."""
    return any_wave(rng, t, 1.0, log_uniform(rng, 0.04, 0.5))


def waves(rng: Generator, t: Floats) -> Floats:
    """One to five overlapping rises: outbreaks, growth phases, generations of a product. Their
    pace drifts, and a trickle may go on after they end."""
    middle, width = 1.0, log_uniform(rng, 0.05, 0.6)
    size = any_wave(rng, t, middle, width)
    if chance(rng, 0.3):  # a forerunner: imported cases, early adopters, leftover nutrients
        lead = min(width * rng.uniform(2, 6), 0.85)
        size = size + log_uniform(rng, 0.01, 0.2) * any_wave(
            rng, t, 1 - lead, width * rng.uniform(0.3, 1.2)
        )
    for _ in range(rng.choice(5, p=[0.4, 0.27, 0.16, 0.1, 0.07])):
        middle += width * rng.uniform(1.5, 8)
        width = log_normal(rng, 1.1 * width, 0.6)
        size = size + log_normal(rng, 0.8, 1.3) * any_wave(rng, t, middle, width)
    rate = np.diff(size, prepend=size[0])
    if chance(rng, 0.45):
        fading = np.exp(-t / log_uniform(rng, 1, 20))
        rate += np.minimum(size, 1) * fading * t[1] * log_normal(rng, 0.1, 1.1)
    drift = wander(rng, t.size, log_uniform(rng, 0.05, 1) / t[1]) * rng.exponential(0.3)
    return np.asarray(size[0] + np.cumsum(rate * np.exp(np.clip(drift, -4, 3))))


def compound_growth(rng: Generator, t: Floats) -> Floats:
    """Growth per head that fades, or is overtaken by decline, while luck pushes it about: towns,
    nations, industries, tumours."""
    folds, fade = log_uniform(rng, 0.25, 9), log_uniform(rng, 0.45, 4)
    rate = (
        np.exp(-t / fade),
        1 / (1 + 3 * t / fade) ** rng.uniform(0.8, 2) * 2,
        expit((fade - t) / (fade * log_uniform(rng, 0.08, 0.6))),
        0.1 + np.exp(-(((t - fade / 2 - 0.5) / log_uniform(rng, 0.2, 1)) ** 2)),  # a late boom
    )[rng.integers(4)]
    memory = log_uniform(rng, 0.1, 2) / t[1]
    rate = rate * np.exp(np.clip(wander(rng, t.size, memory) * rng.exponential(0.35), -3, 2))
    drag = max(rng.normal(0.03, 0.1), 0) * min(1, 2 / folds)
    luck = wander(rng, t.size, memory / 2) * log_uniform(rng, 0.01, 0.4) * min(1, 2 / folds)
    growth = np.cumsum(rate - drag + luck) * t[1] * folds
    return np.asarray(np.exp(np.clip(growth, -_MOST_FOLDS, _MOST_FOLDS)))


def steady_gains(rng: Generator, t: Floats) -> Floats:
    """Roughly equal gains, which speed up and slow down until they give out: body weight,
    schooling, the share of people in towns."""
    end = log_normal(rng, 1.8, 0.8)
    slope = expit((end - t) / (end * log_uniform(rng, 0.04, 0.5)))
    slope = slope * (t + 0.1) ** rng.normal(0.2, 0.5)
    memory = log_uniform(rng, 0.1, 2) / t[1]
    slope = slope * np.exp(np.clip(wander(rng, t.size, memory) * rng.exponential(0.4), -4, 2.5))
    if chance(rng, 0.5):
        slope += wander(rng, t.size, memory) * log_uniform(rng, 0.02, 0.5)
    size = np.cumsum(slope) * t[1] + log_uniform(rng, 0.02, 5)
    return np.asarray(np.maximum(size, 0.3 * size[0]))


def accumulation(rng: Generator, t: Floats) -> Floats:
    """The total of a flow that itself grows, wanders and in the end dwindles: oil extracted,
    units sold, papers published."""
    flow = (compound_growth, waves, steady_gains)[rng.integers(3)](
        rng, t * log_uniform(rng, 0.7, 3)
    )
    if chance(rng, 0.4):  # it was already running when the record began
        flow = flow + flow[int(1 / t[1])] * log_uniform(rng, 0.01, 1)
    flow = flow * np.exp(-np.maximum(t - log_normal(rng, 1.6, 0.7), 0) * log_normal(rng, 1.2, 0.8))
    walk = np.cumsum(shocks(rng, t.size)) * log_uniform(rng, 0.1, 1) * np.sqrt(t[1])
    return np.asarray(np.cumsum(flow * np.exp(np.clip(walk, -5, 3))))


def sustained(rng: Generator, t: Floats) -> Floats:
    """A straight line or an exponential that never slows. It has no limit."""
    if chance(rng, 0.5):
        return np.asarray(t + (0 if chance(rng, 0.3) else log_uniform(rng, 0.01, 100)))
    return np.asarray(np.exp(np.minimum(t * log_uniform(rng, 0.3, 4), _MOST_FOLDS)))


def saturation(rng: Generator, t: Floats, size: Floats) -> Floats:
    """Growth meets a wall with no warning: the sugar runs out, or everybody has one."""
    wall = size[int(rng.uniform(0.7, 2) / t[1])]
    return np.asarray(np.minimum(size, wall + rng.exponential(0.04) * (size - wall)))


def turning_points(rng: Generator, t: Floats, size: Floats) -> Floats:
    """A new law, rival or habit changes the pace from one step to the next, however calm the past
    was. Gains are multiplied, and now and then they turn into losses."""
    pace = np.exp(
        np.clip(regimes(rng, t.size, rng.uniform(0.4, 1.5) / t[1]) * rng.uniform(0.2, 0.9), -3, 1.5)
    )
    losing = regimes(rng, t.size, 0.7 / t[1]) < -1.4 if chance(rng, 0.5) else np.zeros(t.size)
    gains = np.diff(size, prepend=size[0]) * (pace - 1.5 * losing)
    return np.asarray(np.maximum(size[0] + np.cumsum(gains), 0.1 * size))


def decline(rng: Generator, t: Floats, size: Floats) -> Floats:
    """After some time the thing is displaced, or dies off."""
    since = np.logaddexp(0, (t - log_normal(rng, 1.7, 0.5)) * 8) / 8
    return np.asarray(size * np.exp(-np.minimum(since * log_normal(rng, 0.35, 1.0), 6)))


def cycles(rng: Generator, t: Floats, size: Floats) -> Floats:
    """The size overshoots and swings, as under a delay or a predator."""
    phase = np.cumsum(1 + 0.2 * wander(rng, t.size, 1 / t[1])) * t[1] / log_uniform(rng, 0.3, 2)
    return np.asarray(
        size * np.exp(log_uniform(rng, 0.05, 1) * np.sin(2 * np.pi * phase + rng.uniform(0, 7)))
    )


def falling(rng: Generator, size: Floats) -> Floats:
    """The mirror image: a fall, to zero or to a floor above it."""
    if size[0] > 0.02 * size[size.size // 10] and chance(rng, 0.5):
        return np.asarray(size[0] / np.maximum(size, 0.1 * size[0]))
    fallen = 1 - size / max(size.max(), 1e-300)
    return np.asarray(fallen if chance(rng, 0.5) else fallen + log_uniform(rng, 0.03, 10))
