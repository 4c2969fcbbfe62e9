"""The sheets of an xlsx, xls or ods workbook as grids."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import IO

from verhulst.common.errors import InputError
from verhulst.common.memory import require_memory
from verhulst.reading.cells.cell import Cell
from verhulst.reading.context import Context, pick
from verhulst.reading.formats.grid import Grid
from verhulst.reading.formats.source import MEGABYTE, ZIP, damaged, open_zip, undamaged

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)[ >/][^>]*")
_FLOATS_A_CELL = 6  # what one cell of a sheet costs in memory, filled or not


def is_workbook(content: bytes) -> bool:
    """Whether `content` starts as a workbook does."""
    return content.startswith((ZIP, _OLD_EXCEL))


def read_sheets(content: bytes, context: Context) -> list[Grid]:
    """The sheet asked for, or else every visible sheet that holds anything."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    if content.startswith(ZIP):
        with undamaged(context):
            _check_extent(open_zip(content, context), context)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        grids, cells = [], 0
        for name in _chosen(book.sheet_names, context) or shown:
            sheet = book.get_sheet_by_name(name)
            cells += sheet.height * sheet.width
            context.check_cells(cells)
            grid = Grid(context.source, name)
            rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
            grid.extend(enumerate(([_cell(each) for each in row] for row in rows), 1))
            grids.append(grid)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # a panic in the compiled parser is not an Exception
        raise damaged(context) from None
    if not any(grid.rows for grid in grids):
        raise InputError(f"{grids[0].place if len(grids) == 1 else context.source} is empty.")
    return [grid for grid in grids if grid.rows]


def _chosen(names: list[str], context: Context) -> list[str]:
    wanted = context.options.sheet
    if wanted is None or str(wanted).lower().endswith((".xlsx", ".xls", ".ods")):
        return []
    return [pick("sheet", str(wanted), names, lambda n: str(names.index(n) + 1) == str(wanted))]


def _cell(value: object) -> Cell:
    """Numbers stay numbers. Dates and durations become the text that the other readers take."""
    if isinstance(value, float):
        return value if value == value else ""
    if isinstance(value, bool | str):
        return " ".join(str(value).splitlines()).strip()
    if isinstance(value, int):
        return float(value)
    if isinstance(value, datetime):
        rounded = value + timedelta(milliseconds=500)
        return rounded.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 2), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:05.2f}".removesuffix(".00")
    return str(value)


def _check_extent(archive: zipfile.ZipFile, context: Context) -> None:
    """Refuse a sheet whose far corner is filled: the parser allocates all that lies between."""
    cells = 0
    for name in archive.namelist():
        if name == "content.xml":
            cells += _ods_extent(archive.open(name))
        elif name.endswith(".xml") and "sheet" in name.lower():
            cells += _xlsx_extent(archive.open(name))
    context.check_cells(cells)
    require_memory(cells * _FLOATS_A_CELL, context.source, "Save the table alone as CSV.")


def _pieces(stream: IO[bytes]) -> Iterator[bytes]:
    """The XML in pieces that end between tags."""
    rest = b""
    while chunk := stream.read(MEGABYTE):
        whole, bracket, tail = (rest + chunk).rpartition(b"<")
        yield whole
        rest = (bracket + tail)[:MEGABYTE]
    yield rest


def _xlsx_extent(stream: IO[bytes]) -> int:
    height = width = 0
    for piece in _pieces(stream):
        if found := _FILLED_CELL.findall(piece):
            height = max(height, *(int(row) for row in {row for _, row in found}))
            for letters in {letters for letters, _ in found}:
                digits = (26**power * (code - 64) for power, code in enumerate(letters[::-1][:8]))
                width = max(width, sum(digits))
    return height * width


def _ods_extent(stream: IO[bytes]) -> int:
    total = height = width = row = column = 0
    for piece in _pieces(stream):
        for tag in _ODS_TAG.finditer(piece):
            repeated = re.search(rb"""-repeated=["'](\d+)""", tag[0])
            count = int(repeated[1]) if repeated else 1
            if tag[1] == b"table":
                total, height, width, row = total + height * width, 0, 0, 0
            elif tag[1] == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value-type" in tag[0]:
                    height, width = row, max(width, column)
    return total + height * width
