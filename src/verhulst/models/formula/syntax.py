"""Arithmetic as text, to a tree.

The tree is of Python's own node classes, but Python's parser never sees the text: it would take
`^` for another operator and `lambda` for a keyword, and it accepts far more than arithmetic."""

import ast
import math
import re
from typing import NamedTuple, TypeVar

from verhulst.common.errors import InputError

Node = TypeVar("Node", bound=ast.expr)

DEEPEST = 30  # brackets, signs and powers within each other; the growth literature needs about 6
_LETTER = "A-Za-zΑ-ΡΣ-Ωα-ωµ"  # those that every report can typeset
NAME = rf"[{_LETTER}][{_LETTER}0-9_]*"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME})|\*\*|\S"
)
# As they arrive when pasted from a paper or a word processor.
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/"}
_RAISED = {"²": 2, "³": 3}
_CLOSERS = {"(": ")", "[": "]"}
_OPERATORS = {"+": ast.Add, "-": ast.Sub, "*": ast.Mult, "/": ast.Div}
_SIGNS = {*_OPERATORS, *_RAISED, *"^()[],"}
_ADVICE = {
    ".": "Write a function by its name alone: exp, not np.exp.",
    "=": "Only the value's name can stand before it, as in y = a*t.",
    **dict.fromkeys("{}", "Use round brackets."),
    **dict.fromkeys("<>", "Write a curve of several pieces with min and max."),
}
_SHOWN = 30  # characters on each side of a fault: enough to know the place by


class _Token(NamedTuple):
    kind: str  # "number", "name", a sign, or "" at the end
    text: str
    place: int


def fault(text: str, place: int, cause: str) -> InputError:
    """The error for a formula, with a mark at the place. It is one line, to suit any front end."""
    first, last = max(place - _SHOWN, 0), place + _SHOWN
    shown = f"{text[first:place]} >>{text[place:last]}".lstrip()
    shown = "".join(each if each.isprintable() else "?" for each in shown)
    return InputError(
        f"The formula cannot be read at character {place + 1}, marked >> in "
        f'"{"..." * (first > 0)}{shown}{"..." * (last < len(text))}". {cause}'
    )


def parse(text: str, begin: int = 0) -> ast.expr:
    """The tree of text[begin:]. Each node's `col_offset` is its place in the text."""
    parser = _Parser(text, begin)
    tree = parser.sum()
    parser.close(None)
    return tree


def _tokens(text: str, begin: int) -> list[_Token]:
    tokens = []
    for found in _TOKEN.finditer(text, begin):
        word = found[0]
        kind = found.lastgroup or _SPELLINGS.get(word, word)
        if not found.lastgroup and kind not in _SIGNS:
            shown = f'"{word}"' if word.isprintable() else f"U+{ord(word):04X}"
            advice = _ADVICE.get(word, "Use numbers, names, + - * / ^ and brackets.")
            raise fault(text, found.start(), f"A formula cannot hold {shown} here. {advice}")
        tokens.append(_Token(kind, word, found.start()))
    return [*tokens, _Token("", "", len(text))]


def _at(token: _Token, node: Node) -> Node:
    node.col_offset = token.place
    return node


class _Parser:
    """Recursive descent, with the usual precedence: -a^2 is -(a^2), and a^b^c is a^(b^c)."""

    def __init__(self, text: str, begin: int) -> None:
        self._text, self._tokens = text, _tokens(text, begin)
        self._index = self._depth = 0

    def sum(self) -> ast.expr:
        tree = self._product()
        while sign := self._take("+", "-"):
            tree = _at(sign, ast.BinOp(tree, _OPERATORS[sign.kind](), self._product()))
        return tree

    def close(self, opener: _Token | None) -> None:
        """Pass the bracket that closes this one; with no opener, the end."""
        if self._take(_CLOSERS[opener.kind] if opener else ""):
            return
        last, found = self._tokens[self._index - 1 : self._index + 1]
        if opener and not found.kind:
            raise self._fault(opener, "This bracket is never closed.")
        if found.kind in _CLOSERS.values():
            cause = f'does not match "{opener.text}"' if opener else "was never opened"
            raise self._fault(found, f"This bracket {cause}.")
        if found.kind == ",":
            raise self._fault(found, "A comma only parts arguments. Write decimals with a point.")
        if found.kind in _RAISED:
            raise self._fault(found, "Write this power with ^.")
        raise self._fault(
            found, f"An operator is missing. To multiply, write {last.text}*{found.text}."
        )

    def _product(self) -> ast.expr:
        tree = self._signed()
        while sign := self._take("*", "/"):
            tree = _at(sign, ast.BinOp(tree, _OPERATORS[sign.kind](), self._signed()))
        return tree

    def _signed(self) -> ast.expr:
        self._depth += 1
        if self._depth > DEEPEST:
            cause = f"It is nested more than {DEEPEST} deep. Write it more simply."
            raise self._fault(self._tokens[self._index], cause)
        sign = self._take("+", "-")
        tree = self._signed() if sign else self._power()
        self._depth -= 1
        return _at(sign, ast.UnaryOp(ast.USub(), tree)) if sign and sign.kind == "-" else tree

    def _power(self) -> ast.expr:
        tree = self._atom()
        if sign := self._take(*_RAISED):
            return _at(sign, ast.BinOp(tree, ast.Pow(), ast.Constant(_RAISED[sign.kind])))
        if sign := self._take("^"):
            return _at(sign, ast.BinOp(tree, ast.Pow(), self._signed()))
        return tree

    def _atom(self) -> ast.expr:
        if token := self._take("number"):
            if math.isinf(value := float(token.text)):
                raise self._fault(token, "This number is too large.")
            return _at(token, ast.Constant(int(token.text) if token.text.isdigit() else value))
        if token := self._take("name"):
            name = _at(token, ast.Name(token.text, ast.Load()))
            opener = self._take(*_CLOSERS)
            return _at(token, ast.Call(name, self._arguments(opener), [])) if opener else name
        if opener := self._take(*_CLOSERS):
            tree = self.sum()
            self.close(opener)
            return tree
        found = self._tokens[self._index]
        where = f'before "{found.text}"' if found.kind else "at the end"
        raise self._fault(found, f"A number or a name is missing {where}.")

    def _arguments(self, opener: _Token) -> list[ast.expr]:
        arguments = [self.sum()]
        while self._take(","):
            arguments.append(self.sum())
        self.close(opener)
        return arguments

    def _take(self, *kinds: str) -> _Token | None:
        token = self._tokens[self._index]
        if token.kind not in kinds:
            return None
        self._index += 1
        return token

    def _fault(self, token: _Token, cause: str) -> InputError:
        return fault(self._text, token.place, cause)
