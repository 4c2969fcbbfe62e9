"""The full analysis of every series in a table."""

import functools
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import pandas as pd

from verhulst.analysis.analysis import Analysis, assessment_of
from verhulst.analysis.assessment import assess
from verhulst.analysis.request import Request
from verhulst.common.display import Displayed
from verhulst.common.errors import FitError, InputError, unknown
from verhulst.fitting.batch import remote
from verhulst.fitting.batch.plan import Plan, status_for
from verhulst.fitting.batch.sources import Tidy, beside, tidy_frame
from verhulst.fitting.columns import NO_COLUMNS, Columns
from verhulst.fitting.options import FitOptions
from verhulst.fitting.periods import table_with_unknown_periods
from verhulst.fitting.result import estimate_of
from verhulst.models.base import Model, Unit
from verhulst.uncertainty.confidence import SEED

_SERIES_A_TASK = 8
_ARRIVAL = ("time_to", "time_to_low", "time_to_high")
Progress = Callable[[int], None]


class Failure(NamedTuple):
    """Why a series has no analysis."""

    status: str
    message: str


class Readings(NamedTuple):
    name: Any
    t: pd.Series
    y: Any
    columns: Columns = NO_COLUMNS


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
        columns = Plan(self._model, self._request.options).columns
        rows = [_row(each) for each in self._outcomes.values()]
        extra = ["verdict", "limit_low", "limit_high", "findings", "limit_median"]
        extra += [*_ARRIVAL * (self._request.time_to is not None), "time_unit", "message"]
        frame = pd.DataFrame(rows, columns=columns + extra)
        return frame.drop(columns=[name for name in extra[-2:] if frame[name].isna().all()])


def _row(outcome: Analysis | Failure) -> dict[str, Any]:
    if isinstance(outcome, Failure):
        return outcome._asdict()
    fit, limit = outcome.fit, outcome.limit
    row: dict[str, Any] = {
        "rss": fit.rss,
        "r2": fit.r2,
        "status": fit.status,
        "time_unit": fit.time_unit,
    }
    if fit.status != "no_growth":
        row |= fit.params | fit.derived | {f"{name}_se": se for name, se in fit.stderr.items()}
        if estimate_of(fit).data.clock.epoch is not None:  # a date past the calendar's ends
            row = {
                name: value
                for name, value in row.items()
                if not _is_endless_date(outcome, name, value)
            }
    if limit:
        row |= {"verdict": limit.verdict, "limit_low": limit.low, "limit_high": limit.high}
        row["limit_median"] = limit.median
    if (goal := assessment_of(outcome).request.time_to) is not None:
        row |= dict(zip(_ARRIVAL, outcome.time_to(goal), strict=True))
    return row | {"findings": " ".join(dict.fromkeys(each.code for each in outcome.findings))}


def _is_endless_date(analysis: Analysis, name: str, value: Any) -> bool:
    quantity = estimate_of(analysis.fit).problem.quantities.get(name)
    return quantity is not None and quantity.unit is Unit.TIME and value in (math.inf, -math.inf)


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
    columns = Columns(*(options.pop(name, None) for name in Columns._fields))
    request = Request(model, FitOptions.of(options), level, until, drop_outliers, seed, ceiling)
    return run_many(request, tidy, executor, columns=columns)


def run_many(
    request: Request,
    tidy: Any,
    executor: Any = None,
    progress: Progress = lambda _: None,
    columns: Columns = NO_COLUMNS,
) -> Analyses:
    frame = tidy_frame(tidy)
    if request.options.increments:
        frame, columns = table_with_unknown_periods(frame, columns)
    source = Tidy(frame, None)
    Plan(request.resolved, request.options, source.clock).check()
    times = frame["t"].iloc[source.order].rename(frame.attrs.get("time_name"))
    values = frame["value"].iloc[source.order]
    times.attrs = values.attrs = {}  # pandas would copy them for every slice
    columns = columns.taken(source.order)
    readings = [
        Readings(
            name,
            times.iloc[a:b],
            values.iloc[a:b].rename(value_label(name, frame.attrs.get("value_name"))),
            columns.taken(slice(a, b)),
        )
        for name, a, b in zip(source.labels["series"], source.edges, source.edges[1:], strict=False)
    ]
    tasks = [readings[i : i + _SERIES_A_TASK] for i in range(0, len(readings), _SERIES_A_TASK)]
    work = functools.partial(_analyse, request)
    outcomes: dict[Any, Analysis | Failure] = {}
    for done in map(work, tasks) if executor is None else remote.in_executor(executor, work, tasks):
        outcomes |= done
        progress(len(done))
    by_name = {each.name: each for each in readings}
    return Analyses(
        outcomes, source.labels, by_name, request, {str(k): v for k, v in frame.attrs.items()}
    )


def value_label(series: Any, column: str | None) -> str:
    """What to call a series' values: its name, and that of their column if that says more."""
    return str(series) if column in (None, series, "value") else f"{series} ({column})"


def _analyse(request: Request, task: list[Readings]) -> dict[Any, Analysis | Failure]:
    outcomes: dict[Any, Analysis | Failure] = {}
    for name, *data in task:
        try:
            outcomes[name] = analysis = Analysis(assess(request, *data))
            _ = analysis.limit, analysis.findings  # here, where the worker is
        except (InputError, FitError) as error:
            outcomes[name] = Failure(status_for(error), str(error))
    return outcomes
