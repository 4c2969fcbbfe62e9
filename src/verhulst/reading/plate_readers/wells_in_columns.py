"""Blocks with wells along a header row and a row for each cycle."""

import re
from collections.abc import Iterator
from itertools import pairwise, takewhile

from verhulst.common.errors import InputError
from verhulst.reading.cells.cell import Cell, cell_at, number_of, text_of
from verhulst.reading.cells.dates import are_years
from verhulst.reading.cells.headings import is_total, means_time, time_strength
from verhulst.reading.cells.instrument import is_aside, is_temperature, is_well_clock
from verhulst.reading.cells.kinds import NUMBER, TEXT, TIME, TYPO, kind
from verhulst.reading.cells.wells import is_blank, is_plate, well_name
from verhulst.reading.context import Context, quoted
from verhulst.reading.formats.grid import Grid
from verhulst.reading.locate.raw_table import distinct
from verhulst.reading.plate_readers.block import Block, Margin, is_reading, time_margin

Wells = dict[int, str]  # by column
_SUBHEADERS = 6  # the most rows of names, contents and units between the wells and the first cycle
_MARGINS = 6  # the most columns of cycles, times and temperatures before the first well
_FEWEST_NUMBERED = 10  # a column of Bioscreen's honeycomb; fewer numbers may be doses


def blocks_in_columns(grid: Grid, context: Context) -> Iterator[Block]:
    """Every such block of `grid`."""
    found = {row: wells for row in range(len(grid.rows)) if (wells := _header_wells(grid, row))}
    for top, end in pairwise([*found, len(grid.rows)]):
        header, start = _header(grid.rows[top]), 0
        margins: list[int] = []
        for order, wells in enumerate(_side_by_side(found[top])):
            margins = [at for at in range(start, min(wells)) if header[at] or not start] or margins
            start = max(wells) + 1
            if start > max(found[top]):
                wells |= _other_series(header, found[top], margins)
                margins += [at for at in range(start, len(header)) if means_time(header[at])]
            beside = [at for at in margins if at not in wells]
            yield from _blocks(grid, range(top, end), (wells, beside, order), context)


def _header(row: list[Cell]) -> list[str]:
    """The header's cells, mended where Gen5 leaves the comma of "T° GFP:485,530" unquoted."""
    header = [text_of(cell) for cell in row]
    for at, (name, after) in enumerate(pairwise(header[:_MARGINS])):
        if is_temperature(name) and re.search(r"\d$", name) and re.fullmatch(r"\d{3}\S*", after):
            return [*header[:at], f"{name},{after}", *header[at + 2 :]]
    return header


def _header_wells(grid: Grid, row: int) -> Wells:
    names = grid.kinds[row].count(TEXT)
    if not names or (names < 2 and not time_strength(grid.text(row, 0))):
        return {}
    header = _header(grid.rows[row])
    wells = {at: well for at, name in enumerate(header) if (well := well_name(name))}
    if not wells:
        return _numbered_wells(grid, row, header)
    named = [name for name in header[min(wells) :] if name and not is_well_clock(name)]
    others = len(named) - len(wells)
    has_incubator = any(map(is_temperature, header)) and any(map(time_strength, header))
    is_likely = is_plate(set(wells.values())) or (has_incubator and not others)
    return wells if is_likely and others < len(wells) else {}


def _numbered_wells(grid: Grid, row: int, header: list[str]) -> Wells:
    """Bioscreen's wells, which have numbers only."""
    wells = {at: name for at, name in enumerate(header) if name.isdecimal() and len(name) < 4}
    clock = next(at for at, name in enumerate(header) if name)
    if len(wells) < 2 or not time_strength(header[clock]):
        return {}
    below = [str(cell_at(each, clock)) for each in grid.rows[row + 1 : row + 3]]
    has_clock = "101" in header[clock : clock + 3] or all(":" in cell for cell in below)
    is_enough = len(wells) >= _FEWEST_NUMBERED or is_blank(header[min(wells) - 1])
    return wells if has_clock and is_enough and len(wells) >= len(header) - clock - 3 else {}


def _side_by_side(wells: Wells) -> list[Wells]:
    """The wells, parted where the plate starts again for another read."""
    parts: list[Wells] = [{}]
    first = next(iter(wells.values()))
    for column, well in wells.items():
        if well == first and len(parts[-1]) > 1:
            parts.append({})
        parts[-1][column] = well
    return parts


def _other_series(header: list[str], wells: Wells, margins: list[int]) -> Wells:
    """Columns such as "blank" or "control" that someone has added to the wells."""
    is_numbered = next(iter(wells.values())).isdecimal()  # Bioscreen's "Blank" is not a well
    return {
        at: name
        for at, name in enumerate(header)
        if name and at not in wells and not (is_aside(name) or is_total(name))
        if (is_blank(name) and not is_numbered if at in margins else at > min(wells))
    }


