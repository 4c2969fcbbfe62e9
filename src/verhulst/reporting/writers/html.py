"""A document as one page that needs no script and no other file, or as a notebook's fragment."""

import base64
import functools
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from verhulst.common.files import replacing
from verhulst.common.text import printable
from verhulst.reporting import equations
from verhulst.reporting.document import Document, Equation, Numeric, Picture, Symbol
from verhulst.reporting.writers.pictures import rendered


def save(document: Document, path: Path) -> None:
    page = _templates().get_template("page.html").render(document=document)
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")


def fragment(document: Document) -> str:
    return _templates().get_template("fragment.html").render(document=document)


@functools.cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "math": _math,
        "image": _image,
    }
    return environment


def _as_text(value: Any) -> Any:
    if isinstance(value, Numeric):
        parts = (str(escape(text)) + f"<sup>{up}</sup>" * bool(up) for text, up in value.parts)
        return Markup("".join(parts))
    if isinstance(value, Symbol):
        letter, index = value.parts
        return Markup("<i>{}</i><sub>{}</sub>" if index else "<i>{}</i>").format(letter, index)
    return value if isinstance(value, Markup) else printable(value)


def _math(equation: Equation) -> Markup:
    return Markup(f'<math display="block">{equations.write(equation, equations.MathML())}</math>')


def _image(picture: Picture) -> tuple[str, str]:
    content, description = rendered(picture, "png")
    return "data:image/png;base64," + base64.b64encode(content).decode(), description
