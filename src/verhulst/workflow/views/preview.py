"""A file's first cells as they stand, and the columns, sheets and reads that it offers."""

from dataclasses import replace
from typing import Any

import pandas as pd

from verhulst.common.errors import InputError
from verhulst.figures.chart import Plain
from verhulst.reading.cells.cell import text_of
from verhulst.reading.context import Context
from verhulst.reading.formats.delimited import lines_of, split_text
from verhulst.reading.formats.grid import Grid
from verhulst.reading.formats.load import load
from verhulst.reading.options import ReadOptions
from verhulst.reading.read import read_table
from verhulst.workflow.views.page_request import PageRequest

_ROWS, _COLUMNS, _SHEETS, _LETTERS = 40, 24, 6, 60  # enough to recognise a table by
_HEAD = 2**18  # bytes of text that are split into cells
_NO_NAME = "\0"


def preview(request: PageRequest) -> list[Plain]:
    """The top left corner of each sheet. Nothing, if the file cannot be taken apart at all."""
    try:
        context = Context(_options(request, "sheet", "encoding"), request.upload.name)
        content = load(request.upload.open(), context)
        if isinstance(content, bytes):
            head = lines_of(content[:_HEAD].decode(errors="ignore"))[: 4 * _ROWS]
            content = [split_text("\n".join(head), context)]
    except InputError:
        return []
    if isinstance(content, pd.DataFrame):
        grid, top = Grid(context.source), content.head(_ROWS + 1).astype(str)
        grid.extend(enumerate([list(map(str, top.columns)), *top.to_numpy().tolist()], 1))
        content = [grid]
    return [_corner(grid) for grid in content[:_SHEETS] if grid.rows]


def offered(request: PageRequest) -> dict[str, list[str]]:
    """The names that `time`, `sheet` and `channel` may take. Asked for one that no file has, the
    reader lists those that this one does."""
    found = {}
    for option in ("time", "sheet", "channel"):
        asked: dict[str, Any] = {option: _NO_NAME}
        try:
            options = replace(_options(request, "sheet", "encoding", "decimal"), **asked)
            read_table(request.upload.open(), options)
        except InputError as error:
            found[option] = list(map(str, error.options.get(option, ())))
    return found


def _options(request: PageRequest, *names: str) -> ReadOptions:
    """Only these of the user's choices, and the limits."""
    values = request.values.items()
    return ReadOptions(**{n: value for n, value in values if n in names or n.startswith("max_")})


def _corner(grid: Grid) -> Plain:
    rows = grid.rows[:_ROWS]
    return {
        "sheet": grid.sheet,
        "lines": grid.lines[:_ROWS],
        "rows": [[text_of(cell)[:_LETTERS] for cell in row[:_COLUMNS]] for row in rows],
        "more": len(grid.rows) > _ROWS or max(map(len, rows)) > _COLUMNS,
    }
