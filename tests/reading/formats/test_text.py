import io

import pandas as pd
import pytest

from verhulst import InputError

POLISH = "rok,Łódź\n1990,1\n1991,2\n"


def test_a_stated_encoding_overrules_the_guess(read):
    assert set(read(POLISH.encode("cp1250"), encoding="cp1250")["series"]) == {"Łódź"}


@pytest.mark.parametrize(
    ("encoding", "message"),
    [("utf-8", "line 1: the text is not utf-8"), ("latin-99", "not an enc"), ("zip", "not an enc")],
)
def test_a_wrong_encoding_is_refused(read, encoding, message):
    with pytest.raises(InputError, match=message):
        read(POLISH.encode("cp1250"), encoding=encoding)


def test_a_layout_in_utf8_goes_with_data_in_a_code_page(read):
    export = "Time,A1,A2,A3\n0:00:00,1,2,3\n1:00:00,2,3,4\n"
    layout = io.BytesIO("well,city\nA1,Łódź\nA2,Łódź\nA3,Łódź\n".encode())
    assert set(read(export, encoding="cp1250", layout=layout)["city"]) == {"Łódź"}


@pytest.mark.parametrize(
    "spelling",
    [
        "%a %b %d %Y %H:%M:%S GMT+0800 (中国标准时间)",
        "%a %b %d %Y %H:%M:%S GMT+1030 (Australian Central Daylight Time)",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%a %b %d %H:%M:%S %Y",
        "%a %b %d %H:%M:%S +0000 %Y",
        "%a %b %d %H:%M:%S PST %Y",
    ],
)
def test_dates_with_spaces_are_not_split(read, spelling):
    moments = pd.to_datetime(["2024-06-01 19:40:04", "2024-10-12 13:46:43", "2025-01-02 05:17:08"])
    rows = "".join(f"a/b;{moment:{spelling}};{at}\n" for at, moment in enumerate(moments))
    assert read("Repository;Date;Stars\n" + rows)["t"].tolist() == moments.tolist()


def test_an_unknown_date_with_spaces_is_named(read):
    rows = "".join(
        f"the {day} of Frimaire 10:00:0{day} 1799,{day},{day**2},5\n" for day in range(5)
    )
    with pytest.raises(InputError, match=r'line 2, column "when".*is not a time'):
        read("when,a,b,c\n" + rows.replace(",0,", ",0.3,").replace(",2,", ",2.6,"))


def test_fixed_width_with_empty_cells_and_spaces(curves):
    text = """Counts of 2020

Test site  Day  Wild type  Mutant
New York     0        1.5
New York     1                2.5
New York     2        4.5     3.5
"""
    assert curves(text) == {"Wild type": ([0, 2], [1.5, 4.5]), "Mutant": ([1, 2], [2.5, 3.5])}


@pytest.mark.parametrize("delimiter", ", \t")
def test_a_line_of_too_many_cells_is_refused(read, delimiter):
    with pytest.raises(InputError, match=r"line 1: it has over 50,000 cells.*max_cells="):
        read(f"1{delimiter}" * 60_000)


@pytest.mark.parametrize(("name", "encoding"), [("Дери Бинату", "cp1251"), ("北京人口", "gbk")])
def test_a_short_name_shows_its_code_page(read, name, encoding):
    assert set(read(f"year,{name}\n1990,1\n1991,2\n".encode(encoding))["series"]) == {name}
