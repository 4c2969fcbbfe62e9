"""Made-up exports in the arrangements that plate readers use."""

import pytest

from verhulst import InputError

WELLS = ["A1", "A2", "A3", "B1", "B2", "B3"]
CYCLES = range(4)


def od(well, cycle, shift=0):
    return round(0.1 * (cycle + 1) + WELLS.index(well) / 100 + shift, 3)


def text(*rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def expected(shift=0, prefix=""):
    return {prefix + w: ([0, 0.5, 1, 1.5], [od(w, c, shift) for c in CYCLES]) for w in WELLS}


def clock(cycle):
    return f"{cycle // 2}:{cycle % 2 * 30:02}:00"


def gen5(label="600", shift=0, wells=WELLS, cycles=CYCLES):
    rows = ([clock(c), 37, *(od(w, c, shift) for w in wells)] for c in cycles)
    return text([label], [], ["Time", f"T° {label}", *wells], *rows, [])


def tecan(label="OD", shift=0, start=None):
    return text(
        *([["Start Time:", start]] if start else []),
        [label],
        ["Cycle Nr.", 1, 2, 3, 4, 5],
        ["Time [s]", *(1800 * c for c in CYCLES)],
        ["Temp. [°C]", 37, 37.1, 37.2, 37.3],
        *([w, *(od(w, c, shift) for c in CYCLES)] for w in WELLS),
        [],
    )


def grid(cycle, corner=""):
    return [[corner, 1, 2, 3], *([r, *(od(f"{r}{n}", cycle) for n in (1, 2, 3))] for r in "AB")]


def softmax(cycle):
    first, second = ([od(f"{r}{n}", cycle) for n in (1, 2, 3)] for r in "AB")
    other = [value + 1 for value in first]
    return [[clock(cycle), 37, *other, "", *first], ["", "", *other, "", *second], []]


def per_well(well):
    return [
        ["Cycles / Well"],
        [well, 1, 2, 3, 4],
        ["Time [s]", *(1800 * c for c in CYCLES)],
        ["Temp. [°C]", 37, 37, 37, 37],
        ["Mean", *(od(well, c) for c in CYCLES)],
        ["StDev", 0.01, 0.01, 0.01, 0.01],
        ["0;1", 9, 9, 9, 9],
        [],
    ]


def flat(groups):
    return [row for group in groups for row in group]


SOFTMAX = [
    "Plate:",
    "P1",
    1.3,
    "PlateFormat",
    "Kinetic",
    "Absorbance",
    "Raw",
    "FALSE",
    4,
    5400,
    1800,
]
FORMS = {
    "wells in columns": gen5() + text(["Results"], ["Well", *WELLS], ["Max V", *[2] * 6]),
    "padding": gen5()[:-1] + text(["0:00:00"], ["0:00:00", *[0] * 7]),
    "split by wells": gen5(wells=WELLS[:3]) + gen5(wells=WELLS[3:]),
    "split by time": gen5(cycles=[0, 1]) + gen5(cycles=[2, 3]),
    "wells in rows": tecan() + text(["End Time:", "2020-01-01 10:00"]),
    "several reads": gen5("GFP:485,528", 500) + gen5("450", 1) + gen5("595") + gen5("Blank 595", 2),
    "cycle first": text(
        ["Cycle Nr.", "Zeit [min]", "Temp. [°C]", *(w[0] + "0" + w[1] for w in WELLS)],
        *([c + 1, 30 * c, 37, *(od(w, c) for w in WELLS)] for c in CYCLES),
    ),
    "times with units": text(
        ["", "", *WELLS], *([f"{1800 * c}s", "37 °C", *(od(w, c) for w in WELLS)] for c in CYCLES)
    ),
    "timestamps": text(
        ["Time", *WELLS], *([f"2020-01-01 0{clock(c)}", *(od(w, c) for w in WELLS)] for c in CYCLES)
    ),
    "reads along a row": text(
        ["Well", "Content", *["Raw Data (450)"] * 4, *["Raw Data (600)"] * 4],
        ["", "Time [h]", *[0, 0.5, 1, 1.5] * 2],
        *([w, "Sample", *(od(w, c, s) for s in (1, 0) for c in CYCLES)] for w in WELLS),
    ),
    "times in the names": text(
        ["Well", *(f"Raw Data (600) {c + 1} - {c // 2} h {c % 2 * 30} min" for c in CYCLES)],
        *([w, *(od(w, c) for c in CYCLES)] for w in WELLS),
    ),
    "a grid a cycle": text(
        *flat([[f"Cycle {c + 1} (0 h {30 * c} min)"], *grid(c)] for c in CYCLES)
    ),
    "a timed grid a cycle": text(
        *flat([["Cycle Nr.", c + 1], ["Time [s]", 1800 * c], *grid(c, "<>")] for c in CYCLES)
    ),
    "unlettered grids": text(
        [*SOFTMAX, "", "", "", 2, "450 600", 1, 3, 6],
        ["Time(hh:mm:ss)", "Temperature(°C)", 1, 2, 3, "", 1, 2, 3],
        *flat(map(softmax, CYCLES)),
        ["~End"],
    ),
    "a block a well": text(
        *[["OD450"], ["", "0;1"], *flat(map(per_well, WELLS[:1]))],
        *[["OD600"], ["", "0;1"], *flat(map(per_well, WELLS))],
    ),
    "time last": text([*WELLS, "Time"], *([*(od(w, c) for w in WELLS), clock(c)] for c in CYCLES)),
    "a named read": gen5("OD600:450", 1) + gen5("Second:595"),
    "long": text(
        ["Well", "Time (min)", "OD"], *([w, 30 * c, od(w, c)] for c in CYCLES for w in WELLS)
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_arrangements(read, curves, form):
    assert curves(FORMS[form]) == expected()
    attrs = read(FORMS[form]).attrs
    assert (attrs["is_plate"], attrs["time_unit"]) == (True, "hour")


def test_channels(read, curves):
    export = FORMS["several reads"]
    assert '"GFP:485,528", "450", "Blank 595"' in read(export).attrs["notes"][0]
    assert curves(export, channel=450) == expected(1)
    assert curves(export, channel="gfp") == expected(500)
    with pytest.raises(InputError, match='Unknown channel "700"'):
        read(export, channel=700)
    with pytest.raises(InputError, match="channel="):
        read(gen5("GFP", 500) + gen5("Lum", 900))


def test_an_unquoted_comma_in_a_label_shifts_nothing(curves):
    assert curves(gen5("GFP:485,528", 500).replace("\t", ",")) == expected(500)


def test_different_plates_stay_apart(curves):
    named = text(["Plate Number", "P1"]) + gen5() + text(["Plate Number", "P2"]) + gen5(shift=1)
    assert curves(named) == expected(0, "P1/") | expected(1, "P2/")
    fresh = tecan(start="2020-01-01 08:00") + tecan(start="2020-01-01 10:00")
    assert curves(fresh) == expected(0, "plate 1/") | expected(0, "plate 2/")


@pytest.mark.parametrize("label", ["OD", ""])
def test_a_restarted_run_is_joined(curves, label):
    export = tecan(label, 0.4, "02/01/2020 01:00") + tecan(label, 0, "01/01/2020 23:00")
    t, values = curves(export)["A1"]
    assert t == [0.5 * cycle for cycle in range(8)]
    assert values == [od("A1", cycle) for cycle in range(8)]


def test_overflow_is_missing_and_counted(read):
    table = read(gen5().replace("0.45", "OVRFLW").replace("0.44", ">4.0"))
    assert len(table) == 22
    (note,) = table.attrs["notes"]
    assert note.startswith("2 overflow marks counted as missing.")
    assert "--censored" in note


@pytest.mark.parametrize("mark", ["OVRFLW", ">0.5", "0.5"])
def test_a_saturated_well_is_censored_above(read, mark):
    text = gen5()
    for value in ("0.45", "0.44", "0.43"):
        text = text.replace(value, mark)
    table, plain = read(text, censored=True), read(gen5())
    marked = plain["value"].isin([0.43, 0.44, 0.45])
    assert table["censored"].tolist() == marked.astype(int).tolist()
    bound = plain["value"][~marked].max() if mark == "OVRFLW" else 0.5
    assert table["value"][marked].tolist() == [bound] * 3


@pytest.mark.parametrize(
    ("export", "message"),
    [
        (gen5().replace("0.21", "0.2l"), r'line 5, column 4 \(well A2\): "0.2l"'),
        (gen5().replace("0:30:00", "0:3O:00"), 'line 5, column 1: "0:3O:00"'),
        (gen5().replace("0:00:00", "l0:00:00"), 'line 4, column 1: "l0:00:00"'),
        (tecan().replace("1800", "18oo"), 'line 3, column 3: "18oo"'),
        (tecan().replace("5400", "54oo"), 'line 3, column 5: "54oo"'),
        (text(["600"], *grid(0, "<>")), "endpoint reads only"),
        (text(["Well", "OD"], *([w, 0.1] for w in WELLS)), "endpoint reads only"),
        (text(["", "Temperature", *WELLS], ["", 37, *[0.1] * 6]), "endpoint reads only"),
        (text(["Wavelength", *WELLS], *([n, *[0.1] * 6] for n in (400, 410, 420))), "endpoint"),
    ],
)
def test_faults(read, export, message):
    with pytest.raises(InputError, match=message):
        read(export)


@pytest.mark.parametrize(
    "export",
    [
        text(*([w, *(od(w, c) for c in CYCLES)] for w in WELLS)),
        text(["Cycle", *WELLS], *([c + 1, *(od(w, c) for w in WELLS)] for c in CYCLES)),
        text(WELLS, *([od(w, c) for w in WELLS] for c in CYCLES)),
    ],
)
def test_no_times_need_an_interval(curves, export):
    with pytest.raises(InputError, match="interval="):
        curves(export)
    assert curves(export, interval="30min") == expected()


def test_a_long_table_with_other_names_among_the_wells(curves):
    rows = ([w, c / 2, od("A1", c)] for c in CYCLES for w in [*WELLS, "water", "medium"])
    found = curves(text(["well", "time", "od"], *rows))
    assert found == dict.fromkeys([*WELLS, "water", "medium"], expected()["A1"])


def test_a_column_that_is_left_out_is_named(read):
    rows = ([clock(c), 20 - c, *(od(w, c) for w in WELLS)] for c in CYCLES)
    assert '"Oxygen"' in read(text(["Time", "Oxygen", *WELLS], *rows)).attrs["notes"][0]


def test_times_with_no_unit_stay(read):
    table = read(text(["Time", *WELLS], *([30 * c, *(od(w, c) for w in WELLS)] for c in CYCLES)))
    assert (table["t"].max(), table.attrs["time_unit"]) == (90, None)


def test_the_export_marks_its_blanks(read):
    layout = text(["Layout"], ["", 1, 2, 3], ["A", "BLK", "SPL1", "SPL2"], ["B", "SPL3", "", "BLK"])
    assert read(layout + gen5()).attrs["blanks"] == ["A1", "B3"]
    assert read(FORMS["reads along a row"].replace("A2\tSample", "A2\tBlank B")).attrs[
        "blanks"
    ] == ["A2"]
