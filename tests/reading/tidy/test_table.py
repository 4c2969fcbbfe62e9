import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import verhulst as vh
from verhulst import InputError
from verhulst.reading.options import ReadOptions
from verhulst.reading.read import read_table
from verhulst.reading.tidy.concatenate import concatenate
from verhulst.reading.tidy.selection import select_series, trim_time

NAN = np.nan


def table_of(text, name="data.csv", **options):
    file = io.StringIO(text)
    file.name = name
    return read_table(file, ReadOptions(**options))


@pytest.mark.parametrize(
    "text",
    [
        "t,A1\n2,<4\n0,1\n1,\n3,>9\n",
        "name,0,1,2,3\nA1,1,NA,<4,>9\n",
        "well,time,od\nA1,0,1\nB1,0,1\nA1,1,\nB1,1,2\nA1,2,<4\nB1,2,3\nA1,3,>9\n",
        "Time,A1,A2,A3\n0:00:00,1,1,1\n1:00:00,,2,2\n2:00:00,<4,3,3\n3:00:00,>9,4,4\n",
    ],
)
def test_rows_keep_unknown_values_and_bounds(text):
    table = select_series(table_of(text, censored=True), ["A1"])
    due = [[0, 1, NAN, 0], [1, NAN, NAN, 0], [2, 4, 4, -1], [3, 9, 9, 1]]
    assert_array_equal(table.rows[["t", "value", "bound", "censored"]], due)
    assert_array_equal(table.frame[["t", "value", "censored"]], [[0, 1, 0], [2, 4, -1], [3, 9, 1]])


def test_a_lower_bound_is_an_error_for_a_caller_that_cannot_use_it():
    with pytest.raises(InputError, match='">9" is not a number'):
        table_of("t,y\n0,1\n1,3\n2,>9\n")


def test_covariates_go_with_their_rows_and_are_not_series():
    text = "year,Landings,index\n2003,30,5\n2001,10,9\n2002,20,\n2000,0,8\n"
    table = trim_time(table_of(text, covariates={"catch": "landings"}), "2001", None, None)
    assert_array_equal(table.rows[["value", "catch"]], [[9, 10], [NAN, 20], [5, 30]])
    assert (table.names, list(table.frame)) == (["index"], ["series", "t", "value", "catch"])


def test_a_series_left_with_no_value_is_dropped():
    table = trim_time(table_of("t,a,b\n0,1,2\n1,,3\n2,,4\n"), "1", None, None)
    assert table.names == list(table.rows["series"].cat.categories) == ["b"]


def test_files_are_joined_with_their_bounds():
    parts = table_of("t,y\n0,<2\n1,3\n", "b.csv"), table_of("t,y\n0,5\n1,\n2,7\n", "a.csv")
    table = concatenate(parts)
    assert table.rows["censored"].tolist() == [-1, 0, 0, 0, 0]
    assert table.frame["series"].tolist() == ["b/y", "b/y", "a/y", "a/y"]
    assert table.frame["file"].tolist() == list("bbaa")


@pytest.mark.parametrize(
    ("text", "option", "choices"),
    [
        ("a,b,c\n1,2,3\n2,5,9\n7,11,20\n20,30,31\n", "time", ("a", "b", "c")),
        ("g,t,a,b\nA,0,1,2\nA,1,2,3\nB,0,3,4\nB,1,5,6\n", "value", ("a", "b")),
        ("t;y\n0;3,493\n1;4,512\n", "decimal", (".", ",")),
        ("date,y\n03/04/2020,1\n05/04/2020,2\n", "day_first", (True, False)),
    ],
)
def test_a_question_carries_answers_that_work(text, option, choices):
    with pytest.raises(InputError) as asked:
        table_of(text)
    assert asked.value.options[option] == choices
    for choice in choices:
        assert table_of(text, **{option: (choice,) if option == "value" else choice}).names


def test_changing_the_table_leaves_its_source_alone():
    source = pd.DataFrame({"t": [0.0, 1.0], "y": [1.0, 2.0]})
    table = vh.read(source)
    table.loc[0, ["t", "value"]] = -1.0
    assert (table["value"][0], source["y"][0]) == (-1, 1)
