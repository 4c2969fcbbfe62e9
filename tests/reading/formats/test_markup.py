import pandas as pd
import pytest

from verhulst import InputError

SPACE = "urn:schemas-microsoft-com:office:spreadsheet"


def workbook(rows, head='<?xml version="1.0"?>'):
    sheet = f'<Worksheet ss:Name="data"><Table>{rows}</Table></Worksheet>'
    return f'{head}<Workbook xmlns="{SPACE}" xmlns:ss="{SPACE}">{sheet}</Workbook>'


def cell(text, kind="Number", attributes="", after=""):
    return f'<Cell {attributes}><Data ss:Type="{kind}">{text}</Data>{after}</Cell>'


def row(*cells):
    return f"<Row>{''.join(cells)}</Row>"


HEADER = row(cell("time", "String"), cell("Größe", "String"))
ROWS = HEADER + "".join(row(cell(t), cell(2**t)) for t in range(3))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-2"])
def test_excel_xml_in_its_declared_encoding(curves, encoding):
    text = workbook(ROWS.replace("Größe", "Łódź"), f'<?xml version="1.0" encoding="{encoding}"?>')
    assert curves(text.encode(encoding)) == {"Łódź": ([0, 1, 2], [1, 2, 4])}


def test_excel_xml_skips_merged_cells_and_comments(curves):
    header = row(cell("time", "String", 'ss:MergeAcross="1"'), cell("n", "String"))
    comment = "<Comment><Data>99</Data></Comment>"
    rows = "".join(
        row(cell(t), cell(1.125 + t, attributes='ss:Index="3"', after=comment)) for t in range(3)
    )
    assert curves(workbook(header + rows)) == {"n": ([0, 1, 2], [1.125, 2.125, 3.125])}


@pytest.mark.parametrize(
    ("moments", "t"),
    [
        (
            ["2020-03-14T00:00:00.000", "2020-03-15T06:00:00.000"],
            [*pd.to_datetime(["2020-03-14 00:00", "2020-03-15 06:00"])],
        ),
        (["1899-12-31T12:00:00.000", "1900-01-01T06:00:00.000"], [12, 30]),
    ],
)
def test_excel_xml_dates_and_durations(read, moments, t):
    rows = "".join(row(cell(each, "DateTime"), cell(5)) for each in moments)
    assert read(workbook(HEADER + rows))["t"].tolist() == t


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            workbook(
                ROWS + row(cell(3), cell("&a;")),
                '<?xml version="1.0"?><!DOCTYPE w [<!ENTITY a "8">]>',
            ),
            "DOCTYPE",
        ),
        (workbook(ROWS)[:-30], "cut short"),
        (workbook(ROWS + row(cell(1, attributes='ss:Index="900000000"'))), "cells"),
        ('<?xml version="1.0"?><feed><n>1</n></feed>', "not a spreadsheet"),
        ("<table><tr><td>t<td>y<tr><td>0<td>1<tr><td>1<td>2", "cut short"),
        ('<table><tr><td rowspan="99999" colspan="9999">1' + "<tr>" * 999 + "</table>", "too far"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_html_spans_footnotes_and_powers(curves):
    page = """<!DOCTYPE html><style>td {width: 5px}</style><h1>2020</h1><table>
        <tr><th>strain<th>day<th>cells
        <tr><td rowspan=2>A&amp;B<td>0<td>1&nbsp;200<sup>1</sup>
        <tr><td>1<td>2.5×10<sup>4</sup>
        <tr><td rowspan=2><b>C</b><td>0<td>7<script>8</script>
        <tr><td>1<td>9</table>"""
    assert curves(page) == {"A&B": ([0, 1], [1200, 25000]), "C": ([0, 1], [7, 9])}


def test_an_entity_in_html_stays_text(read):
    page = '<!DOCTYPE html [<!ENTITY own "8">]>'
    page += "<table><tr><td>t<td>&own;<tr><td>0<td>1<tr><td>1<td>2</table>"
    assert set(read(page)["series"]) == {"&own;"}
