"""Several individuals a group."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.stats.oneway import anova_oneway

import verhulst as vh
from verhulst.uncertainty.dunnett import LargestT

NAMES = ["K", "r", "t_inflection"]
LINE = "a + b*t"
NORMAL = {"a": "normal", "b": "normal"}


def lines(sizes, seed=0):
    """Straight lines, for which the classical tests are exact; and each one's own estimates."""
    random, t, groups = (
        np.random.default_rng(seed),
        np.arange(6.0),
        np.repeat(range(len(sizes)), sizes),
    )
    a = 5 + random.normal(size=groups.size) + 0.8 * groups
    y = a[:, None] + np.outer(2 + 0.1 * a, t) + 0.3 * random.normal(size=(groups.size, 6)).cumsum(1)
    tidy = (
        pd.DataFrame(y).rename_axis(index="series", columns="t").stack().reset_index(name="value")
    )
    own = np.polyfit(t, y.T, 1)[::-1].T
    return tidy.assign(g=groups[tidy["series"]]), [own[groups == g] for g in range(len(sizes))]


@pytest.mark.parametrize("random", ["auto", NORMAL, {"a": "normal"}])
@pytest.mark.parametrize("sizes", [(3, 3), (3, 4, 4)])
def test_a_balanced_test_is_the_anova_of_the_individuals(sizes, random):
    tidy, own = lines(sizes)
    tests = vh.fit_groups(tidy, LINE, by="g", random=random).tests
    expected = stats.f_oneway(*own)
    # Under "auto" and for a parameter that is not random, the scale is the logarithm's.
    close = 1e-4 if random == NORMAL else 0.15
    assert tests["statistic"][:2].tolist() == pytest.approx(expected.statistic, rel=close)
    assert tests["df_resid"][:2].tolist() == pytest.approx([sum(sizes) - len(sizes)] * 2, rel=0.02)


@pytest.mark.parametrize("sizes", [(3, 12), (3, 9, 4)])
def test_lopsided_groups_get_welchs_statistic(sizes):
    tidy, own = lines(sizes)
    fit = vh.fit_groups(tidy, LINE, by="g", random=NORMAL)
    expected = anova_oneway([each[:, 0] for each in own], use_var="unequal")
    test = fit.tests.iloc[0]
    assert (test["method"], test["statistic"]) == ("Welch", pytest.approx(expected.statistic, 1e-3))
    assert 2 <= test["df_resid"] <= 1.001 * expected.df[1]
    assert fit.table["a_se"].tolist() == pytest.approx([stats.sem(g[:, 0]) for g in own], 1e-3)
    assert "own_variances" in [each.code for each in fit.findings]


def test_the_whole_curve_is_hotellings_test():
    tidy, (first, second) = lines((7, 5))
    gap, pooled = first.mean(0) - second.mean(0), (6 * np.cov(first.T) + 4 * np.cov(second.T)) / 10
    statistic = 35 / 12 * gap @ np.linalg.solve(pooled, gap) * 9 / 20
    whole = vh.fit_groups(tidy, LINE, by="g", random=NORMAL).tests.iloc[-1]
    expected = [statistic, 2, 9, stats.f.sf(statistic, 2, 9)]
    assert whole[["statistic", "df", "df_resid", "p"]].tolist() == pytest.approx(expected, rel=1e-4)


def test_contrasts_are_dunnetts():
    tidy, own = lines((4, 4, 4, 4))
    found = vh.fit_groups(tidy, LINE, by="g", random=NORMAL).contrasts.query("quantity == 'a'")
    samples = [each[:, 0] for each in own]
    expected = stats.dunnett(*samples[1:], control=samples[0], random_state=0)
    assert found["p_adjusted"].tolist() == pytest.approx(expected.pvalue, abs=1e-3)
    assert found["difference_low"].tolist() == pytest.approx(
        expected.confidence_interval().low, abs=0.01
    )


