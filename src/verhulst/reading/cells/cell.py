"""A cell, and plain views of it."""

from collections.abc import Iterable

from verhulst.reading.cells.numbers import number_values, without_flag

# A workbook's numbers stay floats, so no question of decimal marks arises for them.
Cell = str | float


def text_of(cell: Cell) -> str:
    """`cell` as it would be typed."""
    return cell if isinstance(cell, str) else repr(float(cell)).removesuffix(".0")


def number_of(cell: Cell) -> float | None:
    """Roughly what `cell` is worth: good for finding structure, not for taking readings."""
    if not isinstance(cell, str):
        return cell
    if cell.isascii() and cell.isdigit():
        return float(cell)
    found = number_values(cell) or number_values(without_flag(cell))
    return found.get("," if "," in cell and "," in found else ".")


def cell_at(row: list[Cell], column: int) -> Cell:
    """The cell of a row that may have ended before `column`."""
    return row[column] if column < len(row) else ""


def filled_texts(row: Iterable[Cell]) -> list[str]:
    """The text of each cell that is not empty."""
    return [text_of(cell) for cell in row if cell != ""]
