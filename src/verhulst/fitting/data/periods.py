"""Amounts per period, of which some are unknown."""

from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.fitting.data.columns import Columns
from verhulst.reading.tidy.empty_cells import ATTRIBUTE, with_empty_cells

GAP = 1.5  # times the usual step: a longer one has at least one row absent


def usual_step(t: Floats) -> float:
    """The median time between one distinct time and the next."""
    ordered = np.sort(t)
    steps = np.sort(ordered[1:] - ordered[:-1])
    steps = steps[steps > 0]
    return float(steps[(steps.size - 1) // 2] + steps[steps.size // 2]) / 2


def period_lengths(ends: Floats) -> Floats:
    """Of the periods that end at these sorted times. The first is as long as the second."""
    return np.diff(ends, prepend=2 * ends[0] - ends[min(1, ends.size - 1)])


def filled_amounts(ends: Floats, amounts: Floats) -> Floats:
    """Each NaN replaced by what the rates on either side would give over its period."""
    lengths = period_lengths(ends)
    usable = ~np.isnan(amounts) & (lengths > 0)
    if not usable.any():
        return np.nan_to_num(amounts)
    middles = ends - lengths / 2
    rates = np.interp(middles, middles[usable], amounts[usable] / lengths[usable])
    return np.where(np.isnan(amounts), rates * lengths, amounts)


def table_with_unknown_periods(tidy: Any, columns: Columns) -> tuple[Any, Columns]:
    """A table from `read`, with the rows of its empty cells back in, and its columns to match."""
    described = tidy.attrs.get(ATTRIBUTE) if isinstance(tidy, pd.DataFrame) else None
    if not described or not {"series", "t", "value"} <= set(tidy.columns):
        return tidy, columns
    whole = with_empty_cells(tidy, described)
    return whole, columns.padded(len(whole) - len(tidy))


def with_unknown_periods(t: Any, y: Any, columns: Columns) -> tuple[Any, Any, Columns]:
    """The same for one series, whose times are a column of such a table."""
    if not (isinstance(t, pd.Series) and t.attrs.get(ATTRIBUTE) and np.shape(y) == t.shape):
        return t, y, columns
    frame = pd.DataFrame({"series": 0, "t": t.array, "value": np.asarray(y)})
    frame.attrs = t.attrs
    whole, columns = table_with_unknown_periods(frame, columns)
    return whole["t"].rename(t.name), whole["value"].rename(getattr(y, "name", None)), columns
