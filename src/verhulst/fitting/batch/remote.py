"""Batches on other processes and machines."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from verhulst.common.clock import NUMBERS, Clock, read_times
from verhulst.common.errors import InputError
from verhulst.engine.threads import thread_count
from verhulst.fitting.batch.plan import Plan
from verhulst.fitting.batch.sources import make_source, result_frame, tidy_frame
from verhulst.fitting.batch.stocks import make_plan
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.options import FitOptions
from verhulst.models.base import Model

Item = TypeVar("Item")
Result = TypeVar("Result")
_IN_FLIGHT = 256  # pieces; it bounds the memory that waiting work takes
_POSITION = "verhulst position"
_ROW_BITS = 40  # of a position, for the row in its partition; none has 10¹² rows


def is_dask(thing: object) -> bool:
    return hasattr(thing, "__dask_graph__")


def in_executor(
    executor: Any, work: Callable[[Item], Result], items: Iterable[Item]
) -> Iterator[Result]:
    """work(item) for each item, in order. Dask runs a piece again if its worker is lost."""
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}."
        )
    keywords = {"pure": False} if hasattr(executor, "scheduler_info") else {}
    futures = (executor.submit(work, item, **keywords) for item in items)
    waiting = deque(itertools.islice(futures, _IN_FLIGHT))
    try:
        while waiting:
            yield waiting[0].result()
            waiting.popleft()
            waiting.extend(itertools.islice(futures, 1))
    finally:
        for future in waiting:
            future.cancel()


def fit_collection(
    t: Any,
    Y: Any,
    columns: Columns,
    model: Model,
    options: FitOptions,
    threads: int | None,
    executor: Any,
) -> pd.DataFrame:
    """Fit a Dask array or DataFrame where its partitions are. Only the results are gathered."""
    import dask

    for name, column in columns.given.items():
        if np.ndim(column) > (Y is not None):
            raise InputError(
                f"With Dask, {name} can only be one number, one for each shared time, or the name "
                "of a table's column."
            )
    where = {} if executor is None else {"scheduler": executor}
    if executor is None and threads is not None:
        where = {"num_workers": thread_count(threads)}  # a Dask client keeps its own workers
    if Y is None:
        plan, parts = _tidy_parts(t, model, options, columns, where)
        jobs = [(part, None) for part in parts]
    else:
        if not is_dask(Y) or Y.ndim != 2 or hasattr(Y, "columns"):
            raise InputError("With times, Y must be a Dask array with a row for each series.")
        t = t.compute(**where) if is_dask(t) else t
        plan = make_plan(model, options, columns, read_times(t)[1])
        jobs = [(t, block) for block in Y.rechunk({1: -1}).to_delayed().ravel()]
    plan.check()
    frames = dask.compute(*(dask.delayed(_fit_part)(plan, *job, columns) for job in jobs), **where)
    # A column is a label only if it is one in every partition.
    frame: pd.DataFrame = pd.concat(
        [f for f in frames if len(f)] or frames, join="inner", ignore_index=True
    )
    if Y is not None:
        return frame.assign(series=np.arange(len(frame)))
    return frame.sort_values(_POSITION).drop(columns=_POSITION).reset_index(drop=True)


def _tidy_parts(
    tidy: Any, model: Model, options: FitOptions, columns: Columns, where: dict[str, Any]
) -> tuple[Plan, list[Any]]:
    """Partitions that each hold whole series, and one clock for them all."""
    tidy_frame(getattr(tidy, "_meta", None))
    clock: Clock = NUMBERS
    if tidy["t"].dtype.kind not in "fiu":
        clock = read_times(tidy["t"].unique().compute(**where))[1]
    meta = tidy._meta.assign(**{_POSITION: 0})
    numbered = tidy.map_partitions(_numbered, meta=meta)
    # Tasks, unlike a peer-to-peer shuffle, are simply run again when a worker is lost.
    shuffled = numbered.shuffle("series", shuffle_method="tasks")
    return make_plan(model, options, columns, clock), list(shuffled.to_delayed())


def _numbered(part: pd.DataFrame, partition_info: dict[str, Any] | None = None) -> pd.DataFrame:
    first = (partition_info or {}).get("number", 0) << _ROW_BITS
    return part.assign(**{_POSITION: first + np.arange(len(part))})


def _fit_part(plan: Plan, t: Any, Y: Any, columns: Columns) -> pd.DataFrame:
    if Y is None:
        t = t.sort_values(_POSITION)
        firsts = t.groupby("series", dropna=False, observed=True)[_POSITION].transform("min")
        t = t.assign(**{_POSITION: firsts.to_numpy()})
    source = make_source(t, Y, columns, plan.clock)
    tables = [plan.solve(source.piece(part)) for part in source.parts(plan, 1)]
    return result_frame(plan, source.labels, np.hstack([np.empty((len(plan.columns), 0)), *tables]))
