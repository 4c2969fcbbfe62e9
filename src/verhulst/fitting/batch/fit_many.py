"""Fitting many series at once."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from verhulst.engine.threads import in_threads, thread_count
from verhulst.fitting.batch import remote
from verhulst.fitting.batch.sources import COMPILED_KINDS, make_source, result_frame
from verhulst.fitting.batch.stocks import make_plan
from verhulst.fitting.batch.wave_columns import with_wave_counts
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.data.periods import table_with_unknown_periods
from verhulst.fitting.fit import resolve
from verhulst.fitting.likelihoods import USUAL_ERRORS, ErrorModel
from verhulst.fitting.options import FitOptions


def fit_many(
    t: Any,
    Y: Any = None,
    model: Any = "logistic",
    *,
    errors: ErrorModel = USUAL_ERRORS,
    increments: bool = False,
    robust: bool = False,
    fixed: Mapping[str, Any] | None = None,
    start: Mapping[str, Any] | Sequence[Any] | None = None,
    bounds: Mapping[str, tuple[Any, Any]] | None = None,
    sigma: Any = None,
    baseline: bool = False,
    origin: Any = None,
    waves: int | str | None = None,
    log_values: int | str | None = None,
    censored: Any = None,
    catch: Any = None,
    ec: float | Sequence[float] | None = None,
    threads: int | None = None,
    executor: Any = None,
) -> pd.DataFrame:
    """Fit one model to many series. One that cannot be fitted does not stop the others.

    Args:
        t: The times, shared or a row for each series; or, without Y, a table of `series`, `t` and
            `value` such as `read` gives, which may be a Dask DataFrame.
        Y: A row of values for each series. It may be a Dask array.
        threads: How many cores to use; all by default. The results do not depend on it.
        executor: A `concurrent.futures` executor or a Dask client to do the work instead.
        model, errors, increments, robust, fixed, start, bounds, sigma, baseline, origin: As for
            `fit`.
        waves, log_values, censored, catch, ec: As for `fit`. Like `sigma`, `censored` and `catch`
            go with the values or with shared times, or name a column of the table.

    Returns:
        A row for each series: each parameter and its `_se`, the derived quantities, `rss`, `r2`
        and `status`.

    Examples:
        >>> import verhulst as vh
        >>> table = vh.fit_many(range(6), [[12, 27, 50, 73, 88, 95], [3, 3, 3, 3, 3, 3]])
        >>> table["status"].tolist(), round(table["K"][0])
        (['ok', 'no_growth'], 100)
    """
    if isinstance(Y, str) or callable(Y):
        Y, model = None, Y
    options = FitOptions(
        errors, increments, robust, baseline, False, origin, fixed, start, bounds,
        waves, log_values, ec,
    )  # fmt: skip
    return fit_all(t, Y, Columns(sigma, censored, catch), model, options, threads, executor)


def fit_all(
    t: Any,
    Y: Any,
    columns: Columns,
    model: Any,
    options: FitOptions,
    threads: int | None,
    executor: Any,
    progress: Callable[[int], None] = lambda _: None,
) -> pd.DataFrame:
    found = resolve(model, options)
    if Y is None and hasattr(t, "columns"):
        columns = columns.in_table(t, found)
    if remote.is_dask(t) or remote.is_dask(Y):
        frame = remote.fit_collection(t, Y, columns, found, options, threads, executor)
        return with_wave_counts(frame, found)
    if options.increments and Y is None:
        t, columns = table_with_unknown_periods(t, columns)
    source = make_source(t, Y, columns)
    plan = make_plan(found, options, columns, source.clock)
    plan.check(source.edges)
    table = np.empty((len(plan.columns), len(source.labels)))
    parts = source.parts(plan, thread_count(threads))
    if executor is not None:
        results = remote.in_executor(executor, plan.solve, map(source.piece, parts))
    else:
        # SciPy's solvers are not all safe to call from several threads.
        cores = threads if found.kind in COMPILED_KINDS else 1
        results = in_threads(lambda part: plan.solve(source.piece(part)), parts, cores)
    for part, result in zip(parts, results, strict=True):
        table[:, part] = result
        progress(part.stop - part.start)
    return with_wave_counts(result_frame(plan, source.labels, table), found)
