"""Choosing the column that holds the times."""

from dataclasses import dataclass, field

import numpy as np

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
    if len(named) > 1 and not options.value and all(c in named for c in varied if c.kind == NUMBER):
        # One of them must be the readings, as an age by year is.
        named = [min(named, key=lambda c: (c.kind != TIME, fold(c.name) not in headings.YEARS))]
    chosen = _finest(table, named) if named else _by_structure(table, varied)
    if chosen is None:
        return None
    return TimeAxis(table.times(chosen), [chosen], _restating(table, chosen, named))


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
    for column in columns:
        strength = time_strength(column.name) if column.kind in (TEXT, TYPO) else 0
        if strength and len(numeric) < needed + (strength == 2):
            return column  # reading it will say what is wrong with it
    if len(numeric) < needed:
        if any(c.kind in (TEXT, TYPO) and 2 * len(c.texts) > len(c.data) > 1 for c in columns):
            remedy = "Name one with {time}, or pass {interval} if the rows are equally spaced."
            raise table.error("no column holds times.", remedy, time=columns)
        return None
    if letter := [column for column in numeric if column.name in ("x", "t")]:
        return letter[0]
    counters = [column for column in numeric[:1] if table.has_header and counts_rows(column)]
    for unlikely in (counters, [column for column in numeric if is_identity(column.name)]):
        if len(rest := [column for column in numeric if column not in unlikely]) >= needed:
            numeric = rest
    ordered = [column for column in numeric if _is_ordered(_sample(column))]
    for likely in (
        [
            c
            for c in ordered
            if time_strength(c.name) and (c is numeric[0] or len(c.name) > _SYMBOL)
        ],
        [c for c in ordered if are_years(_sample(c)) and _regularity(_sample(c)) >= _REGULAR],
    ):
        if likely:
            return likely[0]
    if counters and counters[0] not in numeric and _regularity(_sample(numeric[0])) < _VERY_REGULAR:
        raise _ask(table, counters + numeric)
    return _first_if_plausible(table, numeric, needed)


def _first_if_plausible(table: RawTable, numeric: list[Column], needed: int) -> Column:
    first = _sample(numeric[0])
    if len(numeric) == needed:
        last = _sample(numeric[-1])
        is_even = len(last) >= _FEWEST_TO_SWAP and _regularity(last) == 1
        if not is_even or _regularity(first) >= _REGULAR:
            return numeric[0]
    elif (
        len(first) > 1 + (not table.has_header)
        and _is_ordered(first)
        and (_regularity(first) >= _REGULAR or first[0] == 0 or not table.has_header)
    ):
        return numeric[0]
    raise _ask(table, numeric)


def _ask(table: RawTable, columns: list[Column]) -> InputError:
    remedy = "Choose with {time}, or pass {interval} if no column holds times."
    return table.error(f"the time could be {titles(columns, 8)}.", remedy, time=columns)


def _sample(column: Column) -> Floats:
    cells = column.data[:_SAMPLE]
    numbers = np.array(cells if column.is_typed else [*map(number_of, cells)], dtype=np.float64)
    numbers = numbers[np.isfinite(numbers)]
    return numbers if len(numbers) else np.zeros(1)


def _is_ordered(numbers: Floats) -> bool:
    """Whether the numbers run one way, apart from where a new series starts."""
    steps = np.diff(numbers)
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    restarts = len(numbers) - len(np.unique(numbers))
    return bool(rises + falls) and bool(
        min(rises, falls) <= min(restarts, len(numbers) * _MOST_RESTARTS)
    )


def _regularity(numbers: Floats) -> float:
    """The share of the steps that are of the usual size."""
    steps = np.abs(np.diff(numbers))
    steps = steps[steps > 0]
    return (
        float(np.isclose(steps, np.median(steps), rtol=_STEP_JITTER).mean()) if len(steps) else 0.0
    )
