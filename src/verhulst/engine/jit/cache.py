"""Where compiled code is kept between runs."""

import functools
import hashlib
import os
import sys
import tempfile
from pathlib import Path

import numba

_HERE = Path(__file__).parents[1]


@functools.cache
def folder() -> Path | None:
    """The first place that can be written, or None, in which case every run compiles."""
    name = f"compiled-{_fingerprint()}"
    for base in _candidates():
        try:
            (base / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=base / name).close()
        except OSError:
            continue
        return base / name
    return None


def is_empty() -> bool:
    """Whether nothing has been compiled for this install yet."""
    place = folder()
    return place is None or not any(place.rglob("*.nbi"))


def _fingerprint() -> str:
    # Numba checks only the file that a function is in, not the helpers inlined from others.
    digest = hashlib.sha256(f"{_HERE} {sys.version} {numba.__version__}".encode())
    for source in sorted(_HERE.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _candidates() -> list[Path]:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    personal = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    home = os.path.expanduser("~/.cache")  # noqa: PTH111 - unlike Path.home, it never raises
    places = [Path(chosen, "verhulst")] if chosen else []
    places += [_HERE / "__pycache__", Path(personal or home, "verhulst")]
    return [place for place in places if not str(place).startswith("~")]
