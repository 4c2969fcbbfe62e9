"""What the log-logistic and von Bertalanffy's curve do beyond the properties of every curve."""

import json

import numpy as np
import pytest
from known import T, codes, columns, log_logistic, von_bertalanffy
from scipy import stats
from scipy.optimize import curve_fit

import verhulst as vh

DOSES = np.repeat(np.append(0, np.geomspace(1e-9, 1e-5, 8)), 3)
NOISE = np.random.default_rng(0).normal(0, 3, DOSES.size)
FALLING = log_logistic(DOSES, 5, 100, 1e-7, -1.3) + NOISE


@pytest.mark.parametrize(
    ("file", "model", "expected", "rss"),
    [
        ("fish-length", "von-bertalanffy", [45.79082, 0.2395475, -0.082810], 4.5720721),
        ("4pl-molar", "log-logistic", [5.571305, 95.98303, 1.247724e-7, 1.142285], 486.44662),
        ("4pl-powell", "log-logistic", [0.126071, 3.012092, 549.5722, 1.358755], 0.0073841945),
    ],
)
def test_references(data, file, model, expected, rss):
    fit = vh.fit(*columns(data / "cases" / f"{file}.csv"), model)
    np.testing.assert_allclose([*fit.params.values(), fit.rss], [*expected, rss], rtol=1e-4)


def test_fish_lengths_choose_von_bertalanffy(data):
    analysis = vh.analyze(*columns(data / "cases" / "fish-length.csv"))
    assert analysis.comparison["model"][0] == "von-bertalanffy"


def test_fisheries_names_are_printed():
    told = " ".join(str(vh.fit(T, von_bertalanffy(T, 50, 0.2, -1), "von-bertalanffy")).split())
    assert "L∞ in fisheries" in told
    assert "k in fisheries" in told


def test_amounts_and_a_baseline_put_t0_at_the_start():
    y = von_bertalanffy(T, 50, 0.2, 0)
    amounts = vh.fit(T + 1990, np.diff(y, prepend=0), "von-bertalanffy", increments=True)
    assert amounts.params == pytest.approx({"K": 50, "r": 0.2, "t0": 1990})
    raised = vh.fit(T, y + 7, "von-bertalanffy", baseline=True)
    assert raised.params == pytest.approx({"K": 50 - y[0], "r": 0.2, "t0": 1, "baseline": 7 + y[0]})
    known = vh.fit(T, y + 7, "von-bertalanffy", baseline=True, fixed={"t0": 0})
    assert known.params == pytest.approx({"K": 50, "r": 0.2, "t0": 0, "baseline": 7})


@pytest.mark.parametrize("sign", [1, -1])
def test_top_is_above_bottom_whatever_the_sign_of_the_response(sign):
    start = [5, 100, 1e-7, -1.3] if sign > 0 else [-100, -5, 1e-7, 1.3]
    best, covariance = curve_fit(log_logistic, DOSES, sign * FALLING, start, x_scale=np.abs(start),
                                 method="trf", diff_step=1e-6)  # fmt: skip
    fit = vh.fit(DOSES, sign * FALLING, "log-logistic")
    np.testing.assert_allclose([*fit.params.values()], best, rtol=1e-4)
    np.testing.assert_allclose(fit.covariance, covariance, rtol=1e-2)
    row = vh.fit_many(DOSES, [sign * FALLING], "log-logistic").iloc[0]
    assert (row["top"], row["top_se"]) == pytest.approx((fit.params["top"], fit.stderr["top"]))
    assert vh.intervals(fit, "bootstrap", replicates=50)["bottom"][1] < best[0] + 10


def test_any_effective_dose_has_its_profile_interval():
    fit = vh.fit(DOSES, FALLING, "log-logistic", ec=20)
    bottom, top, *_ = fit.params.values()
    assert fit.predict(fit.derived["ec20"]) == pytest.approx(top - 0.2 * (top - bottom))
    for end in vh.intervals(fit, names=["ec20"])["ec20"]:

        def through(x, bottom, top, hill, ec20=end):
            return log_logistic(x, bottom, top, ec20 * 4 ** (1 / abs(hill)), hill)

        best = curve_fit(through, DOSES, FALLING, [5, 100, -1.3])[0]
        rise = (np.sum((FALLING - through(DOSES, *best)) ** 2) / fit.rss - 1) * fit.df_resid
        assert rise == pytest.approx(stats.f.ppf(0.95, 1, fit.df_resid), rel=0.01)


