"""Made-up exports whose times or headers are written in less usual ways."""

import pytest

WELLS = ["A1", "A2", "A3", "B1", "B2", "B3"]
CYCLES = range(4)
SECONDS = [1200 * cycle for cycle in CYCLES]
CLOCK = ["0:00", "20:00", "40:00", "1:00:00"]
SOFTMAX = ["Plate:", "P", 1.3, "TimeFormat", "Kinetic", "Absorbance", "Raw", "FALSE", 4, 3600, 1200]
TECAN = [["Cycle Nr.", 1, 2, 3, 4], ["Time [s]", *SECONDS], ["Temp. [°C]", 37, 37.1, 37, 37]]


def cycle(number, shift=0):
    return [shift + (10 * number + at + 10) / 100 for at in range(6)]


def curve(well):
    return [cycle(number)[WELLS.index(well)] for number in CYCLES]


def text(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def table(times, shift=0):
    return [[t, 37, *cycle(number, shift)] for number, t in enumerate(times)]


def grids(titles, corner):
    for c in CYCLES:
        yield from [*titles(c), [corner, 1, 2, 3], ["A", *cycle(c)[:3]], ["B", *cycle(c)[3:]], []]


HEADER = ["Time", "Temperature(°C)", *WELLS]
FORMS = {
    "minutes that a spreadsheet took for hours": [
        HEADER,
        *table(["0:00:00", "20:00:00", "40:00:00", "1:00:00"]),
    ],
    "the same, saved as text": [HEADER, *table(["0:00", "20:00", "40:00:00", "1:00:00"])],
    "unpadded clock": [HEADER, *table(["0:0:0", "0:20:0", "0:40:0", "1:0:0"])],
    "days in the clock": [HEADER, *table(["0:00:00:00", "0:00:20:00", "0:00:40:00", "0:01:00:00"])],
    "two wavelengths stacked": [
        [*SOFTMAX, 2, "450 600", 1, 12, 96],
        HEADER,
        *table(CLOCK, shift=1),
        [],
        *table(CLOCK),
        ["~End"],
    ],
    "grids under settings": [
        *grids(lambda c: [[f"Cycle: {c + 1}"], [f"Time [s]: {SECONDS[c]}"], [f"T[°C]: 37.{c}"]], "")
    ],
    "grids under bare times": [*grids(lambda c: [[f"{SECONDS[c]}s"]], "<>")],
    "a row of times for each well": [
        *TECAN,
        *(row for w in WELLS for row in ([w, *curve(w)], ["Time [ms]", 5, 12e5, 24e5, 36e5])),
    ],
    "a column of times for each well": [
        ["Time [s]", *(name for well in WELLS for name in (well, "Time [ms]"))],
        *([t, *(x for od in cycle(c) for x in (od, 1000 * t))] for c, t in enumerate(SECONDS)),
    ],
    "wells named last": [
        [f"{t}s" for t in SECONDS],
        ["37.0 °C"] * 4,
        *([*curve(well), well] for well in WELLS),
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_form(curves, form):
    hours = pytest.approx([0, 1 / 3, 2 / 3, 1])
    assert curves(text(FORMS[form])) == {well: (hours, curve(well)) for well in WELLS}


def test_a_softmax_run_of_under_an_hour(curves):
    found = curves(text([SOFTMAX, HEADER, *table(["0:00", "15:00", "30:00", "45:00"]), ["~End"]]))
    assert found["A1"] == ([0, 0.25, 0.5, 0.75], curve("A1"))


def test_a_header_with_a_line_break_in_every_cell(curves):
    names = [f'"Raw Data (600)\n{c + 1} - {c // 2} h {c % 2 * 30} min "' for c in range(150)]
    rows = ([*well, "Sample X1", *(c / 100 for c in range(150))] for well in WELLS)
    found = curves(text([['"Well\nRow"', '"Well\nCol"', "Content", *names], *rows]))
    expected = [c / 2 for c in range(150)], [c / 100 for c in range(150)]
    assert found == dict.fromkeys(WELLS, expected)


@pytest.mark.parametrize("is_turned", [False, True])
def test_renamed_wells_keep_cycles_and_temperatures_out(curves, is_turned):
    rows = [*TECAN, ["wt", *curve("A1")], ["ko", *curve("A2")]]
    found = curves(text(zip(*rows, strict=True) if is_turned else rows))
    assert found == {"wt": (SECONDS, curve("A1")), "ko": (SECONDS, curve("A2"))}
