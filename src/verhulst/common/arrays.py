"""Array types, and the check that turns what a user passed into numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from verhulst.common.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

TINY = 1e-300  # stands in for zero in a divisor or under a logarithm
HUGE = 1e300  # stands in for infinity where a product must stay finite
LARGEST_LOG = 700.0  # whose exponential is still finite


def as_numbers(values: Any, name: str) -> Floats:
    """`values` as floats, with NaN for whatever is missing."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"The rows of {name} have unequal lengths.") from None
    if array.dtype.kind in "fiub":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind not in "OUST":
        raise InputError(f"{name} must hold real numbers, not {array.dtype} values.")
    cells = [_as_number(cell, name, row) for row, cell in enumerate(array.ravel().tolist(), 1)]
    return np.array(cells, dtype=np.float64).reshape(array.shape)


def as_column(values: Any, name: str) -> Floats:
    """`values` as one column of floats."""
    array = as_numbers(values, name)
    if array.ndim == 1:
        return array
    if array.ndim == 0 or array.size in array.shape:
        return array.ravel()
    raise InputError(f"{name} must be one column, but its shape is {array.shape}.")


def as_number(value: Any, name: str) -> float:
    """`value` as one finite float."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise InputError(f'{name} must be a number, not "{value}".') from None
    if not np.isfinite(number):
        raise InputError(f"{name} must be finite, not {number}.")
    return number


def as_count(value: Any, name: str, least: int = 1) -> int:
    """`value` as a whole number of at least `least`."""
    number = as_number(value, name)
    if number < least or not number.is_integer():
        raise InputError(f"{name} must be a whole number of at least {least}, not {value}.")
    return int(value) if isinstance(value, int) else int(number)


def _as_number(cell: Any, name: str, row: int) -> float:
    if cell is None or type(cell).__name__ == "NAType":
        return np.nan
    try:
        return float(cell)
    except (TypeError, ValueError):
        raise InputError(
            f'{name}, row {row}: "{cell}" is not a number. Correct it, or use NaN if it is missing.'
        ) from None
