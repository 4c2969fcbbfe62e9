"""The forms that a batch comes in, cut into pieces; and the table that it comes back as."""

from abc import ABC, abstractmethod
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Integers, as_column, as_numbers
from verhulst.common.clock import Clock, read_times
from verhulst.common.errors import InputError
from verhulst.common.text import listed
from verhulst.engine.solver import Batch
from verhulst.fitting.batch.plan import STATUSES, Plan
from verhulst.fitting.batch.stocks import Stocks
from verhulst.fitting.data.columns import NO_COLUMNS, Columns
from verhulst.fitting.data.dataset import refuse_infinite, sides_from, weights_from
from verhulst.models.base import Unit
from verhulst.reading.context import TIDY
from verhulst.reading.tidy.table import carries_bounds

COMPILED_KINDS = ("curve", "stock")  # of model, which the engine takes many series at a time
POINTS_A_PIECE = 400_000  # enough to hide Python's overhead, few enough to stay in the cache
_SLOWER = 4  # a robust, censored or count fit takes about this many times as long
_PIECES_A_WORKER, _FEWEST_POINTS = 4, 10_000  # so that none idles at the end, or waits on Python


class Source(ABC):
    clock: Clock
    labels: pd.DataFrame  # a row for each series: its name, and any label columns
    edges: Integers

    @abstractmethod
    def piece(self, part: slice) -> Any:
        """These series as a plan solves them: a `Batch`, or with catches `Stocks`."""

    def parts(self, plan: Plan, workers: int) -> list[slice]:
        """Runs of series, several for each worker and none slow enough to delay an interrupt."""
        total, count = int(self.edges[-1]), len(self.labels)
        slow = plan.options.robust or plan.options.likelihood.counts or plan.censored
        even = max(total // (_PIECES_A_WORKER * workers), _FEWEST_POINTS)
        points = min(POINTS_A_PIECE // (_SLOWER if slow else 1), even)
        cuts = np.searchsorted(self.edges, np.arange(0, total, points))
        cuts = cuts if plan.model.kind in COMPILED_KINDS else np.arange(count)
        return [slice(*ends) for ends in pairwise(np.union1d(cuts, [0, count]).tolist())]


def make_source(t: Any, Y: Any, columns: Columns, clock: Clock | None = None) -> Source:
    return Tidy(t, columns, clock) if Y is None else Matrix(t, Y, columns)


class Matrix(Source):
    """A row for each series. It is converted a piece at a time, so it is never copied whole."""

    def __init__(self, t: Any, Y: Any, columns: Columns) -> None:
        own_times = np.ndim(t) == 2 and min(np.shape(t)) > 1
        times, self.clock = read_times(np.ravel(t) if own_times else t)
        refuse_infinite(times, "t")
        names = None
        if hasattr(Y, "columns"):
            by_column = len(Y) == times.size or not hasattr(Y, "index")
            if by_column:
                columns = columns.changed(lambda c: c.T if c.shape == Y.shape else c)
            names, Y = (list(Y.columns), Y.to_numpy().T) if by_column else (Y.index, Y.to_numpy())
        plain = type(Y) in (np.ndarray, np.memmap) and Y.dtype.kind in "fiu"
        self.values = np.atleast_2d(Y if plain else as_numbers(Y, "Y"))
        self.t = times.reshape(np.shape(t)) if own_times else times
        if self.values.ndim != 2 or self.t.shape not in (self.values.shape, self.values.shape[1:]):
            raise InputError(
                f"t has shape {self.t.shape} and Y has shape {self.values.shape}. Y needs a row "
                "for each series and a column for each time."
            )
        self.weight = np.empty(0) if columns.sigma is None else self._weights(columns.sigma)
        self.censoring, self.catch = _other_columns(columns, self.values, columns.any_censored)
        count, length = self.values.shape
        self.labels = pd.DataFrame({"series": np.arange(count) if names is None else names})
        self.edges = np.arange(count + 1) * length

    def _weights(self, sigma: Any) -> Floats:
        if np.shape(sigma) == self.values.shape:
            flat = weights_from(np.ravel(sigma), self.values.ravel())
            return flat.reshape(self.values.shape)
        return weights_from(sigma, np.zeros(self.values.shape[1]))

    def piece(self, part: slice) -> Any:
        y = self.values[part].astype(float, copy=False)
        t, weight = (each[part] if each.ndim == 2 else each for each in (self.t, self.weight))
        sides, catch = (each[part] if each.size else each for each in (self.censoring, self.catch))
        if not (np.diff(t) >= 0).all():
            order = np.argsort(t, kind="stable").reshape(-1, t.shape[-1])
            y = np.take_along_axis(np.where(np.isnan(t), np.nan, y), order, axis=1)
            t = np.sort(t)
            weight, sides, catch = (
                np.take_along_axis(np.atleast_2d(each), order, axis=1) if each.size else each
                for each in (weight, sides, catch)
            )
        found = Batch(t.ravel(), y.ravel(), weight.ravel(), self.edges[: len(y) + 1], sides.ravel())
        return Stocks(found, catch.ravel()) if self.catch.size else found


class Tidy(Source):
    """A row for each reading. Series keep the order in which they first appear."""

    def __init__(self, tidy: Any, columns: Columns | None, clock: Clock | None = None) -> None:
        frame, columns = tidy_frame(tidy), columns or NO_COLUMNS
        used = [*TIDY, *(name for name in columns if isinstance(name, str))]
        used += ["censored"] * carries_bounds(frame)
        censored, columns = columns.any_censored, columns.read_from(frame)
        t, self.clock = (clock.numbers(frame["t"]), clock) if clock else read_times(frame["t"])
        y = as_column(frame["value"], "value")
        # A reading with an infinite time makes its own series bad, and no other.
        y = np.where(np.isinf(t), np.inf, np.where(np.isnan(t), np.nan, y))
        weight = np.empty(0) if columns.sigma is None else weights_from(columns.sigma, y)
        codes, names = pd.factorize(frame["series"], use_na_sentinel=False)
        steps = np.diff(codes)
        with np.errstate(invalid="ignore"):
            ordered = ((steps > 0) | ((steps == 0) & (np.diff(t) >= 0))).all()
        self.order = np.arange(t.size) if ordered else np.lexsort((t, codes))
        self.t, self.y = (t, y) if ordered else (t[self.order], y[self.order])
        self.weight, self.censoring, self.catch = (
            each[self.order] if each.size else each
            for each in (weight, *_other_columns(columns, y, censored))
        )
        self.edges = np.append(0, np.cumsum(np.bincount(codes, minlength=len(names))))
        firsts = self.order[self.edges[:-1]]
        extra = [name for name in frame.columns if name not in used]
        kept = [name for name in extra if _is_label(frame[name], firsts[codes])]
        self.labels = frame[["series", *kept]].iloc[firsts].reset_index(drop=True)

    def piece(self, part: slice) -> Any:
        edges = self.edges[part.start : part.stop + 1]
        points = slice(edges[0], edges[-1])
        readings = self.t[points], self.y[points], self.weight[points]
        found = Batch(*readings, edges - edges[0], self.censoring[points])
        return Stocks(found, self.catch[points]) if self.catch.size else found


def _other_columns(columns: Columns, values: Floats, censored: bool) -> tuple[Floats, Floats]:
    """The censoring and the catch, each in the shape of `values` or else empty."""

    def shaped(given: Any, name: str) -> Floats:
        column = as_numbers(given, name)
        if column.shape not in (values.shape, values.shape[1:], ()):
            raise InputError(
                f"{name} has shape {column.shape} and the values have shape {values.shape}. It "
                "needs an entry for each value, or for each shared time."
            )
        return np.broadcast_to(column, values.shape)

    none, catch = np.empty(0), columns.catch
    sides = sides_from(shaped(columns.censored, "censored"), values) if censored else none
    return sides, none if catch is None else shaped(catch, "catch")


def tidy_frame(tidy: Any) -> pd.DataFrame:
    """A pandas or Polars table of series, t and value, as pandas."""
    if not hasattr(tidy, "columns"):
        raise InputError("Give times and a matrix of values, or one table of series, t and value.")
    absent = [name for name in TIDY if name not in tidy.columns]
    if absent:
        raise InputError(
            f"The table has no column {listed(absent)}; it has {listed(tidy.columns)}. "
            "Rename them to series, t and value, or pass the table through vh.read first."
        )
    if isinstance(tidy, pd.DataFrame):
        return tidy
    return pd.DataFrame({name: tidy[name].to_numpy() for name in tidy.columns})


def _is_label(column: pd.Series, first_of_series: Integers) -> bool:
    codes, _ = pd.factorize(column)
    return bool((codes == codes[first_of_series]).all())


def result_frame(plan: Plan, labels: pd.DataFrame, table: Floats) -> pd.DataFrame:
    """The labels beside what `Plan.solve` found."""
    frame = pd.DataFrame(table[:-1].T, columns=plan.columns[:-1], copy=False)
    frame["status"] = pd.Series(STATUSES).array.take(table[-1].astype(np.intp))
    if plan.clock.epoch is not None:
        for each in plan.model.quantities.values():
            if each.unit is Unit.TIME:
                frame[each.name] = plan.clock.times(frame[each.name].to_numpy())
    frame = beside(labels, frame)
    frame.attrs["time_unit"] = plan.clock.unit
    return frame


def beside(labels: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """`results` with the labels as its first columns. A label gives way in a clash of names."""
    for place, name in enumerate(labels.columns):
        results.insert(place, f"{name}_label" if name in results else name, labels[name].array)
    return results
