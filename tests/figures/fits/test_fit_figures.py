import itertools
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from known import CENSUS, HOSTILE, YEARS, T, gompertz, logistic, noisy, tidy

import verhulst as vh
from verhulst.figures import canvas


@pytest.fixture(autouse=True)
def _closed():
    yield
    plt.close("all")


def line(ax, start):
    return next((each for each in ax.lines if each.get_label().startswith(start)), None)


def test_the_four_panels_show_the_fit():
    fit = vh.fit(pd.Series(YEARS, name="year"), pd.Series(CENSUS, name="millions"))
    before = dict(mpl.rcParams)
    curve, residuals, phase, rate = vh.plot.overview(fit)
    assert dict(mpl.rcParams) == before
    assert (curve.get_xlabel(), curve.get_ylabel()) == ("year", "millions")
    assert line(curve, "inflection").get_xydata()[0] == pytest.approx([1911.5659, 93.78995])
    assert line(residuals, "observations").get_ydata() == pytest.approx(fit.residuals)
    assert [line(phase, name).get_xdata()[0] for name in ("unstable", "stable")] == pytest.approx(
        [0, 187.5799]
    )
    assert line(rate, "logistic").get_ydata().max() == pytest.approx(
        0.03184913 * 187.5799 / 4, rel=1e-4
    )


def test_only_a_determined_limit_is_a_firm_line_and_none_squashes_the_data():
    assert line(vh.plot.fit(vh.fit(T, noisy(0))), "K").get_linestyle() == "-"
    assert line(vh.plot.fit(vh.fit(YEARS, CENSUS)), "K").get_linestyle() != "-"
    unchecked = vh.fit(T, np.exp(T / 8))
    for ax in (vh.plot.fit(unchecked), vh.plot.fit(vh.fit(YEARS, CENSUS, "gompertz"))):
        assert line(ax, "K") is None
        assert ax.get_ylim()[1] < 160
    assert vh.plot.phase_plane(unchecked).get_xlim()[1] < 160


@pytest.mark.parametrize("curve", [logistic, gompertz])
def test_the_straight_line_is_straight(curve):
    x, y = line(
        vh.plot.straight_line(vh.fit(T, curve(T, 90, 0.2, 12), curve.__name__)), "observations"
    ).get_data()
    assert y == pytest.approx(0.2 * (x - 12), abs=1e-6)


def test_a_callers_axes_are_used_and_dates_stay_dates():
    _, ax = plt.subplots()
    analysis = vh.analyze(pd.date_range("2020-01-01", periods=T.size), noisy(0))
    assert vh.plot.forecast(analysis, ax=ax) is ax
    assert mpl.dates.num2date(ax.get_xlim()[1]).strftime("%Y-%m") == "2020-02"


def test_no_text_overlaps():
    dates = pd.Series(pd.date_range("2020-01-01", periods=T.size), name="date")
    y = pd.Series(1e6 * noisy(0), name="a rather long name for a column of readings, in units")
    drawn = vh.plot.overview(vh.analyze(dates, y))
    drawn[0].figure.draw_without_rendering()
    parts = [
        part
        for ax in drawn
        for part in (
            ax._left_title,
            ax.get_legend(),
            ax.xaxis.label,
            ax.yaxis.label,
            ax.yaxis.offsetText,
        )
        if part
    ]
    boxes = [box for part in parts if (box := part.get_window_extent()).width]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_names_are_never_mathematics():
    names = [*HOSTILE[:-1], r"$\notacommand$"]
    ax = vh.plot.series_grid(vh.analyze_many(tidy({name: noisy(0) for name in names})))
    ax.figure.draw_without_rendering()
    assert r"\$x_1\$" in [each.get_text() for each in ax.texts]


def test_a_plates_figures_show_its_values(examples):
    plate = vh.analyze_plate(
        vh.read(examples / "simulated_plate.csv", layout=examples / "simulated_layout.csv")
    )
    cells = vh.plot.heat_map(plate, "K").collections[1].get_array()
    assert cells[1, 2] == plate["B3"].fit.params["K"]
    assert cells[2, 5] is np.ma.masked
    assert [len(each.get_segments()) for each in vh.plot.plate(plate).collections] == [28, 28, 24]
    means = vh.plot.replicates(plate, "r").lines[-1].get_xdata()
    assert means == pytest.approx(plate.conditions(quantities=["r"])["mean"].to_numpy())
    with pytest.raises(vh.InputError, match="Did you mean"):
        vh.plot.heat_map(plate, "lograte")


def test_chinese_labels_use_an_installed_font():
    from verhulst.figures.style import _chinese_fonts

    if not _chinese_fonts():
        pytest.skip("needs a Chinese font")
    ax = vh.plot.fit(vh.fit(T, pd.Series(noisy(0), name="酵母")))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # as for a missing glyph
        ax.figure.canvas.draw()
    assert ax.get_ylabel() == "酵母"


def test_threads_draw_at_once_and_leave_matplotlib_as_it_was(tmp_path):
    analysis, before = vh.analyze(YEARS, CENSUS), dict(mpl.rcParams)

    def draw(number):
        path = tmp_path / f"{number}.{('svg', 'pdf')[number % 2]}"
        canvas.save(vh.plot.fit(analysis), path)
        return path.read_bytes()

    with ThreadPoolExecutor(3) as pool:
        drawn = list(pool.map(draw, range(6)))
    assert (dict(mpl.rcParams), plt.get_fignums()) == (before, [])
    assert len(set(drawn)) == 2


def test_a_figure_of_the_main_thread_is_known_to_pyplot():
    assert vh.plot.fit(vh.fit(YEARS, CENSUS)).figure is plt.gcf()


def test_the_fit_panel_draws_the_forecasts_intervals():
    analysis = vh.analyze(YEARS, CENSUS, until=1950)
    ax, last = vh.plot.fit(analysis), analysis.forecast().iloc[-1]
    outer = ax.collections[0].get_paths()[0].vertices
    assert set(outer[outer[:, 0] == 1950, 1]) == {last["low"], last["high"]}
    assert line(ax, "median").get_ydata()[-1] == last["value"]
