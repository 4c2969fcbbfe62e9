"""The work as a front end other than the command would call it."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from known import T, logistic, noisy

import verhulst as vh
from verhulst.workflow.listener import Listener
from verhulst.workflow.pipeline import Pipeline
from verhulst.workflow.settings import Input, Modelling, Question

AMOUNTS = np.diff(logistic(np.arange(41), 2000, 0.4, 18))
BEFORE = logistic(0, 2000, 0.4, 18)


class Notes(Listener):
    def __init__(self):
        self.heard = ""

    def note(self, message):
        self.heard += message + "\n"


def results(table, given=None, **modelling):
    notes, file = Notes(), io.BytesIO(pd.DataFrame(table).to_csv(index=False).encode())
    outcome = Pipeline([file], given or Input(), Modelling(**modelling), listener=notes).fit()
    return json.loads(outcome.json())["results"], notes.heard


def test_a_study_gives_every_form_and_prints_nothing(examples, tmp_path, capsys):
    outcome = Pipeline([examples / "us_census.csv"], question=Question(forecast="1950")).fit()
    assert outcome.sheets()["results"]["K"][0] == pytest.approx(187.5799)
    assert outcome.forecasts()["fit"].iloc[-1] == pytest.approx(144.9585)
    assert len(outcome.draw()) == 4
    assert "logistic fit to 14 " in outcome.document().title
    assert capsys.readouterr().out == ""


def test_an_error_carries_its_option_and_the_choices():
    file = io.BytesIO(b"t,a,b\n1,1,2\n2,3,4\n3,6,9\n4,8,12\n5,9,13\n")
    with pytest.raises(vh.InputError, match="Choose one with series=") as caught:
        Pipeline([file]).compare(None)
    assert caught.value.options == {"series": ("a", "b")}


@pytest.mark.parametrize("how", ["increments", "cumulate"])
def test_an_empty_cell_is_an_unknown_amount(how):
    amounts = np.where(np.isin(T, [16, 17, 22]), np.nan, AMOUNTS)
    found, heard = results({"day": T, "a": amounts, "b": 2 * AMOUNTS}, **{how: True})
    assert [each["params"]["K"] for each in found] == pytest.approx([2000, 4000], rel=0.01)
    assert [each["limit"]["median"] for each in found] == pytest.approx([2000, 4000], rel=0.015)
    assert "3 empty cells: the amount is taken as unknown" in heard


def test_read_keeps_its_rows_and_a_fit_still_knows_of_empty_cells():
    amounts = np.where(np.isin(T, [16, 17, 22]), np.nan, AMOUNTS)
    for t in (T, pd.date_range("2020-01-01", periods=T.size)):
        table = vh.read(pd.DataFrame({"t": t, "a": amounts, "b": AMOUNTS}))
        own = table[table["series"] == "a"]
        assert len(own) == 37
        assert vh.fit(own["t"], own["value"], increments=True).params["K"] == pytest.approx(2000)
        assert vh.fit_many(table, increments=True)["K"].tolist() == pytest.approx([2000, 2000])


def test_an_absent_row_is_rolled_into_the_next_or_unknown():
    kept = ~np.isin(T, [16, 17, 22])
    rolled = np.diff(np.cumsum(AMOUNTS)[kept], prepend=0)
    (found,), heard = results({"day": T[kept], "a": rolled}, increments=True)
    assert found["params"]["K"] == pytest.approx(2000)
    assert "taken to include those of the absent rows. If it does not, give NaN for each" in heard
    (found,), heard = results({"day": T[kept], "a": AMOUNTS[kept]}, increments=True, gaps="unknown")
    assert found["params"]["K"] == pytest.approx(2000)
    assert "absent rows are taken as unknown" in heard


def test_a_negative_revision_has_a_way_through_count_errors():
    reported = np.round(np.where(T < 25, 1.1, 1) * AMOUNTS)
    reported[24] -= np.round(0.1 * AMOUNTS[:24].sum())
    with pytest.raises(
        vh.InputError, match=r"at t = 25\. If that corrects earlier reports, give revisions="
    ):
        results({"day": T, "a": reported}, increments=True, errors="poisson")
    (found,), _ = results(
        {"day": T, "a": reported}, increments=True, errors="poisson", revisions=True
    )
    assert found["params"]["K"] == pytest.approx(2000, rel=0.03)


def test_the_gains_of_a_running_total_are_fitted():
    (found,), _ = results({"day": T, "a": BEFORE + np.cumsum(AMOUNTS)}, differences=True)
    assert [*found["params"].values()] == pytest.approx([2000, 0.4, 18])
    assert found["limit"]["median"] == pytest.approx(2000, rel=0.01)


def test_standard_deviations_are_weights_and_not_a_curve():
    table = {"time": T, "od": noisy(0), "sd": 1 + T / 20}
    found, heard = results(table)
    assert [each["series"] for each in found] == ["od"]
    assert 'give sigma="sd"' in heard
    weighted = vh.fit(T, noisy(0), sigma=table["sd"]).params
    assert results(table, sigma="sd")[0][0]["params"] == pytest.approx(weighted)
    both = results(table | {"other": 2 * noisy(0)}, sigma="sd")[0]
    assert [each["params"]["r"] for each in both] == pytest.approx([weighted["r"]] * 2)
    assert len(results({"time": T, "ND": noisy(1), "SD": noisy(0)})[0]) == 2  # the Dakotas


@pytest.mark.parametrize("name", ["年份", "Jahr", "année"])
def test_a_column_named_for_years_holds_years(name):
    assert results({name: 1980 + T, "y": noisy(0)})[0][0]["time_unit"] == "year"
