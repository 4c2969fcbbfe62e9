import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import verhulst as vh
from verhulst.fitting.result import estimate_of

CYCLE = {"alpha": 0.6, "beta": 0.03, "gamma": 0.9, "delta": 0.02, "prey0": 30, "predator0": 4}
RIVALS = {"r1": 1, "r2": 0.7, "K1": 100, "K2": 80, "a12": 0.6, "a21": 0.5, "x0": 2, "y0": 5}
TOWN = {"beta": 0.6, "gamma": 0.25, "susceptible0": 50_000, "infected0": 10}


def course(name, until, **p):
    return vh.simulate(name, np.linspace(0, until, 61), **p)


@pytest.mark.parametrize(
    ("errors", "expected", "rss"),
    [
        ("normal", [0.48121, 0.024832, 0.92600, 0.027533, 34.914, 3.8620], 594.7446),
        ("lognormal", [0.54016, 0.027166, 0.79638, 0.023694, 34.602, 5.8445], 2.018661),
    ],
)
def test_lynx_and_hare(data, errors, expected, rss):
    path = data / "population" / "hudson_bay_lynx_hare.csv"
    pelts = pd.read_csv(path, comment="#", skipinitialspace=True)
    y = {"prey": pelts.Hare, "predator": pelts.Lynx}
    fit = vh.fit(pelts.Year, y, model="predator-prey", errors=errors)
    assert_allclose(list(fit.params.values()), expected, rtol=1e-4)
    assert fit.rss == pytest.approx(rss, rel=1e-6)


def test_the_boarding_school(data):
    school = pd.read_csv(data / "epidemics" / "influenza_boarding_school_1978.csv")
    fit = vh.fit(
        school.date, school.in_bed, model="sir", fixed={"susceptible0": 762, "infected0": 1}
    )
    assert_allclose([fit.params["beta"], fit.params["gamma"]], [1.96853, 0.471935], rtol=1e-5)
    assert fit.rss == pytest.approx(4562.010, rel=1e-6)
    assert fit.derived["peak_time"].floor("D") == pd.Timestamp("1978-01-27")
    assert fit.predict(fit.derived["peak_time"]) == pytest.approx(fit.derived["peak"])


def test_gauses_mixed_culture(data):
    table = pd.read_csv(data / "population" / "gause_paramecium_counts_mono_mixed.csv")
    mixed = table[table.Treatment.str.startswith("Mix")]
    counts = mixed.pivot(index="Time", columns="Species", values="Individuals")
    fit = vh.fit(counts.index, counts.set_axis(["x", "y"], axis=1), model="competition")
    assert fit.status == "ok"
    assert fit.r2 > 0.97
    x, y = fit.predict([8, 25]).to_numpy().T
    assert x[1] == pytest.approx(340, abs=20)
    assert y[1] < y[0] / 2


@pytest.mark.parametrize(
    ("name", "until", "p", "observed"),
    [
        ("harvest", 12, {"r": 1, "K": 100, "H": 20, "N0": 35}, ["N"]),
        ("harvest", 20, {"r": 1, "K": 100, "H": 30, "N0": 120}, ["N"]),
        ("delay", 45, {"r": 1, "K": 100, "tau": 2, "N0": 10}, ["N"]),
        ("delay", 900, {"r": 0.02, "K": 3e6, "tau": 40, "N0": 1e5}, ["N"]),
        ("predator-prey", 70, CYCLE, ["predator", "prey"]),
        ("competition", 25, RIVALS, ["x", "y"]),
        ("sir", 60, TOWN, ["infected"]),
        ("seir", 120, TOWN | {"sigma": 0.4, "exposed0": 20}, ["infected", "exposed"]),
    ],
)
def test_exact_readings_give_back_their_parameters(name, until, p, observed):
    frame = course(name, until, **p)
    fit = vh.fit(frame.t + 1990, frame[observed], model=name)
    assert {each: fit.params[each] for each in p} == pytest.approx(p, rel=1e-5)
    assert_allclose(fit.predict(frame.t + 1990), frame.drop(columns="t"), rtol=1e-5, atol=1e-6)


def test_a_noisy_cycle_gives_back_its_delay():
    frame = vh.simulate("delay", np.arange(120.0), r=0.5, K=200, tau=3.8, N0=40)
    y = frame.N * np.random.default_rng(0).lognormal(0, 0.15, 120)
    fit = vh.fit(frame.t, y, model="delay", errors="lognormal")
    assert abs(fit.params["tau"] - 3.8) < 3 * fit.stderr["tau"] < 0.1


