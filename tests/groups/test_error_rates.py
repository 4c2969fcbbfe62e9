"""How often a true null is rejected, in seeded simulations, and what the lead then says."""

import numpy as np
import pandas as pd
import pytest
from known import ar1, codes, logistic

import verhulst as vh

DAYS = np.arange(0, 26, 2.0)


def table_of(rows):
    parts = ({"series": i, "t": t, "value": y, "g": g} for i, (g, t, y) in enumerate(rows))
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def individuals(random, sizes, spreads=(1, 1), ratio=1.0, typo=False):
    rows = []
    for group, size, spread, K in zip("AB", sizes, spreads, (1, ratio), strict=True):
        for a, b, c in random.normal(size=(size, 3)):
            mean = logistic(
                DAYS, K * np.exp(0.05 * spread * a), 0.5 * np.exp(0.05 * b), 10 + 0.3 * c
            )
            rows.append((group, DAYS, random.normal(mean, 0.02)))
    if typo:
        rows[random.integers(len(rows))][2][random.integers(DAYS.size)] *= 10
    return table_of(rows)


def two_series(random, correlation=0.0, counts=(40, 40), spreads=(1, 1)):
    times = [np.linspace(0, 39, n) for n in counts]
    return table_of(
        (g, t, logistic(t, 1, 0.3, 18) + 0.02 * spread * ar1(random, t.size, correlation))
        for g, t, spread in zip("AB", times, spreads, strict=True)
    )


NULLS = {
    "12 against 3 with thrice the spread": lambda random: individuals(random, (12, 3), (1, 3)),
    "6 against 3 with thrice the spread": lambda random: individuals(random, (6, 3), (1, 3)),
    "4 against 4, a tenfold typo, robust": lambda random: individuals(random, (4, 4), typo=True),
    "two series": two_series,
    "two series, AR(1) 0.5": lambda random: two_series(random, 0.5),
    "two series, AR(1) 0.8": lambda random: two_series(random, 0.8),
    "40 readings against 12 with thrice the noise": lambda r: two_series(r, 0, (40, 12), (1, 3)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", NULLS)
def test_a_true_null_is_rejected_about_one_time_in_twenty(name):
    random, robust = np.random.default_rng(0), "robust" in name
    fits = (vh.fit_groups(NULLS[name](random), by="g", robust=robust) for _ in range(1000))
    rates = np.mean([fit.tests["p"] < 0.05 for fit in fits], axis=0)
    print(name, rates)
    assert 0.03 <= rates[0] <= 0.08


@pytest.mark.slow
def test_a_balanced_design_has_the_power_of_a_t_test():
    from scipy import stats

    random, found = np.random.default_rng(0), []
    for _ in range(300):
        table = individuals(random, (4, 4), ratio=1.1)
        logs = np.log(vh.fit_many(table)["K"])
        own = vh.fit_groups(table, by="g").tests["p"][0]
        found.append([own < 0.05, stats.ttest_ind(logs[:4], logs[4:]).pvalue < 0.05])
    own, classical = np.mean(found, axis=0)
    assert own > classical - 0.05


def test_correlated_series_get_wider_tests_and_say_so():
    table = two_series(np.random.default_rng(1), 0.8)
    fit = vh.fit_groups(table, by="g")
    assert "correlated_errors" in codes(fit)
    assert (fit.table["K_se"] > 1.5 * vh.fit_many(table)["K_se"]).all()


def words(result):
    return " ".join(str(result).split())


@pytest.fixture
def with_typo():
    table = individuals(np.random.default_rng(3), (4, 4))
    wrong = (table["series"] == 7) & (table["t"] == 22)
    return table.assign(value=table["value"].mask(wrong, 9.75)), table[~wrong]


def test_the_lead_names_a_typo_and_says_what_rests_on_it(with_typo):
    lead = words(vh.fit_groups(with_typo[0], by="g")).partition("Estimates")[0]
    assert "9.75 at t = 22 in series 7" in lead
    assert "Without it the groups do not differ" in lead
    assert "higher" not in lead


@pytest.mark.parametrize("option", ["robust", "drop_outliers"])
def test_without_its_outlier_a_fit_is_that_of_the_rest(with_typo, option):
    fit = vh.fit_groups(with_typo[0], by="g", **{option: True})
    pd.testing.assert_frame_equal(fit.tests, vh.fit_groups(with_typo[1], by="g").tests, rtol=1e-4)
    assert "leaves out an outlier: 9.75" in words(fit)


def test_limits_beyond_the_data_are_not_compared():
    random, t = np.random.default_rng(0), np.linspace(0, 7, 15)
    rows = [
        (g, t, random.normal(logistic(t, K, 0.5, 11), 0.002))
        for g, K in zip("AAABBB", [1] * 3 + [2] * 3, strict=True)
    ]
    fit = vh.fit_groups(table_of(rows), by="g")
    assert "do not determine K in any group" in words(fit)
    assert "levels off" not in words(fit)
    assert not fit.contrasts.query("quantity == 'K'")["determined"].any()
    assert [text.get_text() for text in vh.plot.contrasts(fit)[0].texts] == ["not determined"]


def test_nothing_is_said_not_to_differ_where_nothing_was_tested():
    random = np.random.default_rng(0)
    rows = [(g, DAYS, random.normal(1, 0.02, DAYS.size)) for g in "ABCDE"]
    assert "No group can be compared" in words(vh.fit_groups(table_of(rows), by="g"))


def test_a_group_that_says_nothing_of_a_parameter_spoils_no_contrast(data):
    table = vh.read(data / "cases/mecter.csv", by="pct")
    given = {"shared": ["top", "hill"], "fixed": {"bottom": 0}}
    pair = table[table["series"].isin(["999", "100", "75"])]
    for rows, (low, high) in ((table, (1.41, 2.95)), (pair, (1.5, 2.7))):
        fit = vh.fit_groups(rows, "log-logistic", by="pct", control=100, **given)
        row = fit.contrasts.query("quantity == 'ec50' and determined").iloc[0]
        assert row["ratio"] == pytest.approx(2.03, abs=0.05)
        assert [row["ratio_low"], row["ratio_high"]] == pytest.approx([low, high], rel=0.1)
        assert fit.tests["df"][0] == rows["series"].nunique() - 2


def test_a_group_that_dies_back_is_not_said_to_level_off():
    random, t = np.random.default_rng(0), np.arange(40.0)
    death = np.exp(-0.04 * np.maximum(t - 18, 0))
    rows = [
        (g, t, random.normal(logistic(t, 1, 0.6, 8) * death ** (g == "B"), 0.01)) for g in "AAABBB"
    ]
    fit = vh.fit_groups(table_of(rows), by="g")
    assert "rise_and_fall" in codes(fit)
    assert "levels off" not in words(fit)
