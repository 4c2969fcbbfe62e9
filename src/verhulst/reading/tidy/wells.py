"""A table's series as wells: their names, the labels of a layout, and the blanks among them."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from verhulst.common.text import counted, listed
from verhulst.reading.cells.cell import text_of
from verhulst.reading.cells.dates import are_years
from verhulst.reading.cells.headings import tokens
from verhulst.reading.cells.instrument import is_counter, is_temperature
from verhulst.reading.cells.wells import is_blank, is_plate, well_name
from verhulst.reading.context import TIDY, Context, quoted
from verhulst.reading.formats.source import display_name
from verhulst.reading.locate.raw_table import distinct
from verhulst.reading.parse.times import ParsedTimes, in_hours
from verhulst.reading.tidy.assemble import label_column
from verhulst.reading.tidy.facts import IS_BLANK, YES
from verhulst.reading.tidy.layout import Layout, read_layout, well_key
from verhulst.reading.tidy.table import TidyTable

_ORGANISM = {"strain", "isolate", "organism", "species", "stamm", "souche", "cepa", "菌株"}
_NOTHING = {"", "0", "none", "na", "-"}
_SAMPLE = 20  # names: if most are wells, one of these is


def as_plate(table: TidyTable, context: Context) -> TidyTable:
    """`table` with its wells spelled one way and its times in hours, if it is a plate."""
    names, t = table.names, table.rows["t"].to_numpy()
    if not (wells := wells_among(names, t)):
        return table
    hours = in_hours(ParsedTimes(t, table.time_unit), table.time_name)
    table = table.renamed([wells.get(name, name) for name in names])
    table = replace(table, rows=table.rows.assign(t=hours.values))
    if asides := [n for n in names if n not in wells and (is_temperature(n) or is_counter(n))]:
        table = table.keeping(~table.rows["series"].isin(asides))
        context.note(f"Left out {listed(asides)}, which is not a well.")
    if hours.unit != table.time_unit:
        context.note("The series are wells, so the times were converted to hours.")
        table = replace(table, time_name="time")
    return replace(table, time_unit=hours.unit, is_plate=True)


def with_layout(table: TidyTable, context: Context) -> TidyTable:
    """`table` with a label column for each thing that the layout says of its series."""
    source, names = context.options.layout, table.names
    own = Context(replace(context.options, sheet=None), display_name(source))
    layout = read_layout(source, [*names, *(name.rpartition("/")[2] for name in names)], own)
    layout = {key: labels for key, labels in layout.items() if any(labels.values())}
    keys = _match(names, layout, own)
    if not any(keys):
        raise own.error(
            f"the layout names wells that are absent from {context.source}: "
            f"{listed((well for _, well in layout), 4)}. The data has {listed(names, 4)}."
        )
    present = {key[1] for key in keys if key}
    if absent := list(dict.fromkeys(well for _, well in layout if well not in present)):
        count = counted(len(absent), "well")
        context.note(f"The layout names {count} absent from the data: {listed(absent)}.")
    if unlabelled := [name for name, key in zip(names, keys, strict=True) if key is None]:
        context.note(
            f"The layout says nothing of {counted(len(unlabelled), 'well')}: {listed(unlabelled)}."
        )
    titles = list(dict.fromkeys(title for labels in layout.values() for title in labels))
    if "plate" in table.labels:
        titles = [title for title in titles if title.lower() != "plate"]
    frame = table.labels.copy()
    for title, name in zip(titles, distinct(titles, [*TIDY, *frame.columns]), strict=True):
        cells = [layout[key].get(title, "") if key else "" for key in keys]
        if any(cells):
            frame[name] = label_column(cells).array
    context.notes += [f"{own.source}: {note}" for note in own.notes]
    return replace(table, labels=frame)


def with_blanks(table: TidyTable, context: Context) -> TidyTable:
    """`table` with the series that their names or labels mark as medium alone."""
    blanks, note = find_blanks(table.labels, table.blanks)
    if note:
        context.note(note)
    labels = table.labels.drop(columns=IS_BLANK, errors="ignore")
    return replace(table, labels=labels, blanks=blanks, marks_blanks=True)


def find_blanks(labels: pd.DataFrame, known: Iterable[str] = ()) -> tuple[tuple[str, ...], str]:
    """The wells that hold medium alone, and a note if that was inferred. `labels` is indexed by
    well."""
    names, note = labels.index.tolist(), ""
    texts = {
        str(title): ["" if pd.isna(cell) else text_of(cell).lower() for cell in label]
        for title, label in labels.items()
    }
    marked = {*known, *filter(is_blank, names)}
    for title, cells in texts.items():
        marked.update(compress(names, _says_blank(title, cells)))
    organism = next((t for t in texts if tokens(t) and _ORGANISM.issuperset(tokens(t))), None)
    if not marked and organism:
        described = map(any, zip(*texts.values(), strict=True))
        rows = compress(zip(names, texts[organism], strict=True), described)
        empty = [name for name, cell in rows if cell in _NOTHING]
        if 0 < len(empty) < len(names):
            marked = set(empty)
            note = f"Wells with no {quoted(organism)} count as blanks: {listed(empty)}."
    return tuple(name for name in names if name in marked), note


def wells_among(names: list[str], t: NDArray[Any]) -> dict[str, str]:
    """The usual spelling of each series that is a well. Empty unless the table is a plate."""
    if not any(well_name(name.rpartition("/")[2]) for name in names[:: len(names) // _SAMPLE + 1]):
        return {}
    parts = {name: name.rpartition("/") for name in names}
    wells = {name: a + b + well for name, (a, b, c) in parts.items() if (well := well_name(c))}
    if 2 * len(wells) <= len(names) or len(set(wells.values())) < len(wells):
        return {}
    is_calendar = (t == t.astype("datetime64[D]")).all() if t.dtype.kind == "M" else are_years(t)
    if is_calendar or not is_plate({well.rpartition("/")[2] for well in wells.values()}):
        return {}
    return wells


def _says_blank(title: str, cells: list[str]) -> list[bool]:
    if is_blank(title) or tokens(title) == ["is", "blank"]:
        return [cell in YES or is_blank(cell) for cell in cells]
    # A lone "b" is a blank among names, but not among the replicates a, b and c.
    letters = {cell for cell in cells if len(cell) == 1 and cell.isalpha()} - {"x"}
    is_short = letters == {"b"}
    return [is_blank(cell) or (is_short and cell == "b") for cell in cells]


def _match(names: list[str], layout: Layout, context: Context) -> list[tuple[str, str] | None]:
    """The entry of the layout for each series."""
    plates = list(dict.fromkeys(plate for plate, _ in layout))
    wells = {well: (plate, well) for plate, well in layout}
    keys: list[tuple[str, str] | None] = []
    for name in names:
        plate, _, well = name.rpartition("/")
        well = well_key(name if well_key(name) in wells else well)
        if len(wells) == len(layout) and not (plate and len(plates) > 1):
            keys.append(wells.get(well))
            continue
        same = [each for each in plates if _plate_key(each) == _plate_key(plate)]
        if not same:
            raise context.error(
                f"the layout covers the plates {listed(plates)}, and nothing says which of them "
                f"{quoted(name)} is on. Keep one plate's rows, or name the plates as the data does."
            )
        keys.append((same[0], well) if (same[0], well) in layout else None)
    return keys


def _plate_key(name: str) -> str:
    return name.casefold().removeprefix("plate").strip(" _")
