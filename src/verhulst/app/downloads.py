"""An outcome as a file to take away, the same as the command would write."""

import base64
import hashlib
import io
import re
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from verhulst.common.errors import unknown
from verhulst.common.files import FIGURE_SUFFIXES, REPORT_SUFFIXES, TABLE_SUFFIXES
from verhulst.workflow.flags import as_flag
from verhulst.workflow.outcomes import Outcome
from verhulst.workflow.views.page_request import PageRequest, command_line

_SUFFIXES = {
    "report": REPORT_SUFFIXES,
    "table": TABLE_SUFFIXES,
    "conditions": TABLE_SUFFIXES[:2],
    "figure": FIGURE_SUFFIXES,
}
_FORMATS = {".docx": "Word", ".md": "Markdown", ".tex": "LaTeX", ".xlsx": "Excel"}
_LONGEST_STEM = 60


def forms(*products: str) -> list[dict[str, Any]]:
    """What can be downloaded, with the formats that most people want first."""
    return [
        {
            "product": product,
            "formats": [
                {"suffix": suffix, "label": _FORMATS.get(suffix, suffix[1:].upper())}
                for suffix in sorted(_SUFFIXES[product], key=lambda s: s not in (".docx", ".xlsx"))
            ],
        }
        for product in products
    ]


def download(
    request: PageRequest, outcome: Outcome, product: str, suffix: str, scratch: Path
) -> dict[str, str]:
    """A report that keeps its figures in a folder comes as an archive."""
    words = request.words()
    if suffix not in _SUFFIXES.get(product, ()):
        known = (kind + ending for kind, endings in _SUFFIXES.items() for ending in endings)
        raise unknown("download", product + suffix, known)
    stem = re.sub(r"\W+", "_", Path(request.upload.name).stem, flags=re.ASCII)[:_LONGEST_STEM]
    kind = "results" if product == "table" else product
    name = "-".join(filter(None, [stem.strip("_"), "groups" * (words[0] == "groups"), kind]))
    outcome = replace(outcome, voice=replace(outcome.voice, spelling=as_flag))
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = Path(folder, name + suffix)
        _write(request, outcome, command_line([*words, "--report", path.name]), product, path)
        files = sorted(each for each in Path(folder).rglob("*") if each.is_file())
        content = path.read_bytes() if files == [path] else _archive(files, Path(folder))
    name = path.name if files == [path] else f"{name}-{suffix[1:]}.zip"
    return {"name": name, "content": base64.b64encode(content).decode()}


def _write(request: PageRequest, outcome: Outcome, command: str, product: str, path: Path) -> None:
    if product == "report":
        layouts = [request.layout] if request.layout else []
        sums = [(each.name, hashlib.sha256(each.content).hexdigest()) for each in layouts]
        outcome.write_report(path, command, *sums)
    elif product == "figure":
        outcome.write_figure(path)
    else:
        outcome.write_table(path, None if product == "table" else product)


def _archive(files: list[Path], folder: Path) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for each in files:
            archive.write(each, each.relative_to(folder))
    return stream.getvalue()
