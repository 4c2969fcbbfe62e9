"""The forms that a batch comes in, cut into pieces; and the table that it comes back as."""

from abc import ABC, abstractmethod
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Integers, as_numbers
from verhulst.common.clock import Clock, read_times
from verhulst.common.errors import InputError
from verhulst.common.rows import Rows, padded_places
from verhulst.engine.solver import Batch
from verhulst.fitting.batch.plan import Piece, Plan
from verhulst.fitting.data.columns import Columns, any_censored, folded, like_values
from verhulst.fitting.data.dataset import refuse_infinite, sides_from, weights_from
from verhulst.fitting.data.table import SeriesTable
from verhulst.fitting.likelihoods import Normal
from verhulst.fitting.options import Options
from verhulst.fitting.solutions import STATUSES
from verhulst.models.base import Unit

POINTS_A_PIECE = 400_000  # enough to hide Python's overhead, few enough to stay in the cache
_SLOWER = 4  # a robust, censored or count fit takes about this many times as long
_PIECES_A_WORKER, _FEWEST_POINTS = 4, 10_000  # so that none idles at the end, or waits on Python


class Source(ABC):
    clock: Clock
    labels: pd.DataFrame  # a row for each series: its name, and any label columns
    edges: Integers
    columns: Columns  # those that are left once the others are folded into the values

    @abstractmethod
    def piece(self, part: slice) -> Piece:
        """These series as a plan solves them."""

    def periods(self, part: slice) -> Rows:
        """These series' times and values. Of series that share their times, one stands for all."""
        t, y, _, edges, _ = self.piece(part).readings
        if t.size < y.size:
            return Rows.single(t, np.fmax.reduce(y.reshape(-1, t.size)))
        places = padded_places(edges[:-1], np.diff(edges))
        return Rows(t[places], y[places], np.diff(edges))

    def parts(self, plan: Plan, workers: int) -> list[slice]:
        """Runs of series, several for each worker and none slow enough to delay an interrupt."""
        total, count = int(self.edges[-1]), len(self.labels)
        slow = (
            plan.options.robust or not isinstance(plan.options.likelihood, Normal) or plan.censored
        )
        even = max(total // (_PIECES_A_WORKER * workers), _FEWEST_POINTS)
        points = min(POINTS_A_PIECE // (_SLOWER if slow else 1), even)
        cuts = np.searchsorted(self.edges, np.arange(0, total, points))
        cuts = cuts if plan.is_compiled else np.arange(count)
        return [slice(*ends) for ends in pairwise(np.union1d(cuts, [0, count]).tolist())]


class Matrix(Source):
    """A row for each series. It is converted a piece at a time, so it is never copied whole."""

    def __init__(self, t: Any, Y: Any, options: Options) -> None:
        names, columns = None, options.columns
        if hasattr(Y, "columns"):
            by_column = len(Y) == np.size(t) or not hasattr(Y, "index")
            if by_column:
                columns = {
                    n: np.transpose(c) if np.shape(c) == Y.shape else c for n, c in columns.items()
                }
            names, Y = (list(Y.columns), Y.to_numpy().T) if by_column else (Y.index, Y.to_numpy())
        if columns:
            t, Y, columns, _ = folded(t, Y, replace(options, columns=columns))
        own_times = np.ndim(t) == 2 and min(np.shape(t)) > 1
        times, self.clock = read_times(np.ravel(t) if own_times else t, "t", options.names_periods)
        refuse_infinite(times, "t")
        plain = type(Y) in (np.ndarray, np.memmap) and Y.dtype.kind in "fiu"
        self.values = np.atleast_2d(Y if plain else as_numbers(Y, "Y"))
        self.t = times.reshape(np.shape(t)) if own_times else times
        if self.values.ndim != 2 or self.t.shape not in (self.values.shape, self.values.shape[1:]):
            raise InputError(
                f"t has shape {self.t.shape} and Y has shape {self.values.shape}. Y needs a row "
                "for each series and a column for each time."
            )
        self.columns = columns
        self.weight = self._weights(columns["sigma"]) if "sigma" in columns else np.empty(0)
        self.censoring, self.catch = _other_columns(columns, self.values)
        count, length = self.values.shape
        self.labels = pd.DataFrame({"series": np.arange(count) if names is None else names})
        self.edges = np.arange(count + 1) * length

    def _weights(self, sigma: Any) -> Floats:
        if np.shape(sigma) == self.values.shape:
            flat = weights_from(np.ravel(sigma), self.values.ravel())
            return flat.reshape(self.values.shape)
        return weights_from(sigma, np.zeros(self.values.shape[1]))

    def piece(self, part: slice) -> Piece:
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
        batch = Batch(t.ravel(), y.ravel(), weight.ravel(), self.edges[: len(y) + 1], sides.ravel())
        return Piece(batch, catch.ravel())


class Tidy(Source):
    """A table with a row for each reading."""

    def __init__(self, table: SeriesTable) -> None:
        self.table, self.columns = table, table.columns
        self.clock, self.labels, self.edges = table.clock, table.labels, table.edges
        sigma = table.columns.get("sigma")
        weight = np.empty(0) if sigma is None else weights_from(sigma, table.unsorted_y)
        self.weight, self.censoring, self.catch = (
            each[table.order] if each.size else each
            for each in (weight, *_other_columns(table.columns, table.unsorted_y))
        )

    def piece(self, part: slice) -> Piece:
        edges = self.edges[part.start : part.stop + 1]
        points = slice(edges[0], edges[-1])
        readings = self.table.t[points], self.table.y[points], self.weight[points]
        return Piece(Batch(*readings, edges - edges[0], self.censoring[points]), self.catch[points])


def _other_columns(columns: Columns, values: Floats) -> tuple[Floats, Floats]:
    """The censoring and the catch, each in the shape of `values` or else empty."""
    sides = catch = np.empty(0)
    if any_censored(columns):
        sides = sides_from(like_values(values, columns["censored"], "censored"), values)
    if "catch" in columns:
        catch = like_values(values, columns["catch"], "catch")
    return sides, catch


def result_frame(plan: Plan, labels: pd.DataFrame, table: Floats) -> pd.DataFrame:
    """The labels beside what `Plan.solve` found."""
    frame = pd.DataFrame(table[:-1].T, columns=plan.columns[:-1], copy=False)
    frame["status"] = pd.Series(STATUSES).array.take(table[-1].astype(np.intp))
    if plan.clock.epoch is not None:
        for each in plan.model.quantities.values():
            if each.unit is Unit.TIME:
                frame[each.name] = plan.clock.exact.times(frame[each.name].to_numpy())
    frame = beside(labels, frame)
    frame.attrs["time_unit"] = plan.clock.unit
    return frame


def beside(labels: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """`results` with the labels as its first columns. A label gives way in a clash of names."""
    for place, name in enumerate(labels.columns):
        results.insert(place, f"{name}_label" if name in results else name, labels[name].array)
    return results
