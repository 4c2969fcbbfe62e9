"""The limit, the forecast and time_to, as a user gets them."""

import numpy as np
import pandas as pd
import pytest
from known import CENSUS, YEARS, T, logistic, noisy

import verhulst as vh

PERCENT = [2, 4, 9, 17, 30, 46, 61, 72]
SHAPES = {
    "census": (YEARS, CENSUS),
    "plateau": (T, noisy(0)),
    "young": (T[:17], noisy(1, 0.5)[:17]),
    "raised": (T[:25], 500 + noisy(2, 0.5)[:25]),
    "falling": (T[:22], 140 - noisy(3, 0.5)[:22]),
    "four points": (T[:4], np.array([1.0, 3, 7, 10])),
    "uneven": (T[:20] ** 1.3, logistic(T[:20] ** 1.3, 100, 0.2, 30)),
}
shapes = pytest.mark.parametrize(("t", "y"), SHAPES.values(), ids=SHAPES)


def holds(bounds, value):
    return bool(np.all((bounds.low <= value) & (value <= bounds.high)))


@shapes
def test_every_level_comes_from_one_distribution(t, y):
    levels, later = (0.5, 0.8, 0.95, 0.99), t[-1] + np.ptp(t) * np.geomspace(0.01, 50, 30)
    analyses = [vh.analyze(t, y, level=level) for level in levels]
    for level, analysis in zip(levels, analyses, strict=True):
        assert analyses[0].limit.interval(level) == (analysis.limit.low, analysis.limit.high)
        assert analysis.limit.median == analyses[0].limit.median
        assert holds(analysis.limit, analysis.limit.median)
    tables = [each.forecast(later) for each in analyses]
    assert all(each["value"].equals(tables[0]["value"]) for each in tables)
    ends = (
        [each["low"] for each in tables[::-1]]
        + [tables[0]["value"]]
        + [each["high"] for each in tables]
    )
    assert (np.diff(ends, axis=0) >= 0).all()


@shapes
def test_the_median_forecast_ends_at_the_median_limit(t, y):
    analysis = vh.analyze(t, y)
    far = analysis.forecast([t[-1] + 100 * np.ptp(t)]).iloc[0]
    assert far["value"] == pytest.approx(analysis.limit.median)
    assert far["low"] <= analysis.limit.median <= far["high"]


@pytest.mark.parametrize(("name", "goal"), [("census", 150), ("young", 70), ("falling", 52)])
def test_time_to_is_where_the_forecast_crosses(name, goal):
    analysis = vh.analyze(*SHAPES[name])
    value, low, _ = analysis.time_to(goal)
    assert analysis.forecast([value])["value"][0] == pytest.approx(goal)
    assert analysis.forecast([low])["low" if name == "falling" else "high"][0] == pytest.approx(
        goal
    )
    assert SHAPES[name][0][-1] < low < value


def test_a_level_that_is_past_or_out_of_reach():
    analysis = vh.analyze(T[:20], logistic(T[:20], 100, 0.4, 18))
    assert analysis.time_to(50) == pytest.approx((18, 18, 18), abs=0.01)
    assert analysis.time_to(1e6) == (np.inf,) * 3


@shapes
def test_units_and_the_order_of_rows_do_not_matter(t, y):
    order, later = (
        np.random.default_rng(0).permutation(t.size),
        t[-1] + np.ptp(t) * np.array([0.1, 1]),
    )
    plain, other = vh.analyze(t, y), vh.analyze(1.7e9 + 3600 * t[order], 1e-9 * y[order])
    assert np.multiply(other.limit.interval(0.9), 1e9) == pytest.approx(
        plain.limit.interval(0.9), rel=1e-4
    )
    columns = ["low", "value", "high"]
    assert 1e9 * other.forecast(1.7e9 + 3600 * later)[columns].to_numpy() == pytest.approx(
        plain.forecast(later)[columns].to_numpy(), rel=1e-4
    )


def test_replicates_in_any_order_give_one_answer_that_allows_for_their_scatter():
    random, t = np.random.default_rng(0), np.repeat(np.arange(1.0, 13), 20)
    y = random.normal(logistic(t, 400, 0.6, 3), 40)
    orders = [np.arange(t.size), np.argsort(y), random.permutation(t.size)]
    first, *others = (vh.analyze(t[order], y[order]) for order in orders)
    assert all(repr(each) == repr(first) for each in others)
    new = random.normal(logistic(13, 400, 0.6, 3), 40, 2000)
    forecast = first.forecast([13]).iloc[0]
    assert 0.92 < np.mean((forecast["low"] < new) & (new < forecast["high"])) < 0.995


@pytest.mark.parametrize("points", [15, 40, 1000])
@pytest.mark.parametrize("sd", [0, 0.01])
@pytest.mark.parametrize("law", [lambda t: 3 * t + 1, lambda t: 1e5 + 3 * t, lambda t: 1.2**t])
def test_sustained_growth_has_no_near_limit(law, sd, points):
    t = np.linspace(0, 12, points)
    y = law(t) + np.random.default_rng(0).normal(0, sd * np.ptp(law(t)), points)
    analysis = vh.analyze(t, y)
    assert (analysis.limit.verdict, analysis.limit.median) == ("open", np.inf)
    assert holds(analysis.forecast([14]).iloc[0], law(14))
    assert analysis.time_to(law(20)).value < np.inf


