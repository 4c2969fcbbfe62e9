"""Keeping some of a table's series, or a stretch of its time."""

from collections.abc import Sequence

from verhulst.common.errors import InputError
from verhulst.reading.cells.wells import well_name
from verhulst.reading.context import pick
from verhulst.reading.parse.times import parse_time, period_end
from verhulst.reading.tidy.table import TidyTable


def select_series(table: TidyTable, wanted: Sequence[str]) -> TidyTable:
    """`table` with only the series asked for."""
    return table.keeping(table.rows["series"].isin({_match(name, table.names) for name in wanted}))


def trim_time(
    table: TidyTable, start: str | None, end: str | None, day_first: bool | None
) -> TidyTable:
    """`table` from `start` to `end`, both included. An `end` of 2020 takes in all of that year."""
    t = table.rows["t"]
    dated = t.dtype.kind == "M"
    keep = t.notna()
    if start is not None:
        keep &= t >= parse_time(start, dated, day_first)
    if end is not None:
        keep &= t <= (period_end(end, day_first) if dated else parse_time(end, dated))
    if table.rows["value"][keep].isna().all():
        first, last = (str(each).removesuffix(" 00:00:00") for each in (t.min(), t.max()))
        raise InputError(
            f"{table.source}: that stretch leaves no readings. The times run from "
            f"{first.removesuffix('.0')} to {last.removesuffix('.0')}.",
            "Check {from} and {to}.",
        )
    if keep.all():
        return table
    stretch = f" from {start}" * (start is not None) + f" up to {end}" * (end is not None)
    return table.changed(table.rows, f"Only the observations{stretch} were used.").keeping(keep)


def _match(wanted: str, names: list[str]) -> str:
    """The one series that `wanted` names: in full, or by a part that no other has."""
    folded, well = wanted.strip().casefold(), well_name(wanted.strip())
    tests = (
        lambda name: name == well,
        lambda name: f"/{folded}/" in f"/{name.casefold()}/",
        lambda name: name.casefold().startswith((f"{folded}:", f"{folded} (")),
    )
    return pick("series", wanted, names, *tests)
