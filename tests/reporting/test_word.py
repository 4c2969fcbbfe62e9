import re
import shutil
import subprocess
import zipfile

import docx
import pytest
from docx.oxml.ns import qn
from known import CENSUS, HOSTILE, YEARS

import verhulst as vh
from verhulst.models.catalogue import all_models
from verhulst.reporting.document import (
    Document,
    Equation,
    Heading,
    Numeric,
    Paragraph,
    Picture,
    Points,
    Table,
)
from verhulst.reporting.writers import word

# What ECMA-376 lets each element of an equation hold, in order.
ARGUMENT = r"((r|f|d|sSub|sSup|rad) )*"
CONTENT = dict.fromkeys(["oMath", "e", "num", "den", "sub", "sup", "deg"], ARGUMENT) | {
    "f": "num den ",
    "d": "e ",
    "sSub": "e sub ",
    "sSup": "e sup ",
    "rad": "radPr deg e ",
    "r": "(rPr )?rPr t ",
}


@pytest.fixture(scope="module")
def census(tmp_path_factory):
    path = tmp_path_factory.mktemp("word") / "census.docx"
    vh.report(vh.analyze(YEARS, CENSUS, until=1950), path, unit="million")
    return path


def written(tmp_path, *blocks, title="A title"):
    word.save(Document(title, blocks), tmp_path / "r.docx")
    return docx.Document(tmp_path / "r.docx")


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def local(element):
    return element.tag.rpartition("}")[2]


def test_the_report_is_made_of_words_own_parts(census):
    found = docx.Document(census)
    by_style = {}
    for each in found.paragraphs:
        by_style.setdefault(each.style.name, []).append(each.text)
    assert by_style["Title"] == [found.core_properties.title]
    assert {"Verdict", "Model", "Methods", "References"} <= set(by_style["Heading 1"])
    assert cells(found.tables[0])[1][:4] == ["K", "187.6 ± 5.7", "176.1 to 201.4", "million"]
    assert all(table._tbl.xpath("w:tr[1]/w:trPr/w:tblHeader") for table in found.tables)
    for kind, count in (("Table", len(found.tables)), ("Figure", len(found.inline_shapes))):
        labels = [text.partition(".")[0] for text in by_style["Caption"] if text.startswith(kind)]
        assert labels == [f"{kind} {number + 1}" for number in range(count)]
    assert [text.strip() for text in by_style["Equation"]][:3] == ["(1)", "(2)", "(3)"]
    descriptions = found.element.xpath("//wp:docPr/@descr")
    assert len(descriptions) == len(found.inline_shapes) > 4
    assert "residual against time" in descriptions[1]
    used = found.element.xpath("//w:pStyle/@w:val | //w:rStyle/@w:val | //w:tblStyle/@w:val")
    assert set(used) <= {style.style_id for style in found.styles}
    with zipfile.ZipFile(census) as package:
        assert not any(b"python-docx" in package.read(name) for name in package.namelist())


def test_every_equation_follows_the_schema(tmp_path):
    sources = [source for model in all_models() for source in model.equations]
    blocks = [*map(Equation, sources), Equation("y(t) = a*sqrt(t)**b", {"a": "-2e-9", "b": "3"})]
    found = written(tmp_path, *blocks).element.xpath("//m:oMath")
    assert len(found) == len(blocks)
    for element in (each for equation in found for each in equation.iter(qn("m:*"))):
        children = "".join(f"{local(child)} " for child in element)
        assert re.fullmatch(CONTENT.get(local(element), ".*"), children), local(element)
    logistic = found[sources.index("dN/dt = r*N*(1 - N/K)")]
    fractions = [["".join(part.itertext()) for part in f] for f in logistic.iter(qn("m:f"))]
    assert fractions == [["dN", "dt"], ["N", "K"]]


def test_names_stay_text(tmp_path):
    names = [*HOSTILE, "</w:t>&amp;", " a\x00b\x1b\ud800\uffff\n"]
    shown = [*names[:-1], r" a\x00b\x1b\ud800\uffff\n"]
    blocks = Table(["name"], [[name] for name in names], names[-1]), Points([(names[-1], "x")])
    found = written(tmp_path, *blocks, title=names[-1] * 40)
    assert [row[0] for row in cells(found.tables[0])[1:]] == shown
    assert found.core_properties.title.startswith(shown[-1])
    assert found.element.xpath("//w:instrText/text()") == [r" SEQ Table \* ARABIC "]


@pytest.mark.parametrize(
    ("columns", "turns", "parts"), [(3, 0, 1), (5, 0, 1), (7, 1, 1), (20, 1, 3)]
)
def test_a_wide_table_fits_the_page_and_loses_nothing(tmp_path, columns, turns, parts):
    row = ["a series", *(Numeric(f"{1000 + j}.567 ± 0.012") for j in range(columns))]
    table = Table(["series", *(f"p{j}" for j in range(columns))], [row], "Wide.")
    found = written(tmp_path, Paragraph("Before."), Heading("One"), table, Heading("Two"))
    pages = [each.page_width > each.page_height for each in found.sections]
    assert pages == [False, *[True, False] * turns]
    page = found.sections[turns]
    room = page.page_width - page.left_margin - page.right_margin
    assert len(found.tables) == parts
    assert all(sum(column.width for column in each.columns) <= room for each in found.tables)
    assert {cells(each)[1][0] for each in found.tables} == {"a series"}
    assert [cell for each in found.tables for cell in cells(each)[1][1:]] == row[1:]


def test_a_failure_leaves_the_old_file(tmp_path):
    (tmp_path / "r.docx").write_text("old")
    with pytest.raises(ZeroDivisionError):
        written(tmp_path, Picture("x", lambda: 1 / 0, "Never drawn."))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.slow
def test_libreoffice_reads_it(census, tmp_path):
    if not (shutil.which("soffice") and shutil.which("pdftotext")):
        pytest.skip("needs LibreOffice and pdftotext on the PATH")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", census]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    text = subprocess.check_output(
        ["pdftotext", "-layout", tmp_path / "census.pdf", "-"], text=True
    )
    assert re.search(r"K +187\.6 ± 5\.7 +176\.1 to 201\.4", text)
    assert re.search(r"1950 +149 +138 to 161", text)  # so no number wraps
    assert "Figure 5." in text
    assert "¿" not in text  # how it marks an equation that it cannot read
