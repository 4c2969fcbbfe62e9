"""What the readings suggest about a flow's parameters, before any fitting."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from verhulst.common.arrays import TINY, Floats

CANDIDATES = 400
_LEAST, _SMALL = 1e-6, 0.1  # of the top reading: one with a safe logarithm; one that may be noise
_FEWEST_TIMES, _PADDING = 16, 8  # for a spectrum, which zeros make this many times finer


@dataclass(frozen=True, eq=False)
class Clues:
    """A model's `guess` turns these into a cloud of candidates: an array for each parameter."""

    s: Floats  # time since the start, rising
    observed: Mapping[str, Floats]  # each observed state at those times, with gaps bridged
    known: Mapping[str, float]  # the fixed parameters
    summed: bool  # those are running sums of increments
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    @cached_property
    def span(self) -> float:
        return float(self.s[-1])

    def spread(self, low: Floats | float, high: Floats | float) -> Floats:
        """Candidates between two positive ends, even on a log scale."""
        return np.asarray(low * (high / low) ** self.random.random(CANDIDATES))

    def either(self, one: Floats | float, other: Floats | float) -> Floats:
        """Half of the candidates from each."""
        return np.where(self.random.random(CANDIDATES) < 0.5, one, other)

    def unless_known(self, name: str, candidates: Floats) -> Floats:
        """Other guesses can then lean on a fixed value."""
        return np.full(CANDIDATES, self.known[name]) if self.known.get(name) else candidates

    def rates(self) -> Floats:
        """Candidates for a rate that acts within the readings' span."""
        return self.spread(0.5 / self.span, max(60, self.s.size) / self.span)

    def highest(self, state: str) -> float:
        """The top reading of a state, or of any state if this one is not observed."""
        seen = [self.observed[state]] if state in self.observed else list(self.observed.values())
        return float(np.abs(seen).max()) or 1.0

    def positive(self, state: str) -> Floats:
        """An observed state, raised to where its logarithm is safe."""
        return np.maximum(self.observed[state], _LEAST * self.highest(state))

    def first(self, state: str) -> Floats:
        """Candidates for a starting value. A small first reading may be mostly noise."""
        top = self.highest(state)
        found = self.spread(1e-3 * top, top)
        if state in self.observed and not self.summed and self.observed[state][0] > 0:
            first = self.observed[state][0]
            wide = first * self.spread(0.7, 1.4) if first > _SMALL * top else found / 10
            found = self.either(first, wide)
        return self.unless_known(f"{state}0", found)

    def frequency(self) -> float:
        """The strongest angular frequency in the first observed state."""
        even = np.linspace(0, self.span, max(self.s.size, _FEWEST_TIMES))
        path = np.interp(even, self.s, next(iter(self.observed.values())))
        power = np.abs(np.fft.rfft(path - path.mean(), _PADDING * even.size))
        return float(2 * np.pi * (power[1:].argmax() + 1) / (_PADDING * even.size * even[1]))

    def growth_per_head(self, state: str, causes: Sequence[Floats]) -> Floats:
        """The constant, and a coefficient for each cause, that best give a state's growth per
        head. Differences of logarithms are used, so no equation has to be solved."""
        path = self.positive(state)
        weight = np.minimum(path[1:], path[:-1])
        means = [np.ones(weight.size), *((cause[1:] + cause[:-1]) / 2 for cause in causes)]
        design = np.column_stack(means) * (np.diff(self.s) * weight)[:, None]
        scales = np.abs(design).max(axis=0) + TINY
        found = np.linalg.lstsq(design / scales, np.diff(np.log(path)) * weight)[0]
        return np.asarray(found / scales)


def mixed(cloud: dict[str, Floats], estimates: Mapping[str, Floats | float]) -> dict[str, Floats]:
    """The cloud, with these estimates in a quarter of its candidates."""
    chosen = np.arange(CANDIDATES) % 4 == 0
    return cloud | {n: np.where(chosen, np.abs(each), cloud[n]) for n, each in estimates.items()}
