import json
import runpy

import numpy as np
import pandas as pd
import pytest
from known import codes, logistic, tidy
from scipy import stats

import verhulst as vh
from verhulst.fitting.options import Options
from verhulst.plates.analysis import analyse_wells

HOURS = np.arange(0, 24, 0.25)


@pytest.fixture(scope="module")
def readings(examples):
    return vh.read(examples / "simulated_plate.csv", layout=examples / "simulated_layout.csv")


@pytest.fixture(scope="module")
def plate(readings):
    return vh.analyze_plate(readings)


def test_the_example_is_what_its_script_makes(examples, tmp_path):
    runpy.run_path(examples / "make_plate.py")["make"](tmp_path)
    for name in ("simulated_plate.csv", "simulated_layout.csv"):
        assert (tmp_path / name).read_text() == (examples / name).read_text()


def test_the_simulated_rates_and_yields_come_back(plate):
    means = plate.conditions().pivot(index="condition", columns="quantity", values="mean")
    rates = means.index.map(lambda name: {"WT": 0.8, "slow": 0.5, "fast": 0.95}[name.split("/")[0]])
    assert means["r"].tolist() == pytest.approx(rates.tolist(), rel=0.03)
    assert means["log_rate"].tolist() == pytest.approx(rates.tolist(), rel=0.1)
    assert means["K"].tolist() == pytest.approx([0.55, 1.1] * 3, rel=0.03)
    assert means["lag_time"].max() < 1


def test_a_dead_well_has_no_rate_and_a_grown_blank_is_left_out(plate):
    table = plate.table.set_index("series")
    assert table.index[table["status"] == "no_growth"].tolist() == ["A7", "B7", "C6", "C7"]
    assert table.loc["C6", ["r", "log_rate", "lag_time"]].isna().all()
    assert codes(plate["D7"]) == {"blank_grew"}
    assert plate.notes[-1].endswith("A7, B7, C7.")


@pytest.mark.parametrize(
    ("blank", "offset"),
    [
        ("none", lambda y: 0),
        (0.09, lambda y: 0.09),
        ("0.09", lambda y: 0.09),
        ("min", np.min),
        ("first:5", lambda y: y[:5].mean()),
        ("A07,B7", None),
    ],
)
def test_ways_to_subtract_a_blank(readings, blank, offset):
    wide = readings.pivot(index="t", columns="series", values="value")
    expected = wide["A1"] - (
        offset(wide["A1"].to_numpy()) if offset else (wide["A7"] + wide["B7"]) / 2
    )
    few = readings[readings["series"].isin(["A1", "A7", "B7"])]
    row = vh.analyze_plate(few, blank=blank).table.iloc[0]
    assert row["auc"] == pytest.approx(np.trapezoid(expected, wide.index))
    assert row["r"] == pytest.approx(vh.fit(wide.index, expected).params["r"])


def test_a_fitted_baseline_stands_for_the_blank(readings):
    row = vh.analyze_plate(readings[readings["series"] == "A2"], baseline=True).table.iloc[0]
    assert (row["baseline"], row["log_rate"]) == pytest.approx((0.09, 0.8), rel=0.1)


def test_lag_and_rate_of_a_known_culture():
    y = np.minimum(0.05 * np.exp(0.6 * np.maximum(HOURS - 4, 0)), 1.5)
    row = vh.analyze_plate(tidy({"A1": y}, HOURS), blank="none").table.iloc[0]
    assert row[["log_rate", "log_doubling_time", "lag_time"]].tolist() == pytest.approx(
        [0.6, np.log(2) / 0.6, 4], rel=0.01
    )


def test_two_phases_and_a_death_phase_are_flagged():
    two = logistic(HOURS, 0.3, 2, 4) + logistic(HOURS, 0.6, 1.2, 15)
    dying = logistic(HOURS, 1, 1, 6) * np.exp(-0.04 * np.maximum(HOURS - 11, 0))
    plate = vh.analyze_plate(tidy({"A1": two + 0.1, "A2": dying + 0.1}, HOURS))
    assert "several_waves" in codes(plate["A1"])
    assert "rise_and_fall" in codes(plate["A2"])


