"""Keeping compiled code between runs.

Numba's own cache does not notice a change in an inlined helper, fails on a damaged file, nests
long names, and tests its folder with `tempfile`, which on Windows retries a denied write two
billion times. So each function is kept here instead, as one file with a checksum."""

import functools
import hashlib
import os
import re
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
# Whatever is compiled, and whatever compiled code takes constants from.
SOURCES = (
    "common/arrays.py",
    "engine/**/*.py",
    "models/**/*.py",
    "dynamics/solvers/*.py",
    "fitting/likelihoods.py",
)
_LONGEST_PATH = 259  # on Windows, unless an administrator has lifted the limit
_DIGITS = 16  # of a hash; also the length of every file's name
_UNUSED = 30 * 86_400  # seconds, after which another install's cache is taken to be abandoned
_OURS = re.compile(r"compiled-[0-9a-f-]{16,}")


def holds(name: str) -> bool:
    """Whether any code is kept under this name. Asking does not import Numba."""
    place = folder()
    return place is not None and any(place.glob(_half(name) + "*"))


def read(name: str, variant: str) -> bytes | None:
    """What was written, unless it is missing or damaged."""
    with suppress(OSError):
        stored = _path(name, variant).read_bytes()
        if stored[:_DIGITS] == _digest(stored[_DIGITS:]).encode():
            return stored[_DIGITS:]
    return None


def write(name: str, variant: str, body: bytes) -> None:
    with suppress(OSError):  # a full disk costs only the next run's time
        _write(_path(name, variant), _digest(body).encode() + body)


def _path(name: str, variant: str) -> Path:
    if (place := folder()) is None:
        raise FileNotFoundError("No folder can keep compiled code.")
    return place / (_half(name) + _half(variant))


@functools.cache
def folder() -> Path | None:
    """The first place that can be written, or None, in which case every run compiles."""
    install = "compiled-" + _half(f"{_PACKAGE} {sys.version} {metadata.version('numba')}") + "-"
    sources = sorted(path for pattern in SOURCES for path in _PACKAGE.glob(pattern))
    name = install + _digest(b"".join(path.read_bytes() for path in sources))
    for base in _candidates():
        place = base.absolute() / name
        if len(str(place / ("0" * _DIGITS))) <= _LONGEST_PATH and _is_writable(place):
            _remove_old(place, install)
            return place
    return None


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "verhulst")
    yield _PACKAGE / "engine" / "__pycache__"
    import platformdirs

    with suppress(RuntimeError):  # a service account may have no home
        if (personal := platformdirs.user_cache_path("verhulst", appauthor=False)).is_absolute():
            yield personal


def _is_writable(place: Path) -> bool:
    """One attempt, which also marks the folder as used just now."""
    probe = _scratch_file(place)
    try:
        place.mkdir(parents=True, exist_ok=True)
        probe.write_bytes(b"")
        probe.unlink()
    except OSError:
        return False
    return True


def _remove_old(place: Path, install: str) -> None:
    for other in place.parent.glob("compiled-*"):
        with suppress(OSError):  # another run may be removing it too
            old = other.name.startswith(install) or time.time() - other.stat().st_mtime > _UNUSED
            if old and other != place and _OURS.fullmatch(other.name):
                shutil.rmtree(other)


def _write(path: Path, content: bytes) -> None:
    """All at once, so that another run never reads a part."""
    scratch = _scratch_file(path.parent)
    try:
        scratch.write_bytes(content)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def _scratch_file(place: Path) -> Path:
    return place / os.urandom(_DIGITS // 2).hex()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGITS]


def _half(text: str) -> str:
    return _digest(text.encode())[: _DIGITS // 2]
