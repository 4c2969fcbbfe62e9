"""Empty cells, as a column of period starts.

To a level an empty cell is just an observation less. To amounts per period it is a period of
unknown amount, which must not be taken for part of the next. The tidy table has no row for it, so
the row after it says when its own period began."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Integers, Mask, as_column
from verhulst.common.clock import as_times
from verhulst.common.errors import InputError, warn

# Programs written for 0.2.0 pass `table["t"]` alone and expect its empty cells to count. So this
# attribute repeats the column for them. Nothing that takes a whole table reads it.
EMPTY_CELLS = "period_starts"
_MOST_ADDED = 1000  # periods in one gap; the rest count as one


def period_starts(rows: pd.DataFrame, known: "pd.Series[bool]") -> "pd.Series[Any]":
    """For each known row that follows an empty cell of its series, the time of that cell."""
    codes, t = rows["series"].cat.codes.to_numpy(), rows["t"].to_numpy()
    is_new = np.append(True, (t[1:] != t[:-1]) | (codes[1:] != codes[:-1]))
    moment, firsts = is_new.cumsum() - 1, np.flatnonzero(is_new)
    is_empty = np.bincount(moment, known) == 0
    follows = np.append(False, is_empty[:-1] & (np.diff(codes[firsts]) == 0))
    starts = pd.Series(t[firsts[moment - 1]], rows.index).where(follows[moment])
    return starts[known].reset_index(drop=True)


def with_unknown_periods(t: Any, starts: Any, series: Any) -> tuple[Any, Integers, Mask]:
    """Add a time for each period that ends at or before a start and has no row.

    Returns the times, the row that each comes from, and which were added. A start that does not lie
    between its own time and the one before is ignored: the times have been changed since."""
    times, begins = _parsed(t, "t"), _parsed(starts, "period_start")
    if len(begins) != len(times):
        raise InputError(f"period_start has {len(begins):,} values and t has {len(times):,}.")
    if begins.dtype.kind != times.dtype.kind:
        if begins.notna().any():
            warn(
                "period_start and t are different kinds of time, so the starts were ignored: the "
                "amount after a gap is taken to cover the whole gap. Convert both alike."
            )
        begins = times
    frame = pd.DataFrame({"series": np.asarray(series), "t": times, "start": begins})
    frame = frame.sort_values("t", kind="stable").drop_duplicates(["series", "t"])
    before = frame.groupby("series", dropna=False)["t"].shift()
    gaps = frame[(frame["start"] < frame["t"]) & ~(frame["start"] <= before)]
    lengths = (gaps["start"] - before[gaps.index]).fillna(gaps["t"] - gaps["start"])
    counts = (lengths / (gaps["t"] - gaps["start"])).round().clip(1, _MOST_ADDED).astype(int)
    rows = gaps.index.repeat(counts)
    earlier = gaps.loc[rows].groupby(level=0).cumcount() / counts[rows]
    added = gaps["start"][rows] - lengths[rows] * earlier
    whole = pd.concat([pd.Series(times), added], ignore_index=True)
    origins = np.append(np.arange(len(times)), rows)
    return whole.rename(getattr(t, "name", None)), origins, np.arange(origins.size) >= len(times)


def describe_starts(frame: pd.DataFrame, starts: "pd.Series[Any]") -> str:
    """The value of `EMPTY_CELLS`: for each gap, the time before it and the time and the start of
    the period after it. It is text, because pandas copies attrs at every step."""
    before = frame["t"].shift().where(frame["series"] == frame["series"].shift())
    gaps = np.column_stack([_numbers(each) for each in (before, frame["t"], starts)])
    return " ".join(
        map(repr, np.unique(gaps[~np.isnan(gaps).any(axis=1)], axis=0).ravel().tolist())
    )


def described_starts(t: Any) -> "pd.Series[Any] | None":
    """The period starts of one series' times, if they are a column of a table from `read`."""
    if not (isinstance(t, pd.Series) and t.attrs.get(EMPTY_CELLS) and t.dtype.kind in "fiuM"):
        return None
    gaps = np.array(t.attrs[EMPTY_CELLS].split(), float).reshape(-1, 3).tolist()
    known, numbers = {(before, end): start for before, end, start in gaps}, _numbers(t)
    by_end = {step[1]: known.get(step) for step in pairwise(np.unique(numbers).tolist())}
    starts = pd.Series([by_end.get(end) for end in numbers.tolist()], dtype=float)
    return pd.to_datetime(starts, unit="ms") if t.dtype.kind == "M" else starts


def _parsed(times: Any, name: str) -> "pd.Index[Any]":
    timed = as_times(times)
    return pd.Index(as_column(times, name) if timed is None else timed)


def _numbers(t: "pd.Series[Any]") -> Floats:
    """Dates are in milliseconds, which a float holds exactly."""
    if t.dtype.kind != "M":
        return t.to_numpy(float)
    return np.where(t.isna(), np.nan, pd.DatetimeIndex(t).as_unit("ms").astype("int64"))
