"""Each reading of one series as a mark, with whether the fit used it and how to name it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common import numbers
from verhulst.common.clock import time_text
from verhulst.figures.chart import Plain, places
from verhulst.fitting.data.table import Readings
from verhulst.workflow.omissions import reading_name

MOST_MARKS = 2000  # more would not be told apart on a screen, and would slow every redraw
_SAID = {
    "omitted": "left out",
    "earlier": "before the range",
    "later": "after the cut",
    "outlier": "an outlier",
    "dropped": "dropped as an outlier",
}


def readings_frame(readings: Readings) -> pd.DataFrame:
    """`t`, `y`, `state`, `colour` and `side` of the readings that exist, indexed by their place."""
    values = readings.y if isinstance(readings.y, Mapping) else {"": readings.y}
    side = np.nan_to_num(np.asarray(readings.columns.get("censored", 0), float)).astype(int)
    columns = {"t": readings.t.to_numpy(), "side": side}
    parts = [
        pd.DataFrame(
            columns
            | {"y": np.asarray(y, float), "state": state, "colour": i if len(values) > 1 else None}
        )
        for i, (state, y) in enumerate(values.items())
    ]
    return pd.concat(parts, ignore_index=True).dropna(subset="y")


def named(whole: pd.DataFrame, series: str | None) -> pd.DataFrame:
    """Thinned to what can be seen, with the `name` by which each reading can be left out."""
    times = whole.groupby(["state", "t"])
    frame = whole.assign(replicate=(times.cumcount() + 1) * (times["y"].transform("size") > 1))
    frame = frame.iloc[np.unique(np.linspace(0, len(frame) - 1, MOST_MARKS).round().astype(int))]
    names = [
        reading_name(t, series, n) for t, n in zip(frame["t"], frame["replicate"], strict=True)
    ]
    return frame.assign(name=names)


def with_use(frame: pd.DataFrame, used: pd.DataFrame | None, omitted: list[str]) -> pd.DataFrame:
    """Adds `use`, and for each reading that was fitted its `row` in `used` and its value there. A
    running sum or a blank can change when others are left out."""
    gone = frame["name"].isin(omitted)
    frame = frame.assign(use=np.where(gone, "omitted", "used"), row=-1)
    if used is None or used.empty:
        return frame
    keys = ["state", "t", "order"]
    before = gone.groupby([frame["state"], frame["t"]]).cumsum()
    frame["order"] = (frame["replicate"] - 1).clip(lower=0) - before
    used = used.assign(order=used.groupby(keys[:2]).cumcount(), place=used.index)
    found = frame[keys].merge(used, how="left", on=keys).set_axis(frame.index)
    fitted = found["place"].notna() & ~gone
    frame["y"] = found["y"].where(fitted, frame["y"])
    frame["row"] = found["place"].where(fitted, -1).astype(int)
    outside = [frame["t"] < used["t"].min(), frame["t"] > used["t"].max()]
    uses = ["used", "omitted", "earlier", "later"]
    frame["use"] = np.select([fitted, gone, *outside], uses, "omitted")
    return frame


def marks_of(frame: pd.DataFrame) -> Iterator[Plain]:
    """`frame` may have the model's value for each reading, as `fit`."""
    for x, row in zip(places(frame["t"]), frame.to_dict("records"), strict=True):
        value = {-1: "below ", 1: "above "}.get(row["side"], "") + numbers.number(row["y"], 6)
        fit = row.get("fit", math.nan)
        said = [f"{row['state']} {value}".strip(), _SAID.get(row["use"])]
        said.append(f"fit {numbers.number(fit)}" if math.isfinite(fit) else None)
        yield {
            "x": x,
            "y": row["y"],
            "use": row["use"],
            "side": int(row["side"]),
            "colour": row["colour"],
            "name": row["name"],
            "text": f"{time_text(row['t'])}: {', '.join(filter(None, said))}",
        }


def cuts_of(frame: pd.DataFrame) -> list[Plain]:
    """Each time after which the series can be cut, with the text that makes that cut."""
    times = pd.Index(frame["t"].unique()).sort_values()
    if isinstance(times, pd.DatetimeIndex):
        texts = list(times.astype(str))  # with the time of day only if some have one
    else:
        texts = list(map(_just_after, times, [*times[1:], math.inf]))
    return [{"x": x, "text": text} for x, text in zip(places(times), texts, strict=True)]


def _just_after(t: Any, following: float) -> str:
    """A short number that is no less than t, and less than the time that follows."""
    for digits in range(5, 16):
        step = 10.0 ** (math.floor(math.log10(abs(t) or 1)) - digits + 1)
        for text in (
            f"{t:.15g}" if float(f"{t:.{digits}g}") == t else "",
            f"{t + step:.{digits}g}",
        ):
            if text and t <= float(text) < following:
                return text
    return repr(float(t))
