import json

import numpy as np
import pytest
from known import T, ar1, logistic, running_total
from scipy import stats

import verhulst as vh
from verhulst.analysis.analysis import analysis_of
from verhulst.fitting.result import estimate_of
from verhulst.fitting.stacked.fits import fits_of
from verhulst.reporting.records import as_json, record
from verhulst.uncertainty.error_structure import _CORRELATIONS, _PRIOR, ErrorStructures
from verhulst.uncertainty.ranges import shown_ranges

TRUTH = {"K": 1000, "r": 0.3}
MEAN = logistic(T, 1000, 0.3, 18)
SERIES = {
    "AR(1), 0.5": lambda random: MEAN + 20 * ar1(random, T.size, 0.5),
    "AR(1), 0.8": lambda random: MEAN + 20 * ar1(random, T.size, 0.8),
    "Poisson total": lambda random: running_total(random, MEAN),
    "negbin total": lambda random: running_total(random, MEAN, size=10),
}


def coverage(kind, runs):
    """By name: of the usual intervals, of those that are printed, and with correlated=True."""
    random, held = np.random.default_rng(0), {name: np.zeros(3) for name in TRUTH}
    for _ in range(runs):
        fit = vh.fit(T, SERIES[kind](random))
        usual, wide = (vh.intervals(fit, names=TRUTH, correlated=each) for each in (False, True))
        for name, value in TRUTH.items():
            ends = usual[name], shown_ranges(estimate_of(fit), 0.95).of(name), wide[name]
            held[name] += [low <= value <= high for low, high in ends]
    return {name: counts / runs for name, counts in held.items()}


@pytest.mark.slow
@pytest.mark.parametrize("kind", SERIES)
def test_coverage_under_correlated_errors(kind):
    found = coverage(kind, 300)
    print(kind, found)
    for usual, shown, wide in found.values():
        assert usual < 0.85
        assert shown > 0.9
        assert 0.9 < wide < 0.995


def test_a_structure_is_weighed_as_with_whole_matrices():
    fit = vh.fit(T, SERIES["AR(1), 0.8"](np.random.default_rng(0)))
    structure, j = ErrorStructures(fits_of(estimate_of(fit))), 5
    theta = np.array(list(fit.params.values()))
    steps = np.diag(1e-6 * theta)
    J = np.column_stack(
        [(logistic(T, *theta + h) - logistic(T, *theta - h)) / (2 * h.sum()) for h in steps]
    )

    def restricted(V):
        inverse, r = np.linalg.inv(V), fit.residuals
        normal, score = J.T @ inverse @ J, J.T @ inverse @ r
        rss = r @ inverse @ r - score @ np.linalg.solve(normal, score)
        logs = np.linalg.slogdet(V)[1] + np.linalg.slogdet(normal)[1] + 37 * np.log(rss)
        influence = np.linalg.pinv(J)[0]
        return -logs / 2, rss / 37 * influence @ V @ influence

    evidence, variance = restricted(_CORRELATIONS[j] ** np.abs(T - T[:, None]))
    own = structure.by_level[0, 0] - _PRIOR
    assert own[j] - own[0] == pytest.approx(evidence - restricted(np.eye(40))[0], rel=1e-5)
    assert structure.own_inflation[0, 0, j] * fit.stderr["K"] ** 2 == pytest.approx(
        variance, rel=1e-5
    )


def test_a_running_totals_interval_is_about_that_of_its_count():
    y = running_total(np.random.default_rng(0), MEAN)
    analysis = vh.analyze(T, y)
    low, high = vh.intervals(analysis.fit, correlated=True)["K"]
    assert high - low == pytest.approx(np.diff(stats.poisson.interval(0.95, 1000))[0], rel=0.35)
    assert "95% confidence interval*" in repr(analysis)
    assert "allow for correlated errors" in repr(analysis)
    found = json.loads(as_json([record("y", analysis_of(analysis))]))["results"][0]
    assert found["correlated_intervals"]["K"] == pytest.approx([low, high])


def test_independent_errors_get_the_usual_intervals():
    analysis = vh.analyze(T, np.random.default_rng(0).normal(MEAN, 20))
    assert "correlated" not in repr(analysis)
    assert record("y", analysis_of(analysis))["correlated_intervals"] is None
    with pytest.raises(vh.InputError, match="independent"):
        vh.intervals(analysis.fit, "bootstrap", correlated=True)


def test_precise_measurements_are_seldom_taken_for_a_running_total():
    random, t = np.random.default_rng(0), np.linspace(0, 30, 20)
    fits = [vh.fit(t, random.normal(logistic(t, 1000, 0.3, 18), 5)) for _ in range(100)]
    usual, shown = (
        np.array([np.ptp(vh.intervals(fit, names="K", correlated=how)["K"]) for fit in fits])
        for how in (False, "auto")
    )
    assert np.mean(shown > 5 * usual) < 0.03
