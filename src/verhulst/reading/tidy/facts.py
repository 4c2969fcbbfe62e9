"""The columns in which a tidy table keeps what bears on a result.

They are columns, and not attributes or types, so that they survive a merge, a concat and a CSV
file. Each is there only where it has something to say."""

from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Mask

PERIOD_START = "period_start"  # after an empty cell, when the row's own period began
HALVED = "halved"  # the value is half of a bound such as "<1", and was never measured
IS_BLANK = "is_blank"  # the well holds medium alone. Only a plate has this column
VALUE_NAME = "value_name"  # the heading of the values, where it says what kind they are
FACTS = (PERIOD_START, HALVED, IS_BLANK, VALUE_NAME)
YES = frozenset({"1", "1.0", "true", "yes", "y", "x"})


def is_marked(column: Any) -> Mask:
    """Which cells say yes, whether they have come to be booleans, numbers or text."""
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    return np.asarray(np.array([str(cell).lower() in YES for cell in cells], bool)[codes])


def holds_bounds(sides: "pd.Series[Any]", series: Any, values: Any) -> bool:
    """Whether a column called `censored` is the one that `read` adds: -1 below a bound, 1 above it,
    and otherwise 0. A user's column of 0 and 1 is not, if it only labels whole series, or if its
    ones mark low values, which are then below a bound."""
    if sides.dtype.kind not in "fiu" or not sides.dropna().isin((-1, 0, 1)).all():
        return False
    above, values = (sides == 1).to_numpy(bool, na_value=False), np.asarray(values, float)
    if (sides < 0).any() or not above.any():
        return True
    varies = pd.Series(above).groupby(np.asarray(series)).nunique().max() > 1
    return bool(varies and np.nanmax(values[above]) >= np.nanmedian(values[~above]))
