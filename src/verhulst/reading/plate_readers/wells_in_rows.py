"""Blocks with wells down a column and a column for each cycle."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from verhulst.reading.cells.cell import cell_at, filled_texts, number_of, text_of
from verhulst.reading.cells.headings import is_identity, is_total, means_time, time_strength
from verhulst.reading.cells.instrument import is_aside, is_counter
from verhulst.reading.cells.kinds import NUMBER, TEXT, TIME, TYPO, has_data, kind
from verhulst.reading.cells.wells import is_blank, is_plate, well_name
from verhulst.reading.context import Context
from verhulst.reading.formats.grid import Grid
from verhulst.reading.locate.time_runs import is_calendar, time_run
from verhulst.reading.plate_readers.block import (
    NAMED_CYCLE,
    Block,
    Margin,
    Position,
    is_reading,
    time_margin,
)
from verhulst.reading.plate_readers.distant_times import is_own_clock

_LEAD_COLUMNS = 6  # a well's name is among these, after any plate, group or sample
_MARGINS = 6  # the most rows of cycles, times and temperatures over the first well
_PREAMBLE_ROWS = 200  # the longest list of settings
_LONG_TABLE_NUMBERS = 4  # a row with no more beside its well may belong to a long table
_FEWEST_UNTIMED = 6  # wells, or named cycles, to make a plate where there are no times
_MOST_RESULTS = 3  # so few untimed numbers beside a well are results, not cycles
_SHORTEST_WAVELENGTH = 200  # nm: a header of larger numbers with no unit is a spectrum


def blocks_in_rows(grid: Grid, context: Context) -> Iterator[Block]:
    """Every such block of `grid`."""
    split = _letter_columns(grid)
    found = [_row_well(grid, row, split) for row in range(len(grid.rows))]
    runs = groupby(range(len(found)), key=lambda row: (found[row] or (-1,))[0])
    previous: tuple[int, list[int]] = (-1, [])
    merged = []
    for column, rows in ((column, list(rows)) for column, rows in runs if column >= 0):
        goes_on = column == previous[0] and rows[0] == previous[1][-1] + 2
        if goes_on and len(rows) == 1 and is_own_clock(grid, rows[0] - 1):
            previous[1].extend(rows)
        elif goes_on and _is_stray(grid, rows[0] - 1, column):
            previous[1].extend([rows[0] - 1, *rows])
        else:
            previous = column, rows
            merged.append(previous)
    for column, rows in merged:
        wells = [(found[row] or (0, grid.text(row, column)))[1] for row in rows]
        if len(rows) == 1 and (block := _one_well(grid, rows[0], wells[0], context)):
            yield from block
        elif len(set(wells)) == len(wells):
            yield from _blocks(grid, dict(zip(rows, wells, strict=True)), column, context)
        else:
            yield from _stacked_reads(grid, dict(zip(rows, wells, strict=True)), column, context)


def _stacked_reads(grid: Grid, wells: dict[int, str], column: int, context: Context) -> list[Block]:
    """A block for each read, where the wells repeat under one row of cycles and one of times."""
    first = next(iter(wells))
    names = [filled_texts(row)[0] for row in grid.rows[max(first - 2, 0) : first]]
    if len(names) < 2 or not (is_counter(names[0]) and means_time(names[1])):
        return []
    start = grid.kinds[first - 1].find(NUMBER)
    for at in range(start):
        reads: dict[str, dict[str, Position]] = {}
        for row, well in wells.items():
            reads.setdefault(grid.text(row, at), {})[well] = row, 0
        if sum(map(len, reads.values())) == len(wells):  # this column tells the reads apart
            found = _blocks(grid, {first: wells[first]}, column, context)
            return [
                replace(block, wells=own, label=label, labels={})
                for label, own in reads.items()
                for block in found
            ]
    return []


def _row_well(grid: Grid, row: int, split: set[int]) -> tuple[int, str] | None:
    """The last column of the well's name on this row, and the well."""
    cells, signature = grid.rows[row], grid.kinds[row][:_LEAD_COLUMNS]
    for at, cell in enumerate(cells[:_LEAD_COLUMNS]):
        if signature[at] != TEXT:
            continue
        if well := well_name(cell):
            following = well_name(cell_at(cells, at + 1)) and well_name(cell_at(cells, at + 2))
            return None if following else (at, well)
        if at in split and (well := well_name(f"{cell}{text_of(cell_at(cells, at + 1))}")):
            return at + 1, well
    return None


