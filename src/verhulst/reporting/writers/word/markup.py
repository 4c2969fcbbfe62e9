"""Runs and paragraphs, as WordprocessingML.

They are written as text and parsed in one go: python-docx takes a time that grows with a table
to reach each of its cells."""

import re
from xml.sax.saxutils import escape

from verhulst.common.text import printable
from verhulst.reporting.document import Numeric, Symbol

TAB = "<w:r><w:tab/></w:r>"
KEEP = "<w:keepNext/>"
STRONG = '<w:rStyle w:val="Strong"/>'
_NOT_XML = re.compile("[\ufffe\uffff]")


def storable(text: str) -> str:
    """`text` with whatever XML cannot hold spelled out."""
    return _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], printable(text))


def run(text: str, look: str = "") -> str:
    properties = f"<w:rPr>{look}</w:rPr>" if look else ""
    words = f'<w:t xml:space="preserve">{escape(storable(text))}</w:t>'
    return f"<w:r>{properties}{words}</w:r>" if text else ""


def cell_runs(cell: str) -> str:
    if isinstance(cell, Symbol):
        letter, index = cell.parts
        return run(letter, "<w:i/>") + run(index, '<w:vertAlign w:val="subscript"/>')
    if isinstance(cell, Numeric):
        raised = '<w:vertAlign w:val="superscript"/>'
        return "".join(run(text) + run(power, raised) for text, power in cell.parts)
    return run(cell)


def paragraph(style: str, content: str, more: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{more}</w:pPr>{content}</w:p>'


def field(instruction: str, shown: object) -> str:
    """Something that Word keeps up to date, with what it shows until then."""
    begin, separate, end = (
        f'<w:r><w:fldChar w:fldCharType="{each}"/></w:r>' for each in ("begin", "separate", "end")
    )
    code = f'<w:r><w:instrText xml:space="preserve"> {instruction} </w:instrText></w:r>'
    return begin + code + separate + run(str(shown)) + end


def counter(kind: str, number: int) -> str:
    """Word's own numbering, so that a part pasted into a paper takes its number there."""
    return field(rf"SEQ {kind} \* ARABIC", number)


def caption(kind: str, number: int, text: str, more: str = "") -> str:
    return paragraph("Caption", run(f"{kind} ") + counter(kind, number) + run(f". {text}"), more)
