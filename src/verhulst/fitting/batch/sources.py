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
from verhulst.fitting.columns import Columns
from verhulst.fitting.dataset import refuse_infinite, weights_from
from verhulst.models.base import Unit
from verhulst.reading.context import TIDY

POINTS_A_PIECE = 400_000  # enough to hide Python's overhead, few enough to stay in the cache
_SLOWER = 10  # a robust or count fit takes about this many times as long
_PIECES_A_WORKER, _FEWEST_POINTS = 4, 10_000  # so that none idles at the end, or waits on Python


class Source(ABC):
    clock: Clock
    labels: pd.DataFrame  # a row for each series: its name, and any label columns
    edges: Integers

    @abstractmethod
    def piece(self, part: slice) -> Batch:
        """These series, ready for the engine."""

    def parts(self, plan: Plan, workers: int) -> list[slice]:
        """Runs of series, several for each worker and none slow enough to delay an interrupt."""
        total, count = int(self.edges[-1]), len(self.labels)
        slow = plan.options.robust or plan.options.likelihood.counts
        even = max(total // (_PIECES_A_WORKER * workers), _FEWEST_POINTS)
        points = min(POINTS_A_PIECE // (_SLOWER if slow else 1), even)
        cuts = np.searchsorted(self.edges, np.arange(0, total, points))
        cuts = cuts if plan.model.kind == "curve" else np.arange(count)
        return [slice(*ends) for ends in pairwise(np.union1d(cuts, [0, count]).tolist())]


def make_source(t: Any, Y: Any, columns: Columns, clock: Clock | None = None) -> Source:
    return Tidy(t, columns.sigma, clock) if Y is None else Matrix(t, Y, columns.sigma)


class Matrix(Source):
    """A row for each series. It is converted a piece at a time, so it is never copied whole."""

    def __init__(self, t: Any, Y: Any, sigma: Any) -> None:
        own_times = np.ndim(t) == 2 and min(np.shape(t)) > 1
        times, self.clock = read_times(np.ravel(t) if own_times else t)
        refuse_infinite(times, "t")
        names = None
        if hasattr(Y, "columns"):
            by_column = len(Y) == times.size or not hasattr(Y, "index")
            names, Y = (list(Y.columns), Y.to_numpy().T) if by_column else (Y.index, Y.to_numpy())
        plain = type(Y) in (np.ndarray, np.memmap) and Y.dtype.kind in "fiu"
        self.values = np.atleast_2d(Y if plain else as_numbers(Y, "Y"))
        self.t = times.reshape(np.shape(t)) if own_times else times
        if self.values.ndim != 2 or self.t.shape not in (self.values.shape, self.values.shape[1:]):
            raise InputError(
                f"t has shape {self.t.shape} and Y has shape {self.values.shape}. Y needs a row "
                "for each series and a column for each time."
            )
        self.weight = np.empty(0) if sigma is None else self._weights(sigma)
        count, length = self.values.shape
        self.labels = pd.DataFrame({"series": np.arange(count) if names is None else names})
        self.edges = np.arange(count + 1) * length

    def _weights(self, sigma: Any) -> Floats:
        if np.shape(sigma) == self.values.shape:
            flat = weights_from(np.ravel(sigma), self.values.ravel())
            return flat.reshape(self.values.shape)
        return weights_from(sigma, np.zeros(self.values.shape[1]))

    def piece(self, part: slice) -> Batch:
        y = self.values[part].astype(float, copy=False)
        t, weight = (each[part] if each.ndim == 2 else each for each in (self.t, self.weight))
        if not (np.diff(t) >= 0).all():
            order = np.argsort(t, kind="stable").reshape(-1, t.shape[-1])
            y = np.take_along_axis(np.where(np.isnan(t), np.nan, y), order, axis=1)
            t = np.sort(t)
            if weight.size:
                weight = np.take_along_axis(np.atleast_2d(weight), order, axis=1)
        return Batch(t.ravel(), y.ravel(), weight.ravel(), self.edges[: len(y) + 1])


class Tidy(Source):
    """A row for each reading. Series keep the order in which they first appear."""

    def __init__(self, tidy: Any, sigma: Any, clock: Clock | None = None) -> None:
        frame = tidy_frame(tidy)
        t, self.clock = (clock.numbers(frame["t"]), clock) if clock else read_times(frame["t"])
        y = as_column(frame["value"], "value")
        # A reading with an infinite time makes its own series bad, and no other.
        y = np.where(np.isinf(t), np.inf, np.where(np.isnan(t), np.nan, y))
        weight = np.empty(0) if sigma is None else weights_from(sigma, y)
        codes, names = pd.factorize(frame["series"], use_na_sentinel=False)
        steps = np.diff(codes)
        with np.errstate(invalid="ignore"):
            ordered = ((steps > 0) | ((steps == 0) & (np.diff(t) >= 0))).all()
        self.order = np.arange(t.size) if ordered else np.lexsort((t, codes))
        self.t, self.y = (t, y) if ordered else (t[self.order], y[self.order])
        self.weight = weight[self.order] if weight.size else weight
        self.edges = np.append(0, np.cumsum(np.bincount(codes, minlength=len(names))))
        firsts = self.order[self.edges[:-1]]
        extra = [name for name in frame.columns if name not in TIDY]
        kept = [name for name in extra if _is_label(frame[name], firsts[codes])]
        self.labels = frame[["series", *kept]].iloc[firsts].reset_index(drop=True)

    def piece(self, part: slice) -> Batch:
        edges = self.edges[part.start : part.stop + 1]
        points = slice(edges[0], edges[-1])
        return Batch(self.t[points], self.y[points], self.weight[points], edges - edges[0])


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
