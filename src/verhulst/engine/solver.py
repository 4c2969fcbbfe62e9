"""The engine as Python calls it: fit series, or evaluate a kernel."""

from collections import namedtuple
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verhulst.common.arrays import Floats, Integers
from verhulst.engine.censoring import for_censored
from verhulst.engine.jit.compiler import lean_entry
from verhulst.engine.jit.kernels import Kernel, call_curve
from verhulst.engine.multistart import solve_each
from verhulst.engine.settings import Settings
from verhulst.engine.workspace import (
    PARAMETER,
    UNSOLVED,
    ParameterState,
    SeriesState,
    Workspace,
    allocate,
)

_Fields = namedtuple("_Fields", SeriesState.__annotations__)  # type: ignore[misc]
_WEIGHT = Workspace._fields.index("weight") - Workspace._fields.index("x")


class Batch(NamedTuple):
    """Series i is y[edges[i]:edges[i + 1]], sorted by time. NaN is a missing reading."""

    t: Floats  # as long as y, or as one series if they share their times
    y: Floats
    inverse_sigma: Floats  # like t, or empty
    edges: Integers
    censoring: Floats = np.empty(0)  # like y, or empty


class Results(NamedTuple):
    """A row for each series. Times are on its own clock, which starts at its `shift`."""

    series: Any  # records with the fields of `workspace.SeriesState`
    theta: Floats
    stderr: Floats
    covariance: Floats  # flattened; empty unless it was asked for
    weights: Floats  # that the last series ended with


def record_of(series: Any, row: int) -> Any:
    """One of the series' records as Python's numbers, far sooner than a field at a time."""
    return _Fields._make(series.item(row))


EMPTY_BATCH = Batch(np.empty(0), np.empty(0), np.empty(0), np.zeros(1, np.int64))


def parameter_table(rows: Iterable[tuple[Any, ...]]) -> Any:
    """From each parameter's fixed, start, low, high, logged, is_time and the powers of its unit."""
    return np.array(
        [row + (0,) * (len(ParameterState.__annotations__) - len(row)) for row in rows], PARAMETER
    )


def solve(settings: Settings, table: Any, readings: Batch, covariance: bool = False) -> Results:
    """Fit each series, on the calling thread."""
    q, count = settings.parameters, readings.edges.size - 1
    longest = readings.y.size if count < 2 else int(np.diff(readings.edges).max())
    memory = allocate(q, longest, count > 1)
    series, out = np.empty(count, UNSOLVED.dtype), np.empty((count, q * (2 + q * covariance)))
    t, y, inverse_sigma, edges, censoring = map(plain, readings)
    settings = for_censored(settings) if censoring.size else settings
    solve_each(settings, table, t, y, inverse_sigma, edges, censoring, memory, series, out)
    return Results(series, out[:, :q], out[:, q : 2 * q], out[:, 2 * q :], memory[1][_WEIGHT])


def blank_series(**fields: float) -> Any:
    """A series' record, for a fit by another solver that shares the engine's statistics."""
    record = UNSOLVED.copy().view(np.recarray)[0]
    for name, value in fields.items():
        record[name] = value
    return record


def plain(array: NDArray[Any]) -> NDArray[Any]:
    """`array` contiguous and writable: Numba would compile afresh for any other kind."""
    return array if array.flags.carray else np.array(array, order="C")


def values(kernel: Kernel, x: Floats, parameters: Floats) -> Floats:
    """The model for each row of `parameters`. `x` is one row for all, or a row for each."""
    x, parameters = np.atleast_2d(x), np.atleast_2d(parameters)
    out, rows = (
        np.empty((len(parameters), x.shape[1])),
        np.empty((1 + parameters.shape[1], x.shape[1])),
    )
    _values(kernel.address, plain(x), plain(parameters), rows, out)
    return out


def jacobian(kernel: Kernel, x: Floats, parameters: Floats) -> Floats:
    """The model's derivatives at x, a column for each parameter."""
    return np.asarray(jacobians(kernel, x[None], parameters[None])[0].T)


def jacobians(kernel: Kernel, x: Floats, parameters: Floats) -> Floats:
    """By series, parameter and reading, where `x` and `parameters` have a row for each series."""
    out = np.zeros((len(x), 1 + parameters.shape[1], x.shape[1]))
    _evaluate_each(kernel.address, plain(x), plain(parameters), out)
    return out[:, 1:]


@lean_entry
def _evaluate_each(address: int, x: Floats, parameters: Floats, out: Floats) -> None:
    for row in range(len(parameters)):
        call_curve(address, x[row], parameters[row], out[row])


@lean_entry
def _values(address: int, x: Floats, parameters: Floats, rows: Floats, out: Floats) -> None:
    for row in range(len(parameters)):
        call_curve(address, x[row if len(x) > 1 else 0], parameters[row], rows)
        for i in range(out.shape[1]):
            out[row, i] = rows[0, i]
