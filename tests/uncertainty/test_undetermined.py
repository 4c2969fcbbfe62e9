"""Intervals where the data leave something open, against direct searches by SciPy."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from known import T, logistic
from scipy import optimize, stats

import verhulst as vh
from verhulst.common import terms
from verhulst.fitting.result import estimate_of
from verhulst.reporting.document import quantity_cell
from verhulst.reporting.single.estimates import estimates_table
from verhulst.reporting.voice import Voice


def case(data, name):
    table = pd.read_csv(data / "cases" / f"{name}.csv", encoding="gbk")
    return table.iloc[:, 0].to_numpy(float), table.iloc[:, -1].to_numpy(float)


def printed(fit):
    names = {quantity_cell(name): name for name in (*fit.params, *fit.derived)}
    return {
        names[row[0]]: row[1:3]
        for row in estimates_table(fit, Voice(), 0.95, list(fit.derived)).rows
    }


def unchecked(seed):
    t = np.arange(11.0)
    return t, np.random.default_rng(seed).normal(100 * np.exp(0.3 * t), 15)


def assert_k_has_its_lower_end(t, y):
    fit = vh.fit(t, y)
    low, high = vh.intervals(fit, names="K")["K"]
    s = t - t[0]

    def held(s, r, N0):
        return low / (1 + (low / N0 - 1) * np.exp(-r * s))

    rss = np.sum((y - held(s, *optimize.curve_fit(held, s, y, [0.3, y[0]])[0])) ** 2)
    df = t.size - 3
    assert rss == pytest.approx(fit.rss * (1 + stats.f.ppf(0.95, 1, df) / df), rel=1e-3)
    assert high == math.inf
    estimate, interval = printed(fit)["K"]
    assert estimate.endswith(" (undetermined)")
    low = vh.intervals(fit, names="K", correlated="correlated" in repr(fit))["K"][0]
    assert float(interval.removesuffix(" to ∞").replace(",", "")) == pytest.approx(low, rel=0.05)
    assert printed(fit)["t_inflection"][1].endswith(" to ∞")


@pytest.mark.parametrize("name", ["fast-adoption-gbk", "water-use"])
def test_an_open_k_keeps_its_lower_end(data, name):
    assert_k_has_its_lower_end(*case(data, name))


@pytest.mark.parametrize("seed", range(3))
def test_a_simulated_open_k_keeps_its_lower_end(seed):
    assert_k_has_its_lower_end(*unchecked(seed))


def test_the_doubling_time_of_four_points_is_as_open_as_the_rate(data):
    found = vh.intervals(vh.fit(*case(data, "four-points")))
    assert found["r"] == (-math.inf, math.inf)
    assert found["doubling_time"] == (0, math.inf)


@pytest.mark.parametrize("seed", range(12))
def test_the_doubling_time_follows_the_rate(seed):
    t = np.linspace(0, 76, 4 + seed % 3)
    found = vh.intervals(
        vh.fit(t, np.random.default_rng(seed).normal(logistic(t, 11, 0.06, 33), 0.7))
    )
    low, high = found["r"]
    longest = math.log(2) / low if low > 0 else math.inf
    assert found["doubling_time"] == pytest.approx((math.log(2) / high, longest))


def assert_n0_is_the_exponentials(t, y):
    fit = vh.fit(t, y)
    assert fit.status == "undetermined"
    (N0, _), covariance = optimize.curve_fit(
        lambda s, a, r: a * np.exp(r * s), t - t[0], y, [y[0], 0.1]
    )
    assert fit.derived["N0"] == pytest.approx(N0, rel=1e-3)
    assert 1 <= fit.stderr["N0"] / math.sqrt(covariance[0, 0]) < 2
    low, high = vh.intervals(fit, names="N0")["N0"]
    assert 0.8 * N0 < low < N0 < high < 1.2 * N0
    assert fit.stderr["N_inflection"] == fit.stderr["share_of_limit"] == math.inf


def test_the_first_reading_of_water_use_is_determined(data):
    assert_n0_is_the_exponentials(*case(data, "water-use"))


def test_the_first_reading_of_quickening_growth_is_determined():
    t = np.arange(12.0)
    y = np.random.default_rng(0).normal(500 * np.exp(0.08 * t + 0.001 * t**2), 10)
    assert_n0_is_the_exponentials(t, y)


def assert_only_the_growth_rate_is_known(t, y):
    fit = vh.fit(t, y, "sir", fixed={"susceptible0": 1.4e9})
    rate = optimize.curve_fit(lambda t, a, r: a * np.exp(r * t), t, y, [y[0], 0.4])[0][1]
    assert fit.derived["growth_rate"] == pytest.approx(rate, rel=0.01)
    assert fit.stderr["growth_rate"] < 0.02
    assert fit.stderr["R0"] == fit.stderr["final_size"] == math.inf
    rows = printed(fit)
    assert all(rows[name][0].endswith("(undetermined)") for name in ("R0", "final_size", "peak"))
    assert "±" in rows["growth_rate"][0]
    assert vh.intervals(fit, names="final_size")["final_size"][0] < 1e8


@pytest.mark.slow
def test_the_first_days_of_ncov(data):
    assert_only_the_growth_rate_is_known(*case(data, "ncov-sir"))


@pytest.mark.slow
def test_the_first_days_of_a_simulated_outbreak():
    t = np.arange(14.0)
    y = np.random.default_rng(0).normal(40 * np.exp(0.3 * t + 0.001 * t**2), 15)
    assert_only_the_growth_rate_is_known(t, y)


@pytest.mark.parametrize(("name", "more"), [("sir", {}), ("seir", {"sigma": 0.4, "exposed0": 1})])
def test_the_growth_rate_is_that_of_the_first_cases(name, more):
    p = {"beta": 0.6, "gamma": 0.25, "susceptible0": 1e15, "infected0": 1} | more
    ill = vh.simulate(name, [0, 40, 41], **p)["infected"]
    assert vh.behaviour(name, **p)["growth_rate"] == pytest.approx(
        np.log(ill[2] / ill[1]), rel=1e-4
    )


def assert_the_forecast_stays_with_the_data(t, y):
    fit = vh.fit(t, y, "harvest")
    noise = math.sqrt(fit.rss / fit.df_resid)
    drawn = vh.sample(fit, t, draws=40)
    assert np.sqrt(np.mean((drawn - y) ** 2, axis=1)).max() < 1.6 * noise
    return vh.analyze(t, y, "harvest").forecast()["high"].max()


@pytest.mark.slow
def test_albacore_is_not_forecast_above_its_readings(data):
    assert assert_the_forecast_stays_with_the_data(*case(data, "albacore")) < 50


@pytest.mark.slow
def test_a_simulated_decline_is_not_forecast_above_its_readings():
    t = np.arange(23.0)
    stock = vh.simulate("harvest", t, r=0.4, K=62, H=7.3, N0=70)["N"].to_numpy()
    assert (
        assert_the_forecast_stays_with_the_data(t, np.random.default_rng(1).normal(stock, 6)) < 60
    )


@pytest.mark.parametrize("seed", range(16))
def test_the_word_undetermined_agrees_with_the_interval_and_the_finding(seed):
    random = np.random.default_rng(seed)
    t = np.linspace(1, random.uniform(14, 30), random.integers(5, 14))
    analysis = vh.analyze(t, random.normal(logistic(t, 100, 0.3, 18), 1.5))
    rows = printed(analysis.fit)
    told = "".join(each.message for each in analysis.findings if each.code == "undetermined")
    for name in analysis.fit.params:
        estimate, interval = rows[name]
        low, high = (
            float(end.replace(",", "").replace("∞", "inf")) for end in interval.split(" to ")
        )
        is_open = math.isinf(high - low) or (name == "K" and high > 100 * low)
        named = bool(re.search(rf"\b{terms.phrase(name)}\b", told))
        assert (estimate.endswith(" (undetermined)")) == is_open == named


def test_states_of_different_sizes_have_their_own_noise():
    p = {"alpha": 0.6, "beta": 0.03, "gamma": 0.9, "delta": 2e-5, "prey0": 30_000, "predator0": 4}
    random, sigma = np.random.default_rng(0), {"prey": 3000, "predator": 1}
    truth = vh.simulate("predator-prey", T / 2, **p)
    y = {state: random.normal(truth[state], sd) for state, sd in sigma.items()}
    analysis = vh.analyze(T / 2, y, "predator-prey", start=p)
    told = vh.fit(T / 2, y, "predator-prey", start=p, sigma=sigma)
    for name in p:
        assert analysis.fit.stderr[name] == pytest.approx(told.stderr[name], rel=0.25)
    assert analysis.fit.rss == pytest.approx(np.sum(analysis.fit.residuals**2))
    assert estimate_of(analysis.fit).problem.noise_levels == 2
    for row in analysis.forecast([13]).itertuples():
        assert (row.high - row.value) / sigma[row.state] == pytest.approx(2.1, abs=0.8)


def test_a_sudden_step_is_placed_though_its_rate_is_not():
    y = np.random.default_rng(0).normal(10.0 * (T > 20.5), 0.3)
    y[19] = -0.3
    analysis = vh.analyze(T, y)
    low, high = vh.intervals(analysis.fit, names="t_inflection")["t_inflection"]
    assert 20 <= low < high <= 21
    assert (
        printed(analysis.fit)["r"][0].endswith(" (undetermined)")
        != printed(analysis.fit)["t_inflection"][0]
    )


def test_a_parameter_beside_a_ridge_keeps_its_interval(data):
    fit = vh.fit(*case(data, "leaflength"), "(d+f*exp(-1/x^0.25))/(1+(x/E)^b)")
    assert vh.intervals(fit)["b"] == pytest.approx((0.409, 0.526), abs=0.001)
    assert [name for name, row in printed(fit).items() if "undetermined" in row[0]] == ["f", "E"]
