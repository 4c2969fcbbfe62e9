"""The spellings of one date."""

import re
from collections.abc import Callable
from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from verhulst.reading.cells.headings import fold

_MONTHS = (
    "january januar jänner janvier enero janeiro gennaio januari январь января ocak styczeń",
    "february februar février febrero fevereiro febbraio februari февраль февраля şubat luty",
    "march märz mrz mars marzo março maart mrt maret март марта mart marzec",
    "april avril abril aprile апрель апреля nisan kwiecień",
    "may mai mayo maio maggio mei maj май мая mayıs",
    "june juni juin junio junho giugno июнь июня haziran czerwiec",
    "july juli juillet julio julho luglio июль июля temmuz lipiec",
    "august août agosto augustus agustus augusti август августа ağustos sierpień",
    "september septembre septiembre setembro settembre сентябрь сентября eylül wrzesień",
    "october oktober octobre octubre outubro ottobre октябрь октября ekim październik",
    "november novembre noviembre novembro ноябрь ноября kasım listopad",
    "december dezember décembre diciembre dezembro dicembre desember декабрь декабря aralık",
)
_CLOCK = re.compile(
    r"(?:(?:,? +(?:at )?|(?<=\d)t)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?<=\d)t(\d\d))"
    r" ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|[ecmp][sd]t|ces?t)? ?(?:([-+])(\d\d?):?(\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\.?,? ")
_CODE = re.compile(r"(?<=\d) ?\[(yr)?\d{4}\w*\]$")  # the period over again: 2019Q3 [YR2019Q3]
_ZONE_NAME = re.compile(r"(?<=[-+]\d{4}) \(.*\)$")  # as JavaScript adds it
_YEAR_LAST = re.compile(r"^(\w{3} \d\d?) (\d\d?:\d\d\S*(?: \S+)?) (\d{4})$")  # as C writes dates
_WORD = r"([^\W\d_]{3,})\.?"
_YEAR = r"'?(\d{4}|\d\d)"
_GAP = r"[-/ .,]{0,2}"
_YEARS = 1500, 2200  # records of growth are no older, and projections go no further
_ZONES = {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONES |= {"cet": 1, "cest": 2}


class DateParts(NamedTuple):
    """A date as written. If `order` is not empty, `month` and `day` may be the other way round."""

    year: int
    month: int = 1
    day: int = 1
    months_long: int = 0
    order: str = ""  # the separator of a date such as 03/04/2020
    seconds: float = 0.0
    offset: int | None = None  # from UTC, in seconds


@cache
def _month_names() -> dict[str, int]:
    meanings: dict[str, set[int]] = {}
    for number, names in enumerate(_MONTHS, 1):
        for name in fold(names).split():
            for length in range(3, len(name) + 1):
                meanings.setdefault(name[:length], set()).add(number)
    return {name: min(numbers) for name, numbers in meanings.items() if len(numbers) == 1}


def month_number(word: str) -> int | None:
    """The month that `word` names, in full or cut short."""
    return _month_names().get(fold(word).rstrip("."))


def _named(year: str, word: str, day: str | None = None) -> DateParts | None:
    month = month_number(word)
    return DateParts(int(year), month, int(day or 1), int(day is None)) if month else None


def _part_of_year(year: str, number: str, months: int) -> DateParts:
    return DateParts(int(year), months * (int(number) - 1) + 1, months_long=months)


def _week(year: str, week: str) -> DateParts | None:
    try:
        monday = date.fromisocalendar(int(year), int(week), 1)
    except ValueError:
        return None
    return DateParts(monday.year, monday.month, monday.day)


def _numeric(year: str, month: str, day: str, order: str = "") -> DateParts:
    return DateParts(int(year), int(month), int(day), order=order)


_DAY = r"(\d\d?)(?:st|nd|rd|th|er)?"
_FORMS: dict[str, Callable[..., DateParts | None]] = {
    r"x?(\d{4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?) ?[.日]?": _numeric,
    r"x?(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)": lambda a, gap, b, y: _numeric(y, a, b, gap),
    r"(\d{4}) ?(?:[-/年]|-?m) ?(\d\d?) ?月?": lambda y, month: _part_of_year(y, month, 1),
    r"(\d\d?)[-/](\d{4})": lambda month, y: _part_of_year(y, month, 1),
    rf"(?:q|t(?=. ))([1-4]){_GAP}(?:fy ?)?{_YEAR}": lambda n, y: _part_of_year(y, n, 3),
    rf"([1-4])[qt]{_GAP}{_YEAR}": lambda n, y: _part_of_year(y, n, 3),
    rf"(?:fy ?)?{_YEAR}{_GAP}(?:q|年第?)([1-4])(?:季度)?": lambda y, n: _part_of_year(y, n, 3),
    rf"(\d{{4}}){_GAP}[hs]([12])": lambda y, n: _part_of_year(y, n, 6),
    r"h([12])[- ](\d{4})": lambda n, y: _part_of_year(y, n, 6),
    r"(\d{4})[- ]?w(\d\d?)": _week,
    rf"{_DAY}{_GAP}(?:de |of )?{_WORD}{_GAP}(?:de )?{_YEAR}": lambda d, word, y: _named(y, word, d),
    rf"{_WORD}{_GAP}{_DAY}[-/ ,]{{1,2}}{_YEAR}": lambda word, d, y: _named(y, word, d),
    rf"{_WORD}{_GAP}(?:de )?{_YEAR}": lambda word, y: _named(y, word),
    rf"(\d{{4}}){_GAP}{_WORD}(?:{_GAP}(\d\d?))?": _named,
    r"(?:x|yr|fy ?)?([12]\d{3})(?: ?年)?": lambda y: DateParts(int(y), months_long=12),
}


@lru_cache(maxsize=2**14)
def date_parts(text: str) -> DateParts | None:
    """The date that `text` spells, not yet checked against the calendar."""
    text = text.replace("년", "年").replace("월", "月").replace("일", "日").replace("’", "'")
    text = _CODE.sub("", _WEEKDAY.sub("", " ".join(fold(text).split())))
    text = _YEAR_LAST.sub(r"\1 \3 \2", _ZONE_NAME.sub("", text))
    start, *end = re.split(r" [-–] | to ", text, maxsplit=1)
    if end and date_parts(end[0]):  # a span counts from its first day
        text = start
    clock = _CLOCK.search(text)
    day = text[: clock.start()] if clock else text
    for pattern, build in _FORMS.items():
        if (match := re.fullmatch(pattern, day)) and (parts := build(*match.groups())):
            return _at(parts, clock) if clock else parts
    return None


def _at(parts: DateParts, clock: re.Match[str]) -> DateParts | None:
    hour, minute, second, lone_hour, half, zone, sign, zone_hours, zone_minutes = clock.groups()
    hours, minutes = int(hour or lone_hour), int(minute or 0)
    if hours > 24 or minutes > 59:
        return None
    if half:
        hours = hours % 12 + 12 * (half == "p")
    seconds = 3600 * hours + 60 * minutes + float((second or "0").replace(",", "."))
    offset = 3600 * int(zone_hours or _ZONES.get(zone, 0)) + 60 * int(zone_minutes or 0)
    return parts._replace(seconds=seconds, offset=-offset if sign == "-" else offset)


def are_years(numbers: ArrayLike) -> bool:
    """Whether every number that is not NaN could be a year of the calendar."""
    years = np.asarray(numbers, dtype=np.float64)
    return not ((years < _YEARS[0]) | (years > _YEARS[1]) | (years > np.floor(years))).any()
