"""A formula as a graph in which each distinct term stands once, and its derivatives."""

import math
from dataclasses import dataclass, field

import numpy as np

from verhulst.models.formula.operations import OPERATIONS

_MOST_MULTIPLIED = 64  # a higher whole power goes by logarithms, like any other
_COMMUTING = ("add", "multiply", "times")


@dataclass(frozen=True, eq=False)
class Term:
    """`operation` is "number", "time", "parameter", or one of `OPERATIONS`. A term holds nothing
    of the user's text."""

    graph: "Graph" = field(repr=False)
    index: int  # in the graph, where a term comes after its arguments
    operation: str
    arguments: tuple["Term", ...] = field(repr=False)
    value: float  # of a number; for a parameter, its place among them
    parameters: frozenset[int]  # on which it depends
    varies: bool  # with time
    logarithmic: bool  # whether it is a logarithm, or arithmetic on one

    @property
    def is_number(self) -> bool:
        return self.operation == "number"

    def apply(self, operation: str, *others: "Term | float") -> "Term":
        return self.graph.apply(operation, self, *others)

    def __add__(self, other: "Term | float") -> "Term":
        return self.apply("add", other)

    def __mul__(self, other: "Term | float") -> "Term":
        return self.apply("multiply", other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Term":
        return self.apply("negate")

    def __sub__(self, other: "Term | float") -> "Term":
        return self + -other

    def __rsub__(self, other: float) -> "Term":
        return -self + other

    def __rtruediv__(self, other: "Term | float") -> "Term":
        return self.apply("invert") * other

    def times(self, other: "Term") -> "Term":
        """The product, which is zero where zero meets the logarithm of zero."""
        guarded = (self.logarithmic or other.logarithmic) and not (
            self.is_number or other.is_number
        )
        return self.apply("times" if guarded else "multiply", other)

    def __pow__(self, exponent: "Term") -> "Term":
        graph, power = self.graph, exponent.value
        if self.is_number and exponent.is_number:
            with np.errstate(all="ignore"):
                return graph.number(float(np.power(self.value, power)))
        if exponent.is_number and abs(power) <= _MOST_MULTIPLIED and (2 * power).is_integer():
            size = self._multiplied(int(abs(power)))
            size = size if power.is_integer() else size * self.apply("sqrt")
            return size if power >= 0 else 1 / size
        size = exponent.times(self.apply("log_abs")).apply("exp")
        if self.is_number and self.value >= 0:
            return size
        return size * self.apply("parity", exponent)

    def _multiplied(self, count: int) -> "Term":
        if not count:
            return self.graph.number(1.0)
        half = self._multiplied(count // 2)
        return half * half * (self if count % 2 else 1.0)


class Graph:
    """Makes terms. Numbers are worked out at once, and a term that exists is not made again."""

    def __init__(self) -> None:
        self._terms: dict[tuple[object, ...], Term] = {}
        self.time = self._term("time")

    def number(self, value: float) -> Term:
        return self._term("number", value=float(value))

    def parameter(self, place: int) -> Term:
        return self._term("parameter", value=place)

    def apply(self, operation: str, *given: Term | float) -> Term:
        terms = [each if isinstance(each, Term) else self.number(each) for each in given]
        if all(each.is_number for each in terms):
            with np.errstate(all="ignore"):
                numbers = (np.float64(each.value) for each in terms)
                return self.number(OPERATIONS[operation].value(*numbers))
        if operation in _COMMUTING:
            terms.sort(key=lambda each: (not each.is_number, each.index))
        return self._simpler(operation, *terms) or self._term(operation, tuple(terms))

    def _simpler(self, operation: str, first: Term, second: Term | None = None) -> Term | None:
        if second is None:
            return first.arguments[0] if operation == first.operation == "negate" else None
        number = first.value if first.is_number else math.nan
        if (operation, number) in (("add", 0), ("multiply", 1)):
            return second
        if operation != "multiply":
            return None
        if number <= 0:
            return -(second * -number) if number else first
        # Signs move outwards, where they cancel and leave more products alike.
        for one, other in ((first, second), (second, first)):
            if one.operation == "negate":
                return -(one.arguments[0] * other)
        return None

    def _term(self, operation: str, arguments: tuple[Term, ...] = (), value: float = 0.0) -> Term:
        key = operation, arguments, value
        if key not in self._terms:
            own = frozenset([int(value)] if operation == "parameter" else [])
            logarithmic = operation.startswith("log") or (
                operation in (*_COMMUTING, "negate") and any(a.logarithmic for a in arguments)
            )
            self._terms[key] = Term(
                self,
                len(self._terms),
                *key,
                own.union(*(each.parameters for each in arguments)),
                operation == "time" or any(each.varies for each in arguments),
                logarithmic,
            )
        return self._terms[key]


def needed(*results: Term) -> list[Term]:
    """The terms that these are made of, and themselves, each after its arguments."""
    found, waiting = set(results), list(results)
    while waiting:
        fresh = set(waiting.pop().arguments) - found
        found |= fresh
        waiting += fresh
    return sorted(found, key=lambda each: each.index)


def gradient(result: Term, count: int) -> list[Term]:
    """The derivative by each parameter. Reverse accumulation adds a few terms for each that there
    is, however many parameters there are."""
    graph = result.graph
    paths: dict[Term, list[Term]] = {result: [graph.number(1.0)]}

    def total(term: Term) -> Term:
        # Where a part has saturated or t is zero, the chain rule meets 0 × ∞ though the curve is
        # finite. Nothing then passes along that path, and it must not spoil the others.
        own = paths.get(term, [])
        last = len(own) > 1 or term.operation == "parameter"
        return sum((each.apply("finite") if last else each for each in own), graph.number(0.0))

    for term in reversed(needed(result)):
        if term.arguments and term in paths:
            above, slopes = total(term), OPERATIONS[term.operation].slopes(*term.arguments, term)
            for argument, slope in zip(term.arguments, slopes, strict=True):
                if argument.parameters and slope:
                    paths.setdefault(argument, []).append(above * slope)
    return [total(graph.parameter(j)) for j in range(count)]
