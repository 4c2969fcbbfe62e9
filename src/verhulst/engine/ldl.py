"""Solving the small symmetric systems of a fit. LAPACK's overhead would exceed the work."""

from verhulst.common.arrays import Floats
from verhulst.engine import layout as at
from verhulst.engine.jit.compiler import helper


@helper
def factorise(small: Floats, q: int, damping: float) -> None:
    """Set FACTOR to L D Lᵀ of NORMAL_MATRIX + damping · DAMPING, over the MOVING parameters.
    The diagonal holds 1/D, which is zero for a parameter that is not to move."""
    factor = small[at.FACTOR :]
    for j in range(q):
        pivot = small[at.NORMAL_MATRIX + j, j] + damping * small[at.DAMPING, j]
        for k in range(j):
            entry = small[at.NORMAL_MATRIX + j, k]
            for i in range(k):
                entry -= factor[i, j] * factor[k, i]
            factor[k, j] = entry  # L times D, kept in the upper triangle
            factor[j, k] = entry * factor[k, k]
            pivot -= entry * factor[j, k]
        factor[j, j] = 1.0 / pivot if small[at.MOVING, j] and pivot > 1e-290 else 0.0


@helper
def substitute(small: Floats, q: int) -> None:
    """Replace RIGHT_SIDE by the solution of the factorised system."""
    factor, x = small[at.FACTOR :], small[at.RIGHT_SIDE]
    for j in range(q):
        for k in range(j):
            x[j] -= factor[j, k] * x[k]
    for j in range(q - 1, -1, -1):
        x[j] *= factor[j, j]
        for k in range(j + 1, q):
            x[j] -= factor[k, j] * x[k]