def test_a_difference_is_detected_just_when_its_ratio_is():
    tidy, _ = lines((3, 3), seed=3)
    options = {"by": "g", "random": {"a": "lognormal", "b": "lognormal"}}
    p = vh.fit_groups(tidy, LINE, **options).contrasts["p"][0]
    edge = vh.fit_groups(tidy, LINE, level=1 - p, **options).contrasts.iloc[0]
    end = "low" if edge["difference"] > 0 else "high"
    assert edge[f"ratio_{end}"] == pytest.approx(1, abs=1e-4)
    assert abs(edge[f"difference_{end}"]) < 1e-4 * abs(edge["difference"])


@pytest.mark.parametrize(
    ("count", "df", "tabled"), [(2, 5, 3.03), (4, 20, 2.65), (9, np.inf, 2.69)]
)
def test_dunnetts_table(count, df, tabled):
    assert LargestT(count, 0.5, df).quantile(0.95) == pytest.approx(tabled, abs=0.006)


def test_the_estimates_maximise_a_laplace_approximation_written_out(herd):
    tidy = herd((5,), (0.2, 0, 1.0), noise=4)
    t, ys = tidy["t"].unique(), tidy["value"].to_numpy().reshape(5, -1)

    def log_likelihood(p):
        total, sigma, spreads = 0.0, p[5], p[3:5]
        for y in ys:

            def residuals(u, y=y):
                b = spreads * u
                mean = p[0] * np.exp(b[0]) / (1 + np.exp(-p[1] * (t - p[2] - b[1])))
                return np.append((y - mean) / sigma, u)

            mode = optimize.least_squares(residuals, [0, 0], "3-point", xtol=1e-14, ftol=1e-14)
            total -= mode.cost + np.linalg.slogdet(mode.jac.T @ mode.jac)[1] / 2
        return total - ys.size * np.log(2 * np.pi * sigma**2) / 2

    fit = vh.fit_groups(tidy, random=["K", "t_inflection"])
    best = np.array([*fit.table.loc[0, NAMES], *fit.random_sd.values(), fit.sigma])
    assert fit.log_likelihood == pytest.approx(log_likelihood(best), abs=1e-6)
    for step in 1e-3 * np.vstack([np.eye(6), -np.eye(6)]):
        assert log_likelihood(best * (1 + step)) < fit.log_likelihood


def test_poisson_counts_against_quadrature(herd):
    tidy = herd((6,), (0.3, 0, 0), noise=0)
    tidy["value"] = np.random.default_rng(0).poisson(tidy["value"])
    fit = vh.fit_groups(tidy, random="K", errors="poisson")
    z, t = np.linspace(-6, 6, 2001), tidy["t"].unique()
    means = np.outer(np.exp(fit.random_sd["K"] * z), fit.predict(t))
    chances = [
        np.trapezoid(
            stats.poisson.pmf(part["value"].to_numpy(), means).prod(1) * stats.norm.pdf(z), z
        )
        for _, part in tidy.groupby("series")
    ]
    assert fit.log_likelihood == pytest.approx(np.log(chances).sum(), abs=0.01)


def test_bounds_recover_what_substitution_would_bias(herd):
    tidy = herd((40,), (0.15, 0, 0.5), noise=0.1, logs=True)
    sides = 1 * (tidy["value"] > 100) - 1 * (tidy["value"] < 10)
    tidy["value"] = tidy["value"].clip(10, 100)
    fit = vh.fit_groups(tidy, errors="lognormal", censored=sides)
    assert fit.table.loc[0, NAMES].tolist() == pytest.approx([100, 0.45, 10], rel=0.05)
    assert fit.sigma == pytest.approx(0.1, rel=0.12)


def test_auto_keeps_the_variances_that_are_there(herd):
    fit = vh.fit_groups(herd((30, 30), (0.15, 0, 1.0)), by="diet")
    assert fit.random_sd == pytest.approx({"K": 0.15, "t_inflection": 1.0}, rel=0.2)
    assert "vary in K and inflection time, but not that they do in r" in fit.findings[0].message


def test_a_variance_at_zero_is_reported_and_the_individuals_still_count(herd):
    tidy = herd((3, 3), (0, 0, 0), seed=1)
    asked, chosen = (vh.fit_groups(tidy, by="diet", random=each) for each in (NAMES, "auto"))
    assert min(asked.random_sd.values()) == 0
    assert "zero_variance" in [each.code for each in asked.findings]
    assert chosen.random_sd == {}
    assert chosen.tests["df_resid"].tolist() == pytest.approx([4] * 4, rel=1e-2)


