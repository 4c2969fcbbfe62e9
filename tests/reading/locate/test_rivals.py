"""Headers with rows under them, and files in which more than one table could be the data."""

import pytest
from written import as_xlsx

from verhulst import InputError

YEARS = "1990,1,5\n1991,2,6\n1992,4,8\n"
BOTH = {"a": ([1990, 1991, 1992], [1, 2, 4]), "b": ([1990, 1991, 1992], [5, 6, 8])}
DATA = [["year", "n"], *([1990 + at, 2**at] for at in range(10))]


@pytest.mark.parametrize(
    "top",
    [
        "Title,a,b\nCDID,X1A,X2B\nUnit,m,m\nRelease date,23-12-2024,23-12-2024\nNotes,,\n",
        ",a,b\nUnit,tonnes,tonnes\nNo. Obs,3,3\nSeries ID,AX,BX\n",
        "year,a,b\nSource,a census,a survey\n",
        "year,a,b\nLatitude,51.5,48.9\nLongitude,0.1,2.4\n",
    ],
)
def test_rows_that_describe_the_columns(curves, top):
    assert curves(top + YEARS) == BOTH


def test_a_row_of_units_under_years(curves):
    assert curves("name,1990,1991,1992\nunit,kg,kg,kg\na,1,2,4\nb,5,6,8\n") == BOTH


def test_several_keys_in_one_cell(read):
    table = read("unit,geo\\time\t1990\t1991\t1992\nNR,AL\t1\t2\t4\nNR,BE\t5\t6\t8\n")
    assert table.iloc[-1].to_dict() == {
        "series": "BE",
        "t": 1992,
        "value": 8,
        "unit": "NR",
        "geo": "BE",
    }


def test_a_second_series_over_time_is_a_question(read, curves):
    text = "year,a,b\n" + YEARS + "\nday,mass\n0,3\n1,5\n2,6\n"
    with pytest.raises(InputError, match="lines 2 to 4 and 7 to 9 each hold a table") as asked:
        read(text)
    assert asked.value.options["value"] == ("a", "b", "mass")
    assert curves(text, value="mass") == {"mass": ([0, 1, 2], [3, 5, 6])}


def test_a_table_that_explains_few_of_the_numbers_is_refused(read):
    parts = ("p,q,r\n" + f"{'x,' * at}1,5,2\n{'x,' * at}2,9,4\n" for at in range(3))
    with pytest.raises(InputError, match="most of its numbers lie outside"):
        read("".join(part.replace("p,", "p," + "name," * at, 1) for at, part in enumerate(parts)))


@pytest.mark.parametrize(
    "cover",
    [
        [["Table", "Rows", "Columns"], [1, 12, 3], [2, 40, 5]],
        [["Date", "Version"], ["2023-01-05", 1], ["2023-06-01", 2], ["2024-02-11", 3]],
    ],
)
def test_a_cover_sheet_is_not_the_data(read, cover):
    table = read(as_xlsx(None, {"Cover": cover, "Sheet2": DATA}))
    assert table["value"].tolist() == [row[1] for row in DATA[1:]]
    assert "Cover" in table.attrs["notes"][0]


def test_a_cover_does_not_win_because_the_data_are_unreadable(read):
    sheets = {
        "First": [["Table", "Rows"], [1, 12], [2, 40], [3, 7]],
        "Second": [[f"{t} ~ {n}"] for t, n in DATA],
    }
    with pytest.raises(InputError, match='"First", "Second"'):
        read(as_xlsx(None, sheets))


def test_rows_that_describe_the_columns_with_the_times_last(curves):
    found = curves(
        "gdp,Title\nm,Unit\n23-12-2024,Release date\n1,2020 Q1\n2,2020 Q2\n4,2020 Q3\n8,2020 Q4\n"
    )
    assert found["gdp"][1] == [1, 2, 4, 8]
