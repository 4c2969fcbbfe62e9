import numpy as np
import pandas as pd
import pytest
from known import T, ar1, logistic, running_total

import verhulst as vh
from verhulst.cli.console import as_flag
from verhulst.diagnostics.finding import message_of

MEAN = logistic(T, 1000, 0.3, 18)
GAINS = 5 * np.diff(logistic(np.arange(41), 1000, 0.3, 18))
COUNTED = {"increments": True, "errors": "poisson"}
NEGBIN = {"increments": True, "errors": "negbin"}


def codes(t, y, **options):
    return {each.code: each for each in vh.analyze(t, y, **options).findings}


def overdispersed(random):
    return random.negative_binomial(5, 5 / (5 + GAINS))


def proportional(random):
    return MEAN * random.lognormal(0, 0.15, T.size)


@pytest.mark.parametrize(
    ("code", "make", "options", "remedy"),
    [
        ("overdispersed", overdispersed, COUNTED, 'errors="negbin"'),
        ("running_total", lambda random: running_total(random, MEAN), {}, "np.diff(y)"),
        ("correlated_errors", lambda random: MEAN + 20 * ar1(random, 40, 0.9), {}, "Quote those"),
        ("uneven_noise", proportional, {}, 'errors="lognormal"'),
    ],
)
def test_a_wrong_error_model_is_seen(code, make, options, remedy):
    random = np.random.default_rng(0)
    found = [codes(T, make(random), **options).get(code) for _ in range(20)]
    assert sum(each is not None and remedy in each.message for each in found) >= 15


def test_the_command_is_told_of_its_own_flag():
    found = codes(T, running_total(np.random.default_rng(0), MEAN))["running_total"]
    assert "with --differences," in message_of(found, as_flag)
    assert "differences=" not in found.message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "options"),
    [
        (overdispersed, NEGBIN),
        (lambda random: random.poisson(GAINS), COUNTED),
        (proportional, {"errors": "lognormal"}),
        (lambda random: random.normal(MEAN, 0.3), {}),
    ],
)
def test_the_right_error_model_seldom_raises_a_finding(make, options):
    random = np.random.default_rng(0)
    raised = [set(codes(T, make(random), **options)) for _ in range(200)]
    assert sum(map(bool, raised)) < 10, list(filter(None, raised))


@pytest.mark.parametrize("as_total", [False, True])
def test_a_weekly_season_in_new_cases(as_total):
    days, week = np.arange(71), [1.3, 1.2, 1.1, 1.1, 1.1, 0.7, 0.5]
    cases = np.diff(logistic(days, 20_000, 0.12, 35)) * np.resize(week, 70)
    cases = np.random.default_rng(0).poisson(cases)
    dates = pd.date_range("2020-03-02", periods=70)
    found = codes(dates, np.cumsum(cases)) if as_total else codes(dates, cases, **NEGBIN)
    assert "every week" in found["seasonal"].message


def test_a_yearly_season_in_monthly_levels():
    months = np.arange(96)
    y = logistic(months, 100, 0.08, 40) + 5 * np.sin(months * np.pi / 6)
    y = np.random.default_rng(0).normal(y + 10, 1)
    found = codes(pd.date_range("2010-01-01", periods=96, freq="MS"), y, baseline=True)
    assert "every year" in found["seasonal"].message
    assert "correlated_errors" not in found
