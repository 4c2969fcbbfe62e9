"""Results from R and from NIST, with no start given."""

import re

import numpy as np
import pandas as pd
import pytest
from known import CENSUS, YEARS, columns

import verhulst as vh


def agrees(fit, rss, rel=2e-6, **expected):
    assert {name: (fit.params | fit.derived)[name] for name in expected} == pytest.approx(
        expected, rel=rel
    )
    assert fit.rss == pytest.approx(rss, rel=2e-6, abs=1e-28)


def test_census():
    fit = vh.fit(YEARS, CENSUS)
    agrees(fit, 2.7474667, 3e-7, K=187.5799, r=0.03184913, t_inflection=1911.5659, N0=3.826029)
    errors = [fit.stderr[name] for name in ("K", "r", "t_inflection", "N0")]
    assert errors == pytest.approx([5.69300, 0.00049394, 1.88457, 0.124765], rel=3e-6)
    assert fit.r2 == pytest.approx(0.99981817, abs=1e-8)
    assert fit.predict([1930, 1950, 1970, 2000]) == pytest.approx(
        [120.5579, 144.9585, 162.3358, 176.9936], abs=1e-4
    )
    agrees(
        vh.fit(YEARS, CENSUS, errors="lognormal"),
        0.00229872,
        K=192.8453,
        r=0.03153622,
        t_inflection=1913.2176,
    )
    agrees(
        vh.fit(YEARS, CENSUS, "gompertz"),
        10.5714322,
        1e-5,
        K=857.57,
        r=0.0077753,
        t_inflection=2014.06,
    )


def test_yeast(data):
    t, y = columns(data / "population/carlson_yeast.csv")
    agrees(vh.fit(t, y), 194.325378, K=663.0220, r=0.5469947, t_inflection=7.807688)
    agrees(vh.fit(t, y, "richards"), 194.320186, 5e-6, K=663.0462, r=0.546688, nu=0.99857)


def test_frechet_on_a_running_sum_with_dates(data):
    table = vh.read(data / "trends/multiTimeline_id_kabur_aja_dulu.csv")
    fit = vh.fit(table["t"], table["value"].cumsum(), "frechet")
    agrees(fit, 21302.9071, K=1010.598, alpha=9.56184, beta=55.39067)
    assert fit.time_unit == "day"


def test_bass_on_increments(data):
    fit = vh.fit(*columns(data / "adoption/us_vcr_sales_1980_1989.csv"), "bass", increments=True)
    agrees(fit, 3672146.26, K=67660.0, p=0.00878896, q=0.642159)


def test_monod(data):
    fit = vh.fit(*columns(data / "growth/monod_berthouex_brown.csv"), "monod")
    agrees(fit, 0.000816772, mu_max=0.1454197, Ks=49.0529)
    assert [fit.stderr["mu_max"], fit.stderr["Ks"]] == pytest.approx([0.015643, 17.912], rel=5e-5)


@pytest.mark.parametrize(
    ("errors", "expected", "likelihood"),
    [
        ("poisson", [1059.05, 0.271515, 11.5209], -116.75782),
        ("negbin", [1064.47, 0.282691, 11.6686], -110.89811),
    ],
)
def test_counts_of_new_cases(data, errors, expected, likelihood):
    table = pd.read_csv(data / "epidemics/time_series_covid19_confirmed_global.csv", index_col=0)
    new = np.diff(table.loc["Hunan"].to_numpy()[3:43].astype(float))
    fit = vh.fit(np.arange(1, 40), new, errors=errors, increments=True)
    assert [*fit.params.values()] == pytest.approx(expected, rel=5e-6)
    assert fit.log_likelihood == pytest.approx(likelihood, abs=1e-5)
    assert fit.derived.get("size") == (
        pytest.approx(24.94, abs=0.005) if errors == "negbin" else None
    )


def test_grey(data):
    fit = vh.fit(*columns(data / "grey/gm11_textbook_example.csv"), "grey")
    assert [*fit.params.values(), fit.predict(6)] == pytest.approx(
        [-0.03720438, 3.0653633, 3.7506558], rel=1e-7
    )


