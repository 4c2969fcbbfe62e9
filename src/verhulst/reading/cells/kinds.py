"""The kind of thing that a cell holds."""

import re
from collections.abc import Iterable
from functools import lru_cache

from verhulst.reading.cells.cell import Cell
from verhulst.reading.cells.dates import date_parts
from verhulst.reading.cells.durations import is_duration
from verhulst.reading.cells.numbers import is_missing, is_overflow, number_values

# One letter a kind, so that a row's kinds make a string that is quick to compare and search.
EMPTY, NUMBER, TIME, TYPO, TEXT = " ", "n", "d", "s", "t"
PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NEARLY_A_NUMBER = re.compile(r"[-+<>~≈]? ?\.?\d\S{0,20}( \S{1,6})?|[OolI]\.\d+|[a-zOI]\d{3,}")
_LONGEST_DATUM = 60  # characters: more than any spelling of a number or a date


@lru_cache(maxsize=2**16)
def kind(cell: Cell) -> str:
    """What `cell` holds. A typo is text that looks meant as a number."""
    if not isinstance(cell, str) or PLAIN_NUMBER.fullmatch(cell):
        return NUMBER
    if is_missing(cell) or is_overflow(cell):
        return EMPTY
    if len(cell) > _LONGEST_DATUM or not any(map(str.isdigit, cell)):
        return TEXT
    if number_values(cell):
        return NUMBER
    if date_parts(cell) or is_duration(cell):
        return TIME
    return TYPO if _NEARLY_A_NUMBER.fullmatch(cell) else TEXT


def kinds(row: Iterable[Cell]) -> str:
    """The kind of each cell of a row."""
    return "".join(map(kind, row))


def has_data(signature: str) -> bool:
    """Whether a row of these kinds holds any number or time."""
    return NUMBER in signature or TIME in signature
