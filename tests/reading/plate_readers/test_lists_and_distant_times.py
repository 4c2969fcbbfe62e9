import pytest

from verhulst import InputError

WELLS = ["A1", "A2", "B1", "B2"]


def text(rows):
    return "".join(";".join(map(str, row)) + "\n" for row in rows)


def two_filters():
    rows = [["FILTERSET", "FILTERNAME", "GAIN"], [1, "pH", 20], [2, "Biomass", 10], []]
    rows.append(
        ["READING", "WELLNUM", "FILTERSET", "TIME [h]", "AMPLITUDE", "PHASE", "ACT TEMP [°C]"]
    )
    for cycle in range(5):
        rows.append(["R", "", 1, cycle, 160, 0, 30])
        rows += (
            [
                f"C{cycle + 1}",
                well,
                read,
                cycle + read / 4 + at / 100,
                10 * read + cycle,
                (2 - read) * (cycle + 40),
                30 + cycle / 10,
            ]
            for read in (1, 2)
            for at, well in enumerate(WELLS)
        )
    return text(rows)


def test_a_list_with_a_row_for_each_read(read, curves):
    found = curves(two_filters())
    assert list(found) == WELLS
    assert found["A1"] == ([0.5, 1.5, 2.5, 3.5, 4.5], [20, 21, 22, 23, 24])
    assert curves(two_filters(), channel="pH", value="PHASE")["A1"][1] == [40, 41, 42, 43, 44]
    with pytest.raises(InputError, match='"AMPLITUDE", "PHASE"'):
        read(two_filters(), channel=1)


@pytest.mark.parametrize("option", ["channel", "value"])
def test_each_read_of_a_list_has_its_own_times(curves, option):
    rows = (
        [c + 1, w, f"{c}:0{at}:00", c / 10, f"{c}:30:00", 900 + c]
        for c in range(3)
        for at, w in enumerate(WELLS)
    )
    content = text([["Repeat", "Well", "Time", "Absorbance @ 600", "Time", "GFP"], *rows])
    assert curves(content)["A1"] == ([0, 1, 2], [0, 0.1, 0.2])
    assert curves(content, **{option: "GFP"})["A1"] == ([0.5, 1.5, 2.5], [900, 901, 902])


def test_an_unfinished_last_cycle_of_times_under_each_well(curves):
    rows = [["Cycle Nr.", 1, 2, 3, 4]]
    for at, well in enumerate(WELLS):
        count = 4 if at < 2 else 3
        rows += [
            [well, *[0.1, 0.2, 0.3, 0.4][:count]],
            ["Time [ms]", *(3_600_000 * (c + at / 10) for c in range(count))],
        ]
    assert curves(text(rows))["B2"] == (pytest.approx([0.3, 1.3, 2.3]), [0.1, 0.2, 0.3])


def test_times_that_do_not_fit_are_not_met_with_an_interval(read):
    readings = [["Reading", *WELLS], *([c + 1, *[c / 10] * 4] for c in range(9))]
    with pytest.raises(InputError, match="6 times start here, but each well has 9") as refused:
        read(text([*readings, [], ["Time [s]"], *([60 * c] for c in range(6))]))
    assert "interval" not in refused.value.options


def test_grids_with_no_labels_and_no_times(read, curves):
    rows = []
    for plate in ("P1", "P2"):
        rows.append([f"Plate: {plate} - Wavelength: 600"])
        for c in range(3):
            rows += [
                [],
                [f"Reading: {c + 1}"],
                *([c + r / 10 + n / 100 for n in range(6)] for r in range(4)),
            ]
    with pytest.raises(InputError, match="interval="):
        read(text(rows))
    assert curves(text(rows), interval="30min")["P2/D6"] == (
        [0, 0.5, 1],
        pytest.approx([0.35, 1.35, 2.35]),
    )


