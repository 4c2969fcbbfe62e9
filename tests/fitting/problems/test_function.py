import numpy as np
import pytest
from scipy.optimize import curve_fit

import verhulst as vh

T = np.arange(1.0, 21)
Y = np.random.default_rng(0).poisson(100 * -np.expm1(-0.2 * T)) + 0.0


def saturation(t, a, b):
    return a * -np.expm1(-b * t)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sigma": np.sqrt(Y)},
        {"errors": "lognormal"},
        {"errors": "poisson"},
        {"robust": True},
        {"fixed": {"a": 95}},
        {"bounds": {"a": (0, 95)}},
    ],
    ids=lambda options: "-".join(options),
)
def test_it_agrees_with_the_engine(options):
    ours = vh.fit(T, Y, saturation, start=[80, 0.1], **options)
    engines = vh.fit(T, Y, "a*(1 - exp(-b*t))", **options)
    assert ours.params == pytest.approx(engines.params, rel=1e-5)
    assert ours.stderr == pytest.approx(engines.stderr, rel=1e-4)


def test_an_easy_fit_takes_about_as_many_evaluations_as_curve_fit():
    calls = []

    def counted(t, a, b):
        calls.append(t)
        return saturation(t, a, b)

    expected = curve_fit(counted, T, Y, [80, 0.1])[0]
    theirs = len(calls)
    assert [*vh.fit(T, Y, counted, start=[80, 0.1]).params.values()] == pytest.approx(
        expected, 1e-5
    )
    assert len(calls) - theirs <= 2 * theirs


def test_a_start_that_one_sided_differences_cannot_leave():
    fit = vh.fit(T, Y, lambda t, a, b: a + b * t, start=[1e-14, 1e-14])
    assert [fit.params["b"], fit.params["a"]] == pytest.approx(np.polyfit(T, Y, 1))


def test_it_is_never_called_outside_its_bounds():
    def guarded(t, a, b):
        assert 0.3 <= b <= 1
        return saturation(t, a, b)

    fit = vh.fit(T, Y, guarded, start=[80, 0.9], bounds={"b": (0.3, 1)})
    assert fit.params["b"] == pytest.approx(0.3)


def test_a_function_may_overwrite_its_times_and_skip_a_default():
    def careless(t, a, unused=None, b=1.0):
        t *= -b
        return a * -np.expm1(t)

    expected = vh.fit(T, Y, saturation, start=[80, 0.1]).params
    assert vh.fit(T, Y, careless, start={"a": 80, "b": 0.1}).params == pytest.approx(expected)
    in_order = vh.fit(T, Y, lambda t, a, b: careless(t, a, b=b), start=[80, 0.1])
    assert in_order.params == pytest.approx(expected)
