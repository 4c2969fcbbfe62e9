"""No code name reaches a report's tables, headings or captions."""

import re

import known
import numpy as np
import pytest
from known import BEETLES, T, logistic, noisy, tidy

import verhulst as vh
from verhulst.common import terms
from verhulst.fitting.solutions import STATUSES
from verhulst.models.catalogue import all_models
from verhulst.reporting.document import Heading, Picture, Symbol, Table, quantity_cell
from verhulst.reporting.procedure import Origin
from verhulst.reporting.report import full_document
from verhulst.reporting.voice import Voice

EPONYMS = (
    "gompertz|richards|bass|frechet|baranyi|monod|ricker|hassell|beverton|bertalanffy|schaefer"
)
CODE = re.compile(rf"\w_\w|\b({EPONYMS}|predator-prey|se?ir|msy|ec50|auc|aicc|rss|ok|nan|inf)\b")
FORMULA = "top_level/(1 + exp(-k_on*(t - half_way)))"  # which is shown once, as it was typed
FLOWS = {
    "harvest": {"r": 0.5, "K": 100, "H": 2, "N0": 10},
    "sir": {"beta": 0.8, "gamma": 0.2, "susceptible0": 990, "infected0": 10},
    "predator-prey": {"alpha": 0.5, "beta": 0.02, "gamma": 0.9, "delta": 0.03}
    | {"prey0": 35, "predator0": 9},
}


def code_names(texts):
    return {text for text in texts if not isinstance(text, Symbol) and CODE.search(text)}


def texts_of(result):
    for block in full_document(result, Voice(), Origin()).blocks:
        if isinstance(block, Table | Picture):
            assert block.caption
            yield block.caption
        if isinstance(block, Table):
            yield from (block.note, *block.header, *(cell for row in block.rows for cell in row))
        if isinstance(block, Heading):
            yield block.text


@pytest.mark.parametrize("model", all_models(), ids=lambda model: model.name)
def test_every_model_and_quantity_has_a_readers_name(model):
    quantities = model.quantities.values()
    texts = [text for each in quantities for text in (quantity_cell(each.name), each.meaning)]
    assert code_names([model.label, *texts, *map(terms.state, STATUSES)]) == set()


def test_in_reports_of_one_series_and_of_many():
    table = tidy({"a": noisy(0), "b": np.ones(T.size), "c": np.exp(T / 8), "d": np.nan * T})
    results = vh.fit(T, noisy(0), "gompertz"), vh.analyze_many(table), vh.fit_many(table)
    assert code_names(text for result in results for text in texts_of(result)) == set()


@pytest.mark.slow
def test_in_reports_of_every_kind(examples):
    random = np.random.default_rng(0)
    results = [
        vh.fit(T, y * random.normal(1, 0.01, T.size), known.name_of(curve))
        for curve in known.RANGES
        for y in [curve(T, **known.drawn(curve, random))]
    ]
    results += [
        vh.fit(range(16), BEETLES, m.name) for m in all_models() if m.name in ("ricker", "hassell")
    ]
    for name, given in FLOWS.items():
        states = vh.simulate(name, T[:20], **given).drop(columns="t")
        results.append(vh.fit(T[:20], states * random.normal(1, 0.02, states.shape), name))
    plate = vh.read(examples / "simulated_plate.csv", layout=examples / "simulated_layout.csv")
    results += [
        vh.fit(T, noisy(0, 1) + logistic(T, 60, 0.9, 33), waves=2),
        vh.fit(T, noisy(0), FORMULA),
        vh.analyze_plate(plate, control="WT"),
        vh.fit_groups(tidy({"a": noisy(0), "b": noisy(1)}), "logistic", by="series"),
    ]
    assert code_names(text for result in results for text in texts_of(result)) == {FORMULA}
