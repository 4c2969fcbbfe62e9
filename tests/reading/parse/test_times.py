import pandas as pd
import pytest

from verhulst import InputError
from verhulst.reading.parse.times import parse_interval, parse_time


def column(cells, name="when"):
    return f"{name}\ty\n" + "".join(f"{cell}\t{value}.5\n" for value, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["2020-03-14", "2020-03-15"], "2020-03-14"),
        (["2020/3/14", "2020/3/15"], "2020-03-14"),
        (["3/4/20", "3/15/20"], "2020-03-04"),
        (["3/4/2020", "15/4/2020"], "2020-04-03"),
        (["03.04.2020", "04.04.2020"], "2020-04-03"),
        (["1/1/1999", "1/1/2000"], "1999-01-01"),
        (["31/12/45", "31/12/55"], "1945-12-31"),
        (["14 March 2020", "15 Mar 2020"], "2020-03-14"),
        (["Sat, Mar 14, 2020", "March 15th, 2020"], "2020-03-14"),
        (["14-Mar-20", "15-Mar-20"], "2020-03-14"),
        (["14. März 2020", "15 de marzo de 2020"], "2020-03-14"),
        (["2020年3月14日", "2020年3月15日"], "2020-03-14"),
        (["20200314", "20200315"], "2020-03-14"),
        (["2020-03", "2020-04"], "2020-03-01"),
        (["2020M03", "2020M04"], "2020-03-01"),
        (["2020.09", "2020.10"], "2020-09-01"),
        (["Mar-20", "Apr-20"], "2020-03-01"),
        (["Q3 '07", "Q4 '07"], "2007-07-01"),
        (["2007Q3", "4Q07"], "2007-07-01"),
        (["2020-W11", "2020-W12"], "2020-03-09"),
        (["2020-03-08 - 2020-03-14", "2020-03-15 - 2020-03-21"], "2020-03-08"),
        (["3/14/2020 1:30 PM", "3/14/2020 2:30 PM"], "2020-03-14 13:30"),
        (["2020-03-29T01:00+01:00", "2020-03-29T03:00+02:00"], "2020-03-29 00:00"),
        (["20-01-29", "20-01-30", "20-01-31", "20-02-01", "20-02-02"], "2020-01-29"),
    ],
)
def test_dates(read, cells, first):
    t = read(column(cells))["t"]
    assert t[0] == pd.Timestamp(first)
    assert t.is_unique


@pytest.mark.parametrize(
    ("cells", "expected", "unit"),
    [
        (["0:30:00", "25:15:00"], [0.5, 25.25], "hour"),
        (["0:00", "30:00", "1:00:00"], [0, 0.5, 1], "hour"),
        (["0:30", "1:30"], [0.5, 1.5], "hour"),
        (["0:30", "1:00:00", "1:30"], [0.5, 1, 1.5], "hour"),
        (["23:00:00", "1.01:00:00"], [23, 25], "hour"),
        (["22:00", "23:00", "00:00"], [22, 23, 24], "hour"),
        (["0 h", "1 h 30 min", "1d 2h"], [0, 1.5, 26], "hour"),
        (["0s", "1800s"], [0, 0.5], "hour"),
        (["Day 1", "Day 5"], [1, 5], None),
        (["2010/11", "2011/12"], [2010, 2011], None),
        (["2019年", "2020年"], [2019, 2020], None),
    ],
)
def test_durations_and_counts(read, cells, expected, unit):
    table = read(column(cells))
    assert (table["t"].tolist(), table.attrs["time_unit"]) == (expected, unit)


def test_a_doubtful_date_is_asked_for(read):
    text = column(["03/04/2020", "04/04/2020", "05/04/2020"])
    with pytest.raises(InputError, match=r"line 2.*day_first="):
        read(text)
    assert read(text, day_first=True)["t"][0] == pd.Timestamp("2020-04-03")
    assert read(text, day_first=False)["t"][0] == pd.Timestamp("2020-03-04")


def test_a_short_year_at_either_end_is_asked_for(read):
    with pytest.raises(InputError, match="year first or last"):
        read(column([f"20-01-{day}" for day in range(22, 32)]))


def test_even_spacing_settles_monthly_dates(read):
    months = pd.date_range("2019-06-01", periods=14, freq="MS")
    for form in ("%d/%m/%Y", "%m/%d/%Y"):
        assert read(column(months.strftime(form)))["t"].tolist() == list(months)


@pytest.mark.parametrize("slip", ["2020-02-30", "2020-O3-16", "soon"])
def test_a_wrong_date_is_reported(read, slip):
    with pytest.raises(InputError, match=f'line 3, column "when": "{slip}"'):
        read(column(["2020-03-14", slip, "2020-03-18", "2020-03-19"]))


def test_days_without_a_year_are_not_taken_for_years(read):
    with pytest.raises(InputError, match="needs a year"):
        read(column(["Mar 21", "Mar 22", "Mar 23"]))


def test_spreadsheet_serials_need_a_date_header(read):
    assert read(column([43831, 43832], "Date"))["t"][0] == pd.Timestamp("2020-01-01")
    assert read(column([43831, 43832], "seconds"))["t"][0] == 43831


@pytest.mark.parametrize(
    ("text", "second"),
    [
        ("year,month,y\n2020,12,1\n2021,1,2\n", "2021-01-01"),
        ("Year,Quarter,y\n2020,Q1,1\n2020,Q2,2\n", "2020-04-01"),
        ("Date,Time,y\n2020-01-01,23:00,1\n2020-01-02,01:30,2\n", "2020-01-02 01:30"),
    ],
)
def test_a_time_in_several_columns(read, text, second):
    assert read(text)["t"].tolist()[1:] == [pd.Timestamp(second)]


def test_times_typed_as_flags():
    assert parse_time("2030", like_dates=True) == pd.Timestamp("2030-01-01")
    assert parse_time("2030", like_dates=False) == 2030
    assert parse_time("03/04/2030", True, day_first=True) == pd.Timestamp("2030-04-03")
    assert parse_interval("15min") == (0.25, "hour")
    assert parse_interval(2) == (2, None)
    for text, like_dates in (("03/04/2030", True), ("48", True), ("soon", False), ("nan", False)):
        with pytest.raises(InputError, match=text):
            parse_time(text, like_dates)
    with pytest.raises(InputError, match="interval="):
        parse_interval("0")


def test_minutes_with_fractions_of_a_second(read):
    assert read("Time,y\n0:00.000,1\n0:00.360,2\n1:12.000,3\n")["t"].tolist() == pytest.approx(
        [0, 1e-4, 0.02]
    )


def test_a_letter_after_a_time_does_not_multiply_it(read):
    with pytest.raises(InputError, match='"1M" is not a time'):
        read("time,y\n1M,1\n3M,2\n6M,3\n")


@pytest.mark.parametrize("is_across", [False, True])
def test_years_and_quarters_are_kept_apart(curves, is_across):
    rows = [["period", "2019", "2020", "2019 Q1", "2019 Q2", "2019 Q3"], ["gdp", *"89123"]]
    found = curves(
        "".join(",".join(row) + "\n" for row in (rows if is_across else zip(*rows, strict=True)))
    )
    assert found == {
        "gdp/yearly": ([*pd.to_datetime(["2019-01", "2020-01"])], [8, 9]),
        "gdp/quarterly": ([*pd.to_datetime(["2019-01", "2019-04", "2019-07"])], [1, 2, 3]),
    }
