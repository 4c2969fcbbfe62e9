"""Analyses as a table, with a row for each series."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from verhulst.analysis.assessment import Assessment
from verhulst.analysis.assessments import Assessments
from verhulst.analysis.request import Request
from verhulst.common.arrays import Floats
from verhulst.common.clock import Clock
from verhulst.fitting.batch.plan import Plan
from verhulst.fitting.batch.wave_columns import with_wave_counts
from verhulst.fitting.censoring import Censored
from verhulst.models.base import Unit

_LIMIT = ("verdict", "limit_low", "limit_high", "findings", "limit_median")
_ARRIVAL = ("time_to", "time_to_low", "time_to_high")
_IF_ANY = ("time_unit", "message")
_TEXT = ("status", "verdict", "findings", *_IF_ANY)


class Failure(NamedTuple):
    """Why a series has no analysis."""

    status: str
    message: str


def table_of(outcomes: Sequence[Assessment | Failure], request: Request) -> pd.DataFrame:
    """The columns of `fit_many`, then the limit, the findings' codes, and why a fit failed."""
    fitted = {each.batch for each in outcomes if isinstance(each, Assessment)}
    censored = any(isinstance(batch.fits.likelihood, Censored) for batch in fitted)
    own, count = Plan(request.resolved, request.options, censored=censored).columns, len(outcomes)
    names = [*own, *_LIMIT, *_ARRIVAL * (request.time_to is not None), *_IF_ANY]
    table: dict[str, Any] = {
        name: np.full(count, np.nan, object if name in (*_TEXT, *_ARRIVAL) else float)
        for name in names
    }
    batches: dict[Assessments, list[tuple[int, int]]] = {}
    for place, each in enumerate(outcomes):
        if isinstance(each, Failure):
            table["status"][place], table["message"][place] = each
            continue
        batches.setdefault(each.batch, []).append((place, each.row))
        if request.time_to is not None:
            for name, time in zip(_ARRIVAL, each.time_to(request.time_to), strict=True):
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
            dated.setdefault(clock, []).extend(places.tolist())
            timed |= {name for name, each in fits.quantities.items() if each.unit is Unit.TIME}
    for place, each in enumerate(outcomes):
        if isinstance(each, Assessment) and each.later_findings:
            table["findings"][place] = " ".join(each.codes)
    for name in timed & table.keys():
        table[name] = _as_dates(table[name], offsets, dated)
    frame = with_wave_counts(pd.DataFrame(table).infer_objects(), request.resolved)
    return frame.drop(columns=[name for name in _IF_ANY if frame[name].isna().all()])


def _columns(batch: Assessments, names: Sequence[str]) -> dict[str, Any]:
    """`names` are those of `fit_many`, which end with the RSS, R² and the status."""
    fits, limits, found = batch.fits, batch.limits, {}
    unit = fits.options.scale.unit
    for name in names[:-3] if fits.grows.any() else ():
        if (values := fits.value(name)) is not None:
            found[name] = values
        elif name == "size":
            found[name] = fits.size
        elif name == "sigma" and isinstance(fits.likelihood, Censored):
            found[name] = np.array([fits.likelihood.sigma / unit])
        elif name.endswith("_se") and name[:-3] in fits.reported:
            found[name] = fits.error(name[:-3])
    found = {name: np.where(fits.grows, column, np.nan) for name, column in found.items()}
    status = np.where(fits.regular, "ok", np.where(fits.grows, "undetermined", "no_growth"))
    found |= dict(zip(names[-3:], (fits.rss / unit**2, fits.r2, status), strict=True))
    found["findings"] = np.array(batch.codes, object)
    if limits:
        found |= {"verdict": limits.verdict, "limit_low": limits.low, "limit_high": limits.high}
        found["limit_median"] = limits.median
    return found


def _as_dates(numbers: Floats, offsets: Floats, dated: Mapping[Clock, list[int]]) -> Any:
    """Each series counts from its offset on its clock. A date past the calendar is missing."""
    parts = [
        pd.Series(clock.times(numbers[rows]) + (clock.times(offsets[rows]) - clock.epoch), rows)
        for clock, rows in dated.items()
    ]
    return pd.concat(parts).reindex(range(numbers.size)).array
