"""Simulated series, cut short, with what came next: the network's questions and their answers."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from training.draws import chance, log_normal, log_uniform
from training.plateaus import Plateaus, coming_limit, find_plateaus
from training.simulator import Simulation, simulate
from verhulst.common.arrays import Floats, Integers
from verhulst.common.rows import Rows
from verhulst.forecasting import network
from verhulst.forecasting.features import MOST_READINGS, encode

CUTS = 10  # of each simulation
_FEWEST = 3  # readings in a case
_UNEVENNESS = 0.006  # of the rise: no real plateau is flatter
_RECORDS_AHEAD, _GROWTH_AHEAD = 3, 32  # at which a limit's weight has halved; see `_foreseeable`
_EVEN_IF_LATE, _EVEN_IF_FAR = 0.06, 0.03  # the weight that is left beyond them
# Readings below zero show an instrument's background. A rise within it may hardly have begun.
_ABOVE_BACKGROUND = 150
_BOUNDLESS = 1e3  # times the range: stands for any limit that is further off


class Cases(NamedTuple):
    features: Floats
    answers: Floats  # on the network's scale, and NaN where the simulation has none
    limit_weight: Floats  # see `_foreseeable`


def make_cases(seed: tuple[int, ...], simulations: int) -> Cases:
    rng = np.random.default_rng(seed)
    cut: list[tuple[Simulation, Integers, tuple[float, float]]] = []
    for _ in range(simulations):
        simulation = simulate(rng)
        plateaus = find_plateaus(rng, simulation)
        for _ in range(CUTS):
            read = _cut(rng, simulation, plateaus)
            if _FEWEST <= read.size <= MOST_READINGS and np.ptp(simulation.readings[read]) > 0:
                cut.append((simulation, read, coming_limit(simulation, plateaus, read[-1])))
    totals = [simulation.total and chance(rng, 0.4) for simulation, _, _ in cut]
    seen = [simulation.readings[read] for simulation, read, _ in cut]
    encoding = encode(Rows.of([read.astype(float) for _, read, _ in cut], seen), np.array(totals))
    answers = np.full((len(cut), network.ANSWERS), np.nan)
    for i, (simulation, read, (limit, _)) in enumerate(cut):
        times, row = read[-1] + encoding.horizons[i], answers[i]
        row[network.READINGS] = _later(rng, simulation, times) - encoding.last[i]
        if totals[i]:
            gains = np.diff(simulation.readings, prepend=0)
            ends = np.round(times).astype(int)
            ends[0] = ends[1]
            period = ends[:, None] - np.arange(round(encoding.step[i]))
            amounts = gains[np.minimum(period, gains.size - 1)].sum(axis=1)
            row[network.AMOUNTS] = (
                np.where(ends < gains.size, amounts, np.nan) / network.AMOUNT_SCALE
            )
        extent = np.ptp(seen[i])
        row[network.LIMIT] = limit - encoding.last[i] + rng.standard_t(4) * _UNEVENNESS * extent
        np.clip(row, -_BOUNDLESS * extent, _BOUNDLESS * extent, out=row)
    scaled = np.arcsinh(answers / encoding.scale[:, None])
    wait = np.array([(end - read[-1]) / (read[-1] - read[0]) for _, read, (_, end) in cut])
    present = np.array([max(abs(y[-1]), np.ptp(y), _ABOVE_BACKGROUND * -y.min()) for y in seen])
    weight = _foreseeable(wait, 1 + np.abs(answers[:, network.LIMIT]) / present)
    return Cases(*(each.astype(np.float32) for each in (encoding.features, scaled, weight)))


def _foreseeable(wait: Floats, growth: Floats) -> Floats:
    """The weight of each case's limit. Whoever asks for a limit expects one within a few records,
    and has seen a few percent of the rise. Without this prior every upper end is uselessly far."""
    soon = _EVEN_IF_LATE + 1 / (1 + (np.maximum(wait, 0) / _RECORDS_AHEAD) ** 3)
    return np.asarray(soon * (_EVEN_IF_FAR + 1 / (1 + (growth / _GROWTH_AHEAD) ** 8)))


def _cut(rng: Generator, simulation: Simulation, plateaus: Plateaus) -> Integers:
    """The steps that are seen. People ask at any time, at any share of the rise, and once the
    rise is over."""
    kind, size, read = rng.random(), simulation.size, simulation.read
    first = read[0]
    if kind < 0.47 or not plateaus.ends.size:
        last = first + simulation.steps * min(log_normal(rng, 0.75, 0.65), 4)
    else:
        reached = (size - size[first]) / (plateaus.levels[0] - size[first] or 1)
        share = rng.uniform(0.04, 1) if chance(rng, 0.5) else log_uniform(rng, 0.035, 0.7)
        over = plateaus.ends[0] * max(rng.uniform(0.8, 1.3), 1)
        last = over if kind > 0.88 else np.argmax(reached[first:] >= share) + first
        if chance(rng, 0.6):  # few keep a record of a long time in which nothing happened
            onset, done = np.argmax(reached >= 0.1), np.argmax(reached >= 0.95)
            first = max(first, onset - (done - onset) * rng.uniform(0.7, 1.4))
    seen = read[np.searchsorted(read, first) : np.searchsorted(read, last, side="right")]
    return seen if seen.size >= 7 or chance(rng, 0.35) else seen[:0]


def _later(rng: Generator, simulation: Simulation, times: Floats) -> Floats:
    """A new reading at each time, which may fall between steps. The first time is the present."""
    size, readings = simulation.size, simulation.readings
    nearest = np.minimum(np.round(times).astype(int), size.size - 1)
    nearest[0] = nearest[1]  # another reading now would have other noise
    before = np.minimum(times.astype(int), size.size - 2)
    between = size[before] + (times - before) * (size[before + 1] - size[before])
    return np.where(times < size.size - 1, between + (readings - size)[nearest], np.nan)
