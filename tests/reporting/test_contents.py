"""What a report adds to the summary, against independent answers."""

import json
import re

import numpy as np
import pytest
from known import CENSUS, YEARS, T, noisy
from scipy.optimize import curve_fit

import verhulst as vh
from verhulst.analysis.analysis import analysis_of
from verhulst.fitting.result import estimate_of
from verhulst.reporting.document import Equation, Paragraph, Table
from verhulst.reporting.procedure import Origin
from verhulst.reporting.report import full_document
from verhulst.reporting.single.solution import from_start_blocks
from verhulst.reporting.single.statement import results_statement
from verhulst.reporting.voice import Voice
from verhulst.selection.accuracy import accuracy


@pytest.fixture(scope="module")
def census():
    return full_document(vh.analyze(YEARS, CENSUS, until=1950), Voice("million", "year"), Origin())


def paragraph(document, start):
    texts = (each.text for each in document.blocks if isinstance(each, Paragraph))
    return next(text for text in texts if text.startswith(start))


@pytest.mark.parametrize("model", ["logistic", "gompertz", "richards"])
@pytest.mark.parametrize(
    ("y", "options"), [(noisy(0), {}), (noisy(0)[::-1], {}), (noisy(0) + 30, {"baseline": True})]
)
def test_the_n0_form_gives_the_curve(model, y, options):
    fit = vh.fit(T + 1990, y, model, **options)
    general, *printed = (b for b in from_start_blocks(fit) if isinstance(b, Equation))

    def curve(values):
        names = {"exp": np.exp, "log": np.log, "s": T - T[0], **values}
        return eval(general.source.partition("=")[2], names)

    assert curve(fit.params | fit.derived) == pytest.approx(fit.fitted, rel=1e-5)
    for each in printed:
        rounded = {name: float(text) for name, text in each.values.items()}
        assert curve(rounded) == pytest.approx(fit.fitted, abs=2)


def test_the_results_are_ready_to_paste(census):
    told = paragraph(census, "The logistic model was fitted")
    assert "; R² = 0.99982, RMSE = 0.443 million." in told
    assert "K = 187.6 million (95% confidence interval 176.1 to 201.4)" in told
    assert "r = 0.03185 per year (0.03077 to 0.03295)" in told
    assert re.search(r"prediction interval \d+ to \d+\), so the data do not determine it\.$", told)
    numbers = [each.values for each in census.blocks if isinstance(each, Equation)][-1]
    assert (numbers["K"], numbers["N0"]) == ("187.6", "3.83")


def test_the_results_claim_nothing_that_was_not_found():
    told = results_statement(analysis_of(vh.analyze(T, np.exp(T / 8))), Voice())
    assert "did not determine K" in told
    assert "K =" not in told
    told = results_statement(analysis_of(vh.analyze(T, noisy(0), fixed={"K": 100})), Voice())
    assert "with K = 100 fixed" in told
    assert "prediction interval" not in told
    assert re.search(
        r"K = 9\.9\d+×10⁹ ", results_statement(analysis_of(vh.analyze(T, 1e8 * noisy(0))), Voice())
    )


def test_each_rival_has_its_own_forecast(census):
    table = next(b for b in census.blocks if isinstance(b, Table) and "at 1950" in b.header)
    last = {row[0]: float(row[-1]) for row in table.rows}
    assert table.rows[0][0] == "logistic"
    assert last["logistic"] == pytest.approx(144.9585, abs=0.05)
    gompertz = 857.57 * np.exp(-np.exp(-0.0077753 * (1950 - 2014.06)))
    assert last["Gompertz"] == pytest.approx(gompertz, abs=0.1)


def test_the_monte_carlo_band_is_near_the_delta_methods(census):
    def logistic(t, K, r, middle):
        return K / (1 + np.exp(-r * (t - middle)))

    p, covariance = curve_fit(logistic, YEARS, CENSUS, (200, 0.03, 1900))
    steps = np.diag(1e-7 * p)
    slopes = np.array([(logistic(1950, *p + h) - logistic(1950, *p)) / h.sum() for h in steps])
    half = 2.201 * np.sqrt(slopes @ covariance @ slopes)  # Student's, on 11 degrees of freedom
    told = re.search(r"between ([\d.]+) and ([\d.]+)", paragraph(census, "The model was refitted"))
    # Three times the error of a 2.5% quantile of 200 draws.
    expected = pytest.approx(logistic(1950, *p) + np.array([-half, half]), abs=0.3 * half)
    assert [float(end) for end in told.groups()] == expected


def test_rmse_and_mape_are_in_the_json(run, examples):
    found = json.loads(run("fit", examples / "us_census.csv", "--json").out)["results"][0]
    curve = 187.5799 / (1 + np.exp(-0.03184913 * (np.array(YEARS) - 1911.5659)))
    assert found["rmse"] == pytest.approx(np.sqrt(2.7474667 / 14))
    assert found["mape"] == pytest.approx(100 * np.mean(np.abs(curve / CENSUS - 1)), rel=1e-3)


def test_mape_leaves_out_zeros_and_is_not_given_across_zero():
    y = np.array([0, 0, 1, 5, 12, 27, 50, 73, 88, 95, 98.0])
    fit = vh.fit(range(11), y)
    assert accuracy(estimate_of(fit)).mape == pytest.approx(
        100 * np.mean(np.abs(fit.residuals[2:]) / y[2:])
    )
    assert "% without 2 zeros" in repr(fit)
    assert "MAPE" not in repr(vh.fit(range(11), y - 0.5))
