"""Elapsed times: 1:30:00, 600s, 0 h 10 min, Day 3."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from verhulst.reading.cells.headings import PERIODS, TIME_WORDS, fold, hours_per_unit

_CLOCK = re.compile(
    r"(?:(?P<days>\d+)(?:\.|:(?=\d+:\d+:)| ?d(?:ays?)?,? ?))?"
    r"(?P<first>\d+):(?P<second>[0-5]\d|\d(?=:))"
    r"(?::(?P<third>[0-5]?\d(?:[.,]\d+)?))? ?(?:(?P<half>[ap])\.?m\.?|h)?"
)
_AFTER_CYCLE = re.compile(r"^(?:(?:cycle|time|read) )?\d+ \((\d.*)\)$")
_AMOUNT = r"(\d+(?:[.,]\d+)?) ?([^\W\d_]+)\.?"
_AMOUNTS = re.compile(rf"(?:{_AMOUNT},? ?){{1,4}}")
_COUNTED = re.compile(r"([^\W\d_]+)[ _.=]{0,3}(-?\d+(?:\.\d+)?) ?([^\W\d_]*)")
_MINUTES_AND_FRACTION = re.compile(r"(\d+):([0-5]\d[.,]\d+)")
# A spreadsheet shows 25 hours as 1 o'clock on a day at the start of its calendar.
_SPILLED = re.compile(r"(1900|1904)-\d\d-\d\d( \d\d:\d\d:\d\d(\.\d+)?)?")


def is_duration(text: str) -> bool:
    """Whether `text` plainly is an elapsed time. A code such as D1 or T2 is not plain."""
    counted = _COUNTED.fullmatch(text)
    return hours_of(text) is not None or (
        count_of(text) is not None and not (counted and len(counted[1]) == 1 and counted[1] < "~")
    )


def hours_of(text: str, minutes_first: bool = False) -> float | None:
    """`text` in hours. With `minutes_first`, 2:00 is two minutes."""
    text = _AFTER_CYCLE.sub(r"\1", fold(text))
    if short := _MINUTES_AND_FRACTION.fullmatch(text):
        return (60 * int(short[1]) + float(short[2].replace(",", "."))) / 3600
    if clock := _CLOCK.fullmatch(text):
        first, second = int(clock["first"]), int(clock["second"])
        if clock["half"]:
            first = first % 12 + 12 * (clock["half"] == "p")
        elif minutes_first and not clock["third"]:
            return (60 * first + second) / 3600
        seconds = float((clock["third"] or "0").replace(",", "."))
        return (3600 * (24 * int(clock["days"] or 0) + first) + 60 * second + seconds) / 3600
    text = re.sub(r"^(pt|t ?=? ?)(?=\d)", "", text)
    if not _AMOUNTS.fullmatch(text):
        return None
    amounts = [(amount, unit, hours_per_unit(unit)) for amount, unit in re.findall(_AMOUNT, text)]
    if len(amounts) == 1 and amounts[0][1] == "m":  # as likely metres, months or millions
        return None
    seconds = 0.0
    for amount, _, hours in amounts:
        if hours is None:
            return None
        seconds += float(amount.replace(",", ".")) * round(hours * 3600, 3)
    return seconds / 3600


def count_of(text: str) -> tuple[float, str] | None:
    """The number and the word of "Day 3", "3 weeks" or "第3天"."""
    text = fold(text).removeprefix("第")
    if (after := re.fullmatch(_AMOUNT, text)) and after[2] in PERIODS:
        return float(after[1].replace(",", ".")), after[2]
    before = _COUNTED.fullmatch(text)
    if before and before[1] in TIME_WORDS - {"s", "x", "h"} and not before[3]:
        return float(before[2]), before[1]
    return None


def is_short_clock(text: str) -> bool:
    """Whether `text` has two parts, as 2:00 has, and so may be hours or minutes."""
    clock = _CLOCK.fullmatch(text)
    return bool(clock and not clock["third"] and not clock["half"])


def spilled_hours(text: str) -> float | None:
    """The hours behind a duration that a spreadsheet saved as a date in 1900 or 1904."""
    with suppress(ValueError):
        if _SPILLED.fullmatch(text):
            moment = datetime.fromisoformat(text)
            # The calendar of 1900 counts from day 1, and has a 29 February.
            extra = 0 if moment.year == 1904 else 1 + (moment.month > 2)
            return (moment - datetime(moment.year, 1, 1)) / timedelta(hours=1) + 24 * extra
    return None
