"""A document as Markdown, with its figures in a folder beside it."""

import re
from collections.abc import Mapping
from pathlib import Path

from verhulst.common.text import printable
from verhulst.reporting import equations
from verhulst.reporting.document import (
    Block,
    Code,
    Document,
    Equation,
    Heading,
    Paragraph,
    Picture,
    Points,
    Symbol,
    Table,
)
from verhulst.reporting.writers.pictures import picture_paths, save_with_pictures

# An underscore within a word is inert, and is left so that names stay readable.
_SPECIAL = re.compile(r"[\\`*\[\]|$~#{}^@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def save(document: Document, path: Path) -> None:
    paths = picture_paths(document, path, "png")
    parts = [f"# {_text(document.title)}", *(_block(*each, paths) for each in document.numbered())]
    save_with_pictures(document, "\n\n".join(parts) + "\n", path, "png")


def _text(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", printable(text)).translate(_ENTITIES)


def _cell(cell: str) -> str:
    if not isinstance(cell, Symbol):
        return _text(cell)
    letter, index = map(_text, cell.parts)
    return f"{letter}<sub>{index}</sub>" if index else letter


def _block(block: Block, number: int, paths: Mapping[str, str]) -> str:
    match block:
        case Heading(text):
            return f"## {_text(text)}"
        case Paragraph(text, lead):
            return f"**{_text(text)}**" if lead else _text(text)
        case Points(items):
            return "\n".join(
                f"- {f'**{_text(label)}:** ' if label else ''}{_text(text)}"
                for label, text in items
            )
        case Equation():
            return f"$$\n{equations.write(block, equations.Latex())} \\qquad ({number})\n$$"
        case Table(header, rows, caption, note):
            rule = ["--:" if side == "right" else ":--" for side in block.sides]
            lines = [[*map(_cell, header)], rule, *([*map(_cell, row)] for row in rows)]
            table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
            return f"**Table {number}.** {_text(caption)}\n\n{table}\n\n{_text(note)}".rstrip()
        case Picture(name, _, caption):
            return f"![Figure {number}]({paths[name]})\n\n**Figure {number}.** {_text(caption)}"
        case Code(text):
            return f"```text\n{printable(text)}\n```"
