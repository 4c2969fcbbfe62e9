"""Choosing the column that holds the times."""

import re
from dataclasses import dataclass, field
from itertools import chain, filterfalse
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.reading.cells import headings
from verhulst.reading.cells.cell import number_of
from verhulst.reading.cells.dates import are_years, month_number
from verhulst.reading.cells.headings import fold, is_identity, means_time, time_strength
from verhulst.reading.cells.kinds import NUMBER, TEXT, TIME, TYPO
from verhulst.reading.locate.raw_table import Column, RawTable, titles
from verhulst.reading.parse.times import ParsedTimes
from verhulst.reading.roles.composite_times import combined_times
from verhulst.reading.roles.roles import determines

_SAMPLE = 5000  # rows: enough to show whether a column is ordered
_STEP_JITTER = 0.03  # steps within this share of the usual one count as equal to it
_REGULAR, _VERY_REGULAR = 0.5, 0.9  # shares of equal steps: to be plausible, and to beat a rival
_MOST_RESTARTS = 1 / 3  # of the steps, since a series has three readings or more
_FEWEST_TO_SWAP = 5  # evenly spaced numbers, to suggest that the second column is the time
_SYMBOL = 3  # characters: a name so short, such as h or min, may mean anything
_LEADING = 50  # columns: the time is among the first
_LIKE_A_TIME = r"\d:\d\d|\d+([-/.])\w+\1\d+|\d [^\W\d_]{3,}\.?,? \d{4}"


@dataclass(frozen=True)
class TimeAxis:
    """The times of the rows, the columns they came from, and columns that only restate them."""

    times: ParsedTimes
    columns: list[Column]
    restated: list[Column] = field(default_factory=list)


def choose_axis(table: RawTable, free: list[Column]) -> TimeAxis | None:
    """The time axis among the `free` columns, or None if the rows are simply in order."""
    options = table.context.options
    varied = [column for column in free if not column.is_constant] or free
    named = [column for column in varied if _is_named_time(column)]
    if options.time is not None:
        column = table.find(options.time, "time")
        return TimeAxis(table.times(column), [column], _restating(table, column, named))
    if options.interval is not None and not named:
        return None
    if combined := combined_times(table, free, named):
        times, used = combined
        return TimeAxis(times, used, [column for column in named if column not in used])
    if len(named) > 1 and not options.value and {c for c in varied if c.kind == NUMBER} <= {*named}:
        # One of them must be the readings, as an age by year is.
        named = [min(named, key=lambda c: (c.kind != TIME, fold(c.name) not in headings.YEARS))]
    chosen = _finest(table, named) if named else _by_structure(table, varied)
    if chosen is None:
        return None
    restated = _restating(table, chosen, named) + _elapsed(table.times(chosen).values, varied)
    return TimeAxis(table.times(chosen), [chosen], restated)


def counts_rows(column: Column) -> bool:
    """Whether `column` only numbers the rows."""
    if column.kind != NUMBER or not headings.is_row_number(str(column.header)):
        return False
    numbers = _sample(column)
    steps = np.diff(numbers)
    if "row" in column.name.lower():
        return bool((steps > 0).all())
    return numbers[0] in (0, 1) and bool((steps == 1).all())


def _is_named_time(column: Column) -> bool:
    if column.kind == TEXT:
        return means_time(column.name) and any(map(month_number, column.texts[:2]))
    return column.kind == TIME or (column.kind == NUMBER and means_time(column.name))


def _restating(table: RawTable, time: Column, named: list[Column]) -> list[Column]:
    """Those of `named` that are the time over again: a day count or a week beside a date."""
    t = table.times(time).values

    def restates(column: Column) -> bool:
        if column.kind != NUMBER or (t.dtype.kind == "M" and fold(column.name) in headings.PERIODS):
            return True
        cells = column.data[np.argsort(t[:_SAMPLE], kind="stable")]
        steps = np.diff(_sample(Column("", "", cells)))
        return bool((steps >= 0).all() or (steps <= 0).all())

    return [column for column in named if column is not time and restates(column)]


