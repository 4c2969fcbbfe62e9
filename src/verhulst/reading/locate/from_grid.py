"""The table among a grid's titles, comments and footnotes, as named columns."""

import re
from bisect import bisect
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from verhulst.common.errors import InputError
from verhulst.reading.cells.cell import Cell, filled_texts
from verhulst.reading.cells.headings import is_total, means_time
from verhulst.reading.cells.instrument import is_counter, is_incubator
from verhulst.reading.cells.kinds import NUMBER, TEXT, TYPO, has_data, kind
from verhulst.reading.context import Context, quoted
from verhulst.reading.formats.delimited import SPACES
from verhulst.reading.formats.grid import Grid
from verhulst.reading.locate.header import (
    described_header,
    find_header,
    is_over_times,
    is_time_header,
)
from verhulst.reading.locate.raw_table import RawTable, name_columns
from verhulst.reading.locate.regions import Region, main_region

_PREAMBLE_ROWS = 60  # the most rows of settings, with numbers in them, that precede a header
_NOTED_ROWS = 3  # more notes on rows left out would bury the others
_LONGEST_TYPO, _LONGEST_TIME = 4, 24  # characters, with no digit and with one: more is a remark


@dataclass(frozen=True)
class Extent:
    """A table's header, the rows of its body, and the titles that divide them."""

    header: list[Cell] | None
    header_width: int
    rows: list[int]
    titles: dict[int, str]
    skipped: int


def table_of_grid(grid: Grid, context: Context, is_weighed: bool = True) -> RawTable:
    """The columns of the table in `grid`."""
    found = locate(grid, context, is_weighed)
    rows = [grid.rows[row] for row in found.rows]
    width = max(map(len, rows))
    context.check_cells(width * len(rows))
    headers = aligned_header(grid, found, width)
    data = [np.array(cells, dtype=object) for cells in zip_longest(*rows, fillvalue="")]
    data += [np.full(len(rows), "", dtype=object)] * (len(headers) - width)
    _note_undivided(grid, found, context)
    if sections := _sections(found, rows):
        headers.append("section")
        data.append(np.array(sections, dtype=object))
    lines = [grid.lines[row] for row in found.rows]
    columns = name_columns(headers, data)
    return RawTable(columns, lines, context, grid, bool(found.header), found.skipped)


def locate(grid: Grid, context: Context, is_weighed: bool = True) -> Extent:
    """The largest table in `grid`."""
    main = main_region(grid, context, is_weighed)
    start, header_row = _top(main)
    above = main.above + main.rows[:start]
    header, used = find_header(main, above, header_row)
    body = main.rows[start:]
    if described := described_header(main):
        header, used, first = described
        body, above = [row for row in main.rows if row >= first], []
    if header and above and above[-1] > used and _is_run_together(grid, above[-1]):
        body.insert(0, above.pop())
    if header_row is not None:
        body = [r for r in body if not is_incubator(grid.text(r, 0), grid.rows[r][1:])] or body
    rows, titles = _data_rows(main, body, context)
    if not rows:
        raise InputError(f"{grid.place} has a header but no readings.")
    titles |= {row: grid.text(row, 0) for row in above if len(grid.rows[row]) == 1}
    skipped = len(grid.rows) - len(rows) - bool(header)
    return Extent(header, grid.widths[used] if header else 0, rows, titles, skipped)


def _is_run_together(grid: Grid, row: int) -> bool:
    """Whether a row is numbers typed with the wrong delimiter, to be reported and not skipped."""
    return grid.kinds[row] == TYPO and bool(re.fullmatch(r"[\d.,;\s]+", grid.text(row, 0)))


