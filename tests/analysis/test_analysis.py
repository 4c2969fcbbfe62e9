import numpy as np
import pandas as pd
import pytest
from known import BEETLES, CENSUS, YEARS, T, codes, columns, logistic, noisy, tidy

import verhulst as vh


def holds(limit, value):
    return limit.low <= value <= limit.high


def test_the_census_does_not_determine_its_limit():
    analysis = vh.analyze(YEARS, CENSUS)
    assert analysis.limit.verdict == "rough"
    assert holds(analysis.limit, 331)
    forecast = analysis.forecast([1930, 1950, 2020])
    assert forecast["fit"][1] == pytest.approx(144.9585)
    assert (forecast["low"] <= [123.2, 151.3, 331]).all()
    assert (forecast["high"] >= [123.2, 151.3, 331]).all()


def test_yeast_does(data):
    limit = vh.analyze(*columns(data / "population/carlson_yeast.csv")).limit
    assert limit.verdict == "determined"
    assert holds(limit, 663)


@pytest.mark.parametrize("sd", [0, 0.01, 0.1])
@pytest.mark.parametrize("points", [8, 20, 200])
def test_exponential_growth_is_open(sd, points):
    t = np.linspace(0, 10, points)
    analysis = vh.analyze(t, np.exp(0.5 * t + np.random.default_rng(0).normal(0, sd, points)))
    assert (analysis.limit.verdict, analysis.limit.high) == ("open", np.inf)
    assert {"no_plateau", "poor_shape"} <= codes(analysis)
    assert any("exponential model" in each.message for each in analysis.findings)
    assert holds(analysis.forecast([12]).iloc[0], np.exp(6))


@pytest.mark.parametrize("points", [10, 1000])
def test_steady_growth_from_a_high_start_is_not_determined(points):
    t = np.linspace(0, 10, points)
    assert vh.analyze(t, 100 + 5 * t).limit.verdict != "determined"


@pytest.mark.parametrize(
    ("floor", "K", "r", "end"), [(500, 100, 0.4, 600), (40, 100, -0.4, 40), (0, 100, -0.4, 0)]
)
def test_a_raised_baseline_and_a_fall_to_a_floor(floor, K, r, end):
    analysis = vh.analyze(
        T, floor + logistic(T, K, r, 18) + np.random.default_rng(0).normal(0, 0.5, T.size)
    )
    assert holds(analysis.limit, end)
    assert analysis.limit.high - analysis.limit.low < 12
    assert analysis.forecast([50])["value"][0] == pytest.approx(end, abs=3)
    assert ("falling" in codes(analysis)) == (r < 0)
    if floor:
        assert any("baseline" in each.message for each in analysis.findings)


@pytest.mark.parametrize("y", [T * 0, T * 0 + 5, 5 + noisy(0, 0.1) - noisy(1, 0.1)])
@pytest.mark.parametrize("options", [{}, {"robust": True}, {"model": "exponential"}])
def test_no_growth(y, options):
    analysis = vh.analyze(T, y, **options)
    assert (analysis.limit.verdict, codes(analysis), analysis.fit.status) == (
        "none",
        {"no_growth"},
        "no_growth",
    )
    assert analysis.forecast([50])["value"][0] == pytest.approx(y.mean())


def test_a_fixed_k_is_respected():
    analysis = vh.analyze(YEARS, CENSUS, fixed={"K": 400})
    assert (analysis.limit.verdict, analysis.limit.low, analysis.limit.high) == (
        "determined",
        400,
        400,
    )
    far = analysis.forecast([2500]).iloc[0]
    assert (far["value"], far["high"]) == pytest.approx((400, 400), rel=0.01)


def test_increments_give_the_limit_of_the_total_and_forecast_amounts():
    random, held = np.random.default_rng(0), []
    for _ in range(20):
        new = random.poisson(np.diff(logistic(np.arange(41), 5000, 0.4, 18)))
        early = vh.analyze(T[:20], new[:20], errors="poisson", increments=True).forecast(T[20:25])
        held += list((early["low"] <= new[20:25]) & (new[20:25] <= early["high"]))
    assert np.mean(held) >= 0.9
    whole = vh.analyze(T, new, errors="poisson", increments=True)
    assert (whole.limit.verdict, codes(whole)) == ("determined", set())
    assert holds(whole.limit, new.sum())


