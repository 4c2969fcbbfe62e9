"""The page in Chromium, used as a person would use it."""

import io
import json
import re
import zipfile
from functools import partial

import pandas as pd
import pytest

expect = pytest.importorskip("playwright.sync_api").expect

DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
PASTE = """(text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""
RISE = [2, 5, 12, 27, 50, 73, 88, 95, 98, 99, 100, 100, 99, 100]


def choose(page, name, content):
    content = content.encode() if isinstance(content, str) else content
    page.get_by_label("Choose a file").set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": content}
    )


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def expect_command(page, text):
    """Wait until this is the command, but for the limit that the test's server was given."""
    words = "( --max-file-mb 1)?".join(map(re.escape, re.split("(?= --)|$", text)))
    expect(page.locator("#take pre").first).to_have_text(re.compile(f"^verhulst fit {words}$"))


def squeezed(text):
    return "".join(text.replace("−", "-").split())


def expect_printed(page, printed):
    """The verdict and every row of estimates are those that the command printed."""
    assert squeezed(page.locator("#verdict .lead").inner_text()) in squeezed(printed)
    rows = page.locator("#details tbody tr").all_inner_texts()
    assert len(rows) >= 3
    figures = [squeezed("".join(row.split("\t")[1:3])) for row in rows]
    assert [each for each in figures if each not in squeezed(printed)] == []


def downloaded(page, name, within="#take"):
    with page.expect_download() as download:
        button(page.locator(within), name).click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def test_a_dropped_census_gives_the_commands_numbers(page, run, examples):
    census = examples / "us_census.csv"
    page.evaluate(DROP, [census.name, list(census.read_bytes())])
    expect(page.locator("#details")).to_contain_text("187.6 ± 5.7")
    expect(page.locator("#understood")).to_contain_text('time "year"')
    expect(page.locator("#chart .plot .mark")).to_have_count(14)
    expect_printed(page, run("fit", census).out)

    page.get_by_label("Model", exact=True).select_option("gompertz")
    page.get_by_label("Errors").select_option("lognormal")
    page.get_by_label("Ceiling").fill("900")
    expect_command(page, "us_census.csv --errors lognormal --model gompertz --ceiling 900")
    point = page.locator("#chart .plot .mark").nth(6)
    point.hover()
    expect(page.locator("#chart .tip")).to_contain_text("1850: 23.2")
    point.click()
    page.get_by_label("Cut the series short").fill("11")
    flags = (
        "--to 1900 --omit 1850 --errors lognormal --model gompertz --forecast 1920 --ceiling 900"
    )
    expect_command(page, f"us_census.csv {flags}")
    expect(page.locator("#hindsight")).to_contain_text("of the 2 later observations")
    expect_printed(page, run("fit", census, *flags.split()).out)


