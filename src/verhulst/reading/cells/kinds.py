"""The kind of thing that a cell holds."""

import re
from collections.abc import Iterable
from functools import lru_cache

from verhulst.reading.cells.cell import Cell
from verhulst.reading.cells.dates import date_parts
from verhulst.reading.cells.durations import is_duration
from verhulst.reading.cells.numbers import is_missing, is_overflow, number_values, without_flag

# One letter a kind, so that a row's kinds make a string that is quick to compare and search.
EMPTY, NUMBER, TIME, TYPO, TEXT = " ", "n", "d", "s", "t"
PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NEARLY_A_NUMBER = re.compile(r"[-+<>~≈]? ?\.?\d\S{0,20}( \S{1,6})?|[OolI]\.\d+|[a-zOI]\d{3,}")
_LONGEST_DATUM = 100  # characters: JavaScript's dates, which name their zone in full, are shorter
_ONES = str.maketrans("023456789", "1" * 9)


@lru_cache(maxsize=2**16)
def kind(cell: Cell) -> str:
    """What `cell` holds. A typo is text that looks meant as a number."""
    if not isinstance(cell, str):
        return NUMBER
    if len(cell) > _LONGEST_DATUM:
        return TEXT
    if PLAIN_NUMBER.fullmatch(cell):
        return NUMBER
    if is_missing(cell) or is_overflow(cell):
        return EMPTY
    if not any(map(str.isdigit, cell)):
        return TEXT
    # Names come by the thousand, and differ only in digits. Ones are valid in any date.
    pattern = cell.translate(_ONES) if cell[0].isalpha() else cell
    if pattern != cell and (found := kind(pattern)) in (TEXT, TYPO):
        return found
    return _kind_with_digits(cell)


def _kind_with_digits(cell: str) -> str:
    if number_values(cell):
        return NUMBER
    if date_parts(cell) or is_duration(cell):
        return TIME
    if number_values(without_flag(cell)):
        return NUMBER
    return TYPO if _NEARLY_A_NUMBER.fullmatch(cell) else TEXT


def kinds(row: Iterable[Cell]) -> str:
    """The kind of each cell of a row."""
    return "".join(map(kind, row))


def has_data(signature: str) -> bool:
    """Whether a row of these kinds holds any number or time."""
    return NUMBER in signature or TIME in signature
