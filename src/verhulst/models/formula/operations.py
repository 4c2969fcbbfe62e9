"""The operations that a formula is reduced to, and the functions that a user may call."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from verhulst.engine.jit.compiler import shared
from verhulst.engine.vector_math import exp, log

_SLOPE_OF_ERF = 2 / math.sqrt(math.pi)  # at zero


@shared
def _times(a: float, b: float) -> float:
    """A product in which zero outweighs infinity, as it does the logarithm in t ln t."""
    product = a * b
    return 0.0 if (product != product) & (a == a) & (b == b) else product


@shared
def _parity(base: float, exponent: float) -> float:
    """base^exponent over |base|^exponent."""
    half = 0.5 * exponent - np.floor(0.5 * exponent)
    negative = 1.0 if half == 0 else -1.0 if half == 0.5 else math.nan
    return negative if base < 0 else 1.0


@shared
def _finite(x: float) -> float:
    return x if abs(x) < math.inf else 0.0


@shared
def _erf(x: float) -> float:
    return np.float64(math.erf(x))


class Operation(NamedTuple):
    code: str  # with a place for each argument
    value: Callable[..., Any]  # of plain numbers
    # f(*arguments, result), all terms of a graph, gives the derivative by each argument.
    slopes: Callable[..., tuple[Any, ...]] = lambda *terms: (0,) * (len(terms) - 1)


def _numpy(name: str, slope: Callable[[Any, Any], Any]) -> Operation:
    return Operation(f"np.{name}({{}})", getattr(np, name), lambda x, f: (slope(x, f),))


def _extreme(name: str, way: int) -> Operation:
    def slopes(a: Any, b: Any, _: Any) -> tuple[Any, Any]:
        first = (way * (a - b)).apply("step")
        return first, 1 - first

    return Operation(f"np.{name}({{}}, {{}})", getattr(np, name), slopes)


# What the code of an operation may name.
NAMESPACE = {
    "np": np, "exp": exp, "log": log, "erf": _erf,
    "times": _times, "parity": _parity, "finite": _finite,
}  # fmt: skip
OPERATIONS = {
    "add": Operation("{} + {}", np.add, lambda a, b, f: (1, 1)),
    "negate": Operation("-{}", np.negative, lambda x, f: (-1,)),
    "multiply": Operation("{} * {}", np.multiply, lambda a, b, f: (b, a)),
    "invert": Operation("1.0 / {}", np.reciprocal, lambda x, f: (-(f * f),)),
    "times": Operation("times({}, {})", _times, lambda a, b, f: (b, a)),
    "parity": Operation("parity({}, {})", _parity),
    "finite": Operation("finite({})", _finite),
    "step": Operation("1.0 if {} >= 0 else 0.0", lambda x: x >= 0),
    "log_abs": Operation("log(abs({}))", lambda x: np.log(abs(x)), lambda x, f: (1 / x,)),
    "exp": Operation("exp({})", np.exp, lambda x, f: (f,)),
    "log": Operation("log({})", np.log, lambda x, f: (1 / x,)),
    "erf": Operation("erf({})", _erf, lambda x, f: (_SLOPE_OF_ERF * (-(x * x)).apply("exp"),)),
    "expm1": _numpy("expm1", lambda x, f: x.apply("exp")),
    "log1p": _numpy("log1p", lambda x, f: 1 / (1 + x)),
    "sqrt": _numpy("sqrt", lambda x, f: 0.5 / f),
    "abs": _numpy("abs", lambda x, f: 2 * x.apply("step") - 1),
    "sin": _numpy("sin", lambda x, f: x.apply("cos")),
    "cos": _numpy("cos", lambda x, f: -x.apply("sin")),
    "tan": _numpy("tan", lambda x, f: 1 + f * f),
    "arctan": _numpy("arctan", lambda x, f: 1 / (1 + x * x)),
    "sinh": _numpy("sinh", lambda x, f: x.apply("cosh")),
    "cosh": _numpy("cosh", lambda x, f: x.apply("sinh")),
    "tanh": _numpy("tanh", lambda x, f: 1 - f * f),
    "min": _extreme("minimum", -1),
    "max": _extreme("maximum", 1),
}

_PLAIN = "exp log sqrt abs min max sin cos tan arctan sinh cosh tanh erf expm1 log1p"
# Each function that a user may call: its operation, and a factor on the result.
FUNCTIONS = {name: (name, 1.0) for name in _PLAIN.split()} | {
    "ln": ("log", 1.0),
    "log10": ("log", 1 / math.log(10)),
    "log2": ("log", 1 / math.log(2)),
    "atan": ("arctan", 1.0),
}
