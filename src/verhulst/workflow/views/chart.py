"""A chart as plain values: its axes, its layers from back to front, and marks to point at."""

import math
from typing import Any, Literal

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats

Plain = dict[str, Any]
# What a layer stands for. The page has a look for each.
Role = Literal["fit", "ahead", "forecast", "outer", "inner", "limit", "guide", "stable", "unstable"]
Axis = Literal["plain", "date", "dose"]  # doses are on a log scale, with zero set apart
COLOURS = 8  # that the page has, for states and groups
_SMOOTH = 200  # points, through which a curve looks smooth


def chart(x: str, y: str, layers: list[Plain], marks: Any = (), axis: Axis = "plain") -> Plain:
    return {"x": x, "y": y, "axis": axis, "layers": layers, "marks": list(marks)}


def time_label(name: Any, unit: str | None) -> str:
    """With the unit, if the name does not give it."""
    name = str(name or "t")
    return name if not unit or unit in name.lower() or "(" in name else f"{name} ({unit}s)"


def curve_times(t: Floats, in_dose: bool, is_smooth: bool) -> Floats:
    """Where to draw a curve that was fitted at `t`."""
    t = np.unique(t)
    if in_dose:
        return np.geomspace(t[t > 0][0], t[-1], _SMOOTH)
    own = t[:: 1 + t.size // (10 * _SMOOTH)]
    return (
        np.union1d(np.linspace(t[0], t[-1], _SMOOTH), t[:: 1 + t.size // _SMOOTH])
        if is_smooth
        else own
    )


def line(role: Role, label: str, x: Any, y: Any, colour: int | None = None) -> Plain:
    """`colour` tells states or groups apart."""
    look = {"kind": "line", "role": role, "label": label, "colour": colour}
    return look | {"x": places(x), "y": places(y)}


def dots(role: Role, label: str, x: Any, y: Any) -> Plain:
    return line(role, label, x, y) | {"kind": "dots"}


def band(role: Role, label: str, x: Any, low: Any, high: Any, colour: int | None = None) -> Plain:
    return line(role, label, x, high, colour) | {"kind": "band", "low": places(low)}


def rule(role: Role, label: str, x: Any = None, y: float | None = None) -> Plain:
    """A line across the whole chart: upright at `x`, or level at `y`."""
    at = {"x": places([x]), "y": []} if y is None else {"x": [], "y": places([y])}
    return {"kind": "rule", "role": role, "label": label, **at}


def places(values: Any) -> list[float | None]:
    """Numbers that JSON can hold. Dates are milliseconds from 1970, as a browser counts them."""
    index = pd.Index(values)
    if isinstance(index, pd.DatetimeIndex):
        since = index.tz_localize(None).as_unit("ms").to_numpy().astype(np.int64)
        index = pd.Index(np.where(index.isna(), np.nan, since))
    return [each if math.isfinite(each) else None for each in index.to_numpy(float).tolist()]
