import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import verhulst as vh
from verhulst.fitting.result import estimate_of

YEARS = np.arange(1980.0, 2010)
TRUE = {"r": 0.4, "K": 1000, "q": 0.02}
CATCH = np.interp(YEARS, [1980, 1988, 1993, 1997, 2009], [30, 170, 120, 40, 70])


def biomass(r, K, catch=CATCH):
    found = [K]
    for each in catch[:-1]:
        found.append(
            found[-1] + r * found[-1] * (1 - found[-1] / K) - each if found[-1].real > 0 else 0
        )
    return np.array(found)


def index(seed, sd=0.1):
    noise = np.random.default_rng(seed).normal(0, sd, YEARS.size)
    return TRUE["q"] * biomass(TRUE["r"], TRUE["K"]) * np.exp(noise)


def fishery(random):
    """A stock that is fished down and then partly spared, with its parameters."""
    size, r, K = (
        random.integers(15, 60),
        np.exp(random.uniform(-2.5, 0)),
        10 ** random.uniform(0, 7),
    )
    peak, rest = random.uniform(0.5, 1.1), random.uniform(0.1, 0.7)
    rates = r * np.interp(
        np.linspace(0, 1, size), [0, 0.4, 0.6, 0.7, 1], [0, peak, peak, rest, rest]
    )
    B, catch = [K], []
    for rate in rates * np.exp(random.normal(0, 0.1, size)):
        catch.append(min(rate, 0.8) * B[-1])
        B.append(B[-1] + r * B[-1] * (1 - B[-1] / K) - catch[-1])
    return np.array(B[:-1]), np.array(catch), r, K


def test_the_reference_fit(data):
    table = vh.read(data / "cases/albacore.csv", catch="catch")
    fit = vh.fit(table["t"], table["value"], "schaefer", catch=table["catch"])
    found = [*fit.params.values(), *fit.derived.values(), fit.rss]
    assert_allclose(found, [0.319724, 243.366, 0.264203, 19.4525, 0.30825, 0.28014997], rtol=1e-4)


@pytest.mark.parametrize("errors", [None, "normal"])
def test_estimates_and_errors_agree_with_scipy_where_some_years_have_no_index(errors):
    y = index(0)
    y[[0, 1, 2, 11, 29]] = np.nan
    seen, scale = ~np.isnan(y), (lambda x: x) if errors else np.log
    best, covariance = optimize.curve_fit(
        lambda _, r, K, q: scale(q * biomass(r, K)[seen]), YEARS, scale(y[seen]), [*TRUE.values()]
    )
    fit = vh.fit(YEARS, y, "schaefer", catch=CATCH, **{"errors": errors} if errors else {})
    assert_allclose(list(fit.params.values()), best, rtol=1e-4)
    assert_allclose(fit.covariance, covariance, rtol=2e-3)
    assert fit.derived["depletion"] == pytest.approx(biomass(*best[:2])[-1] / best[1], rel=1e-4)


