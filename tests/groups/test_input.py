import numpy as np
import pytest

import verhulst as vh

CHANGES = {
    "one": lambda d: d.assign(diet="A"),
    "few": lambda d: d[(d["diet"] == "A") | ((d["series"] == 4) & (d["t"] < 3))],
    "torn": lambda d: d.assign(diet=d["diet"].mask(d.index == 3, "B")),
    "empty": lambda d: d.assign(value=d["value"].where(d["diet"] == "A")),
    "single": lambda d: d.assign(series=d["diet"]),
    None: lambda d: d,
}


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ("one", {}, 'only one group, "A", by diet'),
        ("few", {}, 'group "B" has too few readings: 2'),
        ("torn", {}, 'individual "0" is in more than one group: its diet is A, B'),
        ("empty", {}, 'group "B" has no readings'),
        ("single", {"random": "K"}, "Each group has one series"),
        (None, {"by": "diets"}, 'Unknown label "diets". Did you mean "diet"'),
        (None, {"control": "C"}, 'Unknown control "C". Choose from: A, B'),
        (None, {"by": None, "control": "A"}, "A control is one of several groups"),
        (None, {"shared": "k"}, 'Unknown parameter "k". Did you mean "K"'),
        (None, {"random": "doubling_time"}, "follows from the parameters"),
        (None, {"random": {"K": "gamma"}}, 'Unknown distribution "gamma"'),
        (None, {"random": {"t_inflection": "lognormal"}}, "cannot be lognormal"),
        (None, {"random": "K", "fixed": {"K": 100}}, "K is fixed"),
        (None, {"model": "sir"}, "sir is not one"),
        (None, {"sigma": [1, 2]}, "sigma has 2 values"),
    ],
)
def test_bad_input_names_its_cause(herd, change, options, message):
    with pytest.raises(vh.InputError, match=message):
        vh.fit_groups(CHANGES[change](herd()), **{"by": "diet"} | options)


def test_a_series_with_no_label_is_left_out_and_named(herd):
    tidy = herd()
    fit = vh.fit_groups(tidy.assign(diet=tidy["diet"].where(tidy["series"] != 2)), by="diet")
    assert fit.table["individuals"].tolist() == [3, 4]
    assert fit.findings[0].message == "Left out 1 series with no label: 2."


def test_each_group_meets_the_control_that_shares_its_other_labels(herd):
    tidy = herd(ratio=1.3)
    fit = vh.fit_groups(tidy.assign(sex=tidy["series"] % 2), by=["diet", "sex"], control="A")
    limits = fit.contrasts.query("quantity == 'K'")
    assert limits[["group", "control"]].to_numpy().tolist() == [["B/0", "A/0"], ["B/1", "A/1"]]
    K = fit.table["K"].to_numpy()
    assert limits["ratio"].to_numpy() == pytest.approx(K[2:] / K[:2])


def test_predict_needs_to_know_whose_curve(herd):
    fit = vh.fit_groups(herd(), by="diet")
    assert fit.predict(np.array([1e3]), group="B") == pytest.approx([fit.table["K"][1]])
    for whose, message in (({}, "Choose one"), ({"group": "B", "series": 0}, "not in the group")):
        with pytest.raises(vh.InputError, match=message):
            fit.predict(5, **whose)
