"""A column of times, or one time typed as a flag."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from verhulst.common.arrays import Floats, Integers, Mask, as_number
from verhulst.common.errors import InputError
from verhulst.reading.cells.cell import Cell, text_of
from verhulst.reading.cells.dates import date_parts, month_number
from verhulst.reading.cells.durations import count_of, hours_of, is_short_clock, spilled_hours
from verhulst.reading.cells.headings import DATES, MONTHS, hours_per_unit, means_time, tokens
from verhulst.reading.cells.kinds import EMPTY, NUMBER, kind
from verhulst.reading.cells.numbers import has_multiplier
from verhulst.reading.context import Context, Locator, quoted
from verhulst.reading.options import ReadOptions
from verhulst.reading.parse.calendar import resolve_dates
from verhulst.reading.parse.numbers import NumberParser

MOMENT = np.dtype("datetime64[us]")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")
_DAY_AND_MONTH = re.compile(r"(0?[1-9]|[12]\d|3[01])\.(0?[1-9]|[12]\d|3[01])")
_DECADE = re.compile(r"(1[5-9]|20)\d0'?s")
_SEASON = re.compile(r"(\d{4})[-/–](\d\d|\d{4})")
_DAY_CODES, _MONTH_CODES = (18000101, 21001231), (180001, 210012)  # dates written without gaps
_SERIAL_DAYS = 10_000, 80_000  # a spreadsheet's count of days, from 1927 to 2119
_UNIX_SECONDS = 1e8, 5e9  # from 1973 to 2128
_STEP_JITTER = 0.1  # the share by which a reader's cycles may differ in length


@dataclass(frozen=True)
class ParsedTimes:
    """Floats or dates. `is_clock` marks hours that may start again at midnight.

    `months` gives the length of each period, where years, quarters and months are mixed.
    """

    values: NDArray[Any]
    unit: str | None = None
    is_clock: bool = False
    months: Floats | None = None

    def take(self, index: Integers | slice) -> Self:
        """The times at these places."""
        months = None if self.months is None else self.months[index]
        return replace(self, values=self.values[index], months=months)


def parse_times(
    cells: Sequence[Cell], name: str, where: Locator, numbers: NumberParser
) -> ParsedTimes:
    """The cells of the column `name` as times, with NaN or NaT for those that are missing."""
    if (moments := _iso_dates(cells)) is not None:
        return ParsedTimes(moments)
    filled = [index for index, cell in enumerate(cells) if kind(cell) != EMPTY]
    texts = [text_of(cells[index]) for index in filled]

    def place(index: int) -> str:
        return where(filled[index])

    # Among times, 3M is three months and not three million.
    if all(kind(cells[index]) == NUMBER for index in filled) and not _has_letter(texts):
        if texts and all(re.fullmatch(r"(19|20)\d\d\.(0[1-9]|1[0-2])", text) for text in texts):
            return parse_times([text_of(c).replace(".", "-") for c in cells], name, where, numbers)
        _refuse_day_and_month(texts, name, place)
        return from_numbers(numbers.read(cells, where), name, numbers.context)
    context = numbers.context
    found = _counts(texts) or _dates(texts, place, context) or _durations(texts, name, context)
    if found is None:
        index = _odd_one(texts)
        raise InputError(
            f"{place(index)}: {quoted(texts[index])} is not a time like the others. Write a "
            "number, a date with its year, or a duration such as 1:30:00."
        )
    places = np.full(len(cells), -1)
    places[filled] = range(len(filled))
    times = found.take(places)
    times.values[places < 0] = None
    return times


def from_numbers(values: Floats, name: str, context: Context) -> ParsedTimes:
    """Numbers as times: as they are, unless they are dates in disguise."""
    known = ~np.isnan(values)
    if not known.any():
        return ParsedTimes(values)
    low, high = np.nanmin(values), np.nanmax(values)
    words = set(tokens(name))
    moments = None
    if _DAY_CODES[0] <= low <= high <= _DAY_CODES[1]:
        moments = _packed(values, known, "%Y%m%d")
    elif _MONTH_CODES[0] <= low <= high <= _MONTH_CODES[1] and words & {*DATES, *MONTHS, "period"}:
        moments = _packed(values, known, "%Y%m")
    elif words & DATES and _SERIAL_DAYS[0] <= low <= high <= _SERIAL_DAYS[1]:
        moments = pd.to_datetime(values, unit="D", origin="1899-12-30").round("s").to_numpy()
    elif words & DATES and _UNIX_SECONDS[0] <= low <= high <= 1000 * _UNIX_SECONDS[1]:
        moments = pd.to_datetime(values, unit="ms" if high > _UNIX_SECONDS[1] else "s").to_numpy()
    if moments is None:
        return ParsedTimes(values)
    first = int(known.argmax())
    shown = str(pd.Timestamp(moments[first])).removesuffix(" 00:00:00")
    context.note(f"The times were read as dates: {text_of(values[first])} is {shown}.")
    return ParsedTimes(moments.astype(MOMENT))


def parse_time(text: str, like_dates: bool, day_first: bool | None = None) -> float | pd.Timestamp:
    """One time typed by the user, to go with a table of dates or of numbers."""
    text = str(text).strip()
    if not like_dates:
        hours = hours_of(text) if ":" in text else None
        return as_number(text, "A time for this table") if hours is None else hours
    parts = date_parts(re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    if parts is None:
        raise InputError(f"{quoted(text)} is not a date. Write it as 2030-06-15, 2030-06 or 2030.")
    context = Context(ReadOptions(day_first=day_first), "")
    return pd.Timestamp(resolve_dates([parts], [text], lambda _: "The time asked for", context)[0])


def period_end(text: str, day_first: bool | None = None) -> pd.Timestamp:
    """The last moment of the year, quarter, month or day that `text` names."""
    start = pd.Timestamp(parse_time(text, True, day_first))
    parts = date_parts(text.strip())
    if parts and parts.offset is not None:  # it has a time of day
        return start
    months = parts.months_long if parts else 0
    return start + pd.DateOffset(months=months, days=int(not months)) - pd.Timedelta(microseconds=1)


def parse_interval(interval: str | float) -> tuple[float, str | None]:
    """The step between readings and its unit: hours if `interval` states any."""
    text = str(interval).strip()
    hours = hours_of(re.sub(r"(?<=\d) ?m$", "min", text))
    with suppress(ValueError):
        step = float(text) if hours is None else hours
        if 0 < step < np.inf:
            return step, None if hours is None else "hour"
    raise InputError(
        f"{quoted(text)} is no step.", "Give {interval} one such as 10min, 600s or 0.5."
    )


def in_hours(times: ParsedTimes, name: str) -> ParsedTimes:
    """`times` in hours if they are moments or `name` gives their unit."""
    if times.values.dtype.kind == "M":
        return ParsedTimes(
            (times.values - np.nanmin(times.values)) / np.timedelta64(1, "h"), "hour"
        )
    hours = None if times.unit else hours_per_unit(name)
    if not hours:
        return times
    # Dividing by a whole number keeps whole hours exact.
    return ParsedTimes(
        times.values / round(1 / hours) if hours < 1 else times.values * hours, "hour"
    )


def evenly_spaced(positions: NDArray[Any], context: Context) -> ParsedTimes:
    """Times for readings that have only an order."""
    interval = context.options.interval
    if interval is None:
        context.note(
            "There is no time column, so the readings were taken as equally spaced, at 0, 1, 2 "
            "and so on. Set the step with --interval."
        )
    step, unit = (1.0, None) if interval is None else parse_interval(interval)
    return ParsedTimes(positions * step, unit)


def past_midnight(hours: Floats) -> Floats:
    """Clock times in the order taken, counted on through each midnight."""
    if len(hours) < 3 or not np.nanmax(hours) < 24:
        return hours
    steps = np.diff(hours)
    turns = steps < -12
    if (steps[~turns] < 0).any():
        return hours
    return np.asarray(hours + 24.0 * np.concatenate([[0], np.cumsum(turns)]))


def _has_letter(texts: list[str]) -> bool:
    return any(text[-1].isalpha() and has_multiplier(text) for text in texts)


def _iso_dates(cells: Sequence[Cell]) -> NDArray[Any] | None:
    if any(cells) and all(isinstance(c, str) and (not c or _ISO.fullmatch(c)) for c in cells):
        with suppress(ValueError):
            return np.array(cells, dtype=MOMENT)
    return None


def _packed(values: Floats, known: Mask, form: str) -> NDArray[Any] | None:
    digits = pd.Series(values).map(text_of)
    moments = pd.to_datetime(digits, format=form, errors="coerce").to_numpy()
    return None if np.isnat(moments[known]).any() else moments


def _counts(texts: list[str]) -> ParsedTimes | None:
    """Times that are plain numbers under their wording: 2019/20, 1990s, FY2020, Day 3, March."""
    seasons = [match for text in texts if (match := _SEASON.fullmatch(text))]
    if len(seasons) == len(texts) and all((int(m[2]) - int(m[1])) % 100 == 1 for m in seasons):
        return ParsedTimes(np.array([float(match[1]) for match in seasons]))
    if all(map(_DECADE.fullmatch, texts)):
        decades = np.array([float(text[:4]) for text in texts])
        if (np.abs(np.diff(decades)) == 10).all():  # 1800s is also a plate reader's half hour
            return ParsedTimes(decades)
    years = [each for text in texts if (each := date_parts(text)) and each.months_long == 12]
    if len(years) == len(texts):
        return ParsedTimes(np.array([float(each.year) for each in years]))
    counts = [count for text in texts if (count := count_of(text))]
    if len(counts) == len(texts) and len({word.rstrip("sen") for _, word in counts}) == 1:
        return ParsedTimes(np.array([number for number, _ in counts]))
    months = [month for text in texts if (month := month_number(text))]
    if len(months) == len(texts):
        turns = np.concatenate([[0], np.cumsum(np.diff(months) < -6)])
        return ParsedTimes(np.array(months) + 12.0 * turns)
    return None


def _dates(texts: list[str], where: Locator, context: Context) -> ParsedTimes | None:
    parts = [each for text in texts if (each := date_parts(text))]
    lengths = Counter(each.months_long for each in parts)
    is_mixed = len(lengths) > 1 and 0 not in lengths and min(lengths.values()) > 1
    if len(parts) < len(texts) or (0 < lengths[12] < len(parts) and not is_mixed):
        return None
    moments = np.array(resolve_dates(parts, texts, where, context), dtype=MOMENT)
    months = np.array([each.months_long for each in parts], dtype=np.float64)
    return ParsedTimes(moments, months=months if is_mixed else None)


def _durations(texts: list[str], name: str, context: Context) -> ParsedTimes | None:
    minutes_first = _starts_with_minutes(texts, name) or (
        hours_per_unit(name) == 1 / 60 and ":" not in name
    )
    hours = _hours(texts, minutes_first=False)
    if hours is None:
        return None
    early = _minutes_as_hours(hours)
    if not all(map(is_short_clock, texts[:early])):
        context.note(f"The times up to {texts[early - 1]} were read as minutes and seconds.")
        hours[:early] = [each / 60 for each in hours[:early]]
    elif minutes_first:
        hours = _hours(texts, minutes_first=True)
    elif all(map(is_short_clock, texts)):
        context.note(
            f"Times such as {texts[-1]} were read as hours and minutes. "
            "For minutes and seconds, put (mm:ss) in the header."
        )
    return ParsedTimes(np.array(hours, dtype=np.float64), "hour", is_clock=":" in texts[-1])


def _starts_with_minutes(texts: Sequence[str], name: str) -> bool:
    """Whether the two-part times of this column are minutes and seconds."""
    if "mm:ss" in name.lower() or re.search(r"min\w*:s", name.lower()):
        return True
    short = [text for text in texts if is_short_clock(text)]
    long = [hours_of(text) or 0.0 for text in texts if text.count(":") == 2]
    # Readers write 58:00 and then 1:00:00. A typed 2:30 among 1:00:00 and 3:00:00 is hours.
    return (
        bool(short and long)
        and texts[0] in short
        and min(long) >= 1
        and all(int(text.partition(":")[0][-2:]) < 60 for text in short)
        and list(texts[: len(short)]) == short
        and hours_of(short[-1], minutes_first=True) != 0
        and (hours_of(short[-1]) or 0.0) >= min(long)
    )


def _minutes_as_hours(hours: Sequence[float]) -> int:
    """How many times at the start are minutes that a spreadsheet has taken for hours.

    It turns 40:00, 50:00, 1:00:00 into 40, 50 and 1 hours. The step gives that away.
    """
    drop = next((at for at in range(1, len(hours)) if hours[at] < hours[at - 1]), 0)
    if drop < 2 or hours[drop - 1] >= 60 or hours[drop] < 1:
        return 0
    before, last, first = hours[drop - 2 : drop + 1]
    return drop if math.isclose(60 * first - last, last - before, rel_tol=_STEP_JITTER) else 0


def _hours(texts: list[str], minutes_first: bool) -> list[float] | None:
    found = (0.0 if t == "0" else spilled_hours(t) or hours_of(t, minutes_first) for t in texts)
    hours = [each for each in found if each is not None]
    return hours if len(hours) == len(texts) else None


def _refuse_day_and_month(texts: list[str], name: str, where: Locator) -> None:
    """Under "date", 3.9, 3.10 and 3.11 are days of March, which as numbers are out of order."""
    is_dated = means_time(name) and (DATES - {"timestamp"}).intersection(tokens(name))
    if is_dated and len(texts) > 2 and all(map(_DAY_AND_MONTH.fullmatch, texts)):
        raise InputError(
            f"{where(0)}: {quoted(texts[0])} seems to be a date without its year. Write it as "
            "2020-03-14, or call the column time if these are plain numbers."
        )


def _odd_one(texts: list[str]) -> int:
    """The first time that cannot be read, or else the first unlike the majority."""

    def family(text: str) -> str:
        if kind(text) == NUMBER:
            return "" if has_multiplier(text) else "number"
        if date_parts(text):
            return "date"
        if hours_of(text) is not None:
            return "hours"
        count = count_of(text)
        return count[1] if count else "month" * bool(month_number(text))

    families = [family(text) for text in texts]
    usual = Counter(families).most_common(1)[0][0]
    return next((at for at, each in enumerate(families) if not each or each != usual), 0)
