"""The tidy table, with what the reader understood on the way to it."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from verhulst.reading.cells.meanings import (
    log_base_in,
    names_a_catch,
    names_amounts,
    names_another_measure,
)
from verhulst.reading.context import TIDY
from verhulst.reading.tidy.facts import FACTS, HALVED, IS_BLANK, PERIOD_START, VALUE_NAME
from verhulst.reading.tidy.periods import EMPTY_CELLS, describe_starts, period_starts

_DESCRIBED = ("summary", "source", "time_name", "value_name", "time_unit", "is_plate")


@dataclass(frozen=True, eq=False)
class TidyTable:
    """The result of reading.

    `rows` go a series at a time, in time order. They hold `series` (categorical), `t`, `value`
    (NaN where the time is known and the value is not) and each covariate under its role. If any
    cell gave a bound they also hold `bound`, and `censored`: -1 below it, 1 above it, otherwise 0.
    `labels` has a row for each series, in the order of the categories.
    """

    rows: pd.DataFrame
    labels: pd.DataFrame
    summary: str = ""
    time_name: str = "t"
    value_name: str | None = None
    time_unit: str | None = None
    is_plate: bool = False
    blanks: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    source: str = "table"
    content: bytes | None = field(default=None, repr=False)
    headings: tuple[str, ...] = ()  # of all the columns, used or not
    keeps_bounds: bool = False  # whether `value` is the bound itself where a cell gave one
    marks_blanks: bool = False  # whether it is a plate or has a layout, so that `blanks` counts
    changes_made: tuple[str, ...] = ()  # to the observations since they were read, as sentences

    @property
    def names(self) -> list[str]:
        """The names of the series."""
        return self.labels.index.tolist()

    @property
    def known(self) -> "pd.Series[bool]":
        """Which rows have a value, or a catch."""
        known = self.rows["value"].notna()
        return known | self.rows["catch"].notna() if "catch" in self.rows else known

    @property
    def carried(self) -> list[str]:
        """The columns that the frame has between `value` and the labels."""
        covariates = self.rows.columns.difference([*TIDY, "bound", "censored"], sort=False)
        return ["censored"] * self.keeps_bounds + covariates.tolist()

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The `known` rows: `series`, `t`, `value`, any that are `carried`, the labels, and those
        of the `FACTS` that apply."""
        known = self.known
        rows = self.rows if known.all() else self.rows[known].reset_index(drop=True)
        codes, names = rows["series"].cat.codes.to_numpy(), self.labels.index.array
        columns = {"series": names.take(codes), "t": rows["t"], "value": rows["value"]}
        columns |= {name: rows[name] for name in self.carried}
        for title, label in self.labels.items():
            title = f"{title}_label" if title in (*self.carried, *FACTS) else title
            is_name = label.array.equals(names)
            columns[str(title)] = columns["series"].copy() if is_name else label.array.take(codes)
        if not known.all() and (starts := period_starts(self.rows, known)).notna().any():
            columns[PERIOD_START] = starts
        if "censored" in rows and not self.keeps_bounds and (below := rows["censored"] < 0).any():
            columns[HALVED] = below
        if self.marks_blanks:
            columns[IS_BLANK] = self.labels.index.isin(self.blanks)[codes]
        if self._is_named_by_kind:
            columns[VALUE_NAME] = self.value_name
        return pd.DataFrame(columns, copy=False)

    @property
    def _is_named_by_kind(self) -> bool:
        """Whether the heading of the values bears on a result, and no series has it as its name."""
        name = self.value_name
        if not name or name in self.labels.index:
            return False
        is_telling = log_base_in(name) or names_a_catch(name) or names_amounts(name)
        return bool(is_telling or (self.marks_blanks and names_another_measure(name)))

    @cached_property
    def checksum(self) -> str | None:
        """The SHA-256 of the input's bytes, or None for a DataFrame."""
        return None if self.content is None else hashlib.sha256(self.content).hexdigest()

    @property
    def about(self) -> dict[str, Any]:
        """What was understood, as plain values."""
        lists = {"notes": list(self.notes), "blanks": list(self.blanks)}
        return {name: getattr(self, name) for name in _DESCRIBED} | lists

    def described(self) -> pd.DataFrame:
        """`frame`, with `about` as its attrs."""
        frame = self.frame
        frame.attrs.update(self.about)
        if PERIOD_START in frame:
            frame.attrs[EMPTY_CELLS] = describe_starts(frame, frame[PERIOD_START])
        return frame

    def changed(self, rows: pd.DataFrame, sentence: str) -> Self:
        """A copy with other rows, and a record of what was done for a report's methods."""
        return replace(self, rows=rows, changes_made=(*self.changes_made, sentence))

    def keeping(self, keep: "pd.Series[bool]") -> Self:
        """These rows only, without any series that they leave with no value."""
        series = self.rows["series"]
        left = self.labels.index.isin(series[keep & self.rows["value"].notna()].unique())
        rows = self.rows[keep & left[series.cat.codes]].reset_index(drop=True)
        rows["series"] = rows["series"].cat.remove_unused_categories()
        blanks = tuple(name for name in self.blanks if left[self.labels.index.get_loc(name)])
        return replace(self, rows=rows, labels=self.labels[left], blanks=blanks)

    def renamed(self, names: list[str]) -> Self:
        """The same series under other names."""
        new = dict(zip(self.names, names, strict=True))
        rows = self.rows.assign(series=self.rows["series"].cat.rename_categories(names))
        blanks = tuple(new[name] for name in self.blanks)
        return replace(self, rows=rows, labels=self.labels.set_axis(names), blanks=blanks)
