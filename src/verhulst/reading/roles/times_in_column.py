"""What each column is for, in a table whose times run down."""

import re
import sys

import numpy as np
import pandas as pd

from verhulst.common.arrays import Integers
from verhulst.common.errors import InputError
from verhulst.reading.cells.headings import (
    TIME_WORDS,
    fold,
    hours_per_unit,
    is_identity,
    means_time,
    time_strength,
)
from verhulst.reading.cells.instrument import is_counter, is_incubator
from verhulst.reading.cells.kinds import EMPTY, NUMBER, TEXT, TYPO, kind
from verhulst.reading.context import TIDY, quoted
from verhulst.reading.locate.raw_table import Column, RawTable, counts_cycles, titles
from verhulst.reading.parse.times import ParsedTimes, evenly_spaced, past_midnight
from verhulst.reading.roles.checks import checked_keys
from verhulst.reading.roles.composite_times import months_across
from verhulst.reading.roles.keys import filled_down, find_keys
from verhulst.reading.roles.roles import Roles, determines, first_rows, group_codes, join_keys
from verhulst.reading.roles.time_axis import TimeAxis, choose_axis, counts_rows, is_ordered_in_runs

_VALUE_NAMES = ("value", "obs_value", "wert", "valeur", "valor")
_SAMPLE = 2000  # rows: enough to show how varied a column is
_LAST_COLUMNS = 50  # a long table keeps its readings among these


def roles_by_column(table: RawTable) -> Roles:
    """The roles that the user gave, and those that the structure gives for the rest."""
    options = table.context.options
    values = list(dict.fromkeys(table.find(name, "value") for name in options.value))
    keys = list(dict.fromkeys(table.find(name, "by") for name in options.by))
    covariates = [table.find(name, role) for role, name in options.covariates.items()]
    given = [*values, *keys, *([table.find(options.time, "time")] if options.time else [])]
    taken = {*given, *covariates}
    if len(set(given)) < len(given):
        raise InputError("", "{time}, {value} and {by} must name different columns.")
    free = [c for c in table.columns if c not in taken and (c.kind != EMPTY or c.filled.any())]
    later: list[Column] = []
    if not given and tuple(column.name for column in table.columns[:3]) == TIDY:
        series, time, value, *rest = table.columns
        rest = [column for column in rest if column not in taken]
        return _completed(table, TimeAxis(table.times(time), [time]), [series], [value], rest, [])
    axis = choose_axis(table, free)
    leading = set(table.columns)
    if axis:
        later = _later_times(table, axis.columns[0])
        leading = set(table.columns[: axis.columns[0].position])
        free = _beside_axis(_without(free, later), axis, bool(values))
        keys, free = (_fill_merged(table, each, axis, leading) for each in (keys, free))
    if not keys:
        # Beside several time columns, only what stands before them all can name series.
        shared = [c for c in free if c in leading and (c.kind != NUMBER or is_identity(c.name))]
        keys = _keys(table, axis, free, shared if later else None, values, leading)
    rest = _without(free, keys)
    groups = group_codes(keys, len(table.lines))
    values = values or _values(table, rest, groups if keys else None, leading if axis else set())
    if len(values) == 1 and (own := [c for c in later if c.position < values[0].position]):
        axis, later = TimeAxis(table.times(own[-1]), own[-1:]), []
    return _completed(table, axis, keys, values, rest, later)


def _keys(
    table: RawTable,
    axis: TimeAxis | None,
    free: list[Column],
    allowed: list[Column] | None,
    values: list[Column],
    leading: set[Column],
) -> list[Column]:
    """The columns that tell series apart, where the user has named none."""
    readings = values[0] if values else _likeliest_readings(free)
    possible = [c for c in free if c is not readings and (values or c.kind != EMPTY)]
    possible = possible if allowed is None else allowed
    t = axis.times.values if axis else np.arange(len(table.lines), dtype=np.float64)
    if axis and axis.times.months is not None:  # a year and its first quarter are not one time
        t = t + np.nan_to_num(axis.times.months).astype("timedelta64[us]")
    keys = find_keys(possible, t, leading)
    if axis and readings:
        keys = checked_keys(table, keys, possible, t, readings)
    for key in keys:
        _refuse_typo(table, key)
    return keys


