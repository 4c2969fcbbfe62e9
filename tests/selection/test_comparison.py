import numpy as np
import pytest
from known import BEETLES, CENSUS, YEARS, T, columns, gompertz, noisy

import verhulst as vh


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
    assert "Too few points" in table["note"]["logistic"]
    with pytest.raises(vh.InputError, match="Did you mean"):
        vh.compare(T, T, ["logistic", "gomperts"])
