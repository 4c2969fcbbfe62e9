"""Matrix products that stay on the calling thread.

BLAS gives a large product to threads of its own, which then spin while they wait for the next, and
take the cores from the threads that share out a batch. Small products are as quick, and it keeps
those to itself."""

from collections.abc import Callable

import numpy as np

from verhulst.common.arrays import Floats

_SMALL = 2**18  # multiplications: OpenBLAS's threshold


def in_blocks(function: Callable[[Floats], Floats], table: Floats, cost: int) -> Floats:
    """A function that treats each row of a table alone, and takes a stack of tables as well. `cost`
    is the size of the largest matrix that it multiplies by."""
    count, size = len(table), max(_SMALL // cost, 1)
    if count <= size:
        return function(table)
    whole = count - count % size
    rest = function(table[whole:])
    stacked = function(table[:whole].reshape(-1, size, table.shape[1]))
    return np.concatenate([stacked.reshape(whole, *rest.shape[1:]), rest])


def product(table: Floats, matrix: Floats) -> Floats:
    return in_blocks(lambda rows: rows @ matrix, table, matrix.size)
