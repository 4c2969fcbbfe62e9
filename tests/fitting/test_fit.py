import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from known import CENSUS, YEARS, T, logistic, noisy
from scipy import optimize, special, stats

import verhulst as vh


def test_order_repeats_and_gaps():
    t, y = np.tile(T, 2), np.append(noisy(0), noisy(1))
    y[[3, 50]] = np.nan
    order, kept = np.random.default_rng(0).permutation(t.size), ~np.isnan(y)
    fit = vh.fit(t[order], y[order])
    assert [*fit.params.values()] == pytest.approx(
        optimize.curve_fit(logistic, t[kept], y[kept], [100, 0.4, 18])[0], rel=1e-6
    )
    assert fit.residuals == pytest.approx((y[order] - fit.predict(t[order]))[kept[order]])


@pytest.mark.parametrize(
    "wrap",
    [list, pd.Series, pl.Series, lambda v: pd.array(v, dtype="Float64"), lambda v: v[:, None]],
)
def test_kinds_of_column(wrap):
    assert vh.fit(wrap(YEARS), wrap(CENSUS)).params["K"] == pytest.approx(187.5799)


@pytest.mark.parametrize(("K", "r"), [(50, -0.4), (-50, 0.4)])
def test_falling_and_negative_curves(K, r):
    assert vh.fit(T, logistic(T, K, r, 20)).params == pytest.approx(
        {"K": K, "r": r, "t_inflection": 20}
    )


@pytest.mark.parametrize(
    ("step", "unit", "days"), [("D", "day", 1), ("7D", "day", 7), ("365D", "year", 365 / 365.25)]
)
@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_dates_stay_dates(step, unit, days, zone):
    dates = pd.date_range("1980-01-01", periods=T.size, freq=step, tz=zone)
    fit = vh.fit(pd.Series(dates), logistic(T, 100, 0.4, 18))
    assert (fit.time_unit, fit.params["r"]) == (unit, pytest.approx(0.4 / days))
    assert abs(fit.params["t_inflection"] - dates[17]) < pd.Timedelta("1s")
    assert fit.predict(dates[17]) == pytest.approx(50)
    held = vh.fit(dates, logistic(T, 100, 0.4, 18), fixed={"t_inflection": dates[17]})
    assert held.params["K"] == pytest.approx(100)
    with pytest.raises(vh.InputError, match="must be given as dates"):
        fit.predict(5)


@pytest.mark.parametrize(
    ("fixed", "formula"),
    [
        ({"K": 110}, lambda t, r, middle: logistic(t, 110, r, middle)),
        ({"N0": 0.3}, lambda t, r, K: K / (1 + (K / 0.3 - 1) * np.exp(-r * (t - 1)))),
    ],
)
def test_fixed(fixed, formula):
    (name, value), y = next(iter(fixed.items())), noisy(0)
    best, covariance = optimize.curve_fit(
        formula, T, y, [0.4, 18 if name == "K" else 100], ftol=1e-14
    )
    fit = vh.fit(T, y, fixed=fixed)
    assert ((fit.params | fit.derived)[name], fit.stderr[name]) == (value, 0)
    assert (fit.params["r"], fit.stderr["r"]) == pytest.approx(
        (best[0], covariance[0, 0] ** 0.5), rel=1e-5
    )
    row = vh.fit_many(T, [y], fixed=fixed).iloc[0]
    assert row["t_inflection_se"] == pytest.approx(fit.stderr["t_inflection"], rel=1e-5)


def test_bounds_hold_and_the_rest_adjust():
    bounded = vh.fit(YEARS, CENSUS, bounds={"K": (250, None), "r": (0, 1)})
    assert bounded.params == pytest.approx(vh.fit(YEARS, CENSUS, fixed={"K": 250}).params, rel=1e-8)


def test_a_bad_start_does_no_harm():
    assert vh.fit(YEARS, CENSUS, start={"K": 1, "r": -3}).params["K"] == pytest.approx(187.5799)


def test_sigma_is_relative_as_in_scipy():
    sigma, y = np.linspace(0.5, 4, T.size), noisy(0)
    best, covariance = optimize.curve_fit(logistic, T, y, [100, 0.4, 18], sigma=sigma, ftol=1e-14)
    fit = vh.fit(T, y, sigma=sigma)
    assert [*fit.params.values()] == pytest.approx(best, rel=1e-6)
    assert fit.covariance == pytest.approx(covariance, rel=1e-4)