def test_forecast_dates_keep_to_the_calendar():
    months = pd.date_range("2020-01-01", periods=T.size, freq="MS")
    forecast = vh.analyze(months, noisy(0), until="2023-08-01").forecast()
    assert forecast["t"].tolist() == pd.date_range("2023-05-01", "2023-08-01", freq="MS").tolist()


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("calendar-years-overflow", {"no_plateau", "extrapolation"}),
        ("zeros-then-step", {"undetermined", "uneven_noise"}),
        ("cells-rise-then-fall", {"rise_and_fall", "poor_shape"}),
        ("zero-residual", set()),
        ("one-outlier", {"outlier"}),
        ("falling-four-points", {"falling", "undetermined"}),
    ],
)
def test_what_a_user_must_be_told(data, name, told):
    analysis = vh.analyze(*columns(data / f"hard/{name}.csv"))
    assert codes(analysis) == told
    assert (analysis.limit.verdict == "determined") == (name == "zero-residual")


def test_a_false_plateau_is_not_determined(data):
    t, y = columns(data / "hard/cumulative-flat-line.csv")
    assert vh.analyze(t[:15], y[:15]).limit.verdict != "determined"


def test_an_outlier_is_named_and_dropped_only_when_asked(data):
    t, y = columns(data / "hard/one-outlier.csv")
    kept, dropped = vh.analyze(t, y), vh.analyze(t[::-1], y[::-1], drop_outliers=True)
    assert kept.fit.params["K"] == pytest.approx(106.7095)
    assert [*dropped.fit.params.values()] == pytest.approx([103.573, 0.123197, 61.2531], rel=3e-6)
    assert "4 at t = 60" in kept.findings[0].message
    assert "Dropped 1 outlier, as asked: 4 at t = 60" in dropped.findings[0].message


def test_one_outlier_does_not_hide_another():
    y = noisy(0)
    y[[8, 25, 33]] += 40, -40, 45
    message = vh.analyze(T, y).findings[0].message
    assert all(f"at t = {time}" in message for time in (9, 26, 34))


@pytest.mark.parametrize(
    ("y", "code", "advice"),
    [
        (50 + 30 * np.sin(T / 2), "poor_shape", "predator-prey or the delay"),
        (100 * np.exp(-(((T - 18) / 6) ** 2)), "poor_shape", "SIR"),
        (logistic(T, 50, 1, 8) + logistic(T, 70, 1, 28), "several_waves", 'waves="auto"'),
        (100 * np.exp(-np.exp(-0.25 * (T - 12))), "poor_shape", "gompertz|richards"),
    ],
)
def test_other_shapes_get_their_advice(y, code, advice):
    told = [
        each.message
        for each in vh.analyze(T, y + noisy(0, 0.2) - noisy(1, 0.2)).findings
        if each.code == code
    ]
    assert any(word in message for word in advice.split("|") for message in told)


def test_a_far_forecast_is_an_extrapolation():
    assert codes(vh.analyze(T, noisy(0), until=45)) == set()
    assert codes(vh.analyze(T, noisy(0), until=100)) == {"extrapolation"}
    with pytest.raises(vh.InputError, match="must end after the last reading"):
        vh.analyze(T, noisy(0), until=30)


@pytest.mark.slow
@pytest.mark.parametrize("points", [12, 30, 100])
@pytest.mark.parametrize("noise", ["added", "multiplied", "counts"])
def test_clean_data_seldom_raise_a_finding(points, noise):
    random, t, raised = np.random.default_rng(0), np.linspace(1, 40, points), 0
    for _ in range(200):
        mean = logistic(t, 300, random.uniform(0.25, 0.5), random.uniform(14, 22))
        sd = random.uniform(0.005, 0.05)
        y = {
            "added": random.normal(mean, 300 * sd),
            "multiplied": mean * random.normal(1, sd, points),
            "counts": random.poisson(mean),
        }[noise]
        raised += bool(vh.analyze(t, y).findings)
    assert raised < 10


