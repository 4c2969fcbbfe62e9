"""Readings beyond what could be measured, kept as bounds for a censored fit."""

from dataclasses import replace

import numpy as np

from verhulst.common.text import counted
from verhulst.reading.context import Context
from verhulst.reading.parse.observations import Fields
from verhulst.reading.tidy.table import TidyTable

# A reader that clips does so at a round number, such as 4.000, or at the top of its converter.
_ROUND, _FULL_SCALES = 0.5, (2**12 - 1, 2**16 - 1, 9.999, 99_999)
_CLIPPED = 3  # readings at the very top, which noise would seldom give


def with_saturation_level(fields: Fields, context: Context) -> Fields:
    """A mark such as OVRFLW names no bound. All that is known is that it is above every reading."""
    marks, value = (fields["censored"] > 0) & np.isnan(fields["value"]), fields["value"]
    if not marks.any() or np.isnan(value).all():
        return fields
    top = np.nanmax(value)
    context.note(
        f"{counted(int(marks.sum()), 'overflow mark')} taken to be above {top:g}, the highest "
        "reading."
    )
    return fields | {name: np.where(marks, top, fields[name]) for name in ("value", "bound")}


def with_bounds(table: TidyTable, context: Context) -> TidyTable:
    """`table` with a column `censored`, which also marks the readings that a plate's reader
    clipped."""
    rows, value = table.rows, table.rows["value"]
    sides = rows["censored"].to_numpy() if "censored" in rows else np.zeros(len(rows), np.int8)
    top = value.max()
    clipped = (value == top).to_numpy() & (sides == 0)
    is_limit = top in _FULL_SCALES or (top % _ROUND == 0 and (value % _ROUND > 0).any())
    if table.is_plate and is_limit and clipped.sum() >= _CLIPPED:
        sides = sides + clipped
        context.note(f"{clipped.sum():,} readings of exactly {top:g} were taken as saturated.")
    below, above = (int(np.count_nonzero(sides == side)) for side in (-1, 1))
    context.note(
        f"Kept as bounds: {below:,} below a limit, and {above:,} above one."
        if below or above
        else 'No cell gives a bound, such as "<1" or ">4", so none is censored.'
    )
    return replace(table, rows=rows.assign(censored=sides), keeps_bounds=True)