def test_baseline():
    fit = vh.fit(T, 7 + logistic(T, 3, 0.4, 18), baseline=True)
    assert fit.params == pytest.approx({"K": 3, "r": 0.4, "t_inflection": 18, "baseline": 7})


def test_a_missing_increment_does_not_lengthen_the_next_period():
    t = np.array([1.0, 2, 4, 5, 8, 9, 12, 15, 16, 20, 24, 30])
    y = np.diff(logistic(np.append(0, t), 500, 0.4, 12))
    y[5] = np.nan
    with pytest.warns(UserWarning, match="gap before 30") as caught:
        fit, table = vh.fit(t, y, increments=True), vh.fit_many(t, [y], increments=True)
    assert [each.filename for each in caught] == [__file__] * 2
    assert fit.params == pytest.approx({"K": 500, "r": 0.4, "t_inflection": 12})
    assert fit.predict(t[6]) == pytest.approx(y[6])
    assert table["K"][0] == pytest.approx(500)


@pytest.mark.parametrize("errors", ["normal", "lognormal"])
def test_a_robust_fit_ignores_wild_readings(errors):
    y = logistic(T, 100, 0.4, 18) * np.random.default_rng(0).normal(1, 0.01, T.size)
    y[[20, 30, 31]] = 5, 300, 10
    assert vh.fit(T, y, errors=errors, robust=True).params["K"] == pytest.approx(100, rel=0.01)
    assert vh.fit(T, y, errors=errors).params["K"] != pytest.approx(100, rel=0.03)


@pytest.mark.parametrize("errors", ["normal", "lognormal", "poisson", "negbin"])
@pytest.mark.parametrize("robust", [False, True])
def test_scipy_the_engine_and_a_batch_agree(errors, robust):
    mean = logistic(T, 3000, 0.15, 18)
    y = np.random.default_rng(0).negative_binomial(300, 300 / (300 + mean)).astype(float)
    options = {"errors": errors, "robust": robust}
    engine, plain = (
        vh.fit(T, y, **options),
        vh.fit(T, y, logistic, start=[3000, 0.15, 18], **options),
    )
    assert plain.params == pytest.approx(engine.params, rel=1e-4)
    assert plain.stderr["K"] == pytest.approx(engine.stderr["K"], rel=1e-3)
    assert (plain.rss, plain.r2, plain.aicc) == pytest.approx(
        (engine.rss, engine.r2, engine.aicc), rel=1e-3
    )
    assert vh.fit_many(T, [y], **options)["K"][0] == engine.params["K"]


def test_likelihoods_are_scipys():
    y = np.round(noisy(0) + 10)
    normal, logged = vh.fit(T, y), vh.fit(T, y, errors="lognormal")
    assert normal.log_likelihood == pytest.approx(
        stats.norm.logpdf(y, normal.predict(T), np.sqrt(normal.rss / 40)).sum()
    )
    assert logged.log_likelihood == pytest.approx(
        stats.lognorm.logpdf(y, np.sqrt(logged.rss / 40), scale=logged.predict(T)).sum()
    )
    assert normal.aicc == pytest.approx(-2 * normal.log_likelihood + 8 + 40 / 35)


@pytest.mark.parametrize(
    "model", ["logistic", "gompertz", "richards", "bass", "frechet", "baranyi"]
)
def test_exponential_growth_gives_no_small_error_for_k(model):
    fit = vh.fit(T, 3 * np.exp(0.1 * T), model)
    assert (fit.stderr["K"], fit.status) == (np.inf, "undetermined")


def test_a_function_whose_parameters_cannot_be_separated():
    fit = vh.fit(T, 6 * T + noisy(0) - noisy(1), lambda t, a, b, c: a * b * t + c, start=[1, 1, 0])
    assert fit.stderr["a"] == fit.stderr["b"] == np.inf
    assert fit.stderr["c"] == pytest.approx(
        stats.linregress(T, 6 * T + noisy(0) - noisy(1)).intercept_stderr, rel=0.02
    )


def test_a_function_in_unix_seconds_with_a_fixed_parameter():
    t = 1.7e9 + 60 * T
    fit = vh.fit(t, noisy(0), logistic, start={"r": 0.005, "t_inflection": t[15]}, fixed={"K": 100})
    built_in = vh.fit(t, noisy(0), fixed={"K": 100})
    assert fit.stderr["t_inflection"] == pytest.approx(built_in.stderr["t_inflection"], rel=1e-3)


def test_flat_series():
    for level in (0, 5, -0.1):
        with pytest.raises(vh.FitError, match="does not grow"):
            vh.fit(T, np.full(T.size, level))
    fit = vh.fit(T, 5 + noisy(0) - noisy(1))
    assert (fit.status, fit.stderr["r"], fit.derived) == ("no_growth", np.inf, {})


