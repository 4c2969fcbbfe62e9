"""Runs of times along a row, as in the header of a table with a row for each series."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from verhulst.reading.cells.cell import Cell, number_of, text_of
from verhulst.reading.cells.dates import are_years, date_parts, month_number
from verhulst.reading.cells.durations import count_of
from verhulst.reading.cells.kinds import NUMBER, TEXT, TIME, kind

_STEPS_PER_TYPO = 5  # a longer run of times may have one step out of order


def time_run(cells: Sequence[Cell]) -> range:
    """The longest region of a header that is times. It is empty if there is none."""
    families = "".join(map(_family, cells))
    if TIME in families and NUMBER in families:
        families = _with_years(families, cells)
    # A lone typo inside the run stays in it, to be reported when the times are read.
    runs = [
        range(*match.span())
        for match in re.finditer(r"n+(?:[st]n+)*|n?d+(?:[stn]d+)*|c+|m+", families)
    ]
    run = max(runs, key=len, default=range(0))
    if len(run) < (2 if TIME in families else 3):
        return range(0)
    if families[run[-1]] == NUMBER:
        numbers = [number for at in run if (number := number_of(cells[at])) is not None]
        steps = [later - earlier for earlier, later in pairwise(numbers)]
        rising = sum(step > 0 for step in steps)
        falling = sum(step < 0 for step in steps)
        if max(rising, falling) < len(steps) - (len(steps) > _STEPS_PER_TYPO):
            return range(0)
    return run


def is_calendar(cells: Sequence[Cell]) -> bool:
    """Whether these header cells can only be times: years, dates or durations."""
    return _family(cells[-1]) in (TIME, "m") or are_years(np.array([*map(number_of, cells)], float))


def _family(cell: Cell) -> str:
    found = kind(cell)
    if found != TEXT:
        return found
    return "m" if month_number(str(cell)) else "c" if count_of(str(cell)) else TEXT


def _with_years(families: str, cells: Sequence[Cell]) -> str:
    """`families` with years counted as dates, where they stand among quarters or months."""
    lengths = [parts.months_long if (parts := date_parts(text_of(c))) else 0 for c in cells]
    if lengths.count(12) < 2 or sum(0 < months < 12 for months in lengths) < 2:
        return families
    return "".join(TIME if n == 12 else each for each, n in zip(families, lengths, strict=True))
