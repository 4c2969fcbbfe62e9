"""Each group against its control, as a difference and as a ratio."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Integers
from verhulst.common.errors import InputError
from verhulst.groups.design import Design
from verhulst.groups.inference.dunnett import LargestT
from verhulst.groups.inference.profile import Profile, is_profiled
from verhulst.groups.inference.quantities import ByGroup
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
    plain = _Differences(quantity, pairs, logged=False)
    logs = _Differences(quantity, pairs, logged=True) if quantity.is_positive else None
    tested = logs if logs and quantity.logged else plain
    with np.errstate(all="ignore"):
        statistics = tested.statistics()
        made = np.isfinite(statistics)
        count, errors = int(made.sum()), tested.errors
        correlations = (tested.covariance / errors / errors[:, None])[made][:, made]
        mean = (correlations.sum() - count) / max(count * (count - 1), 1)
        largest = LargestT(count, mean, tested.df)
        quantile = largest.quantile(level)
        differences = plain.with_ends(quantile)
        ratios = np.exp(logs.with_ends(quantile)) if logs else differences * math.nan
    p = LargestT(1, 0.0, tested.df).exceeds(statistics), largest.exceeds(statistics)
    return np.column_stack([differences, ratios, *p])


class _Differences:
    """Of a quantity, or of its logarithm, for each pair."""

    def __init__(self, quantity: ByGroup, pairs: Integers, logged: bool) -> None:
        (values, spread), (own, control) = quantity.between(logged), pairs.T
        rows = spread.covariance[own] - spread.covariance[control]
        self.values, self.df = values[own] - values[control], spread.df
        self.covariance = rows[:, own] - rows[:, control]
        self.errors = np.sqrt(np.abs(np.diag(self.covariance)))
        self._profiles: dict[int, Profile] = {}
        names = quantity.covariance.model.design.problem.parameters.names
        if quantity.name in names and is_profiled(quantity.covariance):
            j = names.index(quantity.name)
            for i in np.flatnonzero(np.isfinite(self.values)).tolist():
                self._profiles[i] = Profile(quantity.covariance, j, own[i], control[i], logged)

    def statistics(self) -> Floats:
        found = self.values / self.errors
        for i, profile in self._profiles.items():
            found[i] = found[i] if math.isnan(size := profile.statistic(0.0)) else size
        return np.asarray(found)

    def with_ends(self, quantile: float) -> Floats:
        """A row for each: the value, and the ends of its interval."""
        reaches = np.outer(quantile * self.errors, (-1, 1))
        found = np.column_stack([self.values, self.values[:, None] + reaches])
        for i, profile in self._profiles.items():
            found[i, 1:] = [profile.end(quantile, reach) for reach in reaches[i]]
        return np.asarray(found)
