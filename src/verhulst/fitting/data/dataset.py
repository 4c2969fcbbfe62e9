"""The readings of one series, checked and sorted, with all that is known about each."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Integers, Mask, as_column
from verhulst.common.clock import Clock, read_times, time_text
from verhulst.common.errors import InputError, TooFewPoints
from verhulst.common.rows import Rows
from verhulst.common.text import counted, listed
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.data.logs import PLAIN, Scale
from verhulst.fitting.data.periods import period_lengths, usual_step
from verhulst.reading.tidy.facts import HALVED, VALUE_NAME

MOST_TIMES = 400  # in a forecast: more would show nothing new in a figure
MOST_NAMED = 6  # rows in a message; the rest are counted
_SAME_TIME = 0.1  # of a step: nearer times are one row of a forecast
_NEARLY_MONTHS = 0.05  # a step this close to whole months follows the calendar
MONTH_VARIATION = 0.12  # of a month: by how much the lengths of months differ
TIME_WORD = re.compile(
    r"(?:time[ _(\[]+)?(year|month|week|day|hour|minute|second|generation)s?[)\]]?", re.IGNORECASE
)
_TIME_WORDS = {
    "year": "年 年份 年度 년 연도 jahr année annee año ano anno jaar rok år год tahun yr",
    "month": "月 月份 monat mois mes mês mese maand месяц bulan",
    "week": "周 週 周次 woche semaine semana settimana неделя minggu",
    "day": "天 天数 日 tag jour día dia giorno dag день hari",
    "hour": "小时 stunde heure hora час jam",
}


@dataclass(eq=False)  # never changed, but freezing it would slow every fit by a few percent
class Dataset:
    """`t` and `y` are the readings that exist, in order of time. `all_t` has the times of the
    missing ones as well: such a time still ends a period, and may have a catch."""

    t: Floats
    y: Floats
    inverse_sigma: Floats  # empty if no sigma was given
    rows: Integers  # where each reading stood in the input
    clock: Clock
    all_t: Floats
    time_name: str | None = None
    value_name: str | None = None
    # For each y: -1 if the truth is below it, 1 if above, or 0. None if all are exact.
    censoring: Integers | None = None
    catch: Floats | None = None  # for each of `all_t`
    scale: Scale = PLAIN  # on which the user keeps the values; `y` is always plain
    halved: Mask | None = None  # which of `y` are half of a bound, and were never measured

    @cached_property
    def weights(self) -> Floats:
        """What each residual is multiplied by: 1/sigma, or 1."""
        return self.inverse_sigma if self.inverse_sigma.size else np.ones(self.y.size)

    @property
    def shown(self) -> Floats:
        """`y` as the user gave it."""
        return np.asarray(self.scale.shown(self.y))

    @cached_property
    def exact(self) -> Mask:
        """Which readings are not censored."""
        return np.ones(self.y.size, dtype=bool) if self.censoring is None else self.censoring == 0

    @cached_property
    def missing_t(self) -> Floats:
        """The distinct times at which there is no reading."""
        return np.setdiff1d(self.all_t, self.t) if self.all_t.size != self.t.size else self.t[:0]

    @cached_property
    def input_order(self) -> Integers:
        return np.argsort(self.rows)

    @property
    def span(self) -> float:
        return float(self.t.max() - self.t.min())

    @property
    def time_unit(self) -> str | None:
        """The clock's unit, or else the one that the time column is named after."""
        name = (self.time_name or "").strip().lower()
        named = TIME_WORD.fullmatch(name)
        foreign = (unit for unit, words in _TIME_WORDS.items() if name in words.split())
        return self.clock.unit or (named[1] if named else next(foreign, None))

    def as_given(self) -> tuple[Any, Floats, Columns]:
        """t, y and the columns that give these readings again."""
        order, missing = self.input_order, np.full(self.missing_t.size, np.nan)
        weighted = self.inverse_sigma.size and self.inverse_sigma.all()
        t = np.append(self.t[order], self.missing_t)
        known = {"sigma": 1 / self.inverse_sigma if weighted else None, "censored": self.censoring}
        columns = {n: np.append(c[order], missing) for n, c in known.items() if c is not None}
        if self.catch is not None:
            columns["catch"] = self.catch[np.searchsorted(self.all_t, t)]
        return self.clock.column(t), np.append(self.shown[order], missing), columns

    @property
    def periods(self) -> Rows:
        """The end of each period, with NaN for one whose amount is unknown and zero otherwise."""
        t = np.unique(self.all_t)
        return Rows.single(t, np.where(np.isin(t, self.missing_t), np.nan, 0.0))

    def period_lengths(self, t: Floats) -> Floats:
        """How long the period that ends at each t is. Later ones have the usual length, since the
        last may have covered a gap."""
        ends = np.unique(self.all_t)
        lengths = period_lengths(ends)
        return np.asarray(np.interp(t, ends, lengths, right=usual_step(ends)))

    def period_starts(self, t: Floats) -> Floats:
        return t - self.period_lengths(t)

    def times_ahead(self, share: float, until: float | None = None) -> Floats:
        """Later times at the data's spacing, or a multiple of it that keeps them few."""
        last, step = self.t.max(), usual_step(self.all_t)
        reach = max(share * self.span, step) if until is None else until - last
        step *= math.ceil(reach / step / MOST_TIMES)
        counts = np.arange(1, math.floor(reach / step + _SAME_TIME) + 1)
        times: Floats = last + step * counts
        months = round(12 * step) if self.clock.unit == "year" and counts.size else 0
        if months and math.isclose(12 * step, months, rel_tol=_NEARLY_MONTHS):
            final = self.clock.time(last).round("s")
            dates = [final + pd.DateOffset(months=months * int(k)) for k in counts]
            times = self.clock.numbers(
                [d + pd.offsets.MonthEnd(0) if final.is_month_end else d for d in dates]
            )
        return (
            times if until is None else np.append(times[times < until - _SAME_TIME * step], until)
        )

    def name_rows(self, chosen: Mask) -> str:
        """The chosen readings, by row of the input and by time."""
        places = np.flatnonzero(chosen)
        named = [
            f"{self.rows[i] + 1} (t = {self.name_time(self.t[i])})" for i in places[:MOST_NAMED]
        ]
        named += [""] * (places.size - len(named))
        return f"{'row' if places.size == 1 else 'rows'} {listed(named, most=MOST_NAMED)}"

    def name_time(self, t: float) -> str:
        return time_text(self.clock.time(t))