def _elapsed(t: NDArray[Any], columns: list[Column]) -> list[Column]:
    """Columns such as "hours since start", which count the dates `t` over again."""
    rows = np.flatnonzero(pd.notna(t[:_SAMPLE]))
    if t.dtype.kind != "M" or len(rows) < _FEWEST_TO_SWAP:
        return []
    hours = (t[rows] - t[rows[0]]) / np.timedelta64(1, "h")

    def is_elapsed(column: Column) -> bool:
        unit = headings.hours_per_unit(column.name)
        if column.kind != NUMBER or not unit or means_time(column.name):
            return False
        own = unit * column.rough[rows]
        if not np.isfinite(own).all():
            return False
        return bool(np.allclose(own - own[0], hours, rtol=0, atol=_STEP_JITTER * np.ptp(hours)))

    return [*filter(is_elapsed, columns[:_LEADING])]


def _finest(table: RawTable, named: list[Column]) -> Column:
    """The time column that fixes all the others, as a date fixes its year."""
    if len(named) == 1 or len({fold(str(column.header)) for column in named}) == 1:
        return named[0]
    ranked = sorted(named, key=lambda column: (-len(column.texts), column.kind != TIME))
    leading = named[0]
    # A date leads even where a later column, such as hours worked, happens to vary more.
    for best in (leading, ranked[0]) if leading.kind == TIME else (ranked[0],):
        is_orderly = best is leading or best.kind == TIME or _regularity(_sample(best)) >= _REGULAR
        if is_orderly and all(determines(best.coded[0], other) for other in named):
            return best
    if any(all(column.filled[other.filled].all() for other in named) for column in named) and any(
        not column.filled.all() for column in named
    ):
        return leading
    raise _ask(table, named)


def _by_structure(table: RawTable, columns: list[Column]) -> Column | None:
    """The time column where no name settles it."""
    numeric = [column for column in columns if column.kind == NUMBER]
    needed = 1 if table.context.options.value else 2
    if unread := _unread_times(columns, numeric, needed):
        return unread  # reading it will say what is wrong with it
    if len(numeric) < needed:
        if any(c.kind in (TEXT, TYPO) and 2 * len(c.texts) > len(c.data) > 1 for c in columns):
            raise _ask(table, columns, "no column seems to hold times.")
        return None
    if letter := [column for column in numeric if column.name in ("x", "t")]:
        return letter[0]
    counters = [column for column in numeric[:1] if table.has_header and counts_rows(column)]
    for unlikely in (counters, [column for column in numeric if is_identity(column.name)]):
        if len(rest := [*filterfalse(set(unlikely).__contains__, numeric)]) >= needed:
            numeric = rest
    hinted = [
        c for c in numeric if time_strength(c.name) and (c is numeric[0] or len(c.name) > _SYMBOL)
    ]
    likely = chain(
        (column for column in hinted if is_ordered_in_runs(column)),
        (column for column in numeric if _is_years(_sample(column))),
    )
    if found := next(likely, None):
        return found
    if (
        any(c is not numeric[0] and headings.hours_per_unit(c.name) for c in hinted)
        and _regularity(_sample(numeric[0])) < _VERY_REGULAR
    ):
        raise _ask(table, numeric)
    if counters and counters[0] not in numeric and _regularity(_sample(numeric[0])) < _VERY_REGULAR:
        raise _ask(table, counters + numeric)
    return _first_if_plausible(table, numeric, needed)


