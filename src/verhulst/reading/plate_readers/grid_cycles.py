"""Reads saved as a plate-shaped grid for each cycle, with or without row letters."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, groupby
from string import ascii_uppercase

import numpy as np

from verhulst.common.errors import InputError
from verhulst.reading.cells.cell import filled_texts, number_of
from verhulst.reading.cells.dates import date_parts
from verhulst.reading.cells.durations import count_of, hours_of
from verhulst.reading.cells.headings import is_identity, means_time, time_strength
from verhulst.reading.cells.instrument import is_counter, is_temperature
from verhulst.reading.cells.kinds import EMPTY, NUMBER, TEXT, TIME, kind, kinds
from verhulst.reading.context import Context
from verhulst.reading.formats.delimited import SPACES
from verhulst.reading.formats.grid import Grid
from verhulst.reading.parse.numbers import NumberParser
from verhulst.reading.parse.times import ParsedTimes, in_hours, parse_times, past_midnight
from verhulst.reading.plate_readers.block import Block, Position, is_reading
from verhulst.reading.plate_readers.grids import SHAPES, PlateGrid, plate_grids

_TITLE_ROWS = 4  # over a grid: its read, cycle, time and temperature
_CYCLE = re.compile(
    r"\W*\b(cycle|time|read|zyklus|(reading|repeat|iteration|measurement|messung|scan)\W+\d+$)\b.*",
    re.IGNORECASE,
)
_BEFORE_TIME = re.compile(r"(?:[:=@,-]\s+|[=@]|\s(?:at|after)\s+|\s(?=\d+:\d\d))(?=\d)")
_SETTING = re.compile(r"integrat|interval|settle|delay|shak|duration|total|runtime", re.IGNORECASE)
_PLATE = re.compile(r"plate: *(.+?) +- +(.+)", re.IGNORECASE)


@dataclass(frozen=True)
class _Cycle:
    top: int
    time: float | str | None  # hours, or any other time as it is written
    is_plate: bool  # by its shape, whatever its title
    is_titled: bool  # as a cycle


def blocks_in_grids(grid: Grid, context: Context) -> Iterator[Block]:
    """The reads in lettered grids. A grid on its own is an endpoint read."""
    return _blocks(grid, plate_grids(grid), context, is_lettered=True)


def blocks_in_bare_grids(grid: Grid, context: Context) -> Iterator[Block]:
    """The reads in grids that only their shape marks as plates."""
    return (
        b
        for b in _blocks(grid, _bare_grids(grid, context), context, is_lettered=False)
        if b.is_kinetic
    )


def _blocks(
    grid: Grid, grids: Iterator[PlateGrid], context: Context, is_lettered: bool
) -> Iterator[Block]:
    reads: dict[tuple[str, tuple[tuple[str, Position], ...]], list[_Cycle]] = {}
    floor, label = 0, ""
    for each in grids:
        titles = [*map(filled_texts, grid.rows[max(floor, each.top - _TITLE_ROWS) : each.top])]
        if grid.delimiter == SPACES:
            titles = [[" ".join(words)] for words in titles]
        floor = each.positions[-1][1][0] + 1
        cells = [grid.cell(row, column) for _, (row, column) in each.positions]
        if sum(map(is_reading, cells)) <= sum(kind(cell) == TEXT for cell in cells):
            continue
        time = _time_in([*titles, [each.corner]] if each.corner else titles)
        is_whole = not is_lettered or (each.shape in SHAPES and not is_identity(each.corner))
        is_plate = each.corner == "<>" or (is_whole and not time_strength(each.corner))
        if time is None and not is_plate:
            continue
        offsets = tuple((well, (row - each.top, column)) for well, (row, column) in each.positions)
        is_titled = any(_CYCLE.fullmatch(row[0]) for row in titles[-1:])
        is_cycle = time is not None or is_titled or not is_lettered
        label = (is_cycle and _label_in(titles)) or label
        name = label if is_cycle else str(each.top)
        reads.setdefault((name, offsets), []).append(_Cycle(each.top, time, is_plate, is_titled))
    kinetic = {name for (name, _), cycles in reads.items() if len(cycles) > 1}
    for (name, offsets), cycles in reads.items():
        if len(cycles) == 1 and not cycles[0].is_plate and name not in kinetic:
            continue  # a table under a title that has a time in it
        plate, read = match.groups() if (match := _PLATE.fullmatch(name)) else ("", name)
        tops, times = [(cycle.top, 0) for cycle in cycles], _times(grid, cycles, context)
        if times and np.ptp(times.values) == 0 and len(cycles) > 1:
            # The time is that of the whole run, or else of several endpoint reads.
            tops, times = tops if cycles[0].is_titled else tops[:1], None
        yield Block(grid, cycles[0].top, dict(offsets), tops, times, read, plate)


def _bare_grids(grid: Grid, context: Context) -> Iterator[PlateGrid]:
    """Runs of adjoining rows of numbers that have a plate's shape, or a cycle's title."""

    def run_of(row: int) -> tuple[bool, int]:
        signature = grid.kinds[row]
        is_numbers = not signature.strip(NUMBER + EMPTY) and grid.widths[row] >= SHAPES[0][1]
        return is_numbers and signature.count(NUMBER) > 1, grid.lines[row] - row

    for (is_numbers, _), run in groupby(range(len(grid.rows)), key=run_of):
        rows = list(run)
        if not is_numbers or not 1 < len(rows) <= SHAPES[-1][0]:
            continue
        left = min(next(i for i, c in enumerate(grid.rows[row]) if c != "") for row in rows)
        width = max(len(grid.rows[row]) for row in rows) - left
        title = filled_texts(grid.rows[rows[0] - 1]) if rows[0] else []
        steps = np.diff([number_of(grid.cell(row, left)) or 0 for row in rows])
        is_titled = bool(_CYCLE.fullmatch(" ".join(title)))
        is_even = not is_titled and np.allclose(steps, steps[0])
        has_times = (steps > 0).all() and (is_even or grid.cell(rows[0], left) in (0, "0"))
        is_headed = len(title) >= width and TEXT in kinds(title)
        if has_times or is_headed or width > SHAPES[-1][1]:
            continue
        if (len(rows), width) not in SHAPES:
            if not is_titled:
                continue
            context.note("The grids fill part of a plate, so their first well was called A1.")
        letters = zip(ascii_uppercase, rows, strict=False)
        wells = [(f"{a}{n + 1}", (row, left + n)) for a, row in letters for n in range(width)]
        yield PlateGrid(rows[0], "", wells)


def _times(grid: Grid, cycles: list[_Cycle], context: Context) -> ParsedTimes | None:
    found = [cycle.time for cycle in cycles if cycle.time is not None]
    if len(found) < len(cycles):
        if 2 * len(found) > len(cycles) and context.options.interval is None:
            odd = next(cycle for cycle in cycles if cycle.time is None)
            raise InputError(
                f"{grid.at(odd.top)}: this grid has no time, as the others do. Add it."
            )
        return None
    if len(cycles) == 1 and isinstance(found[0], str):
        return None
    if not any(isinstance(time, str) for time in found):
        return ParsedTimes(past_midnight(np.array(found)), "hour")
    numbers = NumberParser(context)
    return in_hours(parse_times(found, "", lambda at: grid.at(cycles[at].top), numbers), "")


def _time_in(titles: list[list[str]]) -> float | str | None:
    """The time in "Cycle 2 (0 h 10 min)", "Cell Index at: 0:15:17", "Time [s]: 600" or "600s"."""
    candidates, numbers = [], []
    for cells, above in reversed([*zip(titles, [[], *titles], strict=False)]):
        inner = re.search(r"\(([^()]+)\)$", cells[0])
        if (hours := hours_of(inner[1] if inner else cells[0])) is not None:
            return hours
        unit = re.fullmatch(r"(.+?) ?[\[(](\w+)[\])]:? *(\S+)", " ".join(cells[:2]))
        if unit and means_time(unit[1]):
            return hours_of(f"{unit[3]} {unit[2]}")
        if not _SETTING.search(line := " ".join(cells[:2]).rstrip(":")):
            if (bare := re.fullmatch(r"(.+?)\W+(\d[\d.,]*)", line)) and means_time(bare[1]):
                numbers += [bare[2]]
            candidates += [
                line,
                line.rpartition(" ")[2],
                *(line[match.end() :] for match in _BEFORE_TIME.finditer(line)),
            ]
            candidates += [
                f"{b} {c}"
                for a, b, c in zip(cells, cells[1:], cells[2:], strict=False)
                if means_time(a.rstrip(":"))
            ]
            headed = zip([*above, *[""] * len(cells)], ["", *cells], cells, strict=False)
            candidates += [
                c for a, b, c in headed if time_strength(a) or time_strength(b.rstrip(":"))
            ]
    # Only a date with a time of day has an offset.
    moments = [text for text in candidates if (p := date_parts(text)) and p.offset is not None]
    elapsed = (hours_of(text) for text in candidates if not any(m.endswith(text) for m in moments))
    hours = next((each for each in elapsed if each is not None), None)
    if hours is not None or moments:
        return moments[0] if hours is None else hours
    return next(chain(filter(_is_day, candidates), numbers), None)


def _is_day(text: str) -> bool:
    """Whether `text` is a date, or a count such as "Day 3"."""
    return bool(count_of(text) or ((parts := date_parts(text)) and not parts.months_long))


def _label_in(titles: list[list[str]]) -> str:
    for cells in reversed(titles):
        name = cells[0]
        is_other = is_counter(name) or is_temperature(name) or kind(name) in (TIME, NUMBER)
        if len(cells) == 1 and not is_other:
            timed = (m for m in re.finditer(r"[\s:=@,-]+", name) if kind(name[m.end() :]) == TIME)
            end = next((match.start() for match in timed), None)
            if label := re.sub(r"\s+(at|after)$|^t\s*$", "", _CYCLE.sub("", name[:end])).strip():
                return label
    return ""