def make_dataset(
    t: Any, y: Any, columns: Columns = MappingProxyType({}), of_periods: bool | None = False
) -> Dataset:
    """Check what the user passed, and sort it. Each column has a value for each of `t`, and
    `of_periods` is as for `read_times`."""
    sigma, censored, catch, halved = map(columns.get, ("sigma", "censored", "catch", HALVED))
    times, clock = read_times(t, of_periods=of_periods)
    values = _column(y, "y", times)
    weight = np.empty(0) if sigma is None else weights_from(sigma, values)
    timed = np.arange(times.size)
    complete = np.count_nonzero(np.isfinite(times) & np.isfinite(values)) == times.size
    if not complete:
        refuse_infinite(times, "t")
        refuse_infinite(values, "y")
        timed = timed[~np.isnan(times)]
    ready = complete and not np.count_nonzero(times[1:] <= times[:-1])
    if not ready:
        timed = _in_order(timed, times, values)
    rows = timed if complete else timed[~np.isnan(values[timed])]
    all_t = times.copy() if ready else times[timed]
    return Dataset(
        all_t if complete else times[rows],
        values.copy() if ready else values[rows],
        weight[rows] if weight.size else weight,
        rows,
        clock,
        all_t,
        _name(t),
        _name(y),
        None if censored is None else _censoring(censored, times, values, rows),
        None if catch is None else _catches(catch, times)[timed],
        halved=None if halved is None else np.abs(_column(halved, HALVED, times)[rows]) > 0,
    )


def _in_order(rows: Integers, times: Floats, values: Floats) -> Integers:
    """By time. Replicates get an order that owes nothing to the input's: sorted by value they would
    show runs in the residuals, so they are then shuffled, always in the same way."""
    rows = rows[np.lexsort((values[rows], times[rows]))]
    return rows[np.lexsort((np.random.default_rng(0).random(rows.size), times[rows]))]


def _column(given: Any, name: str, times: Floats) -> Floats:
    values = as_column(given, name)
    if times.size != values.size:
        raise InputError(
            f"t has {counted(times.size, 'value')} and {name} has {values.size:,}. "
            "They must be equally long."
        )
    return values


def _catches(given: Any, times: Floats) -> Floats:
    return _column(given if np.ndim(given) else [given] * times.size, "catch", times)


def _censoring(given: Any, times: Floats, values: Floats, rows: Integers) -> Integers | None:
    sides = sides_from(
        _column(given, "censored", times), np.where(np.isnan(times), np.nan, values)
    )[rows]
    if not sides.any():
        return None
    y, marked = values[rows], sides != 0
    if np.asarray(given).dtype == bool and y[marked].max() < y.max():
        raise InputError(
            "censored is True or False, which does not say on which side of its bound a reading "
            "is. Give -1 for below, 0 for exact and 1 for above."
        )
    return sides.astype(np.int64)


def sides_from(flags: Floats, values: Floats) -> Floats:
    """The censoring of each of `values`, checked where there is one."""
    flags = np.where(np.isnan(values), 0.0, flags)
    bad = np.flatnonzero(~np.isin(flags, (-1, 0, 1)))
    if bad.size:
        raise InputError(f"censored must be -1, 0 or 1. It is not in row {listed(bad + 1)}.")
    return flags


def means_by_time(t: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The distinct times, sorted, and the mean of the readings at each."""
    if (t[1:] > t[:-1]).all():
        return t, y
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


def require_points(data: Dataset, model: str, free: int) -> None:
    """Raise unless the series can fix this many parameters and still show its noise."""
    if data.y.size <= free:
        raise TooFewPoints(
            f"Too few points: {model} has {counted(free, 'free parameter')} and needs at least "
            f"{free + 1} readings, but has {data.y.size}. Add data, or fix a parameter."
        )
    if data.t[0] == data.t[-1] and data.span == 0:
        raise TooFewPoints(
            f"All times are equal ({data.name_time(data.t[0])}). "
            "Growth needs readings at different times."
        )


def require_even_steps(data: Dataset, model: str) -> None:
    steps = np.diff(data.t)
    if np.ptp(steps) > MONTH_VARIATION * np.median(steps) or not steps.all():
        raise InputError(f"{model} needs equally spaced times with no gaps. Use a curve instead.")


def _name(column: Any) -> str | None:
    name = getattr(column, "name", None)
    if isinstance(column, pd.Series) and name == "value":  # as `read` names it
        name = column.attrs.get(VALUE_NAME) or name
    return name if isinstance(name, str) and name else None
