import pytest

from verhulst.models.catalogue import find_model
from verhulst.reporting.dynamics.map_behaviour import sentences


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"r": 0.5}, "dies out"),
        ({"r": 2.5}, "0.6 is stable: a small disturbance shrinks and changes sign"),
        ({"r": 3.1}, "period 2: 0.55801, 0.76457"),
        ({"r": 4}, "chaotic (Lyapunov exponent 0.69"),
        ({"r": 2, "N0": 3}, "negative at step 1. The Ricker and Hassell"),
    ],
)
def test_the_long_run_in_words(parameters, words):
    assert words in " ".join(sentences(find_model("logistic-map"), parameters))
