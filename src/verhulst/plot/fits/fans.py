"""A forecast as a fan: its median, its prediction interval, and a narrower one within."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from verhulst.analysis.assessment import Assessment
from verhulst.common.arrays import Floats
from verhulst.plot.style import BLUE, key_above, styled

_INNER_LEVEL = 0.5
_HEADROOM = 2.0  # times the range of the readings and the median: a taller fan runs off the top
_OFF_THE_PAGE = 20.0  # times that range; a renderer is not asked to draw further
_FEW = 12  # times, which are then marked one by one


def fan_tables(assessment: Assessment, t: Any = None) -> dict[float, pd.DataFrame]:
    """The forecast by confidence level, the wider first."""
    level = assessment.request.level
    return {
        each: assessment.forecast(t, each) for each in (level, min(_INNER_LEVEL, level * 2 / 3))
    }


def draw_fan(
    ax: Axes, tables: dict[float, pd.DataFrame], readings: Floats, colour: str, label: str | None
) -> None:
    """`label` names the line in the middle. With None, nothing goes in the legend."""
    seen = np.append(readings, next(iter(tables.values()))["value"].dropna())
    looks = (0.15, " prediction interval"), (0.22, "")
    for (level, table), (alpha, kind) in zip(tables.items(), looks, strict=True):
        ax.fill_between(
            table["t"],
            table["low"],
            table["high"].clip(upper=seen.max() + _OFF_THE_PAGE * np.ptp(seen)),
            color=colour,
            alpha=alpha,
            linewidth=6 * (len(table) == 1),
            label=label and f"{100 * level:.3g}%{kind}",
        )
    ax.plot(table["t"], table["value"], color=colour, marker="." * (len(table) < _FEW), label=label)


@styled
def draw_band(ax: Axes, times: Any, curves: Floats, label: str) -> Axes:
    """A band for the fitted curve, from rows of its low and high ends. The view stays as it is."""
    view = ax.get_ylim()
    ax.fill_between(times, *curves, color=BLUE, alpha=0.3, linewidth=0, label=label)
    ax.set_ylim(view)
    key_above(ax)
    return ax


def keep_in_view(ax: Axes, table: pd.DataFrame, readings: Floats) -> None:
    """Cuts off a fan that would dwarf the readings."""
    seen = np.append(readings, table["value"].dropna())
    top = seen.min() + _HEADROOM * np.ptp(seen)
    if top < table["high"].max() and np.ptp(seen):
        ax.set_ylim(min(seen.min(), table["low"].min()) - 0.05 * (top - seen.min()), top)
