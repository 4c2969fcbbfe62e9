"""Tables with a row for each series and times as headers."""

from collections import Counter
from dataclasses import replace

import numpy as np

from verhulst.reading.cells.cell import text_of
from verhulst.reading.cells.headings import is_identity, means_time
from verhulst.reading.cells.kinds import EMPTY, NUMBER, TEXT, TIME, TYPO, kind
from verhulst.reading.context import quoted
from verhulst.reading.locate.raw_table import Column, RawTable
from verhulst.reading.locate.time_runs import is_calendar, time_run
from verhulst.reading.parse.times import ParsedTimes, evenly_spaced, parse_times
from verhulst.reading.roles.keys import fewest_naming
from verhulst.reading.roles.roles import Roles, determines, first_rows, group_codes, join_keys

_FEWEST_ACROSS = 4  # cells: a shorter row with no header is likelier a time and its readings


def roles_by_header(table: RawTable) -> Roles | None:
    """The roles in a table whose header holds the times, or None if it is not one."""
    if not (timed := _timed_columns(table)):
        return None
    by, rows, inside = table.context.options.by, len(table.lines), set(timed)
    others = [c for c in table.columns if c not in inside and c.filled.any()]
    _refuse_typos(table, others, timed)
    corner = next((c.name for c in others if means_time(c.name)), "t")
    times = _header_times(table, timed, corner)
    keys = [table.find(name, "by") for name in by] or _names_over_codes(_keys(others, rows), others)
    groups = group_codes(keys, rows) if by else np.arange(rows)
    values = {c: times.take(slice(at, at + 1)) for at, c in enumerate(timed)}
    names = join_keys(keys, first_rows(groups)) if keys else [f"row {at + 1}" for at in groups]
    labels = [c for c in others if determines(groups, c) and c.name != corner and c.header != ""]
    shape = f"time across, {timed[0].name} to {timed[-1].name}; a row a series"
    return Roles(values, True, groups, names, keys, labels, shape, corner, "value")


def _timed_columns(table: RawTable) -> list[Column]:
    """The columns that times head, if this table has a row for each series."""
    options = table.context.options
    columns = [column for column in table.columns if column.header != "" or column.kind != EMPTY]
    run = time_run([column.header for column in columns])
    if options.time or options.value or options.covariates:
        return []
    if not run:
        return _untimed_columns(table, columns)
    timed = columns[run.start : run.stop]
    others = columns[: run.start] + columns[run.stop :]
    is_sure = is_calendar([column.header for column in timed])
    for column in others:
        is_time = column.kind == TIME or (column.kind == NUMBER and means_time(column.name))
        if is_time and not column.is_constant and (column is others[0] or not is_sure):
            return []
    if not others and not is_sure and len(timed) < 2 * len(table.lines):
        return []
    if is_sure or options.by:
        return timed
    is_named = any(c.kind not in (NUMBER, EMPTY) or is_identity(c.name) for c in others)
    return timed if is_named or not others else []


def _untimed_columns(table: RawTable, columns: list[Column]) -> list[Column]:
    """The readings of a table with no header that is one row, or rows each with a name."""
    if table.has_header or len(columns) < _FEWEST_ACROSS:
        return []
    if len(table.lines) == 1 and all(column.kind == NUMBER for column in columns):
        return columns
    if columns[0].kind != TEXT:
        return []
    if len(columns[0].texts) < len(table.lines) or any(c.kind != NUMBER for c in columns[1:]):
        return []
    if table.context.options.interval is None:
        cause = "each row seems to be a series, but no header gives the times."
        raise table.error(cause, "Add one, or give the step between readings with {interval}.")
    return columns[1:]


def _header_times(table: RawTable, timed: list[Column], name: str) -> ParsedTimes:
    if not table.has_header:
        return evenly_spaced(np.arange(len(timed)), table.context)
    where = [f"{table.grid.place}, header of column {c.position + 1}" for c in timed]
    return parse_times([column.header for column in timed], name, where.__getitem__, table.reader)


def _keys(others: list[Column], rows: int) -> list[Column]:
    """The columns that name the rows: text if that is enough, and never coordinates."""
    words = [column for column in others if column.kind != NUMBER]
    if rows == 1:
        return ([c for c in words if c.texts[0] != c.texts[0].upper()] or words or others)[:1]
    whole = [c for c in others if c.kind == NUMBER and not any("." in text for text in c.texts)]
    for candidates in (words, [c for c in others if c in words or c in whole], others):
        if group_codes(candidates, rows).max() + 1 == rows and (
            candidates is not others or not words
        ):
            return _leading(candidates, rows)
    return fewest_naming(words, rows) if words else others[:1]


def _leading(candidates: list[Column], rows: int) -> list[Column]:
    """The first columns that are enough to name the rows, preferring names to their codes."""
    names = [c for c in candidates if not any(_is_code_of(c, other) for other in candidates)]
    if group_codes(names, rows).max() + 1 < rows:
        names = candidates
    count = next(
        n for n in range(1, len(names) + 1) if group_codes(names[:n], rows).max() + 1 == rows
    )
    keys = fewest_naming(names[:count], rows)
    if not np.any([key.filled for key in keys], axis=0).all():
        keys += [column for column in names if column.filled.all()][:1]
    return [column for column in names if column in keys]


def _names_over_codes(keys: list[Column], others: list[Column]) -> list[Column]:
    """The first column in place of a code, where it names all but a few rows."""
    if len(keys) != 1 or keys[0] is others[0] or others[0].kind != TEXT:
        return keys
    rows = np.arange(len(keys[0].data))
    names, codes = others[0].texts_at(rows), keys[0].texts_at(rows)
    uses = Counter(names)
    if not all(code.isupper() for code in codes) or 2 * len(uses) <= len(rows):
        return keys
    merged = [
        name if name and uses[name] == 1 else f"{name}/{code}".lstrip("/")
        for name, code in zip(names, codes, strict=True)
    ]
    return [replace(others[0], data=np.array(merged, dtype=object))]


def _is_code_of(column: Column, other: Column) -> bool:
    is_code = all(text.isupper() and " " not in text for text in column.texts if text)
    is_name = not all(text.isupper() for text in other.texts if text)
    return is_code and is_name and len(other.texts) == len(column.texts)


def _refuse_typos(table: RawTable, others: list[Column], timed: list[Column]) -> None:
    """A mistyped first or last time would otherwise turn its readings into labels."""
    start, end = timed[0].position, timed[-1].position
    for column in others:
        is_beside = column.kind == NUMBER and ((at := column.position) == start - 1 or at > end)
        if is_beside and column.header != "" and kind(column.header) in (TYPO, NUMBER, TIME):
            cause = (
                f"the header of column {at + 1}, {quoted(text_of(column.header))}, is not a time"
            )
            raise table.error(f"{cause} like the others. Correct it, or remove the column.")
