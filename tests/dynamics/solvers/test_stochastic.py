import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import verhulst as vh

P = {"r": 1, "K": 100, "N0": 10}


def paths(t, **given):
    return vh.simulate("stochastic-logistic", t, **P | given)


def test_a_seed_fixes_the_paths_on_any_number_of_threads(monkeypatch):
    frame = paths([0, 1, 2], sigma=0.3, paths=600, seed=4)
    assert list(frame) == ["t", "path", "N"]
    assert frame[frame.t == 2].N.nunique() == 600
    assert not frame.equals(paths([0, 1, 2], sigma=0.3, paths=600, seed=5))
    monkeypatch.setattr("verhulst.engine.threads.thread_count", lambda _: 1)
    assert frame.equals(paths([0, 1, 2], sigma=0.3, paths=600, seed=4))


def test_without_noise_it_is_the_logistic():
    t = np.array([7, 0, 2.5])
    assert_allclose(paths(t, sigma=0, paths=2).N, np.tile(100 / (1 + 9 * np.exp(-t)), 2), 1e-12)


def test_the_long_run_is_the_gamma_distribution_however_few_times_are_asked_for():
    end = paths([0, 30], sigma=0.5, paths=20_000, bands=0.9).iloc[-1]
    law, told = stats.gamma(7, scale=12.5), vh.behaviour("stochastic-logistic", sigma=0.5, **P)
    assert end["mean"] == pytest.approx(87.5, abs=3 * law.std() / 20_000**0.5)
    assert_allclose(end[["low", "N", "high"]], law.ppf([0.05, 0.5, 0.95]), rtol=0.015)
    assert_allclose([told["long_run_mean"], told["long_run_sd"]], [law.mean(), law.std()])


def test_strong_noise_means_extinction_and_never_a_negative_level():
    frame = paths([0, 1, 400], sigma=2, paths=200)
    assert (frame.N >= 0).all()
    assert frame[frame.t == 400].N.max() < 1e-30
    assert vh.behaviour("stochastic-logistic", sigma=2, **P)["outcome"] == "extinction"


def test_the_chance_of_falling_counts_dips_between_the_times():
    # Far below K, ln N is a Brownian motion with drift, whose first passage is known.
    drift, depth, spread = 0.3 - 0.125, np.log(0.7), 0.5 * np.sqrt(4)
    exact = stats.norm.cdf((depth - 4 * drift) / spread)
    exact += np.exp(2 * drift * depth / 0.25) * stats.norm.cdf((depth + 4 * drift) / spread)
    found = paths([0, 4], r=0.3, K=1e12, sigma=0.5, threshold=7, paths=40_000).chance_below
    assert found.tolist() == pytest.approx([0, exact], abs=0.008)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"paths": 10**13}, "memory"),
        ({"paths": 0}, "paths must be a whole number"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"bands": 95}, "such as 0.95"),
        ({"threshold": 0}, "threshold must be positive"),
        ({"r": 1e15}, "steps in all"),
        ({"path": 3}, 'Did you mean "paths"'),
    ],
)
def test_a_bad_request_is_refused(given, words):
    with pytest.raises(vh.InputError, match=words):
        paths([0, 1], sigma=0.2, **given)
