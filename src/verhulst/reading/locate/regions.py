"""Cutting a grid into regions of rows with numbers, and picking the one that is the table."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from verhulst.common.errors import InputError
from verhulst.common.text import listed
from verhulst.reading.cells.cell import number_of
from verhulst.reading.cells.dates import are_years
from verhulst.reading.cells.headings import time_strength
from verhulst.reading.cells.kinds import EMPTY, NUMBER, TEXT, TIME, has_data, kind
from verhulst.reading.context import TIDY, Context
from verhulst.reading.formats.grid import Grid
from verhulst.reading.locate.time_runs import is_calendar, time_run

_SETTING_WEIGHT = 0.1  # of a name with one number, so that a long preamble loses to a short table
_WORTH_A_NOTE = 4  # numbers left out; fewer are a date or a setting
_LONGEST_TYPO = 3  # characters: longer text under a lone column is a footnote
HEADER_ROWS = 3  # names, units and a remark
_FEWEST_TIMES = 3  # to make a series
_CLOSE_RIVAL = 0.5  # another series over time with this share of the numbers may be the one meant
_SURELY_MORE = (
    3  # so many times the numbers of a series over time are not just results drawn from it
)


@dataclass(eq=False)
class Region:
    """Rows of a grid with numbers in them, and the rows of text just above."""

    grid: Grid
    above: list[int]
    rows: list[int]

    @cached_property
    def signatures(self) -> Counter[str]:
        """How often each pattern of kinds occurs."""
        return Counter(filter(has_data, (self.grid.kinds[row] for row in self.rows)))

    @cached_property
    def numeric(self) -> set[int]:
        """The columns that hold mostly numbers or times."""
        balance: Counter[int] = Counter()
        for signature, count in self.signatures.items():
            for at, each in enumerate(signature):
                balance[at] += count * {EMPTY: 0, TEXT: -1}.get(each, 1)
        return {at for at, lead in balance.items() if lead > 0}

    @property
    def size(self) -> float:
        """How much data there is. A list of settings, each with one number, counts for little."""
        total = 0.0
        for signature, count in self.signatures.items():
            cells = signature.count(NUMBER) + signature.count(TIME)
            total += count * (
                _SETTING_WEIGHT if cells == 1 and signature.lstrip()[0] == TEXT else cells
            )
        return total

    @cached_property
    def names(self) -> list[str]:
        """The text over the numeric columns."""
        top = [*self.above[-HEADER_ROWS:], self.rows[0]]
        cells = ((row, at) for row in top for at in sorted(self.numeric))
        return [self.grid.text(*cell) for cell in cells if self.grid.kind(*cell) == TEXT]

    @property
    def has_calendar_header(self) -> bool:
        """Whether the first row is a name, or nothing, and then years, dates or durations."""
        top = self.grid.rows[self.rows[0]]
        run = time_run(top)
        return bool(run and run.start) and is_calendar(top[run.start : run.stop])

    @cached_property
    def is_timed(self) -> bool:
        """Whether this is plainly readings over time, rather than settings or a list of results."""
        usual, count = self.signatures.most_common(1)[0] if self.signatures else ("", 0)
        if len(re.findall(f"[{NUMBER}{TIME}]", usual)) < 2:
            return False
        if self.has_calendar_header:
            return True
        first = [number_of(self.grid.cell(row, min(self.numeric, default=0))) for row in self.rows]
        years = {number for number in first if number is not None}
        has_times = TIME in usual or (len(years) >= _FEWEST_TIMES and are_years([*years]))
        return count >= _FEWEST_TIMES and (has_times or any(map(time_strength, self.names)))

    @property
    def lines(self) -> str:
        """Where the rows are, for a message."""
        return f"{self.grid.lines[self.rows[0]]} to {self.grid.lines[self.rows[-1]]}"

    def continues(self, other: Self) -> bool:
        """Whether these rows have their numbers where `other` has, and are more than a remark."""
        return self.numeric == other.numeric and (self.size > 2 or len(self.rows) > 1)


def main_region(grid: Grid, context: Context, is_weighed: bool) -> Region:
    """The rows of the table in `grid`: the one with the columns asked for, or else the largest.

    If it `is_weighed`, it has to explain the grid better than its rivals.
    """
    if not (regions := _regions(grid)):
        raise InputError(f"{grid.place} holds no table of numbers.")
    options = context.options
    wanted = {name.strip().casefold() for name in options.value or filter(None, [options.time])}
    named = [each for each in regions if wanted and wanted <= {n.casefold() for n in each.names}]
    main = max(named or regions, key=lambda region: region.size)
    alike = [each for each in named or regions if each is main or each.continues(main)]
    table = _joined(alike) if len(alike) > 1 else main
    inside = set(alike)
    others = [each for each in regions if each.size >= _WORTH_A_NOTE and each not in inside]
    if others and is_weighed and not wanted:
        _weigh(table, others)
    if others:
        places = listed((each.lines for each in others), most=3)
        context.note(
            f"The numbers on {grid.line_word}s {places} are not part of the table "
            "and were left out."
        )
    return table


def largest_region(grid: Grid) -> Region:
    """The region of `grid` that holds the most data. It has no rows if there is none."""
    return max(_regions(grid), key=lambda region: region.size, default=Region(grid, [], []))


def _joined(alike: list[Region]) -> Region:
    """One region from several that only a repeated header or a remark parts."""
    first, grid = alike[0], alike[0].grid
    heading = [grid.rows[row] for row in first.above[-2:]]
    rows = list(first.rows)
    for each in alike[1:]:
        last = grid.rows[each.above[-1]]
        is_description = len(rows) == 1 and first.has_calendar_header
        if last not in heading and len(last) == len(grid.rows[each.rows[0]]) and not is_description:
            cause = "a second table starts here, or the row has text where numbers belong."
            raise _choice(f"{grid.at(each.above[-1])}: {cause}", alike)
        rows += [row for row in each.above if len(grid.rows[row]) == 1] + each.rows
    return Region(grid, first.above, rows)


def _weigh(table: Region, others: list[Region]) -> None:
    """Refuse a table that has a close rival, or that leaves most of the numbers unexplained."""
    place, word = table.grid.place, table.grid.line_word
    if rivals := [r for r in others if r.size >= _CLOSE_RIVAL * table.size and r.is_timed]:
        cause = f"{place}: {word}s {table.lines} and {rivals[0].lines} each hold a table."
        raise _choice(cause, [table, *rivals])
    left = sum(each.size for each in others)
    if left > table.size * (_SURELY_MORE if table.is_timed else 1):
        cause = (
            f"{place}: most of its numbers lie outside its largest table, {word}s {table.lines}."
        )
        raise _choice(cause, [table, *others])


def _choice(cause: str, regions: list[Region]) -> InputError:
    """The error that offers the columns by which one of `regions` can be named."""
    uses = Counter(name for each in regions if each.is_timed for name in set(each.names))
    names = sorted(name for name, count in uses.items() if count == 1 and not time_strength(name))
    if not names:
        return InputError(
            cause, "Correct it, or give the table to read a file or sheet of its own."
        )
    remedy = "Correct it, give each table a file, or name the readings with {value}."
    return InputError(cause, remedy, value=names)


def _comments(grid: Grid) -> set[int]:
    if tuple(grid.rows[0][:3]) == TIDY and len(grid.rows) > 1 and grid.kinds[1][:1] != NUMBER:
        return {at for at, row in enumerate(grid.rows) if len(row) == 1}
    firsts = enumerate(str(row[0]) for row in grid.rows)
    marked = {at for at, c in firsts if c.startswith(("#", "//", "% ")) and kind(c) == TEXT}
    if not marked:
        return marked
    starts = Counter(s[0] for at, s in enumerate(grid.kinds) if has_data(s) and at not in marked)
    if starts[NUMBER] + starts[TIME] > starts[TEXT]:
        return marked
    # Where rows start with names, #1 and #tag are names too.
    named = (at for at in marked if re.match(r"#\w", grid.text(at, 0)))
    return marked - {at for at in named if grid.kinds[at].count(NUMBER) > 1}


def _regions(grid: Grid) -> list[Region]:
    """The grid cut at each row of text that lies across numeric columns, as a header does."""
    comments = _comments(grid) if grid.rows else set()
    found: list[Region] = []
    waiting: list[int] = []
    for row, signature in enumerate(grid.kinds):
        if row in comments:
            continue
        if not has_data(signature) and (TEXT in signature or not found):
            waiting.append(row)
            continue
        if not found or any(_heads(grid.kinds[text], signature) for text in waiting):
            found.append(Region(grid, waiting, [row]))
        else:
            found[-1].rows += [*waiting, row]
        waiting = []
    if found and all(len(grid.rows[row]) == 1 for row in found[-1].rows):
        found[-1].rows += [row for row in waiting[:1] if len(grid.text(row, 0)) <= _LONGEST_TYPO]
    return found


def _heads(text: str, data: str) -> bool:
    over_numbers = any(a == TEXT and b in (NUMBER, TIME) for a, b in zip(text, data, strict=False))
    return over_numbers and len(text.replace(EMPTY, "")) > 1
