"""Each group against its control, as a difference and as a ratio."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import TINY, Floats, Integers
from verhulst.common.errors import InputError
from verhulst.groups.design import Design
from verhulst.groups.inference.profile import Profile, is_profiled
from verhulst.groups.inference.quantities import ByGroup
from verhulst.plates.controls import match_controls
from verhulst.uncertainty.dunnett import adjusted

_COLUMNS = [
    *("group", "control", "quantity", "difference", "difference_low", "difference_high"),
    *("ratio", "ratio_low", "ratio_high", "p", "p_adjusted"),
]
_AROUND = np.linspace(0, 2 * math.pi, 2000)  # finds an extreme to a millionth of its reach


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
        correlations = tested.covariance / tested.errors / tested.errors[:, None]
        *p, quantile = adjusted(tested.statistics(), tested.df, correlations, level)
        differences = plain.with_ends(quantile)
        if tested is logs and not logs.profiles:
            differences[:, 1:] = logs.plain_ends(quantile)
        ratios = np.exp(logs.with_ends(quantile)) if logs else differences * math.nan
        if logs and tested is plain and not plain.profiles:
            ratios[:, 1:] = plain.ratio_ends(quantile)
    return np.column_stack([differences, ratios, *p])


class _Differences:
    """Of a quantity, or of its logarithm, for each pair."""

    def __init__(self, quantity: ByGroup, pairs: Integers, logged: bool) -> None:
        (values, spread), (own, control) = quantity.between(logged), pairs.T
        rows = spread.covariance[own] - spread.covariance[control]
        self.values, self.df = values[own] - values[control], spread.df_between(own, control)
        self._pairs = values[pairs], spread.covariance[pairs[:, :, None], pairs[:, None, :]]
        self.covariance = rows[:, own] - rows[:, control]
        self.errors = np.sqrt(np.abs(np.diag(self.covariance)))
        self.profiles: dict[int, Profile] = {}
        names = quantity.covariance.model.design.problem.parameters.names
        if quantity.name in names and is_profiled(quantity.covariance):
            j = names.index(quantity.name)
            for i in np.flatnonzero(np.isfinite(self.values)).tolist():
                self.profiles[i] = Profile(quantity.covariance, j, own[i], control[i], logged)

    def statistics(self) -> Floats:
        found = self.values / self.errors
        for i, profile in self.profiles.items():
            found[i] = found[i] if math.isnan(size := profile.statistic(0.0)) else size
        return np.asarray(found)

    def with_ends(self, quantile: Floats) -> Floats:
        """A row for each: the value, and the ends of its interval."""
        reaches = np.outer(quantile * self.errors, (-1, 1))
        found = np.column_stack([self.values, self.values[:, None] + reaches])
        for i, profile in self.profiles.items():
            found[i, 1:] = [profile.end(quantile[i], reach) for reach in reaches[i]]
        return np.asarray(found)

    def plain_ends(self, quantile: Floats) -> Floats:
        """From logarithms, the ends for each plain difference: its extremes over the confidence
        ellipse of the pair. Unlike the delta method's, they hold 0 just when the ratio's hold 1."""
        centres, covariances = self._pairs
        a, b = np.sqrt(np.abs(np.diagonal(covariances, axis1=1, axis2=2))).T[:, :, None]
        lag = np.arccos(np.clip(covariances[:, :1, 1] / np.maximum(a * b, TINY), -1, 1))
        own = np.exp(centres[:, :1] + quantile[:, None] * a * np.cos(_AROUND))
        around = own - np.exp(centres[:, 1:] + quantile[:, None] * b * np.cos(_AROUND + lag))
        return np.column_stack([around.min(axis=1), around.max(axis=1)])

    def ratio_ends(self, quantile: Floats) -> Floats:
        """Fieller's confidence limits for the ratio of each group's value to its control's. Unlike
        limits from logarithms, they include 1 exactly when those of the difference include 0."""
        centres, covariances = self._pairs
        terms = centres[:, :, None] * centres[:, None] - quantile[:, None, None] ** 2 * covariances
        own, cross, control = terms[:, 0, 0], terms[:, 0, 1], terms[:, 1, 1]
        root = np.sqrt(cross**2 - own * control)
        low = np.where(own > 0, own / (cross + root), 0.0)
        high = np.where(control > 0, (cross + root) / control, np.inf)
        return np.where(np.isnan(cross)[:, None], np.nan, np.column_stack([low, high]))
