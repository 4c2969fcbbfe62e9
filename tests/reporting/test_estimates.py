import math
import re

import numpy as np
import pandas as pd
import pytest
from known import BEETLES, CENSUS, YEARS, T, columns, logistic, noisy, tidy

import verhulst as vh
from verhulst.common import numbers
from verhulst.reporting.dynamics.behaviour import sentences


def words(result):
    return " ".join(repr(result).split())


@pytest.mark.parametrize("model", ["ricker", "beverton-holt"])
def test_pink_salmon_are_given_no_equilibrium(data, model):
    table = pd.read_csv(data / "cases/pink-salmon.csv")
    text = words(vh.fit(table["escapement"], table["return"], model, pairs=True))
    assert "settles" not in text
    assert "which the data do not determine" in text


def test_recruits_in_proportion_to_the_stock_are_given_no_equilibrium():
    stock = np.linspace(10, 80, 30)
    recruits = np.random.default_rng(0).normal(3 * stock * np.exp(-0.002 * stock), 40)
    assert "settles" not in words(vh.fit(stock, recruits, "ricker", pairs=True))


def test_an_orbit_settles_at_k_as_the_table_has_it():
    text = words(vh.fit(range(16), BEETLES, "beverton-holt"))
    assert re.search(r" K 440 ± \d\d ", text)
    assert "The orbit settles at 440." in text


def assert_the_top_is_printed(t, y, top):
    fit = vh.fit(t, y, baseline=True)
    parts = np.ix_([0, 3], [0, 3])
    assert fit.derived["upper_asymptote"] == pytest.approx(fit.predict(1e4))
    assert fit.stderr["upper_asymptote"] == pytest.approx(math.sqrt(fit.covariance[parts].sum()))
    assert fit.derived["upper_asymptote"] == pytest.approx(
        top, abs=3 * fit.stderr["upper_asymptote"]
    )
    assert re.search(r"upper asymptote [\d.]+ ± ", words(fit))
    assert "height above the baseline" in words(fit)
    assert "the limit" not in words(fit)


def test_the_ceiling_of_floor_and_ceiling(data):
    assert_the_top_is_printed(*columns(data / "cases/floor-and-ceiling.csv"), 2.0)


def test_the_top_of_a_raised_curve():
    y = np.random.default_rng(0).normal(30 + logistic(T, 100, 0.3, 18), 1)
    assert_the_top_is_printed(T, y, 130)
    table = vh.fit_many(tidy({"a": y}), baseline=True)
    assert table["upper_asymptote"].item() == pytest.approx(130, abs=1.5)


@pytest.mark.parametrize("model", ["logistic", "exponential"])
def test_a_falling_curve_has_a_halving_time(model):
    y = logistic(T, 100, -0.2, 15) if model == "logistic" else 100 * np.exp(-0.2 * T)
    fit = vh.fit(T, y, model)
    assert fit.derived["halving_time"] == pytest.approx(math.log(2) / 0.2)
    assert "doubling" not in words(fit)
    assert "halving_time" not in vh.fit(T, noisy(0), model).derived


def test_richards_at_its_gompertz_end_divides_by_no_zero():
    y = np.random.default_rng(0).normal(45 * -np.expm1(-0.1 * T), 0.3)
    fit = vh.fit(T, y, "richards")
    assert fit.params["nu"] < 1e-6
    assert "(1 + 1e-9 exp(" in words(fit)


def test_a_value_far_below_its_error_is_not_written_as_zero():
    assert numbers.with_error(3.2e13, 2.3e16) == "3e13 ± 2.3e16"
    assert numbers.with_error(1.2e16, 2.3e16) == "1.2e16 ± 2.3e16"
    assert numbers.rounded_to(2.9e5, 2.5e7) == "300,000"


def test_a_state_that_is_all_but_gone_is_not_given_digits():
    told = sentences("sir", {"beta": 5.4, "gamma": 0.1, "susceptible0": 1000, "infected0": 1})
    assert "The equilibrium susceptible ≈ 0, infected = 0, recovered = 1001 is stable." in told


@pytest.mark.slow
def test_k_is_rounded_one_way_in_a_report(tmp_path):
    vh.report(vh.analyze(YEARS, CENSUS), tmp_path / "r.md")
    text = (tmp_path / "r.md").read_text(encoding="utf-8").partition("Sensitivity")[0]
    assert set(re.findall(r"\b18[78](?:\.\d+)?\b", text)) == {"187.6"}