def _letter_columns(grid: Grid) -> set[int]:
    """The columns headed as a well's row letter, with its column number in the next."""
    return {
        at
        for row in grid.rows[:_PREAMBLE_ROWS]
        for at, cell in enumerate(row[:_LEAD_COLUMNS])
        if re.fullmatch(r"(well\W*)?(row|reihe|zeile)", str(cell), re.IGNORECASE)
    }


def _is_stray(grid: Grid, row: int, column: int) -> bool:
    """Whether a row between wells has a mistyped or added name, which does not end the plate."""
    return (
        grid.kinds[row][column + 1 :] == grid.kinds[row - 1][column + 1 :]
        and not time_run(grid.rows[row])
        and grid.cell(row, column) != ""
    )


def _blocks(grid: Grid, wells: dict[int, str], column: int, context: Context) -> list[Block]:
    rows = list(wells)
    width = max(len(grid.rows[row]) for row in rows)
    filled = [
        at for at in range(column + 1, width) if any(is_reading(grid.cell(r, at)) for r in rows)
    ]
    if not filled or (len(filled) <= _LONG_TABLE_NUMBERS and _goes_on(grid, rows)):
        return []
    above = _margin_rows(grid, rows[0], filled)
    clock = _clock(grid, above, filled)
    has_own = all(row + 1 < len(grid.rows) and is_own_clock(grid, row + 1) for row in rows)
    if has_own and clock and not time_strength(clock.name) and kind(clock.cells(grid)[0]) == NUMBER:
        clock = None  # it counts the cycles
    columns = (
        [at for _, at in clock.positions] if clock else _untimed_columns(grid, rows, above, filled)
    )
    if clock and kind(clock.cells(grid)[0]) == NUMBER and is_calendar(clock.cells(grid)):
        return []
    clock_row = clock.positions[0][0] if clock else None
    is_named = has_own or (clock_row is not None and len(above) > 1)
    is_enough = (
        clock_row is not None or len(wells) >= _FEWEST_UNTIMED or len(grid.rows) <= len(wells) + 1
    )
    if not (is_named or (is_enough and is_plate(wells.values()))):
        return []
    margins = [_margin(grid, row, columns) for row in above]
    blanks = frozenset(
        w for r, w in wells.items() if any(map(is_blank, grid.rows[r][: columns[0]]))
    )
    lead = range(column + 1, columns[0])
    labels = {} if clock_row is None else _labels(grid, clock_row, rows, lead)
    offsets, cycles = {well: (row, 0) for row, well in wells.items()}, [(0, at) for at in columns]
    block = Block(grid, min(above + rows), offsets, cycles, blanks=blanks, labels=labels)
    if clock and clock.part:
        margins = [Margin("", clock.positions, "read")]
    return block.timed(clock, [margin for margin in margins if margin != clock], context)


def _goes_on(grid: Grid, rows: list[int]) -> bool:
    """Whether the rows are part of a long table, whose other rows have the same form."""
    signature = grid.kinds[rows[0]]
    before = grid.kinds[rows[0] - 1] if rows[0] else ""
    if before != signature:
        return grid.kinds[rows[-1] + 1 : rows[-1] + 3] == [signature] * 2 and not has_data(before)
    name = str(grid.rows[rows[0] - 1][0])
    return not (is_aside(name) or is_identity(name))


