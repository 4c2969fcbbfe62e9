"""A series is neither cut up nor pooled, and its times are not taken for its readings."""

import pytest

from verhulst import InputError

RISING = [1, 2, 4, 7, 11, 14, 16, 17]


def text(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_an_era_does_not_cut_a_series(read):
    table = read(
        text("era,year,n", (("old" if t < 4 else "new", 1990 + t, n) for t, n in enumerate(RISING)))
    )
    assert (table["series"].nunique(), table["value"].tolist()) == (1, RISING)
    assert "only changes with time" in table.attrs["notes"][0]


def test_an_era_does_not_cut_several_series(curves):
    rows = (
        ("old" if t < 4 else "new", land, 1990 + t, n * k)
        for t, n in enumerate(RISING)
        for k, land in ((1, "X"), (3, "Y"))
    )
    assert [y for _, y in curves(text("era,country,year,n", rows)).values()] == [
        RISING,
        [3 * n for n in RISING],
    ]


def test_curves_that_follow_one_another_stay_apart(curves):
    rows = (
        (name, 8 * k + t, n)
        for k, name in enumerate(["first", "second"])
        for t, n in enumerate(RISING)
    )
    assert list(curves(text("model,week,n", rows))) == ["first", "second"]


@pytest.mark.parametrize("names", [("left", "right"), ("pio1", "pio2"), (1, 2), (0.5, 2.5)])
@pytest.mark.parametrize("in_turn", [False, True])
def test_series_read_at_times_of_their_own(curves, names, in_turn):
    rows = [
        (t + k / 10, name, n + 20 * k) for k, name in enumerate(names) for t, n in enumerate(RISING)
    ]
    found = curves(text("time,which,n", sorted(rows) if in_turn else rows))
    assert [y for _, y in found.values()] == [RISING, [n + 20 for n in RISING]]


@pytest.mark.parametrize("turns", [("am", "pm"), ("Ann", "Bob")])
def test_a_column_that_takes_turns_need_not_name_series(read, turns):
    table = read(text("time,who,n", ((t, turns[t % 2], n) for t, n in enumerate(RISING))))
    assert table["series"].nunique() == 1


def test_repeated_times_that_a_column_tells_apart_are_a_question(read, curves):
    rows = sorted(
        (t, dose, n + dose)
        for dose in (0.5, 2.5)
        for t, n in enumerate(RISING)
        if t != 2 * dose + 1
    )
    content = text("time,dose,n", rows)
    with pytest.raises(InputError, match='"dose" may tell series apart') as asked:
        read(content)
    assert list(curves(content, by=asked.value.options["by"])) == ["0.5", "2.5"]


def test_elapsed_hours_beside_timestamps_are_no_series(curves):
    rows = ((f"2024-01-01 0{t}:00:00", t + 0.25, n) for t, n in enumerate(RISING))
    assert list(curves(text("timestamp,hours_since_start,n", rows))) == ["n"]


@pytest.mark.parametrize("header", ["absorbance,clock", "y,Measurement time(s)"])
def test_the_time_may_come_second(curves, header):
    times = [0, 5.9, 12.4, 30, 31, 44, 70, 99]
    assert list(curves(text(header, zip(RISING, times, strict=True))).values()) == [(times, RISING)]


def test_no_interval_is_offered_where_a_column_may_be_the_time(read):
    with pytest.raises(InputError) as asked:
        read(text("p,q", zip([5, 3, 8, 6, 13, 11], range(0, 60, 10), strict=True)))
    assert asked.value.options == {"time": ("p", "q")}


def test_two_wells_read_in_turn_are_not_pooled(curves):
    rows = (
        (well, 10 * t + k, n) for t, n in enumerate(RISING) for k, well in enumerate(["B2", "C3"])
    )
    assert list(curves(text("Pos,time,n", rows))) == ["B2", "C3"]


def test_a_second_column_of_times_is_not_the_readings(curves):
    rows = (
        (unit, 10 * t, 600 * t + k, n) for t, n in enumerate(RISING) for k, unit in enumerate("XY")
    )
    found = curves(text("reactor,Cycle time [min],Time [s],n", rows))
    assert found["Y"] == ([600 * t + 1 for t in range(8)], RISING)


def test_a_long_gap_between_eras_does_not_cut_a_series(read):
    years = [1920, 1925, 1930, 1935, 1990, 1995, 2000, 2005]
    table = read(text("era,year,n", (("old" if y < 1950 else "new", y, 3 * y) for y in years)))
    assert table["series"].nunique() == 1


def test_a_repeated_reading_does_not_make_its_column_a_key(curves):
    found = curves("time,Sample 1,Sample 2\n0,0.1,0.2\n1,0.1,0.3\n2,0.4,0.5\n")
    assert [y for _, y in found.values()] == [[0.1, 0.1, 0.4], [0.2, 0.3, 0.5]]
