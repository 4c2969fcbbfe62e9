"""Published fits, from R's nls and nlme."""

import numpy as np
import pytest

import verhulst as vh


def test_two_runs_of_an_assay(data):
    tidy = vh.read(data / "cases/dnase-two-runs.csv")
    fit = vh.fit_groups(tidy, by="Run")
    assert fit.table["K"].tolist() == pytest.approx([2.345180, 2.595948], rel=1e-5)
    assert fit.table["K_se"].tolist() == pytest.approx([0.073524, 0.069318], rel=1e-5)
    assert fit.rss == pytest.approx(0.0084777829, rel=1e-7)
    tests = fit.tests.set_index("parameter")[["statistic", "df", "df_resid", "p"]]
    assert tests.loc["K"].tolist() == pytest.approx([5.66393, 1, 26, 0.024938], rel=2e-5)
    assert tests.loc["all"].tolist() == pytest.approx([90.4076, 3, 26, 7.044e-14], rel=1e-4, abs=0)
    shared = vh.fit_groups(tidy, by="Run", shared="K")
    assert shared.table["K"].tolist() == pytest.approx([2.508531] * 2, rel=1e-6)


def test_the_sexes_of_a_fish(data):
    fit = vh.fit_groups(vh.read(data / "cases/croaker.csv"), "von-bertalanffy", by="sex")
    # The females' are from SciPy at a tolerance of 1e-15: nls stops 5e-5 short on so flat a ridge.
    expected = [[442.34192, 0.2213122, -2.306302], [366.4147, 0.314798, -1.71423]]
    assert fit.table[["K", "r", "t0"]].to_numpy() == pytest.approx(np.array(expected), rel=1e-5)
    assert fit.rss == pytest.approx(541854.36, rel=1e-8)
    assert fit.tests["statistic"].iloc[-1] == pytest.approx(20.244, rel=1e-5)
    # A Wald interval for K would exclude 1, against the F test.
    limit = fit.contrasts.iloc[0]
    assert limit["p"] == pytest.approx(fit.tests["p"][0], rel=1e-6)
    assert limit["ratio_low"] < 1 < limit["ratio_high"]


def test_orange_trees(data):
    fit = vh.fit_groups(vh.read(data / "growth/Orange.csv"), random={"K": "normal"})
    row = fit.table.iloc[0]
    found = row["K"], 1 / row["r"], row["t_inflection"], fit.random_sd["K"], fit.sigma
    assert found == pytest.approx((192.053, 348.07, 727.90, 31.646, 7.843), rel=5e-5)
    assert fit.log_likelihood == pytest.approx(-131.5719, abs=1e-4)


@pytest.mark.parametrize("random", ["auto", ["K", "t_inflection"]])
def test_soybean_plots(data, random):
    tidy = vh.read(data / "cases/soybean.csv", time="Time", value="weight", by="Plot")
    fit = vh.fit_groups(tidy, by="Variety", errors="lognormal", random=random)
    assert np.log(fit.table["K"] / [14.359, 18.372]).abs().max() < 0.047 / 2
    assert np.log(fit.table["r"] / [0.13604, 0.13365]).abs().max() < 0.015 / 2
    assert (fit.table["t_inflection"] - [51.83, 51.03]).abs().max() < 0.66 / 2
    assert fit.random_sd == pytest.approx({"K": 0.162, "t_inflection": 1.61}, rel=0.01)
    assert fit.sigma == pytest.approx(0.217, rel=0.01)
    assert fit.tests["p"][0] < 0.001 < 0.3 < fit.tests["p"][1]
