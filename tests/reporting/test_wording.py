import io
import pickle
import re

import numpy as np
import pytest
from known import CENSUS, YEARS, T, noisy, tidy

import verhulst as vh
from verhulst.common import numbers
from verhulst.reporting import equations
from verhulst.reporting.document import Equation


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (187.5799, 5.693, "187.6 ± 5.7"),
        (857.57, 216.2, "860 ± 220"),
        (1.23456, 0.0996, "1.23 ± 0.10"),
        (-0.00004, 0.02, "0.000 ± 0.020"),
        (2.14988e10, 2.154e9, "(2.15 ± 0.22)e10"),
        (3.21e-9, 4e-11, "(3.210 ± 0.040)e-9"),
        (67660.0, 2512.0, "67,700 ± 2500"),
        (0.999749, 5.4e-5, "0.999749 ± 0.000054"),
        (0.7, 1e-17, "0.7"),
    ],
)
def test_values_are_rounded_to_their_error(value, error, text):
    assert numbers.with_error(value, error) == text


def test_signs_cancel_when_numbers_are_put_in():
    equation = Equation("N(t) = K/(1 + exp(-r*(t - m)))", {"K": "2.1e10", "r": "-0.12", "m": "-26"})
    assert (
        equations.write(equation, equations.Notation()) == "N(t) = 2.1e10/(1 + exp(0.12 (t + 26)))"
    )
    assert r"\frac{2.1 \times {10}^{10}}" in equations.write(equation, equations.Latex())


def test_a_notebook_shows_the_terminals_wording():
    analysis = vh.analyze(YEARS, CENSUS)
    for result in (analysis, analysis.fit):
        assert "187.6 ± 5.7" in repr(result)
        assert '<td class="right">187.6 ± 5.7</td>' in result._repr_html_()
    assert "The limit is not determined" in analysis._repr_html_()
    assert repr(pickle.loads(pickle.dumps(analysis))) == repr(analysis)
    assert "&lt;b&gt;" in vh.analyze_many(tidy({"<b>": noisy(0)}))._repr_html_()


def test_an_undetermined_k_is_given_with_its_caveat(tmp_path):
    analysis = vh.analyze(T, np.exp(T / 8))
    vh.report(analysis, tmp_path / "r.md")
    for text in (repr(analysis), (tmp_path / "r.md").read_text()):
        assert re.search(r"1\.32\S+ \(undetermined\)", text)
        assert "still growing exponentially" in text
        assert "do not determine the inflection" in text


@pytest.mark.parametrize("encoding", ["cp936", "cp932", "cp1252", "ascii"])
def test_a_result_prints_in_any_code_page(encoding, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr("sys.stdout", stream)
    print(vh.fit(YEARS, CENSUS), repr(vh.analyze(T, np.exp(T / 8))), flush=True)
    assert "187.6" in stream.buffer.getvalue().decode(encoding)


def test_a_fit_prints_to_a_chinese_stream_that_is_not_standard_output():
    stream = io.TextIOWrapper(io.BytesIO(), "cp936")
    print(vh.fit(YEARS, CENSUS), vh.fit(T, np.exp(T / 8)), file=stream, flush=True)
    assert "187.6 ± 5.7" in stream.buffer.getvalue().decode("cp936")
