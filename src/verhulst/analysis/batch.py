"""The analyses of a table's series, as the package sees them. `Analyses` is the user's view."""

from collections import ChainMap
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from verhulst.analysis import pieces
from verhulst.analysis.series import SeriesAnalysis
from verhulst.analysis.table import Failure, intervals_of, table_of
from verhulst.common.clock import Clock
from verhulst.engine.threads import in_threads
from verhulst.fitting.batch import remote
from verhulst.fitting.batch.plan import make_plan
from verhulst.fitting.batch.sources import beside
from verhulst.fitting.data.table import Readings, SeriesTable, read_series
from verhulst.fitting.fit import resolve
from verhulst.fitting.options import Options
from verhulst.models.base import Model

_SERIES_A_TASK = 8
Progress = Callable[[int], None]  # is told how many more series are done


@dataclass(frozen=True, eq=False, kw_only=True)
class BatchAnalysis:
    """`outcomes` and the rows of `labels` have every series, in the table's order."""

    model: Model
    options: Options
    outcomes: Mapping[Any, SeriesAnalysis | Failure]
    labels: pd.DataFrame
    readings: Mapping[Any, Readings]
    about: Mapping[Any, Any]  # what the reader understood

    @cached_property
    def fitted(self) -> dict[Any, SeriesAnalysis]:
        """The series that have an analysis."""
        return {n: each for n, each in self.outcomes.items() if isinstance(each, SeriesAnalysis)}

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each series. It is shared, so copy it before changing it."""
        return beside(self.labels, self.results())

    @cached_property
    def intervals(self) -> dict[Any, dict[str, tuple[Any, Any]]]:
        """The parameters' confidence intervals, by series and parameter. Finding them takes about
        as long as all the rest of the analysis."""
        return intervals_of(self.fitted)

    def with_intervals(self) -> pd.DataFrame:
        """The table of results, with each parameter's confidence limits added as `_low` and
        `_high`. An unbounded limit of a date is left missing."""
        columns, names = {}, [str(name) for name in self.table if f"{name}_se" in self.table]
        for name, (side, ending) in product(names, enumerate(("low", "high"))):
            ends = [self.intervals.get(s, {}).get(name, (None, None))[side] for s in self.outcomes]
            if self.table[name].dtype.kind == "M":
                ends = [end if isinstance(end, pd.Timestamp) else pd.NaT for end in ends]
            columns[f"{name}_{ending}"] = pd.Series(ends, dtype=self.table[name].dtype)
        return self.table.assign(**{n: each for n, each in columns.items() if n not in self.table})

    def results(self) -> pd.DataFrame:
        """The table without its labels."""
        return table_of(list(self.outcomes.values()), self.model, self.options)

    def only(self, names: Collection[Any]) -> Self:
        """A copy with only these series."""
        wanted = set(names)
        labels = self.labels[[name in wanted for name in self.outcomes]].reset_index(drop=True)
        outcomes = {name: each for name, each in self.outcomes.items() if name in wanted}
        return replace(self, outcomes=outcomes, labels=labels)


def analyse_tidy(
    tidy: Any,
    model: Any,
    options: Options,
    executor: Any = None,
    progress: Progress = lambda _: None,
) -> BatchAnalysis:
    """Analyse each series of a user's table. One in Dask is taken partition by partition."""
    model = resolve(model, options)
    if not remote.is_dask(tidy):
        return analyse_table(read_series(tidy, model, options), model, options, executor, progress)
    parts = remote.by_partition(partial(_analyse_partition, model), tidy, options, None, executor)
    labels = remote.in_first_order([part.labels for part in parts])
    outcomes = ChainMap(*(dict(part.outcomes) for part in parts))
    readings = ChainMap(*(cast(dict[Any, Readings], part.readings) for part in parts))
    ordered = {name: outcomes[name] for name in labels["series"].tolist()}
    return replace(parts[0], outcomes=ordered, labels=labels, readings=readings)


def _analyse_partition(
    model: Model, tidy: pd.DataFrame, options: Options, clock: Clock
) -> BatchAnalysis:
    return analyse_table(read_series(tidy, model, options, clock), model, options)


def analyse_table(
    table: SeriesTable,
    model: Model,
    options: Options,
    executor: Any = None,
    progress: Progress = lambda _: None,
    unchanging: Collection[Any] = (),
    eager: bool = True,
) -> BatchAnalysis:
    """Analyse the series in batches, and one at a time any that a batch cannot take. `unchanging`
    names those that are known not to grow."""
    plan = make_plan(model, options, table.columns, table.clock)
    plan.check()
    may_change = np.array([name not in unchanging for name in table.names], bool)
    analyser = pieces.Analyser(model, plan.options, may_change, eager)
    outcomes: list[Any] = [None] * len(table)

    def keep(results: Iterable[Sequence[tuple[int, Any]]]) -> None:
        for done in results:
            for place, outcome in done:
                outcomes[place] = outcome
            progress(len(done))

    batches, padded = pieces.batches(table, model, options), partial(pieces.padded_series, table)
    if executor is None:
        keep(in_threads(lambda places: analyser.together(padded(places)), batches))
    else:
        keep(remote.in_executor(executor, analyser.together, map(padded, batches)))
    rest = [place for place, outcome in enumerate(outcomes) if outcome is None]
    tasks = (
        [(place, table.at(place)) for place in rest[first : first + _SERIES_A_TASK]]
        for first in range(0, len(rest), _SERIES_A_TASK)
    )
    run = map if executor is None else partial(remote.in_executor, executor)
    keep(run(analyser.alone, tasks))
    return BatchAnalysis(
        model=model,
        options=replace(plan.options, columns=options.columns),
        outcomes=dict(zip(table.names, outcomes, strict=True)),
        labels=table.labels,
        readings=table,
        about=table.about,
    )