def test_a_fit_is_immutable_and_can_be_stored():
    y = CENSUS.copy()
    fit = vh.fit(YEARS, y)
    y[:] = 0
    with pytest.raises(TypeError):
        fit.params["K"] = 1
    with pytest.raises(AttributeError):
        fit.params = {}
    with pytest.raises(ValueError, match="read-only"):
        fit.residuals[0] = 1
    assert fit.residuals @ fit.residuals == pytest.approx(2.7474667)
    assert pickle.loads(pickle.dumps(fit)).predict(1950) == fit.predict(1950)
    assert json.loads(json.dumps(fit.params)) == fit.params


@pytest.mark.parametrize(
    ("t", "y", "options", "message"),
    [
        ([1, 2, 3], [1, 2, 3], {}, "at least 4 readings, but has 3"),
        ([], [], {}, "Too few points"),
        (T, T[1:], {}, "t has 40 values and y has 39"),
        (T, np.where(T == 7, np.inf, T), {}, "y is infinite in row 7"),
        ([1, 2, 3, 4], [1, "0.4l2", 3, 4], {}, 'row 2: "0.4l2" is not a number'),
        (["a", "b", "c", "d"], [1, 2, 3, 4], {}, '"a" is not a number'),
        (T * 0, T, {}, "All times are equal"),
        (T, np.ones((40, 2)), {}, "one column"),
        (T, T, {"model": "gompretz"}, 'Did you mean "gompertz"'),
        (T, T, {"fixed": {"k": 1}}, 'Did you mean "K"'),
        (T, T, {"errors": "poison"}, 'Did you mean "poisson"'),
        (T, T, {"fixed": {"max_rate": 1}}, "follows from the parameters"),
        (T, T, {"fixed": {"K": np.nan}}, "must be finite"),
        (T, T, {"bounds": {"K": (9, 1)}}, "lower one first"),
        (T, T, {"bounds": {"K": (1, 9)}, "start": {"K": 20}}, "outside 1 to 9"),
        (T, T, {"sigma": T - 1}, "positive and finite. It is not in row 1"),
        (T, T, {"origin": 0}, "does not apply"),
        (T, T - 2, {"errors": "lognormal"}, r"rows 1 \(t = 1\), 2 \(t = 2\).*normal errors"),
        (T, 39 - T, {"errors": "poisson"}, r"row 40 \(t = 40\).*revision"),
        (T, T, {"model": logistic}, "needs start"),
        (T, T, {"model": logistic, "start": {"K": 1}}, "no value for r, t_inflection"),
    ],
)
def test_bad_input_names_its_cause(t, y, options, message):
    with pytest.raises(vh.InputError, match=message):
        vh.fit(t, y, **options)


def test_increments_at_repeated_times():
    t, y = np.repeat(T, 2), np.repeat(np.diff(logistic(np.arange(41), 500, 0.4, 18)), 2)
    y *= np.tile([0, 2], T.size)  # all of each period's amount is in its second reading
    assert vh.fit(t, y, increments=True).params == pytest.approx(
        {"K": 500, "r": 0.4, "t_inflection": 18}
    )


def test_amounts_with_two_bursts_and_a_gap_reach_the_best_optimum():
    t = np.array([10, 20, 30, 40, 110, 120, 130, 140, 150, 160, 170, 180.0])
    y = np.array([40, 66, 58, 25, 30, 4, 70, 95, 105, 28, 5, 0.0])

    def residuals(p):
        return np.diff(p[0] * special.expit(p[1] * (np.append(0, t) - p[2]))) - y

    best = min(2 * optimize.least_squares(residuals, (300, 0.1, middle)).cost for middle in t)
    with pytest.warns(UserWarning, match="gap before 110"):
        assert vh.fit(t, y, increments=True).rss == pytest.approx(best, rel=1e-6)


def test_amounts_that_only_decay_are_not_fitted_by_rounding_errors():
    t = np.arange(25.0)
    y = 26 * np.exp(-0.05 * t) + np.random.default_rng(3).normal(0, 0.9, t.size) + 3 * (t < 3)
    decay = optimize.least_squares(lambda p: p[0] * np.exp(-p[1] * t) - y, (26, 0.05))
    fit = vh.fit(t, y, increments=True)
    assert fit.status == "undetermined"
    assert fit.fitted == pytest.approx(decay.fun + y, rel=1e-3)
