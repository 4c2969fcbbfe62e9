"""The curve at an x, and the x for a value."""

import json

import numpy as np
import pandas as pd
import pytest
from known import log_logistic, logistic
from scipy import stats

import verhulst as vh

DOSES = np.repeat(np.geomspace(1, 1000, 7), 2)
TRUTH = 0.1, 1.3, 40, 1.2


def standards(random):
    return random.normal(log_logistic(DOSES, *TRUTH), 0.03)


def test_a_lines_band_and_inverse_are_the_classical_ones():
    x = np.arange(10.0).repeat(2)
    y = np.random.default_rng(0).normal(1 + 2 * x, 1)
    fit, line = vh.fit(x, y, "a + b*t"), stats.linregress(x, y)
    s = np.sqrt(np.sum((y - line.intercept - line.slope * x) ** 2) / 18)
    assert fit.residual_se == pytest.approx(s)

    def edges(at, new):
        variance = new + 1 / 20 + (at - x.mean()) ** 2 / (20 * x.var())
        half = stats.t.ppf(0.975, 18) * s * np.sqrt(variance)
        return line.intercept + line.slope * at + np.array([-half, half])

    assert fit.band(7).iloc[0, 2:].tolist() == pytest.approx([*edges(7, 0), *edges(7, 1)], 1e-4)
    row = fit.inverse(12).iloc[0]
    for new, kind in enumerate(("", "prediction_")):
        reached = edges(row[f"{kind}low"], new)[1], edges(row[f"{kind}high"], new)[0]
        assert reached == pytest.approx([12, 12], 1e-4)


@pytest.mark.slow
def test_band_and_inverse_cover():
    random, at, held = np.random.default_rng(0), 25.0, []
    value = log_logistic(np.array([at]), *TRUTH)[0]
    for turn in range(1000):
        fit, new = vh.fit(DOSES, standards(random), "log-logistic"), random.normal(value, 0.03)
        _, _, low, high, least, most = fit.band(at).iloc[0]
        held.append([low < value < high, least < new < most])
        if turn < 100:  # an inverse takes far longer, and covers just when the band does
            exact, read = fit.inverse([value, new]).to_numpy()
            assert [exact[2] < at < exact[3], read[4] < at < read[5]] == held[-1]
    print(np.mean(held, axis=0))
    assert np.mean(held, axis=0) == pytest.approx([0.95] * 2, abs=0.02)


def test_halfway_is_read_off_with_the_interval_of_the_ec50():
    fit = vh.fit(
        DOSES,
        standards(np.random.default_rng(0)),
        "log-logistic",
        fixed={"bottom": 0.1, "top": 1.3},
    )
    found = fit.inverse(0.7).loc[0, ["low", "high"]].tolist()
    assert found == pytest.approx(vh.intervals(fit)["ec50"], 1e-3)
    with pytest.raises(vh.InputError, match=r"never reaches 2: it runs from 0\.1 to 1\.3"):
        fit.inverse(2)
    labels = vh.plot.fit(fit, band=True).get_legend_handles_labels()[1]
    assert {"95% confidence band", "95% prediction band"} <= set(labels)


def test_the_command_reads_off_what_python_does(run, tmp_path):
    y, path = standards(np.random.default_rng(0)), tmp_path / "assay.csv"
    pd.DataFrame({"dose": DOSES, "od": y}).to_csv(path, index=False)
    fit, words = vh.fit(DOSES, y, "log-logistic"), ("fit", path, "--model", "log-logistic")
    printed = run(*words, "--at", 30, "--inverse", 0.6, "--inverse", 5, "--json")
    (result,) = json.loads(printed.out)["results"]
    assert result["residual_se"] == pytest.approx(fit.residual_se)
    assert result["at"][0] == pytest.approx(fit.band(30).iloc[0].to_dict())
    assert result["inverse"][0] == pytest.approx(
        fit.inverse(0.6).iloc[0].to_dict() | {"message": None}
    )
    assert result["inverse"][1]["t"] is None
    assert "never reaches 5" in result["inverse"][1]["message"]
    assert run(*words, "--inverse", 5).status == 2


def test_the_reference_values(data):
    elisa, walleye = (vh.read(data / f"cases/{name}.csv") for name in ("elisa-nine", "walleye"))
    found = vh.fit(elisa["t"], elisa["value"], "log-logistic").inverse(0.6)
    assert found["t"][0] == pytest.approx(61.86739, 1e-5)
    row = vh.fit(walleye["t"], walleye["value"], "von-bertalanffy").band(5).iloc[0]
    halves = (row["high"] - row["low"]) / 2, (row["prediction_high"] - row["prediction_low"]) / 2
    assert (row["value"], *halves) == pytest.approx((581.360, 5.798, 36.46), 2e-3)


def test_a_value_near_the_top_of_a_hump_has_a_closed_interval():
    t = np.arange(41.0)
    y = np.random.default_rng(0).normal(np.diff(logistic(t, 1000, 0.3, 20)), 3)
    fit = vh.fit(t[1:], y, increments=True)
    row = fit.inverse(0.995 * fit.fitted.max()).iloc[0]
    assert 17 < row["low"] < row["t"] < 20.5 < row["high"] < 24


def test_a_maps_band_is_drawn_at_its_steps(examples):
    census = vh.read(examples / "us_census.csv")
    ax = vh.plot.fit(vh.fit(census["t"], census["value"], "ricker"), band=True)
    assert set(ax.collections[0].get_paths()[0].vertices[:, 0]) == set(census["t"])
