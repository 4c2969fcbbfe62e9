"""A document's figures, drawn and turned into bytes or files."""

import hashlib
import io
import re
from pathlib import Path
from typing import NamedTuple

from verhulst.common.errors import InputError
from verhulst.common.files import replacing
from verhulst.reporting.document import Document, Picture


class Rendered(NamedTuple):
    content: bytes
    description: str  # for a reader who cannot see it


def rendered(picture: Picture, form: str) -> Rendered:
    from verhulst.figures.canvas import off_screen, render
    from verhulst.figures.style import described

    stream = io.BytesIO()
    with off_screen():
        drawn = picture.draw()
        render(drawn, stream, form)
    return Rendered(stream.getvalue(), described(drawn) or picture.caption)


def picture_paths(document: Document, report: Path, form: str) -> dict[str, str]:
    """Where each figure goes, from the report's folder. LaTeX is particular about the names."""
    stem = re.sub(r"[^A-Za-z0-9_-]", "-", report.stem)
    stem += (
        "" if stem == report.stem else "-" + hashlib.sha256(report.stem.encode()).hexdigest()[:6]
    )
    pictures = (block for block in document.blocks if isinstance(block, Picture))
    return {each.name: f"{stem}_figures/{each.name}.{form}" for each in pictures}


def save_with_pictures(document: Document, text: str, report: Path, form: str) -> None:
    """Everything is drawn before anything is written, so a failure leaves no half of a report."""
    paths = picture_paths(document, report, form)
    pictures = (block for block in document.blocks if isinstance(block, Picture))
    files = {report.parent / paths[each.name]: rendered(each, form).content for each in pictures}
    for path, content in {**files, report: text.encode()}.items():
        try:
            path.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(
                f"The folder {path.parent} could not be made: {error.strerror}."
            ) from error
        with replacing(path) as scratch:
            scratch.write_bytes(content)