def _top(main: Region) -> tuple[int, int | None]:
    """Where the body starts within the region, and the header if it has numbers in it."""
    grid, numeric = main.grid, main.numeric
    width = max(numeric, default=0) + 1
    is_headed = bool(main.above) and len(grid.rows[main.above[-1]]) >= max(width, 2)
    for index, row in enumerate(main.rows[:_PREAMBLE_ROWS]):
        if is_counter(filled_texts(grid.rows[row])[0]) and is_over_times(main, index):
            continue
        if is_time_header(main, index, is_headed):
            return index + 1, row
        if len(grid.rows[row]) > max(2, width // 2) and has_data(grid.kinds[row]):
            break
    start, header = 0, None
    for index, row in enumerate(main.rows[:_PREAMBLE_ROWS]):
        signature = grid.kinds[row]
        lead = len(signature) - len(signature.lstrip())
        names = [at for at in numeric if signature[at : at + 1] == TEXT]
        is_named = any(means_time(grid.text(row, at)) for at in names)
        if not (is_named or (lead in names and not is_headed)):
            break
        start, header = (
            index + 1,
            row if len(signature) >= width and (is_named or width > 2) else None,
        )
    return start, header


def _data_rows(main: Region, rows: list[int], context: Context) -> tuple[list[int], dict[int, str]]:
    """The rows without the titles among them or the totals and footnotes under them."""
    grid, numeric = main.grid, main.numeric
    kept, titles, dropped = [], {}, []
    is_lone = all(len(signature.strip()) == 1 for signature in main.signatures)
    for row in rows:
        signature = grid.kinds[row]
        lead = len(signature) - len(signature.lstrip())
        if signature[lead:] == TEXT and not is_lone and lead <= min(numeric, default=0):
            titles[row] = grid.text(row, lead)
        elif lead in numeric and grid.kind(row, lead) == TEXT and is_total(grid.text(row, lead)):
            dropped.append(row)
        else:
            kept.append(row)
    while kept and not is_lone and (_is_footnote(grid, kept[-1], numeric) or _sums_up(grid, kept)):
        dropped.append(kept.pop())
    for row in sorted(dropped)[:_NOTED_ROWS]:
        if NUMBER in grid.kinds[row]:
            label = next(cell for cell in grid.rows[row] if cell != "")
            context.note(f"Left out {grid.line_word} {grid.lines[row]}, {quoted(label)}.")
    return kept, titles


def _sums_up(grid: Grid, rows: list[int]) -> bool:
    """Whether the last row of a long table, where a name fills many rows, is a lone total."""
    *others, last = (grid.rows[row][0] for row in rows[-3:])
    return len(others) == 2 and others[0] == others[1] != last and is_total(str(last))


def _is_footnote(grid: Grid, row: int, numeric: set[int]) -> bool:
    signature = grid.kinds[row]
    lead = len(signature) - len(signature.lstrip())
    if lead == len(signature) or signature[lead] not in (TEXT, TYPO):
        return False
    text = grid.text(row, lead)
    if not any(signature[at : at + 1] == NUMBER for at in numeric):
        return signature[lead] == TEXT and lead in numeric
    # Short text with a digit in it is more likely a mistyped time, which must be reported.
    is_apart = grid.lines[row] > grid.lines[row - 1] + 1 or grid.kinds[row - 1][0] == TEXT
    is_words = not re.search(r"\d", text) and (len(text) > _LONGEST_TYPO or is_apart)
    return lead in numeric and (is_words or len(text) > _LONGEST_TIME or ": " in text)


def aligned_header(grid: Grid, found: Extent, width: int) -> list[Cell]:
    """A header cell for each of `width` columns, once it is sure that the rows line up."""
    header = list(found.header or [])
    if grid.sheet is None:
        if _has_row_names(grid, found):
            header.insert(0, "")
        else:
            _check_widths(grid, found)
    return header + [""] * (width - len(header))


def _has_row_names(grid: Grid, found: Extent) -> bool:
    """Whether, as R writes it, the header has no cell over the first column."""
    if not found.header or any(grid.widths[row] != found.header_width + 1 for row in found.rows):
        return False
    names = [grid.text(row, 0) for row in found.rows]
    counts = grid.delimiter != "," and names[:9] == list("123456789"[: len(names)])
    is_text = kind(names[0]) == TEXT and len(set(names)) == len(names)
    return (counts or is_text) and grid.rows[found.rows[0]][-1] != "" and len(found.header) > 1


def _check_widths(grid: Grid, found: Extent) -> None:
    """Refuse a row that an unquoted 1,5 or a gap between spaces has shifted."""
    widths = [grid.widths[row] for row in found.rows]
    usual = Counter(widths).most_common(1)[0][0]
    due = found.header_width or usual
    if grid.delimiter == SPACES:
        due = max(due, usual) if found.header is None else len(found.header)
    for row, width in zip(found.rows, widths, strict=True):
        is_short = grid.delimiter == SPACES and 2 < due > width > 1
        is_long = NUMBER in grid.kinds[row][due:] and (found.header or grid.delimiter == ",")
        if is_short or is_long:
            remedy = "Name every column, and quote any cell that holds the delimiter."
            if grid.delimiter == SPACES:
                remedy = "Write NA for a missing reading, and quote any name with a space in it."
            raise InputError(f"{grid.at(row)}: {width} cells where {due} were expected. {remedy}")


def _note_undivided(grid: Grid, found: Extent, context: Context) -> None:
    """Point out a 1.9 among rows such as 0,5 and 2,20, which reads as a time with no reading."""
    widths = {grid.widths[row] for row in found.rows}
    lone = (row for row in found.rows if grid.widths[row] == 1 and grid.kinds[row] == NUMBER)
    if len(widths) > 1 and (row := next(lone, None)) is not None:
        context.note(
            f"Line {grid.lines[row]} holds only {quoted(grid.rows[row][0])}, so it gave no "
            "reading. Check it for a missing delimiter."
        )


def _sections(found: Extent, rows: list[list[Cell]]) -> list[str] | None:
    """The title over each row, where titles divide the table into runs that start alike."""
    places = sorted(found.titles)
    if not places or places[-1] < found.rows[0]:
        return None
    index = [bisect(places, row) - 1 for row in found.rows]
    starts = [row[0] for at, row in enumerate(rows) if at == 0 or index[at] != index[at - 1]]
    if len(starts) < 2 or len({row[0] for row in rows}) == len(rows):
        return None
    return [found.titles[places[at]] if at >= 0 else "" for at in index]