def test_pasted_cells_a_remedy_and_the_keyboard_at_phone_width(visit, server):
    page = visit(server, width=360)
    values = [
        round(100 / (1 + 2 ** (8 - t / 1.5)) + (-1) ** (t * t // 3) / 2, 1) for t in range(24)
    ]
    values[17] = 20
    page.evaluate(PASTE, "day\tcells\n" + "\n".join(f"{t}\t{y}" for t, y in enumerate(values)))
    button(page.locator("#findings"), "Robust fit").press("Enter")
    expect_command(page, "pasted.txt --robust")
    button(page, "Undo Robust fit").press("Enter")
    chart = page.get_by_role("application")
    for key in ("Home", "PageUp", *["ArrowRight"] * 7):
        chart.press(key)
    expect(page.locator("#spoken")).to_contain_text("17: 20")
    chart.press("Enter")
    expect_command(page, "pasted.txt --omit 17")
    expect(chart).to_be_focused()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    chart.press("Enter")
    expect_command(page, "pasted.txt")


def test_an_ambiguous_file_is_settled_on_the_page(page):
    choose(
        page, "counts.csv", "day;count\n" + "".join(f"{t};{y},125\n" for t, y in enumerate(RISE))
    )
    expect(page.locator("#problem")).to_contain_text("could be 2125 or 2.125")
    expect(page.locator("#problem").get_by_role("cell", name="27,125")).to_be_visible()
    button(page, "Comma, as in 1,5").click()
    expect_command(page, "counts.csv --decimal ,")
    expect(page.locator("#verdict")).to_contain_text("The limit is determined")


def test_a_plate_with_a_layout(page, run, examples):
    plate, layout = examples / "simulated_plate.csv", examples / "simulated_layout.csv"
    choose(page, plate.name, plate.read_bytes())
    expect(page.locator(".well")).to_have_count(28)
    page.get_by_label("Layout", exact=True).set_input_files(layout)
    page.get_by_label("Control", exact=True).select_option("strain=WT")
    expect(page.locator("#details")).to_contain_text("adjusted p")
    printed = squeezed(run("fit", plate, "--layout", layout, "--control", "strain=WT").out)
    rows = page.locator("#details tbody tr").all_inner_texts()
    assert len(rows) == 12
    assert all(squeezed(row) in printed for row in rows)

    button(page, "Test the groups").click()
    lead = page.locator("#groups .lead").inner_text()
    tested = run("groups", plate, "--layout", layout, "--control", "strain=WT").out
    assert squeezed(lead) in squeezed(tested)

    table = pd.read_csv(io.BytesIO(downloaded(page, "Table as CSV")[1])).dropna(subset="K")
    heading = button(page.locator("#table"), "K")
    heading.click()
    names = page.locator("#table tbody th")
    assert names.all_inner_texts()[: len(table)] == table.sort_values("K")["series"].tolist()
    page.locator(".well").first.focus()
    for key in ("ArrowDown", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect_command(page, f"{plate.name} --series B2 --layout {layout.name}")
    page.go_back()
    expect(page.locator(".well")).to_have_count(28)


@pytest.mark.slow
def test_each_download(page, run, examples):
    button(page, "US census One series, 1790 to 1920, that is still growing").click()
    expect_command(page, "us_census.csv")
    labels = page.locator("#take .downloads button").evaluate_all(
        "all => all.map(b => b.ariaLabel)"
    )
    files = dict(downloaded(page, label) for label in labels)
    assert len(files) == len(labels) == 10

    def member(name, inner):
        return zipfile.ZipFile(io.BytesIO(files[f"us_census-{name}"])).read(inner)

    assert b"187.6" in files["us_census-report.html"]
    assert b"--report us_census-report.html" in files["us_census-report.html"]
    assert b"187.6" in member("report.docx", "word/document.xml")
    for ending in ("md", "tex"):
        assert b"187.6" in member(f"report-{ending}.zip", f"us_census-report.{ending}")
        assert (
            len(zipfile.ZipFile(io.BytesIO(files[f"us_census-report-{ending}.zip"])).namelist()) > 1
        )
    printed = json.loads(run("fit", examples / "us_census.csv", "--json").out)
    assert json.loads(files["us_census-results.json"]) == printed
    for ending, read in (("csv", pd.read_csv), ("xlsx", partial(pd.read_excel, engine="calamine"))):
        table = read(io.BytesIO(files[f"us_census-results.{ending}"]))
        assert table["K"][0] == pytest.approx(printed["results"][0]["params"]["K"])
    for ending, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        assert files[f"us_census-figure.{ending}"].startswith(start)


def test_a_broken_and_an_oversized_file(page):
    for name, content, cause in (
        ("cut.xlsx", b"PK\x03\x04" + bytes(range(200)), "damaged, cut short"),
        ("empty.csv", b"", "is empty"),
        ("large.csv", b"1,2\n" * 300_000, "larger than the limit of 1 MB"),
    ):
        choose(page, name, content)
        expect(page.locator("#problem")).to_contain_text(cause)
        button(page, "Open another file").click()
    page.get_by_role("button", name="Beetles").click()
    expect(page.locator("#verdict")).to_contain_text("limit")


def test_hostile_names_stay_text(page):
    names = ["<img src=x onerror=alert(1)>", "</script><script>alert(2)</script>", "=1+1 {robust}"]
    table = pd.DataFrame({"day": range(len(RISE)), **dict.fromkeys(names, RISE)})
    choose(page, "<b onclick=alert(3)>$(x).csv", table.to_csv(index=False))
    expect(page.locator("#table tbody th")).to_have_text(names)
    expect(page.locator("#title")).to_have_text("<b onclick=alert(3)>$(x).csv")
    assert b"'=1+1" in downloaded(page, "Table as CSV")[1]
    button(page.locator("#table"), names[0]).click()
    expect_command(page, f"'<b onclick=alert(3)>$(x).csv' --series '{names[0]}'")
    page.get_by_text("The file as it stands").click()
    expect(page.locator("#extras").get_by_role("cell", name=names[1])).to_be_visible()
    assert page.locator("main img, main script, main b").count() == 0


def test_the_sandbox(page):
    page.get_by_role("link", name="Sandbox").click()
    page.locator(".tabs").get_by_text("Logistic map").click()
    for r in ("3.9", "2.6", "3.5"):  # the last is what must stay
        page.get_by_label("Growth ratio r", exact=True).fill(r)
    expect(page.locator(".account")).to_contain_text("period 4")
    page.locator(".tabs").get_by_text("Harvesting").click()
    page.get_by_label("Quota H").fill("13")  # above rK/4 = 12.5
    expect(page.locator(".account")).to_contain_text("collapse")


@pytest.mark.slow
def test_a_file_on_the_command_line_and_cancelling(visit, serving, examples):
    with serving(examples / "simulated_plate.csv", "--to", 20) as server:
        page = visit(server)
        expect_command(page, "simulated_plate.csv --to 20")
        page.get_by_label("Model", exact=True).select_option("seir")
        expect(page.locator("#busy")).to_contain_text("of 28")
        button(page, "Cancel").click()
        expect(page.locator("#problem")).to_contain_text("Cancelled")
        page.get_by_label("Model", exact=True).select_option("gompertz")
        expect_command(page, "simulated_plate.csv --to 20 --model gompertz")
    page.get_by_label("Errors").select_option("lognormal")
    expect(page.locator("#problem")).to_contain_text("no longer running")
