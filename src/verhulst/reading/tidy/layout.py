"""Reading a plate layout: a long table, or grids shaped like the plate."""

import re
from collections import Counter
from collections.abc import Collection
from string import ascii_uppercase

import pandas as pd

from verhulst.common.errors import InputError
from verhulst.reading.cells.cell import Cell, cell_at, text_of
from verhulst.reading.cells.headings import tokens
from verhulst.reading.cells.kinds import TEXT, kind
from verhulst.reading.cells.wells import well_name
from verhulst.reading.context import Context, quoted
from verhulst.reading.formats.delimited import split_text
from verhulst.reading.formats.grid import Grid
from verhulst.reading.formats.load import load
from verhulst.reading.locate.from_frame import table_of_frame
from verhulst.reading.locate.raw_table import distinct
from verhulst.reading.plate_readers.grids import SHAPES, PlateGrid, plate_grids

# The labels of each well. A well is known by its plate, often "", and its name.
Layout = dict[tuple[str, str], dict[str, str]]
_WIDEST = 200  # columns searched for wells; a wider file is data, given as a layout by mistake


def read_layout(source: object, names: Collection[str], context: Context) -> Layout:
    """The layout in a file or DataFrame. `names` are the series that it may speak of."""
    grids = _grids(source, context)
    layout: Layout = {}
    for grid in grids:
        _add_maps(layout, grid, len(grids) > 1)
    for grid in grids:
        layout = layout or _from_table(grid, names) or _from_bare_grid(grid)
    if not layout:
        raise context.error(
            "no layout was found. Give a table with a column of wells (A1, A2 and so on), "
            "or a grid with row letters down its side and column numbers along its top."
        )
    return layout


def well_key(name: str) -> str:
    """One spelling for A1 and A01, and for Bioscreen's "Well 101" and 101."""
    return re.sub(r"(?i)^well ?(?=\d)", "", well_name(name) or name)


def _grids(source: object, context: Context) -> list[Grid]:
    content = load(source, context, is_layout=True)
    if isinstance(content, pd.DataFrame):
        columns = table_of_frame(content, context).columns
        cells = [[c.header, *(c.coded[1][code] for code in c.coded[0])] for c in columns]
        grid = Grid(context.source)
        grid.extend(enumerate(map(list, zip(*cells, strict=True))))
        return [grid]
    if isinstance(content, bytes):
        return [split_text(content.decode(), context, has_numbers=False)]
    return content


def _put(layout: Layout, key: tuple[str, str], name: str, text: str, where: str) -> None:
    labels = layout.setdefault(key, {})
    if labels.setdefault(name, text) != text:
        raise InputError(
            f"{where}: well {key[1]} has both {quoted(labels[name])} and {quoted(text)} as its "
            f"{name}. Keep one."
        )


def _add_maps(layout: Layout, grid: Grid, is_one_of_many: bool) -> None:
    for each in plate_grids(grid):
        taken = {name for labels in layout.values() for name in labels}
        (name,) = distinct([_map_name(grid, each, is_one_of_many)], taken)
        for well, (row, column) in each.positions:
            _put(layout, ("", well), name, grid.text(row, column), grid.at(row))


def _map_name(grid: Grid, plate: PlateGrid, is_one_of_many: bool) -> str:
    """What a grid shows: named in its corner, by a title over it, or by its sheet."""
    if plate.corner.lower() not in ("", "<>", "row", "well", "rows"):
        return plate.corner
    above = [cell for cell in grid.rows[plate.top - 1] if cell != ""] if plate.top else []
    if len(above) == 1 and kind(above[0]) == TEXT and len(str(above[0])) > 1:
        return str(above[0])
    return grid.sheet if grid.sheet and is_one_of_many else "label"


def _from_bare_grid(grid: Grid) -> Layout:
    if (len(grid.rows), max(grid.widths, default=0)) not in SHAPES:
        return {}
    return {
        ("", f"{letter}{number}"): {"label": text_of(cell)}
        for letter, row in zip(ascii_uppercase, grid.rows, strict=False)
        for number, cell in enumerate(row, 1)
    }


def _from_table(grid: Grid, names: Collection[str]) -> Layout:
    wells, used = _wells_of_rows(grid, names)
    if not wells:
        return {}
    first = min(wells)
    width = max(len(grid.rows[row]) for row in wells)
    header: list[Cell] = grid.rows[first - 1] if first and len(grid.rows[first - 1]) > 1 else []
    columns = [at for at in range(width) if at not in used and (at or header[:1] != [""])]
    given = (text_of(cell_at(header, at)) or f"label {n}" for n, at in enumerate(columns, 1))
    titles = dict(zip(columns, distinct(given), strict=True))
    plate = next((at for at, title in titles.items() if tokens(title)[:1] == ["plate"]), None)
    layout: Layout = {}
    for row in range(first, max(wells) + 1):
        cells = grid.rows[row]
        if row not in wells and len(cells) == 1:
            continue
        well = wells.get(row) or "".join(text_of(cell_at(cells, at)) for at in used)
        key = ("" if plate is None else text_of(cell_at(cells, plate)), well)
        for at, title in titles.items():
            _put(layout, key, title, grid.text(row, at), grid.at(row))
    return layout


def _wells_of_rows(grid: Grid, names: Collection[str]) -> tuple[dict[int, str], list[int]]:
    """The well on each row that has one, and the column or two columns that give it."""
    known = {well_key(name) for name in names}
    width = min(max(map(len, grid.rows), default=0), _WIDEST)
    options = [[at] for at in range(width)] + [[at, at + 1] for at in range(width - 1)]
    options += [[at + 1, at] for at in range(width - 1)]
    best: tuple[tuple[int, int], dict[int, str], list[int]] = ((0, 0), {}, [])
    for columns in options:
        wells = {}
        for row, cells in enumerate(grid.rows):
            parts = [text_of(cell_at(cells, at)) for at in columns]
            text = "".join(parts)
            if (len(parts) == 1 or len(parts[0]) == 1 < len(text)) and (
                well_name(text) or well_key(text) in known
            ):
                wells[row] = well_key(text)
        count = Counter(wells.values())
        merit = (len(known.intersection(count)), len(count))
        if merit > best[0]:
            best = merit, wells, columns
    return best[1], best[2]
