"""What the place of each parameter in a formula says about its size."""

import math
from collections.abc import Iterator

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.settings import Hint, Role
from verhulst.models.base import Unit
from verhulst.models.formula.graph import Term, needed

_PRODUCTS = ("multiply", "times")
_SAME_UNIT = ("add", "negate", "abs", "min", "max")
_SINGULAR = ("invert", "log", "log_abs", "sqrt")  # at zero
# A number may have a unit, as in t - 1790 or 100 - a, so what it implies gives way to the rest.
_WEAK = 1e-3
_ROUNDING = 1e-9
_VALUE, _TIME = -2, -1  # a unit is a row: a power of each parameter's unit, and then of these
_UNITS = {each.value: each for each in Unit}


def hints_for(curve: Term, count: int) -> list[tuple[Hint, Unit]]:
    """For each parameter, where to search, and its unit if the formula leaves no doubt of it."""
    terms = needed(curve)
    powers, certain = _dimensions(terms, count)
    linear: set[int] = set()
    for j in sorted(range(count), key=lambda j: -powers[j, 0]):
        if _degree(terms, linear | {j}) <= 1:
            linear.add(j)
    placed = dict(_placed(terms, linear))
    found = []
    for j, (value, time) in enumerate(powers.tolist()):
        hint = placed.get(j, Hint())
        amplitude = hint.role == Role.FACTOR or (linear == {j} and count > 1)
        hint = Hint(Role.LINEAR) if j in linear else hint
        unit = _UNITS.get((value, time), Unit.NONE) if certain[j] else Unit.NONE
        found.append((hint._replace(of_value=value, of_time=time, amplitude=amplitude), unit))
    return found


def _degree(terms: list[Term], chosen: set[int]) -> float:
    """Of the curve, as a polynomial in these parameters."""
    degrees: dict[Term, float] = {}
    for term in terms:
        inner = [degrees[each] for each in term.arguments]
        if not term.parameters & chosen or not inner:
            degrees[term] = len(term.parameters & chosen)
        elif term.operation in _PRODUCTS:
            degrees[term] = sum(inner)
        else:
            degrees[term] = max(inner) if term.operation in ("add", "negate") else math.inf
    return degrees[terms[-1]]


def _dimensions(terms: list[Term], count: int) -> tuple[Floats, list[bool]]:
    """Dimensional analysis: each parameter's powers of value and of time, and whether those are
    the only ones that suit. Terms of a sum share a unit, and a function's argument has none."""
    basis = np.eye(count + 2)
    units: dict[Term, Floats] = {}
    rules = []
    for term in terms:
        inner = [units[each] for each in term.arguments]
        units[term] = 0 * basis[0]
        if not inner and not term.is_number:
            units[term] = basis[_TIME if term.varies else int(term.value)]
        elif term.operation in _PRODUCTS:
            units[term] = inner[0] + inner[1]
        elif term.operation in ("invert", "sqrt"):
            units[term] = inner[0] * (0.5 if term.operation == "sqrt" else -1)
        elif term.operation in _SAME_UNIT:
            numbers = [each.is_number for each in term.arguments]
            units[term] = inner[numbers.index(False)]
            rules.append((inner[0] - inner[-1]) * (_WEAK if any(numbers) else 1))
        elif inner:
            rules.append(inner[0] * (_WEAK if term.operation in ("log_abs", "parity") else 1))
    table = np.array([*rules, units[terms[-1]] - basis[_VALUE]])
    inverse = np.linalg.pinv(own := table[:, :count], _ROUNDING)
    powers = np.round(2 * inverse @ -table[:, count:]) / 2 + 0.0
    # t - 1790 says nothing against the rest, but t^b and ln t leave their factors with no unit.
    counted = np.append(own[:-1].any(axis=1), True)
    logs = (each.arguments[0] for each in terms if each.operation.startswith("log"))
    sound = not (own @ powers + table[:, count:])[counted].any() and all(a.parameters for a in logs)
    return powers, (np.isclose((inverse @ own).diagonal(), 1) & sound).tolist()


def _placed(terms: list[Term], linear: set[int]) -> Iterator[tuple[int, Hint]]:
    """Parameters that place the curve in time, as c does in t - c, c - b*t and c*exp(-b*t)."""
    singular = {each.arguments[0] for each in terms if each.operation in _SINGULAR}
    for term in terms:
        if term.operation not in ("add", "multiply"):
            continue
        for one, other in (term.arguments, term.arguments[::-1]):
            factor, own = _scaled(one)
            if own.operation != "parameter":
                continue
            if term.operation == "add" and (line := _line(other)) and line[1] not in linear:
                role = Role.EDGE if term in singular else Role.SHIFT
                yield int(own.value), Hint(role, line[1], -line[0] / factor)
            elif (term.operation, other.operation) == ("multiply", "exp") and (
                line := _line(other.arguments[0])
            ):
                yield int(own.value), Hint(Role.FACTOR, line[1], -line[0])


def _scaled(term: Term) -> tuple[float, Term]:
    """The term as a number times the rest."""
    if term.operation == "negate":
        factor, rest = _scaled(term.arguments[0])
        return -factor, rest
    if term.operation == "multiply" and term.arguments[0].is_number:
        return term.arguments[0].value, term.arguments[1]
    return 1.0, term


def _line(term: Term) -> tuple[float, int] | None:
    """A number and a parameter's place, or -1 for none, if the term is their product with t."""
    factor, rest = _scaled(term)
    if rest.operation == "time":
        return factor, -1
    if rest.operation == "multiply" and rest.arguments[0].operation == "time":
        inner, rate = _scaled(rest.arguments[1])
        if rate.operation == "parameter":
            return factor * inner, int(rate.value)
    return None
