"""Analyses as a table, with a row for each series."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from verhulst.analysis.series import SeriesAnalysis
from verhulst.analysis.stacked import StackedAnalyses
from verhulst.common.arrays import Floats
from verhulst.common.clock import Clock
from verhulst.fitting.batch.wave_columns import with_wave_counts
from verhulst.fitting.censoring import Censored
from verhulst.fitting.options import Options
from verhulst.fitting.solutions import STATUSES, result_names
from verhulst.models.base import Model, Unit
from verhulst.uncertainty.ranges import parameter_ranges

_LIMIT = ("verdict", "limit_low", "limit_high", "findings", "limit_median")
_ARRIVAL = ("time_to", "time_to_low", "time_to_high")
_IF_ANY = ("time_unit", "message")
_TEXT = ("status", "verdict", "findings", *_IF_ANY)


class Failure(NamedTuple):
    """Why a series has no analysis."""

    status: str
    message: str


def table_of(
    outcomes: Sequence[SeriesAnalysis | Failure], model: Model, options: Options
) -> pd.DataFrame:
    """The columns of `fit_many`, then the limit, the findings' codes, and why a fit failed."""
    fitted = {each.batch for each in outcomes if isinstance(each, SeriesAnalysis)}
    censored = any(isinstance(batch.fits.likelihood, Censored) for batch in fitted)
    own, count = result_names(model, options, censored), len(outcomes)
    names = [*own, *_LIMIT, *_ARRIVAL * (options.time_to is not None), *_IF_ANY]
    table: dict[str, Any] = {
        name: np.full(count, np.nan, object if name in (*_TEXT, *_ARRIVAL) else float)
        for name in names
    }
    batches: dict[StackedAnalyses, list[tuple[int, int]]] = {}
    for place, each in enumerate(outcomes):
        if isinstance(each, Failure):
            table["status"][place], table["message"][place] = each
            continue
        batches.setdefault(each.batch, []).append((place, each.row))
        if options.time_to is not None:
            for name, time in zip(_ARRIVAL, each.time_to(options.time_to), strict=True):
                table[name][place] = time
    offsets, timed = np.zeros(count), set()
    dated: dict[Clock, list[int]] = {}
    for batch, members in batches.items():
        (places, rows), fits = np.array(members).T, batch.fits
        for name, column in _columns(batch, own).items():
            table[name][places] = column[rows]
        clock, firsts = fits.clocks()
        table["time_unit"][places], offsets[places] = clock.unit or np.nan, firsts[rows]
        if clock.epoch is not None:
            dated.setdefault(clock.exact, []).extend(places.tolist())
            timed |= {name for name, each in fits.quantities.items() if each.unit is Unit.TIME}
    for place, each in enumerate(outcomes):
        if isinstance(each, SeriesAnalysis) and each.later_findings:
            table["findings"][place] = " ".join(each.codes)
    for name in timed & table.keys():
        table[name] = _as_dates(table[name], offsets, dated)
    frame = with_wave_counts(pd.DataFrame(table).infer_objects(), model)
    return frame.drop(columns=[name for name in _IF_ANY if frame[name].isna().all()])


def intervals_of(analyses: Mapping[Any, SeriesAnalysis]) -> dict[Any, dict[str, tuple[Any, Any]]]:
    """By series, the confidence intervals of its parameters, as its own summary prints them."""
    batches: dict[StackedAnalyses, dict[Any, int]] = {}
    for name, each in analyses.items():
        batches.setdefault(each.batch, {})[name] = each.row
    found: dict[Any, dict[str, tuple[Any, Any]]] = {}
    for batch, rows in batches.items():
        fits, (clock, offsets) = batch.fits, batch.fits.clocks()
        ends = parameter_ranges(fits, batch.options.level, np.array([*rows.values()]))
        dated = [n for n in fits.reported if clock.epoch and fits.quantities[n].unit is Unit.TIME]
        for (name, row), own in zip(rows.items(), ends.tolist(), strict=True):
            found[name] = dict(zip(fits.reported, map(tuple, own), strict=True))
            for timed in dated:
                time = Clock(clock.unit, clock.exact.time(offsets[row])).time
                found[name][timed] = time(found[name][timed][0]), time(found[name][timed][1])
    return found


def _columns(batch: StackedAnalyses, names: Sequence[str]) -> dict[str, Any]:
    """`names` are those of `fit_many`."""
    columns, limits = dict(zip(names, batch.fits.results(names), strict=True)), batch.limits
    columns["status"] = np.array(STATUSES, object)[batch.fits.status]
    columns["findings"] = np.array(batch.codes, object)
    if limits:
        columns |= {"verdict": limits.verdict, "limit_low": limits.low, "limit_high": limits.high}
        columns["limit_median"] = limits.median
    return columns


def _as_dates(numbers: Floats, offsets: Floats, dated: Mapping[Clock, list[int]]) -> Any:
    """Each series counts from its offset on its clock. A date past the calendar is missing."""
    parts = [
        pd.Series(clock.times(numbers[rows]) + (clock.times(offsets[rows]) - clock.epoch), rows)
        for clock, rows in dated.items()
    ]
    return pd.concat(parts).reindex(range(numbers.size)).array
