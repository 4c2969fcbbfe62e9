"""Solving the small symmetric systems of a fit. LAPACK's overhead would exceed the work."""

from typing import Any

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import helper

_LEAST_PIVOT = 1e-290  # the inverse of a smaller one would overflow in the products that follow


@helper
def factorise(normal: Floats, parameters: Any, q: int, damping: float, factor: Floats) -> None:
    """Set `factor` to L D Lᵀ of the damped normal matrix, over the moving parameters. The
    diagonal holds 1/D, which is zero for a parameter that is not to move."""
    for j in range(q):
        pivot = normal[j, j] + damping * parameters[j].damping
        for k in range(j):
            entry = normal[j, k]
            for i in range(k):
                entry -= factor[i, j] * factor[k, i]
            factor[k, j] = entry  # L times D, kept in the upper triangle
            factor[j, k] = entry * factor[k, k]
            pivot -= entry * factor[j, k]
        factor[j, j] = 1.0 / pivot if parameters[j].moving and pivot > _LEAST_PIVOT else 0.0


@helper
def substitute(factor: Floats, parameters: Any, q: int) -> None:
    """Replace the right side, in each parameter's `solution`, by the solution."""
    for j in range(q):
        each = parameters[j]
        value = each.solution
        for k in range(j):
            value -= factor[j, k] * parameters[k].solution
        each.solution = value
    for j in range(q - 1, -1, -1):
        each = parameters[j]
        value = each.solution * factor[j, j]
        for k in range(j + 1, q):
            value -= factor[k, j] * parameters[k].solution
        each.solution = value
