"""The full analysis of every series in a table."""

import functools
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from verhulst.analysis import pieces
from verhulst.analysis.analysis import Analysis, assessment_of
from verhulst.analysis.assessment import Assessment
from verhulst.analysis.assessments import Assessments
from verhulst.analysis.pieces import Judge, TableReadings
from verhulst.analysis.pieces import Readings as Readings
from verhulst.analysis.pieces import value_label as value_label
from verhulst.analysis.request import Request
from verhulst.analysis.table import Failure as Failure
from verhulst.analysis.table import table_of
from verhulst.common.display import Displayed
from verhulst.common.errors import unknown
from verhulst.common.rows import numbered
from verhulst.engine.threads import in_threads
from verhulst.fitting.batch import remote
from verhulst.fitting.batch.sources import Tidy, beside, tidy_frame
from verhulst.fitting.batch.stocks import make_plan
from verhulst.fitting.data.columns import NO_COLUMNS, Columns
from verhulst.fitting.data.periods import table_with_unknown_periods
from verhulst.fitting.options import FitOptions
from verhulst.models.base import Model
from verhulst.uncertainty.confidence import SEED

_SERIES_A_TASK = 8
Progress = Callable[[int], None]


@dataclass(frozen=True, eq=False, repr=False)
class Analyses(Displayed, Mapping[Any, Analysis]):
    """An Analysis by series name. `table` has a row for every series, fitted or not."""

    _outcomes: Mapping[Any, Analysis | Failure]
    _labels: pd.DataFrame
    _readings: Mapping[Any, Readings]
    _request: Request
    _about: Mapping[str, Any] = field(default_factory=dict)  # what the reader said of the table

    def __getitem__(self, name: Any) -> Analysis:
        outcome = self._outcomes.get(name)
        if not isinstance(outcome, Analysis):
            why = outcome.message if outcome else unknown("series", name, map(str, self._outcomes))
            raise KeyError(f"{name}: {why}")
        return outcome

    def __iter__(self) -> Iterator[Any]:
        return (name for name, each in self._outcomes.items() if isinstance(each, Analysis))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    @property
    def table(self) -> pd.DataFrame:
        """The columns of `fit_many`, then the limit, the findings' codes, and why a fit failed."""
        return self._table.copy()

    @property
    def _model(self) -> Model:
        return self._request.resolved

    def _only(self, names: Collection[Any]) -> Self:
        wanted = set(names)
        labels = self._labels[[name in wanted for name in self._outcomes]].reset_index(drop=True)
        outcomes = {name: each for name, each in self._outcomes.items() if name in wanted}
        return replace(self, _outcomes=outcomes, _labels=labels)

    @cached_property
    def _table(self) -> pd.DataFrame:
        return beside(self._labels, self._results())

    def _results(self) -> pd.DataFrame:
        outcomes = self._outcomes.values()
        rows = [assessment_of(each) if isinstance(each, Analysis) else each for each in outcomes]
        return table_of(rows, self._request)


def analyze_many(
    tidy: Any,
    model: Any = "logistic",
    *,
    level: float = 0.95,
    until: Any = None,
    ceiling: float | None = None,
    drop_outliers: bool = False,
    seed: int = SEED,
    executor: Any = None,
    **options: Any,
) -> Analyses:
    """`analyze` for each series of a table. One that cannot be fitted does not stop the others.

    Args:
        tidy: A table of `series`, `t` and `value`, such as `read` gives.
        model, level, until, ceiling, drop_outliers, seed: As for `analyze`.
        executor: As for `fit_many`.
        **options: The keywords of `fit`. `sigma`, `censored` and `catch` have a value for each row.

    Returns:
        An Analysis by series name. Its `table` has a row, with a `status`, for every series.

    Examples:
        >>> import verhulst as vh
        >>> table = {"day": [1, 2, 3, 4, 5], "a": [1, 3, 6, 8, 9], "b": [2, 2, 2, 2, 2]}
        >>> vh.analyze_many(vh.read(table)).table["status"].tolist()
        ['ok', 'no_growth']
    """
    columns = Columns(*(options.pop(name, None) for name in ("sigma", "censored", "catch")))
    request = Request(model, FitOptions.of(options), level, until, drop_outliers, seed, ceiling)
    return run_many(request, tidy, executor, columns=columns)


def run_many(
    request: Request,
    tidy: Any,
    executor: Any = None,
    progress: Progress = lambda _: None,
    columns: Columns = NO_COLUMNS,
    judge: Judge | None = None,
) -> Analyses:
    frame = tidy_frame(tidy)
    columns = columns.in_table(frame, request.resolved).read_from(frame)
    if request.options.increments:
        frame, columns = table_with_unknown_periods(frame, columns)
    source = Tidy(frame, None)
    make_plan(request.resolved, request.options, columns, source.clock).check()
    readings = TableReadings(frame, source, columns)
    outcomes: list[Any] = [None] * len(readings)

    together = functools.partial(pieces.analyse_together, request, judge)
    groups = readings.pieces(request)
    if executor is None:
        batches = in_threads(lambda group: together(readings.sheet(group)), groups)
    else:
        batches = remote.in_executor(executor, together, map(readings.sheet, groups))
    for places, batch, stands in batches:
        for place, row in zip(places[stands].tolist(), numbered(stands), strict=True):
            outcomes[place] = Analysis(Assessment(cast(Assessments, batch), row))
        progress(int(np.count_nonzero(stands)))

    alone = functools.partial(pieces.analyse_alone, request, judge)
    rest = [place for place, each in enumerate(outcomes) if each is None]
    tasks = (
        [(place, readings.at(place)) for place in rest[first : first + _SERIES_A_TASK]]
        for first in range(0, len(rest), _SERIES_A_TASK)
    )
    for done in (
        map(alone, tasks) if executor is None else remote.in_executor(executor, alone, tasks)
    ):
        for place, each in done:
            outcomes[place] = each if isinstance(each, Failure) else Analysis(each)
        progress(len(done))
    by_name = dict(zip(readings, outcomes, strict=True))
    about = {str(key): each for key, each in frame.attrs.items()}
    return Analyses(by_name, source.labels, readings, request, about)
