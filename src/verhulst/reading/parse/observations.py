"""The parsed readings of a source, before they are put in order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verhulst.common.arrays import Integers

# Arrays of one length: "value", and where there are any, "t", "bound", "censored" and covariates.
Fields = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Observations:
    """Readings in any order. `series` indexes `names`, and each label has one cell a series."""

    names: list[str]
    series: Integers
    fields: Fields
    labels: dict[str, list[str]]
    summary: Callable[[int], str]  # given the number of series that have readings
    time_name: str
    value_name: str | None
    time_unit: str | None
    is_plate: bool = False
    blanks: tuple[str, ...] = ()


def concatenated(parts: Sequence[Fields], interleave: bool = False) -> Fields:
    """The parts end to end, or else a row of each in turn. A field that one lacks is NaN there."""
    if len(parts) == 1:
        return parts[0]
    joined = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        each = [p[name] if name in p else np.full(len(p["value"]), np.nan) for p in parts]
        joined[name] = np.column_stack(each).ravel() if interleave else np.concatenate(each)
    return joined
