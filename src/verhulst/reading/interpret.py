"""From what a file holds to the tidy table, as a plate reader's export or as an ordinary table."""

import pandas as pd

from verhulst.common.errors import InputError
from verhulst.common.text import listed
from verhulst.reading.context import TIDY, Context, quoted
from verhulst.reading.formats.delimited import refuse_cut_short, split_text
from verhulst.reading.formats.grid import Grid
from verhulst.reading.formats.load import Content
from verhulst.reading.locate.from_frame import table_of_frame
from verhulst.reading.locate.from_grid import table_of_grid
from verhulst.reading.locate.from_long_text import table_of_long_text
from verhulst.reading.locate.raw_table import RawTable
from verhulst.reading.locate.regions import size_of_table
from verhulst.reading.plate_readers.export import find_blocks, read_export
from verhulst.reading.roles.times_in_column import roles_by_column
from verhulst.reading.roles.times_in_header import roles_by_header
from verhulst.reading.tidy.assemble import assemble
from verhulst.reading.tidy.melt import melt
from verhulst.reading.tidy.selection import select_series
from verhulst.reading.tidy.table import TidyTable
from verhulst.reading.tidy.wells import as_plate

_SMALLEST_TABLE = 6  # numbers, as in three rows of two: a sheet with fewer only describes another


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
    if not (
        options.by or options.time or options.covariates or tuple(grids[0].rows[0][:3]) == TIDY
    ):
        found = [find_blocks(grid, context) for grid in grids]
        blocks = [block for each in found for block in each]
        if any(block.is_kinetic for block in blocks):
            table = assemble(read_export(blocks, context), context)
            return select_series(table, options.value) if options.value else table
        grids = [grid for grid, each in zip(grids, found, strict=True) if not each]
        if blocks and not any(map(size_of_table, grids)):
            raise context.error(
                "the wells have endpoint reads only, and a growth curve needs readings over time. "
                "Export the kinetic data."
            )
    return _from_table(table_of_grid(_only_table(grids, context), context))


def _only_table(grids: list[Grid], context: Context) -> Grid:
    """The sheet that holds the data, where the others hold notes or descriptions."""
    if len(grids) == 1:
        return grids[0]
    sizes = {grid: size_of_table(grid) for grid in grids}
    least = min(_SMALLEST_TABLE, max(sizes.values()))
    tables = [grid for grid in grids if sizes[grid] >= least]
    tables = [g for g in tables if not str(g.sheet).lower().startswith("metadata")] or tables
    if len(tables) > 1 and least:
        names = [grid.sheet for grid in tables]
        cause = f"the sheets {listed(map(quoted, names))} each hold a table."
        raise context.error(cause, "Choose one with {sheet}.", sheet=names)
    return tables[0]


def _from_table(table: RawTable) -> TidyTable:
    context = table.context
    if context.options.channel is not None:
        context.note("No separate reads were found, so --channel was not used.")
    roles = roles_by_header(table) or roles_by_column(table)
    return as_plate(assemble(melt(table, roles), context), context)
