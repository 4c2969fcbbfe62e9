"""Replicate wells together: means with intervals, and differences from a control."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.common.errors import unknown
from verhulst.plates.controls import Key, Match, condition_name, label_text, match_controls
from verhulst.uncertainty.confidence import student_quantile
from verhulst.uncertainty.dunnett import adjusted

_NOT_A_CONDITION = re.compile(
    r"(bio|tech)?[a-z]*[ _.-]?(rep|replicate|replicates|repeat)([ _.-]?(id|no|number))?"
    r"|well|row|col|column|plate|file|colou?r",
    re.IGNORECASE,
)
_FIGURES = ["quantity", "wells", "n", "mean", "low", "high"]
_CONTRASTS = ["control", "difference", "difference_low", "difference_high", "p", "p_adjusted"]
_TAKEN = {"condition", *_FIGURES, *_CONTRASTS, "undetermined", "note"}


class Replicates(NamedTuple):
    """The wells that count towards conditions."""

    groups: Mapping[Key, pd.DataFrame]  # the rows of each condition's wells
    by: list[str]  # the labels that make a condition
    left_out: pd.DataFrame  # for each well and quantity, whether the value is undetermined


def condition_columns(labels: pd.DataFrame, by: str | Sequence[str] | None) -> list[str]:
    """The label columns that make a condition: those named, or those that wells differ in and
    that do not just count replicates or name each well."""
    offered = [name for name in labels.columns if name != "series"]
    if by is not None:
        chosen = [by] if isinstance(by, str) else list(by)
        for name in chosen:
            if name not in offered:
                raise unknown("label", name, offered)
        return chosen
    offered = [name for name in offered if not _NOT_A_CONDITION.fullmatch(str(name))]
    kinds = {name: labels[name].nunique(dropna=False) for name in offered}
    return [name for name in offered if 1 < kinds[name] < len(labels)] or offered[:1]


def replicate_groups(wells: pd.DataFrame, by: list[str]) -> dict[Key, pd.DataFrame]:
    """The wells of each condition, without those that the layout does not describe."""
    if not by:
        return {}
    groups = {
        tuple(map(label_text, key)): rows
        for key, rows in wells.groupby(by, sort=False, dropna=False)
    }
    return {key: rows for key, rows in groups.items() if any(key)}


def summarise(
    groups: Mapping[Key, pd.DataFrame],
    by: list[str],
    left_out: pd.DataFrame,
    control: Any,
    level: float,
) -> pd.DataFrame:
    """A row for each condition and quantity. `left_out` has a column for each quantity, which says
    in which wells it is undetermined."""
    matches = {} if control is None else match_controls(list(groups), by, control)
    tables = []
    for quantity, undetermined in left_out.items():
        values = {key: rows[quantity].dropna().to_numpy(float) for key, rows in groups.items()}
        table = pd.DataFrame(
            [
                (quantity, len(groups[key]), each.size, *_mean(each, level))
                for key, each in values.items()
            ],
            columns=_FIGURES,
        )
        if matches:
            table[_CONTRASTS] = _contrasts(values, matches, level)
        table["undetermined"] = [undetermined.loc[rows.index].sum() for rows in groups.values()]
        if matches:
            table["note"] = [_why_untested(key, values, matches) for key in groups]
        for place, name in enumerate(by):
            title = f"{name}_label" if name in _TAKEN else name
            table.insert(place, title, [rows[name].iloc[0] for rows in groups.values()])
        table.insert(0, "condition", [condition_name(key) for key in groups])
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _mean(values: Floats, level: float) -> tuple[float, float, float]:
    if values.size < 2:
        return values[0] if values.size else math.nan, math.nan, math.nan
    half = student_quantile(level, values.size - 1) * values.std(ddof=1) / math.sqrt(values.size)
    return values.mean(), values.mean() - half, values.mean() + half


def _why_untested(key: Key, values: Mapping[Key, Floats], matches: Mapping[Key, Match]) -> str:
    """Empty if the condition has a p value, or is a control with something to compare."""
    control, why_not = matches[key]
    if control is None:
        return why_not
    if control == key:
        alone = all(each.control == other for other, each in matches.items())
        return "every condition is a control" if alone else ""
    own, other = values[key], values[control]
    if not own.size or not other.size:
        return "no well of the control has a value" if own.size else "no well has a value"
    if min(own.size, other.size) < 2:
        return "a test needs two wells with a value on each side"
    return "" if np.ptp(own) or np.ptp(other) else "the replicates do not vary"


def _contrasts(
    values: Mapping[Key, Floats], matches: Mapping[Key, Match], level: float
) -> pd.DataFrame:
    """Welch's test, with Dunnett's adjustment of both p and the intervals."""
    rows = []
    for key, own in values.items():
        control = matches[key].control
        other = values[control] if control and control != key else np.empty(0)
        difference = own.mean() - other.mean() if own.size and other.size else math.nan
        a = b = df = math.nan
        if min(own.size, other.size) > 1 and (np.ptp(own) or np.ptp(other)):
            a, b = own.var(ddof=1) / own.size, other.var(ddof=1) / other.size
            df = (a + b) ** 2 / (a**2 / (own.size - 1) + b**2 / (other.size - 1))
        rows.append((difference, math.sqrt(a + b), df, math.sqrt(b / (a + b))))
    differences, errors, dfs, shared = np.array(rows).T
    names = np.array([condition_name(matches[key].control or ()) for key in values])
    correlations = np.outer(shared, shared) * (names == names[:, None])
    np.fill_diagonal(correlations, 1)
    *p, quantiles = adjusted(differences / errors, dfs, correlations, level)
    ends = differences - quantiles * errors, differences + quantiles * errors
    return pd.DataFrame(dict(zip(_CONTRASTS, (names, differences, *ends, *p), strict=True)))
