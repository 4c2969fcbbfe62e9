"""The full analysis of every series in a table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from verhulst.analysis.analysis import Analysis
from verhulst.analysis.batch import BatchAnalysis, analyse_tidy
from verhulst.analysis.table import Failure
from verhulst.common.display import Displayed
from verhulst.common.errors import InputError, unknown
from verhulst.fitting.data.table import warn_of_blanks
from verhulst.fitting.options import SEED, options_for


@dataclass(frozen=True, eq=False, repr=False)
class Analyses(Displayed, Mapping[Any, Analysis]):
    """An Analysis by series name. `table` has a row for every series, fitted or not."""

    _batch: BatchAnalysis

    def __getitem__(self, name: Any) -> Analysis:
        if name not in self._analyses:
            failure = self._batch.outcomes.get(name)
            names = map(str, self._batch.outcomes)
            why = (
                failure.message if isinstance(failure, Failure) else unknown("series", name, names)
            )
            raise KeyError(f"{name}: {why}")
        return self._analyses[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._batch.fitted)

    def __len__(self) -> int:
        return len(self._batch.fitted)

    @property
    def table(self) -> pd.DataFrame:
        """The columns of `fit_many`, then the limit, the findings' codes, and why a fit failed."""
        return self._batch.table.copy()

    @cached_property
    def _analyses(self) -> dict[Any, Analysis]:
        return {name: Analysis(each) for name, each in self._batch.fitted.items()}


def batch_of(result: Analyses) -> BatchAnalysis:
    """The package's own view of a result that a user hands back."""
    if not isinstance(result, Analyses):
        raise InputError(
            f"This needs the result of analyze_many or analyze_plate, not {type(result).__name__}."
        )
    return result._batch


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
        tidy: A table of `series`, `t` and `value`, such as `read` gives. It may be a Dask
            DataFrame.
        model, level, until, ceiling, drop_outliers, seed: As for `analyze`.
        executor: As for `fit_many`.
        **options: The keywords of `analyze`. `sigma`, `censored` and `catch` have a value for each
            row, or name a column.

    Returns:
        An Analysis by series name. Its `table` has a row, with a `status`, for every series.

    Examples:
        >>> import verhulst as vh
        >>> table = {"day": [1, 2, 3, 4, 5], "a": [1, 3, 6, 8, 9], "b": [2, 2, 2, 2, 2]}
        >>> vh.analyze_many(vh.read(table)).table["status"].tolist()
        ['ok', 'no_growth']
    """
    record = options_for("analyze_many", locals())
    warn_of_blanks(tidy, record)
    return Analyses(analyse_tidy(tidy, model, record, executor))
