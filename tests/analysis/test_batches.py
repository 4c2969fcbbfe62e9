"""A series is judged alike by itself and among others."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from known import logistic

import verhulst as vh

SHAPES = {
    "clean": lambda t, y, random: y,
    "flat": lambda t, y, random: np.full(t.size, 50.0),
    "exponential": lambda t, y, random: 2 * np.exp(0.17 * t),
    "line": lambda t, y, random: 10 + 3 * t,
    "fall": lambda t, y, random: 130 - y,
    "peak": lambda t, y, random: 5 + y * np.exp(-((t / 16) ** 4)),
    "waves": lambda t, y, random: logistic(t, 50, 1.5, 4) + logistic(t, 60, 1.5, 19),
    "cycles": lambda t, y, random: 50 + 30 * np.sin(t),
    "season": lambda t, y, random: y + 10 + 8 * (np.arange(t.size) % 7 == 0),
    "spike": lambda t, y, random: y + 60 * (np.arange(t.size) == t.size // 3),
    "total": lambda t, y, random: np.cumsum(random.poisson(8 * np.gradient(y))) + 1.0,
}


def mixed():
    """Every shape at several lengths, some with replicates, uneven times or missing readings."""
    random, parts = np.random.default_rng(0), []
    for number in range(3 * len(SHAPES)):
        shape, n = list(SHAPES)[number % len(SHAPES)], (3, 7, 70, 45, 16, 33)[number % 6]
        t = np.sort(random.uniform(0, 24, n)) if number % 7 == 0 else np.linspace(0, 24, n)
        t = np.repeat(t, 2) if number % 5 == 1 else t
        y = SHAPES[shape](t, logistic(t, 100, 0.5, 10) + 3, random)
        y = y if shape == "total" else y + random.normal(0, 1, t.size)
        y[1 : 2 * (number % 4 == 3)] = np.nan
        parts.append(pd.DataFrame({"series": f"{shape} {number}", "t": t, "value": y}))
    return pd.concat(parts, ignore_index=True)


def assert_alike(table, found, sigma=None, **options):
    rows = found.table.set_index("series")
    for name, own in table.groupby("series"):
        more = {} if sigma is None else {"sigma": sigma[own.index]}
        if name not in found:
            with pytest.raises((vh.InputError, vh.FitError)) as refusal:
                vh.analyze(own["t"], own["value"], **options, **more)
            assert rows.loc[name, "message"] == str(refusal.value)
            continue
        alone = vh.analyze(own["t"], own["value"], **options, **more)
        among, row = found[name], rows.loc[name]
        assert among.findings == alone.findings
        assert row["findings"].split() == list(dict.fromkeys(f.code for f in alone.findings))
        assert (row["status"], row["verdict"]) == (alone.fit.status, alone.limit.verdict)
        ends = [alone.limit.low, alone.limit.median, alone.limit.high]
        assert row[["limit_low", "limit_median", "limit_high"]].tolist() == pytest.approx(ends)
        assert among.fit.residuals == pytest.approx(alone.fit.residuals, abs=1e-5)
        pd.testing.assert_frame_equal(among.forecast(), alone.forecast(), rtol=1e-5)
        if alone.fit.status == "ok":
            for key, value in alone.fit.params.items():
                assert row[key] == (
                    value if isinstance(value, pd.Timestamp) else pytest.approx(value)
                )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"increments": True},
        {"ceiling": 150, "until": 60, "drop_outliers": True},
        pytest.param({"model": "gompertz", "baseline": True}, marks=pytest.mark.slow),
        pytest.param({"errors": "negbin", "increments": True}, marks=pytest.mark.slow),
        pytest.param({"errors": "lognormal", "fixed": {"K": 120}}, marks=pytest.mark.slow),
        pytest.param({"robust": True}, marks=pytest.mark.slow),
        pytest.param({"model": "bass", "bounds": {"K": (1, 500)}}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_a_series_is_judged_alike_alone_and_in_a_batch(options):
    table = mixed()
    assert_alike(table, vh.analyze_many(table, **options), **options)


def test_the_mixed_series_raise_many_kinds_of_finding():
    codes = set(" ".join(vh.analyze_many(mixed()).table["findings"].dropna()).split())
    assert codes >= {"outlier", "running_total", "seasonal", "several_waves", "undetermined"}
    assert codes >= {"no_growth", "falling", "rise_and_fall", "no_plateau", "correlated_errors"}


def test_weighted_series_are_judged_alike():
    table = mixed().query("series.str.contains('clean|spike')").reset_index(drop=True)
    sigma = np.random.default_rng(0).uniform(0.5, 2, len(table))
    assert_alike(table, vh.analyze_many(table, sigma=sigma), sigma)


@pytest.mark.parametrize("zone", [None, "Europe/Rome"])
def test_each_series_keeps_its_own_first_date_and_unit(zone):
    random, parts = np.random.default_rng(0), []
    for first, step in (("2020-01-05", "D"), ("2020-03-11", "D"), ("2019-01-01", "MS")):
        t = pd.date_range(first, periods=30, freq=step, tz=zone)
        y = random.normal(logistic(np.arange(30), 100, 0.4, 12), 1)
        parts.append(pd.DataFrame({"series": first, "t": t, "value": y}))
    table = pd.concat(parts, ignore_index=True)
    found = vh.analyze_many(table, until="2021-12-01")
    assert found.table["time_unit"].tolist() == ["day", "day", "year"]
    assert_alike(table, found, until="2021-12-01")


def test_pieces_of_any_size_and_place_give_the_same_table(monkeypatch):
    table = mixed()
    whole = vh.analyze_many(table)
    monkeypatch.setattr("verhulst.common.rows._MOST_ENTRIES", 200)
    with ThreadPoolExecutor(2) as pool:
        for executor in (None, pool):
            cut = vh.analyze_many(table, executor=executor).table
            pd.testing.assert_frame_equal(cut, whole.table, rtol=1e-6)
    copy = pickle.loads(pickle.dumps(whole))
    assert [each.findings for each in copy.values()] == [each.findings for each in whole.values()]


def test_a_bad_series_fails_alone():
    t, y = np.arange(12.0), logistic(np.arange(12.0), 100, 1, 5) + np.arange(12) % 2
    series = {
        "good": (t, y),
        "empty": (t, y * np.nan),
        "one": (t[:1], y[:1]),
        "one time": (t * 0, y),
        "infinite": (t, np.append(y[1:], np.inf)),
        "no time": (np.append(t[:-1], np.nan), y),
    }
    table = pd.concat(
        [pd.DataFrame({"series": name, "t": t, "value": y}) for name, (t, y) in series.items()],
        ignore_index=True,
    )
    found = vh.analyze_many(table)
    assert list(found) == ["good", "no time"]
    assert_alike(table, found)
    assert vh.analyze_many(table.iloc[:0]).table.empty


@pytest.mark.parametrize(("ratio", "bend"), [(2, 8), (4, 4), (6, 4)])
def test_the_limit_holds_where_each_time_is_a_multiple_of_the_last(ratio, bend):
    t, random = float(ratio) ** np.arange(10), np.random.default_rng(0)
    Y = random.normal(100 * (1 - np.exp(-t / t[bend])), 3, (100, t.size))
    tidy = pd.DataFrame(
        {"series": np.arange(100).repeat(10), "t": np.tile(t, 100), "value": Y.ravel()}
    )
    table = vh.analyze_many(tidy).table
    assert ((table["limit_low"] <= 100) & (table["limit_high"] >= 100)).mean() > 0.9