def test_the_command_gives_effective_doses_and_no_limit(run, tmp_path):
    path = tmp_path / "doses.csv"
    np.savetxt(path, np.c_[DOSES, FALLING], delimiter=",", header="dose,response", comments="")
    flags = "fit", path, "--model", "log-logistic", "--ec", "20"
    assert "20% of the effect" in " ".join(run(*flags).out.split())
    result = json.loads(run(*flags, "--json").out)["results"][0]
    assert result["limit"] is None
    assert list(result["derived"]) == ["ec10", "ec20", "ec90"]


@pytest.mark.parametrize(
    ("x", "like_doses"),
    [
        (DOSES, True),
        (2.0 ** np.arange(8), True),
        ([0.001, 1, 3, 10, 30, 100], True),
        (np.arange(300), False),
        ([*range(11), 96], False),
    ],
)
def test_a_logistic_on_doses_suggests_the_log_logistic(x, like_doses):
    x = np.array(x, float)
    y = log_logistic(x, 0, 100, np.median(x), 2)
    assert ("spans_decades" in codes(vh.analyze(x, y))) == like_doses
    assert "spans_decades" not in codes(vh.analyze(x, y, "log-logistic"))


def test_counts_keep_the_bottom_from_going_below_zero():
    counts = np.random.default_rng(1).poisson(log_logistic(DOSES, 0, 100, 1e-7, -3))
    fit = vh.fit(DOSES, counts, "log-logistic", errors="poisson")
    assert 0 <= fit.params["bottom"] < 0.5
    assert fit.params["ec50"] == pytest.approx(1e-7, rel=0.2)


def test_doses_are_drawn_on_a_log_axis_with_zero_apart():
    ax = vh.plot.fit(vh.fit(DOSES, FALLING, "log-logistic"))
    assert ax.get_xscale() == "log"
    assert ax.get_xticklabels()[0].get_text() == "0"
    assert np.sum(ax.lines[-1].get_xdata() == ax.get_xticks()[0]) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vh.fit(DOSES - 1e-9, FALLING, "log-logistic"), "dose cannot be negative"),
        (lambda: vh.fit(DOSES, FALLING, "log-logistic").predict(-1), "dose cannot be negative"),
        (lambda: vh.fit(DOSES, FALLING, "log-logistic", baseline=True), "own baseline"),
        (lambda: vh.fit(DOSES, FALLING, "log-logistic", increments=True), "Fix bottom"),
        (lambda: vh.fit(DOSES, FALLING, "log-logistic", ec=100), "below 100"),
        (lambda: vh.fit(DOSES, FALLING, ec=20), "no effective doses"),
        (lambda: vh.fit(DOSES, FALLING, "log-logistic", fixed={"hill": 1}), "hill is negative"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises((vh.InputError, vh.FitError), match=message):
        call()


def test_a_negative_dose_fails_only_its_own_series():
    table = vh.fit_many([DOSES, DOSES - 1e-9], [FALLING, FALLING], "log-logistic")
    assert table["status"].tolist() == ["ok", "bad_values"]


@pytest.mark.parametrize(("noise", "ending"), [(0.01, "5.00"), (0.25, "(undetermined)")])
def test_a_figure_says_when_its_ec50_is_undetermined(noise, ending):
    dose = np.repeat([0, 0.3, 1, 3, 10, 30, 100], 2)
    y = 0.3 + 0.8 / (1 + dose / 5) + np.resize([noise, -noise], dose.size)
    axes = vh.plot.fit(vh.analyze(dose, y, "log-logistic"))
    (label,) = [line.get_label() for line in axes.lines if "EC50" in line.get_label()]
    assert label.endswith(ending)
