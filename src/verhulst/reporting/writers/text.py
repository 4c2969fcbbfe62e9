"""A document for the terminal. Nothing in it is markup, so no name can be taken for any."""

import shutil
import textwrap
import unicodedata

from verhulst.common.text import printable
from verhulst.reporting import equations
from verhulst.reporting.document import Block, Document, Equation, Heading, Paragraph, Points, Table

_WIDEST, _LONGEST_NAME = 100, 44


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
            return _table(block, width) + [""] * bool(block.note) + wrapped(block.note)
    return []


def _table(table: Table, width: int) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    for row in rows:
        row[0] = row[0] if len(row[0]) <= _LONGEST_NAME else f"{row[0][:26]}…{row[0][-17:]}"
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    if table.header[-1] == "meaning" and sum(widths) + 2 * len(widths) - 2 > width:
        widths.pop()  # a line that wraps would break the table, and the meanings can be spared
    right = [side == "right" for side in table.sides]

    def padded(cell: str, j: int) -> str:
        space = " " * (widths[j] - _width(cell))
        return space + cell if right[j] else cell + space

    return ["  ".join(padded(row[j], j) for j in range(len(widths))) for row in rows]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )
