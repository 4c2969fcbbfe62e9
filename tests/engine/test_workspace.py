import numpy as np
from numpy.testing import assert_allclose

import verhulst as vh
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.models.base import Quantity
from verhulst.models.curve import Curve

TERMS = 15


@curve_kernel
def evaluate(s, p, out):
    for i in range(s.size):
        out[0, i] = 0.0
        for j in range(TERMS):
            out[1 + j, i] = np.sin((j + 1) * s[i])
            out[0, i] += p[j] * out[1 + j, i]


@guess_kernel
def guess(s, y, attempt, p):
    for j in range(TERMS):
        p[j] = 1.0


SINES = Curve(
    name="sines",
    summary="a Fourier series, which linear algebra can fit exactly",
    parameters=tuple(Quantity(f"b{j}", "") for j in range(TERMS)),
    kernel=evaluate,
    guess=guess,
)


def test_a_model_of_fifteen_parameters_agrees_with_linear_regression():
    random, t = np.random.default_rng(0), np.linspace(0, 3, 61)
    design = np.column_stack([np.sin(np.outer(t, np.arange(1, TERMS + 1))), np.ones(t.size)])
    Y = random.normal(0, 1, (3, TERMS + 1)) @ design.T + random.normal(0, 0.1, (3, t.size))
    expected, rss, *_ = np.linalg.lstsq(design, Y.T)
    covariance = np.linalg.inv(design.T @ design) * rss[0] / (t.size - TERMS - 1)

    fit = vh.fit(t, Y[0], SINES, baseline=True)
    assert_allclose(list(fit.params.values()), expected[:, 0], atol=1e-7)
    assert_allclose(fit.covariance, covariance, rtol=1e-6, atol=1e-12)
    table = vh.fit_many(t, Y, SINES, baseline=True)
    assert_allclose(table[list(fit.params)], expected.T, atol=1e-7)


def test_its_increments_agree_too():
    t = np.linspace(0.05, 3, 60)
    design = np.diff(np.sin(np.outer(np.append(0, t) - t[0], np.arange(1, TERMS + 1))), axis=0)
    y = design @ np.linspace(-1, 1, TERMS) + np.random.default_rng(1).normal(0, 0.01, t.size)
    fit = vh.fit(t, y, SINES, increments=True)
    assert_allclose(list(fit.params.values()), np.linalg.lstsq(design, y)[0], atol=1e-7)
