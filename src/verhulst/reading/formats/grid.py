"""The cells of a text file or of one sheet, before any table is found in them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from verhulst.common.errors import InputError
from verhulst.reading.cells.cell import Cell, cell_at, text_of
from verhulst.reading.cells.kinds import EMPTY, kinds
from verhulst.reading.context import Context, pick


@dataclass(eq=False)
class Grid:
    """The rows that are not blank, without their trailing empty cells."""

    source: str
    sheet: str | None = None
    delimiter: str = ""
    rows: list[list[Cell]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    widths: list[int] = field(default_factory=list)  # before the empty cells were dropped

    def extend(self, numbered: Iterable[tuple[int, list[Cell]]]) -> None:
        """Add rows, each with its line number."""
        for line, row in numbered:
            width = len(row)
            while row and row[-1] == "":
                row.pop()
            if row:
                self.rows.append(row)
                self.lines.append(line)
                self.widths.append(width)

    @cached_property
    def kinds(self) -> list[str]:
        """For each row, the kind of each cell."""
        return [kinds(row) for row in self.rows]

    def cell(self, row: int, column: int) -> Cell:
        """One cell, which is empty if the row has ended."""
        return cell_at(self.rows[row], column)

    def text(self, row: int, column: int) -> str:
        """One cell as it would be typed."""
        return text_of(self.cell(row, column))

    def kind(self, row: int, column: int) -> str:
        """The kind of one cell."""
        return self.kinds[row][column : column + 1] or EMPTY

    @property
    def place(self) -> str:
        """The file, and the sheet if there is one."""
        return self.source if self.sheet is None else f'{self.source}, sheet "{self.sheet}"'

    @property
    def line_word(self) -> str:
        """What the user's program calls a row."""
        return "line" if self.delimiter else "row"

    def at(self, row: int, column: int | None = None) -> str:
        """Where a row or a cell is, for a message."""
        place = f"{self.place}, {self.line_word} {self.lines[row]}"
        return place if column is None else f"{place}, column {column + 1}"


def chosen_sheet(names: list[str], context: Context) -> str | None:
    """The sheet that was asked for, by name or by number."""
    wanted = context.options.sheet
    if wanted is None or str(wanted).lower().endswith((".xlsx", ".xls", ".ods", ".xml")):
        return None  # that names a file in an archive
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    return pick("sheet", str(wanted), names, lambda name: name == numbered.get(str(wanted)))


def filled_sheets(grids: list[Grid], context: Context) -> list[Grid]:
    """The sheets that hold anything, of which there must be one."""
    if not any(grid.rows for grid in grids):
        raise InputError(f"{grids[0].place if len(grids) == 1 else context.source} is empty.")
    return [grid for grid in grids if grid.rows]
