"""A formula through each verb, beside the built-in curve or the function that it spells out."""

import json
import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from known import CENSUS, YEARS
from scipy.optimize import curve_fit

import verhulst as vh

LOGISTIC = "K/(1 + exp(-r*(t - c)))"
SATURATION = "a*(1 - exp(-b*t))"
T = np.arange(1.0, 31)


def logistic(t, K=400, r=0.35, c=14):
    return K / (1 + np.exp(-r * (t - c)))


def counts(seed=0, mean=None):
    mean = logistic(T) if mean is None else mean
    return np.random.default_rng(seed).negative_binomial(40, 40 / (40 + mean)) + 1.0


def numbers(fit):
    return [*fit.params.values(), *(fit.stderr[name] for name in fit.params), fit.rss]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"errors": "lognormal"},
        {"errors": "poisson"},
        {"errors": "negbin", "increments": True},
        {"robust": True},
        {"baseline": True},
        {"sigma": T},
        {"fixed": {"K": 380}},
        {"bounds": {"r": (0.5, 2)}},
        {"start": {"r": -5}},
        {"censored": -1 * (T < 4)},
    ],
    ids=lambda options: "-".join(options),
)
def test_it_agrees_with_the_built_in_curve(options):
    y = counts(mean=logistic(T) - logistic(T - 1) if "increments" in options else None)
    ours, built_in = vh.fit(T, y, LOGISTIC, **options), vh.fit(T, y, **options)
    assert numbers(ours) == pytest.approx(numbers(built_in), rel=1e-4)


@pytest.mark.parametrize("form", [LOGISTIC, "K/(1 + A*exp(-r*t))", "K/(1 + exp(b - r*t))"])
def test_time_is_the_users_own(form):
    fit = vh.fit(YEARS, CENSUS, form)
    assert [fit.params["K"], fit.params["r"]] == pytest.approx([187.5799, 0.03184913], rel=1e-6)
    assert fit.predict(1930) == pytest.approx(120.5579, abs=1e-4)
    assert eval(form, fit.params | {"t": 1930, "exp": np.exp}) == pytest.approx(120.5579, abs=1e-4)


def test_an_exponential_in_calendar_years_is_right_or_refused():
    years = np.arange(2000.0, 2021)
    assert vh.fit(years, np.exp(0.1 * (years - 2000)), "a*exp(b*t)").params["b"] == pytest.approx(
        0.1
    )
    for rate in (0.3, -0.3):
        with pytest.raises(vh.FitError, match=r"try \(t - 2000\)"):
            vh.fit(years, np.exp(rate * (years - 2000)), "a*exp(b*t)")


def test_a_sum_of_two_waves_needs_no_start():
    y = logistic(T, 300, 1, 8) + logistic(T, 200, 0.8, 22) + np.sin(7 * T)
    fit = vh.fit(T, y, "K1/(1 + exp(-r1*(t - c1))) + K2/(1 + exp(-r2*(t - c2)))")
    assert fit.rss == pytest.approx(vh.fit(T, y, waves=2).rss)
    assert min(fit.params.values()) > 0


def test_dates_count_from_the_first():
    dates = pd.date_range("2024-03-01", periods=T.size)
    assert vh.fit(dates, logistic(T), LOGISTIC).params["c"] == pytest.approx(13)


@pytest.mark.parametrize(("value", "time"), [(1e9, 1e-6), (1e-9, 1e6), (-1, 1), (1, -1)])
def test_the_search_needs_no_particular_units(value, time):
    expected = np.multiply(numbers(vh.fit(T, counts(), LOGISTIC))[:3], [value, 1 / time, time])
    fit = vh.fit(T * time, counts() * value, LOGISTIC)
    assert numbers(fit)[:3] == pytest.approx(expected, rel=1e-6, abs=0)
    assert fit.status == "ok"


def test_a_line_through_noise_has_its_standard_errors():
    y = np.random.default_rng(1).normal(5, 1, T.size)
    (slope, level), covariance = np.polyfit(T, y, 1, cov=True)
    expected = [level, slope, *np.sqrt(covariance.diagonal())[::-1]]
    assert numbers(vh.fit(T, y, "a + b*t"))[:4] == pytest.approx(expected)
    table = vh.fit_many(T, [y], "a + b*t")
    assert table.loc[0, ["a", "b", "a_se", "b_se"]].tolist() == pytest.approx(expected)


def test_parameters_that_only_act_together_are_undetermined():
    fit = vh.fit(T, counts(), "a*b*t + c")
    assert (fit.status, fit.stderr["a"], fit.stderr["b"]) == ("undetermined", np.inf, np.inf)


