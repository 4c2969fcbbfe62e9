"""A model's equations, parsed once and written as text, LaTeX or MathML."""

import ast
import re
from collections.abc import Mapping
from typing import NamedTuple

from verhulst.models.formula.operations import FUNCTIONS
from verhulst.models.formula.syntax import parse
from verhulst.reporting.document import Equation

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
GREEK = dict(zip(_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
# LaTeX has no command for a Greek letter that looks like a Latin one.
_COMMANDS = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo") | str.maketrans(
    {letter: f"\\{name} " for name, letter in (GREEK | {"varsigma": "ς"}).items()}
    | {"µ": r"\mu ", "_": r"\_"}
)
_SUBSCRIPTED = re.compile(r"([^\W\d_]+)(?:_(\w+)|(\d+))|(K)(s)")
_DIFFERENTIAL = re.compile(r"d(?!elta).")
_WRITTEN = {"log": "ln", "atan": "arctan"}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


class Notation:
    """Plain text. The others override how each piece is written."""

    stacks = False  # whether fractions and exponents stand apart with no brackets

    def name(self, name: str) -> str:
        return name

    def number(self, text: str) -> str:
        return text

    def word(self, word: str) -> str:
        return word

    def sign(self, sign: str) -> str:
        return {"times": " * ", "beside": " ", "minus": "-", ",": ", "}.get(sign, f" {sign} ")

    def group(self, inner: str) -> str:
        return f"({inner})"

    def fraction(self, above: str, below: str) -> str:
        return f"{above}/{below}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{exponent}"

    def root(self, inner: str) -> str:
        return self.word("sqrt") + self.group(inner)


class Typeset(Notation):
    stacks = True

    def letter(self, word: str) -> str:
        raise NotImplementedError

    def subscript(self, base: str, index: str) -> str:
        raise NotImplementedError

    def name(self, name: str) -> str:
        parts = _SUBSCRIPTED.fullmatch(name)
        if not parts:
            return self.letter(name)
        base, index = filter(None, parts.groups())
        return self.subscript(self.letter(base), self.word(index))

    def number(self, text: str) -> str:
        digits, _, power = text.partition("e")
        if not power:
            return self.word(digits)
        exponent = self.sign("minus") * power.startswith("-") + self.word(str(abs(int(power))))
        return self.word(digits) + self.sign("times") + self.power(self.word("10"), exponent)


class Latex(Typeset):
    def letter(self, word: str) -> str:
        word = GREEK.get(word, word)
        return word.translate(_COMMANDS) if len(word) == 1 else self.word(word)

    def word(self, word: str) -> str:
        written = word.translate(_COMMANDS)
        return f"\\mathrm{{{written}}}" if word[0].isalpha() else written.replace(",", "{,}")

    def subscript(self, base: str, index: str) -> str:
        return f"{base}_{{{index}}}"

    def sign(self, sign: str) -> str:
        return {"times": r" \times ", "beside": r"\,"}.get(sign, super().sign(sign))

    def group(self, inner: str) -> str:
        return rf"\left({inner}\right)"

    def fraction(self, above: str, below: str) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{{{base}}}^{{{exponent}}}"

    def root(self, inner: str) -> str:
        return rf"\sqrt{{{inner}}}"


class MathML(Typeset):
    def letter(self, word: str) -> str:
        return f"<mi>{GREEK.get(word, word)}</mi>"

    def word(self, word: str) -> str:
        return f'<mi mathvariant="normal">{word}</mi>' if word[0].isalpha() else f"<mn>{word}</mn>"

    def subscript(self, base: str, index: str) -> str:
        return f"<msub>{base}{index}</msub>"

    def sign(self, sign: str) -> str:
        if sign == "beside":
            return '<mspace width="0.15em"></mspace>'
        return "<mo>{}</mo>".format({"times": "×", "minus": "−", "-": "−"}.get(sign, sign))

    def group(self, inner: str) -> str:
        # Only a tall group needs brackets that stretch, and those need a font made for it.
        bracket = "<mo>" if "<mfrac>" in inner else '<mo stretchy="false">'
        return f"<mrow>{bracket}(</mo><mrow>{inner}</mrow>{bracket})</mo></mrow>"

    def fraction(self, above: str, below: str) -> str:
        return f"<mfrac><mrow>{above}</mrow><mrow>{below}</mrow></mfrac>"

    def power(self, base: str, exponent: str) -> str:
        return f"<msup><mrow>{base}</mrow><mrow>{exponent}</mrow></msup>"

    def root(self, inner: str) -> str:
        return f"<msqrt>{inner}</msqrt>"


class _Piece(NamedTuple):
    text: str
    binds: int = _ATOM
    negative: bool = False  # the sign is kept apart, so that two of them can cancel
    numeral: bool = False  # whether it starts with a digit
    quotient: bool = False  # written with a slash, which a following factor would seem to be under


def write(equation: Equation, notation: Notation) -> str:
    sides = [parse(side) for side in equation.source.split("=")]
    writer = _Writer(notation, equation.values, not isinstance(sides[0], ast.Call))
    return notation.sign("=").join(writer.signed(writer.piece(side)) for side in sides)


class _Writer(NamedTuple):
    notation: Notation
    values: Mapping[str, str]
    differential: bool  # whether dN is one; in a curve's own equation it would be a name

    def signed(self, piece: _Piece, least: int = _SUM) -> str:
        """The piece with its sign, in brackets if it binds less tightly than `least`."""
        if piece.negative:
            piece = _Piece(self.notation.sign("minus") + self.bare(piece, _PRODUCT), _SUM)
        return self.bare(piece, least)

    def bare(self, piece: _Piece, least: int) -> str:
        return self.notation.group(piece.text) if piece.binds < least else piece.text

    def piece(self, node: ast.expr) -> _Piece:
        notation = self.notation
        match node:
            case ast.Constant(value=value):
                return _Piece(notation.number(str(value)), numeral=True)
            case ast.Name(id=name) if name in self.values:
                text = self.values[name]
                binds = _PRODUCT if "e" in text else _ATOM
                return _Piece(notation.number(text.lstrip("-")), binds, text.startswith("-"), True)
            case ast.Name(id=name) if self.differential and _DIFFERENTIAL.match(name):
                gap = notation.sign("beside") * (len(name) > 2)
                return _Piece(notation.word("d") + gap + notation.name(name[1:]))
            case ast.Name(id=name):
                return _Piece(notation.name(name))
            case ast.UnaryOp(operand=operand):
                inner = self.piece(operand)
                return inner._replace(negative=not inner.negative)
            case ast.Call(func=ast.Name(id=name), args=arguments):
                inside = notation.sign(",").join(self.signed(self.piece(a)) for a in arguments)
                if name == "sqrt":
                    return _Piece(notation.root(inside))
                function = notation.word if name in FUNCTIONS else notation.name
                return _Piece(function(_WRITTEN.get(name, name)) + notation.group(inside))
            case ast.BinOp(left=left, op=operator, right=right):
                return self._joined(self.piece(left), operator, self.piece(right))
        raise ValueError(f"No notation for {ast.unparse(node)}")

    def _joined(self, left: _Piece, operator: ast.operator, right: _Piece) -> _Piece:
        notation, negative = self.notation, left.negative != right.negative
        if isinstance(operator, ast.Add | ast.Sub):
            sign = "-" if isinstance(operator, ast.Sub) != right.negative else "+"
            return _Piece(
                self.signed(left) + notation.sign(sign) + self.bare(right, _PRODUCT), _SUM
            )
        if isinstance(operator, ast.Mult):
            between = notation.sign("times" if right.numeral and right.binds > _SUM else "beside")
            text = (
                self.bare(left, _ATOM if left.quotient else _PRODUCT)
                + between
                + self.bare(right, _PRODUCT)
            )
            numeral = left.numeral and left.binds > _SUM
            return _Piece(text, _PRODUCT, negative, numeral, right.quotient)
        if isinstance(operator, ast.Div):
            parts = (
                (left.text, right.text)
                if notation.stacks
                else (self.bare(left, _PRODUCT), self.bare(right, _POWER))
            )
            numeral = left.numeral and left.binds > _SUM
            fraction = notation.fraction(*parts)
            return _Piece(fraction, _PRODUCT, negative, numeral, not notation.stacks)
        exponent = self.signed(right, _SUM if notation.stacks else _ATOM)
        numeral = left.numeral and left.binds == _ATOM and not left.negative
        return _Piece(notation.power(self.signed(left, _ATOM), exponent), _POWER, False, numeral)
