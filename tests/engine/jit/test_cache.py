import os
import re
import tempfile
from pathlib import Path

import platformdirs
import pytest

import verhulst
from verhulst.engine.jit import cache
from verhulst.engine.jit.compiler import entry

choose = cache.folder.__wrapped__


@pytest.fixture
def install(tmp_path, monkeypatch):
    """A package whose own folder cannot take a cache, even for root: a file is in the way."""
    package = tmp_path / "package"
    for name in ("engine/jit/helper.py", "models/curves/logistic.py", "plot/style.py"):
        (package / name).parent.mkdir(parents=True)
        (package / name).write_text("x = 1")
    (package / "engine" / "__pycache__").write_text("")
    monkeypatch.setattr(cache, "_PACKAGE", package)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_, **__: tmp_path / "personal")
    return package


def test_a_read_only_install_caches_in_the_users_folder(install, tmp_path):
    assert choose().parent == tmp_path / "personal"


def test_with_nowhere_to_write_there_is_no_cache(install, tmp_path):
    (tmp_path / "personal").write_text("")
    assert choose() is None


@pytest.mark.parametrize(
    ("name", "compiled"),
    [("engine/jit/helper.py", True), ("models/curves/logistic.py", True), ("plot/style.py", False)],
)
def test_a_change_to_compiled_source_replaces_the_cache(install, name, compiled):
    before = choose()
    (install / name).write_text("x = 2")
    assert (choose() != before) == compiled
    assert before.exists() != compiled


def test_the_key_covers_every_file_that_marks_a_function_for_compiling():
    package = Path(verhulst.__file__).parent
    covered = {path for pattern in cache.SOURCES for path in package.glob(pattern)}
    marked = re.compile(r"^ *@(entry|lean_entry|helper|shared|summing|\w+_kernel)$", re.M)
    compiled = {path for path in package.rglob("*.py") if marked.search(path.read_text("utf-8"))}
    assert package / "models" / "curves" / "logistic.py" in compiled
    assert compiled <= covered


def test_another_installs_cache_is_removed_only_once_abandoned(install, tmp_path):
    names = "compiled-00000000-" + "a" * 16, "compiled-11111111-" + "b" * 16, "compiled-notes"
    in_use, abandoned, foreign = (tmp_path / "personal" / name for name in names)
    for each in (in_use, abandoned, foreign):
        each.mkdir(parents=True)
    for each in (abandoned, foreign):
        os.utime(each, (1e9, 1e9))
    choose()
    assert (in_use.exists(), abandoned.exists(), foreign.exists()) == (True, False, True)


def add_one(x):
    return x + 1


def compile_again():
    """Whether a new dispatcher, as in a later run, found the function in the cache."""
    function = entry(add_one)
    function.name = "verhulst.tests:add_one"  # only the package's own functions are kept
    assert function(1.0) == 2
    return bool(function.compiled.stats.cache_hits)


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: b"",
        lambda whole: whole[: len(whole) // 2],
        lambda whole: whole[:900] + bytes(200) + whole[1100:],
    ],
    ids=["emptied", "cut short", "overwritten"],
)
def test_a_damaged_file_is_rebuilt(tmp_path, monkeypatch, damage):
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    assert [compile_again(), compile_again()] == [False, True]
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(damage(stored.read_bytes()))
    assert [compile_again(), compile_again()] == [False, True]


def test_a_folder_that_vanishes_does_not_stop_a_run(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folder", lambda: tmp_path / "gone")
    assert not compile_again()


def test_no_path_is_too_long_for_windows(install, tmp_path, monkeypatch):
    def deep(length):
        return tmp_path / ("d" * (length - len(str(tmp_path)) - 1))

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(deep(199)))
    assert choose().parent == tmp_path / "personal"
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(deep(198)))
    place = choose()
    monkeypatch.setattr(cache, "folder", lambda: place)
    compile_again()
    assert [len(str(path)) for path in deep(198).glob("*/*/*")] == [259]


def test_a_folder_that_denies_writing_is_tried_once(install, tmp_path, monkeypatch):
    """On Windows, `tempfile` takes a denial for a clash of names, and tries the next."""
    attempts = []

    def deny(path, _):
        attempts.append(path)
        raise PermissionError

    monkeypatch.setattr(Path, "write_bytes", deny)
    monkeypatch.delattr(tempfile, "_mkstemp_inner")
    assert choose() is None
    assert len(attempts) == 1
