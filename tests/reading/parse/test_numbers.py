import pytest

from verhulst import InputError


def column(cells, delimiter="\t"):
    return f"t{delimiter}y\n" + "".join(f"{t}{delimiter}{cell}\n" for t, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["0,5", "3,493"], [0.5, 3.493]),
        (["3,493", "1,204,120"], [3493, 1204120]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["950", "1,200", "3,493"], [950, 1200, 3493]),
        (["1 234", "12\xa0345,5", "1'000'000"], [1234, 12345.5, 1e6]),
        (["12,34,567", "1,000"], [1234567, 1000]),
        (["3.493", "4.120"], [3.493, 4.12]),
        (["12%", "7.5 %"], [12, 7.5]),
        (["$3,493", "$4,120"], [3493, 4120]),
        (["1,5 €", "-€2", "(3)", "−4"], [1.5, -2, -3, -4]),
        (["1,5E+03", "2e-1"], [1500, 0.2]),
        (["<1", "< 1", "1 未満", "4"], [0.5, 0.5, 0.5, 4]),
        (["5400 p", ": c", "18600 d", "7.5 bep", "9 (r)", "2 E"], [5400, 18600, 7.5, 9, 2]),
        (["950", "23.5k", "1.2M", "3B", "$4.1 billion"], [950, 23500, 1.2e6, 3e9, 4.1e9]),
        (["500 K", "1.2m", "3 b"], [5e5, 1.2e6, 3e9]),
        (["8000", "1.2万", "3.3亿"], [8000, 12000, 3.3e8]),
        (["5 mm", "7.5 mm"], [5, 7.5]),
        (["12*", "13[a]", "１４"], [12, 13, 14]),
        (["1", "NA", "-", "..", "#N/A", "n.d.", "", "2"], [1, 2]),
    ],
)
def test_spellings(read, cells, expected):
    assert read(column(cells))["value"].tolist() == expected


@pytest.mark.parametrize(
    "slip", ["0.4l2", "O.4", "0..4", "0,4", "1,034", "abc", "1_0", "inf", "3k"]
)
@pytest.mark.parametrize("row", [0, 2, 3])
def test_a_slip_is_reported_with_its_place(read, slip, row):
    cells = ["0.112", "0.25", "0.612", "0.912"]
    cells[row] = slip
    with pytest.raises(InputError, match=f'line {row + 2}, column "y": "{slip}"'):
        read(column(cells))


@pytest.mark.parametrize(
    ("cell", "as_point", "as_comma"), [("3,493", 3493, 3.493), ("3.493", 3.493, 3493)]
)
def test_a_doubtful_mark_is_asked_for(read, cell, as_point, as_comma):
    text = column([cell, cell], ";")
    with pytest.raises(InputError, match=r"line 2.*decimal="):
        read(text)
    assert read(text, decimal=".")["value"][0] == as_point
    assert read(text, decimal=",")["value"][0] == as_comma


def test_another_column_settles_the_mark(curves):
    found = curves("t;a;b\n0;0,5;3,493\n1;0,7;4,120\n")
    assert found["b"][1] == [3.493, 4.12]


def test_each_column_has_its_own_mark(curves):
    found = curves("t;a;b\n0;0,5;0.25\n1;0,7;1.5\n")
    assert (found["a"][1], found["b"][1]) == ([0.5, 0.7], [0.25, 1.5])


def test_bounds_are_counted(read):
    assert "3 cells" in read(column(["<1", "<1", "< 1", "2"])).attrs["notes"][0]


def test_an_unquoted_comma_is_refused(read):
    with pytest.raises(InputError, match="line 3: 3 cells where 2"):
        read("year,people\n1790,900\n1800,5,308\n1810,950\n")


@pytest.mark.parametrize("cells", [["1m", "2m", "3m"], ["1 M", "2 M", "3 M"]])
def test_a_letter_that_may_not_multiply_is_refused(read, cells):
    with pytest.raises(InputError, match="is not a number"):
        read(column(cells))


def test_gaps_and_flags_are_counted(read):
    table = read(column(["1", "", "#DIV/0!", "#DIV/0!", "NA", ": c", "5 p"]))
    assert table.attrs["summary"].endswith("3 empty cells and 2 error cells left out.")
    assert table.attrs["notes"] == ["Status flags were dropped from 1 reading."]