def test_a_short_noisy_line_is_not_given_a_near_limit_either():
    random = np.random.default_rng(0)
    for y in random.normal(T[:10], 0.2, (20, 10)):
        assert vh.analyze(T[:10], y).limit.high > 3 * y[-1]


def test_the_models_own_curve_stands_beside_the_median():
    tables = {
        name: vh.analyze(YEARS, CENSUS, name).forecast([1950]) for name in ("logistic", "grey")
    }
    assert tables["logistic"]["fit"][0] == pytest.approx(144.9585)
    assert tables["grey"]["fit"][0] == vh.fit(YEARS, CENSUS, "grey").predict(1950) > 200
    assert tables["grey"]["value"][0] == tables["logistic"]["value"][0]


@pytest.mark.parametrize("given", [{"ceiling": 100}, {"bounds": {"K": (0, 100)}}])
@pytest.mark.parametrize("y", [PERCENT, 1.5 ** np.arange(1, 9)], ids=["slowing", "exponential"])
def test_a_ceiling_conditions_everything(y, given):
    free, held = vh.analyze(range(8), y), vh.analyze(range(8), y, **given)
    assert y[-1] < held.limit.median < held.limit.high <= 100 < free.limit.high
    assert held.fit.params["K"] <= 100
    table = held.forecast(np.geomspace(8, 1000, 30))
    assert table[["high", "fit"]].max().max() <= 100
    assert table["value"].iloc[-1] == pytest.approx(held.limit.median)
    assert table["value"][0] == pytest.approx(free.forecast([8])["value"][0], rel=0.06)
    assert held.time_to(101) == (np.inf,) * 3


def test_a_distant_ceiling_changes_nothing():
    free, held = (vh.analyze(YEARS, CENSUS, ceiling=each) for each in (None, 1e9))
    assert held.limit == free.limit
    assert (
        held.forecast([1950, 2100])["high"].tolist() == free.forecast([1950, 2100])["high"].tolist()
    )


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ({"ceiling": 100}, "ceiling of 100 is below the data: the series has already reached 106"),
        ({"ceiling": -1}, "below the data"),
        ({"ceiling": "high"}, "ceiling must be"),
        ({"ceiling": 300, "fixed": {"K": 400}}, "fixed at 400, above the ceiling"),
        ({"ceiling": 300, "model": "monod"}, "Leave out ceiling="),
    ],
)
def test_a_ceiling_that_cannot_hold_is_refused(given, told):
    with pytest.raises(vh.InputError, match=told):
        vh.analyze(YEARS, CENSUS, **given)


def test_noise_may_pass_a_ceiling():
    assert noisy(0).max() > 101
    assert vh.analyze(T, noisy(0), ceiling=100).limit.high <= 100


def test_a_bound_on_k_that_the_data_have_passed_binds_only_the_fit():
    analysis = vh.analyze(T, noisy(0), bounds={"K": (0, 80)})
    assert analysis.limit == vh.analyze(T, noisy(0)).limit
    assert "already passed the upper bound on K" in repr(analysis)


def test_a_fixed_k_is_approached_and_never_passed():
    y = logistic(T[:22], 100, 0.4, 18)
    table = vh.analyze(T[:22], y, fixed={"K": 100}).forecast(np.arange(23, 200))
    assert table["high"].max() <= 100
    assert (table["low"][:20] < table["value"][:20]).all()
    assert table["low"].iloc[-1] == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize("increments", [False, True])
def test_a_season_is_carried_forward(increments):
    t, random = np.arange(84), np.random.default_rng(0)
    week = np.array([1.3, 1.2, 1.1, 1.1, 1.0, 0.7, 0.6])[t % 7]
    mean = week * (
        200 * np.exp(-(((t - 40) / 40) ** 2)) if increments else logistic(t, 300, 0.1, 25)
    )
    y = mean * random.normal(1, 0.02, t.size)
    table = vh.analyze(t[:77], y[:77], increments=increments).forecast(t[77:])
    assert table["value"].to_numpy() == pytest.approx(mean[77:], rel=0.15)
    assert holds(table, y[77:])


def test_amounts_after_a_gap_are_for_a_usual_period_and_never_negative():
    days = pd.date_range("2020-01-06", periods=71)
    total = pd.Series(logistic(np.arange(71), 5000, 0.1, 30), days)
    daily, weekdays = total.diff().dropna(), total[days.day_of_week < 5].diff().dropna()
    later = days[-1] + pd.to_timedelta([1, 2, 30], "D")
    whole, gappy = (
        vh.analyze(each.index, each, increments=True).forecast(later) for each in (daily, weekdays)
    )
    assert gappy["fit"].to_numpy() == pytest.approx(whole["fit"], rel=1e-3)
    assert gappy["value"][:2].to_numpy() == pytest.approx(whole["value"][:2], rel=0.2)
    assert (gappy["low"] >= 0).all()


def test_unknown_amounts_count_towards_the_total():
    amounts = np.diff(logistic(np.arange(41), 2000, 0.4, 18))
    amounts[[15, 17, 20]] = np.nan
    limit = vh.analyze(T, amounts, increments=True).limit
    assert limit.verdict == "determined"
    assert limit.median == pytest.approx(2000, rel=0.01)
    assert holds(limit, 2000)
