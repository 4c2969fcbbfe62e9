"""Every verb and front end gives the same data one estimate, one status and one set of findings."""

import base64
import json
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from dask import dataframe

import verhulst as vh
from verhulst.app.jobs import answer
from verhulst.app.result_cache import ResultCache

T = np.arange(1.0, 25)


class Answer(NamedTuple):
    status: str
    params: dict
    findings: set | None = None


def simulated(amounts):
    """Growth that is whole, unfinished, spiked, weak or falling; and noise. All are counts."""
    random = np.random.default_rng(22)
    curve = 900 / (1 + np.exp(-0.45 * (T - 11)))
    means = {"whole": curve, "unfinished": 900 / (1 + np.exp(-0.3 * (T - 26)))}
    if amounts:
        means = {name: np.diff(mean, prepend=0.6 * mean[0]) for name, mean in means.items()}
    else:
        means |= {"spiked": curve + 2500 * (T == 7), "falling": curve[::-1], "weak": 200 + 2 * T}
        means |= {f"noise{i}": np.full(T.size, 200.0) for i in range(3)}
    rows = [
        pd.DataFrame({"series": name, "t": T, "value": 1.0 + random.poisson(mean + 4)})
        for name, mean in means.items()
    ]
    table = pd.concat(rows, ignore_index=True)
    return table.assign(sd=np.sqrt(table["value"]).round(1))


def typed(model, options):
    """The options as the page sends them."""
    values = {"model": model}
    for name, value in options.items():
        if name == "fixed":
            values["fix"] = [f"{each}={number}" for each, number in value.items()]
        elif name == "bounds":
            values["bound"] = [f"{each}={low}:{high}" for each, (low, high) in value.items()]
        else:
            values[name] = str(value)
    return values


def flags(values):
    for name, given in values.items():
        for value in given if isinstance(given, list) else [given]:
            yield from [f"--{name.replace('_', '-')}", *[value] * (value != "True")]


def of_analysis(analysis):
    return Answer(analysis.fit.status, analysis.fit.params, {f.code for f in analysis.findings})


def of_table(table, names):
    return {
        row["series"]: Answer(
            row["status"],
            {name: row[name] for name in names if name in row},
            set(row["findings"].split()) if "findings" in row else None,
        )
        for row in table.to_dict("records")
    }


def of_json(text):
    return {
        row["series"]: Answer(row["status"], row["params"], {f["code"] for f in row["findings"]})
        for row in json.loads(text)["results"]
    }


def on_the_page(path, values):
    cache = ResultCache(lambda *_: None, path.parent)
    cache.take("file", path.name, path.read_bytes())
    job = {"kind": "download", "file": "file", "options": values, "limits": {}}
    saved = answer(cache, job | {"product": "table", "suffix": ".json"})
    return base64.b64decode(saved["content"])


CASES = [
    ("logistic", {}),
    ("logistic", {"robust": True}),
    ("logistic", {"baseline": True}),
    ("logistic", {"errors": "negbin"}),
    ("logistic", {"sigma": "sd"}),
    ("logistic", {"drop_outliers": True}),
    ("logistic", {"fixed": {"N0": 12}}),
    ("logistic", {"increments": True, "errors": "poisson"}),
    ("gompertz", {"errors": "lognormal"}),
    ("gompertz", {"bounds": {"K": (100, 5000)}}),
    ("exponential", {"robust": True}),
    ("bass", {"increments": True}),
    ("monod", {}),
    ("log-logistic", {}),
    ("a + b*t", {}),
    ("ricker", {}),
    ("grey", {}),
]
WELL_FINDINGS = {"sparse_readings", "faint_inoculum", "rate_needs_blank", "lag_needs_blank"}


@pytest.mark.parametrize(("model", "options"), CASES, ids=str)
def test_every_route_gives_one_answer(model, options, run, tmp_path):
    table, path = simulated(options.get("increments")), tmp_path / "series.csv"
    table.to_csv(path, index=False)
    in_dask, values = dataframe.from_pandas(table, npartitions=3), typed(model, options)

    def one_by_one(verb):
        for name, rows in table.groupby("series", sort=False):
            own = options | ({"sigma": rows["sd"]} if "sigma" in options else {})
            yield name, verb(rows["t"].to_numpy(), rows["value"].to_numpy(), model, **own)

    expected = {name: of_analysis(analysis) for name, analysis in one_by_one(vh.analyze)}
    names = list(expected["whole"].params)
    many = vh.analyze_many(table, model, **options)
    routes = {
        "analyze_many": of_table(many.table, names),
        "its analyses": {name: of_analysis(analysis) for name, analysis in many.items()},
        "analyze_many in Dask": of_table(vh.analyze_many(in_dask, model, **options).table, names),
        "a plate": of_table(vh.analyze_plate(table, model, blank="none", **options).table, names),
        "the command": of_json(run("fit", path, "--json", *flags(values)).out),
        "the page": of_json(on_the_page(path, values)),
    }
    if "drop_outliers" not in options:
        routes["fit"] = {name: Answer(fit.status, fit.params) for name, fit in one_by_one(vh.fit)}
        routes["fit_many"] = of_table(vh.fit_many(table, model, **options), names)
        routes["fit_many in Dask"] = of_table(vh.fit_many(in_dask, model, **options), names)
    for route, answers in routes.items():
        assert list(answers) == list(expected), route
        for name, (status, params, findings) in answers.items():
            assert status == expected[name].status, (route, name)
            if findings is not None:
                assert findings - WELL_FINDINGS == expected[name].findings, (route, name)
            if status == "ok":
                assert params == pytest.approx(expected[name].params, rel=1e-5), (route, name)


@pytest.mark.parametrize(
    ("model", "options"),
    [("logistic", {}), ("logistic", {"robust": True}), ("gompertz", {}), ("a + b*t", {})],
    ids=str,
)
def test_pure_noise_is_no_growth_by_every_verb(model, options):
    noise = np.random.default_rng(0).normal(10, 1, (100, T.size))
    table = pd.DataFrame({"series": np.arange(100).repeat(T.size), "t": np.tile(T, 100)})
    analysed = vh.analyze_many(table.assign(value=noise.ravel()), model, **options).table["status"]
    assert (analysed == "no_growth").sum() >= 93
    assert vh.fit_many(T, noise, model, **options)["status"].tolist() == analysed.tolist()
    assert [vh.fit(T, y, model, **options).status for y in noise] == analysed.tolist()


def test_a_formula_keeps_its_estimates_where_nothing_changes():
    y = np.random.default_rng(1).normal(10, 1, T.size)
    (slope, intercept), covariance = np.polyfit(T, y, 1, cov=True)
    fit, row = vh.fit(T, y, "a + b*t"), vh.fit_many(T, [y], "a + b*t").iloc[0]
    assert fit.status == row["status"] == "no_growth"
    assert [fit.params["a"], fit.params["b"]] == pytest.approx([intercept, slope])
    assert [fit.stderr["b"], row["b_se"]] == pytest.approx([covariance[0, 0] ** 0.5] * 2)
    assert "standard error" in str(fit)
