"""One rectangle of readings in an export, and the margins of times and remarks beside it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.reading.cells.cell import Cell, cell_at, number_of, text_of
from verhulst.reading.cells.dates import date_parts
from verhulst.reading.cells.headings import hours_per_unit, time_strength
from verhulst.reading.cells.instrument import is_counter, is_temperature
from verhulst.reading.cells.kinds import EMPTY, NUMBER, TEXT, TIME, kind
from verhulst.reading.cells.numbers import is_overflow
from verhulst.reading.context import Context
from verhulst.reading.formats.grid import Grid
from verhulst.reading.parse.numbers import NumberParser
from verhulst.reading.parse.observations import Fields
from verhulst.reading.parse.times import ParsedTimes, in_hours, parse_times, past_midnight

Position = tuple[int, int]  # a row and a column of the grid
NAMED_CYCLE = re.compile(r"(?P<read>.*?) +\d+ - (?P<time>\d+ ?(?:h|min|s)\b.*)")
_MASKED = re.compile(r"\*[-\d.,]+\*")  # as Gen5 marks a reading that the user has struck out
_DIVIDING = re.compile(r"plate|wavelength|channel|label|read|mode", re.IGNORECASE)
_SAMPLE_CYCLES = 12  # enough to show what a margin holds
_SAMPLE_COLUMNS = 8  # enough to show the decimal mark
_FEWEST_CYCLES = 3  # in a read of its own; a shorter run of times is likelier a typo


@dataclass(frozen=True)
class Margin:
    """A row or column that has one cell for each cycle."""

    name: str
    positions: list[Position]
    part: str = ""  # of NAMED_CYCLE, where each cell holds both the read and the time

    def cells(self, grid: Grid) -> list[Cell]:
        """What the margin holds."""
        cells = [grid.cell(row, column) for row, column in self.positions]
        if not self.part:
            return cells
        return [m[self.part] if (m := NAMED_CYCLE.fullmatch(str(c))) else c for c in cells]


@dataclass(frozen=True, eq=False)
class Block:
    """The reading of a well in a cycle is at `cycles[cycle] + wells[well]`.

    `times` has one for each cycle, or a row of them for each well.
    """

    grid: Grid
    top: int
    wells: dict[str, Position]
    cycles: list[Position]
    times: ParsedTimes | None = None
    label: str = ""
    plate: str = ""
    order: int = 0  # among blocks that stand side by side under one title
    blanks: frozenset[str] = frozenset()
    labels: dict[str, list[str]] = field(default_factory=dict)

    @property
    def is_kinetic(self) -> bool:
        """Whether the wells are followed over time."""
        return len(self.cycles) > 1

    @property
    def size(self) -> int:
        """How many readings there are."""
        return len(self.wells) * len(self.cycles)

    def cells(self, every: int = 1) -> list[Cell]:
        """The readings, a well at a time."""
        rows, cycles, wells = self.grid.rows, self.cycles[::every], self.wells.values()
        return [cell_at(rows[r + down], c + along) for down, along in wells for r, c in cycles]

    def values(self, context: Context) -> list[Fields]:
        """The parsed readings of each well."""

        def where(index: int) -> str:
            well, cycle = divmod(index, len(self.cycles))
            (name, (down, along)), (row, column) = [*self.wells.items()][well], self.cycles[cycle]
            return f"{self.grid.at(row + down, column + along)} (well {name})"

        cells = ["OVRFLW" if type(c) is str and _MASKED.fullmatch(c) else c for c in self.cells()]
        fields = _reader(self.grid, context).measurements(
            cells, where, np.ones(len(cells), int), True
        )
        rows = (each.reshape(len(self.wells), -1) for each in fields.values())
        return [dict(zip(fields, well, strict=True)) for well in zip(*rows, strict=True)]

    def timed(
        self, clock: Margin | None, margins: Sequence[Margin], context: Context
    ) -> list[Self]:
        """The block with its times, cut into one block for each read that shares its cycles."""
        remarks = [
            margin for margin in margins if margin is not clock and _is_remark(margin, self.grid)
        ]
        if clock is None:
            is_scan = any(
                is_spectrum(margin) and len(set(margin.cells(self.grid))) > 1 for margin in margins
            )
            return [replace(self, cycles=self.cycles[:1]) if is_scan else self]
        times = margin_times(self.grid, clock, context)
        is_repeated = len(np.unique(times.values)) < len(times.values)
        pieces: dict[tuple[str, str], list[int]] = {}
        texts = [
            (margin.name.lower().startswith("plate"), margin.cells(self.grid)) for margin in remarks
        ]
        for cycle in range(len(self.cycles)):
            at = cycle if is_repeated else 0
            plate, label = (
                " ".join(
                    text_of(cells[at]) for is_plate, cells in texts if is_plate == wanted
                ).strip()
                for wanted in (True, False)
            )
            pieces.setdefault((plate, label), []).append(cycle)
        blocks = []
        for (plate, label), cycles in pieces.items():
            hours = past_midnight(times.values[cycles]) if times.is_clock else times.values[cycles]
            runs = _runs(hours)
            for number, run in enumerate(runs, 1):
                name = f"{label or 'read'} {number}" if len(runs) > 1 else label or self.label
                own, t = (
                    [self.cycles[cycles[at]] for at in run],
                    ParsedTimes(hours[run], times.unit),
                )
                blocks.append(replace(self, cycles=own, times=t, plate=plate, label=name))
        return blocks


def is_reading(cell: Cell) -> bool:
    """Whether the instrument wrote a result here, even one beyond its range."""
    return kind(cell) == NUMBER or is_overflow(str(cell))


def is_spectrum(margin: Margin) -> bool:
    """Whether `margin` holds wavelengths."""
    return bool(re.search(r"wavel|wellenl|\bnm\b", margin.name, re.IGNORECASE))


def time_margin(grid: Grid, margins: Sequence[Margin]) -> Margin | None:
    """The margin that holds the times: durations before dates, and named numbers before unnamed."""

    def merit(margin: Margin) -> int:
        cells = [cell for cell in margin.cells(grid)[:_SAMPLE_CYCLES] if kind(cell) != EMPTY]
        if not cells or is_temperature(margin.name) or (len(set(cells)) == 1 < len(cells)):
            return 0
        found = [kind(cell) for cell in cells]
        if 2 * found.count(TIME) >= len(found):
            return 3 if date_parts(str(cells[0])) else 4
        if 2 * found.count(NUMBER) <= len(found) or is_counter(margin.name) or is_spectrum(margin):
            return 0
        if time_strength(margin.name):
            return 3 if hours_per_unit(margin.name) else 2
        numbers = [number_of(cell) or 0.0 for cell in cells]
        return int(len(cells) > 2 and bool((np.diff(numbers) > 0).all()))

    best = max(margins, key=merit, default=None)
    return best if best and merit(best) else None


def margin_times(grid: Grid, margin: Margin, context: Context) -> ParsedTimes:
    """A margin's times: in hours if it states a unit or shows a clock."""
    # SoftMax, which ends each block with ~End, writes times under an hour as 2:00.
    name = "mm:ss" if ["~End"] in grid.rows[margin.positions[-1][0] :] else margin.name
    times = parse_times(
        margin.cells(grid), name, lambda at: grid.at(*margin.positions[at]), _reader(grid, context)
    )
    return in_hours(times, margin.name)


def _reader(grid: Grid, context: Context) -> NumberParser:
    return NumberParser(
        context, grid.delimiter, lambda: (c for row in grid.rows for c in row[:_SAMPLE_COLUMNS])
    )


def _is_remark(margin: Margin, grid: Grid) -> bool:
    """Whether a margin names the read or the plate that each cycle belongs to."""
    cells = margin.cells(grid)
    if not cells or _FEWEST_CYCLES * len(set(cells)) > len(cells) or is_temperature(margin.name):
        return False
    is_named = bool(_DIVIDING.match(margin.name)) and len(set(cells)) > 1
    return is_named or all(kind(cell) == TEXT and not is_temperature(str(cell)) for cell in cells)


def _runs(hours: Floats) -> list[list[int]]:
    """The cycles, parted where the time starts again. Padding at time zero is dropped."""
    end = len(hours)
    while end > 2 and hours[end - 1] == 0 and hours[:end].max() > hours[0]:
        end -= 1
    runs = np.split(np.arange(end), np.flatnonzero(np.diff(hours[:end]) < 0) + 1)
    if any(len(run) < _FEWEST_CYCLES or hours[run[0]] > hours[min(1, end - 1)] for run in runs):
        return [list(range(end))]
    return [run.tolist() for run in runs]
