import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import verhulst as vh

T = np.array([7, 0, 1, 2, 3, 4, 5, 6.0])
Y = np.array([98, 5, 12, np.nan, 51, 73, 87, 95])


def test_fitted_values_are_in_the_order_given():
    fit, there = vh.fit(T, Y), ~np.isnan(Y)
    K, r, middle = fit.params.values()
    assert_allclose(fit.fitted, K / (1 + np.exp(-r * (T[there] - middle))))
    assert_allclose(fit.fitted + fit.residuals, Y[there])


@pytest.mark.parametrize(
    ("options", "n", "df_resid"),
    [({}, 7, 4), ({"fixed": {"K": 100}}, 7, 5), ({"model": "ricker"}, 5, 3)],
)
def test_readings_and_degrees_of_freedom_are_counted(options, n, df_resid):
    fit = vh.fit(T, Y, **options)
    assert (fit.n, fit.df_resid) == (n, df_resid)


def test_only_its_own_module_reaches_into_a_fit():
    package = Path(vh.__file__).parent
    private = re.compile(r"(?<!self)\._(estimate|problem|solution|numbers)\b")
    reaching = [path for path in package.rglob("*.py") if private.search(path.read_text("utf-8"))]
    assert reaching == [package / "fitting" / "result.py"]
