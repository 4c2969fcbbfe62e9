import io
import json
import os
import signal
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from known import T, logistic, noisy, tidy

import verhulst as vh


@pytest.fixture
def census(examples):
    return examples / "us_census.csv"


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def results(outcome):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    assert outcome.status == 0, outcome.err
    document = json.loads(outcome.out, parse_constant=refuse)
    assert document["format"] == 1
    return document["results"]


def written(frame, name="in.csv"):
    frame.to_csv(name, index=False)
    return name


def test_the_main_job(run, census, tmp_path):
    status, out, err = run("fit", census, "--forecast", 1950, "--plot", "census.png")
    assert status == 0
    assert out.split("\n\n")[1].startswith("The limit is not determined")
    wanted = [
        "dN/dt = r N (1 - N/K)",
        "187.6 ± 5.7",
        "0.03185 ± 0.00049",
        "3.83 ± 0.12",
        "R² = 0.99982",
    ]
    wanted += [
        "in 1911.6, at a level of 93.8, changing by 1.494 per year",
        "95% prediction interval",
    ]
    assert [each for each in wanted if each not in out] == []
    assert [line.split()[-1] for line in out.splitlines() if line.startswith("  1950")] == ["145"]
    assert 'time "year"' in err
    assert (tmp_path / "census.png").read_bytes().startswith(b"\x89PNG")


def test_json(run, census):
    (found,) = results(run("fit", census, "--json", "--forecast", 1950, "--level", 0.9))
    assert (found["series"], found["model"], found["limit"]["level"]) == (
        "population_millions",
        "logistic",
        0.9,
    )
    assert (found["params"]["K"], found["stderr"]["N0"]) == pytest.approx((187.5799, 0.124765))
    assert [row["t"] for row in found["forecast"]] == [1930, 1940, 1950]
    assert results(run("fit", census, "--json", "--fix", "K=250"))[0]["params"]["K"] == 250


def test_an_open_end_is_null_and_dates_stay_dates(run):
    frame = pd.DataFrame({"date": pd.date_range("2020-03-01", periods=40), "cases": np.exp(T / 5)})
    (found,) = results(run("fit", written(frame), "--json", "--forecast", "2020-04-12"))
    assert (found["limit"]["verdict"], found["limit"]["high"], found["stderr"]["K"]) == (
        "open",
        None,
        None,
    )
    assert (found["time_unit"], found["forecast"][-1]["t"]) == ("day", "2020-04-12T00:00:00")


def test_linearized(run, census):
    outcome = run("fit", census, "--method", "linearized", "--json")
    (found,) = results(outcome)
    assert (found["params"]["r"], found["derived"]["N0"]) == pytest.approx((0.03726472, 3.295688))
    assert "K is assumed" in outcome.err
    assert (
        "no standard errors" in run("fit", census, "--method", "linearized", "--forecast", 1950).out
    )


@pytest.mark.parametrize("flag", ["--increments", "--cumulate"])
def test_amounts_per_period(run, flag):
    frame = pd.DataFrame({"day": T, "new": np.diff(logistic(np.arange(41), 900, 0.8, 20))})
    assert results(run("fit", written(frame), flag, "--json"))[0]["params"]["K"] == pytest.approx(
        900, rel=1e-5
    )


def test_a_flat_series_is_reported_as_not_growing(run):
    name = written(pd.DataFrame({"t": T, "y": 5}))
    assert "not growing" in run("fit", name, "--plot", "flat.svg", "--report", "flat.md").out
    assert results(run("fit", name, "--json"))[0]["params"]["r"] is None


def test_states_of_a_flow_and_pairs_of_a_map(run, data):
    flags = "--model", "predator-prey", "--state", "prey=Hare", "--state", "predator=Lynx", "--json"
    (found,) = results(
        run("fit", data / "population/hudson_bay_lynx_hare.csv", *flags, "--out", "r.csv")
    )
    assert found["rss"] == pytest.approx(594.7446)
    flags = (
        "--model",
        "ricker",
        "--pairs",
        "--time",
        "stock",
        "--value",
        "recruits",
        "--errors",
        "lognormal",
    )
    (found,) = results(
        run(
            "fit",
            data / "fisheries/stock_recruit_sockeye_karluk.csv",
            *flags,
            "--json",
            "--report",
            "r.md",
        )
    )
    assert found["params"] == pytest.approx({"a": 2.951451, "b": 0.006584372})


def test_many_series_and_many_files(run):
    name = written(tidy({"a": noisy(0), "b": noisy(1), "few": np.where(T < 3, 1, np.nan)}))
    status, out, _ = run("fit", name, "--out", "out.csv", "--plot", "grid.pdf")
    assert status == 0
    assert "3 series: 2 fitted, 1 too few observations. Limits: 2 determined." in out
    assert pd.read_csv("out.csv")["K"][1] == pytest.approx(vh.fit(T, noisy(1)).params["K"])
    (found,) = results(run("fit", name, "--series", "b", "--to", 30, "--json"))
    assert found["params"]["K"] == pytest.approx(vh.fit(T[:30], noisy(1)[:30]).params["K"])
    other = written(tidy({"a": noisy(2)}), "other.csv")
    for flags in ([], ["--fit-only"]):
        found = results(run("fit", name, other, "--json", *flags))
        assert [each["series"] for each in found] == ["in/a", "in/b", "in/few", "other/a"]
        assert found[3]["params"]["K"] == pytest.approx(vh.fit(T, noisy(2)).params["K"])


