"""Lists with a row for each reading of each well, which are read as long tables."""

import re
from dataclasses import replace
from itertools import takewhile

from verhulst.common.text import counted
from verhulst.reading.cells.headings import fold, is_identity, time_strength
from verhulst.reading.cells.instrument import is_ambient
from verhulst.reading.cells.kinds import NUMBER, TEXT, TIME
from verhulst.reading.formats.grid import Grid
from verhulst.reading.locate.raw_table import Column, RawTable, counts_cycles, distinct, titles
from verhulst.reading.plate_readers.channels import channel_of, choose_channel
from verhulst.reading.roles.roles import determines, group_codes

_MOST_READS = 12  # in one protocol
_NAMED_SETTING = re.compile(r"\W*(\d+)[_ ]name\W+(.+)")
_NAMES_READ = re.compile(r"filter|wavel|wellenl|channel|kanal|label$|read$|parameter|mode$", re.I)


def is_list_of_wells(table: RawTable) -> bool:
    """Whether `table` has a column of wells and one of times."""
    return any(c.holds_wells for c in table.columns) and any(map(_is_time, table.columns))


def with_one_read(table: RawTable) -> RawTable:
    """A list of wells with only their own rows, and with its read chosen as an export's is."""
    context = table.context
    if context.options.by or not is_list_of_wells(table):
        return table
    if not (filled := _wells(table).filled).all():
        context.note(f"Left out {counted(int((~filled).sum()), 'row')} with no well.")
        table = table.keeping(filled)
    if divider := _column_of_reads(table):
        table = _rows_of_one(table, divider)
    reads = _reads(table)
    if context.options.value or not reads or any(fold(c.name) == "value" for c in reads):
        return table
    channels = sorted((channel_of(column.name) for column in reads), key=lambda c: c.distance)
    is_clear = len(reads) == 1 or (
        channels[0].is_absorbance and channels[0].distance < channels[1].distance
    )
    if len(reads) > 1 and (is_clear or context.options.channel is not None):
        name = choose_channel(channels, context).label
        context.options = replace(context.options, value=(name,), channel=None)
    elif any(is_ambient(column.name) for column in table.columns):
        if not is_clear:
            cause = f"the readings could be {titles(reads, 20)}."
            raise table.error(cause, "Choose with {value}.", value=reads)
        context.options = replace(context.options, value=(reads[0].name,))
    return table


def _wells(table: RawTable) -> Column:
    """The column of wells. Once rows have been left out, it may no longer repeat them."""
    named = [column for column in table.columns if column.holds_wells]
    return max(named, key=lambda c: "well" in c.name.lower(), default=table.columns[0])


def _is_time(column: Column) -> bool:
    is_named = column.kind == NUMBER and time_strength(column.name) > (len(column.name) == 1)
    return (column.kind == TIME or is_named or column.name == "t") and not column.is_constant


def _reads(table: RawTable) -> list[Column]:
    """The columns that may be readings."""
    wells = _wells(table).coded[0]
    return [
        column
        for column in table.columns
        if column.kind == NUMBER and not determines(wells, column)
        if not (_is_time(column) or counts_cycles(column) or is_ambient(column.name))
        if not (is_identity(column.name) or _NAMES_READ.match(column.name))
    ]


def _column_of_reads(table: RawTable) -> Column | None:
    """The column that says which read each row is, if its reads would otherwise be pooled."""
    wells, time = _wells(table), next(filter(_is_time, table.columns), None)
    named = (c for c in table.columns if _NAMES_READ.match(c.name) and len(c.texts) <= _MOST_READS)
    column = next((c for c in named if not determines(wells.coded[0], c)), None)
    if column is None or time is None or table.context.options.channel is not None:
        return column
    # Reads that share their times are told apart like any other series.
    rows = len(table.lines)
    pooled, apart = (
        group_codes(keys, rows).max() for keys in ([wells, time], [wells, time, column])
    )
    return column if apart - pooled < (apart - apart / len(column.texts)) / 2 else None


def _rows_of_one(table: RawTable, column: Column) -> RawTable:
    context, (codes, _) = table.context, column.coded
    legend = _legend(table.grid, column)
    labels = distinct(f"{text} {legend.get(text, '')}".strip() for text in column.texts)
    readings = next(iter(_reads(table)), None)
    # Small numbers show an absorbance only where the read has a wavelength for its name.
    is_light = readings and all(text.isdecimal() and len(text) == 3 for text in column.texts)
    channels = [
        channel_of(label, readings.rough[codes == code] if readings and is_light else ())
        for code, label in enumerate(labels)
    ]
    wanted = context.options.channel
    if wanted in column.texts:
        context.options = replace(context.options, channel=labels[column.texts.index(wanted)])
    chosen = labels.index(choose_channel(channels, context).label)
    context.options = replace(context.options, channel=None)
    return table.keeping(codes == chosen)


def _legend(grid: Grid, column: Column) -> dict[str, str]:
    """The name of each numbered read, from a list above the table or among its settings."""
    top = next((at for at, row in enumerate(grid.rows) if row[0] == column.header), len(grid.rows))
    rows = range(top + 1, min(top + 1 + _MOST_READS, len(grid.rows)))
    listing = takewhile(lambda row: grid.kinds[row][:2] == NUMBER + TEXT, rows)
    settings = (_NAMED_SETTING.fullmatch(str(row[0])) for row in grid.rows if len(row) == 1)
    named = {match[1]: match[2] for match in settings if match}
    return named | {grid.text(row, 0): grid.text(row, 1) for row in listing}
