"""Numbers and times as a reader wants them: with no more digits than are known."""

import math
from typing import Any

MISSING = "–"
_NOTHING = 1e-12  # of an estimate: an end nearer to zero is only where a search for it stopped
_LOPSIDED = 15  # standard errors: farther than even Student's 95% quantile on one degree of freedom


def number(value: float, digits: int = 4, trim: bool = True) -> str:
    """`value` to this many significant digits, less any zeros at the end if it is trimmed."""
    if not math.isfinite(value):
        return MISSING if math.isnan(value) else "∞" if value > 0 else "-∞"
    return _at_place(value, _leading(value) - digits + 1, trim or not value)


def rounded_to(value: float, error: float, extra: int = 0) -> str:
    """`value` to the second significant digit of `error`, and `extra` beyond it. One that is far
    smaller than its error keeps a digit, since zero would be another claim."""
    if not math.isfinite(value) or error == math.inf:
        return number(value, 3)
    if not error > 1e-9 * abs(value):
        return number(value, 7)
    place = _place_of(error) - extra
    return _at_place(value, place) if round(float(value), -place) or not value else number(value, 1)


def interval_end(end: float, value: float, error: float) -> str:
    """An end of the interval about `value`. A lopsided one may be far nearer than `error`
    suggests, or far further, and is rounded to suit."""
    if not math.isfinite(end):
        return number(end)
    if abs(end) <= _NOTHING * abs(value):
        return "0"
    gap = abs(end - value)
    if not gap:
        return rounded_to(end, error)
    return rounded_to(end, min(max(min(error, gap), gap / _LOPSIDED), abs(end)))


def with_error(value: float, error: float) -> str:
    """Such as "187.6 ± 5.7" or "(2.15 ± 0.22)e10"."""
    if not (math.isfinite(value) and error > 1e-9 * abs(value)):
        return number(value, 7)
    power, place = _leading(max(abs(value), error)), _place_of(error)
    if _is_plain(power):
        return f"{_decimal(value, place)} ± {_decimal(error, place)}"
    if abs(value) < error:
        return f"{rounded_to(value, error)} ± {_at_place(error, place)}"
    return f"({with_error(value / 10.0**power, error / 10.0**power)})e{power}"


def moment(time: Any, error: float, unit: str | None) -> str:
    """A time that may be a date, as finely as an error in `unit` warrants."""
    if isinstance(time, int | float):
        return rounded_to(time, error)
    days = error * (365.25 if unit == "year" else 1)
    if days < 0.02 and time.round("min") != time.round("D"):
        return str(time.round("min").strftime("%Y-%m-%d %H:%M"))
    return str(time.round("D").date())


def _leading(value: float) -> int:
    return math.floor(math.log10(abs(value))) if value else 0


def _place_of(error: float) -> int:
    return _leading(float(f"{error:.2g}")) - 1


def _is_plain(power: int) -> bool:
    return -5 < power < 9


def _at_place(value: float, place: int, trim: bool = False) -> str:
    value = round(float(value), -place) + 0.0
    if not value and place < -6:
        return "0"
    power = _leading(value)
    if not _is_plain(power):
        return f"{_at_place(value / 10.0**power, place - power, trim)}e{power}"
    text = _decimal(value, place)
    return text.rstrip("0").rstrip(".") if trim and "." in text else text


def _decimal(value: float, place: int) -> str:
    value = round(float(value), -place) + 0.0
    # Four digits take no comma, since they are so often a year.
    return f"{value:{',' if abs(value) >= 1e4 else ''}.{max(-place, 0)}f}"
