"""The short cuts of the search must lose nothing against SciPy."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares
from scipy.special import expit

import verhulst as vh


def logistic(t, K, r, middle):
    return K * expit(r * (t - middle))


def scipys(t, y, start):
    tight = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-15)
    return least_squares(lambda p: logistic(t, *p) - y, start, method="lm", max_nfev=800, **tight)


@pytest.mark.parametrize("noise", [0.002, 0.02, 0.06])
def test_a_last_step_that_is_not_evaluated_reaches_the_optimum(noise):
    t = np.linspace(0, 24, 97)
    for y in logistic(t, 1, 0.7, 11) + np.random.default_rng(0).normal(0, noise, (20, t.size)):
        fit, p = vh.fit(t, y), np.array([1, 0.7, 11])
        for _ in range(100):  # Gauss-Newton to the last digit, with complex-step derivatives
            K, r, middle = (p + 1e-30j * np.eye(3)).T[:, :, None]
            jacobian = (K / (1 + np.exp(-r * (t - middle)))).imag.T * 1e30
            p = p + np.linalg.lstsq(jacobian, y - logistic(t, *p))[0]
        rss = np.sum((y - logistic(t, *p)) ** 2)
        errors = np.sqrt(np.diag(np.linalg.inv(jacobian.T @ jacobian)) * rss / (t.size - 3))
        assert_allclose((list(fit.params.values()) - p) / errors, 0, atol=1e-4)
        assert_allclose([fit.stderr[name] for name in fit.params], errors, rtol=2e-5)
        assert fit.rss == pytest.approx(rss, rel=1e-9)


def test_growth_that_never_slows_is_followed_to_the_exponential():
    t = np.arange(12.0)
    y = 3 * np.exp(0.3 * t + 0.002 * t * t)
    best = least_squares(lambda p: p[0] * np.exp(p[1] * t) - y, (3, 0.3), xtol=1e-15, ftol=1e-15)
    fit = vh.fit(t, y)
    assert fit.status == "undetermined"
    assert fit.rss == pytest.approx(2 * best.cost, rel=1e-8)


def test_a_fixed_or_bounded_limit_is_not_rescaled():
    t = np.arange(12.0)
    y = 3 * np.exp(0.3 * t + 0.002 * t * t)
    best = least_squares(lambda p: logistic(t, 500, *p) - y, (0.3, 15), xtol=1e-15, ftol=1e-15)
    for fit in (vh.fit(t, y, fixed={"K": 500}), vh.fit(t, y, bounds={"K": (0, 500)})):
        assert_allclose(list(fit.params.values()), [500, *best.x], rtol=1e-7)


@pytest.mark.slow
def test_no_real_series_has_a_better_optimum_from_a_start_read_off_it(data):
    corpus = json.loads((data / "hindsight.json").read_text("utf-8"))
    series = [(np.array(each["t"], float), np.array(each["y"], float)) for each in corpus]
    for path in sorted((data / "series").glob("*.csv")):
        groups = pd.read_csv(path).groupby("name")
        series += [(own["t"].to_numpy(float), own["y"].to_numpy(float)) for _, own in groups]
    tidy = pd.concat(
        pd.DataFrame({"series": i, "t": t, "value": y}) for i, (t, y) in enumerate(series)
    )
    for rss, (t, y) in zip(vh.fit_many(tidy)["rss"], series, strict=True):
        best = scipys(t, y, (y.max(), 8 / np.ptp(t), t[np.argmax(y > y.max() / 2)]))
        assert rss <= 2 * best.cost * (1 + 1e-6)
