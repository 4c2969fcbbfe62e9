"""Choosing the sheet that holds the data, among covers, notes and descriptions."""

import re

from verhulst.common.errors import InputError
from verhulst.common.text import listed
from verhulst.reading.context import Context, quoted
from verhulst.reading.formats.grid import Grid
from verhulst.reading.locate.regions import largest_region

_SMALLEST_TABLE = 6  # numbers, as in three rows of two: a sheet with fewer only describes another
_LARGEST_ASIDE = 0.5  # of the data's size: a larger sheet is a rival, whatever it looks like
_ASIDE = re.compile(
    r"cover|contents|read ?me|about|notes?\b|info|intro|legend|descri|definit|source|protocol"
    r"|setting|\blog\b|changelog|revision|inhalt|deckblatt|hinweis|sommaire|说明|目录|封面",
    re.IGNORECASE,
)


def choose_sheet(grids: list[Grid], context: Context) -> Grid:
    """The one sheet with a table. If the choice is close, the user has to make it."""
    if len(grids) == 1:
        return grids[0]
    regions = {grid: largest_region(grid) for grid in grids}
    least = min(_SMALLEST_TABLE, max(region.size for region in regions.values()))
    tables = [grid for grid in grids if regions[grid].size >= least]
    tables = [g for g in tables if not str(g.sheet).lower().startswith("metadata")] or tables
    best = max((regions[grid] for grid in tables), key=lambda region: region.size)
    is_sure = best.is_timed and not _ASIDE.search(str(best.grid.sheet))

    def is_rival(grid: Grid) -> bool:
        if grid not in tables:  # its numbers may be spelled in a way that was not understood
            return not is_sure and _cells_with_digits(grid) > _cells_with_digits(best.grid)
        if regions[grid].size > _LARGEST_ASIDE * best.size and regions[grid].is_timed:
            return True
        is_aside = _ASIDE.search(str(grid.sheet)) or not regions[grid].is_timed
        is_small = regions[grid].size <= _LARGEST_ASIDE * best.size
        return not (is_sure and (is_aside if is_small else _ASIDE.search(str(grid.sheet))))

    rivals = [grid for grid in grids if grid is best.grid or is_rival(grid)]
    if len(rivals) > 1 and least:
        raise several_sheets(rivals, context)
    if least and (others := [quoted(grid.sheet) for grid in tables if grid is not best.grid]):
        context.note(
            f"Left out {listed(others)}, which seemed only to describe the data; see --sheet."
        )
    return best.grid


def several_sheets(grids: list[Grid], context: Context) -> InputError:
    """The question of which sheet to read."""
    names = [grid.sheet for grid in grids]
    cause = f"the sheets {listed(map(quoted, names))} each hold a table."
    return context.error(cause, "Choose one with {sheet}.", sheet=names)


def _cells_with_digits(grid: Grid) -> int:
    return sum(any(map(str.isdigit, str(cell))) for row in grid.rows for cell in row)
