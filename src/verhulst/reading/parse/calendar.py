"""A column of dates: which number is the day, and which century is meant."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from verhulst.common.errors import InputError
from verhulst.reading.cells.dates import DateParts
from verhulst.reading.context import Context, Locator, quoted

Moments = list[datetime | None]
_CENTURY_TURNS = 50  # two-digit years fall in 1950 to 2049, where most records do
_EVEN_STEPS = 4  # fewer may be even by chance
_MONTH_JITTER = 0.12  # months of 28 and 31 days differ by 11%
_ORDERS = "{day_first:True} or {day_first:False}"


def resolve_dates(
    parts: list[DateParts], texts: Sequence[str], where: Locator, context: Context
) -> list[datetime]:
    """The dates of one column, all read by the same rule."""
    if len({each.offset for each in parts if each.offset is not None}) > 1:
        parts = [each._replace(seconds=each.seconds - (each.offset or 0)) for each in parts]
        context.note("The times have different offsets from UTC, so all were converted to UTC.")
    _require_year(parts, texts, where)
    moments = _choose(parts, texts, where, context)
    if None in moments:
        index = moments.index(None)
        raise InputError(
            f"{where(index)}: {quoted(texts[index])} is not a date in the calendar, if read like "
            "the rest.",
            f"Correct it, or pass {_ORDERS}.",
            day_first=(True, False),
        )
    return [moment for moment in moments if moment]


def _require_year(parts: list[DateParts], texts: Sequence[str], where: Locator) -> None:
    """Refuse Mar 21, Mar 22, Mar 23, which would pass for the March of three years."""
    if not all(each.months_long == 1 and each.year <= 31 for each in parts) or len(parts) < 2:
        return
    steps = [(b.year - a.year) * 12 + b.month - a.month for a, b in pairwise(parts)]
    if "'" not in texts[0] and 2 * sum(abs(step) >= 12 for step in steps) > len(steps):
        raise InputError(f"{where(0)}: {quoted(texts[0])} needs a year of four digits. Add it.")


def _choose(
    parts: list[DateParts], texts: Sequence[str], where: Locator, context: Context
) -> Moments:
    month_first = _moments(parts)
    if not any(each.order for each in parts):
        return month_first
    day_first = _moments([p._replace(month=p.day, day=p.month) if p.order else p for p in parts])
    if context.options.day_first is not None:
        return day_first if context.options.day_first else month_first
    year_first = _year_first(parts)
    if year_first and _span(year_first) < min(_span(day_first), _span(month_first)):
        if _is_even(day_first) or _is_even(month_first) or not _is_even(year_first):
            raise InputError(
                f"{where(0)}: {quoted(texts[0])} could have its year first or last.",
                f"Write years with four digits, or pass {_ORDERS} if the year is last.",
                day_first=(True, False),
            )
        context.note(f"Dates such as {texts[0]} were read with the year first.")
        return year_first
    if None in day_first or None in month_first or day_first == month_first:
        return min(day_first, month_first, key=lambda moments: moments.count(None))
    index = next(at for at, moment in enumerate(day_first) if moment != month_first[at])
    dotted = all(each.order in ("", ".") for each in parts)
    if dotted or _is_even(day_first) != _is_even(month_first):
        by_day = dotted or _is_even(day_first)
        context.note(
            f"Dates such as {texts[index]} were read with the {'day' if by_day else 'month'} "
            f"first. If that is wrong, pass --{'month' if by_day else 'day'}-first."
        )
        return day_first if by_day else month_first
    raise InputError(
        f"{where(index)}: {quoted(texts[index])} could be {day_first[index]:%d %B} or "
        f"{month_first[index]:%d %B}.",
        f"Say which with {_ORDERS}.",
        day_first=(True, False),
    )


def _year_first(parts: list[DateParts]) -> Moments:
    """Dates such as 20-01-22 read as year, month and day, if all of them can be."""
    if not all(each.order == "-" and each.year <= 31 for each in parts):
        return []
    moments = _moments([p._replace(year=p.month, month=p.day, day=p.year) for p in parts])
    return [] if None in moments else moments


def _span(moments: Moments) -> timedelta:
    known = [moment for moment in moments if moment]
    return max(known) - min(known) if len(known) == len(moments) else timedelta.max


def _moments(parts: list[DateParts]) -> Moments:
    short = {each.year for each in parts if each.year < 100}
    # A run of years that passes through '50 lies in one century.
    early = [year for year in short if year < _CENTURY_TURNS]
    late = [year for year in short if year >= _CENTURY_TURNS]
    passes = early and late and min(late) - max(early) < 100 + min(early) - max(late)
    turn = 0 if passes else _CENTURY_TURNS
    return [_moment(each, turn) for each in parts]


def _moment(parts: DateParts, turn: int) -> datetime | None:
    year = parts.year if parts.year >= 100 else parts.year + (2000 if parts.year < turn else 1900)
    try:
        return datetime(year, parts.month, parts.day) + timedelta(seconds=parts.seconds)
    except (ValueError, OverflowError):
        return None


def _is_even(moments: Moments) -> bool:
    """Whether five or more dates follow at one step, allowing for the lengths of months."""
    known = [moment for moment in moments if moment]
    steps = [(later - earlier) / timedelta(days=1) for earlier, later in pairwise(known)]
    if None in moments or len(steps) < _EVEN_STEPS:
        return False
    return max(steps) - min(steps) <= _MONTH_JITTER * min(map(abs, steps))
