import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import verhulst as vh


def allee(N, r, K, A):
    return r * N * (N / A - 1) * (1 - N / K)


def hunt(x, y, a, b, c, d):
    return x * (a - b * y), y * (d * x - c)


def test_a_flow_of_ones_own_agrees_with_the_built_in_one():
    t, model = np.linspace(0, 20, 21), vh.define_flow(hunt, ["x", "y"])
    p = {"a": 0.6, "b": 0.03, "c": 0.9, "d": 0.02, "x0": 30, "y0": 4}
    names = ["alpha", "beta", "gamma", "delta", "prey0", "predator0"]
    built_in = vh.simulate("predator-prey", t, **dict(zip(names, p.values(), strict=True)))
    frame = vh.simulate(model, t, **p)
    assert_allclose(frame, built_in, rtol=1e-8)
    found = vh.equilibria(model, **p)
    assert [each.kind for each in found] == ["saddle", "neutral"]
    assert found[1].state == pytest.approx({"x": 45, "y": 20})
    assert vh.fit(t, frame[["x", "y"]], model=model).params == pytest.approx(p, rel=1e-6)


def test_equilibria_of_one_state():
    found = vh.equilibria(vh.define_flow(allee), r=0.1, K=1e6, A=20)
    assert [each.state["N"] for each in found] == pytest.approx([0, 20, 1e6])
    assert [each.stable for each in found] == [True, False, True]
    (fold,) = vh.equilibria(vh.define_flow(lambda N, K, H: N * (1 - N / K) - H), K=100, H=25)
    assert (fold.state["N"], fold.kind) == (pytest.approx(50), "half-stable")


def test_a_default_is_held_in_a_fit_unless_it_is_named():
    model = vh.define_flow(lambda N, r, K, theta=1: r * N * (1 - (N / K) ** theta))
    t = np.linspace(0, 12, 25)
    y = vh.simulate(model, t, r=0.8, K=500, theta=2, N0=5).N
    assert vh.fit(t, y, model=model).params["theta"] == 1
    assert vh.fit(t, y, model=model, start={"theta": 1}).params["theta"] == pytest.approx(2)


def test_the_time_is_the_users_own_and_a_short_pulse_is_not_missed():
    model = vh.define_flow(lambda t, N, dose: dose * (2050 < t < 2051))
    assert vh.simulate(model, [2000, 2100], dose=3, N0=0).N[1] == pytest.approx(3)
    with pytest.raises(vh.InputError, match="change with t"):
        vh.equilibria(model, dose=3)


def test_only_what_is_signed_may_be_negative():
    def spring(x, v, k):
        return v, -k * x

    with pytest.raises(vh.InputError, match="x0 must be 0 or more"):
        vh.simulate(vh.define_flow(spring, ["x", "v"]), [0, 1], k=4, x0=-1, v0=0)
    model, t = vh.define_flow(spring, ["x", "v"], signed=["x", "v"]), np.linspace(0, 9, 10)
    assert_allclose(vh.simulate(model, t, k=4, x0=-1, v0=0).x, -np.cos(2 * t), atol=1e-8)


@pytest.mark.parametrize(
    ("rates", "words"),
    [
        (lambda N: N * N, "blows up.*near t = 1\\."),
        (lambda N: math.log(N - 2), "no finite rate, near t = 0\\."),
        (lambda N: (1, 2), "must return 1 number"),
        (lambda N: None, "returned None"),
        (lambda x: x, 'no argument "N"'),
        (lambda N, *p: N, "plainly"),
        (lambda N, N0: N, "Rename"),
    ],
)
def test_a_faulty_flow_is_refused_with_its_cause(rates, words):
    with pytest.raises(vh.InputError, match=words):
        vh.simulate(vh.define_flow(rates), [0, 2], N0=1)
