"""One series of observations, checked and sorted."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Integers, Mask, as_column
from verhulst.common.clock import Clock, read_times, time_text
from verhulst.common.errors import InputError, TooFewPoints
from verhulst.common.text import counted, listed

_MOST_TIMES = 400
TIME_WORD = re.compile(
    r"(?:time[ _(\[]+)?(year|month|week|day|hour|minute|second|generation)s?[)\]]?", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Series:
    """Readings in order of time, without the missing ones."""

    t: Floats
    y: Floats
    weight: Floats  # 1/sigma, or empty
    rows: Integers  # where each reading stood in the input
    clock: Clock
    every_t: Floats  # with the times whose reading is missing, which still end a period
    time_name: str | None = None
    value_name: str | None = None

    @cached_property
    def weights(self) -> Floats:
        """1/sigma for every reading."""
        return self.weight if self.weight.size else np.ones(self.y.size)

    @cached_property
    def input_order(self) -> Integers:
        return np.argsort(self.rows)

    @property
    def span(self) -> float:
        return float(self.t.max() - self.t.min())

    @property
    def time_unit(self) -> str | None:
        """The clock's unit, or else the one that the time column is named after."""
        named = TIME_WORD.fullmatch(self.time_name or "")
        return self.clock.unit or (named[1].lower() if named else None)

    def as_given(self) -> tuple[Any, Floats, Floats | None]:
        """t, y and sigma that give this series again."""
        gaps = np.setdiff1d(self.every_t, self.t)
        order, missing = self.input_order, np.full(gaps.size, np.nan)
        sigma = (
            np.append(1 / self.weight[order], missing)
            if self.weight.size and self.weight.all()
            else None
        )
        return (
            self.clock.times(np.append(self.t[order], gaps)),
            np.append(self.y[order], missing),
            sigma,
        )

    def period_starts(self, t: Floats) -> Floats:
        """When the period that ends at each t began. Periods are as long as the data's."""
        ends = np.unique(self.every_t)
        lengths = np.diff(ends)
        return np.asarray(t - np.interp(t, ends, np.concatenate([lengths[:1], lengths])))

    def times_ahead(self, share: float, until: float | None = None) -> Floats:
        """Later times at the data's spacing, or a multiple of it that keeps them few."""
        last, step = self.t.max(), float(np.median(np.diff(np.unique(self.every_t))))
        reach = max(share * self.span, step) if until is None else until - last
        step *= math.ceil(reach / step / _MOST_TIMES)
        counts = np.arange(1, math.floor(reach / step + 0.1) + 1)
        times: Floats = last + step * counts
        if (
            self.clock.unit == "year"
            and counts.size
            and math.isclose(12 * step, round(12 * step), rel_tol=0.05)
        ):
            final = self.clock.time(last).round("s")
            dates = [final + pd.DateOffset(months=round(12 * step) * int(k)) for k in counts]
            times = self.clock.numbers(
                [d + pd.offsets.MonthEnd(0) if final.is_month_end else d for d in dates]
            )
        return times if until is None else np.append(times[times < until - 0.1 * step], until)

    def name_rows(self, chosen: Mask) -> str:
        """The chosen readings, by row of the input and by time."""
        places = np.flatnonzero(chosen)
        named = [f"{self.rows[i] + 1} (t = {self.name_time(self.t[i])})" for i in places[:6]]
        named += [""] * (places.size - len(named))
        return f"{'row' if places.size == 1 else 'rows'} {listed(named, most=6)}"

    def name_time(self, t: float) -> str:
        time = self.clock.time(t)
        return time_text(time)


def make_series(t: Any, y: Any, sigma: Any = None) -> Series:
    """Check what the user passed, and sort it."""
    times, clock = read_times(t)
    values = as_column(y, "y")
    if times.size != values.size:
        raise InputError(
            f"t has {counted(times.size, 'value')} and y has {values.size:,}. "
            "They must be equally long."
        )
    weight = np.empty(0) if sigma is None else weights_from(sigma, values)
    rows = np.arange(times.size)
    complete = np.count_nonzero(np.isfinite(times) & np.isfinite(values)) == times.size
    if not complete:
        refuse_infinite(times, "t")
        refuse_infinite(values, "y")
        rows = rows[~np.isnan(times)]
    if not complete or np.count_nonzero(times[1:] < times[:-1]):
        rows = rows[np.argsort(times[rows], kind="stable")]
    every_t = times[rows]
    if not complete:
        rows = rows[~np.isnan(values[rows])]
    weight = weight[rows] if weight.size else weight
    return Series(times[rows], values[rows], weight, rows, clock, every_t, _name(t), _name(y))


def means_by_time(t: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The distinct times, sorted, and the mean of the readings at each."""
    times, group, counts = np.unique(t, return_inverse=True, return_counts=True)
    return times, np.asarray(np.bincount(group, y) / counts)


def weights_from(sigma: Any, values: Floats) -> Floats:
    """1/sigma for each of `values`."""
    spread = as_column(sigma, "sigma")
    if spread.size not in (1, values.size):
        raise InputError(f"sigma has {spread.size:,} values and y has {values.size:,}.")
    spread = np.where(np.isnan(values), 1.0, spread)
    bad = np.flatnonzero(~((spread > 0) & np.isfinite(spread)))
    if bad.size:
        raise InputError(f"sigma must be positive and finite. It is not in row {listed(bad + 1)}.")
    return 1 / spread


def refuse_infinite(values: Floats, name: str) -> None:
    bad = np.flatnonzero(np.isinf(values))
    if bad.size:
        raise InputError(
            f"{name} is infinite in row {listed(bad + 1)}. Correct it, or use NaN if it is missing."
        )


def require_points(series: Series, model: str, free: int) -> None:
    """Raise unless the series can fix this many parameters and still show its noise."""
    if series.y.size <= free:
        raise TooFewPoints(
            f"Too few points: {model} has {counted(free, 'free parameter')} and needs at least "
            f"{free + 1} readings, but has {series.y.size}. Add data, or fix a parameter."
        )
    if series.t[0] == series.t[-1] and series.span == 0:
        raise TooFewPoints(
            f"All times are equal ({series.name_time(series.t[0])}). "
            "Growth needs readings at different times."
        )


def require_even_steps(series: Series, model: str) -> None:
    steps = np.diff(series.t)
    if np.ptp(steps) > 0.12 * np.median(steps) or not steps.all():  # months differ by that much
        raise InputError(f"{model} needs equally spaced times with no gaps. Use a curve instead.")


def _name(column: Any) -> str | None:
    name = getattr(column, "name", None)
    return name if isinstance(name, str) and name else None
