"""The page, a saved figure, a comparison and a report show one result, in its model's own terms."""

import base64
import re

import numpy as np
import pandas as pd
import pytest

import verhulst as vh
from verhulst.app.jobs import answer
from verhulst.app.result_cache import ResultCache

DOSES = np.repeat([0, 0.1, 0.3, 1, 3, 10, 30, 100], 3)
NOISE = np.random.default_rng(4).normal(0, 1.5, DOSES.size)
RESPONSES = {
    "log-logistic": 5 + 90 / (1 + (DOSES / 3) ** 1.2) + NOISE,
    "monod": 80 * DOSES / (4 + DOSES) + NOISE,
}


def on_the_page(kind, path, more=(), **options):
    cache = ResultCache(lambda *_: None, path.parent)
    cache.take("file", path.name, path.read_bytes())
    return answer(
        cache, {"kind": kind, "file": "file", "options": options, "limits": {}, **dict(more)}
    )


def compared(path, **options):
    """The rows of the page's comparison, by model."""
    table = next(b for b in on_the_page("compare", path, **options)["details"] if "rows" in b)
    rows = [dict(zip(table["header"], row, strict=True)) for row in table["rows"]]
    return {row["model"]: row for row in rows}


@pytest.mark.parametrize("options", [{}, {"model": "gompertz", "to_time": "1900"}], ids=str)
def test_a_saved_figure_has_the_layers_of_the_pages_chart(examples, tmp_path, options):
    path = tmp_path / "census.csv"
    path.write_bytes((examples / "us_census.csv").read_bytes())
    labels = {each["label"] for each in on_the_page("explore", path, **options)["chart"]["layers"]}
    saved = on_the_page("download", path, {"product": "figure", "suffix": ".svg"}, **options)
    drawn = base64.b64decode(saved["content"]).decode()
    assert {"95% prediction interval", "median forecast"} <= labels
    assert [label for label in labels if label not in drawn] == []
    assert not re.search(r"K\S* = \d", drawn)


def test_the_model_in_use_is_compared_with_its_options(tmp_path):
    t = np.arange(40.0)
    y = 100 / (1 + np.exp(-0.3 * (t - 18))) + np.random.default_rng(2).normal(0, 1, t.size)
    y[25] += 60
    pd.DataFrame({"t": t, "y": y}).to_csv(tmp_path / "spiked.csv", index=False)
    kept = vh.fit(np.delete(t, 25), np.delete(y, 25), fixed={"K": 101})
    rows = compared(tmp_path / "spiked.csv", drop_outliers="True", fix=["K=101"])
    assert float(rows["logistic"]["AICc"]["number"]) == pytest.approx(kept.aicc, abs=0.05)


@pytest.mark.parametrize("model", RESPONSES)
def test_a_response_is_compared_only_with_other_responses(model, tmp_path):
    pd.DataFrame({"dose": DOSES, "y": RESPONSES[model]}).to_csv(tmp_path / "d.csv", index=False)
    rows = compared(tmp_path / "d.csv", model=model)
    assert len(rows) == 2
    assert next(iter(rows)).lower() == model
    assert set(vh.analyze(DOSES, RESPONSES[model], model).comparison["model"]) == set(RESPONSES)


@pytest.mark.parametrize("model", RESPONSES)
def test_a_response_has_no_time_in_its_figure_or_report(model, tmp_path):
    analysis = vh.analyze(DOSES, RESPONSES[model] + 60 * (np.arange(DOSES.size) == 10), model)
    assert vh.plot.fit(analysis).get_xlabel() in ("dose", "substrate concentration")
    vh.report(analysis, tmp_path / "report.md")
    text = (tmp_path / "report.md").read_text()
    assert "outlier" in text
    assert re.findall(r"(?i)forecast|backtest|rolling|\bt = |\bin time\b", text) == []


def test_a_saved_figure_has_the_pages_log_scale(examples):
    more = {"product": "figure", "suffix": ".svg"}
    plain, logged = (
        base64.b64decode(on_the_page("download", examples / "us_census.csv", each)["content"])
        for each in (more, more | {"log": True})
    )
    assert b"10^{2}" in logged
    assert b"10^{2}" not in plain
