"""Bounds, logarithms and catches through the analysis, the figures and the command."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from known import T, baranyi, codes, logistic, tidy
from numpy.testing import assert_allclose

import verhulst as vh

YEARS = np.arange(1990.0, 2015)
CATCH = np.interp(YEARS, [1990, 1997, 2001, 2004, 2014], [30, 170, 120, 40, 70])
COUNTS = {"K": 3e9, "r": 0.7, "N0": 1e3, "lag": 5}


@pytest.fixture(autouse=True)
def _closed():
    yield
    plt.close("all")


def noise(sd, size=T.size):
    return np.random.default_rng(0).normal(0, sd, size)


def written(path, **columns):
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def result(run, *arguments):
    outcome = run("fit", *arguments, "--json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)["results"][0]


def index(catch=CATCH, sd=0.1):
    stock = vh.simulate("schaefer", YEARS[: len(catch)], r=0.4, K=1000, q=0.02, catch=catch)
    return stock["index"].to_numpy() * np.exp(noise(sd, len(catch)))


def test_a_bound_is_never_an_outlier_but_a_reading_among_bounds_can_be():
    y, sides = logistic(T, 100, 0.4, 18) + noise(1), np.zeros(T.size)
    y[:8], sides[:8], y[3], y[30] = 4, -1, 500, 140
    analysis = vh.analyze(T, y, censored=sides, drop_outliers=True)
    (told,) = [each.message for each in analysis.findings if each.code == "outlier"]
    assert "1 outlier, as asked: 140 at t = 31" in told
    assert analysis.limit.low < 100 < analysis.limit.high < 130
    y[30], sides[30] = 20, -1
    assert "outlier" not in codes(vh.analyze(T, y, censored=sides))


def test_a_saturated_series_has_no_determined_limit():
    y = logistic(T, 100, 0.4, 18) + noise(1)
    analysis = vh.analyze(T, np.minimum(y, 90), censored=1 * (y > 90))
    assert (analysis.limit.verdict, "saturated" in codes(analysis)) == ("open", True)
    lines = {line.get_label(): line for line in vh.plot.fit(analysis).lines}
    assert lines["above this value"].get_xdata().tolist() == T[y > 90].tolist()
    assert lines["observations"].get_xdata().tolist() == T[y < 90].tolist()


def test_the_command_fits_bounds_only_when_asked_and_says_how(run, tmp_path):
    y = logistic(T, 100, 0.4, 18) * np.exp(noise(0.03))
    cells = np.where(np.isin(T, [1, 2, 9]), "<5", y.astype(str))
    path = written(tmp_path / "od.csv", time=T, od=cells)
    halved = run("fit", path, "--errors", "lognormal")
    assert "--censored" in halved.err
    assert "- outlier" not in halved.out
    found = result(run, path, "--errors", "lognormal", "--censored")
    assert_allclose(list(found["params"].values()), [100, 0.4, 18], rtol=0.02)
    assert found["derived"]["sigma"] == pytest.approx(0.025, abs=0.005)
    assert run("read", path).out.splitlines()[:2] == ["series,t,value,halved", "od,1.0,2.5,True"]
    assert result(run, path, "--errors", "lognormal", "--censored", "--fit-only")["params"] == (
        pytest.approx(found["params"])
    )


def test_a_table_that_was_read_with_bounds_is_never_fitted_as_exact():
    y = logistic(T, 1.5, 0.4, 18) + noise(0.01)
    cells = np.where(y > 1.2, ">1.2", y.astype(str))
    table = vh.read({"time": T, "A1": cells, "A2": y / 2}, censored=True)
    due = vh.fit(T, np.minimum(y, 1.2), censored=1 * (y > 1.2)).params["K"]
    plate, bare = vh.analyze_plate(table, blank="none"), table.copy()
    bare.attrs = {}  # as after a merge
    for found in (vh.fit_many(bare), vh.analyze_many(table).table, plate.table):
        assert found["K"][0] == pytest.approx(due)
        assert found["sigma"][0] == pytest.approx(0.008, abs=0.003)
        assert "censored" not in found


def test_logarithms_are_forecast_and_timed_as_logarithms(tmp_path):
    y = np.log10(baranyi(T, **COUNTS)) + noise(0.1)
    analysis = vh.analyze(T, y, "baranyi", log_values=10, until=50, ceiling=10)
    last = analysis.forecast().iloc[-1]
    assert 9 < last["low"] < np.log10(3e9) < last["high"] < 10.5
    assert analysis.limit.low < 3e9 < analysis.limit.high <= 1e10
    arrival = analysis.time_to(7)
    assert arrival.low < 1 + 5 + np.log(1e4) / 0.7 < arrival.high < arrival.low + 1
    assert_allclose(vh.plot.fit(analysis).lines[-1].get_ydata(), y)
    assert analysis.comparison["model"][0] == "baranyi"
    vh.report(analysis, tmp_path / "r.md", unit="log CFU/g", time_unit="hour")
    text = (tmp_path / "r.md").read_text()
    assert "| maximum level | 9.4" in text
    assert "log10 CFU/g per hour" in text
    for table in (vh.analyze_many, vh.analyze_plate):
        row = table(tidy({"A1": y}), "baranyi", log_values=10).table.iloc[0]
        assert_allclose(
            [row["lag"], row["rss"]], [analysis.fit.params["lag"], analysis.fit.rss], rtol=1e-5
        )


def test_logarithms_that_still_climb_have_an_open_limit():
    y = np.log10(baranyi(T[:18], **COUNTS)) + noise(0.2, 18)
    assert vh.analyze(T[:18], y, "baranyi", log_values=10).limit.verdict == "open"


def test_a_fall_on_logs_has_a_d_value_and_a_time_to_a_level():
    analysis = vh.analyze(T, 7 - T / 5 + noise(0.1), "exponential", log_values=10)
    row = next(line for line in str(analysis).splitlines() if "D-value" in line)
    assert float(row.split(")")[1].split()[0]) == pytest.approx(5, abs=0.1)
    assert analysis.time_to(-3).value == pytest.approx(50, abs=1)
    assert analysis.forecast([50])["low"][0] == pytest.approx(-3.2, abs=0.2)


def test_waves_are_counted_through_bounds_and_on_logarithms():
    y = np.log10(logistic(T, 1e3, 0.9, 9) + logistic(T, 1e5, 0.8, 30)) + noise(0.02)
    analysis = vh.analyze(T, np.maximum(y, 1), waves="auto", log_values=10, censored=-1 * (y < 1))
    assert_allclose([analysis.fit.params[name] for name in ("K1", "K2")], [1e3, 1e5], rtol=0.05)
    assert len(vh.plot.overview(analysis)) == 4


def test_the_command_points_out_logarithms_and_halves_their_bounds_rightly(run, tmp_path):
    y = np.log10(baranyi(T, **COUNTS)).round(3)
    path = written(tmp_path / "a.csv", hour=T, logCFU=np.where(y < 3.1, "<3.3", y.astype(str)))
    (told,) = [each for each in result(run, path)["findings"] if each["code"] == "logged_values"]
    assert "--log-values 10" in told["message"]
    assert "--log-values 10" in run("fit", path, "--fit-only").err
    found = result(run, path, "--log-values", 10, "--model", "baranyi")
    assert found["params"]["N0"] == pytest.approx(10**3.3 / 2, rel=0.1)
    assert "logged_values" not in [each["code"] for each in found["findings"]]


def test_a_stock_is_projected_under_the_catch_that_is_chosen():
    analysis = vh.analyze(YEARS, index(), "schaefer", catch=CATCH, future_catch=130, until=2040)
    table, planned = analysis.forecast(), np.append(CATCH, [130] * 26)
    own = vh.simulate("schaefer", range(51), **analysis.fit.params, catch=planned)[25:]
    assert_allclose(table[["biomass", "value"]], own[["B", "index"]], atol=1e-9)
    assert table["chance_collapsed"].iloc[[0, -1]].tolist() == [0, 1]
    assert analysis.limit is None
    assert len(vh.plot.overview(analysis)) == 4


@pytest.mark.slow
def test_the_band_of_a_projection_holds_the_true_stock_as_often_as_it_says():
    planned, held = np.append(CATCH, [90] * 10), []
    true = vh.simulate("schaefer", range(35), r=0.4, K=1000, catch=planned)["B"].iloc[-1]
    for errors in np.random.default_rng(1).normal(0, 0.1, (150, YEARS.size)):
        y = index(sd=0) * np.exp(errors)
        last = vh.analyze(YEARS, y, "schaefer", catch=CATCH, future_catch=90).forecast().iloc[-1]
        held.append(last["biomass_low"] < true < last["biomass_high"])
    assert 0.9 < np.mean(held) < 0.99


def test_a_one_way_trip_is_flagged_as_undetermined_and_a_recovery_is_not():
    rising = np.linspace(30, 130, 14)
    trip = vh.analyze(YEARS[:14], index(rising, 0.15), "schaefer", catch=rising)
    assert {"one_way_trip", "undetermined"} <= set(codes(trip))
    assert not vh.analyze(YEARS, index(), "schaefer", catch=CATCH).findings


def test_the_command_finds_the_catch_and_keeps_years_without_an_index(run, tmp_path):
    y = np.where(YEARS < 1994, np.nan, index())
    path = written(tmp_path / "cod.csv", year=YEARS, landings=CATCH, cpue=y)
    due = vh.fit(YEARS, y, "schaefer", catch=CATCH)
    found = result(run, path, "--model", "schaefer", "--future-catch", 90, "--future-catch", 50)
    assert found["params"] == pytest.approx(due.params)
    assert [row["catch"] for row in found["forecast"]] == [90] + [50] * 9
    plain = result(run, path, "--model", "schaefer", "--catch", "landings", "--errors", "normal")
    assert plain["rss"] == pytest.approx(
        vh.fit(YEARS, y, "schaefer", catch=CATCH, errors="normal").rss
    )
    assert (
        "--model schaefer"
        in run("fit", path, "--model", "harvest", "--value", "cpue", "--fit-only").err
    )
    assert "--model schaefer" in run("fit", path, "--catch", "landings").err
    assert "Schaefer" in run("compare", path, "--model", "schaefer").out
    assert vh.compare(YEARS, y, catch=CATCH)["model"].tolist() == ["schaefer", "exponential"]
