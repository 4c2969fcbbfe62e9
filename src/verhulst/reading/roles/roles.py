"""What each column of a table is for, and the groups that its keys make of the rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from verhulst.common.arrays import Integers
from verhulst.reading.cells.kinds import NUMBER
from verhulst.reading.cells.numbers import with_points
from verhulst.reading.locate.raw_table import Column
from verhulst.reading.parse.times import ParsedTimes


@dataclass(frozen=True)
class Roles:
    """Each column of readings with its times, and the groups that the rows fall into.

    Each group gives a series for each of `values`, or one in all if the columns are `stacked`, as
    years along a header are. The times of a column are one for each row, or one for all.
    """

    values: dict[Column, ParsedTimes]
    stacked: bool
    groups: Integers
    names: list[str]  # of the series, a group at a time
    keys: list[Column]
    labels: list[Column]
    shape: str  # what the summary says of the times and the values
    time_name: str
    value_name: str | None
    unused: list[Column] = field(default_factory=list)


def group_codes(keys: Sequence[Column], rows: int) -> Integers:
    """A code for each row's combination of keys, numbered in order of appearance."""
    codes = keys[0].coded[0] if keys else np.zeros(rows, dtype=np.int64)
    for key in keys[1:]:
        codes = pd.factorize(codes * len(key.texts) + key.coded[0])[0]
    return codes


def first_rows(codes: Integers) -> Integers:
    """The row at which each code first appears, for codes numbered in that order."""
    highest = np.maximum.accumulate(codes)
    return np.concatenate([[0], np.flatnonzero(highest[1:] > highest[:-1]) + 1])


def determines(codes: Integers, column: Column) -> bool:
    """Whether `column` is constant within each group."""
    cells = column.data if column.data.dtype.kind == "f" else column.coded[0]
    return np.array_equal(cells[first_rows(codes)][codes], cells, equal_nan=True)


def join_keys(keys: list[Column], rows: Integers) -> list[str]:
    """The name that the keys give each of these rows."""
    if len(keys) == 1:
        return [text or "(unnamed)" for text in _key_texts(keys[0], rows)]
    parts = zip(*(_key_texts(key, rows) for key in keys), strict=True)
    return ["/".join(filter(None, each)) or "(unnamed)" for each in parts]


def _key_texts(key: Column, rows: Integers) -> list[str]:
    """A key's text. Saving 1 as 1.0, or 2.5 as 2,5, does not rename a series."""
    texts = key.texts_at(rows)
    if key.name == "series" or key.kind != NUMBER:
        return texts
    texts = with_points(texts)
    return [text[:-2] for text in texts] if all(text.endswith(".0") for text in texts) else texts
