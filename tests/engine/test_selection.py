import numpy as np
import pytest

from verhulst.engine.jit.compiler import lean_entry
from verhulst.engine.robust.selection import magnitude_of_rank

RANDOM = np.random.default_rng(0)


@lean_entry
def select(values, rank, near):
    return magnitude_of_rank(values, rank, near)


@pytest.mark.parametrize(
    "values",
    [
        RANDOM.normal(0, 1, 97),
        RANDOM.integers(-2, 3, 40).astype(float),
        np.exp(RANDOM.uniform(-740, 700, 30)),
        np.zeros(5),
        np.array([np.inf, -0.0, 3.0, -np.inf, 5e-324]),
    ],
    ids=["noise", "ties", "any size", "zeros", "extremes"],
)
def test_every_rank_is_that_of_a_sort_from_any_guess(values):
    for near in (0.0, 0.7, 1e300, np.inf, np.nan):
        found = [select(values, rank, near) for rank in range(values.size)]
        assert found == np.sort(np.abs(values)).tolist()