def _first_if_plausible(table: RawTable, numeric: list[Column], needed: int) -> Column:
    first = _sample(numeric[0])
    if len(numeric) == needed:
        last = _sample(numeric[-1])
        is_even = _regularity(last) == 1 and _regularity(first) < _REGULAR
        is_alone_in_order = _is_sorted(last) and not _is_ordered(first)
        if (
            needed == 2
            and _is_ordered(last)
            and [*map(headings.means_reading, (c.name for c in numeric))] == [True, False]
            and (is_even or last[0] == 0 or is_alone_in_order)
        ):
            return numeric[-1]
        if len(last) < _FEWEST_TO_SWAP or not (is_even or is_alone_in_order):
            return numeric[0]
    elif (
        len(first) > 1 + (not table.has_header)
        and _is_ordered(first)
        and not headings.means_reading(numeric[0].name)
        and (_regularity(first) >= _REGULAR or first[0] == 0 or not table.has_header)
    ):
        return numeric[0]
    raise _ask(table, numeric)


def _ask(table: RawTable, columns: list[Column], cause: str = "") -> InputError:
    """The question of which column is the time. A step is offered only if none can be."""
    possible = [c for c in columns[:_LEADING] if _may_be_time(c)]
    cause = cause or f"the time could be {titles(columns, 8)}."
    if possible:
        return table.error(cause, "Choose with {time}.", time=columns)
    remedy = "Name one with {time}, or pass {interval} if the rows are equally spaced."
    return table.error(cause, remedy, time=columns)


def _may_be_time(column: Column) -> bool:
    if column.kind != NUMBER:
        return column.kind == TIME or bool(time_strength(column.name))
    numbers = _sample(column)
    is_even = len(numbers) >= _FEWEST_TO_SWAP and _regularity(numbers) >= _VERY_REGULAR
    return (
        bool(time_strength(column.name))
        or (is_even and not counts_rows(column))
        or _is_years(numbers)
    )


def _unread_times(columns: list[Column], numeric: list[Column], needed: int) -> Column | None:
    """A column of text that is meant as the times, in a spelling that is not known."""
    has_others = any(time_strength(c.name) or _is_years(_sample(c)) for c in numeric[:_LEADING])
    for column in (each for each in columns if each.kind in (TEXT, TYPO)):
        strength, texts = time_strength(column.name), column.texts[:_SAMPLE]
        if strength and len(numeric) < needed + (strength == 2):
            return column
        pattern = r"\d" if strength == 2 else _LIKE_A_TIME
        is_like = 2 * sum(bool(re.search(pattern, text)) for text in texts) > len(texts) > 2
        is_rivalled = len(numeric) >= needed and _regularity(_sample(numeric[0])) >= _VERY_REGULAR
        if is_like and not has_others and not is_rivalled:
            return column
    return None


def _sample(column: Column) -> Floats:
    cells = column.data[:_SAMPLE]
    numbers = np.array(cells if column.is_typed else [*map(number_of, cells)], dtype=np.float64)
    numbers = numbers[np.isfinite(numbers)]
    return numbers if len(numbers) else np.zeros(1)


def _is_ordered(numbers: Floats, may_restart: bool = False) -> bool:
    """Whether the numbers run one way, apart from where a new series starts.

    That shows as a number seen before or, if they `may_restart`, as a leap back to the beginning.
    """
    steps = np.diff(numbers)
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    restarts = len(numbers) - len(np.unique(numbers))
    if may_restart:
        restarts = max(restarts, int(np.count_nonzero(steps < -np.ptp(numbers) / 2)))
    is_few = min(rises, falls) <= min(restarts, len(numbers) * _MOST_RESTARTS)
    return bool(rises + falls) and bool(is_few)


def is_ordered_in_runs(column: Column) -> bool:
    """Whether `column` runs one way within each series, as times do."""
    return _is_ordered(_sample(column), may_restart=True)


def _is_sorted(numbers: Floats) -> bool:
    return bool((np.diff(numbers) > 0).all())


def _is_years(numbers: Floats) -> bool:
    return are_years(numbers) and _is_ordered(numbers) and _regularity(numbers) >= _REGULAR


def _regularity(numbers: Floats) -> float:
    """The share of the steps that are of the usual size."""
    steps = np.abs(np.diff(numbers))
    steps = steps[steps > 0]
    return (
        float(np.isclose(steps, np.median(steps), rtol=_STEP_JITTER).mean()) if len(steps) else 0.0
    )
