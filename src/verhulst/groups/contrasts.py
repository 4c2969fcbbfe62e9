"""Each group against its control, as a difference and as a ratio."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Integers
from verhulst.common.errors import InputError
from verhulst.groups.design import Design
from verhulst.groups.dunnett import LargestT
from verhulst.groups.quantities import ByGroup
from verhulst.plates.controls import match_controls

_COLUMNS = [
    *("group", "control", "quantity", "difference", "difference_low", "difference_high"),
    *("ratio", "ratio_low", "ratio_high", "p", "p_adjusted"),
]


def pair_with_controls(design: Design, control: Any) -> Integers:
    """A row for each group that has a control, and is not one: the places of the two. By default
    the first group is the control."""
    keys = design.keys
    if control is None:
        return np.array([(place, 0) for place in range(1, len(keys))], np.int64).reshape(-1, 2)
    if not design.by:
        raise InputError("A control is one of several groups. Name the label that makes them.")
    places = {key: place for place, key in enumerate(keys)}
    matches = match_controls(keys, design.by, control)
    pairs = [
        (places[key], places[match.control])
        for key, match in matches.items()
        if match.control not in (None, key)
    ]
    return np.array(pairs, np.int64).reshape(-1, 2)


def contrasts(
    design: Design, quantities: Mapping[str, ByGroup], pairs: Integers, level: float
) -> pd.DataFrame:
    """A row for each pair and each quantity that can differ. The intervals hold together, and p
    is adjusted, over the pairs of each quantity."""
    compared = [each for each in quantities.values() if each.differs or not each.known.all()]
    if not (compared and len(pairs)):
        return pd.DataFrame(columns=_COLUMNS)
    figures = np.vstack([_compare(each, pairs, level) for each in compared])
    frame = pd.DataFrame(figures, columns=_COLUMNS[3:])
    for place, name in enumerate(_COLUMNS[:2]):
        frame.insert(place, name, [design.names[each] for each in pairs[:, place]] * len(compared))
    frame.insert(2, "quantity", [each.name for each in compared for _ in pairs])
    return frame


def _compare(quantity: ByGroup, pairs: Integers, level: float) -> Floats:
    difference, covariance, df = plain = _differences(quantity, pairs, logged=False)
    unknown = difference * math.nan, covariance * math.nan, math.nan
    log_ratio = _differences(quantity, pairs, logged=True) if quantity.is_positive else unknown
    tested, covariance, df = log_ratio if quantity.logged else plain
    with np.errstate(all="ignore"):
        errors = np.sqrt(np.diag(covariance))
        statistics = tested / errors
        made = np.isfinite(statistics)
        count = int(made.sum())
        correlations = (covariance / errors / errors[:, None])[made][:, made]
        largest = LargestT(count, (correlations.sum() - count) / max(count * (count - 1), 1), df)
        quantile = largest.quantile(level)
        ends = [
            values[:, None] + np.outer(quantile * np.sqrt(np.diag(spread)), (-1, 1))
            for values, spread, _ in (plain, log_ratio)
        ]
        ratios = np.exp(np.column_stack([log_ratio[0], ends[1]]))
    p = LargestT(1, 0.0, df).exceeds(statistics), largest.exceeds(statistics)
    return np.column_stack([difference, ends[0], ratios, *p])


def _differences(quantity: ByGroup, pairs: Integers, logged: bool) -> tuple[Floats, Floats, float]:
    """With their covariance and its degrees of freedom."""
    (values, spread), (own, control) = quantity.between(logged), pairs.T
    rows = spread.covariance[own] - spread.covariance[control]
    return values[own] - values[control], rows[:, own] - rows[:, control], spread.df
