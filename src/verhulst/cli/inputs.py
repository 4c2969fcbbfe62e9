"""The flags of every command that reads a table."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

from verhulst.cli.console import note
from verhulst.common.errors import InputError
from verhulst.common.text import listed
from verhulst.reading.options import MAX_CELLS, MAX_FILE_MB, MAX_UNPACKED_MB, ReadOptions

if TYPE_CHECKING:
    from verhulst.reading.tidy.table import TidyTable


@dataclass(frozen=True)
class InputFlags:
    """How to read the input, and which part of it to keep."""

    time: Annotated[str | None, Option("--time", metavar="COLUMN", help="The time column.")] = None
    value: Annotated[
        list[str] | None,
        Option("--value", metavar="COLUMN", help="A column of readings. Repeat for several."),
    ] = None
    by: Annotated[
        list[str] | None,
        Option("--by", metavar="COLUMN", help="A column that names series. Repeat for several."),
    ] = None
    series: Annotated[
        list[str] | None,
        Option("--series", metavar="NAME", help="Keep this series only. Repeat for several."),
    ] = None
    from_time: Annotated[
        str | None, Option("--from", metavar="TIME", help="Leave out readings before this time.")
    ] = None
    to_time: Annotated[
        str | None, Option("--to", metavar="TIME", help="Leave out readings after this time.")
    ] = None
    sheet: Annotated[
        str | None, Option("--sheet", metavar="NAME", help="A workbook's sheet, by name or number.")
    ] = None
    decimal: Annotated[
        str | None, Option("--decimal", metavar="MARK", help='The decimal mark: "." or ",".')
    ] = None
    encoding: Annotated[
        str | None, Option("--encoding", metavar="NAME", help="A text file's encoding: cp1250.")
    ] = None
    day_first: Annotated[
        bool | None,
        Option("--day-first/--month-first", help="How to read a date such as 03/04/2020."),
    ] = None
    channel: Annotated[
        str | None,
        Option("--channel", metavar="READ", help="Which read of a plate, by name or wavelength."),
    ] = None
    interval: Annotated[
        str | None,
        Option("--interval", metavar="STEP", help="Spacing where the file has no times: 10min."),
    ] = None
    layout: Annotated[
        str | None,
        Option("--layout", metavar="FILE", help="What each well holds, as a table or a grid."),
    ] = None
    max_file_mb: Annotated[
        float, Option("--max-file-mb", metavar="MB", help="Refuse a larger file.")
    ] = MAX_FILE_MB
    max_unpacked_mb: Annotated[
        float, Option("--max-unpacked-mb", metavar="MB", help="Refuse a file that unpacks to more.")
    ] = MAX_UNPACKED_MB
    max_cells: Annotated[
        int, Option("--max-cells", metavar="COUNT", help="Refuse a table of more cells.")
    ] = MAX_CELLS


def load(path: str, flags: InputFlags) -> "TidyTable":
    """Read `path`, say what was understood, and keep the series and times asked for."""
    from verhulst.reading.formats.source import expand_wildcards
    from verhulst.reading.read import read_table
    from verhulst.reading.tidy.selection import select_series, trim_time

    options = ReadOptions(
        time=flags.time,
        value=tuple(flags.value or ()),
        by=tuple(flags.by or ()),
        sheet=flags.sheet,
        decimal=flags.decimal,
        encoding=flags.encoding,
        day_first=flags.day_first,
        channel=flags.channel,
        interval=flags.interval,
        layout=flags.layout,
        max_file_mb=flags.max_file_mb,
        max_unpacked_mb=flags.max_unpacked_mb,
        max_cells=flags.max_cells,
    )
    file, *others = expand_wildcards([path])
    if others:
        raise InputError(f"{path} matches {listed([file, *others])}. Name one of them.")
    table = read_table(file, options)
    for line in (table.summary, *table.notes):
        note(line)
    if flags.series:
        table = select_series(table, flags.series)
    if flags.from_time is not None or flags.to_time is not None:
        table = trim_time(table, flags.from_time, flags.to_time, flags.day_first)
    return table
