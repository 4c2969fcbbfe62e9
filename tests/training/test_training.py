import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from training.cases import make_cases
from verhulst.common.rows import Rows
from verhulst.forecasting import network
from verhulst.forecasting.features import encode


def test_the_shipped_weights_are_small_and_calibrated_on_fresh_simulations():
    """This also fails if the features or the simulator change and the weights are not remade."""
    assert network.WEIGHTS_FILE.stat().st_size < 2e6
    cases = make_cases((1, 0), 400)
    quantiles = network.forward(network.shipped_weights(), cases.features)
    assert (np.diff(quantiles) > 0).all()
    for part in (network.READINGS, network.AMOUNTS):
        answers = cases.answers[:, part]
        below = (answers[..., None] < quantiles[:, part])[np.isfinite(answers)].mean(axis=0)
        assert below == pytest.approx(network.PROBABILITIES, abs=0.04)


def test_a_seed_fixes_the_cases():
    first, again, other = (make_cases(seed, 20).features for seed in ((0, 0), (0, 0), (0, 1)))
    assert np.array_equal(first, again)
    assert not np.array_equal(first[:5], other[:5])


def test_a_series_is_encoded_alike_alone_and_among_others():
    random = np.random.default_rng(0)
    times = [np.sort(random.random(n)) for n in (2, 3, 9, 120)]
    values = [random.normal(size=t.size).cumsum() for t in times]
    together = encode(Rows.of(times, values), np.zeros(4, bool)).features
    singles = [Rows.single(t, y) for t, y in zip(times, values, strict=True)]
    alone = [encode(each, np.zeros(1, bool)).features[0] for each in singles]
    assert together == pytest.approx(np.array(alone), abs=1e-9)


@pytest.mark.slow
def test_the_command_makes_weights_that_have_learned(tmp_path):
    pytest.importorskip("optax", reason="needs the training extra")
    words = ["--simulations", "1000", "--steps", "150", "--out", tmp_path / "weights.npz"]
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-m", "training", *words], cwd=root, check=True)
    cases = make_cases((1, 0), 100)
    with np.load(tmp_path / "weights.npz", allow_pickle=False) as weights:
        medians = network.forward(weights, cases.features)[:, 3, len(network.PROBABILITIES) // 2]
    truth = cases.answers[:, 3]
    assert np.nanmean(np.abs(medians - truth)) < 0.7 * np.nanmean(
        np.abs(truth - np.nanmedian(truth))
    )