def _blocks(
    grid: Grid, span: range, part: tuple[Wells, list[int], int], context: Context
) -> list[Block]:
    wells, beside, order = part
    filled = [row for row in span[1:] if any(grid.cell(row, at) != "" for at in wells)]
    first = next((row for row in filled[:_SUBHEADERS] if _is_cycle(grid, row, wells, beside)), None)
    if first is None:
        return []
    header = _header(grid.rows[span[0]])
    above = range(span[0] + 1, first)
    names = {at: _margin_name(grid, header[at], above, at) for at in beside}

    def margins(rows: list[int]) -> list[Margin]:
        return [Margin(names[at], [(row, at) for row in rows]) for at in beside]

    rows = [row for row in filled if row >= first]
    clock = time_margin(grid, margins(_adjoining(grid, rows)))
    column = clock.positions[0][1] if clock else None
    if column is not None and above and _is_mistyped(grid, above[-1], column):
        rows.insert(0, above[-1])
    rows = _cycle_rows(grid, rows, wells, column)
    if not rows or (clock and _is_calendar(clock.cells(grid))):
        return []
    wells = {
        at: name
        for at, name in sorted(wells.items())
        if well_name(name) or any(is_reading(grid.cell(row, at)) for row in rows)
    }
    # Bioscreen puts the user's labels on the two rows over its header.
    over = [r for r in range(max(span[0] - 2, 0), span[0]) if grid.rows[r][0] in ("Label", "Info")]
    marks = [*over, span[0], *above]
    blanks = frozenset(
        w for at, w in wells.items() if any(is_blank(grid.cell(r, at)) for r in marks)
    )
    offsets = {name: (0, at) for name, at in zip(distinct(wells.values()), wells, strict=True)}
    label = next(filter(None, map(_read_named_in, header[: min(wells)])), "")
    cycles = [(row, 0) for row in rows]
    block = Block(grid, span[0], offsets, cycles, label=label, order=order, blanks=blanks)
    found = margins(rows)
    for at, margin in zip(beside, found, strict=True):
        if at != column and margin.name and _may_be_readings(margin, grid):
            context.note(f"Left out the column {quoted(margin.name)}, which is not a well.")
    return block.timed(None if column is None else found[beside.index(column)], found, context)


def _is_cycle(grid: Grid, row: int, wells: Wells, beside: list[int]) -> bool:
    """Whether a row holds readings, and is not a line of a table of results."""
    signature = grid.kinds[row]
    under = [signature[at : at + 1] for at in wells]
    margins = {signature[at : at + 1] for at in beside}
    is_labelled = TEXT in margins and not margins & {NUMBER, TIME}
    return under.count(NUMBER) > under.count(TEXT) + under.count(TIME) and not is_labelled


def _may_be_readings(margin: Margin, grid: Grid) -> bool:
    cells = set(margin.cells(grid))
    return not is_aside(margin.name) and len(cells) > 2 and all(map(is_reading, cells))


def _is_mistyped(grid: Grid, row: int, clock: int) -> bool:
    """Whether a row is like the cycle under it but for text, with a digit, as its time."""
    is_alike = grid.kinds[row][clock + 1 :] == grid.kinds[row + 1][clock + 1 :]
    return is_alike and bool(re.search(r"\d", str(grid.cell(row, clock))))


def _margin_name(grid: Grid, name: str, above: range, column: int) -> str:
    under = (grid.cell(row, column) for row in above)
    words = (str(c) for c in under if kind(c) == TEXT and (not name or time_strength(str(c))))
    return " ".join([name, *words]).strip()


def _adjoining(grid: Grid, rows: list[int]) -> list[int]:
    """The first of `rows` that are about as wide as each other."""
    width = len(grid.rows[rows[0]])
    return list(takewhile(lambda row: 2 * len(grid.rows[row]) >= width, rows))


def _cycle_rows(grid: Grid, rows: list[int], wells: Wells, clock: int | None) -> list[int]:
    """The rows up to where the cycles end and results, totals or a footer begin."""

    def is_timed(row: int) -> bool:
        if clock is None:
            return _is_cycle(grid, row, wells, list(range(min(wells))))
        return grid.kind(row, clock) in (NUMBER, TIME)

    def has_readings(row: int) -> bool:
        return any(is_reading(grid.cell(row, at)) for at in wells)

    kept = []
    for index, row in enumerate(rows):
        if is_timed(row) and (clock is not None or row == rows[0] + index):
            kept.append(row)
            continue
        after = rows[index + 1 : index + 2]
        goes_on = after == [row + 1] and is_timed(row + 1) and has_readings(row + 1)
        is_next = bool(kept) and grid.lines[row] == grid.lines[kept[-1]] + 1
        is_inside = goes_on and (is_next or not index)
        if clock is not None and has_readings(row) and (is_inside or grid.kind(row, clock) == TYPO):
            raise InputError(
                f"{grid.at(row, clock)}: {quoted(grid.cell(row, clock))} is not a time. "
                "Correct it, or delete the row."
            )
        if not (is_next and goes_on):
            break
    return kept


def _is_calendar(cells: list[Cell]) -> bool:
    """Whether the times are years or whole days, which no plate reader writes."""
    if kind(cells[0]) == TIME:
        return all(re.fullmatch(r"[\d/.-]+", str(cell)) for cell in cells)
    return are_years([number_of(cell) or 0 for cell in cells]) and len(cells) > 1


def _read_named_in(name: str) -> str:
    """The read that Gen5 names in the header of its temperatures: "T° OD:600"."""
    match = re.fullmatch(r"T[^\w\s]+ (.+)|T[^\x00-\x7f]+ (.+)", name)
    return (match[1] or match[2]) if match else ""
