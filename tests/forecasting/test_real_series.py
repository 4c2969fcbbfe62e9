"""Public series on which a forecast was once wrong, and the scores on all of them."""

import numpy as np
import pandas as pd
import pytest

import verhulst as vh
from training import calibrate, corpus, scoring
from verhulst.forecasting.calibration import shipped_calibration


@pytest.fixture
def analysed(data):
    def analyse(name, *model, rows=None, **options):
        table = vh.read(data / f"cases/{name}.csv").iloc[:rows]
        return vh.analyze(table["t"], table["value"], *model, **options)

    return analyse


def test_an_epidemic_that_went_on_is_inside_the_interval(analysed):
    analysis = analysed("covid-end-date")
    arrival = analysis.time_to(8000)
    assert abs(arrival.value - pd.Timestamp("2020-04-01")) < pd.Timedelta(days=2)
    assert arrival.low < pd.Timestamp("2020-04-01")
    later = analysis.forecast(["2020-04-30"]).iloc[0]
    assert later["low"] < 25_045 < later["high"]


def test_a_known_limit_has_its_median_inside_and_is_not_passed(analysed):
    table = analysed("known-ceiling", fixed={"K": 3000}).forecast(np.arange(13, 20))
    assert ((table["low"] < table["value"]) & (table["value"] < table["high"])).all()
    assert table["high"].max() <= 3000


def test_a_films_total_from_nine_weeks(analysed):
    limit = analysed("film-sales", "bass", rows=9, increments=True).limit
    assert limit.median == pytest.approx(35.45, rel=0.1)


@pytest.mark.parametrize("sex", ["F", "M"])
def test_fish_in_any_order(data, sex):
    fish = pd.read_csv(data / "cases/croaker.csv").query("sex == @sex")
    orders = [fish, *(fish.sample(frac=1, random_state=seed) for seed in range(3))]
    assert len({repr(vh.analyze(each["age"], each["tl"], until=12)) for each in orders}) == 1


def test_absent_weekends_do_not_triple_the_forecast(analysed):
    whole, gappy = (
        analysed(name, increments=True).forecast(["2020-06-16", "2020-06-17"])["value"].mean()
        for name in ("italy-daily", "italy-no-weekend-rows")
    )
    assert gappy == pytest.approx(whole, rel=0.25)
    assert gappy < 300


def test_empty_weekends_are_unknown_not_zero(analysed, data):
    limit = analysed("italy-blank-weekends", increments=True).limit
    assert limit.median == pytest.approx(237_000, rel=0.03)
    table = vh.read(data / "cases/italy-blank-weekends.csv")
    assert len(table) == 82
    assert vh.analyze_many(table, increments=True).table["limit_median"][0] == limit.median


def test_counts_with_revisions_are_never_forecast_below_zero(analysed):
    assert analysed("spain-daily", increments=True).forecast()["low"].min() >= 0


def judged(cases, pooled=False):
    table = shipped_calibration()
    return scoring.by_source(((e.case, e.answer(table)) for e in calibrate.trials(cases)), pooled)


@pytest.mark.slow
def test_the_scores_on_whole_series(data):
    table = judged(corpus.whole_series(data / "series"))
    overall = table.loc["all"]
    assert table["near_95"].min() >= 0.85
    for figure, least in {
        "near_95": 0.93,
        "far_95": 0.9,
        "limit_95": 0.93,
        "whole_determined": 0.85,
    }.items():
        assert overall[figure] >= least, figure
    most = {
        "near_score": 1.05,
        "far_score": 4.2,
        "error": 0.108,
        "limit_score": 2.25,
        "sure_and_wrong": 0.01,
    }
    for figure, highest in most.items():
        assert overall[figure] <= highest, figure
    for stretch in ("near", "far", "limit"):
        assert [overall[f"{stretch}_50"], overall[f"{stretch}_80"]] == pytest.approx(
            [0.5, 0.8], abs=0.05
        )


@pytest.mark.slow
def test_the_coverage_on_series_that_levelled_off(data):
    table = judged(corpus.levelled_series(data / "hindsight.json"), pooled=True)
    assert table.loc["all", ["limit_95", "near_95"]].min() >= 0.92
    assert table[["limit_95", "near_95"]].min().min() >= 0.85
    assert table.loc["all", "sure_and_wrong"] <= 0.02
    assert table.loc["all", "whole_determined"] >= 0.85
