"""The readings of many series, with what `Dataset` knows of each."""

from dataclasses import replace
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.common.clock import NUMBERS, Clock
from verhulst.common.rows import Rows, Stacked, cached, numbered, packed, pick
from verhulst.fitting.data.dataset import Dataset, make_dataset


class PaddedSeries(Stacked):
    """`given` is sorted by time, and has NaN for a missing reading. Where the times were dates,
    each series counts from its own first, which is at `offsets` on `clock`."""

    def __init__(
        self,
        given: Rows,
        sigma: Floats | None = None,
        clock: Clock = NUMBERS,
        offsets: Floats | None = None,
        time_name: str | None = None,
        value_names: Any = None,
    ) -> None:
        self.given, self.sigma, self.clock, self.time_name = given, sigma, clock, time_name
        self.offsets = np.zeros(len(given)) if offsets is None else offsets
        self.value_names = np.full(len(given), None) if value_names is None else value_names
        missing = np.isnan(given.y)
        # The columns of `given` that have a reading, and of each reading in a dataset's order.
        self.slots: Integers | None = None
        self._order: Integers | None = None
        self.data = given
        if missing.any():
            self.slots, n = packed(given.valid & ~missing)
            self._order = self.slots
            self.data = Rows(self.ordered(given.t), self.ordered(given.y), n)

    def with_replicates_ordered(self) -> "PaddedSeries":
        """As a dataset has them."""
        if not self.data.repeats.any():
            return self
        found, given = self.take(slice(None)), self.given
        found._order = np.empty(given.t.shape, int)
        found._order[:] = np.minimum(given.columns, given.n[:, None] - 1)
        found._order = found._order if self.slots is None else self.slots.copy()
        for row in numbered(self.data.repeats):
            found._order[row] = make_dataset(*given.one(row)).rows.take(given.columns, mode="clip")
        found.data = self.data.with_values(found.ordered(given.y))
        return found

    def ordered(self, table: Floats) -> Floats:
        """A table like `given`, as one like `data`."""
        return table if self._order is None else np.asarray(pick(table, self._order))

    @cached
    def weights(self) -> Floats:
        return np.ones(self.data.y.shape) if self.sigma is None else 1 / self.ordered(self.sigma)

    @cached
    def period_starts(self) -> Floats:
        """A period starts at the time before, even if that has no reading. The first is as long as
        the second."""
        t = self.given.t
        second = pick(t, (t > t[:, :1]).argmax(axis=1))
        earlier = np.where(t[:, 1:] > t[:, :-1], t[:, :-1], -np.inf)
        starts = np.column_stack([2 * t[:, 0] - second, earlier])
        return self.ordered(np.maximum.accumulate(starts, axis=1))

    def missing_times(self) -> dict[int, Floats]:
        rows = numbered(self.data.n < self.given.n)
        return {row: np.setdiff1d(self.given.t[row], self.data.t[row]) for row in rows}

    def dataset(self, row: int) -> Dataset:
        sigma = None if self.sigma is None else self.sigma[row, : self.given.n[row]]
        clock, offset = self.clock, self.offsets[row]
        clock = replace(clock, epoch=clock.exact.time(offset)) if offset else clock
        data = make_dataset(*self.given.one(row), {"sigma": sigma})
        names = {"time_name": self.time_name, "value_name": self.value_names[row]}
        return replace(data, clock=clock, **names)
