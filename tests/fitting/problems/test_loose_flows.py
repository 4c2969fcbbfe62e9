"""Epidemics fitted to data that run a rate off to zero or to infinity."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import verhulst as vh

T = np.arange(16.0)
LEVELLING = [4, 4, 25, 63, 147, 285, 345, 361, 405, 471, 420, 430, 420, 475, 435, 480]


def test_with_no_recovery_the_peak_is_the_logistics_limit():
    fit = vh.fit(T, LEVELLING, "sir")
    assert fit.derived["peak"] == pytest.approx(vh.fit(T, LEVELLING).params["K"], rel=1e-5)
    assert vh.intervals(fit, names=["gamma"])["gamma"][0] == 0


def test_a_latent_stage_with_all_but_no_recovery():
    start = {"susceptible0": 990, "exposed0": 0, "infected0": 10}
    found = vh.behaviour("seir", beta=1, sigma=0.5, gamma=1e-140, **start)
    assert found["peak"] == pytest.approx(1000)


@pytest.mark.parametrize(("beta", "gamma", "infected"), [(1000.03, 1000, 1e-12), (2, 1e-6, 1e-3)])
def test_the_peak_of_a_stiff_or_a_lasting_epidemic(beta, gamma, infected):
    def rates(t, logs):  # of the share who are susceptible, and of the infected
        return [-beta * np.exp(logs[1]), beta * np.exp(logs[0]) - gamma]

    first = np.log([1 - infected, infected])
    path = solve_ivp(
        rates, (0, 1e4), first, events=lambda t, logs: rates(t, logs)[1], rtol=1e-10, atol=1e-16
    )
    found = vh.behaviour(
        "sir", beta=beta, gamma=gamma, susceptible0=1 - infected, infected0=infected
    )
    expected = np.exp(path.y_events[0][0, 1]), path.t_events[0][0]
    assert (found["peak"], found["peak_time"]) == pytest.approx(expected, rel=1e-6, abs=0)
