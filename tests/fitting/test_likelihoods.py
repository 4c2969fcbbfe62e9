import re
import runpy
from typing import get_args, get_type_hints

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import verhulst as vh
from verhulst.fitting.likelihoods import LIKELIHOODS

Y, MEAN = np.array([1, 4, 9, 30, 22.0]), np.array([2, 3.5, 12, 21, 26.0])


def logistic(t, K, r, middle):
    return K / (1 + np.exp(-r * (t - middle)))


@pytest.mark.parametrize(
    ("name", "size", "density"),
    [
        ("poisson", np.inf, lambda y, mean: stats.poisson.logpmf(y, mean)),
        ("negbin", 3.0, lambda y, mean: stats.nbinom.logpmf(y, 3, 3 / (3 + mean))),
        ("normal", np.inf, lambda y, mean: stats.norm.logpdf(y, mean)),
        ("lognormal", np.inf, lambda y, mean: stats.lognorm.logpdf(y, 1, scale=mean)),
    ],
)
def test_the_deviance_is_twice_the_fall_in_scipys_density(name, size, density):
    residuals = LIKELIHOODS[name].at_size(size).deviance_residuals(Y, MEAN)
    assert_allclose(residuals**2, 2 * (density(Y, Y) - density(Y, MEAN)))
    assert_allclose(np.sign(residuals), np.sign(Y - MEAN))


@pytest.fixture
def _recipes(examples, tmp_path, monkeypatch):
    page = (examples.parent / "docs" / "architecture.md").read_text("utf-8")
    code = re.findall(r"```python\n(.*?)```", page.partition("## Adding a likelihood")[2], re.S)
    (tmp_path / "recipe.py").write_text("\n".join(code), "utf-8")
    names = runpy.run_path(str(tmp_path / "recipe.py"))
    for likelihood in (names["Gamma"](), names["Rates"]()):
        monkeypatch.setitem(LIKELIHOODS, likelihood.name, likelihood)


@pytest.mark.usefixtures("_recipes")
def test_a_likelihood_with_its_own_column_serves_every_verb():
    random, t = np.random.default_rng(0), np.arange(20.0)
    hours = random.uniform(1, 9, t.size)
    y = random.poisson(logistic(t, 40, 0.5, 9) * hours)
    best = optimize.minimize(
        lambda p: -stats.poisson.logpmf(y, hours * logistic(t, *p)).sum(), [40, 0.5, 9]
    )
    fit = vh.fit(t, y, errors="rates", exposure=hours)
    assert_allclose(list(fit.params.values()), best.x, rtol=1e-4)
    assert fit.log_likelihood == pytest.approx(-best.fun)
    table = pd.DataFrame({"series": "a", "t": t, "value": y, "hours": hours})
    for verb in (vh.fit_many, vh.analyze_many, vh.fit_groups):
        result = verb(table, errors="rates", exposure="hours")
        assert getattr(result, "table", result)["K"][0] == pytest.approx(fit.params["K"])
    with pytest.raises(vh.InputError, match="rates errors need exposure"):
        vh.fit(t, y, errors="rates")


@pytest.mark.usefixtures("_recipes")
def test_the_recipe_for_a_likelihood_gives_maximum_likelihood():
    t = np.arange(30.0)
    y = logistic(t, 50, 0.4, 12) * np.random.default_rng(0).gamma(40, 1 / 40, t.size)
    best = optimize.minimize(
        lambda p: -stats.gamma.logpdf(y, p[3], scale=logistic(t, *p[:3]) / p[3]).sum(),
        [50, 0.4, 12, 40],
        method="Nelder-Mead",
        options={"xatol": 1e-9, "fatol": 1e-12, "maxiter": 5000},
    )
    for model, start in (("logistic", None), (logistic, [40, 0.3, 10])):
        fit = vh.fit(t, y, model, errors="gamma", start=start)
        assert_allclose(list(fit.params.values()), best.x[:3], rtol=1e-5)
        assert fit.log_likelihood == pytest.approx(-best.fun, abs=0.01)
    fit = vh.fit(t, y, errors="gamma")
    assert_allclose(vh.intervals(fit, "bootstrap")["K"], vh.intervals(fit)["K"], rtol=0.02)
    with pytest.raises(vh.InputError, match="Gamma errors need positive values"):
        vh.fit(t, y - y[0], errors="gamma")


@pytest.mark.parametrize("verb", [vh.fit, vh.fit_many, vh.compare])
def test_a_type_checker_is_told_every_error_model(verb):
    assert get_args(get_type_hints(verb)["errors"]) == tuple(LIKELIHOODS)
