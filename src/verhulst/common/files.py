"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from verhulst.common.errors import InputError

PathLike = str | os.PathLike[str]
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
REPORT_SUFFIXES = (".html", ".docx", ".md", ".tex")
TABLE_SUFFIXES = (".csv", ".xlsx", ".json")
_SHEET_ROWS = 2**20 - 1  # under the header, in an xlsx file


def check_output(
    path: PathLike, suffixes: Collection[str], inputs: Iterable[PathLike] = ()
) -> Path:
    """Refuse, before any work is done, an output that cannot or must not be written."""
    target = Path(path)
    if target.exists() and any(Path(each).exists() and target.samefile(each) for each in inputs):
        raise InputError(f"{target} is an input file. Choose another name for the output.")
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{target}: the name must end in one of {', '.join(suffixes)}.")
    if target.is_dir():
        raise InputError(f"{target} is a folder. Name a file to write.")
    if not target.parent.is_dir():
        raise InputError(f"{target}: the folder {target.parent} does not exist.")
    return target


def check_sheet(path: PathLike, rows: int) -> None:
    """Refuse a workbook for a table that no sheet can hold."""
    if rows > _SHEET_ROWS and Path(path).suffix.lower() == ".xlsx":
        raise InputError(
            f"{path} would need {rows:,} rows, and a sheet holds {_SHEET_ROWS:,}. "
            "Write .json or .csv instead."
        )


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only if the block finishes."""
    target = Path(path).resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path} could not be written: {error.strerror or error}.") from error
    finally:
        scratch.unlink(missing_ok=True)
