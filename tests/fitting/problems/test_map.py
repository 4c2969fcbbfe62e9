import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

import verhulst as vh

COUNTS = np.array([4, 4, 25, 63, 147, 285, 345, 361, 405, 471, 420, 430, 420, 475, 435, 480.0])
T = np.arange(16)
BEETLES = {
    "discrete-logistic": ({"r": 0.961526, "K": 439.1960, "R": 1.961526, "k": 895.9656}, 13273.3135),
    "ricker": ({"a": 2.307779, "b": 0.001908757}, 11476.3232),
    "beverton-holt": ({"nu": 3.009697, "K": 440.4765}, 10028.0146),
    "hassell": ({"a": 3.2546, "b": 0.007313, "c": 0.8178}, 9954.6376),
}


def changed(place, value):
    return np.where(place == T, value, COUNTS)


@pytest.mark.parametrize("model", BEETLES)
def test_the_beetle_references(model, examples):
    table = pd.read_csv(examples / "beetles.csv")
    fit, (expected, rss) = vh.fit(table.generation, table.beetles, model), BEETLES[model]
    found = {name: {**fit.params, **fit.derived}[name] for name in expected}
    assert found == pytest.approx(expected, rel=1e-4 if model == "hassell" else 1e-6)
    assert fit.rss == pytest.approx(rss, abs=1e-4)
    assert abs(fit.derived["multiplier"]) < 1


def test_aicc_prefers_beverton_holt():
    assert min(BEETLES, key=lambda model: vh.fit(T, COUNTS, model).aicc) == "beverton-holt"


def test_sockeye_stock_and_recruits(data):
    table = pd.read_csv(data / "fisheries" / "stock_recruit_sockeye_karluk.csv")
    fit = vh.fit(table.stock, table.recruits, "ricker", pairs=True, errors="lognormal")
    assert fit.params == pytest.approx({"a": 2.951451, "b": 0.006584372}, rel=1e-6)
    assert fit.predict(100) == pytest.approx(295.1451 * np.exp(-0.6584372), rel=1e-6)


@pytest.mark.parametrize("errors", ["normal", "lognormal"])
@pytest.mark.parametrize(
    ("model", "truth", "N0"),
    [
        ("geometric", {"a": 0.8}, 1e6),
        ("logistic-map", {"r": 3.9}, 0.2),
        ("discrete-logistic", {"r": 2.8, "K": 1e9}, 1e7),
        ("ricker", {"a": 20, "b": 1e4}, 1e-5),
        ("beverton-holt", {"nu": 1.3, "K": 50}, 900),
        ("beverton-holt", {"nu": 0.8, "K": 50}, 30),
        ("hassell", {"a": 60, "b": 0.02, "c": 6}, 1),
    ],
)
def test_exact_orbits_give_their_parameters_back(model, truth, N0, errors):
    frame = vh.simulate(model, 25, N0=N0, **truth)
    assert vh.fit(frame.t, frame.N, model, errors=errors).params == pytest.approx(truth, rel=1e-7)


def test_poisson_errors_solve_the_likelihood_equations():
    a, b = vh.fit(T, COUNTS, "ricker", errors="poisson").params.values()
    x = COUNTS[:-1]
    miss = COUNTS[1:] - a * x * np.exp(-b * x)
    assert [miss.sum(), (miss * x).mean()] == pytest.approx([0, 0], abs=1e-4)


def test_sigma_weighs_the_later_reading_and_residuals_run_in_time():
    sigma = np.sqrt(COUNTS)

    def misses(p):
        return COUNTS[1:] - p[0] * COUNTS[:-1] * np.exp(-p[1] * COUNTS[:-1] / 1000)

    best = least_squares(lambda p: misses(p) / sigma[1:], [2, 2], xtol=1e-14, ftol=1e-14).x
    fit = vh.fit(T[::-1], COUNTS[::-1], "ricker", sigma=sigma[::-1])
    assert fit.residuals == pytest.approx(misses(best), abs=1e-4)


