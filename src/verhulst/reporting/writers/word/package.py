"""The Word file: its styles, properties and pages, and the blocks on them."""

import io
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import docx
from docx.enum.section import WD_ORIENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import nsdecls, qn
from docx.oxml.parser import parse_xml
from docx.shared import Emu, Twips

from verhulst.common.files import replacing
from verhulst.common.version import __version__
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
    Table,
)
from verhulst.reporting.writers.pictures import rendered
from verhulst.reporting.writers.word import markup
from verhulst.reporting.writers.word.markup import TAB, paragraph, run
from verhulst.reporting.writers.word.omml import Omml
from verhulst.reporting.writers.word.tables import FittedTable

_SHORT, _LONG, _MARGIN = 11906, 16838, 1134  # A4 with margins of 2 cm, in twentieths of a point
_WIDTH, _HEIGHT = _SHORT - 2 * _MARGIN, _LONG - 2 * _MARGIN
_TALLEST = 0.85  # of the page, which leaves a figure room for a heading and its caption
_LONGEST_PROPERTY = 255
# Word opens a file that names no version in the mode of 2007.
_SETTINGS = (
    '<w:compat><w:compatSetting w:name="compatibilityMode" '
    'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>'
)


def save(document: Document, path: Path) -> None:
    word = _blank(markup.storable(document.title))
    _append(word, [paragraph("Title", run(document.title))])
    blocks = list(document.numbered())
    tables = {i: FittedTable(each) for i, (each, _) in enumerate(blocks) if isinstance(each, Table)}
    wide, landscape = {i for i, each in tables.items() if not each.fits(_WIDTH)}, False
    for i, (block, number) in enumerate(blocks):
        # The page turns for a wide table, with its heading, and back at the next heading or figure.
        turned = i in wide or (isinstance(block, Heading) and i + 1 in wide)
        turned = turned or (landscape and not isinstance(block, Heading | Picture))
        if turned != landscape:
            _set_page(word.add_section() if i else word.sections[0], turned)
            landscape = turned
        if i in tables:
            _append(word, tables[i].markup(number, _HEIGHT if landscape else _WIDTH))
        else:
            _append(word, _block(word, block, number))
    content = io.BytesIO()  # made in memory, so that a full disk fails in one place
    word.save(content)
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())


def _blank(title: str) -> Any:
    """python-docx's template, with our styles and nothing that tells of the template itself."""
    word: Any = docx.Document()
    ours = parse_xml(Path(__file__).with_name("styles.xml").read_bytes())
    word.styles.element[:] = list(ours)
    word.settings.element[:] = _parsed(_SETTINGS)
    of_template = (RELATIONSHIP_TYPE.THUMBNAIL, RELATIONSHIP_TYPE.EXTENDED_PROPERTIES)
    for links in (word.part.package.rels, word.part.rels):
        for key, link in list(links.items()):
            if link.reltype in of_template or link.reltype.endswith(("WithEffects", "customXml")):
                del links[key]
    about = word.core_properties
    about.title, about.language = title[:_LONGEST_PROPERTY], "en-GB"
    about.author = about.last_modified_by = ""
    about.comments = f"Made with Verhulst {__version__}"
    about.created = about.modified = datetime.now(UTC)
    _set_page(word.sections[0], landscape=False)
    footer = word.sections[0].footer.part.element
    footer[:] = _parsed(paragraph("Footer", markup.field("PAGE", 1)))
    return word


def _set_page(section: Any, landscape: bool) -> None:
    section.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
    sides = (_LONG, _SHORT) if landscape else (_SHORT, _LONG)
    section.page_width, section.page_height = map(Twips, sides)
    section.left_margin = section.right_margin = Twips(_MARGIN)
    section.top_margin = section.bottom_margin = Twips(_MARGIN)
    section.footer_distance = Twips(_MARGIN // 2)


def _parsed(text: str) -> list[Any]:
    return list(parse_xml(f"<w:body {nsdecls('w', 'm')}>{text}</w:body>"))


def _append(word: Any, parts: Iterable[str]) -> None:
    end = word.element.body[-1]  # the last section's settings
    for part in parts:
        for element in _parsed(part):
            # A row at a time: lxml moves a tree in a time that grows with the square of its size.
            children = element[:]
            del element[:]
            end.addprevious(element)
            element.extend(children)


def _block(word: Any, block: Block, number: int) -> Iterator[str]:
    match block:
        case Heading(text):
            yield paragraph("Heading1", run(text))
        case Paragraph(text, lead):
            introduces = markup.KEEP * text.endswith(":")
            yield paragraph("Lead" if lead else "Normal", run(text), introduces)
        case Points(items):
            for label, text in items:
                yield paragraph(
                    "ListBullet", run(label and f"{label}: ", markup.STRONG) + run(text)
                )
        case Equation():
            math = f"<m:oMath>{equations.write(block, Omml())}</m:oMath>"
            tag = run("(") + markup.counter("Equation", number) + run(")")
            yield paragraph("Equation", TAB + math + TAB + tag)
        case Picture(caption=caption):
            _add_picture(word, block, number)
            yield markup.caption("Figure", number, caption)
        case Code(text):
            yield paragraph("SourceCode", run(text))


def _add_picture(word: Any, picture: Picture, number: int) -> None:
    image = rendered(picture, "png")
    holder = word.add_paragraph(style="Figure").add_run()
    shape = holder.add_picture(io.BytesIO(image.content))
    scale = min(1, Twips(_WIDTH) / shape.width, _TALLEST * Twips(_HEIGHT) / shape.height)
    shape.width, shape.height = Emu(scale * shape.width), Emu(scale * shape.height)
    about = next(holder.element.iter(qn("wp:docPr")))
    about.set("name", f"Figure {number}")
    about.set("descr", markup.storable(image.description))
