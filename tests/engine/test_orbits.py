import math
from fractions import Fraction

import numpy as np
import pytest

from verhulst.engine.jit.user_step import UserStep
from verhulst.engine.orbits import iterate, tally
from verhulst.models.catalogue import find_model

STEP = find_model("logistic-map").step


@pytest.mark.parametrize("count", [1, 7, 8, 33, 256, 257, 600])
def test_any_number_of_orbits_equals_a_plain_loop_to_the_bit(count):
    r, N = np.linspace(2.5, 4, count), np.linspace(0.1, 0.9, count)
    states, derivatives = np.empty((2, 5, count))
    last = iterate(STEP, r[None], N, 70, states, derivatives)
    for step in range(-70, 5):
        if step >= 0:
            assert np.array_equal(states[step], N)
            assert np.array_equal(derivatives[step], r * (1 - 2 * N))
        N = r * N * (1 - N)
    assert np.array_equal(last, N)


def test_a_dying_orbit_reaches_zero_and_does_not_stick_at_a_subnormal():
    assert iterate(STEP, np.array([[0.9]]), np.array([0.5]), 10_000)[0] == 0


def test_tally_counts_neighbouring_orbits_together_and_skips_what_is_outside():
    states = np.random.default_rng(0).uniform(-0.2, 1.2, (50, 6))
    states[0, :3] = np.nan, np.inf, -np.inf
    counts = np.zeros((3, 10), dtype=np.float32)
    tally(states, 0.0, 1.0, counts)
    for column, part in enumerate(np.split(states, 3, axis=1)):
        assert np.array_equal(counts[column], np.histogram(part, 10, (0, 1))[0])


@pytest.mark.parametrize(
    ("function", "steps", "compiled"),
    [
        (lambda N, a: a * N * np.exp(-N), 200, False),
        (lambda N, a: a * N * math.exp(-N), 200, False),
        (lambda N, a: a * N * math.exp(-N), 20_000, True),
        (lambda N, a: a * N * np.exp(-N * float(Fraction(1))), 7000, False),
    ],
)
def test_a_python_function_gives_the_same_compiled_or_not(function, steps, compiled):
    step, a = UserStep(function, 1), np.array([2.0, 3.0, 5.0])
    states, derivatives = np.empty((2, 1, 3))
    iterate(step, a[None], np.full(3, 0.3), steps, states, derivatives)
    assert step.compiles_for(0) is compiled
    assert states[0] == pytest.approx(np.log(a), abs=1e-12)
    assert derivatives[0] == pytest.approx(1 - np.log(a), abs=1e-9)
