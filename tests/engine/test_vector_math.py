import numba
import numpy as np
import pytest

from verhulst.engine import vector_math
from verhulst.engine.jit.native import translate

RANDOM = np.random.default_rng(0)


def over(function, x):
    @numba.njit
    def loop(x):
        out = np.empty_like(x)
        for i in range(x.size):
            out[i] = function(x[i])
        return out

    return loop(x)


@pytest.mark.parametrize(
    ("name", "reference", "x", "ends"),
    [
        (
            "exp",
            np.exp,
            RANDOM.uniform(-745, 709.7, 200_000),
            [0, 1e-300, 709.78, 709.79, -745.1, -746, 1e9, np.inf, -np.inf, np.nan],
        ),
        ("exp_in_range", np.exp, RANDOM.uniform(-700, 700, 200_000), [0, 700, -700, np.nan]),
        (
            "log",
            np.log,
            np.exp(RANDOM.normal(0, 1, 200_000) * np.tile([0.01, 1, 150, 30], 50_000)),
            [1, 5e-324, 1e-310, 1.79e308, 0, -1, np.inf, np.nan],
        ),
        (
            "log1p_unit",
            np.log1p,
            RANDOM.uniform(0, 1, 200_000) ** np.tile([1, 30], 100_000),
            [0, 1],
        ),
    ],
)
def test_agrees_with_numpy_to_three_ulp_and_at_the_extremes(name, reference, x, ends):
    x = np.concatenate([ends, x, ends])  # both in the vector loop and in its scalar tail
    found = over(translate(getattr(vector_math, name)), x)
    with np.errstate(all="ignore"):
        expected = reference(x)
    finite = np.isfinite(expected)
    np.testing.assert_array_equal(found[~finite], expected[~finite])
    np.testing.assert_array_max_ulp(found[finite], expected[finite], 3)
