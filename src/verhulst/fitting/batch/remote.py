"""Batches on other processes and machines."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from verhulst.common.clock import NUMBERS, Clock, read_times
from verhulst.common.errors import InputError
from verhulst.engine.threads import thread_count
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.data.table import tidy_frame
from verhulst.fitting.options import Options
from verhulst.reading.tidy.facts import holds_bounds

Item = TypeVar("Item")
Result = TypeVar("Result")
_IN_FLIGHT = 256  # pieces; it bounds the memory that waiting work takes
POSITION = "verhulst position"  # of the first row of a series in the whole table
_ROW_BITS = 40  # of a position, for the row in its partition; none has 10¹² rows


def is_dask(thing: object) -> bool:
    """Whether this is a lazy collection. An xarray has the method even if it is not one."""
    return getattr(thing, "__dask_graph__", lambda: None)() is not None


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


def by_partition(
    work: Callable[[pd.DataFrame, Options, Clock], Result],
    tidy: Any,
    options: Options,
    threads: int | None,
    executor: Any,
) -> list[Result]:
    """work(partition, options, clock) where the partitions of a Dask DataFrame are, once each holds
    whole series. Only the results are gathered. Their series have the label `POSITION`."""
    import dask

    tidy_frame(getattr(tidy, "_meta", None))
    where, columns = _scheduling(threads, executor), dict(options.columns)
    for role, column in options.columns.items():
        if is_dask(column):
            tidy, columns[role] = tidy.assign(**{role: column}), role
    _require_shared(columns, 0)
    clock, of_periods = NUMBERS, options.names_periods is not False
    if of_periods or tidy["t"].dtype.kind not in "fiu":
        clock = read_times(tidy["t"].unique().compute(**where), "t", of_periods)[1]
    numbered = tidy.map_partitions(_numbered, meta=tidy._meta.assign(**{POSITION: 0}))
    # Tasks, unlike a peer-to-peer shuffle, are simply run again when a worker is lost.
    parts = numbered.shuffle("series", shuffle_method="tasks").to_delayed()
    if "censored" in tidy.columns and "censored" not in columns:  # the same answer for every part
        bounded = dask.compute(*map(dask.delayed(_has_bounds), parts), **where)
        columns |= {"censored": "censored"} if any(bounded) else {}
    run = partial(_on_partition, work, replace(options, columns=columns), clock)
    return list(dask.compute(*map(dask.delayed(run), parts), **where))


def by_block(
    work: Callable[[Any, Any], Result],
    t: Any,
    Y: Any,
    options: Options,
    threads: int | None,
    executor: Any,
) -> list[Result]:
    """work(t, block) for each block of whole rows of a Dask array, where it is."""
    import dask

    Y = Y.data if hasattr(Y, "dims") else Y  # the array within an xarray
    if Y.ndim != 2 or hasattr(Y, "columns"):
        raise InputError("With times, Y must be a Dask array with a row for each series.")
    _require_shared(options.columns, 1)
    where, blocks = _scheduling(threads, executor), Y.rechunk({1: -1}).to_delayed().ravel()
    run = partial(work, t.compute(**where) if is_dask(t) else t)
    return list(dask.compute(*map(dask.delayed(run), blocks), **where))


def gathered(tidy: Any, options: Options, executor: Any = None) -> tuple[Any, Options]:
    """A table and its columns in this process's memory, for work that needs all series at once."""
    where = _scheduling(None, executor)

    def local(thing: Any) -> Any:
        return thing.compute(**where) if is_dask(thing) else thing

    return local(tidy), replace(options, columns={n: local(c) for n, c in options.columns.items()})


def in_first_order(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """The partitions' rows together, with the series in the order in which they first appeared. A
    column is a label only if it is one in every partition."""
    frame = pd.concat([f for f in frames if len(f)] or frames, join="inner", ignore_index=True)
    return frame.sort_values(POSITION).drop(columns=POSITION).reset_index(drop=True)


def _scheduling(threads: int | None, executor: Any) -> dict[str, Any]:
    if executor is not None:
        return {"scheduler": executor}
    return {} if threads is None else {"num_workers": thread_count(threads)}


def _require_shared(columns: Columns, dimensions: int) -> None:
    for name, column in columns.items():
        if np.ndim(column) > dimensions:
            raise InputError(
                f"With Dask, {name} can only be one number, one for each shared time, or the name "
                "of a table's column."
            )


def _numbered(part: pd.DataFrame, partition_info: dict[str, Any] | None = None) -> pd.DataFrame:
    first = (partition_info or {}).get("number", 0) << _ROW_BITS
    return part.assign(**{POSITION: first + np.arange(len(part))})


def _has_bounds(part: pd.DataFrame) -> bool:
    sides = part["censored"]
    return holds_bounds(sides, part["series"], part["value"]) and bool(sides.any())


def _on_partition(
    work: Callable[..., Result], options: Options, clock: Clock, part: pd.DataFrame
) -> Result:
    part = part.sort_values(POSITION)
    firsts = part.groupby("series", dropna=False, observed=True)[POSITION].transform("min")
    return work(part.assign(**{POSITION: firsts.to_numpy()}), options, clock)
