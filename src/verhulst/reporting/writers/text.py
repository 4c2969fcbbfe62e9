"""A document for the terminal. Nothing in it is markup, so no name can be taken for any."""

import shutil
import textwrap
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

from verhulst.common.text import printable
from verhulst.reporting import equations
from verhulst.reporting.document import Block, Document, Equation, Heading, Paragraph, Points, Table

_WIDEST, _LONGEST_NAME, _LEAST_HEAD = 100, 44, 11


def write(document: Document) -> str:
    width = max(min(shutil.get_terminal_size((_WIDEST, 24)).columns, _WIDEST), 40)
    lines, indent, before = [printable(document.title)], "", None
    for block in document.blocks:
        if isinstance(block, Heading):
            lines += ["", printable(block.text)]
            indent = "  "
        else:
            joined = isinstance(before, Heading) or (
                isinstance(block, Equation | Paragraph) and isinstance(before, Equation | Paragraph)
            )
            lines += [""] * (not joined) + [
                indent + line for line in _lines(block, width - len(indent))
            ]
        before = block
    return "\n".join(line.rstrip() for line in lines)


def _lines(block: Block, width: int) -> list[str]:
    def wrapped(text: str, mark: str = "") -> list[str]:
        wrapper = textwrap.TextWrapper(width, mark, " " * len(mark))
        wrapper.break_on_hyphens = wrapper.break_long_words = False
        return wrapper.wrap(printable(text))

    match block:
        case Paragraph(text):
            return wrapped(text)
        case Points(items):
            texts = (f"{label}: {text}" if label else text for label, text in items)
            return [line for text in texts for line in wrapped(text, "- ")]
        case Equation():
            return [equations.write(block, equations.Notation())]
        case Table():
            lines, note = _fitted(block, width)
            return lines + [""] * bool(note) + wrapped(note)
    return []


def _fitted(table: Table, width: int) -> tuple[list[str], str]:
    """The lines and the note. A line that wraps would break the table, so it is made narrower."""
    lines = _table(table, [table.header])
    if max(map(text_width, lines)) <= width:
        return lines, table.note
    if table.header[-1] != "meaning":
        return _table(table, _stacked_heads(table)), table.note
    # A name of several words explains itself.
    told = [f"{name} is {rest[-1]}." for name, *rest in table.rows if " " not in name and rest[-1]]
    rows, note = [row[:-1] for row in table.rows], " ".join([table.note, *told]).strip()
    return _fitted(Table(table.header[:-1], rows, note=note), width)


def _stacked_heads(table: Table) -> Sequence[Sequence[str]]:
    """The header on as many lines as keep each head to the width of its column."""
    heads = [
        textwrap.wrap(
            printable(head), max(_LEAST_HEAD, *map(len, cells), 0), break_long_words=False
        )
        for head, *cells in zip(table.header, *table.rows, strict=True)
    ]
    return list(zip_longest(*map(reversed, heads), fillvalue=""))[::-1]


def _table(table: Table, heads: Sequence[Sequence[str]]) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in (*heads, *table.rows)]
    for row in rows:
        row[0] = row[0] if len(row[0]) <= _LONGEST_NAME else f"{row[0][:26]}…{row[0][-17:]}"
    widths = [max(map(text_width, column)) for column in zip(*rows, strict=True)]
    right = [side == "right" for side in table.sides]

    def padded(cell: str, j: int) -> str:
        space = " " * (widths[j] - text_width(cell))
        return space + cell if right[j] else cell + space

    return ["  ".join(padded(row[j], j) for j in range(len(widths))).rstrip() for row in rows]


def text_width(text: str) -> int:
    """In letters, of which a Chinese character takes the room of two."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )
