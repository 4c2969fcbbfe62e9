"""Finding the columns that tell one series from another in a long table."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from verhulst.common.arrays import Integers, Mask
from verhulst.reading.cells.cell import number_of
from verhulst.reading.cells.headings import is_identity, tokens
from verhulst.reading.cells.instrument import is_plate_axis
from verhulst.reading.cells.kinds import NUMBER
from verhulst.reading.locate.raw_table import Column
from verhulst.reading.roles.roles import group_codes

_NAMING = ("series", "well", "entity", "location", "name", "country")
_SAMPLE = 2000  # rows: enough to show whether a column repeats
_MOSTLY_DISTINCT = 0.75  # with this share of different cells, a column holds readings, not keys
_AT_RESTARTS = 0.8  # the least share of a key's changes that fall where time starts again
_COMPLETE = 0.9  # the least share of all pairs of a key and a time that a crossed design has
_ROWS_PER_KEY = 4  # a numbered series with fewer readings is likelier a coincidence
_SPARSE = 8  # codes per row, beyond which hashing beats a table of flags


def find_keys(columns: list[Column], t: NDArray[Any], leading: set[Column]) -> list[Column]:
    """The fewest of `columns` that part the rows into series. `leading` stand before the time."""
    rows = len(t)
    varied = [column for column in columns if not column.is_constant]
    if not varied or (len(varied) == 1 and _names_runs(varied[0], leading)):
        return varied
    moments = pd.factorize(t, use_na_sentinel=False)[0]
    timed = np.asarray(pd.notna(t))

    def repeats(keys: Sequence[Column]) -> int:
        pairs = group_codes(keys, rows) * (int(moments.max()) + 1) + moments
        return int(timed.sum()) - _count_distinct(pairs if timed.all() else pairs[timed])

    is_repeated = repeats([]) > 0
    possible = {c for c in varied if is_repeated and _could_be_key(c, t, moments, leading)}
    keys = [column for column in varied if column in possible or _names_runs(column, leading)]
    if len(keys) > 1 or (keys and not _names_runs(keys[0], leading)):
        keys = _fewest(keys, leading, repeats)
    if is_repeated and (spare := [c for c in varied if c not in keys]) and repeats(keys):
        last = next((c for c in spare if _is_whole_and_few(c) and not repeats([*keys, c])), None)
        keys += [last] if last else []
    return [column for column in columns if column in keys]


def fewest_naming(keys: list[Column], rows: int) -> list[Column]:
    """`keys` without those that the others fix, as a country fixes its code."""
    groups = group_codes(keys, rows).max(initial=0) + 1
    alone = [key for key in keys if len(key.texts) == groups]
    if alone:
        return [min(alone, key=_rank)]
    for key in sorted(keys, key=lambda key: key.kind == NUMBER)[::-1]:
        rest = [other for other in keys if other is not key]
        if group_codes(rest, rows).max() + 1 == groups:
            keys = rest
    return keys


def filled_down(column: Column, t: NDArray[Any]) -> Column | None:
    """A column of merged cells, which names each series on its first row only, filled in."""
    filled = column.filled
    if not filled[0] or not 2 <= np.count_nonzero(filled) <= len(filled) / 2:
        return None
    restarts = np.flatnonzero(_restarts(t)) + 1
    if not filled[1:].any() or not np.isin(np.flatnonzero(filled)[1:], restarts).all():
        return None
    source = np.maximum.accumulate(np.where(filled, np.arange(len(filled)), 0))
    return replace(column, data=column.data[source])


def _fewest(
    keys: list[Column], leading: set[Column], repeats: Callable[[list[Column]], int]
) -> list[Column]:
    least = repeats(keys)
    keys = fewest_naming(keys, len(keys[0].data))
    for key in reversed(keys.copy()):
        rest = [other for other in keys if other is not key]
        if not _names_runs(key, leading) and repeats(rest) == least:
            keys = rest
    return keys


def _rank(key: Column) -> tuple[int, bool, bool]:
    words = [word for word in tokens(key.name) if word in _NAMING]
    is_code = "code" in tokens(key.name)
    place = _NAMING.index(words[0]) if words and not is_code else len(_NAMING)
    return 1 if key.holds_wells and place > 1 else place, not key.filled.all(), is_code


def _is_named_key(column: Column) -> bool:
    """Whether its name marks `column` as a key. Numbers under "Sample 2" are its readings."""
    return is_identity(column.name) and not (column.kind == NUMBER and column.name[-1].isdigit())


def _names_runs(column: Column, leading: set[Column]) -> bool:
    """Whether `column` names series even if their times never overlap."""
    is_named = _is_named_key(column) or column.holds_wells or is_plate_axis(column.name)
    if not (is_named or (column in leading and column.kind != NUMBER)):
        return False
    codes, rows = column.coded[0], len(column.data)
    if len(column.texts) > (rows - 1 if is_named else rows / 2) or not column.filled.all():
        return False
    return is_named or int((codes[1:] != codes[:-1]).sum()) == len(column.texts) - 1


def _could_be_key(column: Column, t: NDArray[Any], moments: Integers, leading: set[Column]) -> bool:
    rows = len(t)
    if column.kind == NUMBER and not _is_whole(column) and _is_mostly_distinct(column):
        return False
    codes, levels = column.coded[0], len(column.texts)
    if levels > _MOSTLY_DISTINCT * rows:
        return False
    if column.kind != NUMBER or _is_named_key(column):
        return column in leading or 2 * column.filled.sum() > rows
    changes = codes[1:] != codes[:-1]
    if _restarts(t)[changes].mean() >= _AT_RESTARTS and 2 * changes.sum() < rows:
        return True
    times = int(moments.max()) + 1
    return times > 2 and _count_distinct(codes * times + moments) >= _COMPLETE * levels * times


def _restarts(t: NDArray[Any]) -> Mask:
    """Where time steps the opposite way from usual, as it does when a new series starts."""
    rises, falls = t[1:] > t[:-1], t[1:] < t[:-1]
    return np.asarray(falls if rises.sum() >= falls.sum() else rises)


def _is_whole(column: Column) -> bool:
    return all((number_of(cell) or 0) % 1 == 0 for cell in column.data[:_SAMPLE].tolist())


def _is_mostly_distinct(column: Column) -> bool:
    sample = column.data[:_SAMPLE]
    return len(pd.unique(sample)) > _MOSTLY_DISTINCT * len(sample)


def _is_whole_and_few(column: Column) -> bool:
    if column.kind != NUMBER or not _is_whole(column) or not column.filled.all():
        return False
    return _ROWS_PER_KEY * len(column.texts) <= len(column.data)


def _count_distinct(codes: Integers) -> int:
    if not len(codes) or codes.max() > _SPARSE * len(codes):
        return len(pd.unique(codes))
    seen = np.zeros(codes.max() + 1, dtype=bool)
    seen[codes] = True
    return int(seen.sum())
