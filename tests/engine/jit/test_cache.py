import pytest

from verhulst.engine.jit import cache


@pytest.fixture
def install(tmp_path, monkeypatch):
    """An engine whose own folder cannot take a cache, even for root: a file is in the way."""
    engine = tmp_path / "engine"
    engine.mkdir()
    (engine / "helper.py").write_text("x = 1")
    (engine / "__pycache__").write_text("")
    monkeypatch.setattr(cache, "_HERE", engine)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "personal"))
    return engine


def test_a_read_only_install_caches_in_the_users_folder(install, tmp_path):
    assert cache.folder.__wrapped__().parent == tmp_path / "personal" / "verhulst"


def test_with_nowhere_to_write_there_is_no_cache(install, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(install / "helper.py"))
    assert cache.folder.__wrapped__() is None


def test_a_change_to_any_helper_gives_a_new_cache(install):
    before = cache.folder.__wrapped__()
    (install / "helper.py").write_text("x = 2")
    assert cache.folder.__wrapped__() != before
