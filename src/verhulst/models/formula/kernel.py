"""A formula's graph as a kernel for the engine."""

import functools
import types
from collections.abc import Sequence

from verhulst.engine.jit.kernels import Kernel, curve_kernel
from verhulst.models.formula.graph import Term, needed
from verhulst.models.formula.operations import NAMESPACE, OPERATIONS

MOST_KEPT = 64  # formulas, so that a server which sees many does not keep them all


def kernel_for(rows: Sequence[Term]) -> Kernel:
    """One that sets a row of its output to each term. Formulas that differ only in their names
    share it."""
    return _kernel(source(rows))


def source(rows: Sequence[Term]) -> str:
    """The kernel in Python, made only of the operations' own code, indices and floats. What does
    not vary with time is worked out before the loop."""
    terms = [each for each in needed(*rows) if not each.is_number]
    names = {term: f"v{k}" for k, term in enumerate(terms)}

    def name(term: Term) -> str:
        return f"({term.value!r})" if term.is_number else names[term]

    def line(term: Term) -> str:
        if term.arguments:
            code = OPERATIONS[term.operation].code.format(*map(name, term.arguments))
        else:
            code = "x[i]" if term.varies else f"p[{int(term.value)}]"
        return f"{name(term)} = {code}"

    loop = [line(each) for each in terms if each.varies]
    loop += [f"out[{j}, i] = {name(each)}" for j, each in enumerate(rows)]
    body = [line(each) for each in terms if not each.varies]
    body += ["for i in range(x.size):", *(f"    {each}" for each in loop)]
    return "\n    ".join(["def formula(x, p, out):", *body])


@functools.lru_cache(maxsize=MOST_KEPT)
def _kernel(code: str) -> Kernel:
    module = compile(code, "<formula>", "exec")
    body = next(each for each in module.co_consts if isinstance(each, types.CodeType))
    return curve_kernel(types.FunctionType(body, {"__name__": "formula", **NAMESPACE}))