def test_differences_from_the_control_are_welchs_with_one_adjustment(plate):
    found = (
        plate.conditions(control="WT", quantities=["r"]).set_index("condition").dropna(subset="p")
    )
    wells = plate.table.dropna(subset="r").groupby(["strain", "glucose"])["r"]
    assert found["control"].tolist() == ["WT/0.1", "WT/0.4"] * 2
    tests = [
        stats.ttest_ind(wells.get_group((s, g)), wells.get_group(("WT", g)), equal_var=False)
        for s, g in zip(found["strain"], found["glucose"], strict=True)
    ]
    assert found["p"].tolist() == pytest.approx([each.pvalue for each in tests])
    for row, test in zip(found.itertuples(), tests, strict=True):
        # Dunnett's p lies between the plain one and Bonferroni's.
        assert test.pvalue < row.p_adjusted <= 4 * test.pvalue * (1 + 1e-9)
        ends, level = (row.difference_low, row.difference_high), 1 - 0.05 / 4
        assert (
            np.ptp(test.confidence_interval())
            < np.ptp(ends)
            < np.ptp(test.confidence_interval(level))
        )
        assert (ends[0] < 0 < ends[1]) == (row.p_adjusted > 0.05)
    own = stats.ttest_1samp(wells.get_group(("slow", 0.1)), 0).confidence_interval()
    assert found.loc["slow/0.1", ["low", "high"]].tolist() == pytest.approx(own)


@pytest.mark.parametrize(
    "control", ["WT/0.1", "strain=WT,glucose=0.1", {"strain": "WT", "glucose": 0.1}]
)
def test_one_control_for_all(plate, control):
    assert set(plate.conditions(control=control)["control"]) == {"WT/0.1"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blank": "Z9"}, "not a well"),
        ({"blank": "D7"}, "no blank that stayed clear"),
        ({"control": "wt"}, "Unknown control"),
        ({"by": "strian"}, '"strain"'),
    ],
)
def test_bad_input(readings, options, message):
    with pytest.raises(vh.InputError, match=message):
        vh.analyze_plate(readings, **options)


def test_growthcurvers_published_wells(data):
    published = pd.read_csv(data / "plates/published/growthcurver_vignette.csv", index_col=0)
    readings = vh.read(data / "plates/tables/growthcurver_growthdata_SIMULATED.csv")
    readings = readings[readings["series"].isin(published.index)]
    found = vh.analyze_plate(readings, blank="min").table.set_index("series").loc[published.index]
    assert found[["K", "r", "t_inflection", "auc"]].to_numpy() == pytest.approx(
        published[["k", "r", "t_mid", "auc_e"]].to_numpy(), rel=1e-5
    )


def test_growthrates_published_curve(data):
    readings = vh.read(data / "plates/tables/growthrates_bactgrowth.txt").query("series == 'D/1/0'")
    row = vh.analyze_plate(readings, blank="none").table.iloc[0]
    assert row[["N0", "r", "K", "log_rate"]].tolist() == pytest.approx(
        [0.01748268, 0.20006908, 0.09962612, 0.2048985], rel=3e-5
    )


def test_wells_from_the_smaller_real_exports_get_a_status(data):
    for name in json.loads((data / "plates/expected.json").read_text()):
        if name.endswith(".xlsx") or (data / "plates" / name).stat().st_size > 120_000:
            continue
        readings = vh.read(data / "plates" / name, interval="600s" if "no_times" in name else None)
        wells = readings["series"].unique()
        # The blank is found on the whole plate; fitting every well would take minutes.
        table = analyse_wells(
            readings, "logistic", Options(blank=None), wells[[0, len(wells) // 2]]
        ).table
        assert table["status"].isin(["ok", "no_growth", "undetermined"]).sum() == 2, name
        if "NO_GROWTH" in name:
            assert table[["r", "log_rate"]].isna().all().all()


def test_each_files_wells_get_their_own_blanks(run, tmp_path):
    (tmp_path / "layout.csv").write_text("well,strain\nA1,WT\nA2,WT\nA3,blank\n")
    for name, medium in (("one", 0.05), ("two", 0.25)):
        cells = logistic(HOURS, 0.5, 0.4, 8)
        wells = {"time": HOURS, "A1": cells + medium, "A2": cells + medium, "A3": medium}
        pd.DataFrame(wells).to_csv(tmp_path / f"{name}.csv", index=False)
    files = tmp_path / "one.csv", tmp_path / "two.csv", "--layout", tmp_path / "layout.csv"
    found = json.loads(run("fit", *files, "--series", "A1", "--json").out)["results"]
    assert [each["series"] for each in found] == ["one/A1", "two/A1"]
    assert [each["params"]["r"] for each in found] == pytest.approx([0.4, 0.4])


def test_a_ceiling_bounds_each_well_less_its_blank(simulate):
    readings = simulate({"A1": {"K": 0.8}}, hours=7)
    assert vh.analyze_plate(readings, blank=0.09, ceiling=0.9)["A1"].limit.high <= 0.9
