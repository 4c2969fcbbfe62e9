import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import verhulst as vh
from verhulst.figures.dynamics.flow_regimes import delay_amplitude, harvest_fold
from verhulst.figures.dynamics.flows import fan, flow_phase, trajectories
from verhulst.figures.dynamics.phase import phase_line, phase_portrait

CYCLE = {"alpha": 0.6, "beta": 0.03, "gamma": 0.9, "delta": 0.02, "prey0": 30, "predator0": 4}


@pytest.fixture(autouse=True)
def _closed():
    yield
    pyplot.close("all")


def drawn(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def test_trajectories_draw_each_state_on_the_callers_axes():
    frame, ax = vh.simulate("predator-prey", range(9), **CYCLE), pyplot.subplots()[1]
    assert trajectories(frame, ax) is ax
    assert_allclose(drawn(ax)["predator"], frame[["t", "predator"]])


def test_the_fan_shows_the_median():
    frame = vh.simulate("stochastic-logistic", range(9), r=1, K=9, N0=1, sigma=0.3, paths=99)
    assert_allclose(drawn(fan(frame))["median"][:, 1], frame.groupby("t").N.median())


def test_phase_lines():
    lines = drawn(phase_line("harvest", r=1, K=100, H=16))
    assert_allclose([lines["unstable"][0], lines["stable"][0]], [[20, 0], [80, 0]])
    assert lines["growth"][:, 1].max() == pytest.approx(25, rel=1e-4)
    N, rate = phase_line("logistic", r=2, K=50).lines[1].get_data()
    assert_allclose(rate, 2 * N * (1 - N / 50), atol=1e-6)
    with pytest.raises(vh.InputError, match="phase_portrait"):
        phase_line("predator-prey", **CYCLE)


def test_the_nullclines_of_competition_are_its_two_lines():
    ax = phase_portrait("competition", r1=1, r2=1, K1=100, K2=80, a12=0.6, a21=0.5)
    first, second = (each.get_paths()[0].vertices for each in ax.collections[-2:])
    assert_allclose(first @ [1, 0.6], 100, rtol=0.01)
    assert_allclose(second @ [0.5, 1], 80, rtol=0.01)


def test_the_fold():
    H, N = drawn(harvest_fold(1, 100))["stable stock"].T
    assert_allclose(N * (1 - N / 100), H, atol=1e-9)
    assert H.max() == 25


def test_the_amplitude_is_that_of_a_long_simulation():
    taus, highs = drawn(delay_amplitude(2, 100, [0.7, 0.8, 1.2]))["highest and lowest"].T
    t = np.append(0, np.linspace(3000, 3020, 4000))
    peaks = [vh.simulate("delay", t, r=2, K=100, N0=10, tau=tau).N.max() for tau in taus]
    assert_allclose(highs, peaks, rtol=1e-4)


def test_a_fit_is_labelled_from_its_columns():
    days = pd.Series(pd.date_range("2024-01-01", periods=20), name="Day")
    frame = vh.simulate("predator-prey", days, **CYCLE)
    y = {"prey": frame.prey.rename("Hare $"), "predator": frame.predator.rename("Lynx")}
    fit = vh.fit(days, y, model="predator-prey")
    ax = vh.plot.fit(fit)
    assert ax.get_xlabel() == "Day"
    assert_allclose(drawn(ax)[r"Hare \$ (prey)"][[0, -1], 1], frame.prey.iloc[[0, -1]])
    assert_allclose(drawn(ax)["observations"][:, 1], frame.prey)
    ax = flow_phase(fit)
    assert ax.get_ylabel() == "Lynx (predator)"
    assert_allclose(drawn(ax)["observations"], frame[["prey", "predator"]])