def _completed(
    table: RawTable,
    axis: TimeAxis | None,
    keys: list[Column],
    values: list[Column],
    rest: list[Column],
    later: list[Column],
) -> Roles:
    """The roles that follow from these: each column's times, the labels and the series' names."""
    options = table.context.options
    groups = group_codes(keys, len(table.lines))
    used = {*values, *later}
    others = [column for column in rest if column not in used]
    labels = [*keys, *(column for column in others if determines(groups, column))]
    unused = _without([*others, *(axis.restated if axis else ())], [*labels, *used])
    times = _row_times(table, axis, groups)
    if months := {} if options.value else months_across(times, values):
        table.context.note("The columns were read as the parts of each year, in one series.")
        unused += [column for column in values if column not in months]
    timed = months or dict.fromkeys(values, times) | _own_times(table, values, later)
    is_one = bool(months) or len(values) == 1
    value_name = values[0].name if len(values) == 1 and values[0].header != "" else "value"
    names = [value_name] if is_one else [column.name for column in values]
    if keys:
        parts = [""] if is_one else [f"/{name}" for name in names]
        names = [group + part for group in join_keys(keys, first_rows(groups)) for part in parts]
    shape = f"time {titles(axis.columns)}" if axis else "no time column"
    shape += f"; {'value' if len(timed) == 1 else 'values'} {titles(timed)}"
    time_name = (
        " ".join(column.name for column in axis.columns) if axis and table.has_header else "t"
    )
    about = (shape, time_name, value_name if is_one else None, unused)
    return Roles(timed, is_one, groups, names, keys, labels, *about)


def _own_times(
    table: RawTable, values: list[Column], later: list[Column]
) -> dict[Column, ParsedTimes]:
    """For tables set side by side, the times that stand before each column of readings."""
    own: dict[Column, ParsedTimes] = {}
    current, readings, times = None, set(values), set(later)
    for column in table.columns if later else ():
        current = column if column in times else current
        if current and column in readings:
            own[column] = table.times(current)
    if own:
        table.context.note("Each column of readings was paired with the time column to its left.")
    return own