@pytest.mark.parametrize(
    ("name", "K", "r", "middle", "rss"),
    [
        ("calendar-years-overflow", 995.011, 0.43065, 2013.454, 11.74235),
        ("cumulative-flat-line", 2756.05, 0.267236, 64.8336, 37984.78),
        ("cells-rise-then-fall", 2.14988e10, -0.120378, 26.1893, 1.043156e20),
        ("zero-residual", 0.7, 0.3, 14.11369, 0),
        ("one-outlier", 106.7095, 0.135509, 64.97615, 1515.971),
        ("falling-four-points", 1.4523, -0.450998, 1.2920, 0.007017109),
    ],
)
def test_hard_cases(data, name, K, r, middle, rss):
    agrees(vh.fit(*columns(data / f"hard/{name}.csv")), rss, 5e-5, K=K, r=r, t_inflection=middle)


def test_a_step_has_a_limit_but_no_rate(data):
    fit = vh.fit(*columns(data / "hard/zeros-then-step.csv"))
    agrees(fit, 0.7138993, K=1.103068)
    assert fit.stderr["r"] == np.inf
    assert fit.stderr["K"] < 0.1


def nist(path):
    """x, y, the model's text, and columns of two starts, certified values and their errors."""
    text = path.read_text()
    table = np.array(re.findall(r"^ *b\d+ *= *(\S+) +(\S+) +(\S+) +(\S+)", text, re.M), dtype=float)
    y, x = np.loadtxt(text.split("Data:")[-1].splitlines()[1:]).T
    formula = re.search(r"\by += (.*?)\+ +e\b", text.partition("Model:")[2], re.S)[1]
    return x, y, " ".join(formula.split()).replace("[", "(").replace("]", ")"), table.T


def test_rat42(data):
    x, y, _, (_, _, (b1, b2, b3), errors) = nist(data / "nist/Rat42.dat")
    fit = vh.fit(x, y)
    assert [*fit.params.values()] == pytest.approx([b1, b3, b2 / b3], rel=1e-8)
    by_b2 = np.array([0, b2 / b3, b3])
    found = [fit.stderr["K"], np.sqrt(by_b2 @ fit.covariance @ by_b2), fit.stderr["r"]]
    assert found == pytest.approx(errors, rel=1e-6)


def test_rat43(data):
    x, y, _, (_, _, (b1, b2, b3, b4), errors) = nist(data / "nist/Rat43.dat")
    fit = vh.fit(x, y, "richards")
    assert [*fit.params.values()] == pytest.approx([b1, b3, (b2 - np.log(b4)) / b3, b4], rel=1e-8)
    found = [fit.stderr["K"], fit.stderr["Q"] / fit.derived["Q"], fit.stderr["r"], fit.stderr["nu"]]
    assert found == pytest.approx(errors, rel=1e-6)


def as_function(formula):
    names = {name: getattr(np, name) for name in ("exp", "cos", "sin", "arctan", "pi")}

    def model(x, *b):
        return eval(formula, names | {"x": x} | {f"b{j}": each for j, each in enumerate(b, 1)})

    return model


def solves(path, start, make_model):
    x, y, formula, table = nist(path)
    fit = vh.fit(x, y, make_model(formula), start=table[start])
    found, errors = (np.array([*each.values()]) for each in (fit.params, fit.stderr))
    # Lanczos1's residuals are rounding error, and so are its standard errors.
    known_errors = np.allclose(errors, table[3], rtol=1e-3, atol=0) or path.stem == "Lanczos1"
    return np.allclose(found, table[2], rtol=1e-5, atol=0) and known_errors


@pytest.fixture
def problems(data):
    paths = [path for path in (data / "nist").glob("*.dat") if path.stem != "Nelson"]
    assert len(paths) == 26
    return paths


@pytest.mark.parametrize("make_model", [as_function, str], ids=["functions", "formulas"])
@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.slow
def test_nist_problems(problems, start, make_model):
    assert [path.stem for path in problems if not solves(path, start, make_model)] == []


@pytest.mark.slow
def test_nist_problems_with_no_start(problems):
    """By RSS, since the terms of a sum may come out in another order."""
    missed = []
    for path in problems:
        x, y, formula, _ = nist(path)
        certified = float(re.search(r"Sum of Squares: +(\S+)", path.read_text())[1])
        if vh.fit(x, y, formula).rss != pytest.approx(certified, rel=1e-8, abs=1e-26):
            missed.append(path.stem)
    assert set(missed) <= {"ENSO"}  # a sum of sinusoids, with an optimum for each pair of periods