def test_repeating_the_readings_adds_no_evidence(herd):
    tidy = herd((3, 3), (0.15, 0.2, 1.0), ratio=1.1)
    once, often = (vh.fit_groups(pd.concat([tidy] * n), by="diet").tests["p"] for n in (1, 20))
    assert often.tolist() == pytest.approx(once.tolist(), rel=0.05)


def test_an_individual_with_two_readings_borrows_from_the_rest(herd):
    extra = pd.DataFrame({"series": 99, "t": [20.0, 24.0], "value": [118.0, 121.0], "diet": "A"})
    fit = vh.fit_groups(pd.concat([herd(), extra]), by="diet", random=NAMES)
    own, typical = fit.individuals.set_index("series").loc[99], fit.table.iloc[0]
    assert own["K"] == pytest.approx(120, rel=0.02)
    assert own["t_inflection"] == pytest.approx(typical["t_inflection"], abs=0.05)
    assert fit.predict(24, series=99) == pytest.approx(120, rel=0.02)


def test_units_dates_and_order_do_not_matter(herd):
    tidy = herd(ratio=1.3)
    plain, start = vh.fit_groups(tidy, by="diet"), pd.Timestamp("2020-03-01")
    moved = tidy.assign(t=start + pd.to_timedelta(tidy["t"], "D"), value=tidy["value"] * 1e9)
    fit = vh.fit_groups(moved.sample(frac=1, random_state=0), by="diet", control="A")
    assert fit.tests["p"].tolist() == pytest.approx(plain.tests["p"].tolist(), rel=1e-3)
    day = (fit.table.set_index("group").loc["B", "t_inflection"] - start) / pd.Timedelta(days=1)
    assert day == pytest.approx(plain.table["t_inflection"][1], rel=1e-5)
    expected = 1e9 * plain.predict(10, group="B")
    assert fit.predict("2020-03-11", group="B") == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "limit"),
    [
        *((name, "K") for name in ("gompertz", "richards", "baranyi", "bass", "frechet")),
        ("log-logistic", "top"),
        ("a/(1 + exp(-b*(t - c)))", "a"),
    ],
)
def test_every_s_curve_finds_the_ratio_of_the_limits(herd, model, limit):
    found = vh.fit_groups(herd(spread=(0.03, 0.02, 0.2), ratio=1.5), model, by="diet").contrasts
    row = found.set_index("quantity").loc[limit]
    assert 1 < row["ratio_low"] < 1.5 < row["ratio_high"] < 2


def test_a_flat_group_is_left_out_of_the_tests(herd):
    tidy = herd((3, 3, 3), ratio=1.5)
    tidy.loc[tidy["diet"] == "C", "value"] = np.random.default_rng(0).normal(5, 2, 39)
    fit, without = (vh.fit_groups(each, by="diet") for each in (tidy, tidy[tidy["diet"] != "C"]))
    assert fit.tests["df"][0] == 1
    assert fit.contrasts["ratio"][0] == pytest.approx(without.contrasts["ratio"][0], rel=1e-2)
    assert "there is no clear trend in C" in " ".join(str(fit).split())


@pytest.mark.slow
@pytest.mark.parametrize(
    "design",
    [
        {"sizes": (3, 3), "spread": (0.02, 0, 0)},
        {"sizes": (3, 3), "spread": (0.05, 0.05, 0.3), "readings": 60, "rho": 0.9, "noise": 0.5},
        {"sizes": (10, 10), "spread": (0.15, 0, 1.0)},
    ],
)
def test_a_true_null_is_rejected_one_time_in_twenty(herd, design):
    fits = (vh.fit_groups(herd(**design, seed=seed), by="diet") for seed in range(600))
    rejected = np.mean([fit.tests["p"] < 0.05 for fit in fits], axis=0)
    assert rejected.tolist() == pytest.approx([0.05] * 4, abs=0.02)
