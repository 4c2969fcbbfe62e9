import io

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import verhulst as vh
from verhulst.figures.dynamics import maps
from verhulst.figures.fits import map_fits


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def fitted(examples):
    table = pd.read_csv(examples / "beetles.csv")
    return lambda model: vh.fit(table.generation, table.beetles, model)


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label().startswith(label))
    return found.get_xydata()


def test_orbit_has_a_line_for_each_growth_ratio():
    ax = maps.orbit(vh.simulate("geometric", 2, a=[0.5, 2], N0=4))
    assert line(ax, "a = 0.5")[:, 1].tolist() == [4, 2, 1]
    assert line(ax, "a = 2")[:, 1].tolist() == [4, 8, 16]


def test_cobweb_goes_between_the_graph_and_the_diagonal():
    ax = maps.cobweb("geometric", steps=2, a=2, N0=1)
    assert line(ax, "orbit").tolist() == [[1, 0], [1, 2], [2, 2], [2, 4], [4, 4]]


def test_cobweb_ends_at_the_first_negative_value():
    ax = maps.cobweb("discrete-logistic", r=3.5, K=100, N0=50)
    assert line(ax, "orbit")[-1, 1] == -42.96875


def test_the_diagram_has_a_sample_a_pixel_and_is_redrawn_when_zoomed():
    top, below = maps.bifurcation(vh.bifurcation("logistic-map", r=[2.5, 4]))
    top.set(xlim=(3.0999, 3.1001), ylim=(0.55, 0.57))
    top.figure.savefig(io.BytesIO(), dpi=top.figure.dpi)
    image = top.images[0].get_array()
    assert image.shape[:2] == (round(top.bbox.height), round(top.bbox.width))
    darkest = image[:, image.shape[1] // 2, 0].argmin()
    assert 0.55 + 0.02 * (darkest + 0.5) / len(image) == pytest.approx(0.5580141, abs=1e-4)
    r, exponent = below.lines[1].get_data()
    assert (r[0], r[-1]) == (3.0999, 3.1001)
    assert exponent == pytest.approx(np.log(np.abs(4 + 2 * r - r * r)) / 2, abs=1e-9)


def test_the_diagram_takes_one_axes():
    ax = pyplot.figure().add_subplot()
    assert maps.bifurcation(vh.bifurcation("ricker", a=[2, 20], b=1), ax) is ax
    assert ax.get_ylim()[1] == pytest.approx(20 / np.e, rel=0.05)


def test_overlaid_maps_run_on_until_one_goes_negative(fitted):
    ax = map_fits.next_against_current([fitted("discrete-logistic"), fitted("ricker")])
    assert line(ax, "discrete logistic, negative past 896")[-1, 1] < ax.get_ylim()[0] < 0
    assert line(ax, "Ricker")[:, 1].min() == 0


def test_the_straight_line_check_of_ricker(fitted):
    ax = map_fits.map_straight_line(fitted("ricker"))
    slope, intercept = np.polyfit(*line(ax, "Ricker").T, 1)
    assert (np.exp(intercept), -slope) == pytest.approx((2.307779, 0.001908757), rel=1e-6)
    assert line(ax, "observations")[2] == pytest.approx([25, np.log(63 / 25)])


def test_a_fit_in_time_and_its_cobweb(fitted):
    fit = fitted("beverton-holt")
    ax, (nu, K) = vh.plot.fit(fit), fit.params.values()
    assert line(ax, "Beverton–Holt")[:, 1] == pytest.approx(fit.predict(range(16)))
    assert dict(line(ax, "each from"))[3] == pytest.approx(nu * K * 25 / (K + (nu - 1) * 25))
    assert line(map_fits.map_cobweb(fit), "orbit")[[0, -1], 0] == pytest.approx([4, K])


def test_pairs_are_drawn_as_recruits_against_stock():
    fit = vh.fit([0, 10, 20, 40, 80], [0, 22, 35, 41, 30], "ricker", pairs=True)
    for draw in (vh.plot.fit, map_fits.map_cobweb, map_fits.map_straight_line):
        assert draw(fit).get_xlabel() == "stock"


def test_a_curve_is_refused(fitted):
    with pytest.raises(vh.InputError, match="fitted map"):
        map_fits.next_against_current(fitted("logistic"))
