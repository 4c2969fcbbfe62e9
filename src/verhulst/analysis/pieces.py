"""A table of many series, cut into pieces that can be analysed on any core or machine."""

import bisect
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from verhulst.analysis.assessment import Assessment, assess
from verhulst.analysis.assessments import Assessments, assess_fits
from verhulst.analysis.request import Request
from verhulst.analysis.table import Failure
from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.clock import Clock, read_times
from verhulst.common.errors import FitError, InputError
from verhulst.common.rows import Rows, by_length, numbered, padded_places
from verhulst.fitting.batch.plan import status_for
from verhulst.fitting.batch.sources import Tidy
from verhulst.fitting.data.columns import NO_COLUMNS, Columns
from verhulst.fitting.data.dataset import weights_from
from verhulst.fitting.stacked.curves import CurveFits
from verhulst.fitting.stacked.sheet import Sheet
from verhulst.models.base import Unit
from verhulst.models.curve import Curve

# From some series' places in the table, and whether their fits grow, to whether they do.
Judge = Callable[[Integers, Mask], Mask]


class Readings(NamedTuple):
    name: Any
    t: pd.Series
    y: Any
    columns: Columns = NO_COLUMNS


def value_label(series: Any, column: str | None) -> str:
    """What to call a series' values: its name, and that of their column if that says more."""
    return str(series) if column in (None, series, "value") else f"{series} ({column})"


class TableReadings(Mapping[Any, Readings]):
    """Each series as it was given, by name. It is cut out of the table when it is asked for."""

    def __init__(self, frame: pd.DataFrame, source: Tidy, columns: Columns) -> None:
        self.source, self.names = source, source.labels["series"].tolist()
        self._places = dict(zip(self.names, range(len(self.names)), strict=True))
        self._times = frame["t"].rename(frame.attrs.get("time_name"))
        self._values, self._columns = frame["value"].rename(None), columns
        self._times.attrs = self._values.attrs = {}  # pandas would copy them for every slice
        self._value_name = frame.attrs.get("value_name")

    def __getitem__(self, name: Any) -> Readings:
        return self.at(self._places[name])

    def __iter__(self) -> Iterator[Any]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def at(self, place: int) -> Readings:
        name, rows = (
            self.names[place],
            self.source.order[slice(*self.source.edges[place : place + 2])],
        )
        values = self._values.iloc[rows].rename(value_label(name, self._value_name))
        return Readings(name, self._times.iloc[rows], values, self._columns.taken(rows))

    def pieces(self, request: Request) -> list[Integers]:
        """The places of series that can be fitted together, in groups of about one length."""
        source = self.source
        if not (_takes_batches(request, source.clock) and self._sigma_is_sound() and len(self)):
            return []
        n = np.diff(source.edges)
        places = np.flatnonzero(
            np.logical_and.reduceat(np.isfinite(source.t), source.edges[:-1]) & (n > 1)
        )
        return [places[each] for each in by_length(n[places])]

    def sheet(self, places: Integers) -> tuple[Integers, Sheet]:
        """Without any series whose own clock would have another unit than the table's."""
        source, starts = self.source, self.source.edges[places]
        n = source.edges[places + 1] - starts
        cells, clock = padded_places(starts, n), source.clock
        t, offsets, sigma = source.t[cells], None, self._columns.sigma
        if clock.epoch is not None:
            t, offsets = t - t[:, :1], t[:, 0]
        if sigma is not None:
            sigma = np.asarray(sigma, float)
            sigma = sigma[source.order[cells]] if sigma.size > 1 else np.full(t.shape, sigma)
        names = np.array(
            [value_label(self.names[i], self._value_name) for i in places.tolist()], object
        )
        time_name = self._times.name if isinstance(self._times.name, str) else None
        sheet = Sheet(Rows(t, source.y[cells], n), sigma, clock, offsets, time_name, names)
        alike = _has_unit(sheet.given.usual_step, clock) if clock.unit else np.ones(n.size, bool)
        return places[alike], sheet.take(alike)

    def _sigma_is_sound(self) -> bool:
        """Whether there is no other column. A bad sigma should fail only its own series."""
        given, source = self._columns.given, self.source
        if not given:
            return True
        try:
            weights_from(self._columns.taken(source.order).sigma, source.y)
        except InputError:
            return False
        return list(given) == ["sigma"]


def _takes_batches(request: Request, clock: Clock) -> bool:
    model, options = request.resolved, request.options
    if not isinstance(model, Curve) or model.labelling or model.in_dose or options.log_values:
        return False
    # A date among the options is another number on each series' own clock.
    named = {*(options.fixed or ()), *(options.bounds or ())}
    timed = any(name in named and each.unit is Unit.TIME for name, each in model.quantities.items())
    return clock.epoch is None or not (
        timed or options.start is not None or options.origin is not None
    )


def _has_unit(steps: Floats, clock: Clock) -> Mask:
    """Whether a series with each usual step would by itself be given this clock's unit."""
    day = pd.Timedelta(days=1)
    start = pd.Timedelta(0) if clock.epoch is None else clock.epoch
    days = clock.number(start + day, "t")

    def length(step: float) -> float:
        own = read_times([start, start + day * (step / days)])[1]
        return days / own.number(start + day, "t")

    distinct = np.unique(steps[np.isfinite(steps)]).tolist()
    first, end = (
        find(distinct, 1.0, key=length) for find in (bisect.bisect_left, bisect.bisect_right)
    )
    return np.isin(steps, distinct[first:end])


def analyse_together(
    request: Request, judge: Judge | None, piece: tuple[Integers, Sheet]
) -> tuple[Integers, Assessments | None, Mask]:
    """Returns the places of the series that were fitted, their analyses, and which of those stand.
    The others are left to `analyse_alone`, which says what is wrong or drops their outliers."""
    places, sheet = piece
    if not places.size or (sheet.sigma is not None and request.options.likelihood.counts):
        return places[:0], None, np.zeros(0, bool)
    fits = CurveFits(
        cast(Curve, request.resolved), request.fit_options, sheet.with_replicates_ordered()
    )
    if not fits.solved.any():
        return places[:0], None, np.zeros(0, bool)
    places, found = places[fits.solved], assess_fits(fits.take(fits.solved), request)
    stands = np.ones(places.size, bool)
    try:
        if found.until is not None:
            stands &= found.until > found.fits.data.t[:, -1]
            for row in numbered(stands)[:1]:
                _ = Assessment(found, row).until
    except InputError:
        return places[:0], None, stands[:0]
    if request.drop_outliers:
        stands &= ~found.outliers.which.any(axis=1)
    if request.ceiling is not None:
        stands &= ~found.descriptions.has_passed(request.ceiling)
    return places, _finished(found, judge, places), stands


def analyse_alone(
    request: Request, judge: Judge | None, task: list[tuple[int, Readings]]
) -> list[tuple[int, Assessment | Failure]]:
    outcomes: list[tuple[int, Assessment | Failure]] = []
    for place, (_, t, y, columns) in task:
        try:
            found = _finished(assess(request, t, y, columns).batch, judge, np.array([place]))
            outcomes.append((place, Assessment(found, 0)))
        except (InputError, FitError) as error:
            outcomes.append((place, Failure(status_for(error), str(error))))
    return outcomes


def _finished(found: Assessments, judge: Judge | None, places: Integers) -> Assessments:
    found = found.judged(judge(places, found.fits.grows)) if judge else found
    _ = found.limits, found.codes  # here, where the worker is
    return found
