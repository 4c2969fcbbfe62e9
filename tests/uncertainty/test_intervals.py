import numpy as np
import pytest
from known import CENSUS, YEARS, T, columns, logistic, noisy
from scipy import optimize, stats

import verhulst as vh


def test_the_census_profile_is_rs():
    found = vh.intervals(vh.fit(YEARS, CENSUS))
    assert found["K"] == pytest.approx((176.146, 201.361), rel=1e-5)
    assert found["r"] == pytest.approx((0.0307744, 0.0329454), rel=1e-5)


@pytest.mark.parametrize("rows", [14, 9])  # the shorter is too lopsided for Newton's method
def test_at_each_end_the_best_fit_is_just_too_bad(rows):
    t, y = YEARS[:rows], CENSUS[:rows]
    fit = vh.fit(t, y)
    found = vh.intervals(fit, level=0.9)
    expected = fit.rss * (1 + stats.f.ppf(0.9, 1, rows - 3) / (rows - 3))
    held = {
        "K": lambda v: (lambda t, r, middle: logistic(t, v, r, middle), [0.03, 1900]),
        "N0": lambda v: (
            lambda t, K, r: K / (1 + (K / v - 1) * np.exp(-r * (t - 1790))),
            [200, 0.03],
        ),
        "max_rate": lambda v: (
            lambda t, r, middle: logistic(t, 4 * v / r, r, middle),
            [0.03, 1900],
        ),
    }
    for name, make in held.items():
        for end in found[name]:
            formula, start = make(end)
            best = optimize.curve_fit(formula, t, y, start, ftol=1e-13, maxfev=9999)[0]
            assert np.sum((y - formula(t, *best)) ** 2) == pytest.approx(expected, rel=2e-4)


def test_wald():
    low, high = vh.intervals(vh.fit(YEARS, CENSUS), "wald", 0.99)["K"]
    assert (low, high) == pytest.approx(stats.t.interval(0.99, 11, 187.5799, 5.693))


def test_open_ends(data):
    assert (
        vh.intervals(vh.fit(*columns(data / "hard/falling-four-points.csv")), names="K")["K"][1]
        == np.inf
    )
    t, y = columns(data / "hard/cumulative-flat-line.csv")
    assert vh.intervals(vh.fit(t[:15], y[:15]))["K"] == pytest.approx((75, 153), abs=0.5)


@pytest.mark.parametrize("method", ["profile", "wald", "bootstrap"])
def test_unchecked_growth_leaves_k_open_and_a_fixed_value_is_a_point(method):
    y = np.exp(T / 8) + noisy(0, 0.5) - noisy(1, 0.5)
    assert vh.intervals(vh.fit(T, y), method, names=["K"])["K"][1] == np.inf
    assert vh.intervals(vh.fit(T, noisy(0), fixed={"K": 99}), method)["K"] == (99, 99)


def readings(errors, random):
    mean = logistic(T, 400, 0.25, 15)
    return {
        "normal": lambda: random.normal(mean, 10),
        "lognormal": lambda: mean * random.lognormal(0, 0.1, T.size),
        "poisson": lambda: random.poisson(mean),
        "negbin": lambda: random.negative_binomial(20, 20 / (20 + mean)),
    }[errors]()


@pytest.mark.slow
@pytest.mark.parametrize("errors", ["normal", "lognormal", "poisson", "negbin"])
@pytest.mark.parametrize("method", ["profile", "wald", "bootstrap"])
def test_coverage_over_a_thousand_simulations(errors, method):
    random, truth = np.random.default_rng(1), {"K": 400, "r": 0.25}
    held = dict.fromkeys(truth, 0)
    replicates = 79 if errors == "negbin" else 199
    for seed in range(1000):
        fit = vh.fit(T, readings(errors, random), errors=errors)
        for name, (low, high) in vh.intervals(
            fit, method, seed=seed, names=truth, replicates=replicates
        ).items():
            held[name] += low <= truth[name] <= high
    assert all(930 <= count <= 970 for count in held.values()), held


def test_the_bootstrap_is_seeded_and_counts_its_failures(caplog):
    fit = vh.fit(T, noisy(0))
    first = vh.intervals(fit, "bootstrap")
    assert first == vh.intervals(fit, "bootstrap") != vh.intervals(fit, "bootstrap", seed=1)
    assert (first.replicates, first.failed) == (2000, 0)
    # A replicate of nothing but zeros has no fit.
    sparse = vh.fit(range(8), [0, 0, 0, 1, 0, 1, 0, 0], errors="poisson", increments=True)
    found = vh.intervals(sparse, "bootstrap")
    assert found.failed / 2000 == pytest.approx(np.exp(-2), abs=0.03)
    assert f"{found.failed} of 2000" in caplog.text


def test_draws_spread_as_the_delta_method_says():
    fit = vh.fit(T, noisy(0))
    for each in (fit, vh.fit(T, noisy(0), logistic, start=[90, 0.3, 15])):
        draws = vh.sample(each, [500], draws=4000, seed=1)
        assert draws.shape == (4000, 1)
        assert draws.std() == pytest.approx(fit.stderr["K"], rel=0.08)
        assert draws.mean() == pytest.approx(fit.params["K"], abs=0.05)


def test_sensitivity():
    fit = vh.fit(YEARS, CENSUS)
    table = vh.sensitivity(fit, 2000).set_index("change")
    assert len(table) == 1 + 6 + 14
    assert table.loc["K +10%", ["K_change", "forecast"]].tolist() == pytest.approx(
        [18.75799, 1.1 * 176.9936]
    )
    assert table.loc["t_inflection -10%", "t_inflection_change"] == pytest.approx(-13)
    assert table.loc["without t = 1920", "K"] == pytest.approx(
        vh.fit(YEARS[:-1], CENSUS[:-1]).params["K"]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [({"level": 95}, "such as 0.95"), ({"method": "wold"}, '"wald"'), ({"names": "k"}, '"K"')],
)
def test_bad_input(options, message):
    with pytest.raises(vh.InputError, match=message):
        vh.intervals(vh.fit(YEARS, CENSUS), **options)
