import pandas as pd
import polars as pl
import pytest

import verhulst as vh
from verhulst import InputError

ONE = ([0, 1, 2], [1, 2, 4])
TWO = {"A": ONE, "B": ([0, 1, 2], [3, 5, 9])}


@pytest.mark.parametrize(
    "text",
    [
        "t,y\n0,1\n1,2\n2,4\n",
        "y,Time\n4,2\n2,1\n1,0\n",
        "Title, of 2020\nTemp,37\n\nt,y\n0,1\n# checked\n1,2\n2,4\nTotal,7\nSource: lab, 2020\n",
        "# t y\n0 1\n1 2\n2 4\n",
        '"t" "y"\n"1" 0 1\n"2" 1 2\n"3" 2 4\n',
        ",t,y\n0,0,1\n1,1,2\n2,2,4\n",
        "t\t\ty\n0\t\t1\n1\t2\n2\t\t4\n",
        "t,y\n0,1\n1,2\nt,y\n2,4\n3,\n",
        't,y,note\n0,1,"two\nlines"\n1,2,\n2,4,5" dish\n',
        "y\n1\n2\n4\n",
        "day,0,1,2\ny,1,2,4\n",
    ],
)
def test_one_series(curves, text):
    assert curves(text) == {"y": ONE}


@pytest.mark.parametrize(
    "text",
    [
        "t,A,B\n0,1,3\n1,2,5\n2,4,9\n",
        "x,A,B\n0,1,3\n1,2,5\n2,4,9\n",
        "strain,0,1,2\nA,1,2,4\nB,3,5,9\n",
        ",Day 0,Day 1,Day 2\nA,1,2,4\nB,3,5,9\n",
        "g,t,y\nA,0,1\nA,1,2\nA,2,4\nB,0,3\nB,1,5\nB,2,9\n",
        "g,t,y\nA,0,1\nA,1,2\nA,2,4\nB,0,3\nB,1,5\nB,2,9\nTotal,6,24\n",
        "t,y,g\n2,4,A\n0,3,B\n0,1,A\n2,9,B\n1,5,B\n1,2,A\n",
        "A,0,1\nA,1,2\nA,2,4\nB,0,3\nB,1,5\nB,2,9\n",
        "g,t,y\nA,0,1\n,1,2\n,2,4\nB,0,3\n,1,5\n,2,9\n",
        "A\nt,y\n0,1\n1,2\n2,4\n\nB\nt,y\n0,3\n1,5\n2,9\n",
        "time,A,,time,B\n0,1,,2,9\n1,2,,1,5\n2,4,,0,3\n",
    ],
)
def test_two_series(curves, text):
    assert curves(text) == TWO


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("t,od,od,value\n0,1,2,3\n1,2,3,4\n", ["od", "od (2)", "value"]),
        ("time,1,2,3\n0,1,2,3\n1,2,3,4\n2,5,6,7\n", ["1", "2", "3"]),
        ("0,1,3\n1,2,5\n2,4,9\n", ["column 2", "column 3"]),
        ("time,od\nh,AU\n0,1\n1,2\n", ["od (AU)"]),
        (",WT,,KO,\nt,a,b,a,b\n0,1,2,3,4\n1,2,3,4,5\n", ["WT/a", "WT/b", "KO/a", "KO/b"]),
        ("Date,Day,cases\n2020-01-01,0,1\n2020-01-03,2,2\n", ["cases"]),
        ("Month,a: (US),time: (US)\n2004-01,1,5\n2004-02,2,7\n", ["a: (US)", "time: (US)"]),
        ("Entity,Code,Year,y\nNA,,2000,1\nNA,,2001,2\nPeru,PER,2002,1\n", ["NA", "Peru"]),
        ("id,t,y\n007,0,1\n007,1,2\n7,0,1\n7,1,2\n", ["007", "7"]),
        ("rep,t,y\n1.0,0,1\n1.0,1,2\n2.0,0,1\n2.0,1,3\n", ["1", "2"]),
        ("t,Größe,Fläche,Höhe\n0,1,2,3\n".encode() + b"# \xe9\n", ["Größe", "Fläche", "Höhe"]),
        ("dose;t;y\n0;0;1\n0;1;2\n2,5;0;1\n2,5;1;3\n", ["0", "2.5"]),
        (
            "Name,Code,1960,1961,1962\n秘鲁,PER,1,2,3\n,AFE,1,2,3\n智利,CHL,1,2,3\n,AFW,1,2,3\n",
            ["秘鲁", "AFE", "智利", "AFW"],
        ),
        ("t,N1,N2,N3\n0,1,2,3\n1,2,3,4\n", ["N1", "N2", "N3"]),
    ],
)
def test_names(read, text, names):
    table = read(text)
    assert list(table["series"].unique()) == names
    assert not table.attrs["is_plate"]


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("a,b,c\n1,2,3\n2,5,9\n7,11,20\n20,30,31\n", "time="),
        (",a,b\n0,28,1\n1,55,2\n2,130,4\n", "time="),
        ("g,t,a,b\nA,0,1,2\nA,1,2,3\nB,0,3,4\nB,1,5,6\n", "value="),
        ("id,t,y\n1,0,1\n1,1,2\n2,0,1\n2l,1,2\n2,2,3\n", 'line 5, column "id"'),
        ("WT,1,2,4,9\nKO,2,3,4,5\n", "interval="),
        ("t,v\n0,1\n1,2\n2,3\n\nt,w\n0,2\n1,4\n2,6\n", "line 6: a second table"),
        ("land,1990,1991,1992,199e\nA,1,2,3,4\nB,1,2,3,4\n", "header of column 5"),
    ],
)
def test_doubt_is_a_question(read, text, flag):
    with pytest.raises(InputError, match=flag):
        read(text)


