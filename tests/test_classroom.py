import matplotlib.pyplot as plt
import numpy as np
import pytest
from known import CENSUS, YEARS
from scipy.optimize import curve_fit

from verhulst import LogisticGrowth, plot_logistic_fit


def formula(t, N0, r, K):
    return K / (1 + (K / N0 - 1) * np.exp(-r * t))


@pytest.mark.parametrize("first", [0, 25])
@pytest.mark.parametrize("guess", [None, [1, 0.1, 500]])
def test_the_nonlinear_fit_equals_scipys(first, guess):
    t, model = YEARS - 1790 + first, LogisticGrowth()
    best, covariance = curve_fit(formula, t, CENSUS, [3, 0.03, 190], ftol=1e-14, xtol=1e-14)
    found = model.fit_nonlinear(t, CENSUS, guess)
    assert [found[name] for name in ("N0", "r", "K")] == pytest.approx(best, rel=1e-6)
    assert found["covariance"] == pytest.approx(covariance, rel=1e-4)
    assert found["std_errors"]["K"] == pytest.approx(5.693, rel=1e-5)
    assert (model.fitted, model.K, found["r2"]) == (True, found["K"], pytest.approx(0.99981817))


def test_the_linearized_fit():
    found = LogisticGrowth().fit_linearized(YEARS - 1790, CENSUS)
    assert [found[name] for name in ("K", "r", "N0")] == pytest.approx(
        [127.2, 0.03726472, 3.295688]
    )
    assert found["method"] == "linearized"


def test_calendar_years_that_take_n0_below_the_smallest_float():
    model = LogisticGrowth()
    model.fit_nonlinear([2011, 2012, 2013, 2014, 2015], [255, 349, 449, 554, 658])
    assert model.predict(2013) == pytest.approx([449], abs=2)
    assert model.get_inflection_point()["t"] == pytest.approx(2013.454, abs=1e-3)


def test_a_fall_to_the_limit_from_above():
    t = np.arange(15.0)
    found = LogisticGrowth().fit_nonlinear(t, formula(t, 300, 0.4, 100))
    assert [found[name] for name in ("N0", "r", "K")] == pytest.approx([300, 0.4, 100])


def test_attributes_set_by_hand():
    model, t = LogisticGrowth(), np.linspace(0, 20, 9)
    assert (model.r, model.K, model.N0, model.fitted) == (None, None, None, False)
    with pytest.raises(ValueError, match="not fitted"):
        model.predict(1)
    model.N0, model.r, model.K = 10, 0.5, 100
    assert model.predict(t) == pytest.approx(formula(t, 10, 0.5, 100))
    assert model.solve_ode(t) == pytest.approx(formula(t, 10, 0.5, 100))
    assert model.solve_ode(t, N0=150) == pytest.approx(formula(t, 150, 0.5, 100))
    assert model.differential_equation(20, 0, 0.5, 100) == 8
    assert model.get_inflection_point() == pytest.approx(
        {"t": 2 * np.log(9), "N": 50, "max_growth_rate": 12.5}
    )


@pytest.mark.parametrize("y", [[5, 5, 5, 5, 5], [1, 2]])
def test_no_usable_fit_warns_and_returns_none(y):
    with pytest.warns(UserWarning, match="No usable fit"):
        assert LogisticGrowth().fit_nonlinear(range(len(y)), y) is None


def test_the_figure_is_saved_and_shown_unless_told_not(tmp_path, monkeypatch):
    model, shown = LogisticGrowth(), []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plt, "show", lambda: shown.append(True))
    model.fit_nonlinear(YEARS, CENSUS)
    figure = plot_logistic_fit(YEARS, CENSUS, model, save=False, show=False)
    assert (len(figure.axes), shown, list(tmp_path.iterdir())) == (4, [], [])
    (ahead,) = (
        line
        for line in figure.axes[0].lines
        if line.get_linestyle() == "--" and len(line.get_xdata()) > 2
    )
    assert ahead.get_ydata()[-1] == pytest.approx(162.3358)  # 50 years on
    plot_logistic_fit(YEARS, CENSUS, model)
    assert (shown, [path.name for path in tmp_path.iterdir()]) == (
        [True],
        ["logistic_growth_analysis.png"],
    )
    plt.close("all")
