import pickle

import numpy as np
import pandas as pd
import pytest
from known import T, gompertz, logistic, tidy
from numpy.testing import assert_allclose
from scipy import optimize, stats

import verhulst as vh

TRUE = {"K": 100, "r": 0.4, "t_inflection": 18}


def recorded(seed, errors="normal", low=8.0, high=97.0, t=T, sigma=1.0):
    """Readings of the logistic, cut off at both ends, and their sides."""
    noise, mean = sigma * np.random.default_rng(seed).standard_normal(t.size), logistic(t, **TRUE)
    y = mean + 4 * noise if errors == "normal" else mean * np.exp(0.1 * noise)
    return np.clip(y, low, high), (y >= high) * 1 - (y <= low)


def log_likelihood(p, y, sides, errors, sigma=1.0, t=T):
    *theta, spread = p
    mean = logistic(t, *theta)
    spread = abs(spread) * sigma
    law = stats.norm(mean, spread) if errors == "normal" else stats.lognorm(spread, scale=mean)
    return np.select([sides < 0, sides > 0], [law.logcdf(y), law.logsf(y)], law.logpdf(y)).sum()


def maximised(function, start):
    def negative(u):
        return -function(np.exp(u))

    found = optimize.minimize(negative, np.log(start), method="BFGS", jac="3-point")
    return np.exp(found.x), -found.fun


def test_the_reference_fit(data):
    table = vh.read(data / "cases/detection-limit.csv", censored=True)
    fit = vh.fit(table["t"], table["value"], errors="lognormal", censored=table["censored"])
    found = [*fit.params.values(), fit.derived["sigma"]]
    assert_allclose(found, [6.16203, 0.0264590, 193.195, 0.030671], rtol=1e-4)
    assert (fit.n, fit.df_resid) == (9, 3)


@pytest.mark.parametrize("errors", ["normal", "lognormal"])
@pytest.mark.parametrize("sigma", [None, np.linspace(0.5, 2, T.size)])
def test_the_fit_is_the_maximum_of_scipys_likelihood(errors, sigma):
    spreads = 1.0 if sigma is None else sigma
    y, sides = recorded(1, errors, sigma=spreads)
    fit = vh.fit(T, y, errors=errors, censored=sides, sigma=sigma)
    start = [*TRUE.values(), 4 if errors == "normal" else 0.1]
    best, highest = maximised(lambda p: log_likelihood(p, y, sides, errors, spreads), start)
    assert_allclose([*fit.params.values(), fit.derived["sigma"]], best, rtol=1e-5)
    assert fit.log_likelihood == pytest.approx(highest, abs=1e-6)
    assert np.sum((fit.residuals / spreads) ** 2) == pytest.approx(fit.rss)


def test_a_bound_far_in_the_tail_is_still_weighed_rightly():
    t = np.linspace(1, 40, 4000)
    y, sides = logistic(t, **TRUE) + np.random.default_rng(0).normal(0, 0.01, t.size), 0 * t
    y[3000], sides[3000], y[0], sides[0] = 1.0, -1, 1e6, -1
    fit = vh.fit(t, y, censored=sides)
    found = np.array([*fit.params.values(), fit.derived["sigma"]])
    assert (fit.fitted[3000] - 1) / found[-1] > 50  # standard deviations: erfc gives zero
    best, highest = maximised(lambda p: log_likelihood(p, y, sides, "normal", t=t), found * 1.01)
    assert_allclose(found, best, rtol=1e-5)
    assert fit.log_likelihood == pytest.approx(highest, abs=1e-4)


@pytest.mark.parametrize("errors", ["normal", "lognormal"])
def test_exact_data_give_back_their_parameters(errors):
    y, sides = recorded(0, sigma=0)
    fit = vh.fit(T, y, errors=errors, censored=sides)
    assert fit.params == pytest.approx(TRUE, rel=1e-8)
    assert fit.derived["sigma"] < 1e-8
    assert vh.intervals(fit)["K"] == pytest.approx((100, 100))


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_units_do_not_matter(unit):
    y, sides = recorded(2)
    usual, scaled = vh.fit(T, y, censored=sides), vh.fit(T * 3600, y * unit, censored=sides)
    assert scaled.params["K"] == pytest.approx(usual.params["K"] * unit, rel=1e-6)
    assert scaled.stderr["r"] == pytest.approx(usual.stderr["r"] / 3600, rel=1e-5)
    assert scaled.derived["sigma"] == pytest.approx(usual.derived["sigma"] * unit, rel=1e-6)


