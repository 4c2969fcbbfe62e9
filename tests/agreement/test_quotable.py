"""What is printed can be quoted: an interval holds its estimate, agrees with its p value, and is
the same in the lead, in a batch and in the series by itself."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from known import T, ar1, codes, logistic, tidy

import verhulst as vh
from verhulst.uncertainty.ranges import shown_ranges

DATA = Path(__file__).parents[3] / "shared" / "data"  # without it, those tests have no cases
CASES, LAYOUTS = sorted(DATA.glob("cases/*.csv")), sorted(DATA.glob("plates/layouts/*"))


def words(result):
    return " ".join(str(result).split())


def assert_quotable(analyses):
    for name in list(analyses)[:8]:
        analysis, in_batch = analyses[name], analyses._batch.intervals[name]
        fit = analysis.fit
        if not analysis._series.has_estimates:
            continue
        own = vh.intervals(fit, names=fit.params, correlated="auto")
        said = " ".join(each.message for each in analysis.findings if each.code == "undetermined")
        for quantity, value in fit.params.items():
            if isinstance(value, pd.Timestamp):
                assert all(
                    end in (-math.inf, math.inf) or side * (end - value).total_seconds() >= 0
                    for side, end in zip((-1, 1), in_batch[quantity], strict=True)
                )
                continue
            (low, high), slack = own[quantity], 1e-9 * abs(value)
            assert low - slack <= value <= high + slack
            width = high - low if math.isfinite(high - low) else abs(value)
            assert in_batch[quantity] == pytest.approx((low, high), abs=0.01 * width)
            assert said or math.isfinite(high - low) or fit.status == "no_growth"
            assert math.isfinite(high - low) or shown_ranges(fit._estimate, 0.95).is_undetermined(
                quantity
            )


def assert_agrees_with_p(rows):
    rows = rows.dropna(subset=["p_adjusted", "difference_low"])
    rows = rows[abs(rows["p_adjusted"] - 0.05) > 0.002]  # a profile's end is found that closely
    for kind, null in (("difference", 0), ("ratio", 1))[: 1 + ("ratio" in rows)]:
        own = rows.dropna(subset=f"{kind}_low")
        low, value, high = (own[kind + end] for end in ("_low", "", "_high"))
        assert ((low <= value) & (value <= high)).all()
        assert (((low > null) | (high < null)) == (own["p_adjusted"] < 0.05)).all()


def assert_lead_quotes_the_table(fit):
    rows, lead = fit.contrasts, words(fit).partition(" Estimates ")[0]
    assert_agrees_with_p(rows)
    percents = 100 * abs(rows[rows["determined"]][["ratio", "ratio_low", "ratio_high"]] - 1)
    for quoted in re.findall(
        r"([\d.]+)% (?:high|low)er[^(]*\(95% CI ([\d.]+)%[a-z ]+([\d.]+)%", lead
    ):
        gaps = np.sort(percents, axis=1) - np.sort(np.array(quoted, float))
        assert (abs(gaps).max(axis=1) <= 0.51).any()


@pytest.mark.slow
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_every_case(path):
    try:
        table = vh.read(path)
    except vh.InputError as error:
        pytest.skip(f"it needs options: {error}")
    for model in ("logistic", "log-logistic")[: 1 + (table["t"].dtype.kind != "M")]:
        assert_quotable(vh.analyze_many(table, model))
    if 1 < table["series"].nunique() < 10:
        try:
            fit = vh.fit_groups(table, by="series")
        except (vh.InputError, vh.FitError):
            return
        assert_lead_quotes_the_table(fit)


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda path: path.stem)
def test_every_plate(layout):
    (path,) = layout.parents[1].glob(f"[!l]*/{layout.name.partition('.')[0]}.*")
    wells = vh.read(path, layout=layout)
    plate = vh.analyze_plate(wells)
    assert_quotable(plate)
    label = next(name for name in plate.conditions().columns[1:] if name in wells)
    control = {label: plate.conditions()[label].dropna().iloc[0]}
    assert_agrees_with_p(plate.conditions(by=label, control=control))
    if plate.conditions(by=label).query("quantity == 'log_rate'")["n"].gt(0).sum() > 1:
        assert_lead_quotes_the_table(vh.fit_groups(wells, by=label))


def test_the_example_plate(examples):
    wells = vh.read(examples / "simulated_plate.csv", layout=examples / "simulated_layout.csv")
    plate = vh.analyze_plate(wells, control="WT")
    assert_quotable(plate)
    assert_agrees_with_p(plate.conditions())
    assert "Dunnett" in str(plate)
    assert_lead_quotes_the_table(vh.fit_groups(wells, by=["strain", "glucose"], control="WT"))


def test_a_batchs_row_and_files_have_the_series_own_interval(run, tmp_path):
    random, mean = np.random.default_rng(0), logistic(T, 100, 0.3, 18)
    path, out = tmp_path / "in.csv", tmp_path / "out.csv"
    tidy({name: mean + 2 * ar1(random, T.size, 0.8) for name in "ab"}).to_csv(path, index=False)
    alone = run("fit", path, "--series", "a").out
    assert "Widened" in alone
    assert f"({re.search(r'K +.+ ± [0-9.]+ +(.+ to [0-9.]+)', alone)[1]})" in run("fit", path).out
    ends = json.loads(run("fit", path, "--json", "--out", out).out)["results"][0]["intervals"]["K"]
    assert pd.read_csv(out).loc[0, ["K_low", "K_high"]].tolist() == pytest.approx(ends)
    single = json.loads(run("fit", path, "--series", "a", "--json").out)["results"][0]
    assert single["intervals"]["K"] == pytest.approx(ends, rel=1e-5)


def test_widened_intervals_stay_within_what_the_data_allow(data):
    def ends(path, name, series=None, **options):
        table = vh.read(data / path)
        table = table[table["series"] == series] if series else table
        return vh.intervals(vh.fit(table["t"], table["value"], **options), correlated="auto")[name]

    low, high = ends("plates/tables/growthrates_bactgrowth.txt", "K", "T/2/0")
    assert 0.045 < low < 0.0513 < high < 0.06
    assert ends("cases/steep-decay.csv", "b", model="a*exp(b*x)", errors="lognormal")[1] < -0.02
    counts = {"increments": True, "errors": "negbin"}
    low, high = ends("cases/italy-daily.csv", "K", **counts)
    assert 200_000 < low < high < 1e6
    assert ends("cases/italy-daily.csv", "t_inflection", **counts)[0] > pd.Timestamp("2020-03-01")


def test_a_weak_trend_keeps_its_estimates(data):
    trout, doses = (vh.read(data / f"cases/{name}.csv") for name in ("trout-weight", "three-doses"))
    assert "falling" in codes(vh.analyze(trout["t"], trout["value"]))
    assert "gives p = 0.00044" in words(vh.analyze(trout["t"], trout["value"], "d*exp(-x/E)"))
    found = vh.analyze_many(doses, "log-logistic", fixed={"bottom": 0, "top": 100})
    assert found.table["ec50"][0] == pytest.approx(11.6503, 1e-4)
    assert "no clear trend with the dose (p = 0.044" in words(found["A"])


def test_noise_is_said_to_show_no_clear_trend_with_the_slope_that_it_allows():
    y = np.random.default_rng(0).normal(10, 1, T.size)
    slope = re.search(r"no clear trend: a straight line .* slope of (\S+)", words(vh.analyze(T, y)))
    assert float(slope[1]) == pytest.approx(np.polyfit(T, y, 1)[0], abs=0.001)


def test_an_estimate_on_its_bound_says_so(examples):
    census = vh.read(examples / "us_census.csv")
    held = vh.analyze(census["t"], census["value"], bounds={"K": (200, 400)})
    assert "200.0 (at its bound)" in words(held)
    assert "at_bound" in vh.analyze_many(census, bounds={"K": (200, 400)}).table["findings"][0]
    assert "at_bound" not in codes(vh.analyze(census["t"], census["value"], bounds={"K": (9, 400)}))
