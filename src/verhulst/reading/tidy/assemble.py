"""Putting readings in the order and form of the tidy table."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from verhulst.common.arrays import Integers
from verhulst.common.text import counted, listed
from verhulst.reading.cells.numbers import with_points
from verhulst.reading.context import TIDY, Context, quoted
from verhulst.reading.locate.raw_table import distinct
from verhulst.reading.parse.observations import Fields, Observations
from verhulst.reading.tidy.bounds import with_saturation_level
from verhulst.reading.tidy.table import TidyTable

_AS_TYPED = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d{1,2})?")
_MOST_TYPOS = 2  # steps against the order of a series; with more, it was never in order


def assemble(found: Observations, context: Context) -> TidyTable:
    """The readings a series at a time and in time order, with notes on what looks amiss."""
    names, series, fields = distinct(found.names), found.series, found.fields
    if context.options.censored and "censored" in fields:
        fields = with_saturation_level(fields, context)
    if not (timed := pd.notna(fields["t"])).all():
        if untimed := np.count_nonzero(~timed & ~np.isnan(fields["value"])):
            context.note(f"Left out {counted(int(untimed), 'reading')} with no time.")
        series, fields = series[timed], _taken(fields, timed)
    if (series[1:] < series[:-1]).any():
        series, fields = _by_series(series, len(names), fields)
    doubt = None
    if ((fields["t"][1:] < fields["t"][:-1]) & (series[1:] == series[:-1])).any():
        doubt = _step_back(names, *_known(series, fields))
        fields = _taken(fields, np.lexsort((fields["t"], series)))
    sizes = _check(names, *_known(series, fields), doubt, context)
    if "censored" in fields:
        fields["censored"] = np.nan_to_num(fields["censored"]).astype(np.int8)
    index = pd.Index(names)
    rows = {"series": pd.Categorical.from_codes(series, index, validate=False), **fields}
    cells = (label_column(each).array for each in found.labels.values())
    labels = pd.DataFrame(dict(zip(distinct(found.labels, TIDY), cells, strict=True)), index)
    about = (found.time_name, found.value_name, found.time_unit, found.is_plate, found.blanks)
    unknown_values = np.isnan(fields["value"])
    gaps = int(np.count_nonzero(sizes[series[unknown_values]]))
    summary = f"{found.summary(int(np.count_nonzero(sizes)))}{_cells_left_out(gaps, context)}."
    table = TidyTable(pd.DataFrame(rows, copy=False), labels, summary, *about)
    return table if sizes.all() else table.keeping(table.rows["t"].notna())


def label_column(cells: Sequence[str]) -> "pd.Series[Any]":
    """Labels as numbers if all are plain numbers, and otherwise as text. 007 stays text."""
    cells = with_points(list(cells))
    filled = set(cells) - {""}
    if not filled or not all(map(_AS_TYPED.fullmatch, filled)):
        return pd.Series(list(cells))
    numbers = pd.Series([float(cell or "nan") for cell in cells])
    if numbers.nunique() < len(filled):  # 1.1 and 1.10 are different labels
        return pd.Series(list(cells))
    return numbers.astype(np.int64) if all(c.lstrip("-").isdigit() for c in cells) else numbers


def _by_series(series: Integers, count: int, fields: Fields) -> tuple[Integers, Fields]:
    """The rows a series at a time, with each series' rows in the order they came."""
    grouped = np.arange(count).repeat(np.bincount(series, minlength=count))
    if len(series) % count == 0 and (series.reshape(-1, count) == np.arange(count)).all():
        return grouped, {name: each.reshape(-1, count).T.ravel() for name, each in fields.items()}
    # Small integers are sorted by radix.
    order = np.argsort(series.astype(np.min_scalar_type(count)), kind="stable")
    return grouped, _taken(fields, order)


def _taken(fields: Fields, rows: NDArray[Any]) -> Fields:
    return {name: each[rows] for name, each in fields.items()}


def _known(series: Integers, fields: Fields) -> tuple[Integers, NDArray[Any]]:
    """The series and the time of each row that has a value."""
    known = ~np.isnan(fields["value"])
    return (series, fields["t"]) if known.all() else (series[known], fields["t"][known])


def _check(
    names: list[str], series: Integers, t: NDArray[Any], doubt: str | None, context: Context
) -> Integers:
    """The size of each series, once empty ones and repeated times have been pointed out."""
    if not len(t):
        raise context.error("the table has no readings: every value is empty or missing.")
    sizes = np.bincount(series, minlength=len(names))
    if empty := [names[at] for at in np.flatnonzero(sizes == 0)]:
        count = counted(len(empty), "series", "series")
        context.note(f"Left out {count} with no readings: {listed(empty, most=4)}.")
    if ((t[1:] == t[:-1]) & (series[1:] == series[:-1])).any():
        context.note(
            "Some times occur more than once in a series; all of those readings were kept. "
            "If they belong to different series, name the column that says so with --by."
        )
    elif doubt:
        context.note(doubt)
    return sizes


def _cells_left_out(gaps: int, context: Context) -> str:
    """The end of a summary, which counts the cells of readings that gave no value."""
    empty = max(gaps - context.overflowed - context.error_cells, 0)
    counts = (empty, "empty cell"), (context.error_cells, "error cell")
    found = " and ".join(counted(count, noun) for count, noun in counts if count)
    return found and f"; {found} left out"


def _step_back(names: list[str], series: Integers, t: NDArray[Any]) -> str | None:
    """The note for times that run one way but for a step or two, which sorting would hide."""
    within = series[1:] == series[:-1]
    rises, falls = (t[1:] > t[:-1]) & within, (t[1:] < t[:-1]) & within
    odd = np.flatnonzero(falls if falls.sum() <= rises.sum() else rises)
    if not len(odd) or np.bincount(series[odd]).max() > _MOST_TYPOS:
        return None
    pair = t[odd[0] : odd[0] + 2]
    before, after = (
        (f"{each:g}" for each in pair) if t.dtype.kind == "f" else pd.Index(pair).astype(str)
    )
    return (
        f"In {quoted(names[series[odd[0]]])}, time {after} follows {before}, against the order of "
        "the rest. The readings were sorted by time; check for a slip or a clock that starts again."
    )
