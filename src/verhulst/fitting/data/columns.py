"""What else is known of each observation, beside its time and its value."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Integers, Mask, as_numbers
from verhulst.common.errors import InputError
from verhulst.reading.cells.numbers import BELOW_BOUND
from verhulst.reading.tidy.facts import HALVED, PERIOD_START
from verhulst.reading.tidy.periods import with_unknown_periods

if TYPE_CHECKING:
    from verhulst.fitting.options import Options

# By name: a value for each observation, one for all, or the name of a table's column.
Columns = Mapping[str, Any]
# A likelihood may add one of its own.
COLUMNS = ("sigma", "censored", "catch", PERIOD_START, HALVED)


def any_censored(columns: Columns) -> bool:
    """A column of zeros is as good as none. One that is still to be found by name is not."""
    sides = columns.get("censored")
    if sides is None or isinstance(sides, str):
        return sides is not None
    return bool(np.nan_to_num(as_numbers(sides, "censored")).any())


def rows_of(columns: Columns, rows: Any) -> Columns:
    """The same columns with only these rows. One number stands for any rows."""
    return {name: np.asarray(c)[..., rows] if np.ndim(c) else c for name, c in columns.items()}


def folded(t: Any, y: Any, options: "Options", series: Any = 0) -> tuple[Any, Any, Columns, Any]:
    """Apply the columns that change the observations themselves.

    Returns t, y, the columns that are left, and for each row the row that it came from, which is
    None unless rows were added. Folding the result again changes nothing."""
    columns, rows, likelihood = dict(options.columns), None, options.likelihood
    if HALVED in columns and options.log_values:
        # Half of a bound on the counts is not half of its logarithm. A mark of -1 says that the
        # value has been put right.
        marks, values = like_values(y, columns[HALVED], HALVED), as_numbers(y, "y")
        halves = values / BELOW_BOUND + options.scale.shown(BELOW_BOUND)
        y, columns[HALVED] = _named(y, np.where(marks == 1, halves, values)), 0.0 - np.abs(marks)
    if likelihood.column and likelihood.column in columns:
        if "sigma" in columns:
            raise InputError(f"sigma does not apply to {options.errors} errors.")
        own = like_values(y, columns.pop(likelihood.column), likelihood.column)
        values, columns["sigma"] = likelihood.weighted(as_numbers(y, "y"), own)
        y = _named(y, values)
    starts = columns.pop(PERIOD_START, None)
    if options.increments and starts is not None:
        t, rows, added = with_unknown_periods(t, starts, series)
        y, columns = _with_missing(y, rows, added), dict(rows_of(columns, rows))
    return t, y, columns, rows


def like_values(y: Any, column: Any, name: str) -> Floats:
    """A column as numbers in the shape of the values."""
    numbers = as_numbers(column, name)
    if numbers.shape not in (np.shape(y), np.shape(y)[1:], ()):
        raise InputError(
            f"{name} has shape {numbers.shape} and the values have shape {np.shape(y)}. It needs "
            "an entry for each value, or for each shared time."
        )
    return np.broadcast_to(numbers, np.shape(y))


def _named(given: Any, values: Floats) -> Any:
    """New values under the name of those that were given."""
    return pd.Series(values, name=given.name) if isinstance(given, pd.Series) else values


def _with_missing(y: Any, rows: Integers, added: Mask) -> Any:
    """The values of these rows, with NaN in those that were added. A flow has a column a state."""
    if isinstance(y, Mapping | pd.DataFrame):
        return {state: _with_missing(y[state], rows, added) for state in y}
    return _named(y, np.where(added, np.nan, as_numbers(y, "y")[..., rows]))
