"""Each map's compiled kernels against its printed equation."""

import pickle

import numpy as np
import pytest

import verhulst as vh
from verhulst.engine import solver
from verhulst.engine.orbits import iterate
from verhulst.models.catalogue import all_models, find_model

CASES = {
    "geometric": [1.3],
    "logistic-map": [2.7],
    "discrete-logistic": [0.9, 0.8],
    "ricker": [3.0, 2.0],
    "beverton-holt": [2.5, 0.6],
    "hassell": [4.0, 3.0, 1.7],
}
N = np.linspace(0, 0.95, 21)


def written(model, N, p, equation=0):
    names = dict(zip(model.names, p, strict=True))
    known = model.values(p) if equation else {}
    return eval(model.equations[equation].split("=")[1], {"exp": np.exp, "N": N, **known, **names})


def test_every_map_has_a_case():
    assert {each.name for each in all_models() if each.kind == "map"} == set(CASES)


@pytest.mark.parametrize("name", CASES)
def test_kernels_and_derivatives_follow_the_equation(name):
    model, p, tiny = find_model(name), np.array(CASES[name]), 1e-30j
    derivatives = np.empty((1, N.size))
    following = iterate(model.step, np.repeat(p[:, None], N.size, 1), N, 0, derivatives=derivatives)
    for equation in range(len(model.equations)):
        assert following == pytest.approx(written(model, N, p, equation), rel=1e-13)
    assert derivatives[0] == pytest.approx(written(model, N + tiny, p).imag / tiny.imag, abs=1e-13)
    assert solver.values(model.kernel, N, p)[0] == pytest.approx(following, rel=1e-13)
    by_each = [written(model, N, p + tiny * unit).imag / tiny.imag for unit in np.eye(p.size)]
    np.testing.assert_allclose(solver.jacobian(model.kernel, N, p).T, by_each, atol=1e-13)


@pytest.mark.parametrize("name", list(CASES)[1:])
def test_the_capacity_replaces_itself_and_the_multiplier_is_the_slope_there(name):
    model, p = find_model(name), CASES[name]
    values = model.values(p)
    at_capacity = written(model, values["K"] + 1e-30j, p)
    assert at_capacity.real == pytest.approx(values["K"])
    assert at_capacity.imag * 1e30 == pytest.approx(values["multiplier"])


@pytest.mark.parametrize("name", CASES)
def test_the_straightening_makes_a_straight_line(name):
    model, p = find_model(name), CASES[name]
    ratio, power = written(model, N[1:], p) / N[1:], model.straightening(*p)
    assert np.diff(ratio**power if power else np.log(ratio), 2) == pytest.approx(0, abs=1e-12)


def test_hassell_keeps_its_digits_in_the_ricker_limit():
    near = vh.simulate("hassell", 10, a=3, b=1e-14, c=1e12, N0=5).N
    np.testing.assert_allclose(near, vh.simulate("ricker", 10, a=3, b=0.01, N0=5).N, rtol=1e-10)


def test_a_map_pickles_as_itself():
    assert pickle.loads(pickle.dumps(find_model("ricker"))) is find_model("ricker")
