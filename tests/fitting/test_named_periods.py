"""Amounts whose times name their periods, and totals that begin where the data do."""

import json

import numpy as np
import pandas as pd
import pytest
from known import logistic

import verhulst as vh

PEAK = pd.Timestamp("2020-05-16 12:00")


def amounts(frequency, count):
    """Exact amounts of a logistic over the true calendar, by period."""
    periods = pd.period_range(end=PEAK.to_period(frequency) + count // 2, periods=count)
    edges = pd.period_range(periods[0], periods=count + 1).to_timestamp()
    years = np.asarray((edges - PEAK) / pd.Timedelta(days=365.25))
    return periods, np.diff(logistic(years, 1000, 10 / np.ptp(years), 0))


@pytest.mark.parametrize("frequency", ["M", "Q", "Y"])
def test_a_peak_falls_in_its_own_period_by_every_route(frequency, run, tmp_path):
    from dask import dataframe

    periods, y = amounts(frequency, 13)
    path = tmp_path / "sales.csv"
    pd.DataFrame({"period": periods.astype(str), "sales": y}).to_csv(path, index=False)
    table = vh.read(path)
    pair = pd.concat([table, table.assign(series="again")])
    fit = vh.fit(table["t"], table["value"], increments=True)
    assert fit.predict(table["t"])[1:] == pytest.approx(y[1:], rel=5e-3)
    printed = json.loads(run("fit", path, "--increments", "--json").out)["results"][0]["params"]
    found = [
        fit.params["t_inflection"],
        printed["t_inflection"],
        *vh.fit_many(pair, increments=True)["t_inflection"],
        *vh.fit_many(dataframe.from_pandas(pair, npartitions=2), increments=True)["t_inflection"],
        *vh.analyze_many(pair, increments=True).table["t_inflection"],
        *vh.fit_groups(pair, by="series", increments=True).table["t_inflection"],
    ]
    if frequency == "Y":
        assert found == pytest.approx([2020.373] * len(found), abs=0.005)
    else:
        assert max(abs(pd.Timestamp(each) - PEAK) for each in found) < pd.Timedelta(hours=12)
    ahead = vh.analyze(table["t"], table["value"], increments=True).forecast()["t"][0]
    assert ahead == (2027 if frequency == "Y" else (periods[-1] + 1).to_timestamp())


def test_times_can_be_said_to_end_their_periods():
    years, y = np.arange(2014, 2027), amounts("Y", 13)[1]

    def peak(t, **options):
        return vh.fit(t, y, increments=True, **options).params["t_inflection"]

    assert peak(years, period_ends=False) == pytest.approx(peak(pd.Series(years)))
    assert peak(pd.Series(years), period_ends=True) == pytest.approx(peak(years))
    assert peak(years) == pytest.approx(peak(years, period_ends=False) - 1)


def test_the_gains_of_a_total_peak_when_the_total_is_steepest(run, tmp_path):
    years, path = np.arange(2000, 2021), tmp_path / "total.csv"
    pd.DataFrame({"year": years, "total": logistic(years, 900, 0.5, 2010)}).to_csv(
        path, index=False
    )
    (result,) = json.loads(run("fit", path, "--differences", "--json").out)["results"]
    assert result["params"]["t_inflection"] == pytest.approx(2010)


def test_a_total_counts_nothing_before_the_data():
    t = np.arange(18, 61)
    y = np.random.default_rng(0).poisson(np.diff(logistic(np.arange(17, 61), 1e5, 0.25, 20)))
    analysis = vh.analyze(t, y, increments=True)
    assert analysis.limit.median == pytest.approx(y.sum(), rel=0.01)
    assert analysis.fit.params["K"] == pytest.approx(1e5, rel=0.03)
    text = " ".join(str(analysis).split())
    assert "total from t = 18 on" in text
    assert "before the data begin" in text
    assert not {"plateau_missed", "extrapolation"} & {each.code for each in analysis.findings}


def test_amounts_that_begin_mid_rise_lie_on_the_straight_line():
    t, totals = np.arange(18, 36), logistic(np.arange(17, 36), 1e5, 0.25, 20)
    axes = vh.plot.straight_line(vh.fit(t, np.diff(totals), increments=True))
    assert [line.get_label() for line in axes.lines] == ["observations", "logistic fit"]
    for line in axes.lines:
        assert line.get_ydata() == pytest.approx(0.25 * (np.arange(17, 36) - 20), abs=1e-4)


def test_an_extrapolated_limit_of_amounts_is_set_against_their_total():
    t, totals = np.arange(12, 20), logistic(np.arange(11, 20), 1e5, 0.25, 20)
    y = np.diff(totals) + np.resize([5, -5], t.size)
    findings = {each.code: each.message for each in vh.analyze(t, y, increments=True).findings}
    assert f"K is {1e5 / totals[-1]:.1f} times the total so far" in findings["extrapolation"]
