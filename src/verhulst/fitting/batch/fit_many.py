"""Fitting many series at once."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.clock import Clock
from verhulst.engine.threads import in_threads, thread_count
from verhulst.fitting.batch import remote
from verhulst.fitting.batch.plan import make_plan
from verhulst.fitting.batch.sources import Matrix, Source, Tidy, result_frame
from verhulst.fitting.batch.wave_columns import with_wave_counts
from verhulst.fitting.data.periods import warn_of_long_periods
from verhulst.fitting.data.table import read_series, warn_of_blanks
from verhulst.fitting.fit import resolve
from verhulst.fitting.likelihoods import USUAL_ERRORS, ErrorModel
from verhulst.fitting.options import Options, options_for
from verhulst.models.base import Model
from verhulst.reading.tidy.facts import PERIOD_START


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
    **options: Any,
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
        **options: As for `fit`. A table from `read` brings its own columns.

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
    record = options_for("fit_many", locals())
    warn_of_blanks(t, record)
    return fit_all(t, Y, model, record, threads, executor)


def fit_all(
    t: Any,
    Y: Any,
    model: Any,
    options: Options,
    threads: int | None,
    executor: Any,
    progress: Callable[[int], None] = lambda _: None,
) -> pd.DataFrame:
    """`fit_many`, given its record of options. `progress` is told how many series are done."""
    resolved = resolve(model, options)
    if Y is None and remote.is_dask(t):
        frames = remote.by_partition(partial(_fit_table, resolved), t, options, threads, executor)
        frame = remote.in_first_order(frames)
    elif remote.is_dask(Y):
        frames = remote.by_block(
            partial(_fit_matrix, resolved, options), t, Y, options, threads, executor
        )
        frame = pd.concat(frames, ignore_index=True)
        frame = frame.assign(series=np.arange(len(frame)))
    else:
        source = Tidy(read_series(t, resolved, options)) if Y is None else Matrix(t, Y, options)
        frame = _fit_source(source, resolved, options, threads, executor, progress)
    return with_wave_counts(frame, resolved)


def _fit_table(model: Model, tidy: pd.DataFrame, options: Options, clock: Clock) -> pd.DataFrame:
    return _fit_source(Tidy(read_series(tidy, model, options, clock)), model, options)


def _fit_matrix(model: Model, options: Options, t: Any, Y: Any) -> pd.DataFrame:
    return _fit_source(Matrix(t, Y, options), model, options)


def _fit_source(
    source: Source,
    model: Model,
    options: Options,
    threads: int | None = 1,
    executor: Any = None,
    progress: Callable[[int], None] = lambda _: None,
) -> pd.DataFrame:
    plan = make_plan(model, options, source.columns, source.clock)
    plan.check(source.edges)
    table = np.empty((len(plan.columns), len(source.labels)))
    parts = source.parts(plan, thread_count(threads))
    if options.increments and PERIOD_START not in options.columns:
        any(warn_of_long_periods(source.periods(part), source.clock) for part in parts)
    if executor is not None:
        results = remote.in_executor(executor, plan.solve, map(source.piece, parts))
    else:
        # SciPy's solvers are not all safe to call from several threads.
        cores = threads if plan.is_compiled else 1
        results = in_threads(lambda part: plan.solve(source.piece(part)), parts, cores)
    for part, result in zip(parts, results, strict=True):
        table[:, part] = result
        progress(part.stop - part.start)
    return result_frame(plan, source.labels, table)
