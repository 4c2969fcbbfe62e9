"""Telling the header of a table from titles and data."""

import re
from itertools import pairwise, takewhile

from verhulst.reading.cells.cell import Cell, cell_at, filled_texts, number_of, text_of
from verhulst.reading.cells.headings import (
    fold,
    is_attribute,
    is_identity,
    is_time_unit,
    is_title,
    means_time,
    time_strength,
)
from verhulst.reading.cells.kinds import EMPTY, NUMBER, TEXT, TIME, has_data, kind
from verhulst.reading.locate.regions import HEADER_ROWS, Region
from verhulst.reading.locate.time_runs import is_calendar, time_run

_UNIT = re.compile(r"[(\[].*[)\]]|%|-|°c|a\.?u\.?|[mµμunkc]?[glm][23²³]?|\w+/\w+|\w*illions?")
_MOST_ATTRIBUTES = 30  # rows that describe the columns
_ROWS_BELOW = 5  # enough to compare a header with
_DISTINCT_NAMES = 0.75  # the share under which a header needs the row above to tell names apart


def _merged(upper: list[Cell], lower: list[Cell], width: int) -> list[Cell] | None:
    """One header from two rows, if the lower holds units or names that the upper tells apart."""
    above = [text_of(cell_at(upper, at)) for at in range(width)]
    below = [text_of(cell_at(lower, at)) for at in range(width)]
    named = [name for name in below if name]
    if len(upper) > width or (sum(map(bool, above)) < 2 and above[0]):
        return None
    units = [bool(_UNIT.fullmatch(fold(name))) for name in named]
    timed = any(means_time(a) and is_time_unit(b) for a, b in zip(above, below, strict=True))
    if timed or (all(units) and all(a or not b for a, b in zip(above, below, strict=True))):
        return [
            f"{a} ({b.strip('()[]')})" if a and kind(b) != EMPTY else a or b
            for a, b in zip(above, below, strict=True)
        ]
    if len(set(named)) == len(named) and all(b or not a for a, b in zip(above, below, strict=True)):
        return None
    merged: list[Cell] = []
    group = ""
    for a, b in zip(above, below, strict=True):
        group = a or (group if b else "")  # a merged cell is saved in its first column only
        merged.append(b if means_time(b) else "/".join(filter(None, (group, b))))
    return merged


def is_over_times(main: Region, index: int) -> bool:
    """Whether the next row is named as the times, as it is under a row of cycle numbers."""
    below = main.rows[index + 1 : index + 2]
    return any(means_time(filled_texts(main.grid.rows[row])[0]) for row in below)


def is_time_header(main: Region, index: int, is_headed: bool) -> bool:
    """Whether a row is times that head columns, rather than the first row of readings."""
    grid = main.grid
    row = grid.rows[main.rows[index]]
    run = time_run(row)
    below = [grid.rows[at] for at in main.rows[index + 1 : index + 1 + _ROWS_BELOW]]
    if not run or not below or 2 * len(run) < len(main.numeric) - 2:
        return False
    cells = row[run.start : run.stop]
    if kind(cells[-1]) == TIME:
        return all(kind(cell_at(each, run[-1])) != TIME for each in below)
    corner = [text_of(cell) for cell in row[: run.start]]
    if not corner:
        is_years = is_calendar(cells) and not is_calendar(below[0])
        is_long = len(cells) > 2 * len(main.rows) and _is_regular(cells, below, run)
        return not is_headed and (is_years or is_long)
    if any(each[: run.start] == row[: run.start] != [""] * run.start for each in below):
        return False
    if any(means_time(name) for name in corner):
        return True
    if any(kind(name) in (NUMBER, TIME) for name in corner):
        return False
    if is_headed:
        names = [text_of(cell) for cell in grid.rows[main.above[-1]][run.start : run.stop]]
        if sum(map(_heads_times, names)) == 1:
            return False
        return not any(corner) and any(each[0] != "" for each in below)
    if is_calendar(cells) or any(map(is_identity, corner)):
        return True
    if not any(corner):
        return any(any(each[: run.start]) for each in below)
    return _is_regular(cells, below, run)


def _is_regular(cells: list[Cell], below: list[list[Cell]], run: range) -> bool:
    """Whether numbers are evenly spaced, or whole where the readings under them are not."""
    numbers = [number_of(cell) or 0.0 for cell in cells]
    readings = [number_of(cell) or 0.0 for row in below for cell in row[run.start : run.stop]]
    steps = {round(later - earlier, 6) for earlier, later in pairwise(numbers)}
    return len(steps) == 1 or (not any(n % 1 for n in numbers) and any(n % 1 for n in readings))


