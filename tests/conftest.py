import os
from pathlib import Path
from typing import NamedTuple

import matplotlib
import pytest

from verhulst.cli.app import main

matplotlib.use("Agg")
# Or which tests ran compiled would depend on their order. tests/engine/jit covers the other ways,
# and VERHULST_COMPILE=never runs any test in Python.
os.environ.setdefault("VERHULST_COMPILE", "always")
ROOT = Path(__file__).parent.parent


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _one_width(monkeypatch):
    """Tables drop columns to fit the terminal, which must not be that of whoever runs the tests."""
    monkeypatch.setenv("COLUMNS", "120")


@pytest.fixture(scope="session")
def data():
    """The folder of public reference data, which the project does not ship."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the reference data in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture
def run(capsys):
    """Run the command in this process: run("fit", path, "--json")."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(each) for each in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return call
