"""Cutting a grid into regions of rows with numbers, and picking the one that is the table."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from verhulst.common.errors import InputError
from verhulst.reading.cells.kinds import EMPTY, NUMBER, TEXT, TIME, has_data, kind
from verhulst.reading.context import TIDY, Context
from verhulst.reading.formats.grid import Grid

_SETTING_WEIGHT = 0.1  # of a name with one number, so that a long preamble loses to a short table
_WORTH_A_NOTE = 4  # numbers left out; fewer are a date or a setting
_LONGEST_TYPO = 3  # characters: longer text under a lone column is a footnote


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

    def continues(self, other: Self) -> bool:
        """Whether these rows have their numbers where `other` has, and are more than a remark."""
        return self.numeric == other.numeric and (self.size > 2 or len(self.rows) > 1)


def main_region(grid: Grid, context: Context) -> Region:
    """The rows of the largest table in `grid`."""
    regions = _regions(grid)
    if not regions:
        raise InputError(f"{grid.place} holds no table of numbers.")
    return _joined(regions, context)


def size_of_table(grid: Grid) -> float:
    """How much data the largest table in `grid` holds."""
    return max((region.size for region in _regions(grid)), default=0.0)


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


def _joined(regions: list[Region], context: Context) -> Region:
    """The largest region, with others that only a repeated header or a remark parts from it."""
    main = max(regions, key=lambda region: region.size)
    grid = main.grid
    alike = [each for each in regions if each is main or each.continues(main)]
    first = alike[0]
    heading = [grid.rows[row] for row in first.above[-2:]]
    rows = list(first.rows)
    for each in alike[1:]:
        last = grid.rows[each.above[-1]]
        if last not in heading and len(last) == len(grid.rows[each.rows[0]]):
            raise InputError(
                f"{grid.at(each.above[-1])}: a second table starts here, or the row has text "
                "where numbers belong. Correct the row, or give each table a file or sheet."
            )
        rows += [row for row in each.above if len(grid.rows[row]) == 1] + each.rows
    for each in regions:
        if each.size >= _WORTH_A_NOTE and each not in alike:
            context.note(
                f"The numbers on {grid.line_word}s {grid.lines[each.rows[0]]} to "
                f"{grid.lines[each.rows[-1]]} are not part of the table and were left out."
            )
    return Region(grid, first.above, rows) if len(alike) > 1 else main
