"""From what a file holds to the tidy table.

Cells may make a plate's blocks, a list of wells or an ordinary table. The first of these that fits
does not win by that alone: each is weighed by how many of the file's numbers it explains.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import pandas as pd

from verhulst.common.errors import InputError
from verhulst.reading.cells.kinds import TEXT, kind
from verhulst.reading.cells.meanings import names_a_catch
from verhulst.reading.cells.wells import is_plate, well_name
from verhulst.reading.context import TIDY, Context, quoted
from verhulst.reading.formats.delimited import refuse_cut_short, split_text
from verhulst.reading.formats.grid import Grid
from verhulst.reading.formats.load import Content
from verhulst.reading.locate.from_frame import table_of_frame
from verhulst.reading.locate.from_grid import table_of_grid
from verhulst.reading.locate.from_long_text import table_of_long_text
from verhulst.reading.locate.raw_table import RawTable, with_keys_apart
from verhulst.reading.locate.regions import largest_region
from verhulst.reading.locate.sheets import choose_sheet, several_sheets
from verhulst.reading.plate_readers.block import Block
from verhulst.reading.plate_readers.distant_times import with_times
from verhulst.reading.plate_readers.export import find_blocks, read_export
from verhulst.reading.plate_readers.grid_cycles import blocks_in_bare_grids
from verhulst.reading.plate_readers.wells_in_list import is_list_of_wells, with_one_read
from verhulst.reading.roles.times_in_column import roles_by_column
from verhulst.reading.roles.times_in_header import roles_by_header
from verhulst.reading.tidy.assemble import assemble
from verhulst.reading.tidy.melt import melt
from verhulst.reading.tidy.selection import select_series
from verhulst.reading.tidy.stored import split_facts, with_facts
from verhulst.reading.tidy.table import TidyTable
from verhulst.reading.tidy.wells import as_plate

_OUTWEIGHS = 2  # a reading that explains so many times the numbers of another is the right one
_LEADING = 20  # columns: a list has its wells among the first


def interpret(content: Content, context: Context) -> TidyTable:
    """Take `content` through the stages that follow its bytes."""
    if isinstance(content, pd.DataFrame):
        return _from_table(table_of_frame(content, context))
    if not isinstance(content, bytes):
        return _from_grids(content, context)
    if table := table_of_long_text(content, context):
        return _from_table(table)
    grid = split_text(content.decode(), context)
    refuse_cut_short(grid, content.endswith((b"\n", b"\r")))
    return _from_grids([grid], context)


def _from_grids(grids: list[Grid], context: Context) -> TidyTable:
    options = context.options
    if not grids[0].rows:
        raise InputError(f"{context.source} is empty.")
    if options.by or options.time or options.covariates or set(TIDY) <= set(grids[0].rows[0]):
        return _from_sheets(grids, context)
    trial = context.trial()
    try:
        blocks = [block for grid in grids for block in find_blocks(grid, trial)]
    except InputError:
        if table := _list_of_wells(grids, 0, context):
            return _from_table(table)
        raise
    if table := _list_of_wells(
        grids, sum(b.size for b in blocks if b.is_kinetic and b.times), context
    ):
        return _from_table(table)
    if not any(block.is_kinetic for block in blocks):
        blocks += [block for grid in grids for block in blocks_in_bare_grids(grid, trial)]
    if any(block.is_kinetic for block in blocks):
        return _from_blocks(blocks, grids, trial, context)
    return _from_sheets(_without_endpoints(grids, blocks, context), context)


def _list_of_wells(grids: list[Grid], explained: int, context: Context) -> RawTable | None:
    """The longest list of wells, if it holds far more readings than blocks have `explained`."""
    lists = []
    for grid in grids:
        if len(grid.rows) > _OUTWEIGHS * explained and _repeats_wells(grid):
            with suppress(InputError):
                lists.append(table_of_grid(grid, context.trial(), is_weighed=False))
    lists = [t for t in lists if len(t.lines) > _OUTWEIGHS * explained and is_list_of_wells(t)]
    if not lists:
        return None
    best = max(lists, key=lambda table: len(table.lines))
    if len(close := [t.grid for t in lists if _OUTWEIGHS * len(t.lines) > len(best.lines)]) > 1:
        raise several_sheets(close, context)
    context.adopt(best.context)
    return replace(best, context=context)


def _repeats_wells(grid: Grid) -> bool:
    uses = Counter(chain.from_iterable(row[:_LEADING] for row in grid.rows))
    repeated = (cell for cell, count in uses.items() if count > 1 and kind(cell) == TEXT)
    return is_plate([*filter(None, map(well_name, repeated))])


def _from_blocks(
    blocks: list[Block], grids: list[Grid], trial: Context, context: Context
) -> TidyTable:
    kinetic = [block for block in blocks if block.is_kinetic]
    tables = []
    if not any(block.times for block in kinetic) and context.options.interval is None:
        least = sum(block.size for block in kinetic) / _OUTWEIGHS
        tables = [r.grid for r in map(largest_region, grids) if r.size >= least and r.is_timed]
    try:
        blocks = with_times(blocks, grids, trial)
    except InputError:
        if not tables:
            raise
    if tables and not any(block.is_kinetic and block.times for block in blocks):
        return _from_sheets(tables, context)
    context.adopt(trial)
    table = assemble(read_export(blocks, context), context)
    return select_series(table, context.options.value) if context.options.value else table


def _without_endpoints(grids: list[Grid], blocks: list[Block], context: Context) -> list[Grid]:
    """The sheets with no plate on them, of which one must hold more than the plate's settings."""
    plates, size = {block.grid for block in blocks}, sum(block.size for block in blocks)
    rest = [grid for grid in grids if grid not in plates]
    if blocks and not any(r.is_timed or r.size > size for r in map(largest_region, rest)):
        raise context.error(
            "the wells have endpoint reads only, and a growth curve needs readings over time. "
            "Export the kinetic data."
        )
    return rest


def _from_sheets(grids: list[Grid], context: Context) -> TidyTable:
    return _from_table(table_of_grid(choose_sheet(grids, context), context))


def _from_table(table: RawTable) -> TidyTable:
    context, table = table.context, with_one_read(with_keys_apart(table))
    if context.options.channel is not None:
        context.note("No separate reads were found, so --channel was not used.")
    headings = tuple(column.name for column in table.columns)
    if context.options.covariates.get("catch") == "":
        _find_catch(headings, context)
    table, facts = split_facts(table)
    roles = roles_by_header(table) or roles_by_column(table)
    tidy = assemble(melt(table, roles, facts), context)
    tidy = replace(tidy, headings=headings, keeps_bounds="censored" in facts)
    return as_plate(with_facts(tidy, context.options.censored), context)


def _find_catch(headings: tuple[str, ...], context: Context) -> None:
    """Put the column's name in the options, where the user left it to be found."""
    options, found = context.options, [*filter(names_a_catch, headings)]
    if len(found) != 1:
        cause = "a stock is fitted to its catches, and no one column is named as those."
        raise context.error(cause, "Say which it is with {catch}.", catch=found or headings)
    context.note(f"The catches were taken from {quoted(found[0])}.")
    context.options = replace(options, covariates={**options.covariates, "catch": found[0]})