def test_effort_cannot_be_told_from_the_rate_and_the_limit():
    frame = course("harvest", 15, r=1, K=100, E=0.3, N0=5)
    y = frame.N + np.random.default_rng(0).normal(0, 0.5, 61)
    fit = vh.fit(frame.t, y, model="harvest", fixed={"H": 0})
    assert fit.status == "undetermined"
    assert [name for name in fit.params if math.isinf(fit.stderr[name])] == ["r", "K", "E"]
    known = vh.fit(frame.t, y, model="harvest", fixed={"H": 0, "E": 0.3})
    assert known.params["K"] == pytest.approx(100, abs=3 * known.stderr["K"])
    assert known.rss == pytest.approx(fit.rss)


def test_the_scale_of_an_unobserved_state_is_undetermined():
    frame = course("predator-prey", 25, **CYCLE)
    fit = vh.fit(frame.t, frame.prey, model="predator-prey")
    assert [name for name in fit.params if math.isinf(fit.stderr[name])] == ["beta", "predator0"]
    assert fit.params["gamma"] == pytest.approx(0.9, rel=1e-5)


def test_new_cases_a_day():
    frame = course("sir", 60, **TOWN)
    days, cases = frame.t[1:], -np.diff(frame.susceptible)
    options = {"model": "sir", "increments": True, "fixed": {"susceptible0": 50_000}}
    exact = vh.fit(days, cases, **options)
    assert exact.params == pytest.approx(TOWN | {"recovered0": 0}, rel=1e-6)
    assert_allclose(exact.predict(days), cases, rtol=1e-6)
    fit = vh.fit(days, np.random.default_rng(0).poisson(cases), errors="poisson", **options)
    assert abs(fit.derived["R0"] - 2.4) < 3 * fit.stderr["R0"] < 0.2


def test_gaps_weights_and_residuals_go_state_by_state():
    frame = course("predator-prey", 25, **CYCLE)
    frame.loc[[0, 7], "prey"] = np.nan
    frame.loc[3, "predator"] += 50
    y = {"prey": frame.prey, "predator": frame.predator}
    fit = vh.fit(frame.t, y, model="predator-prey", sigma={"prey": 1, "predator": 2}, robust=True)
    assert fit.params == pytest.approx(CYCLE, rel=1e-5)
    assert (fit.residuals.size, fit.residuals.argmax()) == (120, 59 + 3)
    assert fit.rss == pytest.approx(25**2)


def test_a_fit_pickles_and_predicts_before_its_start():
    frame = course("competition", 25, **RIVALS)
    fit = pickle.loads(
        pickle.dumps(vh.fit(frame.t[5:], frame[["x", "y"]][5:], model="competition"))
    )
    assert_allclose(fit.predict([0, 25]), frame[["x", "y"]].iloc[[0, -1]], rtol=1e-6)


@pytest.mark.parametrize(
    ("y", "options", "words"),
    [
        ({"hare": range(9)}, {}, 'Unknown predator-prey state "hare"'),
        ({"prey": range(8)}, {}, "prey: t has 9 values and y has 8"),
        ({"prey": [np.nan] * 9}, {}, "no readings"),
        ({"predator": range(9)}, {"errors": "lognormal"}, "predator: Lognormal.*row 1 "),
        (range(9), {"fixed": {"beta": 0}}, "beta must be positive"),
        (range(9), {"model": "stochastic-logistic"}, "not fitted"),
    ],
)
def test_bad_readings_are_refused(y, options, words):
    with pytest.raises(vh.InputError, match=words):
        vh.fit(range(9), y, **{"model": "predator-prey"} | options)


def test_a_flat_series_has_no_fit():
    with pytest.raises(vh.FitError, match="flat"):
        vh.fit(range(9), [4] * 9, model="delay")


def test_what_intervals_and_comparisons_ask_of_a_problem():
    frame = course("sir", 60, **TOWN)
    fit = vh.fit(frame.t, frame[["infected", "susceptible"]], model="sir")
    problem, theta = estimate_of(fit).problem, estimate_of(fit).theta
    many = problem.predict_many(np.array([theta, theta * np.nan]), frame.t.to_numpy())
    assert_allclose(many[0], frame.drop(columns="t"), rtol=1e-6)
    assert np.isnan(many[1]).all()
    assert np.isnan(problem.mean(theta * [1e200, 1, 1, 1, 1])).any()
    early = np.where(problem.data.t < 30, 2 * problem.data.y, np.nan)
    assert_allclose(problem.solve_many(early[None], theta)[0], theta * [1, 1, 2, 2, 1], rtol=1e-5)
    assert problem.refit(estimate_of(fit).solution, theta, {1: 0.3})[1] > 1e4
