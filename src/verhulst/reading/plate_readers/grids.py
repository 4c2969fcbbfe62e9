"""Cells laid out like the plate itself: in layouts, endpoint reads and a grid for each cycle."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from string import ascii_uppercase

from verhulst.reading.cells.cell import Cell, text_of
from verhulst.reading.cells.instrument import is_temperature
from verhulst.reading.cells.kinds import NUMBER, TEXT, has_data
from verhulst.reading.cells.wells import is_blank
from verhulst.reading.context import Context
from verhulst.reading.formats.grid import Grid
from verhulst.reading.plate_readers.block import Block, Margin, Position

SHAPES = ((4, 6), (6, 8), (8, 12), (16, 24))  # smaller plates look like any small table
_MOST_COLUMNS = 48  # of a 1536-well plate
_INDENT = 4  # columns in which the row letters may stand


@dataclass(frozen=True)
class PlateGrid:
    """Row letters down the side, column numbers along the top."""

    top: int
    corner: str
    positions: list[tuple[str, Position]]

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows and of columns."""
        rows, columns = zip(*(spot for _, spot in self.positions), strict=True)
        return len(set(rows)), len(set(columns))


def plate_grids(grid: Grid) -> Iterator[PlateGrid]:
    """Every plate-shaped grid."""
    for top, row in enumerate(grid.rows[:-1]):
        if not any(_is_letter(cell) for cell in grid.rows[top + 1][:_INDENT]):
            continue
        for columns in _numbered(row):
            side = min(columns) - 1
            positions: list[tuple[str, Position]] = []
            for below in range(top + 1, len(grid.rows)):
                letter = grid.cell(below, side)
                if _is_letter(letter):
                    positions += [
                        (f"{letter}{n}".upper(), (below, at)) for at, n in columns.items()
                    ]
                elif letter != "" or not positions or _numbered(grid.rows[below]):
                    break
            if positions and side >= 0 and not _is_letter(row[side]):
                yield PlateGrid(top, text_of(row[side]), positions)


def blocks_in_stacks(grid: Grid, context: Context) -> Iterator[Block]:
    """SoftMax's plate format: unlettered grids under one header, each with its time beside it."""
    tops = [
        at
        for at, row in enumerate(grid.rows[:-2])
        if len(row) > 4 and is_temperature(str(row[1])) and text_of(row[2]) == "1"
        if grid.rows[at + 2][0] == ""
    ]
    for top, end in pairwise([*tops, len(grid.rows)]):
        end = next((at for at in range(top + 1, end) if grid.kinds[at][0] == TEXT), end)
        starts = [at for at in range(top + 1, end) if grid.cell(at, 1) != ""]
        beside = {at: grid.kinds[at][2:] + grid.kinds[min(at + 1, end - 1)][2:] for at in starts}
        read = [at for at in starts if NUMBER in beside[at]]
        for order, columns in enumerate(_numbered(grid.rows[top]) if read else ()):
            height = next((at for at in starts if at > read[0]), end) - read[0]
            lines = [grid.lines[read[0] + down] - grid.lines[read[0]] for down in range(height)]
            letters = {d: ascii_uppercase[n] for d, n in enumerate(lines) if n < SHAPES[-1][0]}
            wells = {f"{a}{n}": (d, at) for d, a in letters.items() for at, n in columns.items()}
            cycles = [(at, 0) for at in read if at + height <= end]
            block = Block(grid, top, wells, cycles, order=order)
            clock = Margin(grid.text(top, 0), block.cycles)
            has_times = has_data(grid.kind(read[0], 0))
            yield from block.timed(clock if has_times else None, [], context)


def _is_letter(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) == 1 and "A" <= cell.upper() <= "P"


def _numbered(row: list[Cell]) -> list[dict[int, int]]:
    """The runs of consecutive column numbers in a row, by position."""
    runs: list[dict[int, int]] = []
    for at, cell in enumerate(row):
        text = text_of(cell)
        if text.isdecimal() and 1 <= int(text) <= _MOST_COLUMNS:
            if not runs or runs[-1].get(at - 1) != int(text) - 1:
                runs.append({})
            runs[-1][at] = int(text)
    return [run for run in runs if len(run) > 1]


def blanks_above(block: Block) -> set[str]:
    """The wells that a map of the plate, above `block`, calls blank."""
    maps = (each for each in plate_grids(block.grid) if each.top < block.top)
    places = dict(position for each in maps for position in each.positions)
    return {well for well, at in places.items() if is_blank(block.grid.cell(*at))}