def find_header(main: Region, above: list[int], known: int | None) -> tuple[list[Cell] | None, int]:
    """The names of the columns, and the row that they are on."""
    grid = main.grid
    width = max(map(len, main.signatures))
    if known is not None and len(set(grid.rows[known])) > len(grid.rows[known]) * _DISTINCT_NAMES:
        return grid.rows[known], known

    def is_header(row: int) -> bool:
        filled = [at for at, cell in enumerate(grid.rows[row]) if cell != ""]
        if len(filled) > 1:
            return row == known or not has_data(grid.kinds[row])
        return filled[0] == max(main.numeric, default=0)

    candidates = [row for row in above[-HEADER_ROWS:] if is_header(row)]
    if not candidates:
        return _commented_header(main, width)
    row = candidates[-1]
    if len(candidates) > 1 and grid.lines[candidates[-2]] == grid.lines[row] - 1:
        upper = candidates[-2]
        span = max(width, len(grid.rows[row]))
        if merged := _merged(grid.rows[upper], grid.rows[row], span):
            return merged, max(row, upper, key=grid.widths.__getitem__)
    # A remark with a comma in it can stand between the header and the data.
    fitting = [each for each in candidates if len(grid.rows[each]) >= width]
    row = fitting[-1] if fitting else row
    return grid.rows[row], row


def _commented_header(main: Region, width: int) -> tuple[list[Cell] | None, int]:
    """The header of a file that, as NumPy's do, has it in a comment."""
    for row in range(main.rows[0] - 1, max(main.rows[0] - 3, -1), -1):
        first, *rest = main.grid.rows[row]
        if str(first).startswith(("#", "%")):
            name = str(first).lstrip("#% ")
            names = [name, *rest] if name or len(rest) < width else rest
            if len(names) == width and TEXT in map(kind, names):
                return names, row
    return None, 0


def described_header(main: Region) -> tuple[list[Cell], int, int] | None:
    """A header that rows of units, sources or dates of release part from the readings.

    It comes with its own row and the first row of readings.
    """
    grid, usual = main.grid, main.signatures.most_common(1)[0][0] if main.signatures else ""
    lead = usual.index(TIME) if usual.count(TIME) == 1 else min(main.numeric, default=0)

    def is_label(row: int) -> bool:
        is_data = NUMBER in grid.kinds[row][:lead]
        return not is_data and not re.search(r"\d", grid.text(row, lead))

    first = next((row for row in main.rows if not is_label(row)), 0)
    above = range(first - 1, max(first - 1 - _MOST_ATTRIBUTES, -1), -1)
    stack = [*takewhile(is_label, above)][::-1]
    if len(stack) < 2 or _heads_times(last := grid.text(stack[-1], lead)):
        return None
    width = len(grid.rows[first])
    full = [
        r
        for r in stack[:-1]
        if len(grid.rows[r]) >= width and TEXT in grid.kinds[r][:lead] + grid.kinds[r][lead + 1 :]
    ]
    if timed := [row for row in full if _heads_times(grid.text(row, lead))]:
        row, after = timed[-1], stack[-1] - timed[-1]
        is_second_row = after == 1 and (not last or is_time_unit(last))
        is_words = (
            width - lead > 2 and NUMBER not in grid.kinds[stack[-1]] and not time_strength(last)
        )
        is_distinct = len(set(grid.rows[row])) == len(grid.rows[row])
        if is_second_row or not is_distinct or not (is_attribute(last) or is_words):
            return None
        has_units = is_time_unit(grid.text(row + 1, lead)) and not is_attribute(
            grid.text(row + 1, lead)
        )
        merged = _merged(grid.rows[row], grid.rows[row + 1], width) if has_units else None
        return merged or grid.rows[row], row, first
    titled = [row for row in full if is_title(grid.text(row, lead)) or not grid.text(row, lead)]
    if not titled or not is_attribute(last) or not main.is_timed:
        return None
    return (
        [*grid.rows[titled[0]][:lead], "period", *grid.rows[titled[0]][lead + 1 :]],
        titled[0],
        first,
    )


def _heads_times(name: str) -> bool:
    return means_time(name) or bool(time_strength(name) and " " in name and not is_attribute(name))
