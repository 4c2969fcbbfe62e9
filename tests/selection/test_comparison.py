import warnings

import numpy as np
import pytest
from known import BEETLES, CENSUS, YEARS, T, columns, gompertz, logistic, noisy

import verhulst as vh
from verhulst.selection import arima


def test_an_extra_parameter_has_to_earn_its_place(data):
    table = vh.compare(*columns(data / "population/carlson_yeast.csv"), ["richards", "logistic"])
    assert table["model"].tolist() == ["logistic", "richards"]
    assert table["rss"].is_monotonic_decreasing


def test_the_true_shape_wins_and_baselines_have_no_aicc():
    table = vh.compare(T, gompertz(T, 100, 0.2, 12) + noisy(0, 0.5) - noisy(1, 0.5)).set_index(
        "model"
    )
    assert table.index[0] == "gompertz"
    assert set(table.index[-2:]) == {"grey", "arima"} == set(table.index[table["aicc"].isna()])
    assert table["backtest_error"].notna().all()
    evidence = np.exp(-table["aicc"] / 2)
    assert table["weight"].tolist() == pytest.approx(
        (evidence / evidence.sum()).tolist(), nan_ok=True
    )


def test_the_backtest_sees_only_the_past():
    misses = []
    for known in (7, 8, 10, 11, 12):
        later = slice(known, known + 2)
        misses += list(vh.fit(YEARS[:known], CENSUS[:known]).predict(YEARS[later]) - CENSUS[later])
    found = vh.compare(YEARS, CENSUS, ["logistic"])["backtest_error"][0]
    assert found == pytest.approx(np.sqrt(np.mean(np.square(misses))), rel=1e-5)


def test_maps_are_never_ranked_against_curves():
    table = vh.compare(range(16), BEETLES, ["hassell", "logistic", "beverton-holt"])
    assert table["model"].tolist() == ["beverton-holt", "hassell", "logistic"]
    assert table["aicc"].isna().tolist() == [False, False, True]


def test_a_model_that_cannot_be_fitted_says_why_and_stops_no_other():
    table = vh.compare(T[:5] ** 2, [1, 3, 6, 8, 8.5], ["logistic", "grey"]).set_index("model")
    assert "equally spaced" in table["note"]["grey"]
    assert "Too few observations" in table["note"]["logistic"]
    with pytest.raises(vh.InputError, match="Did you mean"):
        vh.compare(T, T, ["logistic", "gomperts"])


@pytest.mark.parametrize("errors", ["normal", "lognormal", "poisson"])
def test_a_spike_does_not_choose_among_robust_fits(errors):
    random, mean = np.random.default_rng(0), logistic(T, 2000, 0.25, 18)
    for _ in range(10):
        y = {
            "normal": random.normal(mean, 20),
            "lognormal": mean * random.lognormal(0, 0.03, T.size),
            "poisson": random.poisson(mean).astype(float),
        }[errors]
        y[random.integers(22, 36)] += 3000
        table = vh.compare(T, y, ["gompertz", "logistic"], errors=errors, robust=True)
        assert (table["model"][0], table["weight"][0].round(2)) == ("logistic", 1)
        assert table["backtest_error"][0] < 250


@pytest.mark.parametrize("errors", ["normal", "lognormal", "poisson", "negbin"])
def test_on_clean_data_a_robust_likelihood_is_near_the_usual_one(errors):
    y = np.random.default_rng(0).poisson(logistic(T + 20, 500, 0.1, 15))
    usual, robust = (vh.fit(T, y, errors=errors, robust=each) for each in (False, True))
    assert robust.log_likelihood == pytest.approx(usual.log_likelihood, abs=2)


def test_a_fit_of_other_data_is_refused():
    own = vh.fit(T, noisy(0), logistic, start=[90, 0.3, 15])
    assert len(vh.compare(T[::-1], noisy(0)[::-1], [own, "gompertz"])) == 2
    with pytest.raises(vh.InputError, match="other data"):
        vh.compare(T, noisy(0), [vh.fit(T, noisy(0) / 100), "gompertz"])


def test_arima_picks_its_order_without_the_readings_it_forecasts():
    from statsmodels.tsa.arima.model import ARIMA

    y, known = noisy(0), T <= 25
    scale = np.abs(np.diff(y[known])).mean()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        orders = [(p, 1, q) for p in (0, 1) for q in (0, 1)]
        fits = [ARIMA((y[known] - y[0]) / scale, order=each, trend="t").fit() for each in orders]
    expected = min(fits, key=lambda fit: fit.aicc).forecast(15) * scale + y[0]
    assert arima.continued(np.where(known, y, np.nan), known)[~known] == pytest.approx(expected)
