"""Times given in parts: a year and a month, a date and a clock, or years down and months across."""

import re
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.reading.cells.cell import number_of
from verhulst.reading.cells.dates import are_years, month_number
from verhulst.reading.cells.headings import DAYS, MONTHS, QUARTERS, WEEKS, YEARS, fold
from verhulst.reading.cells.kinds import EMPTY, NUMBER, TEXT, TIME
from verhulst.reading.locate.raw_table import Column, RawTable
from verhulst.reading.parse.times import MOMENT, ParsedTimes

Combined = tuple[ParsedTimes, list[Column]]
_FIRST_YEAR = 1000  # smaller numbers count the years of a study, not of the calendar


def combined_times(table: RawTable, free: list[Column], named: list[Column]) -> Combined | None:
    """The times that several columns give together, and those columns."""
    _refuse_named_days(table, free, named)
    return (
        _split_date(table, free, named) or _year_and_week(table, named) or _with_clock(table, named)
    )


def months_across(years: ParsedTimes, columns: list[Column]) -> dict[Column, ParsedTimes]:
    """The dates of each column's readings, where rows are years and columns months or quarters."""
    months = {column: month for column in columns if (month := _first_month(column.name))}
    numbers = list(months.values())
    # The other columns can only sum these up: by the year and, beside months, by the season.
    most = 2 * len(months) if len(months) == 12 else len(months) + 1
    is_whole = numbers in (list(range(1, 13)), [1, 4, 7, 10]) and len(columns) <= most
    if not is_whole or not _is_years(years.values):
        return {}
    return {column: ParsedTimes(_dates(years.values, month, 1)) for column, month in months.items()}


def _first_month(name: str) -> int | None:
    quarter = re.fullmatch(r"q(?:tr|uarter)? ?([1-4])", fold(name))
    return 3 * int(quarter[1]) - 2 if quarter else month_number(name)


def _is_years(values: NDArray[Any]) -> bool:
    return values.dtype.kind == "f" and not np.isnan(values).all() and are_years(values)


def _dates(year: Floats, month: Floats | int, day: Floats | int) -> NDArray[Any]:
    fields = pd.DataFrame({"year": year, "month": month, "day": day})
    moments = pd.to_datetime(fields.fillna(0), errors="coerce").where(fields["year"] >= _FIRST_YEAR)
    return moments.to_numpy().astype(MOMENT)


def _carried_down(values: NDArray[Any]) -> NDArray[Any]:
    """A year or a day is often written on its first row only."""
    return pd.Series(values).ffill().to_numpy()


def _called(columns: list[Column], words: frozenset[str]) -> Column | None:
    return next((c for c in columns if fold(c.name) in words and c.kind != EMPTY), None)


def _refuse_named_days(table: RawTable, free: list[Column], named: list[Column]) -> None:
    """Beside Mon, Tue and Wed, a clock alone would put every reading on one day."""
    day = _called(free, DAYS)
    if day is None or day.kind != TEXT or day.is_constant or len(named) != 1:
        return
    if named[0].kind == TIME and table.times(named[0]).is_clock:
        raise InputError(
            f"{table.at(0, day)}: the days need numbers or dates to go with the clock times.",
            "Write them so, or pass {time} to use the clock alone.",
            time=[named[0].name],
        )


def _split_date(table: RawTable, columns: list[Column], named: list[Column]) -> Combined | None:
    """Dates from a year column with a month or quarter column, and perhaps a day column."""
    year, month, quarter, day = (_called(columns, w) for w in (YEARS, MONTHS, QUARTERS, DAYS))
    within = month or quarter
    if year is None or within is None or (year.is_constant and within.is_constant and not day):
        return None
    if any(c.kind == TIME or c not in (year, month, quarter, day) for c in named):
        return None
    numbers = [month_number(text) or number_of(text.lstrip("QqM")) for text in within.texts]
    months = np.array(numbers, dtype=np.float64)[within.coded[0]]
    if not np.isfinite(months).any() or np.nanmax(months) > (12 if month else 4):
        return None
    years = _carried_down(table.numbers(year))
    if np.nanmax(years) < _FIRST_YEAR:
        table.context.note(
            "The years are not calendar years, so the times are years and fractions."
        )
        return ParsedTimes(years + (months - 1) / (12 if month else 4)), [year, within]
    if day and month and day.kind == NUMBER:
        used, moments = [year, month, day], _dates(years, _carried_down(months), table.numbers(day))
    else:
        used, moments = [year, within], _dates(years, months if month else 3 * months - 2, 1)
    if (wrong := np.isnat(moments) & within.filled).any():
        raise InputError(
            f"{table.at(int(wrong.argmax()), within)}: this row's date does not exist."
        )
    return ParsedTimes(moments), used


def _year_and_week(table: RawTable, named: list[Column]) -> Combined | None:
    """The Mondays of numbered weeks that run through more than one year."""
    year, week = _called(named, YEARS), _called(named, WEEKS)
    if len(named) != 2 or not year or not week or not year.kind == week.kind == NUMBER:
        return None
    years, weeks = _carried_down(table.numbers(year)), table.numbers(week)
    if not _is_years(years) or np.nanmin(weeks) < 1 or np.nanmax(weeks) > 53:
        return None
    fourth = pd.DatetimeIndex(_dates(years, 1, 4))  # always in week 1
    mondays = fourth + pd.to_timedelta(7 * (weeks - 1) - fourth.day_of_week.to_numpy(), "D")
    table.context.note("Each week was dated by its Monday, as ISO 8601 numbers weeks.")
    return ParsedTimes(mondays.to_numpy().astype(MOMENT)), [year, week]


def _with_clock(table: RawTable, named: list[Column]) -> Combined | None:
    """Times from a column of dates or numbered days, followed by one of clock times."""
    for first, second in pairwise(named):
        if second.kind == TIME and (first.kind == TIME or fold(first.name) in DAYS):
            with suppress(InputError):
                notes = len(table.context.notes)
                clock = table.times(second)
                del table.context.notes[notes:]  # beside a date, 22:00 needs no explaining
                if not clock.is_clock or np.nanmax(clock.values) >= 24 or ":" in first.texts[0]:
                    continue
                days = _carried_down(table.times(first).values)
                if days.dtype.kind == "M":
                    moments = days + pd.to_timedelta(clock.values, "h").round("ms").to_numpy()
                    return ParsedTimes(moments.astype(MOMENT)), [first, second]
                if fold(first.name) in DAYS and not table.times(first).unit:
                    hours = 24 * (days - np.nanmin(days)) + clock.values
                    return ParsedTimes(hours, "hour"), [first, second]
    return None
