"""The engine as Python calls it: fit series, or evaluate a kernel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from verhulst.common.arrays import Floats, Integers
from verhulst.engine import layout as at
from verhulst.engine.jit.compiler import Kernel, call_curve, entry
from verhulst.engine.multistart import solve_rows


def solve_one(
    job: at.Job, rules: Floats, t: Floats, y: Floats, weight: Floats
) -> tuple[Floats, Floats]:
    """One result, covariance included, and the weights that the fit ended with."""
    q = job.parameters
    rows = np.zeros((at.ROWS, y.size + at.LANES))
    out = np.empty((1, at.ESTIMATES + q * (2 + q)))
    solve_rows(job, rules, t, y, weight, np.array((0, y.size), dtype=np.int64), rows, out)
    return out[0], rows[at.WEIGHT, : y.size].copy()


def solve_many(
    job: at.Job,
    rules: Floats,
    t: Floats,
    y: Floats,
    weight: Floats,
    edges: Integers,
    covariance: bool = False,
) -> Floats:
    """A result for each y[edges[i]:edges[i + 1]], on the calling thread."""
    width = (int(np.diff(edges).max(initial=0)) // at.LANES + 1) * at.LANES
    # Each row starts on a cache line, so that no vector load straddles two.
    space = np.zeros(at.ROWS * width + at.LANES)
    skip = -space.ctypes.data // 8 % at.LANES
    rows = space[skip : skip + at.ROWS * width].reshape(at.ROWS, width)
    out = np.empty(
        (edges.size - 1, at.ESTIMATES + job.parameters * (2 + job.parameters * covariance))
    )
    solve_rows(job, rules, plain(t), plain(y), plain(weight), plain(edges), rows, out)
    return out


def plain(array: NDArray[Any]) -> NDArray[Any]:
    """`array` contiguous and writable: Numba would compile afresh for any other kind."""
    return array if array.flags.carray else np.array(array, order="C")


def values(kernel: Kernel, x: Floats, parameters: Floats) -> Floats:
    """The model for each row of `parameters`. `x` is one row for all, or a row for each."""
    x, parameters = np.atleast_2d(x), np.atleast_2d(parameters)
    out = np.empty((len(parameters), x.shape[1]))
    _values(kernel.address, plain(x), plain(parameters), _scratch(x.shape[1]), out)
    return out


def jacobian(kernel: Kernel, x: Floats, parameters: Floats) -> Floats:
    """The model's derivatives at x, a column for each parameter."""
    scratch = _scratch(x.size)
    _values(kernel.address, plain(x[None]), plain(parameters[None]), scratch, np.empty((1, x.size)))
    return scratch[1 : 1 + parameters.size].T


def _scratch(n: int) -> Floats:
    return np.zeros((1 + at.MOST_PARAMETERS, n))


@entry
def _values(address: int, x: Floats, parameters: Floats, scratch: Floats, out: Floats) -> None:
    for row in range(len(parameters)):
        call_curve(address, x[row if len(x) > 1 else 0], parameters[row], scratch)
        for i in range(out.shape[1]):
            out[row, i] = scratch[0, i]