def test_names_stay_text(run):
    names = ["=1+1", "{=2+2}", "[bold]x[/bold]", "\x1b[31mred", "酵母"]
    name = written(tidy({each: noisy(0) for each in names}))
    outcome = run("fit", name, "--out", "out.xlsx")
    assert "[bold]x[/bold]" in outcome.out
    assert "\x1b" not in outcome.out + outcome.err
    cells = [row[0] for row in openpyxl.load_workbook("out.xlsx").active.iter_rows(min_row=2)]
    assert [(cell.data_type, cell.value) for cell in cells[:2]] == [("s", "=1+1"), ("s", "{=2+2}")]
    run("fit", name, "--out", "out.csv")
    assert pd.read_csv("out.csv")["series"].tolist()[::4] == ["'=1+1", "酵母"]


def test_a_plate(run, examples):
    plate = examples / "simulated_plate.csv", "--layout", examples / "simulated_layout.csv"
    outcome = run(
        "fit",
        *plate,
        "--control",
        "WT",
        "--out",
        "out.xlsx",
        "--out-conditions",
        "c.csv",
        "--plot",
        "p.png",
    )
    assert (outcome.status, "Subtracted the median of 3 blank wells" in outcome.err) == (0, True)
    sheets = pd.read_excel("out.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["conditions"]["mean"].tolist() == pytest.approx(
        pd.read_csv("c.csv")["mean"].tolist()
    )
    # One well alone is still measured against the plate's blanks.
    (found,) = results(run("fit", *plate, "--series", "B2", "--json"))
    assert found["well"]["log_rate"] == pytest.approx(
        sheets["results"].set_index("series")["log_rate"]["B2"]
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--model", "logistc"], 'Did you mean "logistic"'),
        (["--fix", "K"], "NAME=VALUE"),
        (["--fix", "K=big"], "must be a number"),
        (["--forecast", "1900"], "after the last reading"),
        (["--to", "1800"], "Too few points"),
        (["--plot", "a.gif"], ".png, .svg, .pdf"),
        (["--out", "nowhere/a.csv"], "does not exist"),
        (["--increments", "--cumulate"], "Choose one"),
        (["--context", "zoo"], "Unknown context"),
        (["--state", "prey=x"], "a flow"),
    ],
)
def test_bad_usage_gets_one_message_and_status_2(run, census, flags, message):
    status, out, err = run("fit", census, *flags)
    assert (status, out) == (2, "")
    assert message in err.splitlines()[-1]


def test_no_usable_fit_is_status_1(run):
    assert run("fit", written(tidy({"a": T, "b": T})), "--to", 2).status == 1


def test_an_input_is_never_written_over(run, tmp_path):
    name = written(tidy({"a": noisy(0)}))
    before = (tmp_path / name).read_bytes()
    (tmp_path / "link.csv").symlink_to(name)
    assert [run("fit", name, "--out", out).status for out in (name, "link.csv")] == [2, 2]
    assert (tmp_path / name).read_bytes() == before


def test_a_failed_write_leaves_the_old_file(run, census, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise OSError(28, "No space left on device")

    (tmp_path / "out.xlsx").write_text("old")
    monkeypatch.setattr(pd.DataFrame, "to_excel", fail)
    assert "No space left" in run("fit", census, "--out", "out.xlsx").err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out.xlsx": "old"}


def test_compare_and_models(run, census):
    found = results(run("compare", census, "--model", "gompertz,logistic", "--json"))
    assert [each["model"] for each in found] == ["logistic", "gompertz"]
    assert "backtest RMSE" in run("compare", census, "--model", "bass").out
    assert all(name in run("models").out for name in ("baranyi", "seir", "hassell"))
    assert "K exp(-exp(-r (t - t_inflection)))" in run("models", "gompertz").out


def test_standard_input(run, census, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(census.read_bytes())))
    assert results(run("fit", "-", "--json"))[0]["params"]["K"] == pytest.approx(187.5799)


def test_help_imports_no_numeric_library():
    command = [sys.executable, "-X", "importtime", "-m", "verhulst", "fit", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "scipy", "numba", "matplotlib"}


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_stops_cleanly(tmp_path):
    import pty

    wide = pd.DataFrame({"t": T, **{f"s{i}": noisy(i) for i in range(5000)}})
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "verhulst", "fit", written(wide), "--out", "out.csv"]
    settings = {
        "env": os.environ | {"TERM": "xterm"},
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    }
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, **settings) as process:
        os.close(terminal)
        shown = b""
        while b"Fitting" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60)[0], process.returncode) == (b"", 130)
    assert b"Traceback" not in os.read(screen, 65536)
    os.close(screen)
    assert not (tmp_path / "out.csv").exists()
