"""Sums of waves, and the choice of their number. benchmarks/wave_counts.py simulates at length."""

import json

import numpy as np
import pandas as pd
import pytest
from known import ar1, codes, gompertz, logistic, richards, running_total, tidy, waves
from scipy.optimize import curve_fit

import verhulst as vh

DAYS = np.arange(80.0)
ONE, TWO = [900, 0.2, 35], [500, 0.4, 20, 800, 0.3, 55]
THREE = [500, 0.5, 12, 800, 0.4, 40, 400, 0.5, 65]


def noisy(truth, seed=0, sd=8):
    return waves(DAYS, *truth) + np.random.default_rng(seed).normal(0, sd, DAYS.size)


def count(y, t=DAYS, **options):
    return len(vh.fit(t, y, waves="auto", **options).params) // 3


def test_the_sars_reference(data):
    cases = pd.read_csv(data / "epidemics" / "sars_canada_2003.csv").iloc[:, 1:].sum(axis=1)
    expected = [144.1232, 0.161180, 32.4070, 107.8661, 0.229334, 89.6617, 461.108396]
    for asked in (2, "auto"):
        fit = vh.fit(1 + np.arange(cases.size), cases.cumsum(), waves=asked)
        np.testing.assert_allclose([*fit.params.values(), fit.rss], expected, rtol=1e-4)


@pytest.mark.parametrize(
    "truth",
    [
        [600, 0.25, 30, 500, 0.3, 45],
        [60, 0.6, 12, 1500, 0.2, 50],
        [500, 0.4, 20, 900, 0.2, 76],
        [900, 0.08, 38, 300, 0.9, 42],
        [500, -0.4, 20, 800, -0.3, 55],
        [*THREE[:6], 400, 0.8, 55, 300, 0.7, 70],
    ],
    ids=["overlapping", "unequal", "unfinished", "nested", "falling", "four"],
)
def test_no_start_is_as_good_as_scipy_from_the_truth(truth):
    y = noisy(truth, sd=3)
    best, covariance = curve_fit(waves, DAYS, y, truth)
    fit = vh.fit(DAYS, y, waves=len(truth) // 3)
    np.testing.assert_allclose([*fit.params.values()], best, rtol=1e-3)
    sizes = np.arange(len(truth)) % 3 == 0
    assert fit.derived["K"] == pytest.approx(best[sizes].sum(), rel=1e-4)
    assert fit.stderr["K"] == pytest.approx(np.sqrt(sizes @ covariance @ sizes), rel=1e-2)


def test_waves_are_put_in_order_with_their_errors():
    y, backwards = noisy(TWO), [*TWO[3:], *TWO[:3]]
    plain, turned = vh.fit(DAYS, y, waves=2), vh.fit(DAYS, y, waves=2, start=backwards)
    assert turned.params == pytest.approx(plain.params, rel=1e-5)
    np.testing.assert_allclose(turned.covariance, plain.covariance, rtol=1e-3)
    row = vh.fit_many(DAYS + 2000, [y], waves=2, start=backwards + np.tile([0, 0, 2000], 2)).iloc[0]
    assert (row["r2"], row["r2_se"], row["r_squared"]) == pytest.approx(
        (plain.params["r2"], plain.stderr["r2"], plain.r2), rel=1e-4
    )


@pytest.mark.parametrize("given", [{"fixed": {"K2": 520}}, {"bounds": {"r1": (None, 0.31)}}])
def test_a_constraint_stays_with_its_own_wave(given):
    """Each would fit better on the other wave."""
    fit = vh.fit(DAYS, noisy(TWO), waves=2, **given)
    assert fit.params["t_inflection1"] < 35 < fit.params["t_inflection2"]


def test_a_wave_that_has_just_begun_leaves_the_first_determined():
    y = logistic(DAYS, *TWO[:3]) + np.exp(0.2 * (DAYS - 55)) * (1 + 0.01 * (DAYS > 76))
    fit = vh.fit(DAYS, y, waves=2)
    assert fit.stderr["K2"] == fit.stderr["t_inflection2"] == np.inf
    assert fit.stderr["t_inflection1"] < 0.1


def test_counts_per_day_with_dates():
    gains = np.random.default_rng(1).poisson(waves(DAYS, *TWO) - waves(DAYS - 1, *TWO))
    dates = pd.date_range("2020-03-01", periods=DAYS.size)
    fit = vh.fit(dates, gains, waves="auto", increments=True, errors="poisson")
    low, high = vh.intervals(fit, "bootstrap", replicates=200)["t_inflection2"]
    assert low < dates[55] < high < dates[57]
    assert fit.derived["duration2"] == pytest.approx(np.log(81) / 0.3, rel=0.1)


def test_a_baseline_and_a_fixed_value():
    fit = vh.fit(DAYS, waves(DAYS, *TWO) + 70, waves="auto", baseline=True, fixed={"r2": 0.3})
    np.testing.assert_allclose([*fit.params.values()], [*TWO, 70], rtol=1e-6)
    assert fit.derived["upper_asymptote"] == pytest.approx(1370)


@pytest.mark.parametrize("truth", [ONE, TWO, THREE], ids=len)
def test_auto_counts_exact_waves(truth):
    assert count(waves(DAYS, *truth)) == len(truth) // 3


NOISES = {
    "independent": lambda random, mean: mean + random.normal(0, 15, mean.size),
    "correlated": lambda random, mean: mean + 15 * ar1(random, mean.size, 0.9),
    "running total": lambda random, mean: running_total(random, mean, size=5),
}


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISES)
def test_auto_finds_waves_and_invents_none(noise):
    random = np.random.default_rng(2)
    single = logistic(DAYS, *ONE), gompertz(DAYS, 900, 0.12, 25), richards(DAYS, 900, 0.5, 45, 5)
    means = [*single, waves(DAYS, *TWO), waves(DAYS, *THREE)]
    found = np.array([[count(NOISES[noise](random, each)) for each in means] for _ in range(30)])
    assert np.mean(found > [1, 1, 1, 2, 3]) < 0.05
    assert np.mean(found[:, 3:] == [2, 3]) >= 0.9