def _row_times(table: RawTable, axis: TimeAxis | None, groups: Integers) -> ParsedTimes:
    if axis is None:
        positions = pd.Series(groups).groupby(groups).cumcount().to_numpy(dtype=np.float64)
        if len(table.columns) == 1:  # a blank line in a lone column is a missing reading
            steps = np.diff(table.lines)
            positions = np.append(0.0, np.cumsum(steps // steps.min(initial=sys.maxsize)))
        return evenly_spaced(positions, table.context)
    times = axis.times
    if table.context.options.interval is not None:
        table.context.note("The file has times, so --interval was not used.")
    if not times.is_clock or np.nanmax(times.values) >= 24:
        return times
    hours = pd.Series(times.values).groupby(groups).transform(lambda x: past_midnight(x.to_numpy()))
    if hours.max() >= 24:
        table.context.note("The clock passes midnight, so 24 hours were added each time it did.")
    return ParsedTimes(hours.to_numpy(), times.unit)


def _later_times(table: RawTable, main: Column) -> list[Column]:
    """The time columns of further tables set side by side: time, a, time, b or t1, y1, t2, y2."""

    def stem(column: Column) -> str:
        return re.split(r"[\W\d_]", str(column.header))[0]

    columns = [column for column in table.columns if column.kind != EMPTY]
    if fold(stem(main)) not in TIME_WORDS:
        return []
    return [
        column
        for before, column, after in zip(columns, columns[1:], columns[2:], strict=False)
        if stem(column) == stem(main) and stem(main) not in (stem(before), stem(after))
        if column is not main and (time_strength(column.name) or len(stem(main)) == 1)
    ]


def _beside_axis(free: list[Column], axis: TimeAxis, has_values: bool) -> list[Column]:
    """The columns left once the time, its restatements and any row numbers are set aside."""
    counters = [c for c in free if (c is free[0] or c.name.startswith("row")) and counts_rows(c)]
    free = [column for column in free if column not in axis.columns]
    first, *parts = axis.columns
    restated = [column for column in axis.restated if parts or determines(first.coded[0], column)]
    for aside in (restated, counters):
        rest = _without(free, aside)
        if has_values or any(column.kind == NUMBER for column in rest):
            free = rest
    return free


def _without(columns: list[Column], others: list[Column]) -> list[Column]:
    excluded = set(others)
    return [column for column in columns if column not in excluded]


def _likeliest_readings(free: list[Column]) -> Column | None:
    numeric = [column for column in free if column.kind == NUMBER]
    if len(numeric) < 2:
        return next(iter(numeric), None)
    named = (column for column in numeric if fold(column.name) in _VALUE_NAMES)
    return next(named, None) or max(numeric[::-1][:_LAST_COLUMNS], key=_variety)


def _refuse_typo(table: RawTable, key: Column) -> None:
    """Among numbered series, a lone 4l is a typo for 41 and not a series of one reading."""
    if key.kind != NUMBER or key.is_typed:
        return
    codes, levels = key.coded
    for level in np.flatnonzero(np.bincount(codes) == 1):
        if kind(levels[level]) in (TYPO, TEXT):
            raise InputError(
                f"{table.at(int((codes == level).argmax()), key)}: {quoted(levels[level])} is not "
                "a number like the others.",
                "Correct it, or name the columns with {by} to keep it.",
                by=[key.name],
            )


def _variety(column: Column) -> int:
    """How many different cells the column starts with. Identifiers do not count."""
    return len(set(column.data[:_SAMPLE].tolist())) * (not is_identity(column.name))


def _fill_merged(
    table: RawTable, columns: list[Column], axis: TimeAxis, leading: set[Column]
) -> list[Column]:
    result = []
    for column in columns:
        may_be_merged = column in leading or column.kind == TEXT
        filled = filled_down(column, axis.times.values) if may_be_merged else None
        if filled:
            table.context.note(f"Empty cells of {quoted(column.name)} were filled from above.")
            leading.add(filled)
        result.append(filled or column)
    return result


def _values(
    table: RawTable, columns: list[Column], groups: Integers | None, leading: set[Column]
) -> list[Column]:
    """The columns of readings, where the user has named none."""
    mistyped = {c for c in columns if c.kind == TYPO and groups is None and not c.is_constant}
    numeric = [column for column in columns if column.kind == NUMBER or column in mistyped]
    numeric = numeric or [column for column in columns if column.kind in (TYPO, TEXT)][-1:]
    if not numeric:
        raise table.error("no column beside the times holds readings.")
    numeric = [column for column in numeric if not _is_instrument(column)] or numeric
    if groups is None:
        fixed = {c for c in numeric if c.is_constant and (c in leading or means_time(c.name))}
        return _without(numeric, [*fixed]) or numeric
    varying = [c for c in numeric if len(numeric) == 1 or not determines(groups, c)] or numeric
    varying = [column for column in varying if not _keeps_time(column)] or varying
    named = [column for column in varying if fold(column.name) in _VALUE_NAMES]
    if len(varying) == 1 or len(named) == 1:
        return named or varying
    remedy = "Choose with {value}, and name any that tells series apart with {by}."
    cause = f"the readings could be {titles(varying, 20)}."
    raise table.error(cause, remedy, value=varying, by=columns)


def _keeps_time(column: Column) -> bool:
    """Whether `column` is one more count of the time, in cycles or in a unit that it names."""
    is_clock = time_strength(column.name) and hours_per_unit(column.name)
    return counts_cycles(column) or bool(is_clock and is_ordered_in_runs(column))


def _is_instrument(column: Column) -> bool:
    """Whether `column` is a plate reader's temperature or its count of cycles."""
    is_cycles = is_counter(column.name) and fold(column.name).startswith(("cycle n", "zyklus"))
    return is_cycles or is_incubator(column.name, column.data[:_SAMPLE])
