"""Times that do not lie beside a block: under each well, in a second block, or on another sheet."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from verhulst.common.errors import InputError
from verhulst.common.text import counted
from verhulst.reading.cells.cell import filled_texts, number_of
from verhulst.reading.cells.headings import hours_per_unit, means_time, time_strength
from verhulst.reading.cells.instrument import is_well_clock
from verhulst.reading.cells.kinds import EMPTY, NUMBER, TEXT, TIME, has_data
from verhulst.reading.cells.wells import well_name
from verhulst.reading.context import Context
from verhulst.reading.formats.grid import Grid
from verhulst.reading.parse.times import ParsedTimes, past_midnight
from verhulst.reading.plate_readers.block import Block, Margin, Position, margin_times

_FEWEST_TIMES = 2  # to make a run of them


def with_times(blocks: list[Block], grids: list[Grid], context: Context) -> list[Block]:
    """`blocks`, with the times that the file holds elsewhere for those that have none."""
    clocks = [b for b in blocks if b.is_kinetic and not b.times and _names_times(b.label)]
    if any(block.is_kinetic and block not in clocks for block in blocks):
        blocks = [block for block in blocks if block not in clocks]
    else:
        clocks = []
    if any(block.is_kinetic and block.times for block in blocks):
        return blocks
    runs = [(grid, run) for grid in grids for run in _time_runs(grid)]
    return [_timed(block, clocks, runs, context) if block.is_kinetic else block for block in blocks]


def _timed(
    block: Block, clocks: list[Block], runs: list[tuple[Grid, Margin]], context: Context
) -> Block:
    cycles, wells = len(block.cycles), len(block.wells)
    for clock in sorted(clocks, key=lambda each: each.top < block.top):
        if list(clock.wells) == list(block.wells) and len(clock.cycles) == cycles:
            places = [(r + d, c + a) for d, a in clock.wells.values() for r, c in clock.cycles]
            return _with(block, clock.grid, Margin(clock.label, places), context)
    # A run that was stopped leaves its last cycle unfinished.
    fitting = [(grid, run) for grid, run in runs if 0 <= cycles - len(run.positions) <= 1]
    own = [run for grid, run in fitting if grid is block.grid and run.positions[0][0] >= block.top]
    for grid, each in [
        (block.grid, own),
        *((g, [r for h, r in fitting if h is g]) for g, _ in fitting[:1]),
    ]:
        if len(each) >= wells and len({run.name for run in each[:wells]}) == 1:
            beyond = (0, max(map(len, grid.rows)))
            places = [at for run in each[:wells] for at in [*run.positions, beyond][:cycles]]
            return _with(block, grid, Margin(each[0].name, places), context)
    whole = [(grid, run) for grid, run in fitting if len(run.positions) == cycles]
    if whole:
        grid, run = min(whole, key=lambda each: not any(each[1] is run for run in own))
        return _with(block, grid, run, context)
    near = [(grid, run) for grid, run in runs if 2 * len(run.positions) > cycles]
    if near and context.options.interval is None:
        grid, run = near[0]
        raise InputError(
            f"{grid.at(*run.positions[0])}: {counted(len(run.positions), 'time')} start here, but "
            f"each well has {cycles} readings. Put the time of each reading beside it."
        )
    return block


def _with(block: Block, grid: Grid, clock: Margin, context: Context) -> Block:
    times = margin_times(grid, clock, context)
    rows = times.values.reshape(-1, len(block.cycles))
    if times.is_clock:
        rows = np.array([*map(past_midnight, rows)])
    place = grid.at(*clock.positions[0]).removeprefix(f"{grid.source}, ")
    if not any(note.startswith("The times were taken") for note in context.notes):
        context.note(f"The times were taken from {place} onwards.")
    return replace(block, times=ParsedTimes(rows, times.unit))


def is_own_clock(grid: Grid, row: int) -> bool:
    """Whether a row under a well's holds that well's times: so named, or rising with no name."""
    signature, name = grid.kinds[row], filled_texts(grid.rows[row])[0]
    if signature[0] == EMPTY and TEXT not in signature:
        filled = [(row, at) for at, each in enumerate(signature) if each != EMPTY]
        return len(filled) > _FEWEST_TIMES and _rising(grid, iter(filled)) == filled
    return is_well_clock(name) or (means_time(name) and has_data(signature))


def _names_times(name: str) -> bool:
    return (
        is_well_clock(name)
        or means_time(name)
        or bool(time_strength(name) and hours_per_unit(name) and len(name) > 1)
    )


def _time_runs(grid: Grid) -> Iterator[Margin]:
    """Each run of rising times that starts under or beside a heading that means time."""
    for row, signature in enumerate(grid.kinds):
        if (
            TEXT not in signature
            and row
            and well_name(grid.rows[row - 1][0])
            and is_own_clock(grid, row)
        ):
            yield Margin("", [(row, at) for at, each in enumerate(signature) if each != EMPTY])
        for match in re.finditer(TEXT, signature):
            if _names_times(name := grid.text(row, column := match.start())):
                down = ((below, column) for below in range(row + 1, len(grid.rows)))
                start = len(signature) - len(signature[column + 1 :].lstrip())
                along = ((row, at) for at in range(start, len(signature)))
                for places in (down, along):
                    if len(run := _rising(grid, places)) >= _FEWEST_TIMES:
                        yield Margin(name, run)


def _rising(grid: Grid, places: Iterator[Position]) -> list[Position]:
    run: list[Position] = []
    last = -np.inf
    for place in places:
        if grid.kind(*place) == NUMBER and (number := number_of(grid.cell(*place))) is not None:
            if number <= last:
                break
            last = number
        elif grid.kind(*place) != TIME or (run and grid.cell(*place) == grid.cell(*run[-1])):
            break
        run.append(place)
    return run
