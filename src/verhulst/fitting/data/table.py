"""A user's tidy table, with the facts in its columns applied, and sorted into series."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Integers, Mask, as_column
from verhulst.common.clock import Clock, read_times
from verhulst.common.errors import InputError, unknown, warn
from verhulst.common.text import listed
from verhulst.fitting.data.columns import Columns, folded, rows_of
from verhulst.fitting.options import Options
from verhulst.models.base import Model
from verhulst.reading.context import TIDY
from verhulst.reading.tidy.facts import (
    FACTS,
    HALVED,
    IS_BLANK,
    PERIOD_START,
    VALUE_NAME,
    holds_bounds,
    is_marked,
)


class Readings(NamedTuple):
    """One series, as `fit` takes it."""

    name: Any
    t: pd.Series
    y: Any
    columns: Columns


class SeriesTable(Mapping[Any, Readings]):
    """The series of a table by name, in the order in which they first appear.

    `frame`, `unsorted_y` and `columns` are in the user's order of rows. `t` and `y` are in `order`:
    a series at a time, and sorted by time. Series i is `edges[i]:edges[i + 1]` of those. `about` is
    what the reader understood, which serves for titles and units."""

    def __init__(
        self,
        frame: pd.DataFrame,
        columns: Columns,
        about: Mapping[Any, Any],
        clock: Clock | None = None,
    ) -> None:
        self.frame, self.columns, self.about = frame, columns, about
        t, self.clock = (clock.numbers(frame["t"]), clock) if clock else read_times(frame["t"])
        y = as_column(frame["value"], "value")
        # A reading with an infinite time makes its own series bad, and no other.
        self.unsorted_y = np.where(np.isinf(t), np.inf, np.where(np.isnan(t), np.nan, y))
        codes, names = pd.factorize(frame["series"], use_na_sentinel=False)
        steps = np.diff(codes)
        with np.errstate(invalid="ignore"):
            ordered = ((steps > 0) | ((steps == 0) & (np.diff(t) >= 0))).all()
        self.order = np.arange(t.size) if ordered else np.lexsort((t, codes))
        self.t, self.y = (
            (t, self.unsorted_y) if ordered else (t[self.order], self.unsorted_y[self.order])
        )
        self.edges = np.append(0, np.cumsum(np.bincount(codes, minlength=len(names))))
        self.firsts = self.order[self.edges[:-1]]  # a row of each series
        others = [name for name in frame.columns if name not in (*TIDY, *FACTS)]
        kept = [name for name in others if _is_label(frame[name], self.firsts[codes])]
        self.labels = frame[["series", *kept]].iloc[self.firsts].reset_index(drop=True)

    def __getitem__(self, name: Any) -> Readings:
        return self.at(self._places[name])

    def __iter__(self) -> Iterator[Any]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.labels)

    def at(self, place: int) -> Readings:
        """The series at this place."""
        rows = self.order[slice(*self.edges[place : place + 2])]
        t = self.frame["t"].iloc[rows].rename(self.about.get("time_name"))
        y = self.frame["value"].iloc[rows].rename(self.value_labels[place])
        return Readings(self.names[place], t, y, rows_of(self.columns, rows))

    def subset(self, rows: Mask, values: Floats | None = None) -> "SeriesTable":
        """A table of only these rows of `frame`, perhaps with other values."""
        if values is None and rows.all():
            return self
        frame = self.frame if values is None else self.frame.assign(value=values)
        clock = self.clock if self.clock.months else None
        return SeriesTable(frame[rows], rows_of(self.columns, rows), self.about, clock)

    def rows_in(self, names: Iterable[Any]) -> Mask:
        """Which rows of `frame` belong to these series."""
        return np.asarray(self.frame["series"].isin(list(names)))

    @cached_property
    def names(self) -> list[Any]:
        return cast(list[Any], self.labels["series"].tolist())

    @cached_property
    def value_names(self) -> list[str | None]:
        """For each series, the heading that its values had."""
        usual = self.about.get("value_name")
        if VALUE_NAME not in self.frame:
            return [usual] * len(self)
        return [usual if pd.isna(n) else str(n) for n in self.frame[VALUE_NAME].iloc[self.firsts]]

    @cached_property
    def value_labels(self) -> list[str]:
        return list(map(value_label, self.names, self.value_names))

    @cached_property
    def _places(self) -> dict[Any, int]:
        return {name: place for place, name in enumerate(self.names)}


def value_label(series: Any, heading: str | None) -> str:
    """What to call a series' values: its name, and their heading if that says more."""
    return str(series) if heading in (None, series, "value") else f"{series} ({heading})"


def read_series(
    tidy: Any, model: Model, options: Options, clock: Clock | None = None
) -> SeriesTable:
    """The series of a pandas or Polars table. Their columns are those that the options give or
    name, and those that `read` adds. Raises if the model or the options do not suit them."""
    given = tidy_frame(tidy)
    frame = given.copy(deep=False)
    frame.attrs, frame.index = {}, pd.RangeIndex(len(frame))  # pandas copies attrs at every step
    named = {**_unasked_columns(frame, model), **options.columns}
    columns: Columns = {role: _column(frame, role, column) for role, column in named.items()}
    options = replace(options, columns=columns).for_model(model)
    if columns:
        t, y, columns, rows = folded(frame["t"], frame["value"], options, frame["series"])
        frame = frame.drop(
            columns=list({n for n in named.values() if isinstance(n, str)} - {*TIDY})
        )
        frame = frame if rows is None else frame.iloc[rows].reset_index(drop=True)
        frame = frame.assign(t=t, value=y)
    if clock is None and options.names_periods is not False:
        clock = read_times(frame["t"], of_periods=True)[1]
    table = SeriesTable(frame, columns, dict(given.attrs), clock)
    for name in {"plate", "file"} & {*frame} - {*table.labels}:
        warn(
            f"Some series has rows from more than one {name}, and they are fitted as one. To "
            f"keep them apart, put the {name} into the series' name."
        )
    return table


def warn_of_blanks(tidy: Any, options: Options) -> None:
    """Warn if a table marks blank wells but is about to be fitted with no blank subtracted."""
    has_column = isinstance(tidy, pd.DataFrame) and IS_BLANK in tidy
    if has_column and not options.baseline and is_marked(tidy[IS_BLANK]).any():
        warn(
            "The table marks blank wells, but no blank is subtracted here, which lowers the rates. "
            "Use analyze_plate, or give baseline=True."
        )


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


def _unasked_columns(frame: pd.DataFrame, model: Model) -> dict[str, str]:
    names = [name for name in (PERIOD_START, HALVED, *model.needs) if name in frame]
    if "censored" in frame and holds_bounds(frame["censored"], frame["series"], frame["value"]):
        names.append("censored")
    return {name: name for name in names}


def _column(frame: pd.DataFrame, role: str, given: Any) -> Any:
    """A column that was given or named. A concat leaves empty cells in one that a part lacked."""
    if not isinstance(given, str):
        if np.ndim(given) and np.size(given) not in (1, len(frame)):
            raise InputError(
                f"{role} has {np.size(given):,} values and the table {len(frame):,} rows."
            )
        return np.ravel(given)[0] if np.size(given) == 1 else given
    if given not in frame:
        raise unknown("column", given, map(str, frame.columns), role)
    if role == HALVED:
        return is_marked(frame[given])
    return frame[given].fillna(0) if role == "censored" else frame[given]


def _is_label(column: pd.Series, first_of_series: Integers) -> bool:
    codes, _ = pd.factorize(column)
    return bool((codes == codes[first_of_series]).all())
