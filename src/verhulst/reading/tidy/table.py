"""The tidy table, with what the reader understood on the way to it."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from verhulst.reading.tidy import empty_cells

_DESCRIBED = ("summary", "source", "time_name", "value_name", "time_unit", "is_plate")


def carries_bounds(frame: Any) -> bool:
    """Whether a table has the column `censored` that the reader adds. Its type tells it from a
    user's label of that name, and unlike attrs survives merging, Parquet, Polars and Dask."""
    return "censored" in frame.columns and str(frame["censored"].dtype).lower() == "int8"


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
        return ["censored"] * self.keeps_bounds + ["catch"] * ("catch" in self.rows)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The `known` rows, as `series`, `t`, `value`, any that are `carried`, and the labels."""
        known = self.known
        rows = self.rows if known.all() else self.rows[known].reset_index(drop=True)
        codes, names = rows["series"].cat.codes.to_numpy(), self.labels.index.array
        columns = {"series": names.take(codes), "t": rows["t"], "value": rows["value"]}
        columns |= {name: rows[name] for name in self.carried}
        for title, label in self.labels.items():
            title = f"{title}_label" if title in self.carried else title
            is_name = label.array.equals(names)
            columns[str(title)] = columns["series"].copy() if is_name else label.array.take(codes)
        return pd.DataFrame(columns, copy=False)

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
        """`frame`, with `about` as its attrs, and the times of any empty cells."""
        self.frame.attrs.update(self.about)
        if empty := empty_cells.describe_empty_cells(self.rows):
            self.frame.attrs[empty_cells.ATTRIBUTE] = empty
        return self.frame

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
