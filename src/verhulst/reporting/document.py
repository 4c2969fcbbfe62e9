"""What a result says, as blocks that the terminal and each format of report write out.

Every string in a block is plain text. The writers escape all of it, and they number the figures,
tables and equations, so no caption holds its own number."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from verhulst.common import terms

_EXPONENT = re.compile(r"(?<=[\d)])e(−?\d+)")


class Numeric(str):
    """A table cell that holds numbers and no user's text, so a writer may typeset it."""

    @property
    def parts(self) -> list[tuple[str, str]]:
        """Each stretch of text with the exponent that follows it, if any, and true minus signs."""
        pieces = _EXPONENT.split(re.sub(r"(?<!\d)-", "−", self))
        powers = zip(pieces[::2], [*pieces[1::2], ""], strict=True)
        return [(text + "×10" * bool(power), power) for text, power in powers]


class Symbol(str):
    """A table cell that holds a quantity's symbol as it is typed, for a writer to typeset."""

    @property
    def parts(self) -> tuple[str, str]:
        """The letter and its subscript."""
        return terms.symbol(self) or (str(self), "")


def quantity_cell(name: str) -> str:
    """The cell, or the head of a column, that names a quantity for a reader."""
    return Symbol(name) if terms.symbol(name) else terms.quantity(name)


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: bool = False  # the answer itself


@dataclass(frozen=True)
class Points:
    """A list of (label, text); the label may be empty."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Equation:
    """`source` is in Python's notation. `values` holds the text to put in place of a name."""

    source: str
    values: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    """A report puts the caption above, and a summary leaves it out. Both put the note below."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    note: str = ""

    @property
    def sides(self) -> list[str]:
        """How each column is aligned: numbers "right", and words "left"."""
        columns = zip(self.header, *self.rows, strict=True)
        return [
            "right" if any(isinstance(c, Numeric) for c in each) else "left" for each in columns
        ]


@dataclass(frozen=True)
class Picture:
    name: str  # for its file
    draw: Callable[[], Any]
    caption: str
    wide: bool = False


@dataclass(frozen=True)
class Code:
    text: str


Block = Heading | Paragraph | Points | Equation | Table | Picture | Code


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]

    def numbered(self) -> Iterator[tuple[Block, int]]:
        """Each block with its place among those of its kind, from 1."""
        seen: Counter[type] = Counter()
        for block in self.blocks:
            seen[type(block)] += 1
            yield block, seen[type(block)]
