"""The description of a chart, which both the page and Matplotlib draw. It imports neither."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.common.clock import Clock
from verhulst.fitting.data.dataset import Dataset
from verhulst.models.base import TIME, Variable

Plain = dict[str, Any]  # values that JSON can hold
Axis = Literal["plain", "date", "dose"]  # doses are on a log scale, with zero set apart
COLOURS = 8  # that the page has, for states and groups
# What became of an observation, and what a key calls it.
USES = {
    "used": "observations",
    "later": "what happened",
    "earlier": "before the range",
    "omitted": "left out",
    "outlier": "outlier",
    "dropped": "dropped outlier",
}
_SMOOTH = 300  # points, through which a curve looks smooth
_HEADROOM = 0.6  # of the range of all else: a band that reaches further runs off the chart


class Layer(NamedTuple):
    """A line, a band from `low` to `y`, dots, dust (small dots), or a rule across the chart.
    `role` says what it stands for, and each drawer has a look for each. NaN breaks a line."""

    kind: Literal["line", "band", "dots", "dust", "rule"]
    role: str
    label: str
    x: Any
    y: Any
    colour: int | None = None  # tells states or groups apart
    low: Any = ()


def marks_frame(
    t: Any = (), y: Any = (), use: Any = "used", side: Any = 0, colour: Any = None
) -> pd.DataFrame:
    """Observations as a chart holds them. `use` is a key of `USES`, and `side` their censoring."""
    columns = {"t": t, "y": np.asarray(y, float), "use": use, "side": side, "colour": colour}
    return pd.DataFrame(columns).dropna(subset="y")


@dataclass(frozen=True)
class Chart:
    """`layers` go from back to front, under the observations in `marks`. x is as the user gave it:
    numbers or dates."""

    x_label: str
    y_label: str
    layers: list[Layer]
    axis: Axis = "plain"
    marks: pd.DataFrame = field(default_factory=marks_frame)
    log_scale: bool = False  # of the values

    @property
    def y_range(self) -> tuple[float, float]:
        """The values to show. A band or a curve beyond the data may not dwarf the rest."""

        def extent(columns: list[Any]) -> tuple[float, float]:
            values = np.concatenate([np.empty(0), *(np.asarray(each, float) for each in columns)])
            values = values[np.isfinite(values)]
            return values.min(initial=math.inf), values.max(initial=-math.inf)

        firm = [each.y for each in self.layers if each.kind != "band" and each.role != "ahead"]
        low, high = extent([self.marks["y"], *firm])
        if low > high:
            return 1.0, 1.0
        least, most = extent([column for each in self.layers for column in (each.y, each.low)])
        room = _HEADROOM * (high - low)
        return float(min(low, max(least, low - room))), float(max(high, min(most, high + room)))

    @property
    def log_range(self) -> tuple[float, float]:
        """The values to show on a log scale. They start at the lowest observation above zero, as a
        curve that starts from nothing would leave the observations no room."""
        columns = [self.marks["y"]] if len(self.marks) else [each.y for each in self.layers]
        seen, high = np.concatenate([np.empty(0), *columns]), self.y_range[1]
        low = float(seen[seen > 0].min(initial=math.inf))
        return (low, high) if low <= high else (1.0, 1.0)

    def plain(self, marks: Sequence[Plain] = ()) -> Plain:
        """For the page. `marks` are what a pointer can reach there, with their words."""
        layers = [
            each._asdict() | {name: places(getattr(each, name)) for name in ("x", "y", "low")}
            for each in self.layers
        ]
        axes = {"x": self.x_label, "y": self.y_label, "axis": self.axis, "range": self.y_range}
        return axes | {
            "log_range": self.log_range,
            "layers": layers,
            "marks": list(marks),
            "uses": USES,
        }


def line(role: str, label: str, x: Any, y: Any, colour: int | None = None) -> Layer:
    return Layer("line", role, label, x, y, colour)


def dots(role: str, label: str, x: Any, y: Any, colour: int | None = None) -> Layer:
    return Layer("dots", role, label, x, y, colour)


def band(role: str, label: str, x: Any, low: Any, high: Any, colour: int | None = None) -> Layer:
    return Layer("band", role, label, x, high, colour, low)


def rule(role: str, label: str, x: Any = None, y: float | None = None) -> Layer:
    """A line across the whole chart: upright at `x`, or level at `y`."""
    return Layer("rule", role, label, *(([x], []) if y is None else ([], [y])))


ZERO = rule("guide", "", y=0)


def in_time(series: Dataset, y_label: str, layers: list[Layer]) -> Chart:
    """A chart against the times of a series."""
    return Chart(series.time_name or "time", y_label, layers, axis_for(TIME, series.clock))


def axis_for(variable: Variable, clock: Clock) -> Axis:
    """The kind of horizontal axis that suits a model's x."""
    return "dose" if variable.logarithmic else "plain" if clock.epoch is None else "date"


def x_label(variable: Variable, name: Any, unit: str | None = None) -> str:
    """The data's own name for x, or else the model's; with a unit of time that it does not give."""
    name = str(variable.name if name in (None, "", "t") else name)
    is_bare = variable.is_time and unit and unit not in name.lower() and "(" not in name
    return f"{name} ({unit}s)" if is_bare else name


def curve_places(x: Floats, variable: Variable) -> Floats:
    """Where to draw a curve that was fitted at `x`. On a log axis, zero comes before a break."""
    x = np.unique(x)
    if variable.logarithmic:
        apart = [0.0, np.nan] if x[0] == 0 else []
        return np.append(apart, np.geomspace(x[x > 0][0], x[-1], _SMOOTH))
    return np.union1d(np.linspace(x[0], x[-1], _SMOOTH), x[:: 1 + x.size // _SMOOTH])


def places(values: Any) -> list[float | None]:
    """Numbers that JSON can hold. Dates are milliseconds from 1970, as a browser counts them."""
    index = pd.Index(values, dtype=None if len(values) else float)
    if isinstance(index, pd.DatetimeIndex):
        since = index.tz_localize(None).as_unit("ms").to_numpy().astype(np.int64)
        index = pd.Index(np.where(index.isna(), np.nan, since))
    return [each if math.isfinite(each) else None for each in index.to_numpy(float).tolist()]