@pytest.mark.parametrize(
    ("t", "formula", "said"),
    [
        (T - 1, "a*log(b*t)", "no finite value at t = 0"),
        (T + 1e5, "exp(t)*a", r"far from zero, so try \(t - 100001\)"),
        (T, "sqrt(1e-6 - (a - 12345)^2)*t", "found no starting value for a. Give .* start="),
    ],
)
def test_a_failure_says_why(t, formula, said):
    with pytest.raises(vh.FitError, match=said):
        vh.fit(t, counts(), formula)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("baseline", {"baseline": True}),
        ("size", {"errors": "negbin"}),
        ("sigma", {"censored": -1 * (T < 4)}),
    ],
)
def test_a_name_that_an_option_needs_is_refused_only_then(name, options):
    assert name in vh.fit(T, counts(), f"{name}*t^b").params
    with pytest.raises(vh.InputError, match=f"its own {name}"):
        vh.fit(T, counts(), f"{name}*t^b", **options)


def test_a_second_rate_is_not_taken_for_r_squared():
    table = vh.fit_many(T, [2 * np.exp(0.1 * T)], "r1*exp(r2*t)")
    assert table.loc[0, ["r2", "r_squared"]].tolist() == pytest.approx([0.1, 1])


def test_findings_do_not_take_it_for_a_growth_curve():
    y = 5 + 20 * np.exp(-0.1 * T) * np.cos(0.8 * T) + np.random.default_rng(0).normal(0, 1, T.size)
    analysis = vh.analyze(T, y, "c + A*exp(-g*t)*cos(w*t + phi)")
    assert analysis.fit.params["w"] == pytest.approx(0.8, abs=0.02)
    assert analysis.findings == []
    said = {each.code: each.message for each in vh.analyze(T, counts(), "a*t^2").findings}
    assert "start" not in said["poor_shape"]  # it is linear in a, so no start could do better
    said = {each.code: each.message for each in vh.analyze(T, y, "c + A*cos(w*t + phi)").findings}
    assert "try start=" in said["poor_shape"]


def test_noise_has_no_limit():
    y = np.random.default_rng(1).normal(5, 1, T.size)
    assert vh.analyze(T, y, SATURATION).limit.verdict == "none"


def test_a_batch_gives_each_series_own_fit():
    Y = [counts(seed) for seed in range(5)]
    table = vh.fit_many(T, Y, LOGISTIC)
    columns = ["K", "r", "c", "K_se", "r_se", "c_se", "rss"]
    np.testing.assert_allclose(table[columns], [numbers(vh.fit(T, y, LOGISTIC)) for y in Y], 1e-9)


@pytest.mark.slow
def test_batches_go_to_other_processes():
    tidy = pd.concat(pd.DataFrame({"series": k, "t": T, "value": counts(k)}) for k in range(3))
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        estimates = vh.fit_many(tidy, LOGISTIC, executor=pool)
        analyses = vh.analyze_many(tidy, LOGISTIC, executor=pool).table
    expected = vh.fit_many(tidy)["K"]
    np.testing.assert_allclose([estimates["K"], analyses["K"]], [expected] * 2, rtol=1e-5)


def test_a_fit_survives_pickling():
    fit = vh.fit(T, counts(), LOGISTIC)
    assert pickle.loads(pickle.dumps(fit)).predict(40) == fit.predict(40)


def test_intervals_and_comparison():
    ours, built_in = vh.fit(T, counts(), LOGISTIC), vh.fit(T, counts())
    found, expected = (vh.intervals(fit, method="profile") for fit in (ours, built_in))
    for name, usual in (("K", "K"), ("r", "r"), ("c", "t_inflection")):
        assert found[name] == pytest.approx(expected[usual], rel=1e-4)
    table = vh.compare(T, counts(), [LOGISTIC, "logistic", SATURATION]).set_index("model")
    assert table["aicc"][LOGISTIC] == pytest.approx(table["aicc"]["logistic"])
    assert table.index[-1] == SATURATION


def test_the_command(run, tmp_path):
    y = 200 * -np.expm1(-0.2 * T) + np.random.default_rng(0).normal(0, 3, T.size)
    path, page = tmp_path / "uptake.csv", tmp_path / "uptake.html"
    pd.DataFrame({"day": T, "uptake": y}).to_csv(path, index=False)
    expected = curve_fit(lambda t, a, b: a * -np.expm1(-b * t), T, y, [200, 0.2])[0]
    outcome = run("fit", path, "--model", SATURATION, "--start", "a=1", "--json", "--report", page)
    record = json.loads(outcome.out)["results"][0]
    assert record["model"] == SATURATION
    assert [*record["params"].values()] == pytest.approx(expected, rel=1e-6)
    assert '<mi mathvariant="normal">exp</mi>' in page.read_text(encoding="utf-8")
    assert "a*min(t, b)" in run("compare", path, "--model", "a*min(t, b),logistic").out
    refused = run("fit", path, "--model", "a*(1 - exp(-b t))")
    assert (refused.status, "write b*t" in refused.err) == (2, True)