def test_readings_may_have_a_name_that_means_time(curves):
    found = curves("Entity,Year,Age\nA,2000,5.5\nA,2001,6.4\nB,2000,1.2\nB,2001,7.1\n")
    assert found["B"] == ([2000, 2001], [1.2, 7.1])


def test_named_columns(curves):
    text = "year,Stock,recruits\n1921,150,449\n1922,40,228\n1923,150,199\n"
    expected = {"recruits": ([40, 150, 150], [228, 449, 199])}
    assert curves(text, time="stock", value="recruits") == expected
    assert list(curves(text, value=["recruits", "Stock"])) == ["recruits", "Stock"]
    with pytest.raises(InputError, match='Did you mean "recruits"'):
        curves(text, value="recruit")


def test_keys_and_constants_become_labels(read):
    rows = [
        f"{g},{dose},{g * 2},{t},{t + dose}" for g in "AB" for dose in (0, 5) for t in (0, 1, 2)
    ]
    table = read("g,dose,value,t,y\n" + "\n".join(rows))
    assert list(table.columns) == ["series", "t", "value", "g", "dose", "value (2)"]
    assert table.iloc[-1].tolist() == ["B/5", 2, 7, "B", 5, "BB"]


def test_several_values_in_each_group(curves):
    found = curves("g,t,a,b\nA,0,1,2\nA,1,2,3\nB,0,3,4\nB,1,5,6\n", value=["a", "b"], by="g")
    assert [(name, y) for name, (_, y) in found.items()] == [
        ("A/a", [1, 2]),
        ("A/b", [2, 3]),
        ("B/a", [3, 5]),
        ("B/b", [4, 6]),
    ]


def test_a_lone_column(read, curves):
    assert "equally spaced" in read("3\n4\n").attrs["notes"][0]
    assert curves("od\n0,1\n\n0,3\n0,4\n", interval="30min") == {
        "od": ([0, 1, 1.5], [0.1, 0.3, 0.4])
    }
    assert curves("people\n3 929\n5 308\n9 638\n")["people"][1] == [3929, 5308, 9638]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"t": [0, 1, 2], "A": [1, 2, 4], "B": ["3", "5", "9"]}),
        pd.DataFrame({"A": [1, 2, 4], "B": [3, 5, 9]}, index=pd.to_timedelta([0, 1, 2], "h")),
        pd.DataFrame([[1, 2, 4], [3, 5, 9]], index=["A", "B"], columns=[0.0, 1.0, 2.0]),
        pl.DataFrame(
            {"g": list("AAABBBB"), "t": [0, 1, 2, 0, 1, 2, 3], "y": [1, 2, 4, 3, 5, 9, None]}
        ),
    ],
)
def test_dataframes(frame):
    table = vh.read(frame)
    assert table[["series", "t", "value"]].to_numpy().tolist() == [
        [name, t, y] for name, curve in TWO.items() for t, y in zip(*curve, strict=True)
    ]


def test_months_across_beside_their_seasons(read):
    header = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Mean,Winter,Summer\n"
    rows = (",".join(map(str, [2000 + k, *range(12 * k, 12 * k + 12), 7, 8, 9])) for k in range(2))
    assert read(header + "\n".join(rows))["value"].tolist() == list(range(24))


def test_row_names_in_the_last_column_are_no_readings(curves):
    text = "size,age,Tree,rownames\n30,1,1,1\n58,2,1,2\n33,1,2,3\n69,2,2,4\n"
    assert curves(text) == {"1": ([1, 2], [30, 58]), "2": ([1, 2], [33, 69])}
