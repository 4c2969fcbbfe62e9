import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import verhulst as vh


@pytest.fixture
def mice(herd, tmp_path):
    def write(change=lambda table: table, **design):
        table = herd(ratio=1.6, **design).rename(columns={"series": "mouse", "t": "day"})
        change(table).to_csv(tmp_path / "mice.csv", index=False)
        return tmp_path / "mice.csv", "--time", "day", "--value", "value", "--by", "mouse"

    return write


def test_the_sentence_gives_the_contrast_of_the_json(run, mice, tmp_path):
    arguments = "groups", *mice(), "--group", "diet", "--random", "K=normal,r", "--shared", "r"
    found = json.loads(run(*arguments, "--json").out)
    assert [each["group"] for each in found["results"]] == ["A", "B"]
    assert [each["parameter"] for each in found["tests"]] == ["K", "t_inflection", "all"]
    assert list(found["random_sd"]) == ["K", "r"]
    told = re.match(r"B levels off (\S+) higher than A \(95% CI (\S+) to (\S+)\)", found["summary"])
    expected = [found["contrasts"][0][f"difference{end}"] for end in ("", "_low", "_high")]
    assert list(map(float, told.groups())) == pytest.approx(expected, abs=0.5)
    assert found["summary"] in " ".join(run(*arguments).out.split())


def test_every_file_is_written_and_labels_stay_text(run, mice, tmp_path):
    source = mice(lambda d: d.assign(diet=d["diet"].map({"A": "=1+1", "B": "<b>$x^</b>"})))
    out, plot, report = (tmp_path / f"g.{ending}" for ending in ("xlsx", "png", "html"))
    outcome = run(
        "groups", *source, "--group", "diet", "--out", out, "--plot", plot, "--report", report
    )
    assert outcome.status == 0
    sheets = pd.read_excel(out, sheet_name=None, engine="calamine")
    assert list(sheets) == ["groups", "tests", "contrasts", "random_sd", "individuals"]
    assert sheets["groups"]["group"].tolist() == ["=1+1", "<b>$x^</b>"]
    page = report.read_text(encoding="utf-8")
    assert "<b>$x" not in page
    assert "Laplace approximation" in page
    assert "Simes, R. J." in page
    assert plot.stat().st_size


def test_an_individual_in_two_groups_is_named(run, mice):
    source = mice(lambda d: d.assign(diet=d["diet"].mask(d.index == 3, "B")))
    outcome = run("groups", *source, "--group", "diet")
    assert outcome.status == 2
    assert 'The individual "0" is in more than one group: its diet is A, B' in outcome.err


def test_with_no_label_named_the_labels_are_offered(run, mice):
    outcome = run("groups", *mice())
    assert "The typical individual levels off at" in outcome.out
    assert "give --group and one of: " in outcome.err
    assert 'Unknown label "dose"' in run("groups", *mice(), "--group", "dose").err


def test_conditions_of_a_table_point_to_groups(run, mice):
    outcome = run("fit", *mice(), "--condition", "diet", "--json")
    alone = run("fit", *mice(), "--json")
    estimates = (
        [each["params"] for each in json.loads(o.out)["results"]] for o in (outcome, alone)
    )
    assert next(estimates) == next(estimates)
    assert "verhulst groups" in outcome.err


def test_a_plate_loses_its_blank_and_its_dead_wells(herd):
    wells = herd((3, 3, 2), (0.03, 0.02, 0.2), ratio=1.3, noise=0.2, readings=49)
    wells["value"] = 0.09 + wells["value"] / 200 * (wells["series"] < 6)
    wells.loc[wells["series"] == 7, "diet"] = None
    fit = vh.fit_groups(wells, by="diet", blank=[7])
    assert fit.table["K"].tolist() == pytest.approx([0.5, 0.65], rel=0.05)
    assert fit.findings[0].message == "Left out 1 well that did not grow: 6. No well grew in C."
    with pytest.raises(vh.InputError, match=r'Unknown control "C".*No well grew in C'):
        vh.fit_groups(wells, by="diet", blank=[7], control="C")


def test_a_layout_gives_the_groups(run, examples):
    files = examples / "simulated_plate.csv", "--layout", examples / "simulated_layout.csv"
    ours, wells = (json.loads(run(verb, *files, "--json").out) for verb in ("groups", "fit"))
    means = {c["condition"]: c["mean"] for c in wells["conditions"] if c["quantity"] == "K"}
    assert {g["group"]: g["params"]["K"] for g in ours["results"]} == pytest.approx(means, rel=0.02)


def test_the_figures_draw_the_estimates(herd):
    tidy = herd(ratio=1.3)
    fit = vh.fit_groups(tidy, by="diet")
    t, y = {line.get_label(): line for line in vh.plot.group_curves(fit).lines}["B"].get_data()
    assert y == pytest.approx(fit.predict(t, group="B"))
    (ends,) = vh.plot.contrasts(fit)[0].collections[-1].get_segments()
    assert ends[:, 0] == pytest.approx(fit.contrasts.loc[0, ["ratio_low", "ratio_high"]].tolist())
    ax, means = vh.plot.mean_curves(fit), tidy.query("diet == 'A'").groupby("t")["value"].mean()
    assert ax.get_yscale() == "log"
    np.testing.assert_allclose(ax.lines[0].get_ydata(), means.where(means > 0))
    assert len(vh.plot.group_curves(vh.fit_groups(herd([2] * 7), by="diet"))) == 7
    plt.close("all")
