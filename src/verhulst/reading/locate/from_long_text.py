"""The quick way through a long text file: find the table in its two ends, parse it with pandas."""

import io
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.errors import InputError
from verhulst.reading.cells.cell import Cell, cell_at
from verhulst.reading.cells.kinds import PLAIN_NUMBER
from verhulst.reading.cells.numbers import ERROR_CELLS, MISSING
from verhulst.reading.cells.wells import is_plate, well_name
from verhulst.reading.context import Context
from verhulst.reading.formats import delimited
from verhulst.reading.formats.delimited import SPACES, unguarded
from verhulst.reading.formats.grid import Grid
from verhulst.reading.locate.from_frame import coded_cells
from verhulst.reading.locate.from_grid import aligned_header, locate
from verhulst.reading.locate.raw_table import RawTable, name_columns

LEAST_BYTES = 2**20  # a smaller file is read cell by cell in well under a second
_HEAD_BYTES, _TAIL_BYTES = 2**15, 2**12  # room for a long preamble, and for footnotes
_HEAD_LINES = 64  # however wide the lines are
_FEWEST_ROWS = 50  # in the two ends, to trust the types that they show
_LONGEST_PREAMBLE = 10  # in rows' worth of cells: more is an instrument's list of settings
_PIECE = 2**18  # fits the processor's cache
_FLOATS, _WORDS, _CELLS = "float64", "words", "object"
_ERROR_CELL = re.compile("|".join(map(re.escape, ERROR_CELLS)).encode(), re.IGNORECASE)
_MARKS = sorted({spelling for mark in MISSING for spelling in (mark, mark.upper())} | {"NaN"})


def table_of_long_text(text: bytes, context: Context) -> RawTable | None:
    """The columns of a long, regular table, or None if it needs reading cell by cell."""
    if len(text) < LEAST_BYTES:
        return None
    trial = context.trial()
    lines = _count(text, "\n") + 1
    context.check_cells(lines - 1)
    if b"\r" in text and _count(text, "\r") != lines - 1:
        return table_of_long_text(text.replace(b"\r\n", b"\n").replace(b"\r", b"\n"), context)
    try:
        grid = _two_ends(text, lines, trial)
        found = locate(grid, trial)
    except InputError:
        return None
    if grid.delimiter not in ",;\t|" + SPACES or _may_be_irregular(text, grid, found.rows[0]):
        return None
    if grid.delimiter == SPACES:
        context.check_cells(lines * grid.widths[found.rows[0]])
    else:
        context.check_cells(lines - 1 + _count(text, grid.delimiter))
    delimited.refuse_cut_short(grid, text.endswith(b"\n"))
    rows = [grid.rows[row] for row in found.rows]
    span = range(grid.lines[found.rows[0]], grid.lines[found.rows[-1]] + 1)
    has_gaps = found.rows[-1] - found.rows[0] >= len(rows)
    if has_gaps or len(span) < lines / 2 or len(rows) < _FEWEST_ROWS:
        return None
    headers = aligned_header(grid, found, max(grid.widths[row] for row in found.rows))
    # pandas parses on all cores, but only a whole file that it opens itself.
    whole = context.path if context.content is text and span.stop >= lines else None
    types = _types(rows, len(headers), grid, context)
    if b"#" in text and _ERROR_CELL.search(text):  # they are counted, so pandas must not drop them
        types = [_CELLS if each == _FLOATS else each for each in types]
    frame = _parse(text, whole, grid, types, span)
    if frame is None:
        return None
    # Blank lines and remarks have nothing beyond their first cell.
    filled = np.asarray(frame.iloc[:, int(len(headers) > 1) :].notna().to_numpy().any(axis=1))
    kept = None if filled.all() else np.flatnonzero(filled)
    context.adopt(trial)
    data = (_data(column if kept is None else column.iloc[kept]) for _, column in frame.items())
    columns = name_columns(headers, data)
    numbers = span if kept is None else span.start + kept
    return RawTable(columns, numbers, context, grid, bool(found.header), found.skipped)


def _count(text: bytes, mark: str) -> int:
    codes = np.frombuffer(text, np.uint8)
    pieces = (codes[start : start + _PIECE] for start in range(0, len(codes), _PIECE))
    return sum(int(np.count_nonzero(piece == ord(mark))) for piece in pieces)


def _after_lines(text: bytes, count: int) -> int:
    """Where the text goes on after its first `count` lines."""
    place = 0
    for _ in range(count):
        place = text.find(b"\n", place) + 1 or len(text)
    return place