def test_auto_takes_logged_and_censored_values():
    logs = np.log10(waves(DAYS, 1e5, 0.6, 18, 1e8, 0.5, 60)) + 0.005 * noisy([0, 1, 0])
    assert count(logs, log_values=10) == 2
    y = noisy(TWO)
    assert count(np.maximum(y, 100), censored=-1 * (y < 100)) == 2


def test_zeros_have_no_growth():
    assert vh.analyze(DAYS, 0 * DAYS, waves=2).fit.status == "no_growth"


def test_a_jump_in_the_record_is_no_wave():
    assert count(noisy(ONE) + 150 * (DAYS > 60)) == 1


def test_a_batch_has_columns_for_the_most_waves_that_it_found():
    Y = [noisy(ONE), noisy(TWO), np.full(DAYS.size, np.nan)]
    table = vh.fit_many(DAYS, Y, waves="auto")
    assert table["waves"].tolist() == [1, 2, 0]
    assert table["status"].tolist() == ["ok", "ok", "too_few_points"]
    assert table["K2"].isna().tolist() == [True, False, True]
    assert "K3" not in table
    assert table["K"][:2].tolist() == pytest.approx([900, 1300], rel=0.01)


def test_many_analyses_have_the_same_columns():
    table = vh.analyze_many(tidy({"a": noisy(ONE), "b": noisy(TWO)}, DAYS), waves="auto").table
    fits = vh.fit_many(DAYS, [noisy(ONE), noisy(TWO)], waves="auto").drop(columns="series")
    pd.testing.assert_frame_equal(table[fits.columns], fits, check_dtype=False)


def test_findings_lead_to_the_right_number_of_waves():
    def told(truth, **options):
        return {f.code: f.message for f in vh.analyze(DAYS, noisy(truth), **options).findings}

    assert 'waves="auto"' in told(TWO)["several_waves"]
    assert not told(TWO, waves=2, ceiling=2000)
    assert 'waves="auto"' in told(THREE, waves=2)["poor_shape"]
    assert "too_many_waves" in codes(vh.analyze(DAYS, noisy(ONE), waves=2))


def test_waves_can_be_compared_and_simulated_by_name():
    table = vh.compare(DAYS, noisy(TWO), ["1-wave-logistic"], waves="auto")
    assert table["model"].tolist() == ["2-wave-logistic", "1-wave-logistic"]
    fit = vh.fit(DAYS, noisy(TWO), waves=2)
    np.testing.assert_allclose(vh.simulate(fit.model, DAYS, **fit.params)["N"], fit.fitted)


def test_figures_have_each_wave_and_its_straight_line():
    fit = vh.fit(DAYS, waves(DAYS, *TWO), waves=2)
    drawn = {line.get_label(): line.get_xydata().T for line in vh.plot.fit(fit).lines}
    t, level = drawn["wave 2"]
    np.testing.assert_allclose(level, logistic(t, *TWO[3:]), rtol=1e-5)
    t, log_odds = vh.plot.straight_line(fit).lines[2].get_xydata().T
    np.testing.assert_allclose(log_odds, 0.3 * (t - 55), atol=1e-5)


def test_the_command_reports_each_wave(run, tmp_path):
    path = tmp_path / "total.csv"
    pd.DataFrame({"day": DAYS, "total": noisy(TWO, sd=1)}).to_csv(path, index=False)
    told = " ".join(run("fit", path, "--waves", "auto", "--report", tmp_path / "r.md").out.split())
    assert "2 distinct waves" in told
    assert "is fastest at t = 55.0" in told
    assert "Fisher–Pry" in (tmp_path / "r.md").read_text(encoding="utf-8")
    result = json.loads(run("fit", path, "--waves", "2", "--json").out)["results"][0]
    assert result["derived"]["K"] == pytest.approx(1300, rel=0.01)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (9, {"waves": 3}, "Too many waves"),
        (3, {"waves": "auto"}, "Too few points"),
        (80, {"waves": 6}, "from 1 to 5"),
        (80, {"waves": 2, "model": "gompertz"}, "cannot have waves"),
        (80, {"waves": "auto", "fixed": {"K": 1300}}, "K follows from"),
    ],
)
def test_misuse_is_named(rows, options, message):
    with pytest.raises(vh.InputError, match=message):
        vh.fit(DAYS[:rows], noisy(TWO)[:rows], **options)
