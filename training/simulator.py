"""A random growth series: a trend, what befalls it, and how it is measured.

The shares below are the forecaster's prior. It believes a future to be as likely as it is here."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from training import measurement, trends
from training.draws import chance, log_uniform
from verhulst.common.arrays import Floats, Integers

LENGTH = 10  # time scales: long enough for most rises to end, and to look four records ahead
_TRENDS = {
    trends.one_wave: 0.10,
    trends.waves: 0.39,
    trends.compound_growth: 0.22,
    trends.steady_gains: 0.16,
    trends.accumulation: 0.10,
    trends.sustained: 0.03,
}
_CUMULATIVE = np.cumsum(list(_TRENDS.values()))
_SHARE_OF_TOTALS = {trends.one_wave: 0.25, trends.waves: 0.45, trends.accumulation: 1.0}


class Simulation(NamedTuple):
    """Arrays have an entry for every step, read or not."""

    size: Floats  # with whatever lasts, and without the noise that does not
    readings: Floats
    read: Integers  # the steps at which a reading is taken
    steps: float  # in one time scale
    total: bool  # whether it is a running total
    falls: bool


def simulate(rng: Generator) -> Simulation:
    steps = log_uniform(rng, 5, 60) if chance(rng, 0.8) else log_uniform(rng, 40, 250)
    t = np.arange(int(LENGTH * steps)) / steps
    trend = list(_TRENDS)[int(np.searchsorted(_CUMULATIVE[:-1], rng.random()))]
    size = trend(rng, t)
    total = chance(rng, _SHARE_OF_TOTALS.get(trend, 0.0))
    plain = trend in (trends.one_wave, trends.sustained)
    may_fall = not total and trend is not trends.sustained
    falls = may_fall and chance(rng, 0.08)
    if trend is not trends.sustained and chance(rng, 0.07):
        size = trends.saturation(rng, t, size)
    if trend in (trends.compound_growth, trends.steady_gains) and chance(rng, 0.4):
        size = trends.turning_points(rng, t, size)
    if falls:
        size = trends.falling(rng, size)
    elif may_fall and chance(rng, 0.15):  # a raised start
        size = size + _typical(size, steps) * log_uniform(rng, 0.02, 5)
    if total:
        size = readings = _running_total(rng, size, steps, plain)
    else:
        size, readings = _levels(rng, t, size, plain)
    first = int(rng.uniform(0, 0.9) * steps) if chance(rng, 0.5) else 0
    read = measurement.schedule(rng, first, t.size, steps)
    return Simulation(size, readings, read, steps, total, falls)


def _typical(size: Floats, steps: float) -> float:
    """The size that noise and rounding are measured against."""
    return max(float(size[: int(1.5 * steps)].max()), 1e-300)


def _running_total(rng: Generator, total: Floats, steps: float, plain: bool) -> Floats:
    if chance(rng, 0.4 if plain else 0.75):
        total = measurement.lumpy_gains(rng, total)
    if steps > 15 and chance(rng, 0.15):
        total = measurement.weekly_reporting(rng, total)
    if chance(rng, 0.55):
        total = measurement.counted(rng, total, _typical(total, steps))
    if not plain and chance(rng, 0.15):
        total = measurement.backlogs(rng, total)
    if not plain and chance(rng, 0.1):
        total = measurement.revisions(rng, total, steps)
    return measurement.rounded(rng, total, _typical(total, steps)) if chance(rng, 0.15) else total


def _levels(rng: Generator, t: Floats, size: Floats, plain: bool) -> tuple[Floats, Floats]:
    steps = 1 / t[1]
    if not plain:
        size = _eventful(rng, t, size)
    typical = _typical(size, steps)
    readings = size
    if chance(rng, 0.9 if plain else 0.68):
        factor, added = measurement.noise(rng, size, typical, 0.12 if plain else 0.4)
        readings = size * factor + added
        if chance(rng, 0.5):
            readings = np.abs(readings)
    if not plain and chance(rng, 0.12):
        readings = readings * measurement.setbacks(rng, t.size)
    if chance(rng, 0.3 if plain else 0.07):
        background = measurement.background(rng, t, typical)
        size, readings = size + background, readings + background
    if not plain and steps > 12 and chance(rng, 0.06):
        readings = measurement.interpolated(rng, readings)
    if chance(rng, 0.4):
        readings = measurement.rounded(rng, readings, typical)
    return size, readings


def _eventful(rng: Generator, t: Floats, size: Floats) -> Floats:
    """What happens to things outside a laboratory."""
    steps = 1 / t[1]
    if chance(rng, 0.35):
        size = measurement.lumpy_gains(rng, size)
        size = np.maximum(size, 0)
    if chance(rng, 0.22):
        size = trends.decline(rng, t, size)
    if chance(rng, 0.04):
        size = trends.cycles(rng, t, size)
    if chance(rng, 0.4):
        size = measurement.random_walk(rng, size, steps)
    if chance(rng, 0.1):
        size = measurement.revisions(rng, size, steps)
    return size
