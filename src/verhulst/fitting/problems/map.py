"""Posing a map against a series: each value is fitted against the one before."""

from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.errors import InputError, TooFewPoints
from verhulst.common.memory import require_memory
from verhulst.common.text import counted
from verhulst.dynamics.sweep import Sweep
from verhulst.fitting import likelihoods as noise
from verhulst.fitting.backends.compiled import CompiledProblem
from verhulst.fitting.dataset import Series, make_series
from verhulst.fitting.options import FitOptions
from verhulst.fitting.problems.map_pairs import Pairs, given_pairs, steps_of, successive_pairs
from verhulst.models.map import Map


def pose(model: Map, t: Any, y: Any, sigma: Any, options: FitOptions) -> "MapProblem":
    options.refuse(model.name, "increments", "baseline", "origin")
    return MapProblem(model, make_series(t, y, sigma), options)


class MapProblem(CompiledProblem):
    """`series` holds the pairs, and `history` the readings in time, unless pairs were given."""

    explains = "each value from the one before"
    model: Map
    series: Pairs

    def __init__(self, model: Map, given: Series, options: FitOptions) -> None:
        self.steps = None if options.pairs else steps_of(given, model.name)
        pairs = successive_pairs(given, self.steps) if self.steps else given_pairs(given)
        super().__init__(model, pairs, options)
        self.history = pairs.history

    @property
    def timeline(self) -> Series:
        return self.history or self.series

    @property
    def sequence(self) -> Floats:
        return self.series.rows.astype(float)

    @property
    def order_in_time(self) -> Integers:
        return self.series.input_order

    def name_reading(self, index: int) -> str:
        return self.series.name_rows(np.arange(self.series.y.size) == index)

    def times_ahead(self, share: float, until: float | None = None) -> Floats:
        if self.steps is None:
            return super().times_ahead(share, until)
        first, length = self.steps.first, self.steps.length
        times = super().times_ahead(share, until)
        counts, uneven = self.steps.count(times - first)
        return np.unique(np.where(uneven, first + length * counts, times))

    def check(self) -> None:
        self._require_pairs()
        self._require_population()
        noise.require_possible(self.timeline, self.options)
        from_nothing = (self.series.t == 0) & (self.series.y > 0)
        if self.options.errors != "normal" and from_nothing.any():
            raise InputError(
                f"The value in {self.series.name_rows(from_nothing)} comes from a generation of "
                f"zero, which {self.options.errors} errors make impossible. Mark the zero as "
                "missing, or use normal errors."
            )

    def predict_many(self, thetas: Floats, t: Floats) -> Floats:
        """The orbit from the first reading, which is NaN once it has gone negative or diverged.
        For pairs, the recruits from the stock t."""
        if self.history is None or self.steps is None:
            return self.level(thetas, t)
        counts, uneven = self.steps.count(t - self.steps.first)
        if np.any(uneven | (counts < 0)):
            raise InputError(
                f"{self.model.name} has values only at whole steps of {self.steps.length:.4g} "
                f"from the first reading, t = {self.history.name_time(self.steps.first)}. "
                f"{self.history.name_time(t[uneven | (counts < 0)][0])} is not one of them."
            )
        length = int(counts.max(initial=0)) + 1
        require_memory(2.0 * length * len(thetas), f"{length:.3g} steps", "Predict less far ahead.")
        sweep = Sweep(self.model, thetas.T, np.full(len(thetas), self.history.y[0]))
        levels = sweep.levels(length)
        levels[np.logical_or.accumulate(sweep.lost(levels))] = np.nan
        return levels[counts.astype(np.int64)].T

    def _require_pairs(self) -> None:
        series, free = self.series, int(np.count_nonzero(self.free))
        if series.y.size <= max(free, 1):
            what = "pairs" if self.history is None else "pairs of successive readings"
            raise TooFewPoints(
                f"Too few points: {self.model.name} has {counted(free, 'free parameter')} and "
                f"needs at least {max(free, 1) + 1} {what}, but has {series.y.size}. Add data, or "
                "fix a parameter."
            )
        if series.span == 0:
            raise InputError(
                f"Every pair starts from {series.t[0]:g}, so the data cannot show how the next "
                "value depends on the current one. Check that this is the right column."
            )

    def _require_population(self) -> None:
        readings, ceiling = self.timeline, self.model.ceiling

        def outside(values: Floats) -> Mask:
            return (values < 0) | (values > ceiling)

        wrong = outside(readings.y) | (outside(readings.t) & (self.history is None))
        if not wrong.any():
            return
        rows = readings.name_rows(wrong)
        if min(readings.y.min(), self.series.t[0]) < 0:
            raise InputError(
                f"A population cannot be negative, but the value is in {rows}. "
                "Correct it, or mark it as missing."
            )
        raise InputError(
            f"{self.model.name} is for shares from 0 to {ceiling:g}, but the value is higher in "
            f"{rows}. For counts, use discrete-logistic."
        )
