"""Times as the user gives them, and the plain numbers that models work in."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, as_column, as_number
from verhulst.common.errors import InputError

_SECONDS = {"hour": 3600.0, "day": 86400.0, "year": 365.25 * 86400}
_MONTH = 27 * 86400.0
_YEARS = 1700, 2100  # whole numbers in a row between these are hardly anything but years
_MOMENTS = (datetime.date, np.datetime64, pd.Period, str)
_SPANS = (datetime.timedelta, np.timedelta64)


@dataclass(frozen=True)
class Clock:
    """Dates count in `unit` from `epoch`. Durations have a unit only, and numbers neither.

    If the user's times name periods of some `months`, as 2020Q2 or 2020 does for an amount, the
    number of each is that of its period's end."""

    unit: str | None = None
    epoch: pd.Timestamp | None = None
    months: int = 0

    @property
    def exact(self) -> "Clock":
        """This clock for instants, such as the time of a peak, which are not shifted from the end
        of a period to its name."""
        return Clock(self.unit, self.epoch) if self.months else self

    def numbers(self, times: Any, name: str = "t") -> Floats:
        """Times on this clock as numbers."""
        timed = as_times(times) if self.unit else None
        if self.epoch is not None:
            if not isinstance(timed, pd.DatetimeIndex):
                raise InputError(f"The data's times are dates, so {name} must be given as dates.")
            if (timed.tz is None) != (self.epoch.tz is None):
                timed = timed.tz_localize(self.epoch.tz)
            ends = timed + pd.DateOffset(months=self.months) if self.months else timed
            timed = ends - self.epoch
        if self.unit and isinstance(timed, pd.TimedeltaIndex):
            return np.asarray(timed.total_seconds() / _SECONDS[self.unit], dtype=float)
        return as_column(times, name) + self.months / 12 if self.months else as_column(times, name)

    def number(self, time: Any, name: str) -> float:
        """One time on this clock as a number."""
        return as_number(self.numbers([time], name)[0] if self.unit or self.months else time, name)

    def time(self, number: float) -> Any:
        """A number as the user's kind of time. One past the calendar's ends is infinite."""
        if self.epoch is None or not np.isfinite(number):
            return float(number) - self.months / 12
        date = self.times(np.array([number]))[0]
        return float(np.copysign(np.inf, number)) if date is pd.NaT else date

    def times(self, numbers: Floats) -> Any:
        """Numbers as the user's kind of time. One past the calendar's ends is NaT."""
        if self.epoch is None or self.unit is None:
            return numbers - self.months / 12 if self.months else numbers
        seconds = np.clip(numbers, -1e15, 1e15) * _SECONDS[self.unit]
        year = self.epoch.year + seconds / _SECONDS["year"]
        real = (year > 2) & (year < 9998)
        offsets = np.rint(np.where(real, seconds, 0) * 1e3).astype("timedelta64[ms]")
        offsets[~real] = np.timedelta64("NaT", "ms")
        dates = pd.TimedeltaIndex(offsets) + self.epoch.as_unit("us")
        return dates - pd.DateOffset(months=self.months) if self.months else dates

    def column(self, numbers: Floats) -> Any:
        """Numbers as the user's kind of time, in a container from which `read_times` infers this
        same clock."""
        return pd.Series(self.times(numbers)) if self.months else self.times(numbers)


NUMBERS, _YEARLY = Clock(), Clock(months=12)


def read_times(
    times: Any, name: str = "t", of_periods: bool | None = False
) -> tuple[Floats, Clock]:
    """Times as numbers, and the clock that suits their spacing. With `of_periods`, first days of
    months and consecutive calendar years are taken to name the periods that they begin. With None
    they are too, except for years in a bare array, which may as well be any numbers."""
    timed = as_times(times)
    if timed is None:
        numbers = as_column(times, name)
        named = isinstance(times, pd.Series) if of_periods is None else of_periods
        return (numbers + 1, _YEARLY) if named and _are_years(numbers) else (numbers, NUMBERS)
    present = timed.dropna().unique().sort_values()
    if present.empty:
        raise InputError(f"Every time in {name} is missing.")
    step = (present[1:] - present[:-1]).to_series().median().total_seconds()
    if isinstance(timed, pd.DatetimeIndex):
        clock = Clock("year" if step >= _MONTH else "day", present[0])
        if of_periods is not False and step >= _MONTH and (present == present.normalize()).all():
            months = round(12 * step / _SECONDS["year"]) * bool(present.is_month_start.all())
            clock = Clock("year", present[0] + pd.DateOffset(months=months), months)
    else:
        clock = Clock("day" if step >= _SECONDS["day"] else "hour")
    return clock.numbers(timed, name), clock


def _are_years(numbers: Floats) -> bool:
    years = np.unique(numbers[~np.isnan(numbers)])
    in_range = years.size > 1 and _YEARS[0] <= years[0] and years[-1] <= _YEARS[1]
    return bool(in_range and not (years % 1).any() and np.median(np.diff(years)) == 1)


def time_text(time: Any) -> str:
    """A reading's time, with no more digits than tell it apart."""
    if isinstance(time, pd.Timestamp):
        return str(time.round("s")).removesuffix(" 00:00:00")
    return f"{time:.6g}" if abs(time) < 1e4 else f"{time:.12g}"


def as_times(times: Any) -> Any:
    """`times` as an index of dates or of durations, or None if they are neither."""
    if isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex):
        return times
    if isinstance(getattr(times, "dtype", None), pd.DatetimeTZDtype):
        return pd.DatetimeIndex(times)
    try:
        array = np.asarray(times).ravel()
    except ValueError:
        return None
    if array.dtype.kind in "mM":
        return pd.Index(array)
    if array.dtype.kind not in "OUT":
        return None
    first = next((each for each in array.tolist() if not pd.isna(each)), None)
    try:
        if isinstance(first, _SPANS):
            return pd.to_timedelta(array)
        if isinstance(first, pd.Period):
            return pd.PeriodIndex(array).to_timestamp()
        if isinstance(first, _MOMENTS) and (not isinstance(first, str) or first[4:5] == "-"):
            return pd.DatetimeIndex(pd.to_datetime(array.tolist(), format="ISO8601"))
    except (TypeError, ValueError):
        pass  # the check for numbers then names the cell at fault
    return None