def _head_end(text: bytes) -> int:
    """The end of a sample long enough to show the table's form, but a small part of the file."""
    enough = max(_HEAD_BYTES, _after_lines(text, _HEAD_LINES))
    return text.rfind(b"\n", 0, min(enough, len(text) // 4)) + 1


def _two_ends(text: bytes, lines: int, context: Context) -> Grid:
    grid = delimited.split_text(text[: _head_end(text)].decode(), context)
    start = text.rfind(b"\n", 0, len(text) - max(_TAIL_BYTES, _head_end(text) // 10)) + 1
    tail = delimited.lines_of(text[start:].decode()) if grid.rows else [""]
    grid.extend(delimited.split_lines(tail, grid.delimiter, context, lines - len(tail) + 1))
    return grid


def _may_be_irregular(text: bytes, grid: Grid, first: int) -> bool:
    """Whether there are signs of a plate export, or of comments further down."""
    preamble = grid.rows[:first]
    if any(is_plate([*filter(None, map(well_name, row))]) for row in preamble):
        return True
    if len(preamble) > 1 and any(map(well_name, grid.rows[first][:3])):
        return True
    if sum(len(row) for row in preamble) > _LONGEST_PREAMBLE * len(grid.rows[first]):
        return True
    return b"#" in text and text.find(b"\n#", _head_end(text), -_TAIL_BYTES) >= 0


def _types(rows: list[list[Cell]], width: int, grid: Grid, context: Context) -> list[str]:
    """Floats for the columns that can only be plain numbers, and text for the rest."""
    types = []
    for at in range(width):
        cells = {str(cell_at(row, at)) for row in rows}.difference(_MARKS)
        is_plain = bool(cells) and all(PLAIN_NUMBER.fullmatch(cell) for cell in cells)
        is_code = any(re.match(r"0\d|\d{16}", cell) for cell in cells)
        shows_point = any(re.search(r"^-?0\.|\.(\d\d?|\d{4,})$", cell) for cell in cells)
        is_sure = context.options.decimal != "," and (
            shows_point or grid.delimiter == "," or not any("." in cell for cell in cells)
        )
        is_sure &= shows_point or grid.delimiter != ";"
        if is_plain and is_sure and not is_code:
            types.append(_FLOATS)
        else:
            types.append(_CELLS if any(map(PLAIN_NUMBER.fullmatch, cells)) else _WORDS)
    return types


def _parse(
    text: bytes, file: Path | None, grid: Grid, types: list[str], lines: range
) -> pd.DataFrame | None:
    frame = _attempt(text, file, grid, types, lines)
    if frame is None and not _repeats_header(text, lines):
        # With every cell kept as text, the one that is not a number can be named.
        frame = _attempt(text, None, grid, [_CELLS] * len(types), lines)
    if frame is None or len(frame) != len(lines):
        return None
    return None if grid.delimiter == SPACES and frame.iloc[:, -1].isna().any() else frame


def _repeats_header(text: bytes, lines: range) -> bool:
    above = text[: _after_lines(text, lines.start - 1)]
    headers = filter(bytes.strip, above.split(b"\n")[-3:])
    return any(text.find(b"\n" + line + b"\n", len(above)) >= 0 for line in headers)


def _attempt(
    text: bytes, file: Path | None, grid: Grid, types: list[str], lines: range
) -> pd.DataFrame | None:
    typed = {str(at): each for at, each in enumerate(types)}
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame: pd.DataFrame = pd.read_csv(
                file or io.BytesIO(text),
                compression=None,
                sep=r"\s+" if grid.delimiter == SPACES else grid.delimiter,
                names=list(typed),
                skiprows=lines.start - 1,
                nrows=None if file else len(lines),
                # pandas reads words fastest when it is left to find that they are words.
                dtype={name: each for name, each in typed.items() if each != _WORDS},
                na_values={n: _MARKS if each == _FLOATS else [""] for n, each in typed.items()},
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except (ValueError, OSError):
        return None
    words = (frame[name] for name, each in typed.items() if each == _WORDS)
    is_text = all(pd.api.types.infer_dtype(c) == "string" or c.isna().all() for c in words)
    return frame if is_text else None


def _data(column: "pd.Series[Any]") -> Any:
    if column.dtype.kind == "f":
        return column.to_numpy()
    codes, levels = pd.factorize(column.iloc[: _period(column)])
    texts = [text.strip() for text in levels.tolist()]
    cells = coded_cells(codes, [unguarded(text) if text[:1] == "'" else text for text in texts])
    if len(cells) == len(column):
        return cells
    repeated = np.tile(cells.codes, len(column) // len(cells) + 1)[: len(column)]
    return pd.Categorical.from_codes(repeated, dtype=cells.dtype, validate=False)


def _period(column: "pd.Series[Any]") -> int:
    """After how many rows the column repeats, as names do at each time and dates in each series.

    Comparing text is many times quicker than hashing it.
    """
    cells = column.array
    again = np.flatnonzero(np.asarray(cells[1 : len(cells) // 4] == cells[0], dtype=bool))
    period = int(again[0]) + 1 if len(again) else len(cells)
    for end in (min(period + _PIECE, len(cells)), len(cells)):
        if not cells[period:end].equals(cells[: end - period]):
            return len(cells)
    return period
