"""One series a group."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import verhulst as vh

NAMES = ["K", "r", "t_inflection"]


def logistic(t, K, r, middle):
    return K * special.expit(r * (t - middle))


def separately(tidy, *model, **options):
    return [vh.fit(p["t"], p["value"], *model, **options) for _, p in tidy.groupby("series")]


def rss_with_ratio(tidy, ratio):
    """By SciPy, with B's K held at this multiple of A's."""
    t, y, b = tidy["t"], tidy["value"], tidy["series"] == 1

    def residuals(p):
        return y - np.where(b, logistic(t, ratio * p[0], *p[3:]), logistic(t, *p[:3]))

    return (
        2
        * optimize.least_squares(
            residuals, [100, 0.45, 10, 0.45, 10 + np.log(ratio) / 0.45], xtol=1e-14
        ).cost
    )


def test_the_extra_sum_of_squares_and_its_profile(herd):
    tidy = herd((1, 1), ratio=1.1).query("t < 17")
    fit, df = vh.fit_groups(tidy, by="diet"), len(tidy) - 6
    assert fit.rss == pytest.approx(sum(each.rss for each in separately(tidy)), rel=1e-9)

    def statistic(ratio):
        return (rss_with_ratio(tidy, ratio) / fit.rss - 1) * df

    assert fit.tests["statistic"][0] == pytest.approx(statistic(1), rel=1e-6)
    limit = fit.contrasts.iloc[0]
    assert limit["p"] == pytest.approx(stats.f.sf(statistic(1), 1, df), rel=1e-5)
    ends = [statistic(limit[end]) for end in ("ratio_low", "ratio_high")]
    assert ends == pytest.approx([stats.f.ppf(0.95, 1, df)] * 2, rel=5e-3)


def test_a_limit_that_is_not_in_sight_has_an_open_interval(herd):
    tidy = herd((1, 1), readings=25, seed=3).query("diet == 'A' or t < 9")
    fit, df = vh.fit_groups(tidy, by="diet"), len(tidy) - 6
    assert (rss_with_ratio(tidy, 1e3) / fit.rss - 1) * df < stats.f.ppf(0.95, 1, df)
    assert fit.contrasts["ratio_high"][0] == np.inf


def test_counts_are_tested_by_the_likelihood_ratio(herd):
    tidy = herd((1, 1), ratio=1.2, noise=0)
    tidy["value"] = np.random.default_rng(0).poisson(tidy["value"])
    fit = vh.fit_groups(tidy, by="diet", errors="poisson")
    apart = sum(each.log_likelihood for each in separately(tidy, errors="poisson"))
    ratio = 2 * (apart - vh.fit(tidy["t"], tidy["value"], errors="poisson").log_likelihood)
    assert fit.log_likelihood == pytest.approx(apart, rel=1e-9)
    whole = fit.tests.iloc[-1]
    assert (whole["statistic"], whole["p"]) == pytest.approx((ratio, stats.chi2.sf(ratio, 3)))


def varied(y, kind):
    random, size = np.random.default_rng(1), len(y)
    return {
        "baseline": (y + 30, {"baseline": True}),
        "sigma": (y, {"sigma": 1 + np.arange(size) / 5}),
        "fixed": (y, {"fixed": {"N0": 1.2}}),
        "bounds": (y, {"bounds": {"K": (50, 90)}}),
        "increments": (np.diff(y, prepend=0), {"increments": True}),
        "logs": (np.log10(y), {"log_values": 10}),
        "negbin": (random.negative_binomial(8, 8 / (8 + y)), {"errors": "negbin"}),
        "censored": (
            y.clip(8, 95),
            {"censored": 1 * (y > 95) - 1 * (y < 8), "errors": "lognormal"},
        ),
    }[kind]


@pytest.mark.parametrize(
    "kind", ["baseline", "sigma", "fixed", "bounds", "increments", "logs", "negbin", "censored"]
)
def test_one_series_is_fitted_as_fit_does(herd, kind):
    tidy = herd((1,), noise=0.04, logs=True, readings=25)
    tidy["value"], options = varied(tidy["value"].to_numpy(), kind)
    alone, fit = vh.fit(tidy["t"], tidy["value"], **options), vh.fit_groups(tidy, **options)
    row = fit.table.iloc[0]
    assert row[list(alone.params)].to_dict() == pytest.approx(alone.params, rel=1e-4)
    assert [row["K_se"], fit.rss] == pytest.approx([alone.stderr["K"], alone.rss], rel=2e-2)
    assert (fit.log_likelihood, fit.aicc) == pytest.approx((alone.log_likelihood, alone.aicc))
    assert fit.predict([6, 12]) == pytest.approx(alone.predict([6, 12]), rel=1e-4)


def test_pooling_is_a_joint_fit_and_says_so(herd):
    tidy = herd(ratio=1.2)
    pooled = vh.fit_groups(tidy, by="diet", random=())
    joint = vh.fit_groups(tidy.assign(series=tidy["diet"]), by="series")
    pd.testing.assert_frame_equal(pooled.tests, joint.tests, rtol=1e-6)
    assert "pooled" in [each.code for each in pooled.findings]
    assert "overstate the evidence" in " ".join(str(pooled).split())
