import math
import tracemalloc

import numpy as np
import pytest

import verhulst as vh
from verhulst.dynamics.bifurcation.density import Window, visits
from verhulst.engine import threads


def logistic(N, r):
    return r * N * (1 - N)


def test_the_orbit_is_the_steps_after_those_discarded():
    result = vh.bifurcation("geometric", discard=2, keep=3, a=[2, 3], N0=1)
    assert result.values.tolist() == [2, 3]
    assert result.orbit.tolist() == [[4, 8, 16], [9, 27, 81]]


@pytest.mark.parametrize("model", ["logistic-map", logistic])
def test_equilibrium_cycle_and_chaos(model):
    result = vh.bifurcation(model, r=[2.5, 3.1, 4])
    assert result.orbit[0] == pytest.approx(0.6)
    assert sorted(result.orbit[1, :2]) == pytest.approx([0.5580141, 0.7645665], abs=5e-8)
    assert np.unique(result.orbit[2]).size == 100, "the default start fell on an unstable point"
    assert result.period.tolist() == [1, 2, 0]
    assert result.lyapunov[2] == pytest.approx(math.log(2), abs=1e-2)


def test_the_period_changes_at_the_known_points():
    points = np.array([3, 1 + 6**0.5, 3.544090360, 3.564407266, 3.568759420, 1 + 8**0.5])
    assert vh.bifurcation("logistic-map", r=points - 1e-5).period.tolist() == [1, 2, 4, 8, 16, 0]
    assert vh.bifurcation("logistic-map", r=points + 1e-5).period.tolist() == [2, 4, 8, 16, 32, 3]


def test_any_parameter_can_be_swept():
    b = np.geomspace(1e-9, 1e3, 7)
    assert vh.bifurcation("ricker", a=3, b=b).orbit[:, -1] == pytest.approx(math.log(3) / b)
    allee = vh.bifurcation(lambda N: 5 * N * N / (4 + N * N), N0=[0.9, 1.1])
    assert allee.orbit[:, -1] == pytest.approx([0, 4])


def test_results_do_not_depend_on_the_threads(monkeypatch):
    def sweep(count):
        monkeypatch.setattr(threads, "thread_count", lambda _: count)
        return vh.bifurcation("logistic-map", 20_000, 5, r=np.linspace(3.6, 4, 1000)).orbit

    one = sweep(1)
    assert np.array_equal(one, sweep(3))
    assert np.array_equal(one[-1], vh.bifurcation("logistic-map", 20_000, 5, r=[4]).orbit[0])


def test_lost_orbits_are_nan_and_told():
    with pytest.warns(UserWarning, match=r"1 of 2 values. With r = 3.5 it goes negative at step 2"):
        result = vh.bifurcation("discrete-logistic", r=[1, 3.5], K=100, N0=50)
    np.testing.assert_equal(result.orbit[:, 0], [100, np.nan])
    assert result.period.tolist() == [1, 0]
    with pytest.warns(UserWarning, match="goes negative at step 2"):
        assert math.isnan(vh.lyapunov("logistic-map", r=4.5))


@pytest.mark.parametrize("model", ["logistic-map", logistic])
def test_lyapunov_exponents_with_default_settings(model):
    at_four = vh.lyapunov(model, r=4)
    assert isinstance(at_four, float)
    assert at_four == pytest.approx(math.log(2), abs=1e-2)
    r = np.linspace(1.0001, 2.9999, 200)
    assert vh.lyapunov(model, r=r) == pytest.approx(np.log(np.abs(2 - r)), abs=1e-3)


def test_lyapunov_broadcasts_its_parameters():
    a, c = np.array([[2.0], [4.0]]), np.array([0.5, 1.2, 1.5])
    expected = np.log(np.abs(1 - c * (1 - a ** (-1 / c))))
    np.testing.assert_allclose(vh.lyapunov("hassell", a=a, b=0.01, c=c), expected, atol=1e-9)
    assert vh.lyapunov("geometric", a=3) == pytest.approx(math.log(3))


def test_a_density_keeps_no_points_and_follows_the_arcsine_law():
    tracemalloc.start()
    result = vh.bifurcation("logistic-map", keep=10**7, r=[4 - 1e-12, 4])
    counts = visits(result, Window((4 - 1e-12, 4), (0, 1), 40, 10), 2e7)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert counts.sum() >= 2e7
    assert peak < 2e7  # an eighth of what the points would take
    law = np.diff(2 / np.pi * np.arcsin(np.sqrt(np.linspace(0, 1, 11))))
    assert counts.sum(axis=0) / counts.sum() == pytest.approx(law, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        ("logistic", {"r": [1, 2]}, "not a map"),
        ("logistic-map", {"r": 3}, "one parameter as an array"),
        ("ricker", {"a": [1, 2], "b": [1, 2]}, "Only one"),
        ("ricker", {"a": [1, 2]}, "needs a value for b"),
        ("logistic-map", {"r": [1, np.nan]}, "r must be finite"),
        ("logistic-map", {"r": [1, np.inf]}, "r must be finite"),
        ("logistic-map", {"r": [1, "x"]}, "not a number"),
        ("logistic-map", {"r": np.ones((2, 2))}, "one column"),
        ("logistic-map", {"r": [1, 2], "keep": 0}, "keep must be"),
        ("logistic-map", {"r": [1, 2], "discard": -1}, "discard must be"),
        ("logistic-map", {"r": np.ones(10**5), "keep": 10**8}, "memory"),
        ("logistic-map", {"r": range(10**13)}, "memory"),
        ("logistic-map", {"r": [1, 2], "discard": 10**13}, "too many"),
    ],
)
def test_bad_sweeps_are_refused(model, arguments, message):
    with pytest.raises(vh.InputError, match=message):
        vh.bifurcation(model, **arguments)
