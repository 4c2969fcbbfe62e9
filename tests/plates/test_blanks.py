import json
import re

import numpy as np
import pandas as pd
import pytest
from known import codes

import verhulst as vh
from verhulst.fitting.options import Options
from verhulst.plates.analysis import analyse_wells

GROWING = {f"A{i}": {"inoculum": 0.03, "lag": 3} for i in range(1, 5)}


def flat(row, count=3, **well):
    return {f"{row}{i}": {"inoculum": 0, "rate": 0} | well for i in range(1, count + 1)}


def assert_true_to_life(plate):
    grown = plate.table.set_index("series").loc[list(GROWING)]
    assert grown["r"].mean() == pytest.approx(0.58, rel=0.05)
    assert grown["log_rate"].tolist() == pytest.approx([0.58] * 4, rel=0.15)
    assert grown["lag_time"].tolist() == pytest.approx([3] * 4, abs=0.5)


def test_flat_wells_serve_as_blanks(simulate):
    readings = simulate(GROWING | flat("H"))
    plate = vh.analyze_plate(readings)
    assert_true_to_life(plate)
    assert "3 flat wells" in plate.notes[0]
    assert plate.notes[0].endswith("H1, H2, H3.")
    assert not plate.table["findings"].str.contains("needs_blank").any()
    named = vh.analyze_plate(readings, blank="H1,H2,H3").table
    pd.testing.assert_frame_equal(plate.table.drop(columns="blank"), named.drop(columns="blank"))


def test_empty_wells_and_dead_cultures_are_not_taken_for_medium(simulate):
    wells = GROWING | flat("F", 6, medium=0.04) | flat("G", 6, inoculum=0.03) | flat("H")
    plate = vh.analyze_plate(simulate(wells))
    assert_true_to_life(plate)
    assert plate.notes[0].endswith(": H1, H2, H3.")
    assert "0.040" in plate.notes[1]


def test_dead_cultures_alone_do_not_take_the_inoculum_with_them(simulate):
    plate = vh.analyze_plate(simulate(GROWING | flat("G", inoculum=0.03)))
    assert_true_to_life(plate)
    assert "do not read like blanks: G1, G2, G3" in plate.notes[0]


def test_water_that_passes_for_medium_is_warned_of(simulate):
    plate = vh.analyze_plate(simulate(GROWING | flat("H", medium=0.04)))
    assert all("rate_needs_blank" in codes(plate[name]) for name in GROWING)


def test_an_estimated_background_is_warned_of_in_each_well(simulate, run, tmp_path):
    readings = simulate(GROWING)
    plate = vh.analyze_plate(readings)
    assert_true_to_life(plate)
    stated = re.search(r"estimated background of about (0\.\d+)", plate.notes[0])
    assert float(stated[1]) == pytest.approx(0.09, abs=0.003)
    assert "the growth rate in 4 wells" in plate.notes[-1]
    assert plate.table["findings"].str.contains("rate_needs_blank lag_needs_blank").all()
    readings.pivot(index="t", columns="series", values="value").to_csv(tmp_path / "plate.csv")
    outcome = run("fit", tmp_path / "plate.csv", "--layout", layout(tmp_path), "--json")
    assert "estimated background" in outcome.err
    for well in json.loads(outcome.out)["results"]:
        assert {"rate_needs_blank", "lag_needs_blank"} <= {f["code"] for f in well["findings"]}


def layout(folder):
    (folder / "layout.csv").write_text("well,strain\n" + "".join(f"{w},WT\n" for w in GROWING))
    return folder / "layout.csv"


@pytest.mark.parametrize("options", [{"blank": "min"}, {"blank": "first"}, {"baseline": True}])
def test_other_guesses_are_warned_of_too(simulate, options):
    plate = vh.analyze_plate(simulate({"A1": {"inoculum": 0.03}}), **options)
    assert "rate_needs_blank" in codes(plate["A1"])


def test_an_inoculum_lost_in_the_noise_puts_the_lag_in_doubt(simulate):
    plate = vh.analyze_plate(simulate({"A1": {"inoculum": 1e-5}}, hours=30), blank=0.09)
    assert "faint_inoculum" in codes(plate["A1"])


def test_readings_that_are_already_blanked_lose_nothing(simulate):
    readings = simulate({"A1": {"medium": 0}})
    plate = vh.analyze_plate(readings)
    assert "already blanked" in plate.notes[0]
    assert plate.table["auc"][0] == pytest.approx(np.trapezoid(readings["value"], readings["t"]))


def test_readings_that_lost_too_much_get_it_back(simulate):
    assert_true_to_life(
        vh.analyze_plate(simulate({w: GROWING[w] | {"medium": -0.1} for w in GROWING}))
    )


def test_each_plate_gets_the_best_blank_that_it_has(simulate):
    one = {"1/A1": {"plate": "1"}} | {"1/H1": {"inoculum": 0, "plate": "1"}}
    readings = simulate(one | {"2/A1": {"plate": "2", "medium": 0.2}})
    readings.attrs["blanks"] = ["1/H1"]
    plate = vh.analyze_plate(readings)
    assert plate.notes[0].startswith("1: Subtracted the median of 1 blank well")
    assert plate.notes[1].startswith("2: With no blank")
    assert plate.table["K"].dropna().tolist() == pytest.approx([1, 1], abs=0.01)


def test_the_diauxie_plate_agrees_with_its_named_blanks(diauxie):
    readings, plate = diauxie
    found = plate.table.dropna(subset="log_rate")
    blanks = [f"B{i}" for i in range(3, 11)]
    named = analyse_wells(readings, "logistic", Options(blank=blanks), found["series"]).table
    assert len(found) == 33
    assert found["r"].tolist() == pytest.approx(named["r"].tolist(), rel=0.01)
    assert found["log_rate"].tolist() == pytest.approx(named["log_rate"].tolist(), rel=0.03)
    assert found["lag_time"].tolist() == pytest.approx(named["lag_time"].tolist(), abs=0.05)
    assert found["findings"].str.contains("several_waves").all()


@pytest.mark.parametrize(
    ("name", "scale"),
    [(None, 90), ("value", 40_000), ("Confluence", 1), ("weight_kg", 2), ("girth", 1)],
)
def test_other_data_get_no_blank_unless_asked(simulate, name, scale):
    readings = simulate({"one": {}, "slight": {"K": 0.03, "medium": 0.3}, "still": {"rate": 0}})
    readings["value"] *= scale
    readings.attrs["value_name"] = name
    plate = vh.analyze_plate(readings)
    assert "no blank was subtracted" in plate.notes[0]
    areas = [np.trapezoid(w["value"], w["t"]) for _, w in readings.groupby("series", sort=False)]
    assert plate.table["auc"].tolist() == pytest.approx(areas)
    assert (plate.table["status"] == "no_growth").tolist() == [False, False, True]
    asked = vh.analyze_plate(readings, blank="still").table
    assert asked["auc"].iloc[-1] == 0
    assert (asked["status"] == "no_growth").tolist() == [False, False, True]


def test_chicks_keep_their_hatching_weight_and_all_grow(data):
    path = data / "growth/ChickWeight.csv"
    plate = vh.analyze_plate(vh.read(path, time="Time", value="weight", by="Chick"), by="Diet")
    chicks = pd.read_csv(path).groupby("Chick", sort=False)
    areas = [np.trapezoid(chick["weight"], chick["Time"]) for _, chick in chicks]
    assert plate.table["auc"].tolist() == pytest.approx(areas)
    assert "no_growth" not in set(plate.table["status"])
    assert plate.table["log_rate"].count() == 49  # one chick was weighed only twice
