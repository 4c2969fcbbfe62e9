"""What the page is told, and that the command and the Python which it shows give the same."""

import base64
import json
import shlex
import shutil
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import verhulst as vh
from verhulst.models.catalogue import all_models

PLATE = "simulated_plate.csv", "simulated_layout.csv"


@pytest.fixture
def folder(tmp_path, examples, monkeypatch):
    """The working folder, with the examples and a few awkward files."""
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True)
    random, t = np.random.default_rng(3), np.arange(24)
    curve = 100 / (1 + np.exp(-0.5 * (t - 11)))
    noisy = (curve * random.lognormal(0, 0.03, (4, t.size))).round(2)
    days = pd.date_range("2021-03-01", periods=t.size).strftime("%Y-%m-%d")
    cases = random.poisson(10 * np.diff(curve, prepend=0)).astype(float)
    cases[7] = np.nan
    tables = {
        "cases.csv": {"date": days, "cases": cases},
        "-it's.csv": {"day": t, "a": noisy[0], 'b "2"@x': 2 * noisy[1], "c": noisy[2]},
        "weighted.csv": {"day": t, "height": noisy[0], "sd": (1 + curve / 30).round(2)},
        "logs.csv": {"hour": t, "count": np.log10(noisy[0] * 1e6).round(2)},
        "bounds.csv": {"hour": t, "od": [str(y) if y > 3 else "<3" for y in noisy[0]]},
        "twice.csv": {"hour": np.tile(t / 3, 2), "od": noisy[2:].ravel()},
        "long.csv": {
            "plant": np.repeat(list("pqrs"), t.size),
            "soil": np.repeat(["clay", "clay", "sand", "sand"], t.size),
            "day": np.tile(t, 4),
            "height": (noisy * [[1], [1.05], [1.5], [1.6]]).ravel(),
        },
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def saved(ask, paths, more=None, **options):
    more = {"product": "table", "suffix": ".json"} | (more or {})
    return json.loads(base64.b64decode(ask("download", *paths, more=more, **options)["content"]))


def result_of(script):
    made = {"print": repr}
    exec(script, made)
    return made["result"]


CASES = [
    (["us_census.csv"], {}),
    (["us_census.csv"], {"model": "gompertz", "errors": "lognormal", "ceiling": "900"}),
    (["us_census.csv"], {"omit": ["1850", "1800"], "from_time": "1800", "to_time": "1900"}),
    (["us_census.csv"], {"fix": ["K=250"], "bound": ["r=:0.03"], "level": "0.8", "time_to": "150"}),
    (["beetles.csv"], {"model": "ricker"}),
    (["beetles.csv"], {"robust": "True", "drop_outliers": "True", "baseline": "True"}),
    (["cases.csv"], {"increments": "True", "errors": "poisson", "to_time": "2021-03-18"}),
    (["cases.csv"], {"increments": "True", "omit": ["2021-03-12"], "forecast": "2021-04"}),
    (["cases.csv"], {"cumulate": "True"}),
    (["weighted.csv"], {}),
    (["weighted.csv"], {"sigma": "sd", "omit": ["9"]}),
    (["logs.csv"], {"log_values": "10", "omit": ["5"], "to_time": "20"}),
    (["bounds.csv"], {"censored": "True", "omit": ["1"]}),
    (["twice.csv"], {"omit": ["3.33333333333#2"], "to_time": "6.3334"}),
    (["-it's.csv"], {"omit": ["a@3"]}),
    (["-it's.csv"], {"series": ['b "2"@x'], "omit": ['b "2"@x@12', "a@3"]}),
    (PLATE, {"condition": ["strain"], "control": "WT", "to_time": "16"}),
    (PLATE, {"series": ["B2"], "blank": "A7,B7", "omit": ["B2@7"]}),
]


@pytest.mark.parametrize(("names", "options"), CASES)
def test_the_command_and_the_python_give_what_is_shown(ask, run, folder, names, options):
    paths = [folder / name for name in names]
    shown, held = ask("explore", *paths, **options), saved(ask, paths, **options)
    assert "problem" not in shown
    words = shlex.split(shown["command"])[1:]
    assert json.loads(run(*words, "--json").out) == held
    lead = "".join(each for each in shown["verdict"][0]["text"] if isinstance(each, str))
    assert lead[:60] in " ".join(run(*words).out.split())
    result = result_of(shown["python"])
    for record in held["results"]:
        analysis = result if isinstance(result, vh.Analysis) else result[record["series"]]
        assert analysis.limit.verdict == record["limit"]["verdict"]
        if record["status"] != "no_growth":
            own = {n: v for n, v in analysis.fit.params.items() if isinstance(v, float)}
            assert own == pytest.approx({name: record["params"][name] for name in own}, rel=1e-9)
            assert analysis.limit.low == pytest.approx(record["limit"]["low"], rel=1e-9)
        if record["forecast"]:
            later = [row["value"] for row in record["forecast"]]
            assert analysis.forecast()["value"].tolist() == pytest.approx(later, rel=1e-9)


def test_the_test_between_groups_can_be_reproduced(ask, run, folder):
    paths, options = [folder / "long.csv"], {"by": ["plant", "soil"], "ceiling": "900"}
    more = {"grouping": {"group": ["soil"], "control": "sand", "shared": ["r"]}}
    shown = ask("groups", *paths, more=more, **options)
    assert json.loads(run(*shlex.split(shown["command"])[1:], "--json").out) == saved(
        ask, paths, more, **options
    )
    result = result_of(shown["python"])
    curves = [each for each in shown["chart"]["layers"] if each["role"] == "fit"]
    assert {each["label"] for each in curves} == {"clay", "sand"}
    for each in curves:
        assert each["y"] == pytest.approx(result.predict(each["x"], each["label"]).tolist())


@pytest.mark.slow
def test_what_only_the_command_does_is_run_from_python(ask, folder):
    paths, options = [folder / "-it's.csv"], {"differences": "True"}
    assert result_of(ask("explore", *paths, **options)["python"]) == saved(ask, paths, **options)


def test_a_series_cut_short_is_forecast_against_what_happened(ask, folder):
    census = vh.read("us_census.csv")
    early = vh.analyze(census["t"][:10], census["value"][:10]).forecast(census["t"][10:])
    shown = ask("explore", folder / "us_census.csv", to_time="1880")
    (outer,) = (each for each in shown["chart"]["layers"] if each["role"] == "outer")
    assert outer["x"] == [1890, 1900, 1910, 1920]
    assert [outer["low"], outer["y"]] == [
        pytest.approx(early[end].tolist()) for end in ("low", "high")
    ]
    later = [each["y"] for each in shown["chart"]["marks"] if each["use"] == "later"]
    assert later == census["value"][10:].tolist()
    held = sum(
        low <= y <= high for low, y, high in zip(outer["low"], later, outer["y"], strict=True)
    )
    assert f"held {held} of the 4 later" in shown["hindsight"]


def test_each_mark_and_each_cut_names_its_own_reading(ask, folder):
    first = ask("explore", folder / "twice.csv")
    marks = [each for each in first["chart"]["marks"] if "name" in each]
    cut, gone = first["cuts"][19], [marks[8], marks[21]]
    shown = ask(
        "explore", folder / "twice.csv", omit=[m["name"] for m in gone], to_time=cut["text"]
    )
    uses = {}
    for each in shown["chart"]["marks"]:
        uses.setdefault(each["use"].replace("outlier", "used"), set()).add((each["x"], each["y"]))
    assert uses["omitted"] == {(each["x"], each["y"]) for each in gone}
    assert max(uses["used"])[0] == cut["x"]
    fitted = vh.fit(*zip(*uses["used"], strict=True))
    assert fitted.params == pytest.approx(result_of(shown["python"]).fit.params)


def test_a_faulty_formula_or_layout_is_not_blamed_on_the_file(ask, folder):
    shown = ask("explore", folder / "us_census.csv", model="a*exp(b*t")
    assert "never closed" in shown["problem"]["message"][0]
    assert len(shown["chart"]["marks"]) == 14
    shown = ask("explore", folder / PLATE[0], folder / "beetles.csv")
    assert "no layout was found" in shown["problem"]["message"][0]
    assert shown["is_plate"]


def test_a_fit_that_fails_still_shows_the_readings(ask, folder):
    shown = ask("explore", folder / "us_census.csv", to_time="1800")
    assert shown["problem"]["message"][0].startswith("Too few")
    assert [each["use"] for each in shown["chart"]["marks"]] == ["used"] * 2 + ["later"] * 12


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [each for each in all_models() if each.kind != "flow"], ids=lambda each: each.name
)
def test_every_model_on_the_menu_gives_a_chart(ask, folder, model):
    shown = ask("explore", folder / "beetles.csv", model=model.name)
    json.dumps(shown, allow_nan=False)
    if model.needs:  # a column, which this file does not have
        assert model.needs[0] in str(shown["problem"]["message"])
    elif model.name == "logistic-map":  # which is for shares, and these are counts
        assert "shares from 0 to 1" in str(shown["problem"]["message"])
    else:
        assert "problem" not in shown
        assert any(each["role"] == "fit" for each in shown["chart"]["layers"])


