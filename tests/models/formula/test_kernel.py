import numpy as np
import pytest
from scipy.special import erf

from verhulst.engine import solver
from verhulst.models.catalogue import find_model
from verhulst.models.formula.operations import FUNCTIONS

PEERS = vars(np) | {"ln": np.log, "erf": erf, "min": np.minimum, "max": np.maximum}


def evaluate(text, t, **given):
    model = find_model(text)
    t, p = np.array(t, float), np.array([given[name] for name in model.names], float)
    return solver.values(model.kernel, t, p)[0], solver.jacobian(model.kernel, t, p)


@pytest.mark.parametrize(
    "text",
    [
        " + ".join(f"{name}(a*t + b)" for name in FUNCTIONS if name not in ("min", "max")),
        "min(a*t, b) - 2*max(a*t, b*b) + abs(b - a*t)",
        "(a*t)**b + b**t + 2**(a*t) + (b - t)**3 + (a + t)**-1.5 + (a*t)**0.3 - a/b/t",
    ],
)
def test_values_and_derivatives(text):
    t, given = np.linspace(0.1, 1, 11), {"a": 0.83, "b": 0.41}

    def peer(**changes):
        return eval(text, PEERS | given | changes | {"t": t})

    values, jacobian = evaluate(text, t, **given)
    np.testing.assert_allclose(values, peer(), rtol=1e-13)
    for column, (name, value) in zip(jacobian.T, given.items(), strict=True):
        slope = (peer(**{name: value + 1e-6}) - peer(**{name: value - 1e-6})) / 2e-6
        np.testing.assert_allclose(column, slope, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize(
    ("text", "t", "value", "slopes"),
    [
        ("a + (t/a)^b + b", 0, 2.5, [1, 1]),
        ("a*t*log(b*t) + sqrt(a*t)", 0, 0, [0, 0]),
        ("a/(1 + (b/t)^b)", 0, 0, [0, 0]),
        ("a/(1 + exp(-b*t))", -1e4, 0, [0, 0]),
        ("a/(1 + exp(-b*t))", 1e4, 2, [1, 0]),
    ],
)
def test_limits_are_taken_where_a_part_is_infinite(text, t, value, slopes):
    values, jacobian = evaluate(text, [t], a=2, b=0.5)
    assert [*values, *jacobian[0]] == [value, *slopes]


@pytest.mark.parametrize("b", [0, 2, 3, 0.5, -1])
def test_a_power_is_numpys_for_any_base(b):
    t = np.array([-2.0, 0, 3])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(evaluate("t^b", t, b=b)[0], t**b, rtol=1e-14)
