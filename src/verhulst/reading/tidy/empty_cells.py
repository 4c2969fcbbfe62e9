"""The times of empty cells, carried in the attrs of a frame that has no rows for them.

To a level an empty cell is just a reading less. To amounts per period it is a period of unknown
amount, which must not be taken for part of the next."""

from typing import Any

import numpy as np
import pandas as pd

ATTRIBUTE = "empty_cells"


def describe_empty_cells(rows: pd.DataFrame) -> str:
    """Each run of empty cells with the known times on either side: "1 2 3 4;8 9 10". It is text
    because pandas copies attrs at every step, and writes them as JSON."""
    empty = rows["value"].isna().to_numpy()
    if not empty.any():
        return ""
    edges = np.diff(empty.astype(np.int8), prepend=0, append=0)
    before, after = np.flatnonzero(edges > 0) - 1, np.flatnonzero(edges < 0)
    inside = (before >= 0) & (after < empty.size)
    before, after, codes = before[inside], after[inside], rows["series"].cat.codes.to_numpy()
    within, times = codes[before] == codes[after], _numbers(rows["t"])
    runs = {times[a : b + 1].tobytes() for a, b in zip(before[within], after[within], strict=True)}
    return ";".join(sorted(" ".join(map(repr, np.frombuffer(each).tolist())) for each in runs))


def with_empty_cells(frame: pd.DataFrame, described: str) -> pd.DataFrame:
    """A table of series, t and value, with NaN rows added where a series steps across one of the
    runs. The times on either side must match, so that a changed table is left as it is."""
    runs = [[float(each) for each in run.split()] for run in described.split(";")]
    empty = pd.DataFrame(
        [(run[0], run[-1], t) for run in runs for t in run[1:-1]], columns=["before", "after", "at"]
    )
    steps = pd.DataFrame({"series": frame["series"].array, "before": _numbers(frame["t"])})
    steps = steps.rename_axis("row").reset_index().sort_values("before", kind="stable")
    steps["after"] = steps.groupby("series", observed=True)["before"].shift(-1)
    found = steps.merge(empty.drop_duplicates(), on=["before", "after"])
    added = frame.iloc[found["row"].to_numpy()].assign(value=np.nan)
    later = (found["at"] - found["before"]).to_numpy()
    dated = frame["t"].dtype.kind == "M"
    added["t"] = added["t"] + pd.to_timedelta(later, "ms") if dated else found["at"].to_numpy()
    whole = pd.concat([frame, added], ignore_index=True)
    whole.attrs = {**frame.attrs, ATTRIBUTE: ""}
    return whole


def _numbers(t: "pd.Series[Any]") -> np.ndarray:
    """Dates are in milliseconds, which a float holds exactly."""
    if t.dtype.kind == "M":
        return pd.DatetimeIndex(t).as_unit("ms").astype("int64").to_numpy(float)
    return t.to_numpy(float) if t.dtype.kind in "fiu" else np.full(len(t), np.nan)
