"""The sheets of an xlsx, xls or ods workbook as grids."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import IO

from verhulst.common.errors import InputError
from verhulst.common.memory import require_memory
from verhulst.common.text import counted
from verhulst.reading.cells.cell import Cell
from verhulst.reading.context import Context
from verhulst.reading.formats.grid import Grid, chosen_sheet, filled_sheets
from verhulst.reading.formats.source import MEGABYTE, ZIP, damaged, open_zip, undamaged

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)(\d+)["'][^<>]*(?<!/)>""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)[ >/][^>]*")
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(?=["'])""")
_WIDEST_VOID = 10**7  # cells that the parser may allocate around a stray one: about 300 MB
_LEAST_FILLED = 0.01  # the share under which a larger sheet is a table and a stray cell
_FLOATS_A_CELL = 6  # what one cell of a sheet costs in memory, filled or not


def is_workbook(content: bytes) -> bool:
    """Whether `content` starts as a workbook does."""
    return content.startswith((ZIP, _OLD_EXCEL))


def read_sheets(content: bytes, context: Context) -> list[Grid]:
    """The sheet asked for, or else every visible sheet that holds anything."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    if content.startswith(ZIP):
        with undamaged(context):
            archive = open_zip(content, context)
            _check_extent(archive, context)
            content = _with_errors_as_text(archive) or content
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        chosen = chosen_sheet(book.sheet_names, context)
        grids, cells = [], 0
        for name in shown if chosen is None else [chosen]:
            sheet = book.get_sheet_by_name(name)
            cells += sheet.height * sheet.width
            context.check_cells(cells)
            grids.append(Grid(context.source, name))
            if sheet.start is not None:
                grids[-1].extend(_filled_rows(sheet.iter_rows(), sheet.start[1]))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # a panic in the compiled parser is not an Exception
        raise damaged(context) from None
    return filled_sheets(grids, context)


def _filled_rows(rows: Iterable[Sequence[object]], indent: int) -> Iterator[tuple[int, list[Cell]]]:
    for number, row in enumerate(rows, 1):
        if row.count("") < len(row):
            cells = ["" if each == "" else sheet_cell(each) for each in row]
            yield number, [*[""] * indent, *cells]


def sheet_cell(value: object) -> Cell:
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
    extents = [_xlsx_extent(archive.open(name)) for name in _sheet_parts(archive)]
    if "content.xml" in archive.namelist():
        extents += _ods_extents(archive.open("content.xml"))
    cells = sum(height * width for height, width, _ in extents)
    context.check_cells(cells)
    if cells > _WIDEST_VOID and sum(filled for _, _, filled in extents) < _LEAST_FILLED * cells:
        height, width, filled = max(extents, key=lambda each: each[0] * each[1])
        raise context.error(
            f"a sheet reaches to row {height:,} and column {width:,}, with only "
            f"{counted(filled, 'cell')} filled. Delete the stray cells, or save the table as CSV."
        )
    require_memory(cells * _FLOATS_A_CELL, context.source, "Save the table alone as CSV.")


def _sheet_parts(archive: zipfile.ZipFile) -> list[str]:
    return [
        name for name in archive.namelist() if name.endswith(".xml") and "sheet" in name.lower()
    ]


def _with_errors_as_text(archive: zipfile.ZipFile) -> bytes | None:
    """A copy whose cells such as #DIV/0! are text, for the parser gives them as empty."""
    sheets = _sheet_parts(archive)
    pieces = (piece for name in sheets for piece in _pieces(archive.open(name)))
    if not any(b">#" in piece and _ERROR_CELL.search(piece) for piece in pieces):
        return None
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            copy.writestr(name, _ERROR_CELL.sub(rb"\1str", part) if name in sheets else part)
    return content.getvalue()


def _pieces(stream: IO[bytes]) -> Iterator[bytes]:
    """The XML in pieces that end between tags."""
    rest = b""
    while chunk := stream.read(MEGABYTE):
        whole, bracket, tail = (rest + chunk).rpartition(b"<")
        yield whole
        rest = (bracket + tail)[:MEGABYTE]
    yield rest


def _xlsx_extent(stream: IO[bytes]) -> tuple[int, int, int]:
    """A sheet's last filled row and column, and how many cells are filled."""
    height = width = filled = 0
    for piece in _pieces(stream):
        if found := _FILLED_CELL.findall(piece):
            filled += len(found)
            height = max(height, *(int(row) for row in {row for _, row in found}))
            for letters in {letters for letters, _ in found}:
                digits = (26**power * (code - 64) for power, code in enumerate(letters[::-1][:8]))
                width = max(width, sum(digits))
    return height, width, filled


def _ods_extents(stream: IO[bytes]) -> Iterator[tuple[int, int, int]]:
    height = width = filled = row = column = 0
    for piece in _pieces(stream):
        for tag in _ODS_TAG.finditer(piece):
            repeated = re.search(rb"""-repeated=["'](\d+)""", tag[0])
            count = int(repeated[1]) if repeated else 1
            if tag[1] == b"table":
                yield height, width, filled
                height = width = filled = row = 0
            elif tag[1] == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value-type" in tag[0]:
                    height, width, filled = row, max(width, column), filled + count
    yield height, width, filled