def _margin_rows(grid: Grid, first: int, columns: list[int]) -> list[int]:
    """The rows just above the wells that reach across their readings."""
    rows: list[int] = []
    for row in range(first - 1, max(first - 1 - _MARGINS, -1), -1):
        cells = grid.rows[row]
        reach = sum(cell_at(cells, at) != "" for at in columns)
        if (2 * reach < len(columns) and reach < _MOST_RESULTS) or (well_name(cells[0]) and rows):
            break
        rows.insert(0, row)
    return rows


def _margin(grid: Grid, row: int, columns: list[int]) -> Margin:
    names = [str(cell) for cell in grid.rows[row][: columns[0]] if kind(cell) == TEXT]
    name = next((name for name in names if time_strength(name)), names[-1] if names else "")
    return Margin(name, [(row, at) for at in columns])


def _clock(grid: Grid, above: list[int], filled: list[int]) -> Margin | None:
    """The times, over the columns of readings that have one."""
    margins = []
    for row in above:
        signature = grid.kinds[row]
        if named := [c for c in filled if NAMED_CYCLE.fullmatch(grid.text(row, c))]:
            margins.append(Margin("", [(row, at) for at in named], "time"))
        elif timed_at := [at for at in filled if signature[at : at + 1] in (NUMBER, TIME)]:
            # A typo among the times, or at either end of them, stays in to be reported.
            start = timed_at[0] - (signature[timed_at[0] - 1] == TYPO)
            end = timed_at[-1] + (grid.kind(row, timed_at[-1] + 1) == TYPO)
            margins.append(_margin(grid, row, [at for at in filled if start <= at <= end]))
    return time_margin(grid, margins)


def _untimed_columns(grid: Grid, rows: list[int], above: list[int], filled: list[int]) -> list[int]:
    """The cycles of a block with no times. A table of results counts as one cycle."""
    texts = [at for at in filled if any(grid.kind(row, at) == TEXT for row in rows[:2])]
    last_text = max((grid.kinds[row].rfind(TEXT, 0, _LEAD_COLUMNS + 2) for row in rows), default=0)
    columns = [at for at in filled if at > last_text and at not in texts] or filled[:1]
    for row in above:
        names = {
            re.sub(r"\d+", "", grid.text(row, at)) for at in columns if grid.kind(row, at) == TEXT
        }
        numbers = [number_of(grid.cell(row, at)) or 0 for at in columns]
        is_spectrum = min(numbers) >= _SHORTEST_WAVELENGTH
        if len(names) > 1 or (names and len(columns) < _FEWEST_UNTIMED) or is_spectrum:
            return columns[:1]
    return columns if len(columns) > _MOST_RESULTS else columns[:1]


def _labels(grid: Grid, header: int, rows: list[int], lead: range) -> dict[str, list[str]]:
    """What someone has typed beside the wells, under names on the row of times."""
    names = {at: grid.text(header, at) for at in lead}
    return {
        name: [grid.text(row, at) for row in rows]
        for at, name in names.items()
        if name and not time_strength(name) and name.lower() != "content"
    }


def _one_well(grid: Grid, row: int, well: str, context: Context) -> list[Block]:
    """A well read at several spots, for which Tecan writes times and a mean under its name."""
    below = range(row + 1, min(row + _MARGINS, len(grid.rows)))
    names = {at: grid.text(at, 0) for at in reversed(below)}
    clock = min((at for at, name in names.items() if means_time(name)), default=None)
    mean = min((at for at, n in names.items() if is_total(n) or n == "Mittelwert"), default=None)
    if clock is None or mean is None:
        return []
    columns = [at for at, cell in enumerate(grid.rows[mean]) if at and cell != ""]
    if not columns:
        return []
    block = Block(grid, row, {well: (mean, 0)}, [(0, at) for at in columns])
    return block.timed(_margin(grid, clock, columns), [], context)
