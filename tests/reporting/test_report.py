import hashlib
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from known import BEETLES, CENSUS, HOSTILE, YEARS, T, noisy, tidy
from markdown_it import MarkdownIt

import verhulst as vh
from verhulst.common import terms
from verhulst.models.catalogue import all_models
from verhulst.reporting.document import Document, Equation
from verhulst.reporting.writers import latex

SECTIONS = [
    "Verdict",
    "Results",
    "Model",
    "Estimates",
    "Goodness",
    "Inflection",
    "Phase plane",
    "What K and r",
]
SECTIONS += ["Forecast", "Model comparison", "Sensitivity", "Methods", "References", "Reproducing"]


@pytest.fixture(scope="module")
def hostile():
    return vh.analyze_many(tidy({name: noisy(0) for name in HOSTILE}))


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs Chromium on the PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        yield driver.chromium.launch(executable_path=program, args=quiet)


def opened(browser, path, width=1100):
    page, requests = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri(), wait_until="load")
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert page.locator("script").count() == 0
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


def compiled(path):
    """The text of the PDF."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("needs pdflatex and pdftotext on the PATH")
    command = [
        "pdflatex",
        "-halt-on-error",
        "-interaction=nonstopmode",
        "-no-shell-escape",
        path.name,
    ]
    done = subprocess.run(
        command, cwd=path.parent, capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout[-1500:]
    assert not re.findall(r"Overfull \\hbox \(\d\d", done.stdout)
    return subprocess.check_output(
        ["pdftotext", "-layout", path.with_suffix(".pdf"), "-"], text=True
    )


@pytest.mark.parametrize("width", [1100, 375])
def test_the_pages_numbers_are_the_results(browser, tmp_path, width):
    analysis = vh.analyze(YEARS, CENSUS, until=1950)
    vh.report(analysis, tmp_path / "r.html", unit="million", time_unit="year", context="population")
    page = opened(browser, tmp_path / "r.html", width)
    headings = page.locator("h2").all_inner_texts()
    assert all(heading.startswith(start) for heading, start in zip(headings, SECTIONS, strict=True))
    rows = {
        cells[0]: cells[1:]
        for text in page.locator("table").first.locator("tbody tr").all_inner_texts()
        if (cells := text.split("\t"))
    }
    fit, intervals = analysis.fit, vh.intervals(analysis.fit)
    for name, value in (fit.params | fit.derived).items():
        shown = [
            float(each) for each in re.findall(r"[\d.]+", " ".join(rows[terms.quantity(name)][:2]))
        ]
        assert shown == pytest.approx(
            [value, fit.stderr[name], *intervals[name]], abs=0.05 * fit.stderr[name]
        )
    assert rows["maximum growth rate"][2] == "million per year"
    ends = [
        float(each)
        for each in re.search(r"range (\d+) to (\d+)", page.inner_text(".lead")).groups()
    ]
    assert ends == pytest.approx([analysis.limit.low, analysis.limit.high], rel=0.005)
    last = [
        float(each)
        for each in re.findall(
            r"[\d.]+", page.locator("table").nth(1).locator("tr").last.inner_text()
        )
    ]
    row = analysis.forecast().iloc[-1]
    assert last[:2] + last[4:] == pytest.approx(row.tolist(), abs=0.5)
    assert row["low"] < last[2] < row["value"] < last[3] < row["high"]
    assert page.locator("math mfrac").count() >= 3
    assert "carrying capacity: the population" in page.inner_text("main")


def test_names_stay_text_on_the_page(browser, hostile, tmp_path):
    vh.report(hostile, tmp_path / "r.html", unit=HOSTILE[0])
    assert (
        opened(browser, tmp_path / "r.html").locator("tbody td:first-child").all_inner_texts()
        == HOSTILE
    )


def test_names_stay_text_in_markdown(hostile, tmp_path):
    vh.report(hostile, tmp_path / "my report.md")
    source = (tmp_path / "my report.md").read_text()
    inlines = [
        each.children
        for each in MarkdownIt("commonmark").enable("table").parse(source)
        if each.children
    ]
    assert set(HOSTILE) <= {
        each[0].content for each in inlines if [part.type for part in each] == ["text"]
    }
    assert not re.search(r"(?<!\\)\$", source)
    images = [part.attrs["src"] for each in inlines for part in each if part.type == "image"]
    assert images
    assert all((tmp_path / image).read_bytes().startswith(b"\x89PNG") for image in images)


def test_names_stay_text_in_latex(hostile, tmp_path):
    vh.report(hostile, tmp_path / "r.tex")
    table = compiled(tmp_path / "r.tex").partition("Every series")[2]
    assert [name for name in HOSTILE[:-1] if name not in table] == []
    assert "[U+9175]" in table


def test_latex_compiles(run, examples, tmp_path):
    census, path = examples / "us_census.csv", tmp_path / "50% done.tex"
    assert run("fit", census, "--report", path, "--unit", "$ & µg").status == 0
    text = compiled(path.rename(tmp_path / "r.tex"))
    assert "187.6 ± 5.7" in text
    assert hashlib.sha256(census.read_bytes()).hexdigest() in text
    assert "verhulst fit" in text


def test_every_models_equations_compile(tmp_path):
    blocks = [Equation(source) for model in all_models() for source in model.equations]
    latex.save(Document("Equations", blocks), tmp_path / "all.tex")
    assert compiled(tmp_path / "all.tex").count("=") == len(blocks)


@pytest.mark.slow
def test_maps_flows_plates_and_batches_get_their_reports(examples, tmp_path):
    ill = vh.simulate("sir", T, beta=0.8, gamma=0.2, susceptible0=990, infected0=10)["infected"]
    readings = vh.read(examples / "simulated_plate.csv", layout=examples / "simulated_layout.csv")
    cases = [
        (vh.fit(range(16), BEETLES, "beverton-holt"), "next-against-current.png"),
        (
            vh.fit(T, ill + noisy(0) - noisy(1), "sir", fixed={"susceptible0": 990}),
            "Phase plane and equilibria",
        ),
        (vh.analyze_plate(readings, control="WT"), "adjusted p"),
        (vh.fit_many(T, [noisy(0)]), "1 series: 1 fitted"),
        (
            vh.fit(
                pd.date_range("2020-01-01", periods=40), np.gradient(noisy(0, 0.1)), increments=True
            ),
            "limit of the total",
        ),
    ]
    for result, expected in cases:
        vh.report(result, tmp_path / "r.md")
        assert expected in (tmp_path / "r.md").read_text()


def test_bad_input(tmp_path):
    with pytest.raises(vh.InputError, match="must end in"):
        vh.report(vh.fit(YEARS, CENSUS), tmp_path / "r.doc")
    with pytest.raises(vh.InputError, match="not list"):
        vh.report([], tmp_path / "r.html")
