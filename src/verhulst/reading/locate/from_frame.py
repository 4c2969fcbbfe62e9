"""The columns of a DataFrame."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Integers
from verhulst.common.errors import InputError
from verhulst.reading.cells.cell import Cell
from verhulst.reading.cells.dates import are_years
from verhulst.reading.context import Context
from verhulst.reading.formats.grid import Grid
from verhulst.reading.locate.raw_table import RawTable, name_columns


def table_of_frame(frame: pd.DataFrame, context: Context) -> RawTable:
    """The columns of `frame`, led by its index if that is more than a count of rows."""
    if frame.empty:
        raise InputError(f"{context.source} is empty.")
    index = frame.index
    levels = [index.get_level_values(at) for at in range(index.nlevels)]
    if index.names == [None] and index.dtype.kind in "iu":
        is_time = frame.shape[1] == 1 or are_years([index.min(), index.max()])
        levels = levels if is_time and not index.equals(pd.RangeIndex(len(index))) else []
    levels = [level for level in levels if level.name is None or level.name not in frame.columns]
    headers = [_header(name) for name in (*(level.name for level in levels), *frame.columns)]
    data = [pd.Series(level) for level in levels] + [column for _, column in frame.items()]
    columns = name_columns(headers, map(_column_data, data))
    is_named = not isinstance(frame.columns, pd.RangeIndex) or frame.columns.start > 0
    if not is_named:
        columns = [replace(column, header="") for column in columns]
    return RawTable(columns, range(1, len(frame) + 1), context, Grid(context.source), is_named)


def _column_data(column: "pd.Series[Any]") -> Any:
    """A copy of a pandas column, in one of the forms that `Column` holds."""
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    if column.dtype.kind == "M":
        return pd.DatetimeIndex(column).tz_localize(None).to_numpy(copy=True)
    if column.dtype.kind == "m":
        return pd.TimedeltaIndex(column).to_numpy(copy=True)
    try:
        codes, levels = pd.factorize(column)
    except TypeError:  # lists and the like
        codes, levels = pd.factorize(column.astype(str))
    return coded_cells(codes, [_cell(level) for level in levels.tolist()])


def coded_cells(codes: Integers, cells: list[Cell]) -> "pd.Categorical":
    """The column whose rows are `cells[code]`, and empty where the code is -1."""
    levels = np.array([*cells, ""], dtype=object)
    merged, distinct = pd.factorize(levels)
    return pd.Categorical.from_codes(merged[codes], pd.Index(distinct, dtype=object))


def _cell(value: object) -> Cell:
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return float(value)
    return str(value).strip().removesuffix(" 00:00:00")


def _header(name: object) -> Cell:
    if isinstance(name, tuple):
        return "/".join(str(part) for part in name if part != "")
    return "" if name is None else _cell(name)
