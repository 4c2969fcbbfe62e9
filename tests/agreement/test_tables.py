"""What the reader understood is in the table's columns, so it survives whatever a user does to
it."""

import json

import numpy as np
import pandas as pd
import pytest

import verhulst as vh


@pytest.fixture(scope="module")
def wells(examples):
    return vh.read(examples / "simulated_plate.csv", layout=examples / "simulated_layout.csv")


@pytest.fixture(params=["dates", "numbers"])
def daily_counts(request, tmp_path):
    """Exact daily gains of a logistic with K = 1000, with three cells left empty."""
    t = np.arange(41)
    gains = np.diff(1000 / (1 + np.exp(-0.3 * (t - 20))))
    gains[[14, 19, 20]] = np.nan
    days = pd.date_range("2021-03-01", periods=40) if request.param == "dates" else t[1:]
    pd.DataFrame({"day": days, "cases": gains}).to_csv(tmp_path / "daily.csv", index=False)
    return tmp_path / "daily.csv"


def rate_of_wild_type(table):
    return vh.fit_groups(table, by="strain").table.set_index("group").loc["WT", "r"]


def test_a_plate_loses_its_blank(wells, handled):
    table = handled(wells)
    assert rate_of_wild_type(table) == pytest.approx(0.80, abs=0.01)
    plate, expected = vh.analyze_plate(table), vh.analyze_plate(wells)
    assert plate.notes == expected.notes
    columns = ["series", "blank", "status", "findings", "r", "log_rate"]
    pd.testing.assert_frame_equal(plate.table[columns], expected.table[columns], check_dtype=False)


def test_a_plate_stored_without_its_column_of_blanks_loses_them_too(wells):
    stored = wells.drop(columns="is_blank")
    stored.attrs = {}
    assert rate_of_wild_type(stored) == pytest.approx(rate_of_wild_type(wells))


def test_blanks_outlive_the_names_and_labels_that_marked_them(wells, handled):
    renamed = wells.assign(series="run_" + wells["series"], strain=wells["strain"].str.upper())
    renamed["strain"] = renamed["strain"].mask(renamed["is_blank"], "M9")
    assert rate_of_wild_type(handled(renamed)) == pytest.approx(rate_of_wild_type(wells))


def test_an_empty_cell_stays_a_period_of_unknown_amount(daily_counts, handled):
    table = handled(vh.read(daily_counts))
    analysed = vh.analyze_many(table, increments=True).table
    assert "period_start" not in analysed
    assert "long_periods" not in analysed["findings"][0]
    groups = vh.fit_groups(table, increments=True).table
    for result in (vh.fit_many(table, increments=True), analysed, groups):
        assert result["K"][0] == pytest.approx(1000)


def test_one_series_with_empty_cells_has_one_limit(daily_counts, run, tmp_path):
    table, given = vh.read(daily_counts), pd.read_csv(daily_counts)
    t, y, starts = (table[name].to_numpy() for name in ("t", "value", "period_start"))
    expected = vh.analyze(given["day"], given["cases"], increments=True)
    assert expected.fit.params["K"] == pytest.approx(1000)
    for analysis in (
        vh.analyze(t, y, increments=True, period_start=starts),
        vh.analyze(table["t"], table["value"], increments=True),
        vh.analyze_many(table, increments=True)["cases"],
    ):
        assert analysis.limit.median == pytest.approx(expected.limit.median)
    (tmp_path / "tidy.csv").write_text(run("read", daily_counts).out)
    for path in (daily_counts, tmp_path / "tidy.csv"):
        (result,) = json.loads(run("fit", path, "--increments", "--json").out)["results"]
        assert result["limit"]["median"] == pytest.approx(expected.limit.median)


def test_bare_arrays_say_what_was_assumed_of_a_gap(daily_counts):
    table = vh.read(daily_counts)
    t, y = table["t"].to_numpy(), table["value"].to_numpy()
    with pytest.warns(UserWarning, match="taken to cover the whole gap.*period_start"):
        vh.fit(t, y, increments=True)
    with pytest.warns(UserWarning, match="taken to cover the whole gap"):
        vh.fit_many(t, [y], increments=True)
    assert "long_periods" in {each.code for each in vh.analyze(t, y, increments=True).findings}