def test_hassell_with_c_fixed_at_one_is_beverton_holt():
    assert vh.fit(T, COUNTS, "hassell", fixed={"c": 1}).rss == pytest.approx(10028.0146)


@pytest.mark.parametrize("marked", [True, False])
def test_a_gap_is_never_bridged(marked):
    t, y = (T, changed(5, np.nan)) if marked else (np.delete(T, 5), np.delete(COUNTS, 5))
    stock, recruits = np.delete(COUNTS[:-1], [4, 5]), np.delete(COUNTS[1:], [4, 5])
    fit = vh.fit(t, y, "ricker")
    assert fit.residuals.size == 13
    assert fit.params == pytest.approx(vh.fit(stock, recruits, "ricker", pairs=True).params)


@pytest.mark.parametrize(
    "t",
    [
        np.round(np.arange(20) / 3, 2) + 1990,
        *(pd.date_range("2019-01-01", periods=20, freq=f) for f in ("6h", "W", "28D", "MS", "YS")),
        pd.date_range("2019-01-01", periods=20, freq="QE"),
    ],
)
def test_predict_iterates_from_the_first_reading_on_any_even_clock(t):
    fit = vh.fit(t[:16], COUNTS, "beverton-holt")
    (nu, K), step = fit.params.values(), np.arange(20)
    assert fit.rss == pytest.approx(10028.0146)
    assert fit.predict(t) == pytest.approx(nu**step * K * 4 / (K + (nu**step - 1) * 4))
    assert fit.predict(t[0]) == 4


@pytest.mark.parametrize("t", [-1, 2.5, np.nan])
def test_predict_refuses_what_is_not_a_step(t):
    with pytest.raises(vh.InputError, match="only at whole steps"):
        vh.fit(T, COUNTS, "ricker").predict(t)


def test_a_fit_pickles():
    fit = vh.fit(T, COUNTS, "hassell")
    assert pickle.loads(pickle.dumps(fit)).predict(20) == fit.predict(20)


def test_a_declining_population_has_no_capacity():
    frame = vh.simulate("ricker", 10, a=0.9, b=0.001, N0=500)
    assert vh.fit(frame.t, frame.N, "ricker").derived == {}


@pytest.mark.parametrize(
    ("t", "y", "options", "message"),
    [
        (np.where(T == 7, 7.4, T), COUNTS, {}, "equally spaced times, but from t = 6 to 7.4"),
        (np.where(T == 7, 6, T), COUNTS, {}, "t = 6 occurs more than once"),
        (T[:3], COUNTS[:3], {}, "at least 3 pairs of successive observations, but has 2"),
        (T, np.where(T % 2, np.nan, COUNTS), {}, "but has 0"),
        (T, np.full(16, np.nan), {}, "but has 0"),
        ([], [], {}, "but has 0"),
        (T, np.full(16, 5), {}, "Every pair starts from 5"),
        (T + 1990, changed(0, -1), {}, r"negative.* row 1 \(t = 1990\)"),
        (T + 1990, changed(9, 0), {"errors": "lognormal"}, r"row 10 \(t = 1999\)"),
        (T[::-1], changed(9, 0), {"errors": "poisson"}, r"row 9 \(t = 7\) comes from .* zero"),
        (changed(9, -2), COUNTS, {"pairs": True}, r"negative.* row 10\."),
        (COUNTS, changed(9, 0), {"pairs": True, "errors": "lognormal"}, r"row 10\."),
        (T, COUNTS, {"model": "logistic-map"}, "use discrete-logistic"),
        (T, COUNTS, {"increments": True}, "increments does not apply"),
    ],
)
def test_bad_data_is_named_in_the_users_rows_and_times(t, y, options, message):
    with pytest.raises(vh.InputError, match=message):
        vh.fit(t, y, **{"model": "ricker", **options})