def test_no_censored_reading_is_an_ordinary_fit():
    y, _ = recorded(3)
    assert vh.fit(T, y, censored=np.zeros(T.size)).stderr == vh.fit(T, y).stderr


def test_a_batch_agrees_with_single_fits_in_any_order_and_form():
    Y, sides = map(np.array, zip(*map(recorded, range(4)), strict=True))
    Y[1, [0, 20, 39]], sides[2], sides[3] = np.nan, 0, -1
    order = np.random.default_rng(0).permutation(T.size)
    matrix = vh.fit_many(T[order], Y[:, order], censored=sides[:, order])
    long = tidy(dict(enumerate(Y))).assign(side=sides.ravel()).sample(frac=1, random_state=0)
    table = vh.fit_many(long, censored="side").sort_values("series", ignore_index=True)
    pd.testing.assert_frame_equal(matrix, table, check_dtype=False)
    assert matrix["status"].tolist() == ["ok", "ok", "ok", "too_few_points"]
    for row in range(3):
        fit = vh.fit(T, Y[row], censored=sides[row])
        found = matrix.loc[row, ["K", "K_se", "rss"]].astype(float)
        assert_allclose(found, [fit.params["K"], fit.stderr["K"], fit.rss], rtol=1e-6)
    assert matrix["sigma"][0] == pytest.approx(vh.fit(T, Y[0], censored=sides[0]).derived["sigma"])


def test_a_formula_and_a_baseline_take_bounds_too():
    y, sides = recorded(4, low=-np.inf)
    fit = vh.fit(T, y, censored=sides)
    written = vh.fit(T, y, "K/(1 + exp(-r*(t - m)))", censored=sides)
    assert_allclose(list(written.params.values()), list(fit.params.values()), rtol=1e-5)
    raised = vh.fit(T, y + 50, censored=sides, baseline=True, fixed={"baseline": 50})
    assert raised.params["K"] == pytest.approx(fit.params["K"], rel=1e-6)


def test_each_method_gives_much_the_same_interval():
    y, sides = recorded(5, "lognormal", high=np.inf)
    fit = pickle.loads(pickle.dumps(vh.fit(T, y, errors="lognormal", censored=sides)))
    wald = vh.intervals(fit, "wald")
    for method in ("profile", "bootstrap"):
        found = vh.intervals(fit, method, names=["K", "r", "t_90"])
        for name, ends in found.items():
            assert_allclose(ends, wald[name], atol=0.15 * np.ptp(wald[name]))


def test_compare_finds_the_true_shape_through_the_bounds():
    y = gompertz(T, 100, 0.25, 18) + np.random.default_rng(0).normal(0, 1, T.size)
    table = vh.compare(T, np.maximum(y, 5), ["logistic", "gompertz"], censored=-1 * (y < 5))
    assert table["model"].tolist() == ["gompertz", "logistic"]
    assert table["backtest_error"][0] < table["backtest_error"][1]


@pytest.mark.parametrize(("size", "side"), [(12, -1), (36, -1), (12, 1)])
def test_with_a_third_censored_estimates_are_unbiased_and_intervals_cover(size, side):
    t, random = np.linspace(4, 36, size), np.random.default_rng(size)
    Y = logistic(t, **TRUE) * np.exp(0.08 * random.standard_normal((3000, size)))
    bound = np.quantile(Y, 1 / 2 + side / 6)
    sides = side * (side * (Y - bound) > 0)
    table = vh.fit_many(t, np.where(sides, bound, Y), errors="lognormal", censored=sides)
    quantile = stats.t.ppf(0.975, (sides == 0).sum(axis=1) - 3)
    for name, true in TRUE.items():
        assert abs(table[name].median() / true - 1) < 0.01
        assert 0.93 < np.mean(abs(table[name] - true) < quantile * table[f"{name}_se"]) < 0.97


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"censored": -np.ones(T.size)}, "All 40 readings are censored"),
        ({"censored": -1 * (T < 38)}, "Too few exact readings"),
        ({"censored": T < 10}, "on which side"),
        ({"errors": "poisson"}, "need normal or lognormal errors"),
        ({"robust": True}, "cannot be fitted robustly"),
        ({"model": "ricker"}, "to the model ricker"),
        ({"model": "sir"}, "to the model sir"),
    ],
)
def test_what_cannot_be_fitted_is_refused(change, cause):
    y, sides = recorded(0)
    with pytest.raises(vh.InputError, match=cause):
        vh.fit(T, y, **{"censored": sides} | change)
