"""Single readings that a user leaves out, each written [SERIES@]TIME[#REPLICATE]."""

import re
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from verhulst.common.errors import InputError
from verhulst.common.text import counted, listed
from verhulst.reading.parse.times import parse_time
from verhulst.reading.tidy.selection import select_series
from verhulst.reading.tidy.table import TidyTable
from verhulst.workflow.listener import Listener

LEFT_OUT = "As asked, left out"
_FORM = re.compile(r"(?:(?P<series>.*)@)?(?P<time>[^@]*?)(?:#(?P<replicate>\d{1,9}))?", re.DOTALL)
_NEAR = 0.01  # of the shortest step: so that 0.333 means a third, and never a neighbour


def reading_name(t: Any, series: str | None = None, replicate: int | None = None) -> str:
    """The text that names one reading. Replicates at one time count from 1, in the file's order."""
    place = f"#{replicate}" if replicate else ""
    return f"{'' if series is None else series + '@'}{typed_time(t)}{place}"


def typed_time(t: Any) -> str:
    """A time as it would be typed, with all the digits that tell it from the next."""
    return str(t).removesuffix(" 00:00:00") if isinstance(t, pd.Timestamp) else f"{t:.12g}"


def omitted_rows(table: TidyTable, names: Sequence[str], day_first: bool | None) -> list[int]:
    """The positions in `table.rows` of the readings that are named."""
    return sorted({row for name in names for row in _rows_named(table, name, day_first)})


def without_readings(
    table: TidyTable, names: Sequence[str], day_first: bool | None, listener: Listener
) -> TidyTable:
    """`table` with these values missing. Their times stay, since each still ends a period."""
    gone = np.isin(np.arange(len(table.rows)), omitted_rows(table, names, day_first))
    listener.note(f"{LEFT_OUT} {counted(int(gone.sum()), 'observation')}: {listed(names)}.")
    count = counted(int(gone.sum()), "observation")
    blanked = table.changed(
        table.rows.assign(value=table.rows["value"].mask(gone)),
        f"{count} {'was' if gone.sum() == 1 else 'were'} left out before the fit, at "
        f"{listed([*map(_in_words, names)], len(names))}.",
    )
    if blanked.rows["value"].isna().all():
        raise InputError("No readings are left.", "Name fewer with {omit}.")
    return blanked.keeping(pd.Series(True, table.rows.index))


def _in_words(name: str) -> str:
    """A reading's name as a report's methods give it."""
    parts = cast(re.Match[str], _FORM.fullmatch(name))
    series = f" in {parts['series']}" * (parts["series"] is not None)
    replicate = f" (replicate {parts['replicate']})" * bool(parts["replicate"])
    return f"{parts['time']}{series}{replicate}"


def _rows_named(table: TidyTable, name: str, day_first: bool | None) -> list[int]:
    parts = _FORM.fullmatch(name)
    assert parts is not None  # every text has that form, if only as a time that is none
    rows = table.rows.reset_index(drop=True)
    rows = rows[rows["value"].notna()]
    if (series := parts["series"]) is not None:
        known = series if series in table.labels.index else select_series(table, [series]).names[0]
        rows = rows[rows["series"] == known]
    dated = rows["t"].dtype.kind == "M"
    when: Any = parse_time(parts["time"], dated, day_first)
    gaps, steps = (rows["t"] - when).abs(), np.diff(np.unique(rows["t"]))
    found = rows[gaps <= (_NEAR * steps.min() if steps.size else gaps.min() * 0)]
    if found.empty:
        nearest = typed_time(rows["t"][gaps.idxmin()])
        raise InputError(
            f'{table.source} has no reading "{name}". The nearest is at {nearest}.', "Check {omit}."
        )
    if parts["replicate"] is None:
        return list(found.index)
    places = found.groupby("series", observed=True).cumcount() + 1
    if not (chosen := list(found.index[places == int(parts["replicate"])])):
        have = counted(int(places.max()), "replicate")
        raise InputError(f'{table.source} has no reading "{name}", only {have}.', "Check {omit}.")
    return chosen
