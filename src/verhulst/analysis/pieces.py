"""A table of many series, cut into pieces that can be analysed on any core or machine."""

import bisect
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from verhulst.analysis.series import SeriesAnalysis, analyse_series
from verhulst.analysis.stacked import StackedAnalyses
from verhulst.analysis.table import Failure
from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.clock import Clock, read_times
from verhulst.common.errors import FitError, InputError
from verhulst.common.rows import Rows, by_length, numbered, padded_places
from verhulst.fitting.batch.plan import status_for
from verhulst.fitting.data.columns import like_values
from verhulst.fitting.data.table import Readings, SeriesTable
from verhulst.fitting.options import Options
from verhulst.fitting.stacked.curves import CurveFits
from verhulst.fitting.stacked.padded import PaddedSeries
from verhulst.models.base import Model, Unit
from verhulst.models.curve import Curve


def batches(table: SeriesTable, model: Model, options: Options) -> list[Integers]:
    """The places of series that can be fitted together, in groups of about one length."""
    if not (len(table) and _takes_batches(model, options, table.clock)):
        return []
    plain = np.isfinite(table.t)
    for name, column in table.columns.items():
        values = like_values(table.unsorted_y, column, name)[table.order]
        # A bad sigma should fail only its own series. A padded table holds no other column.
        sound = (values > 0) & (values < np.inf) if name == "sigma" else ~(np.abs(values) > 0)
        plain &= sound | np.isnan(table.y)
    n = np.diff(table.edges)
    places = np.flatnonzero(np.logical_and.reduceat(plain, table.edges[:-1]) & (n > 1))
    return [places[each] for each in by_length(n[places])]


def padded_series(table: SeriesTable, places: Integers) -> tuple[Integers, PaddedSeries]:
    """These series side by side, less any whose own clock would have another unit than the table's.
    Returns the places of those that are left too."""
    starts = table.edges[places]
    n = table.edges[places + 1] - starts
    cells, clock = padded_places(starts, n), table.clock
    t, offsets, sigma = table.t[cells], None, table.columns.get("sigma")
    if clock.epoch is not None:
        t, offsets = t - t[:, :1], t[:, 0]
    if sigma is not None:
        sigma = like_values(table.unsorted_y, sigma, "sigma")[table.order[cells]]
    names = np.array([table.value_labels[i] for i in places.tolist()], object)
    padded = PaddedSeries(
        Rows(t, table.y[cells], n), sigma, clock, offsets, table.about.get("time_name"), names
    )
    alike = _has_unit(padded.given.usual_step, clock.exact) if clock.unit else np.ones(n.size, bool)
    if clock.months:
        alike &= np.rint(12 * padded.given.usual_step) == clock.months
    return places[alike], padded.take(alike)


def _takes_batches(model: Model, options: Options, clock: Clock) -> bool:
    if not model.is_curve or cast(Curve, model).labelling or options.log_values:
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


@dataclass(frozen=True, eq=False)
class Analyser:
    """What to do to each piece. It can be sent to another process."""

    model: Model
    options: Options
    may_change: Mask  # for each series of the table; see `analyse_series`
    eager: bool  # whether to work out the limits and the findings now, where the worker is

    def together(self, piece: tuple[Integers, PaddedSeries]) -> list[tuple[int, SeriesAnalysis]]:
        """The place and the analysis of each series that needs no more than the batch gives. The
        others are left to `alone`, which says what is wrong or drops their outliers."""
        (places, padded), options = piece, self.options
        if not places.size:
            return []
        fits = CurveFits(cast(Curve, self.model), options, padded.with_replicates_ordered())
        places, fits = places[fits.solved], fits.take(fits.solved)
        if not places.size:
            return []
        stacked = StackedAnalyses(fits.as_drift(~self.may_change[places]))
        stands = np.ones(places.size, bool)
        try:
            if stacked.until is not None:
                stands &= stacked.until > fits.data.t[:, -1]
                for row in numbered(stands)[:1]:
                    _ = SeriesAnalysis(stacked, row).until
        except InputError:
            return []
        if options.drop_outliers:
            stands &= ~stacked.outliers.which.any(axis=1)
        if options.ceiling is not None:
            stands &= ~stacked.descriptions.has_passed(options.ceiling)
        self._finish(stacked)
        return [(int(places[row]), SeriesAnalysis(stacked, row)) for row in numbered(stands)]

    def alone(self, task: list[tuple[int, Readings]]) -> list[tuple[int, SeriesAnalysis | Failure]]:
        """The place of each series, with its analysis or why it has none."""
        outcomes: list[tuple[int, SeriesAnalysis | Failure]] = []
        for place, (_, t, y, columns) in task:
            try:
                options = replace(self.options, columns=columns)
                analysis = analyse_series(t, y, self.model, options, self.may_change[place])
                self._finish(analysis.batch)
                outcomes.append((place, analysis))
            except (InputError, FitError) as error:
                outcomes.append((place, Failure(status_for(error), str(error))))
        return outcomes

    def _finish(self, stacked: StackedAnalyses) -> None:
        if self.eager:
            _ = stacked.limits, stacked.codes