def test_each_scene_of_the_sandbox_is_what_its_code_gives(ask, run):
    for scene in ask("offer")["scenes"]:
        sliders = {each["name"]: each["value"] + each["step"] for each in scene["sliders"]}
        shown = ask("play", more={"model": scene["name"], "sliders": sliders})
        (course,) = (each["y"] for each in shown["charts"][0]["layers"] if each["kind"] == "line")
        printed = run(*shlex.split(shown["command"])[1:]).out.split()[1:]
        assert [float(line.split(",")[1]) for line in printed] == pytest.approx(course)
        assert result_of(shown["python"])["N"].tolist() == pytest.approx(course)


def test_the_shipped_examples_are_those_of_the_manual(examples):
    shipped = list((files("verhulst.app") / "static" / "examples").iterdir())
    assert len(shipped) == 4
    assert all(each.read_bytes() == (examples / each.name).read_bytes() for each in shipped)


def test_logged_values_are_drawn_as_they_were_given(ask, folder):
    layers = ask("explore", folder / "logs.csv", log_values="10")["chart"]["layers"]
    ends = {each["role"]: each["y"][-1] for each in layers}
    assert [ends[role] for role in ("limit", "fit", "forecast")] == pytest.approx([8] * 3, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("cases/albacore.csv", {"model": "schaefer", "future_catch": ["10"], "omit": ["1970"]}),
        ("cases/4pl-molar.csv", {"model": "log-logistic", "ec": ["10"]}),
        ("population/us_census_1790_2020.csv", {"waves": "2"}),
        ("population/carlson_yeast.csv", {"model": "a/(1 + b*exp(-c*t))", "start": ["a=600"]}),
        ("fisheries/stock_recruit_sockeye_karluk.csv", {"model": "ricker", "pairs": "True"}),
        (
            "population/hudson_bay_lynx_hare.csv",
            {"model": "predator-prey", "state": ["prey=Hare", "predator=Lynx"], "omit": ["1905"]},
        ),
    ],
)
def test_the_python_of_other_kinds_of_model(ask, data, monkeypatch, name, options):
    monkeypatch.chdir((data / name).parent)
    options |= {"time": "stock", "value": ["recruits"]} if "pairs" in options else {}
    (record,) = saved(ask, [data / name], **options)["results"]
    result = result_of(ask("explore", data / name, **options)["python"])
    assert result.fit.params == pytest.approx(record["params"], rel=1e-9)
