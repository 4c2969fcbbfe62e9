import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import verhulst as vh

SCHOOL = {"beta": 2, "gamma": 0.5, "susceptible0": 762, "infected0": 1}


def rests(model, **p):
    return [(*np.round(list(e.state.values()), 6), e.kind) for e in vh.equilibria(model, **p)]


@pytest.mark.parametrize(
    ("name", "more"), [("logistic", {}), ("gompertz", {"N0": 3}), ("richards", {"nu": 2})]
)
def test_a_curve_leaves_zero_for_its_limit(name, more):
    found = vh.equilibria(name, r=1, K=100, **more)
    assert [(e.state, e.stable) for e in found] == [({"N": 0}, False), ({"N": 100}, True)]
    assert [e.stable for e in vh.equilibria(name, r=-1, K=100, **more)] == [True, False]


def test_a_formula_has_no_equilibria():
    with pytest.raises(vh.InputError, match="no equilibria"):
        vh.equilibria("monod", mu_max=1, Ks=1)


def test_the_equilibria_of_a_harvest_meet_and_vanish():
    assert rests("harvest", r=1, K=100, H=16) == [(20, "unstable"), (80, "stable")]
    assert rests("harvest", r=0.3, K=77, H=0.3 * 77 / 4) == [(38.5, "half-stable")]
    assert rests("harvest", r=1, K=100, H=25.0001) == []
    assert rests("harvest", r=1, K=100, E=0.3) == [(0, "unstable"), (70, "stable")]
    assert rests("harvest", r=1, K=100, E=1) == [(0, "stable")]
    assert vh.behaviour("harvest", r=1, K=100, H=25)["outcome"] == "critical"
    assert vh.behaviour("harvest", r=1, K=100, H=16) == pytest.approx(
        {"outcome": "sustainable", "largest_quota": 25, "stable_stock": 80, "threshold": 20}
    )


@pytest.mark.parametrize(
    ("H", "E", "N0"),
    [(16, 0, 19), (25, 0, 40), (30, 0, 150), (1, 2, 60), (1, 1, 60), (20, 0.2, 70)],
)
def test_the_time_of_collapse_is_the_integral_of_the_fall(H, E, N0):
    from scipy.integrate import quad

    exact = quad(lambda N: 1 / (H + E * N - N * (1 - N / 100)), 0, N0)[0]
    found = vh.behaviour("harvest", r=1, K=100, H=H, E=E, N0=N0)
    assert found["collapse_time"] == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize(
    ("lag", "outcome", "stable"),
    [
        (0, "smooth", True),
        (1 / math.e, "smooth", True),
        (0.5, "damped", True),
        (1.5, "damped", True),
        (math.pi / 2, "critical", False),
        (1.65, "cycling", False),
    ],
)
def test_the_regime_of_a_delay_is_what_a_simulation_shows(lag, outcome, stable):
    p = {"r": 2, "K": 100, "tau": lag / 2}
    found = vh.behaviour("delay", **p)
    assert bool(found.pop("period", None)) == (outcome == "cycling")
    assert found == pytest.approx({"outcome": outcome, "r_tau": lag, "critical_delay": math.pi / 4})
    assert [e.stable for e in vh.equilibria("delay", **p)] == [False, stable]
    N = vh.simulate("delay", np.linspace(0, 300, 3000), N0=10, **p).N
    assert (N.max() <= 100 + 1e-7) == (outcome == "smooth")
    assert (np.ptp(N[-100:]) < 0.01) == stable


@pytest.mark.parametrize(
    ("a12", "a21", "outcome"),
    [
        (0.5, 0.4, "coexistence"),
        (0.5, 1, "x_wins"),
        (2, 0.4, "y_wins"),
        (2, 1, "bistable"),
        (1.25, 0.4, "y_wins"),
    ],
)
def test_competition_ends_at_the_equilibria_called_stable(a12, a21, outcome):
    p = {"r1": 1, "r2": 0.7, "K1": 100, "K2": 80, "a12": a12, "a21": a21}
    assert vh.behaviour("competition", **p)["outcome"] == outcome
    runs = [vh.simulate("competition", [0, 1e7], x0=x, y0=51 - x, **p) for x in (1, 50)]
    stable = [list(e.state.values()) for e in vh.equilibria("competition", **p) if e.stable]
    assert {tuple(run.iloc[1, 1:].round(2)) for run in runs} == set(map(tuple, np.round(stable, 2)))


@pytest.mark.parametrize("prey0", [45.001, 30, 400])
def test_the_period_brings_predator_and_prey_back(prey0):
    p = {"alpha": 0.6, "beta": 0.03, "gamma": 0.9, "delta": 0.02, "prey0": prey0, "predator0": 20}
    found = vh.behaviour("predator-prey", **p)
    frame = vh.simulate("predator-prey", np.linspace(0, found["period"], 2001), **p)
    assert_allclose(frame.iloc[-1, 1:], [prey0, 20], rtol=1e-7)
    assert frame.prey[:-1].mean() == pytest.approx(found["mean_prey"], rel=1e-6)
    assert found["period"] >= found["small_period"] == pytest.approx(2 * math.pi / 0.54**0.5)
    assert rests("predator-prey", **p) == [(0, 0, "saddle"), (45, 20, "neutral")]


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("sir", {}),
        ("sir", {"beta": 0.3}),
        ("sir", {"recovered0": 500}),
        ("seir", {"sigma": 0.3, "exposed0": 0}),
        ("seir", {"sigma": 1, "exposed0": 100, "beta": 0.1}),
    ],
)
def test_the_peak_of_an_epidemic_is_the_top_of_its_curve(name, more):
    frame = vh.simulate(name, np.linspace(0, 30, 30_001), **SCHOOL | more)
    found, top = vh.behaviour(name, **SCHOOL | more), frame.loc[frame.infected.idxmax()]
    assert found["peak"] == pytest.approx(top.infected, rel=1e-6)
    assert found["peak_time"] == pytest.approx(top.t, abs=1e-3)


def test_an_epidemic_needs_no_starting_values_for_its_threshold():
    assert vh.behaviour("sir", beta=1, gamma=0.5) == {
        "outcome": "outbreak",
        "R0": 2,
        "herd_immunity": 0.5,
        "growth_rate": 0.5,
    }
    assert rests("sir", beta=1, gamma=0.5) == [
        (1, 0, 0, "unstable"),
        (0.203188, 0, 0.796812, "stable"),
    ]
    assert rests("seir", beta=0.4, gamma=0.5, sigma=1) == [(1, 0, 0, 0, "stable")]