def test_maps_and_flows_are_analysed_too():
    beetles = vh.analyze(range(16), BEETLES, "beverton-holt")
    assert holds(beetles.limit, 440)
    assert beetles.forecast()["t"].tolist() == [16, 17, 18]
    truth = {"beta": 0.8, "gamma": 0.2, "susceptible0": 990, "infected0": 10}
    ill = vh.simulate("sir", np.arange(30), **truth)["infected"] + np.random.default_rng(0).normal(
        0, 3, 30
    )
    epidemic = vh.analyze(np.arange(25), ill[:25], "sir")
    assert epidemic.limit is None
    assert epidemic.forecast([27])["value"][0] == pytest.approx(ill[27], abs=10)


def test_many_analyses():
    result = vh.analyze_many(
        tidy({"good": noisy(0), "flat": T * 0, "short": np.where(T < 3, 1, np.nan)}).assign(
            site="x"
        )
    )
    table = result.table
    assert table["status"].tolist() == ["ok", "no_growth", "too_few_points"]
    assert (table["site"][0], table["limit_low"][0]) == ("x", vh.analyze(T, noisy(0)).limit.low)
    assert list(result) == ["good", "flat"]
    with pytest.raises(KeyError, match="Too few points"):
        result["short"]


def test_advice_does_not_depend_on_the_scale_of_sigma():
    y = 100 * np.exp(-np.exp(-0.25 * (T - 12)))
    plain, weighted = (vh.analyze(T, y, fixed={"K": 100}, sigma=each) for each in (None, 0.01))
    assert plain.findings == weighted.findings != []


def test_a_steady_climb_after_a_steep_start_is_not_determined():
    t = np.arange(300.0)
    assert vh.analyze(t, np.round(logistic(t, 500, 0.4, 15) + 1.2 * t)).limit.verdict == "rough"


PLATEAU = np.array([1, 2, 5, 12, 27, 50, 73, 88, 95, 98, 99, 100, 101, 99, 100, 100.0])


@pytest.mark.parametrize("place", [0, 7, 14, 15])
def test_a_gross_slip_is_named_wherever_it_is_and_each_remedy_works(place):
    t, y = np.arange(16), np.where(np.arange(16) == place, 1000, PLATEAU)
    assert f"1000 at t = {place}." in vh.analyze(t, y).findings[0].message
    for remedy in (
        {"robust": True},
        {"drop_outliers": True},
        {"sigma": np.where(t == place, 1e6, 1)},
    ):
        analysis = vh.analyze(t, y, **remedy)
        assert analysis.fit.params["K"] == pytest.approx(100, abs=1)
        assert (analysis.limit.verdict, holds(analysis.limit, 100)) == ("determined", True)


@pytest.mark.parametrize("sd", [0, 1])
def test_a_long_wait_before_the_rise_does_not_raise_the_lower_end(sd):
    t, random = np.arange(-100, 9.0), np.random.default_rng(0)
    limits = [vh.analyze(t, random.normal(logistic(t, 100, 0.5, 9), sd)).limit for _ in range(40)]
    assert sum(holds(each, 100) for each in limits) >= 37


def test_forecasts_from_six_readings_hold():
    t, random = np.linspace(0, 24, 7), np.random.default_rng(0)
    series = random.normal(logistic(t, 100, 0.5, 9), 3, (200, 7))
    assert (
        np.mean([holds(vh.analyze(t[:6], y[:6]).forecast(t[6:]).iloc[0], y[6]) for y in series])
        > 0.9
    )


def test_a_line_on_a_high_base_is_not_determined_and_a_plateau_does_not_take_off():
    assert vh.analyze(T, 1000 + T).limit.verdict != "determined"
    forecast = vh.analyze(range(12), [*PLATEAU[:8], 94, 96, 99, 102]).forecast([12, 13])
    assert (forecast["value"] <= [105.01, 108.01]).all()


def test_quick_cycles_are_not_taken_for_noise():
    assert "oscillates" in vh.analyze(T[:20], 50 + 30 * np.sin(T[:20])).findings[0].message


def test_substrate_is_not_time_so_monod_has_no_limit_verdict():
    assert vh.analyze(T, T / (9 + T), "monod").limit is None


def test_a_fixed_k_below_the_readings_is_said_to_be_passed():
    analysis = vh.analyze(YEARS, CENSUS, fixed={"K": 50})
    assert "already passed it" in repr(analysis)
    assert analysis.forecast([1990])["value"][0] == pytest.approx(50, abs=0.5)
