"""From a file or a DataFrame to the tidy table."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from verhulst.reading.context import Context
from verhulst.reading.formats.load import load
from verhulst.reading.formats.source import display_name
from verhulst.reading.interpret import interpret
from verhulst.reading.options import MAX_CELLS, MAX_FILE_MB, MAX_UNPACKED_MB, ReadOptions
from verhulst.reading.tidy.bounds import with_bounds
from verhulst.reading.tidy.table import TidyTable
from verhulst.reading.tidy.wells import with_blanks, with_layout

Names = str | Iterable[str] | None


def read(
    path: Any,
    time: str | None = None,
    value: Names = None,
    by: Names = None,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    channel: str | int | None = None,
    interval: str | float | None = None,
    layout: Any = None,
    encoding: str | None = None,
    censored: bool = False,
    catch: str | None = None,
    max_file_mb: float = MAX_FILE_MB,
    max_unpacked_mb: float = MAX_UNPACKED_MB,
    max_cells: int = MAX_CELLS,
) -> pd.DataFrame:
    """Read a table or a plate reader's export as a tidy DataFrame.

    Args:
        path: A text table, workbook or Parquet file, perhaps packed; an open file; "-" for
            standard input; or a pandas or Polars DataFrame.
        time: The column of times.
        value: The column or columns of readings.
        by: The column or columns that tell series apart.
        sheet: A workbook's sheet, by name or by number from 1.
        decimal: The decimal mark, "." or ",".
        day_first: Whether 03/04/2020 is in April.
        channel: Which read of a plate to take, by name or wavelength.
        interval: The step between readings that have no times, such as "10min" or 0.5.
        layout: A file or DataFrame that says what each well holds.
        encoding: The encoding of a text file, such as "cp1250", in place of the guess.
        censored: Keep cells such as "<0.3" and ">4" as bounds: `value` holds the bound, and a
            column `censored` its side, as `fit` takes them.
        catch: The column of catches, for schaefer. It is added as `catch`, and a row that has a
            catch is kept even if it has no value.
        max_file_mb: The largest file to accept.
        max_unpacked_mb: The most that a packed file or workbook may unpack to.
        max_cells: The most cells to accept.

    Returns:
        The columns `series`, `t` and `value`, then any labels. Last come any that the verbs use
        unasked, such as `is_blank` for a plate and `period_start` after an empty cell. `attrs`
        holds a `summary` of what was understood, and any `notes`.

    Raises:
        InputError: If the input is faulty, or could be read in more than one way.

    Examples:
        >>> read({"day": [0, 1, 2], "cells": [5, 9, 17]})["value"].tolist()
        [5.0, 9.0, 17.0]
    """
    time, channel = (None if each is None else str(each) for each in (time, channel))
    value, by, censored = _names(value), _names(by), bool(censored)
    covariates = {} if catch is None else {"catch": str(catch)}
    given = locals()
    options = ReadOptions(**{each.name: given[each.name] for each in fields(ReadOptions)})
    return read_table(path, options).described()


def read_table(source: Any, options: ReadOptions) -> TidyTable:
    """The tidy table in a path, an open file or a DataFrame, with what was understood."""
    context = Context(options, display_name(source))
    table = interpret(load(source, context), context)
    if options.censored:
        table = with_bounds(table, context)
    if options.layout is not None:
        table = with_layout(table, context)
    if (table.is_plate and not table.marks_blanks) or options.layout is not None:
        table = with_blanks(table, context)
    return replace(table, source=context.source, notes=context.all_notes(), content=context.content)


def _names(names: Names) -> tuple[str, ...]:
    if names is None:
        return ()
    return (str(names),) if isinstance(names, str | int | float) else tuple(map(str, names))
