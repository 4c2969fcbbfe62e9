"""A report's methods say what ran."""

import numpy as np
import pandas as pd
import pytest

import verhulst as vh

T = np.arange(1.0, 21)
MEAN = np.outer([200, 210, 300, 320], 1 / (1 + np.exp(-0.5 * (T - 9))))
COUNTS = np.random.default_rng(0).poisson(MEAN + 1) + 1.0
TABLE = pd.DataFrame({"series": np.repeat(list("pqrs"), T.size), "t": np.tile(T, 4)}).assign(
    value=COUNTS.ravel(), sd=np.sqrt(COUNTS.ravel()), strain=np.repeat(["a", "b"], 2 * T.size)
)


@pytest.fixture
def methods(tmp_path):
    """The end of a result's report, from its methods on."""

    def read(result=None):
        if result is not None:
            vh.report(result, tmp_path / "report.md")
        text = (tmp_path / "report.md").read_text().partition("# Methods")[2]
        return " ".join(text.replace("\\", "").split())

    return read


def test_the_grey_model_is_a_regression(methods):
    text = methods(vh.analyze(T[:8], 5 * np.exp(T[:8] / 5) + np.sin(T[:8]), "grey"))
    assert "by linear least-squares regression" in text
    assert "trust-region" not in text
    assert "starting values" not in text


def test_a_batch_names_its_weights_in_words_and_in_its_call(methods):
    text = methods(vh.analyze_many(TABLE, sigma="sd"))
    assert "weighted by the inverse of its given variance" in text
    assert "vh.analyze_many(table, model='logistic', sigma='sd')" in text
    assert "weighted" not in methods(vh.analyze_many(TABLE))


def test_an_omitted_observation_is_named(methods, run, tmp_path):
    TABLE[["t", "value"]][:20].to_csv(tmp_path / "one.csv", index=False)
    run("fit", tmp_path / "one.csv", "--omit", 7, "--report", tmp_path / "report.md")
    assert "left out" in methods().partition("was fitted")[0]
    assert "7" in methods().partition("was fitted")[0]


@pytest.mark.parametrize(("errors", "cited"), [("normal", True), ("poisson", False)])
def test_bates_and_watts_are_cited_only_for_least_squares(methods, errors, cited):
    joint = vh.fit_groups(TABLE[TABLE["series"].isin(["p", "r"])], by="strain", errors=errors)
    assert ("Bates and Watts" in methods(joint)) == cited


def test_censored_groups_are_said_to_be_tested_by_f(methods):
    two = TABLE[TABLE["series"].isin(["p", "r"])]
    bounded = two.assign(value=two["value"].clip(lower=12), censored=-1 * (two["value"] < 12))
    text = methods(vh.fit_groups(bounded, by="strain"))
    assert "F test" in text
    assert "likelihood-ratio test" not in text


def test_the_plates_rate_is_said_to_be_adapted(methods):
    assert "adapted from Hall" in methods(vh.analyze_plate(TABLE, blank="none"))
