"""Setting a map against a series: each value is fitted against the one before."""

from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.errors import InputError, TooFewPoints
from verhulst.common.memory import require_memory
from verhulst.common.text import counted
from verhulst.dynamics.sweep import Sweep
from verhulst.fitting.backends.compiled import CompiledProblem
from verhulst.fitting.change import explains_change
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.data.dataset import Dataset, make_dataset
from verhulst.fitting.options import Options
from verhulst.fitting.problems.map_pairs import Pairs, given_pairs, steps_of, successive_pairs
from verhulst.fitting.solutions import Solution
from verhulst.models.map import Map


def make_problem(model: Map, t: Any, y: Any, columns: Columns, options: Options) -> "MapProblem":
    return MapProblem(model, make_dataset(t, y, columns), options)


class MapProblem(CompiledProblem):
    """`data` holds the pairs, and `history` the readings in time, unless pairs were given."""

    explains = "each value from the one before"
    model: Map
    data: Pairs

    def __init__(self, model: Map, given: Dataset, options: Options) -> None:
        self.steps = None if options.pairs else steps_of(given, model.name)
        pairs = successive_pairs(given, self.steps) if self.steps else given_pairs(given)
        super().__init__(model, pairs, options)
        self.history = pairs.history

    @property
    def timeline(self) -> Dataset:
        return self.history or self.data

    @property
    def target(self) -> str:
        return super().target if self.history is None else "each value against the one before"

    @property
    def sequence(self) -> Floats:
        return self.data.rows.astype(float)

    @property
    def order_in_time(self) -> Integers:
        return self.data.input_order

    def name_reading(self, index: int) -> str:
        return self.data.name_rows(np.arange(self.data.y.size) == index)

    def times_ahead(self, share: float, until: float | None = None) -> Floats:
        if self.steps is None:
            return super().times_ahead(share, until)
        first, length = self.steps.first, self.steps.length
        times = super().times_ahead(share, until)
        counts, uneven = self.steps.count(times - first)
        return np.unique(np.where(uneven, first + length * counts, times))

    def solve(self) -> Solution:
        """The engine's test of change is for observations in time, and it was given pairs."""
        solution = super().solve()
        return solution._replace(changes=self.history is None or explains_change(solution.r2))

    def check(self) -> None:
        self._require_pairs()
        self._require_population()
        self.likelihood.check(self.timeline)
        from_nothing = (self.data.t == 0) & (self.data.y > 0)
        if self.likelihood.lowest >= 0 and from_nothing.any():
            raise InputError(
                f"The value in {self.data.name_rows(from_nothing)} comes from a generation of "
                f"zero, which {self.likelihood.name} errors make impossible. Mark the zero as "
                "missing, or use normal errors."
            )

    def predict_many(self, thetas: Floats, t: Floats) -> Floats:
        """The orbit from the first reading, which is NaN once it has gone negative or diverged.
        For pairs, the recruits from the stock t."""
        if self.history is None or self.steps is None:
            return self.curve(thetas, t)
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
        states = sweep.states(length)
        states[np.logical_or.accumulate(sweep.escaped(states))] = np.nan
        return states[counts.astype(np.int64)].T

    def _require_pairs(self) -> None:
        data, free = self.data, self.parameters.free_count
        if data.y.size <= max(free, 1):
            what = "pairs" if self.history is None else "pairs of successive observations"
            raise TooFewPoints(
                f"Too few points: {self.model.name} has {counted(free, 'free parameter')} and "
                f"needs at least {max(free, 1) + 1} {what}, but has {data.y.size}. Add data, or "
                "fix a parameter."
            )
        if data.span == 0:
            raise InputError(
                f"Every pair starts from {data.t[0]:g}, so the data cannot show how the next "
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
        if min(readings.y.min(), self.data.t[0]) < 0:
            raise InputError(
                f"A population cannot be negative, but the value is in {rows}. "
                "Correct it, or mark it as missing."
            )
        raise InputError(
            f"{self.model.name} is for shares from 0 to {ceiling:g}, but the value is higher in "
            f"{rows}. For counts, use discrete-logistic."
        )