def test_dates_in_the_titles_of_grids(curves):
    rows = []
    for day in (14, 15, 17):
        rows += [[f"Read at 2020-03-{day} 10:00"], ["", 1, 2], ["A", day, 1], ["B", 2, 3], []]
    assert curves(text(rows))["A1"] == ([0, 24, 72], [14, 15, 17])


def test_reads_stacked_under_one_row_of_times(curves):
    rows = [["Well", "Channel"], ["", "Cycle:", 7, 8, 9], ["", "Time:", 0, 0.5, 1]]
    for read, level in (("[1] pH", 7), ("[2] Biomass", 20)):
        rows += ([well, read, level, level + 1, level + 2] for well in WELLS)
    assert curves(text(rows)) == dict.fromkeys(WELLS, ([0, 0.5, 1], [20, 21, 22]))


def test_numbered_wells_among_rows_of_other_kinds(curves):
    rows = [["[01_name] pH"], ["[02_name] Biomass"], ["Well", "Filterset", "Time", "Signal", "O2"]]
    for c in range(4):
        rows += [["", "", 60 * c, "", 20 + c]] * 3
        rows += (["001", f"0{read}", 60 * c + read, 10 * read + c, 20 + c] for read in (1, 2))
    assert list(curves(text(rows)).values()) == [([2, 62, 122, 182], [20, 21, 22, 23])]


def test_titled_grids_that_fill_part_of_a_plate(read):
    rows = [row for c in range(3) for row in ([f"Iteration: {c + 1}"], *[[c + 0.5] * 7] * 2, [])]
    table = read(text(rows), interval="1h")
    assert table.iloc[-1].tolist() == ["B7", 2, 2.5, False]
    assert "first well was called A1" in table.attrs["notes"][0]


def test_a_grid_of_errors_after_each_grid_of_readings(curves):
    rows = [["Metric: Confluence"]]
    for c in range(3):
        stamp = ["Time Stamp:", f"01/02/2020 0{2 * c}:00:00", "Elapsed:", 2 * c, "hours"]
        for title, cell in ((stamp, c + 1), (["Std Err"], 0.1)):
            rows += [title, ["", *range(1, 7)], *([letter, *[cell] * 6] for letter in "ABCD"), []]
    assert curves(text(rows))["D6"] == ([0, 2, 4], [1, 2, 3])


@pytest.mark.parametrize(
    ("title", "t"), [("Time: {}", 2), ("Day {}", 2), ("2020-03-1{}", 48), ("Plate 1 {}h", 2)]
)
def test_other_times_in_the_titles_of_grids(curves, title, t):
    rows = (
        row for c in (0, 2) for row in ([title.format(c)], ["", 1, 2], ["A", c, 1], ["B", 2, 3])
    )
    assert curves(text(rows))["A1"] == ([0, t], [0, 2])


def test_a_lettered_table_under_a_time_is_no_plate(curves):
    rows = [["Counted at 10:30"], ["", 1, 2, 3], ["A", 5, 9, 12], ["B", 2, 3, 7]]
    assert curves(text(rows))["B"] == ([1, 2, 3], [2, 3, 7])


@pytest.mark.parametrize(("name", "cell"), [("ms", "{}"), ("", "{} ms")])
def test_barely_labelled_times_under_each_well(curves, name, cell):
    times = [name, *(cell.format(3_600_000 * c) for c in range(4))]
    rows = [["Well", 1, 2, 3, 4], *(row for w in WELLS for row in ([w, 0.1, 0.2, 0.3, 0.5], times))]
    assert curves(text(rows)) == dict.fromkeys(WELLS, ([0, 1, 2, 3], [0.1, 0.2, 0.3, 0.5]))


def test_grids_that_only_blank_lines_part(curves):
    rows = (row for c in range(3) for row in (*([c + r * r / 10] * 6 for r in (1, 3, 2, 4)), []))
    assert curves(text(rows), interval="1h")["D6"] == ([0, 1, 2], [1.6, 2.6, 3.6])
