"""What a formula's text means: which name is time, which are parameters, and what it computes."""

import ast
import math
import re
from difflib import get_close_matches
from typing import NamedTuple

from verhulst.common.errors import InputError
from verhulst.models.formula.graph import Graph, Term
from verhulst.models.formula.operations import FUNCTIONS, OPERATIONS
from verhulst.models.formula.syntax import NAME, fault, parse

LONGEST = 500  # characters: twice what five waves take, and safe for recursion over the tree
MOST_PARAMETERS = 20  # a single series never determines more
TIME_NAMES = ("t", "x", "time")
_LEFT_SIDE = re.compile(rf"({NAME}) ?(?:\( ?({NAME}) ?\))? ?[=~] ?")
_RATE = re.compile(rf"d{NAME} ?/ ?d{NAME} ?=")
_NUMBERED = re.compile(r"(\D+)(\d+)")
_CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
# Results hold these beside the parameters, as columns, keys or arguments.
_RESERVED = re.compile(
    "t|model|series|group|status|rss|r_squared|verdict|findings|message|time_unit"
    "|limit_(low|high|median)|time_to(_low|_high)?"
)


class Meaning(NamedTuple):
    equation: str  # with a left side, for reports
    variable: str
    names: tuple[str, ...]
    curve: Term


def interpret(text: str) -> Meaning:
    """Raises InputError, which points at the place, for anything but a formula of one variable."""
    if len(text) > LONGEST:
        raise InputError(f"A formula may have {LONGEST} characters, and this has {len(text):,}.")
    if _RATE.match(text):
        raise InputError(
            "A formula gives the curve itself, and this gives its rate of change. Write the "
            "solution, or define the equation in Python with vh.define_flow."
        )
    left = _LEFT_SIDE.match(text)
    value, declared, begin = (left[1], left[2], left.end()) if left else (None, None, 0)
    tree = parse(text, begin)
    places = _places(text, tree)
    variable = _variable(text, places, declared)
    known = {variable, *_constants(tree, places)}
    names = _ordered([name for name in places if name not in known])
    _check_names(text, {name: places[name] for name in names}, value)
    graph = Graph()
    terms = {name: graph.number(number) for name, number in _CONSTANTS.items()}
    terms |= {name: graph.parameter(j) for j, name in enumerate(names)} | {variable: graph.time}
    curve = _Builder(text, graph, terms).term(tree)
    for j, name in enumerate(names):
        if j not in curve.parameters:
            raise fault(text, places[name], f"{name} has no effect on the curve.")
    return Meaning(f"{value or 'y'}({variable}) = {text[begin:]}", variable, names, curve)


def _places(text: str, tree: ast.expr) -> dict[str, int]:
    """Where each name that is not called first stands, in that order. Calls are checked."""
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda node: node.col_offset):
        _check_call(text, call)
    called = {call.func for call in calls}
    places: dict[str, int] = {}
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name) and node not in called)
    for node in sorted(names, key=lambda node: node.col_offset):
        places.setdefault(node.id, node.col_offset)
    return places


def _check_call(text: str, call: ast.Call) -> None:
    name = ast.unparse(call.func)
    if name not in FUNCTIONS:
        near = get_close_matches(name.lower(), FUNCTIONS, n=1) if len(name) > 2 else []
        advice = f'Did you mean "{near[0]}"?' if near else f"To multiply, write {name}*(...)."
        advice = "Write a power as a^b." if name in ("pow", "power") else advice
        cause = f"{name} is not a function. {advice} The functions are {', '.join(FUNCTIONS)}."
        raise fault(text, call.col_offset, cause)
    wanted = OPERATIONS[FUNCTIONS[name][0]].code.count("{}")
    if len(call.args) != wanted:
        count = "one argument. Write decimals with a point" if wanted == 1 else "two arguments"
        raise fault(text, call.col_offset, f"{name} takes {count}.")


def _variable(text: str, places: dict[str, int], declared: str | None) -> str:
    found = [name for name in ([declared] if declared else TIME_NAMES) if name in places]
    if len(found) > 1:
        raise fault(
            text,
            places[found[1]],
            f"It has both {found[0]} and {found[1]}, but a curve has one variable. If {found[1]} "
            f"is a parameter, begin with y({found[0]}) =.",
        )
    if found:
        return found[0]
    wanted = declared or "t"
    joined = [name for name in places if len(name) == 2 and name.endswith(wanted)]
    advice = (
        f"{joined[0]} is read as one name: to multiply, write {joined[0][0]}*{wanted}."
        if joined
        else "Write the time as t, or name the variable first, as in v(S) = a*S/(b + S)."
    )
    raise InputError(f'The formula "{text}" does not hold {wanted}. {advice}')


def _constants(tree: ast.expr, places: dict[str, int]) -> set[str]:
    """e is a parameter only where it follows c and d, and is not raised to a power."""
    powers = (n for n in ast.walk(tree) if isinstance(n, ast.BinOp) and isinstance(n.op, ast.Pow))
    raised = any(isinstance(each.left, ast.Name) and each.left.id == "e" for each in powers)
    return set(_CONSTANTS) - ({"e"} if {"c", "d"} <= places.keys() and not raised else set())


def _ordered(names: list[str]) -> tuple[str, ...]:
    """As they first appear, unless they are one name with different numbers."""
    parts = [found for name in names if (found := _NUMBERED.fullmatch(name))]
    if len(parts) == len(names) and len({each[1] for each in parts}) == 1:
        return tuple(each[0] for each in sorted(parts, key=lambda each: int(each[2])))
    return tuple(names)


def _check_names(text: str, places: dict[str, int], value: str | None) -> None:
    if not 0 < len(places) <= MOST_PARAMETERS:
        raise InputError(
            f"A formula needs from 1 to {MOST_PARAMETERS} parameters, as a and b are in "
            f"a*exp(b*t), and this has {len(places) or 'none'}."
        )
    for name, place in places.items():
        if name == (value or "y"):
            cause = f"{name} is the curve's value, so it cannot stand in the formula for it."
        elif name in FUNCTIONS and name not in ("min", "max"):  # the usual ends of a dose-response
            cause = f"{name} is a function, and needs brackets: {name}(...)."
        elif _RESERVED.fullmatch(name) or (name.endswith("_se") and name[:-3] in places):
            cause = f"Results have their own {name}. Give this parameter another name."
        else:
            continue
        raise fault(text, place, cause)


class _Builder(NamedTuple):
    text: str
    graph: Graph
    terms: dict[str, Term]

    def term(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(value=int() | float() as number):
                return self.graph.number(number)
            case ast.Name(id=name):
                return self.terms[name]
            case ast.UnaryOp(operand=operand):
                return -self.term(operand)
            case ast.Call(func=ast.Name(id=name), args=arguments):
                operation, factor = FUNCTIONS[name]
                found = self.graph.apply(operation, *map(self.term, arguments)) * factor
            case ast.BinOp(left=left, op=operator, right=right):
                found = self._joined(self.term(left), operator, self.term(right))
        parts = [found, *found.arguments]
        parts += [inner for each in found.arguments for inner in each.arguments]
        if any(each.is_number and not math.isfinite(each.value) for each in parts):
            raise fault(self.text, node.col_offset, "This gives no finite number.")
        return found

    def _joined(self, left: Term, operator: ast.operator, right: Term) -> Term:
        if isinstance(operator, ast.Pow):
            return left**right
        if isinstance(operator, ast.Mult | ast.Div):
            return left.times(right if isinstance(operator, ast.Mult) else 1 / right)
        return left + (right if isinstance(operator, ast.Add) else -right)
