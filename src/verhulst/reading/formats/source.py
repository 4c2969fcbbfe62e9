"""Getting the bytes of an input, unpacked and within the limits on size."""

import glob
import gzip
import io
import os
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from verhulst.common.errors import InputError, unknown
from verhulst.common.text import listed
from verhulst.reading.context import Context, quoted

MEGABYTE = 2**20
_GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
_TABLES = (".csv", ".tsv", ".txt", ".asc", ".dat", ".xlsx", ".xls", ".ods", ".xml")


def display_name(source: Any) -> str:
    """What to call `source` in a message."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fsdecode(source)
    name = getattr(source, "name", None) if hasattr(source, "read") else None
    return name if isinstance(name, str) else "the table"


def expand_wildcards(names: Iterable[str]) -> list[str]:
    """The files that `names` match, for the shells of Windows leave * and ? as they are."""
    files = []
    for name in names:
        # Brackets are common in the names of files, and are no wildcard to Windows.
        pattern = os.path.expanduser(name).replace("[", "[[]")  # noqa: PTH111
        files += [name] if os.path.lexists(name) else sorted(glob.glob(pattern)) or [name]  # noqa: PTH207
    return files


def read_bytes(source: Any, context: Context) -> bytes:
    """All of a path, an open file, or standard input for "-"."""
    try:
        if hasattr(source, "read"):
            return _drain(source, context)
        if source == "-":
            return _drain(getattr(sys.stdin, "buffer", sys.stdin), context)
        path = Path(source).expanduser()
        if path.is_dir():
            raise InputError(f"{context.source} is a folder. Name a file in it.")
        _check_size(path.stat().st_size, context)
        context.path = path.resolve() if path.is_file() else None
        with path.open("rb") as file:
            return file.read() if context.path else _drain(file, context)
    except FileNotFoundError:
        advice = "Download it first." if "://" in context.source else "Check the name and folder."
        raise InputError(f"{context.source} does not exist. {advice}") from None
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{context.source} could not be read: {reason}.") from None


def unpack(content: bytes, context: Context) -> bytes:
    """The table inside a gzip file or a zip archive. Anything else is returned as it is."""
    with undamaged(context):
        if content.startswith(_GZIP):
            # Measured before it is kept, so that a refusal takes no memory.
            _measure([gzip.GzipFile(fileobj=io.BytesIO(content))], context)
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read()
        if content.startswith(ZIP) and not _is_workbook(archive := open_zip(content, context)):
            content = archive.read(_member(archive, context))
    return content


def open_zip(content: bytes, context: Context) -> zipfile.ZipFile:
    """The archive, once its size unpacked is known to be within the limit."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_unpacked(sum(member.file_size for member in archive.infolist()), context)
    # A member that holds more than it declares fails its checksum here.
    _measure((archive.open(member) for member in archive.infolist()), context)
    return archive


@contextmanager
def undamaged(context: Context) -> Iterator[None]:
    """Turn the failures of unpacking into one message."""
    try:
        yield
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile):
        raise damaged(context) from None


def damaged(context: Context) -> InputError:
    """The error for a packed file or workbook that cannot be opened."""
    return InputError(
        f"{context.source} is damaged, cut short or locked with a password. "
        "Download or save it again."
    )


def _drain(stream: IO[Any], context: Context) -> bytes:
    kept = io.BytesIO()
    while chunk := stream.read(MEGABYTE):
        kept.write(chunk.encode() if isinstance(chunk, str) else chunk)
        _check_size(kept.tell(), context)
    return kept.getvalue()


def _measure(streams: Iterable[IO[bytes] | gzip.GzipFile], context: Context) -> None:
    size = 0
    for stream in streams:
        while chunk := stream.read(MEGABYTE):
            check_unpacked(size := size + len(chunk), context)


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name in ("[Content_Types].xml", "content.xml") for name in archive.namelist())


def _member(archive: zipfile.ZipFile, context: Context) -> str:
    """The file asked for with --sheet, or else the one that is not a description of it."""
    names = [name for name in archive.namelist() if name.lower().endswith(_TABLES)]
    wanted = context.options.sheet
    if wanted in names:
        return str(wanted)
    asides = ("metadata", "readme", "licen", "__macosx")
    tables = [name for name in names if not any(word in name.lower() for word in asides)]
    if len(tables) == 1:
        context.note(f"Read {quoted(tables[0])} from the archive.")
        return tables[0]
    if wanted is not None:
        raise unknown("file in the archive", wanted, names, "sheet")
    if not names:
        raise context.error("the archive holds no CSV file or workbook.")
    raise context.error(
        f"the archive holds {listed(names)}.", "Choose one with {sheet}.", sheet=names
    )


def _check_size(size: int, context: Context) -> None:
    if size > (limit := context.options.max_file_mb) * MEGABYTE:
        cause = f"{context.source} is larger than the limit of {limit:g} MB."
        raise InputError(cause, "Raise it with {max_file_mb}.")


def check_unpacked(size: int, context: Context) -> None:
    """Refuse a file that unpacks to more bytes than the limit."""
    if size > (limit := context.options.max_unpacked_mb) * MEGABYTE:
        cause = f"{context.source} unpacks to more than the limit of {limit:g} MB."
        raise InputError(cause, "Raise it with {max_unpacked_mb}.")
