"""Every example in the manual runs, and the manual names what the product has."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import typer

import verhulst as vh
from verhulst.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("skills/*/SKILL.md")]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.fixture(autouse=True)
def _clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.filterwarnings("ignore:More than 20 figures")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, run, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    made = runpy.run_path("page.py")
    if "MODEL" in made:
        found = vh.fit(range(9), [5 * x**2 / (9 + x**2) for x in range(9)], made["MODEL"])
        assert found.params == pytest.approx({"top": 5, "half": 3})
        assert vh.plot.fit(found).get_xlabel() == "prey density"
        vh.report(found, "response.md")
        assert "orecast" not in (tmp_path / "response.md").read_text(encoding="utf-8")
    for line in "".join(blocks(page, "sh")).splitlines():
        outcome = run(*shlex.split(line, comments=True)[1:])
        assert outcome.status == 0, f"{line}\n{outcome.err}"
    for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_the_readme_shows_real_output(run, monkeypatch, tmp_path):
    monkeypatch.setenv("COLUMNS", "100")
    commands, shown = blocks(ROOT / "README.md", "text")
    assert run(*shlex.split(commands.splitlines()[0].partition("&& verhulst")[2])).out == shown
    assert (tmp_path / "census.html").exists()


def test_every_public_name_and_flag_is_documented():
    commands = typer.main.get_command(app).commands.values()
    flags = {
        option.opts[0]
        for each in commands
        for option in each.params
        if option.opts[0].startswith("--")
    }
    names = [*vh.__all__, *vh.plot.__all__, *flags]
    assert [name for name in names if not re.search(rf"[`. ]{name}\b", MANUAL)] == []
    assert all(getattr(vh, name) for name in vh.__all__)


def test_the_citation_has_the_version():
    assert f"version: {vh.__version__}\n" in (ROOT / "CITATION.cff").read_text()
