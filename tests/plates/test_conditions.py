import itertools

import pandas as pd
import pytest

import verhulst as vh
from verhulst.plates import analysis as plate_module
from verhulst.plates.controls import match_controls

FINISHED, UNFINISHED = {"K": 0.5, "rate": 0.9}, {"K": 3, "rate": 0.3}


@pytest.fixture(scope="module")
def readings(simulate):
    wells = [("WT", FINISHED)] * 3 + [("mixed", FINISHED)] * 2 + [("mixed", UNFINISHED)]
    wells += [("slow", UNFINISHED)] * 2 + [("single", FINISHED), ("dead", {"rate": 0})]
    named = {f"A{i}": well | {"strain": strain} for i, (strain, well) in enumerate(wells, 1)}
    return simulate(named, hours=14, step=0.25)


def test_undetermined_values_are_left_out_and_counted(readings):
    plate = vh.analyze_plate(readings, blank=0.09, control="WT")
    K = plate.conditions(quantities="K")
    assert K["n"].tolist() == [3, 2, 0, 1, 0]
    assert K["undetermined"].tolist() == [0, 1, 2, 0, 0]
    assert K["mean"].dropna().tolist() == pytest.approx([0.5] * 3, rel=0.01)
    assert K["note"].tolist() == [
        "",
        "",
        "no well has a value",
        "a test needs two wells with a value on each side",
        "no well has a value",
    ]
    assert plate.conditions(quantities="r")["n"].tolist() == [3, 3, 2, 1, 0]
    against_slow = plate.conditions(control="slow", quantities="K")
    assert against_slow["note"][0] == "no well of the control has a value"


def test_the_command_says_why_and_works_the_conditions_out_once(
    readings, run, tmp_path, monkeypatch
):
    calls, summarise = [], plate_module.summarise
    monkeypatch.setattr(plate_module, "summarise", lambda *a: calls.append(a) or summarise(*a))
    readings.to_csv(tmp_path / "wells.csv", index=False)
    flags = "--by", "series", "--blank", 0.09, "--control", "WT", "--out", tmp_path / "out.xlsx"
    said = " ".join(run("fit", tmp_path / "wells.csv", *flags).out.split())
    assert "leave out 3 wells whose K is undetermined" in said
    assert "No test of K for single: a test needs two wells" in said
    assert len(calls) == 1


def test_no_mean_limit_is_above_the_diauxie_plates_readings(diauxie):
    readings, plate = diauxie
    K = plate.conditions(quantities="K")
    # The blanks read 0.079.
    assert not (K["mean"] > readings["value"].max() - 0.079).any()
    assert (K["n"] + K["undetermined"] == K["wells"]).all()


def controls(rows, by, control):
    keys = [tuple(row) for row in rows]
    return {key: found.control for key, found in match_controls(keys, by, control).items()}


def test_labels_that_follow_from_others_need_not_match():
    clades = {"WT": "I", "a": "I", "b": "II"}
    rows = [
        (strain, clades[strain], sugar, f"{strain}-{sugar}")
        for strain, sugar in itertools.product(clades, ("glc", "fru"))
    ]
    found = controls(rows, ["strain", "clade", "sugar", "sample"], "WT")
    assert found == {row: ("WT", "I", row[2], f"WT-{row[2]}") for row in rows}


def test_a_vehicle_is_the_control_for_every_dose():
    treatments = [("DMSO", "0"), ("drug", "1"), ("drug", "10")]
    rows = [(strain, *each) for strain in "ab" for each in treatments]
    found = controls(rows, ["strain", "agent", "dose"], "DMSO")
    assert found == {row: (row[0], "DMSO", "0") for row in rows}


def test_a_factor_that_the_control_lacks_is_named_and_not_ignored():
    keys = [*itertools.product(["WT", "a"], ["glc", "fru"], ["30"]), ("a", "glc", "37")]
    found = match_controls(keys, ["strain", "sugar", "temperature"], "WT")
    assert found["a", "glc", "30"].control == ("WT", "glc", "30")
    assert found["a", "glc", "37"] == (None, "no control has the same temperature")


def test_a_control_that_is_all_there_is_says_so(readings):
    plate = vh.analyze_plate(readings[readings["strain"] == "WT"], blank=0.09, control="WT")
    assert set(plate.conditions()["note"]) == {"every condition is a control"}


def test_isolates_are_compared_whatever_their_ribotype(data):
    layout = data / "plates/layouts/magellan_amiga_death_R1.layout.txt"
    readings = vh.read(data / "plates/tecan/magellan_amiga_death_R1.asc", layout=layout)
    # The control, an isolate of its ribotype and one of another; H1 is a blank.
    few = readings.query("Isolate in ('CD1007', 'CD2048', 'CD1015') or series == 'H1'")
    plate = vh.analyze_plate(few, control="CD1007")
    found = plate.conditions(quantities="auc").query("Isolate != 'CD1007'")
    areas = plate.table.query("not blank").set_index(["Isolate", "Substrate", "Concentration"])
    expected = areas["auc"].sub(areas["auc"].loc["CD1007"]).reorder_levels(areas.index.names)
    keys = pd.MultiIndex.from_frame(found[areas.index.names])
    assert len(found) == 14
    assert found["difference"].tolist() == pytest.approx(expected.loc[keys].tolist())
    assert set(found["note"]) == {"a test needs two wells with a value on each side"}