def test_the_jacobian_is_that_of_the_recursion():
    problem = estimate_of(vh.fit(YEARS, index(0), "schaefer", catch=CATCH)).problem
    theta = np.array([*TRUE.values()], float)
    steps = theta + 1e-20j * np.eye(3)
    exact = np.column_stack([(q * biomass(r, K)).imag / 1e-20 for r, K, q in steps])
    assert_allclose(problem.jacobian(theta, np.ones(3, bool)), exact, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(("mass", "unit"), [(1, 1), (1e6, 1e-5), (1e-4, 1e7)])
def test_exact_data_give_back_their_parameters_in_any_units(mass, unit):
    dates = pd.date_range("1980-07-01", periods=YEARS.size, freq="12MS")
    fit = vh.fit(dates, unit * index(0, 0), "schaefer", catch=mass * CATCH)
    assert_allclose(list(fit.params.values()), [0.4, 1000 * mass, 0.02 * unit / mass], rtol=1e-7)
    assert_allclose(fit.predict(dates), unit * index(0, 0), rtol=1e-7)


def test_starts_find_an_optimum_as_good_as_the_truth_in_simulated_fisheries():
    random, parts, at_truth = np.random.default_rng(0), [], []
    for name in range(400):
        B, catch, *_ = fishery(random)
        noise = random.normal(0, random.uniform(0.02, 0.3), B.size)
        noise[: random.integers(B.size // 3)] = np.nan
        columns = {"series": name, "t": range(B.size), "value": B * np.exp(noise), "catch": catch}
        parts.append(pd.DataFrame(columns))
        at_truth.append(np.nansum((noise - np.nanmean(noise)) ** 2))
    table = vh.fit_many(pd.concat(parts), "schaefer")
    # A stock that hung for decades on the edge of collapse can defeat the search, which says so.
    assert (table["rss"] <= at_truth)[table["status"] == "ok"].all()
    assert (table["rss"] <= at_truth).mean() > 0.98
    assert (table["status"] == "ok").mean() > 0.95
    for part, row in zip(parts[:20], table.itertuples(), strict=False):
        fit = vh.fit(part["t"], part["value"], "schaefer", catch=part["catch"])
        assert (row.status, row.rss) == (fit.status, pytest.approx(fit.rss, rel=1e-6))
        if fit.status == "ok":
            own = fit.derived["depletion"], fit.stderr["r"]
            assert_allclose([row.depletion, row.r_se], own, rtol=1e-3)


def test_a_bad_stock_does_not_stop_a_batch():
    catches = np.array([CATCH, -CATCH, 0 * CATCH, CATCH])
    Y = np.array([index(0)] * 3 + [np.where(YEARS < 1983, 1, np.nan)])
    table = vh.fit_many(YEARS, Y, "schaefer", catch=catches)
    assert table["status"].tolist() == ["ok", "bad_values", "bad_values", "too_few_points"]
    assert vh.fit_many(YEARS, Y[:1], "schaefer", catch=CATCH)["K"][0] == table["K"][0]


def test_one_number_is_the_catch_of_every_year():
    y = biomass(0.4, 1000, np.full(YEARS.size, 90))
    assert vh.fit(YEARS, y, "schaefer", catch=90).derived["msy"] == pytest.approx(100)
    assert vh.fit_many(YEARS, [y], "schaefer", catch=90)["msy"][0] == pytest.approx(100)


def test_the_profile_of_msy_ends_where_the_rss_has_risen_enough():
    from scipy.stats import t

    y = index(1)
    fit = vh.fit(YEARS, y, "schaefer", catch=CATCH)

    def rss(r, msy):
        return y.size * np.var(np.log(y / np.maximum(biomass(r, 4 * msy / r), 1e-9)))

    goal = fit.rss * (1 + t.ppf(0.975, 27) ** 2 / 27)
    for end in vh.intervals(fit)["msy"]:
        least = min(rss(r, end) for r in np.linspace(0.3, 0.5, 801))
        assert least == pytest.approx(goal, rel=2e-3)


@pytest.mark.parametrize("planned", [None, 0, [150, 100, 50]])
def test_predictions_follow_the_future_catch(planned):
    fit = vh.fit(YEARS, index(0, 0), "schaefer", catch=CATCH, future_catch=planned)
    later = np.pad(np.ravel(CATCH[-1] if planned is None else planned), (0, 10), "edge")[:10]
    expected = 0.02 * biomass(0.4, 1000, np.append(CATCH, later))[-10:]
    assert_allclose(fit.predict(np.arange(2010, 2020)), expected, rtol=1e-6)


def test_simulate_follows_the_recursion_and_says_when_the_stock_is_gone():
    assert_allclose(vh.simulate("schaefer", YEARS, **TRUE, catch=CATCH)["index"], index(0, 0))
    table = vh.simulate("schaefer", range(5), r=0.3, K=100, catch=40)
    assert_allclose(table["B"], [100, 60, 27.2, 0, 0])
    assert table.attrs["collapse_time"] == 3
    rests = vh.equilibria("schaefer", r=1, K=100, catch=16)
    assert [(round(each.state["B"]), each.stable) for each in rests] == [(20, False), (80, True)]
    with pytest.raises(vh.InputError, match="No stock could bear a catch of 200"):
        vh.simulate("schaefer", range(5), r=0.3, K=100, catch=200)


def test_bounds_that_the_models_own_starts_would_collapse_under_are_met():
    bounds = {"r": (None, 0.45), "K": (None, 900)}
    fit = vh.fit(YEARS, index(0), "schaefer", catch=CATCH, bounds=bounds)
    assert fit.params["K"] <= 900
    assert (biomass(fit.params["r"], fit.params["K"]) > 0).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"catch": None}, "needs the catch"),
        ({"model": "logistic"}, "catch does not apply to the model logistic"),
        ({"catch": np.where(YEARS == 1990, -1, CATCH)}, "negative, but it is -1 at t = 1990"),
        ({"catch": np.where(YEARS == 1990, np.nan, CATCH)}, "t = 1990 is missing"),
        ({"catch": np.where(YEARS == 1990, 1e6, CATCH)}, "No stock .* would bear .* t = 1990"),
        ({"catch": 0 * CATCH}, "Nothing was caught"),
        ({"fixed": {"K": 200}}, "No stock with K of at most 200 .* could bear"),
        ({"future_catch": 5000}, "No stock could bear a catch of 5000"),
        ({"future_catch": -1}, "zero or more"),
        ({"t": YEARS + (YEARS > 1990)}, "after t = 1990 is absent or repeated"),
        ({"robust": True}, "robust does not apply"),
    ],
)
def test_what_cannot_be_fitted_is_refused(change, cause):
    given = {"t": YEARS, "y": index(0), "model": "schaefer", "catch": CATCH} | change
    with pytest.raises(vh.InputError, match=cause):
        vh.fit(**given)
