"""Documents and messages as plain values, from which the page builds elements and never markup."""

import re
import secrets
from collections.abc import Iterable
from typing import Any
from xml.etree import ElementTree

from verhulst.app.controls import CONTROL_OF
from verhulst.common.errors import FitError, InputError
from verhulst.common.text import printable
from verhulst.reporting import equations
from verhulst.reporting.document import (
    Block,
    Equation,
    Heading,
    Numeric,
    Paragraph,
    Points,
    Symbol,
    Table,
)
from verhulst.workflow.flags import as_flag

# Sets a remedy apart within a sentence. No file can hold it, and so pass text off as a button.
_MARK = secrets.token_hex(8)
_FLAG = re.compile(r"(?<= )--(sheet|channel|interval|encoding)\b")  # as the reader's notes say


def remedy(option: str, value: str) -> str:
    """An option as a button, if the page has a control for it."""
    if option in CONTROL_OF:
        return f"{_MARK}{CONTROL_OF[option]}={value.encode(errors='replace').hex()}{_MARK}"
    return as_flag(option, value) + " when you start verhulst app" * option.startswith("max_")


def pieces(text: str) -> list[Any]:
    """Text, and each remedy in it as its option and value."""
    found: list[Any] = []
    for place, piece in enumerate(text.split(_MARK)):
        option, _, value = piece.partition("=")
        is_remedy = place % 2
        found.append(
            {"option": option, "value": bytes.fromhex(value).decode()}
            if is_remedy
            else printable(piece)
        )
    return found


def note_pieces(note: str) -> list[Any]:
    return pieces(_FLAG.sub(lambda flag: remedy(flag[1], ""), note))


def problem_of(error: InputError | FitError, file: str = "") -> dict[str, Any]:
    """Without the name of the `file`, which the page has as its heading."""
    message = error.worded(remedy)
    if file and message.startswith(f"{file}: "):
        message = message[len(file) + 2 :]
        message = message[:1].upper() + message[1:]
    offers = {CONTROL_OF[n]: list(map(str, v)) for n, v in error.options.items() if n in CONTROL_OF}
    return {"message": pieces(message), "options": offers}


def plain(blocks: Iterable[Block]) -> list[dict[str, Any]]:
    """Without figures, which the page draws for itself."""
    return [found for block in blocks if (found := _plain(block))]


def _plain(block: Block) -> dict[str, Any] | None:
    match block:
        case Heading():
            return {"kind": "heading", "text": pieces(block.text)}
        case Paragraph():
            return {"kind": "lead" if block.lead else "paragraph", "text": pieces(block.text)}
        case Points():
            items = [[printable(label), pieces(text)] for label, text in block.items]
            return {"kind": "points", "items": items}
        case Equation():
            markup = f"<math>{equations.write(block, equations.MathML())}</math>"
            return {"kind": "equation", "tree": _tree(ElementTree.fromstring(markup))}
        case Table():
            header, *rows = ([_cell(cell) for cell in row] for row in (block.header, *block.rows))
            about = {"sides": block.sides, "caption": block.caption, "note": pieces(block.note)}
            return {"kind": "table", "header": header, "rows": rows, **about}
    return None


def _cell(cell: str) -> Any:
    if isinstance(cell, Symbol):
        return {"symbol": cell.parts}
    return (
        {"number": str(cell), "parts": cell.parts} if isinstance(cell, Numeric) else printable(cell)
    )


def _tree(element: ElementTree.Element) -> list[Any]:
    return [element.tag, element.attrib, element.text or "", *map(_tree, element)]
