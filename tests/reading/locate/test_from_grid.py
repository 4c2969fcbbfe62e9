"""Made-up tables as people type them and as publishers lay them out."""

import pandas as pd
import pytest

from verhulst import InputError


def dates(*texts):
    return [pd.Timestamp(text) for text in texts]


@pytest.mark.parametrize(
    ("text", "t"),
    [
        ("1990: 5\n1991: 9\n1992: 20\n1993: 40\n", [1990, 1991, 1992, 1993]),
        ("Day 1: 5\nDay 2: 9\nDay 3: 20\nDay 4: 40\n", [1, 2, 3, 4]),
        ("Growth, first flask\n0 5,0\n1 9,0\n2 20,0\n3 40,0\n", [0, 1, 2, 3]),
        ("5, 9, 20, 40\n", [0, 1, 2, 3]),
        ("year,n\n1980s,5\n1990s,9\n2000s,20\n2010s,40\n", [1980, 1990, 2000, 2010]),
        ("t,n\n1800s,5\n3600s,9\n5400s,20\n7200s,40\n", [0.5, 1, 1.5, 2]),
        ("t,n\n0,5x10^0\n1,90 × 10⁻¹\n2,2*10^1\n3,0.4×10²\n", [0, 1, 2, 3]),
        ("Day,Time,n\n1,9:00,5\n,15:00,9\n2,9:00,20\n,15:00,40\n", [9, 15, 33, 39]),
        ("Year,Quarter,n\n1,3,5\n1,4,9\n2,1,20\n2,2,40\n", [1.5, 1.75, 2, 2.25]),
        (
            "Date,Time,n\n2024-03-01,9:00,5\n,15:00,9\n2024-03-02,9:00,20\n,15:00,40\n",
            dates("2024-03-01 9:00", "2024-03-01 15:00", "2024-03-02 9:00", "2024-03-02 15:00"),
        ),
        (
            "Year,Month,n\n2020,Nov,5\n,Dec,9\n2021,Jan,20\n,Feb,40\n",
            dates("2020-11", "2020-12", "2021-01", "2021-02"),
        ),
        (
            "Year,Week,n\n2020,52,5\n2020,53,9\n2021,1,20\n2021,2,40\n",
            dates("2020-12-21", "2020-12-28", "2021-01-04", "2021-01-11"),
        ),
        (
            "Year,Q1,Q2,Q3,Q4,Total\n2020,,,5,9,14\n2021,20,40,,,60\n",
            dates("2020-07", "2020-10", "2021-01", "2021-04"),
        ),
    ],
)
def test_times(curves, text, t):
    assert list(curves(text).values()) == [(t, [5, 9, 20, 40])]


def test_a_rule_under_the_header_is_no_part_of_it(curves):
    assert curves("| day | n |\n|---|---|\n| 0 | 5 |\n| 1 | 9 |\n") == {"n": ([0, 1], [5, 9])}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,n\n0,5 ± 1\n1,9 ± 2\n2,20 ± 3\n", 'line 2, column "n": "5 ± 1" is not a number'),
        ("day,n\n0 5\n1,9\n2,20\n3,40\n", 'line 2, column "day": "0 5"'),
        ("Day,Time,n\nMon,9:00,1\nTue,9:10,2\nWed,9:30,5\n", "days need numbers or dates"),
        ("date,n\n3.9,1\n3.10,4\n3.11,9\n", "a date without its year"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("year,n\n1990,5\n1991,9\n192,20\n1993,40\n", "time 192 follows 1991"),
        ("time,n\n9:00,5\n11:00,9\n1:00,20\n3:00,40\n", "time 1 follows 11"),
        ("date,n\n2020-12-30,5\n2020-12-31,9\n2020-01-01,20\n", "2020-01-01 follows 2020-12-31"),
        ("day,n\n0,5\n1.9\n2,20\n3,40\n", 'Line 3 holds only "1.9"'),
    ],
)
def test_likely_slips_are_pointed_out(read, text, note):
    assert note in " ".join(read(text).attrs["notes"])


def test_newest_first_needs_no_note(read):
    assert read("year,n\n1992,20\n1991,9\n1990,5\n").attrs["notes"] == []


@pytest.mark.parametrize(
    ("periods", "t"),
    [
        ("1960 [YR1960],1961 [YR1961],1962 [YR1962]", [1960, 1961, 1962]),
        (
            "2019Q3 [YR2019Q3],2019Q4 [YR2019Q4],2020Q1 [YR2020Q1]",
            dates("2019-07", "2019-10", "2020-01"),
        ),
        (
            "2019M01 [2019M01],2019M02 [2019M02],2019M03 [2019M03]",
            dates("2019-01", "2019-02", "2019-03"),
        ),
    ],
)
def test_periods_followed_by_their_codes(curves, periods, t):
    text = (
        f"Country Name,Country Code,Series Name,{periods}\n"
        "Namibia,NAM,Phones,1,2,4\nPeru,PER,Phones,..,5,9\n,,,,,\nLast Updated: 12/16/2024,,,,,\n"
    )
    assert curves(text) == {"Namibia": (t, [1, 2, 4]), "Peru": (t[1:], [5, 9])}


def test_a_country_code_does_not_make_its_row_the_times(read):
    table = read("Country,Code,low,middle,high\nNamibia,NAM,1,2,4\nPeru,PER,3,5,9\n", interval=1)
    assert sorted(table["value"]) == [1, 2, 3, 4, 5, 9]


@pytest.mark.parametrize("last", ["well 7", "late"])
def test_a_long_file_in_order_of_time(read, last):
    rows = [(f"well {number}", t, number + t) for t in range(9000) for number in range(9)]
    rows[-2] = (last, *rows[-2][1:])
    table = read("name,time,n\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows))
    assert sorted(zip(table["series"], table["t"], table["value"], strict=True)) == sorted(rows)
