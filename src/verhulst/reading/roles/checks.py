"""Checking the keys against the readings: a series is neither cut up nor pooled with others."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from verhulst.common.arrays import Floats, Integers
from verhulst.reading.cells.dates import month_number
from verhulst.reading.cells.headings import is_identity, time_strength
from verhulst.reading.cells.kinds import EMPTY, NUMBER, TIME
from verhulst.reading.cells.wells import well_name
from verhulst.reading.context import quoted
from verhulst.reading.locate.raw_table import Column, RawTable
from verhulst.reading.roles.roles import determines, group_codes

_CANDIDATES = 30  # columns: a long table has its keys among the first
_MOST_LEVELS = 2000  # of a key that nothing in its name marks; a 1536-well plate fits
_ROWS_PER_LEVEL = 4  # with fewer readings, a would-be series is likelier a coincidence
_BALANCED = 0.5  # the least that the shortest series has of the longest's readings
_IN_TURN = 0.8  # the least share of rows that follow the round in which series are read
_SMOOTHER = 0.4  # the steps of series told apart are at most this share of those pooled
_BREAK = 2  # a step so many times any other is the start of another series
_REPEATS_LEFT = 0.1  # the share of repeated times that the right key may leave
_PERIOD = re.compile(r"[qstmw]\d\d?|h[12]", re.IGNORECASE)
_NUMBERED = re.compile(rf"(?!(?:{_PERIOD.pattern})$)(.*[^\W\d_])[\W_]*\d+", re.IGNORECASE)
_CYCLIC = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|[ap]m|day|night|morning|evening"
    r"|spring|summer|autumn|fall|winter|week(day|end)|lundi|lunes|montag|(星期|周).",
    re.IGNORECASE,
)


def checked_keys(
    table: RawTable, keys: list[Column], spare: list[Column], t: NDArray[Any], readings: Column
) -> list[Column]:
    """`keys` without any that only changes with time, and with any of `spare` that they miss."""
    for key in keys[::-1]:
        rest = [other for other in keys if other is not key]
        if _is_era(key, rest, t, readings):
            table.context.note(
                f"{quoted(key.name)} only changes with time, so it does not name series. "
                "If it should, pass it to --by."
            )
            keys = rest
    candidates = [c for c in spare[:_CANDIDATES] if c not in keys and _is_balanced(c)]
    for column in candidates:
        groups = group_codes(keys, len(t))
        if determines(groups, column) or not _overlaps(column, t):
            continue
        finer = group_codes([*keys, column], len(t))
        if repeats := _repeats(groups, t):
            if not table.context.options.value and _repeats(finer, t) <= _REPEATS_LEFT * repeats:
                cause = f"the times repeat, and {quoted(column.name)} may tell series apart."
                remedy = "If so, pass the keys to {by}; if not, pass the readings to {value}."
                raise table.error(cause, remedy, by=[*keys, column], value=[readings])
        elif _is_read_in_turn(column, groups, finer, t, readings):
            keys = sorted([*keys, column], key=lambda key: key.position)
    return keys


def _is_era(key: Column, rest: list[Column], t: NDArray[Any], readings: Column) -> bool:
    """Whether `key` names stretches of time, across which the readings carry on."""
    if is_identity(key.name) or key.holds_wells or _overlaps(key, t):
        return False
    before, after = _neighbours(groups := group_codes(rest, len(t)), t)
    changes = key.coded[0][after] != key.coded[0][before]
    if len(np.unique(groups[after[changes]])) > 1:  # several series pass through the same eras
        return True
    steps = np.abs(readings.rough[after] - readings.rough[before])
    spans = (t[after] - t[before]).astype(np.float64)
    known = np.isfinite(steps) & (spans > 0)
    across, within = changes & known, ~changes & known
    if not (across.any() and within.any()):
        return bool(across.any())
    # A long gap between two eras may hold a large step.
    allowed = _BREAK * steps[within].max() * np.maximum(spans[across] / spans[within].max(), 1)
    return bool(np.median(steps[across] - allowed) <= 0)


def _overlaps(column: Column, t: NDArray[Any]) -> bool:
    """Whether any two of the column's levels cover the same stretch of time."""
    spans = pd.Series(t).groupby(column.coded[0]).agg(["min", "max"]).dropna().sort_values("min")
    starts, ends = spans["min"].to_numpy(), spans["max"].to_numpy()
    return bool(((starts[1:] < ends[:-1]) | (starts[1:] == starts[:-1])).any())


def _is_balanced(column: Column) -> bool:
    """Whether `column` has a few levels, each on about as many rows."""
    sample = column.data[: _MOST_LEVELS * _ROWS_PER_LEVEL]
    if column.kind in (TIME, EMPTY) or _ROWS_PER_LEVEL * len(pd.unique(sample)) > len(sample):
        return False
    sizes = np.bincount(column.coded[0])
    return bool(len(sizes) > 1 and column.filled.all() and sizes.min() >= _BALANCED * sizes.max())


def _is_read_in_turn(
    column: Column, groups: Integers, finer: Integers, t: NDArray[Any], readings: Column
) -> bool:
    """Whether the levels of `column` are series, each of them read at times of its own."""
    if any(_CYCLIC.fullmatch(text) or month_number(text) for text in column.texts):
        return False
    codes, count = column.coded[0], len(column.texts)
    if (
        np.count_nonzero(codes[1:] != codes[:-1]) < count
    ):  # one after the other, each from the start
        return True
    order = np.lexsort((t, groups))
    is_round = (codes[order][count:] == codes[order][:-count]).mean() >= _IN_TURN
    if column.kind == NUMBER and (not is_round or time_strength(column.name)):
        return False
    if all(map(well_name, column.texts)) and not all(map(_PERIOD.fullmatch, column.texts)):
        return True
    stems = {match and match[1] for match in map(_NUMBERED.fullmatch, column.texts)}
    if len(stems) == 1 and None not in stems:
        return True
    pooled, apart = (_mean_step(each, t, readings.rough) for each in (groups, finer))
    return apart <= _SMOOTHER * pooled


def _neighbours(groups: Integers, t: NDArray[Any]) -> tuple[Integers, Integers]:
    """Each pair of rows that follow one another in time within a group."""
    order = np.lexsort((t, groups))
    within = groups[order][1:] == groups[order][:-1]
    return order[:-1][within], order[1:][within]


def _repeats(groups: Integers, t: NDArray[Any]) -> int:
    before, after = _neighbours(groups, t)
    return int(np.count_nonzero(t[before] == t[after]))


def _mean_step(groups: Integers, t: NDArray[Any], y: Floats) -> float:
    before, after = _neighbours(groups, t)
    steps = np.abs(y[after] - y[before])
    return float(steps[np.isfinite(steps)].mean()) if np.isfinite(steps).any() else np.nan
