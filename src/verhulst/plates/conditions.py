"""Replicate wells together: means with intervals, and differences from a control."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError, unknown
from verhulst.common.text import listed
from verhulst.uncertainty.confidence import student_quantile

_NOT_A_CONDITION = re.compile(
    r"(bio|tech)?[a-z]*[ _.-]?(rep|replicate|replicates|repeat)([ "
    r"_.-]?(id|no|number))?|well|row|col|column|plate|file|colou?r",
    re.IGNORECASE,
)
_FIGURES = ["quantity", "wells", "n", "mean", "low", "high"]
_CONTRASTS = ["control", "difference", "difference_low", "difference_high", "p", "p_adjusted"]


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


def condition_name(key: Sequence[Any]) -> str:
    return "/".join(_text(part) for part in key if _text(part))


def replicate_groups(wells: pd.DataFrame, by: list[str]) -> dict[tuple[str, ...], pd.DataFrame]:
    """The wells of each condition, without those that the layout does not describe."""
    groups = {
        tuple(map(_text, key)): rows for key, rows in wells.groupby(by, sort=False, dropna=False)
    }
    return {key: rows for key, rows in groups.items() if any(key)}


def summarise(
    wells: pd.DataFrame, by: list[str], quantities: Sequence[str], control: Any, level: float
) -> pd.DataFrame:
    """A row for each condition and quantity. Differences use Welch's test, with Holm's correction
    of p, and Bonferroni's of the intervals, over the comparisons of each quantity."""
    groups = replicate_groups(wells, by)
    controls = {} if control is None else _controls(list(groups), by, control)
    tables = []
    for quantity in quantities:
        values = {key: rows[quantity].dropna().to_numpy(float) for key, rows in groups.items()}
        table = pd.DataFrame(
            [
                (quantity, len(groups[key]), each.size, *_mean(each, level))
                for key, each in values.items()
            ],
            columns=_FIGURES,
        )
        if controls:
            table[_CONTRASTS] = _contrasts(values, controls, level)
        for place, name in enumerate(by):
            title = f"{name}_label" if name in (*_FIGURES, *_CONTRASTS, "condition") else name
            table.insert(place, title, [rows[name].iloc[0] for rows in groups.values()])
        table.insert(0, "condition", [condition_name(key) for key in groups])
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _text(value: Any) -> str:
    return "" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)


def _mean(values: Floats, level: float) -> tuple[float, float, float]:
    if values.size < 2:
        return values[0] if values.size else math.nan, math.nan, math.nan
    half = student_quantile(level, values.size - 1) * values.std(ddof=1) / math.sqrt(values.size)
    return values.mean(), values.mean() - half, values.mean() + half


def _controls(keys: list[tuple[str, ...]], by: list[str], control: Any) -> dict[Any, Any]:
    """For each condition, its control: itself with the labels that `control` names replaced."""
    wanted = _control_labels(keys, by, control)
    matching = [
        key for key in keys if all(key[by.index(name)] == text for name, text in wanted.items())
    ]
    if not matching:
        raise unknown("control", control, dict.fromkeys(map(condition_name, keys)))
    if len(matching) == 1:
        return dict.fromkeys(keys, matching[0])
    return {
        key: tuple(wanted.get(name, part) for name, part in zip(by, key, strict=True))
        for key in keys
    }


def _control_labels(keys: list[tuple[str, ...]], by: list[str], control: Any) -> dict[str, str]:
    text = _text(control) if not isinstance(control, Mapping) else ""
    whole = [key for key in keys if condition_name(key) == text]
    if whole:
        return dict(zip(by, whole[0], strict=True))
    if "=" in text:
        control = dict(part.partition("=")[::2] for part in text.split(","))
    if isinstance(control, Mapping):
        for name in control:
            if name.strip() not in by:
                raise unknown("condition label", name, by)
        return {name.strip(): _text(value).strip() for name, value in control.items()}
    holders = [name for j, name in enumerate(by) if any(key[j] == text for key in keys)]
    if len(holders) > 1:
        raise InputError(
            f'The control "{text}" is a value of {listed(holders)}. Write {holders[0]}={text}.'
        )
    return {(holders or by)[0]: text}


def _contrasts(
    values: Mapping[Any, Floats], controls: Mapping[Any, Any], level: float
) -> pd.DataFrame:
    from scipy.special import stdtr, stdtrit

    rows = []
    for key, own in values.items():
        other = values.get(controls[key], np.empty(0)) if controls[key] != key else np.empty(0)
        difference = own.mean() - other.mean() if own.size and other.size else math.nan
        error = df = math.nan
        if min(own.size, other.size) > 1 and (np.ptp(own) or np.ptp(other)):
            a, b = own.var(ddof=1) / own.size, other.var(ddof=1) / other.size
            error = math.sqrt(a + b)
            df = (a + b) ** 2 / (a**2 / (own.size - 1) + b**2 / (other.size - 1))
        rows.append((difference, error, df))
    differences, errors, freedoms = np.array(rows).T
    p = 2 * stdtr(freedoms, -np.abs(differences / errors))
    count = int(np.count_nonzero(~np.isnan(p))) or 1
    order, adjusted = np.argsort(p), np.empty(p.size)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * (count - np.arange(p.size))), 1)
    half = stdtrit(freedoms, 1 - (1 - level) / (2 * count)) * errors
    names = [condition_name(controls[key]) for key in values]
    columns = names, differences, differences - half, differences + half, p, adjusted
    return pd.DataFrame(dict(zip(_CONTRASTS, columns, strict=True)))
