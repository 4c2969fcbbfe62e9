import math

import numpy as np
import pytest

import verhulst as vh


def period_by_trapezoids(lag, delays=150, steps=2000):
    """In delays. With z = ln(N/K), each delay's z is an integral of the one before."""
    z = [np.full(steps + 1, 0.3)]
    for _ in range(delays):
        slope = -lag * np.expm1(z[-1])
        z.append(z[-1][-1] + np.append(0, np.cumsum(slope[1:] + slope[:-1])) / (2 * steps))
    z = np.concatenate([each[1:] for each in z])
    i = np.flatnonzero((z[:-1] > 0) & (z[1:] <= 0))[-2:]
    return np.diff(i + z[i] / (z[i] - z[i + 1]))[0] / steps


@pytest.mark.parametrize("lag", [1.7, 2, 3, 5])
def test_the_period_is_that_of_an_independent_solution(lag):
    found = vh.behaviour("delay", r=0.5, K=70, tau=2 * lag)["period"]
    assert found == pytest.approx(2 * lag * period_by_trapezoids(lag), rel=1e-5)


def test_a_cycle_is_born_with_a_period_of_four_delays():
    tau = math.pi / 2 + 1e-5
    assert vh.behaviour("delay", r=1, K=1, tau=tau)["period"] == pytest.approx(4 * tau, rel=1e-4)


def test_the_period_is_told_only_of_a_cycle_that_can_be_followed(run):
    told = [
        run("simulate", "delay", "r=1", "K=9", f"tau={tau}", "--behaviour") for tau in (1, 2, 12)
    ]
    assert ["period" in each.out for each in told] == [False, True, False]
    assert f"period is {2 * period_by_trapezoids(2):.4g}." in told[1].out
