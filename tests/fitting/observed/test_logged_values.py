import numpy as np
import pytest
from known import T, baranyi
from numpy.testing import assert_allclose
from scipy import optimize, stats

import verhulst as vh
from verhulst.reading.cells.meanings import log_base_in, names_a_catch

TRUE = {"K": 2e3, "r": 0.7, "N0": 1e-3, "lag": 6}  # so that the first logarithms are negative
BASES = {10: 10, "e": np.e, 2: 2}


def logs(base=10, sd=0.15):
    noise = np.random.default_rng(0).normal(0, sd, T.size)
    return (np.log10(baranyi(T, **TRUE)) + noise) * np.log(10) / np.log(BASES[base])


def test_the_reference_fit(data):
    table = vh.read(data / "cases/listeria-log.csv")
    fit = vh.fit(table["t"], table["value"], "baranyi", log_values=10)
    due = [10**9.587204, 0.0483235, 10**4.668302, 45.3546, 0.2524525]
    assert_allclose([*fit.params.values(), fit.rss], due, rtol=1e-4)


@pytest.mark.parametrize("base", BASES)
def test_it_is_least_squares_on_the_users_own_scale(base):
    def curve(t, *p):
        return np.log(baranyi(t, *p)) / np.log(BASES[base])

    y = logs(base)
    best, covariance = optimize.curve_fit(curve, T, y, list(TRUE.values()))
    fit = vh.fit(T, y, "baranyi", log_values=base)
    assert_allclose(list(fit.params.values()), best, rtol=1e-4)
    assert_allclose(fit.covariance, covariance, rtol=2e-3)
    assert_allclose(
        [fit.predict(T), fit.fitted, y - fit.residuals], [curve(T, *best)] * 3, atol=1e-4
    )
    assert fit.rss == pytest.approx(np.sum((y - fit.fitted) ** 2))
    density = stats.norm(fit.fitted, np.sqrt(fit.rss / T.size)).logpdf(y)
    assert fit.log_likelihood == pytest.approx(density.sum())
    assert_allclose(vh.sample(fit, T, 200).mean(axis=0), fit.fitted, atol=0.05)
    row = vh.fit_many(T, [y], "baranyi", log_values=base).iloc[0]
    assert_allclose(
        [row["K"], row["lag_se"], row["rss"]], [best[0], fit.stderr["lag"], fit.rss], rtol=1e-4
    )


def test_bounds_are_logarithms_too():
    y = logs()
    sides = -1 * (y < -1)
    fit = vh.fit(T, np.maximum(y, -1), log_values=10, censored=sides)
    plain = vh.fit(T, 10 ** np.maximum(y, -1), errors="lognormal", censored=sides)
    assert fit.params == pytest.approx(plain.params)
    assert fit.derived["sigma"] == pytest.approx(plain.derived["sigma"] / np.log(10))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"log_values": 3}, "not a base"),
        ({"errors": "poisson"}, "not poisson"),
        ({"increments": True}, "levels in time"),
        ({"model": "ricker"}, "does not apply"),
        ({"y": 10 ** logs()}, "too far from zero to be a log10 value"),
    ],
)
def test_what_cannot_be_meant_is_refused(change, cause):
    with pytest.raises(vh.InputError, match=cause):
        vh.fit(**{"t": T, "y": logs(), "log_values": 10} | change)


@pytest.mark.parametrize(
    ("base", "names"),
    [
        ("10", "log10_cfu|logCFU|log CFU/g|Log10(CFU/mL)|LOG10CFU|logcfu|lg N|lg(OD)|count (log)"),
        ("10", "log₁₀ N|LogN|MeanLogCount|Listeria in log cfu|菌落总数对数值"),
        ("e", "ln N|lnOD|Ln(OD600)|LN(N/N0)|natural log of count|log_e N|ln_count"),
        ("2", "log2 titre|Log2FC"),
        (None, "biology|logistic|Logistic fit|catalog|blog posts|logins|log in count|logger 2"),
        (None, "log phase OD|error log|Logan|LG sales|LN metastases|Lincoln|algae|logs|log2020"),
    ],
)
def test_a_name_that_says_logarithm_is_told_from_others(base, names):
    assert {name: log_base_in(name) for name in names.split("|")} == dict.fromkeys(
        names.split("|"), base
    )


def test_a_catch_is_told_from_a_catch_rate():
    assert all(map(names_a_catch, ["catch", "Landings (t)", "totalCatch", "catch_kt", "渔获量"]))
    assert not any(map(names_a_catch, ["CPUE", "catch per hour", "catch_rate", "catchability"]))