def test_period_starts_that_no_longer_suit_the_times_are_not_used(daily_counts):
    table = vh.read(daily_counts)
    moved = table.assign(t=table["t"] + (table["t"].max() - table["t"].min()))
    with pytest.warns(UserWarning, match="taken to cover the whole gap"):
        vh.fit_many(moved, increments=True)
    assert len(vh.read(moved)) == len(table)


@pytest.mark.parametrize("censored", [True, False])
def test_bounds_stay_bounds(examples, run, handled, censored):
    path, options = examples / "simulated_counts.csv", {"model": "baranyi", "log_values": 10}
    words = ["--model", "baranyi", "--log-values", 10, "--json", *["--censored"] * censored]
    (expected,) = json.loads(run("fit", path, *words).out)["results"]
    assert not censored or expected["params"]["lag"] == pytest.approx(5.86, abs=0.005)
    table = handled(vh.read(path, censored=censored))
    analysed = vh.analyze_many(table, **options).table
    assert set(analysed["findings"][0].split()) == {f["code"] for f in expected["findings"]}
    for result in (vh.fit_many(table, **options), analysed, vh.fit_groups(table, **options).table):
        assert result["lag"][0] == pytest.approx(expected["params"]["lag"], rel=1e-4)


@pytest.mark.filterwarnings("ignore:The table marks blank wells")
def test_a_label_called_censored_is_no_bound(wells, handled):
    table = wells.assign(censored=(wells["strain"] == "WT").astype("int8"))
    result = vh.fit_many(handled(table))
    assert result["censored"].sum() == 8
    pd.testing.assert_series_equal(result["K"], vh.fit_many(wells)["K"])


def test_findings_from_the_name_of_the_values_survive(handled):
    t = np.arange(20)
    logs = np.log10(1e9 / (1 + np.exp(-0.9 * (t - 13)))) + 0.03 * np.cos(3 * t)
    given = {"flask": ["a"] * 20 + ["b"] * 20, "hour": [*t, *t], "log CFU": [*logs, *logs]}
    findings = vh.analyze_many(handled(vh.read(given))).table["findings"]
    assert findings.str.contains("logged_values").all()


def test_read_shares_no_memory_with_the_frame_it_was_given():
    given = pd.DataFrame({"day": np.arange(5.0), "cells": [1.0, 2, 4, 7, 9]})
    dated = given.assign(day=pd.date_range("2020-01-01", periods=5, unit="us"))
    for frame in (given, dated):
        table = vh.read(frame)
        assert not np.shares_memory(table["t"].to_numpy(), frame["day"].to_numpy())
        assert not np.shares_memory(table["value"].to_numpy(), frame["cells"].to_numpy())


def test_a_stored_fact_is_known_however_its_heading_is_typed(daily_counts, tmp_path):
    table = vh.read(daily_counts)
    table.rename(columns={"period_start": "Period Start"}).to_csv(tmp_path / "t.csv", index=False)
    again = vh.fit_many(vh.read(tmp_path / "t.csv"), increments=True)
    assert again["K"].tolist() == pytest.approx([1000])


def test_what_a_table_can_no_longer_tell_is_pointed_out(wells, daily_counts):
    for verb in (vh.fit_many, vh.analyze_many):
        with pytest.warns(UserWarning, match="no blank is subtracted"):
            verb(wells)
    with pytest.warns(UserWarning, match="more than one plate"):
        vh.analyze_plate(pd.concat([wells.assign(plate=1), wells.assign(plate=2)]))
    table = vh.read(daily_counts)
    if table["t"].dtype.kind == "M":
        with pytest.warns(UserWarning, match="different kinds of time"):
            vh.analyze_many(table.assign(t=table["t"].dt.day_of_year), increments=True)


def test_groups_say_what_a_gap_is_taken_for(daily_counts):
    table = vh.read(daily_counts).drop(columns="period_start")
    both = pd.concat([table, table.assign(series="twice", value=2 * table["value"])])
    findings = vh.fit_groups(both, by="series", increments=True).findings
    assert "long_periods" in [each.code for each in findings]


def test_a_wells_own_report_says_what_was_subtracted(wells, tmp_path):
    plate = vh.analyze_plate(wells)
    vh.report(plate["B2"], tmp_path / "well.md")
    text = (tmp_path / "well.md").read_text(encoding="utf-8")
    assert "Subtracted" in text
    assert "vh.analyze_plate(table, model='logistic')['B2']" in text
