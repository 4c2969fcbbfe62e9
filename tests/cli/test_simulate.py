import io
import json
import math

import pandas as pd
import pytest

STOCK = ["harvest", "r=1", "K=100", "N0=50"]


def test_the_table_is_alone_on_standard_output(run):
    status, out, err = run("simulate", *STOCK, "H=20", "--until", 10)
    table = pd.read_csv(io.StringIO(out), index_col="t").N
    assert status == 0
    assert table[[1, 5, 10]].tolist() == pytest.approx([54.9183003, 68.0424745, 71.855602])
    assert "The largest sustainable quota (the maximum sustainable yield, if E = 0) is 25." in err
    assert "The threshold below which a stock collapses is 27.6393." in err
    assert "The equilibrium N = 72.3607 is stable." in err


def test_the_last_time_is_kept_whatever_the_step(run):
    _, out, err = run("simulate", *STOCK, "H=30", "--from", 1, "--until", 8, "--step", 3)
    assert pd.read_csv(io.StringIO(out)).t.tolist() == [1, 4, 7, 8]
    assert "The time of collapse is 5.14413 after the start." in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([*STOCK, "H=25"], "edge case H = rK/4"),
        (["delay", "r=1", "K=9", f"tau={math.pi / 2:.7g}"], "edge case r·tau = π/2"),
        (["sir", "beta=2", "gamma=0.5"], "R0 is 4."),
        (["logistic", "r=1", "K=9"], "N = 9 is stable"),
        (["logistic-map", "r=2.8,3.2"], "r = 3.2: The orbit settles into a cycle of period 2"),
    ],
)
def test_behaviour_alone_needs_no_times(run, arguments, words):
    status, out, _ = run("simulate", *arguments, "--behaviour")
    assert status == 0
    assert words in out


def test_json(run):
    (result,) = json.loads(run("simulate", *STOCK, "H=16", "--json").out)["results"]
    assert result["equilibria"][1] == {"state": {"N": 80}, "stable": True, "kind": "stable"}
    assert result["behaviour"]["largest_quota"] == 25


def test_a_threshold_gives_bands_and_a_chance(run):
    arguments = "stochastic-logistic r=1 K=100 N0=50 sigma=0.5 threshold=20 seed=3 --until 9"
    _, out, err = run("simulate", *arguments.split())
    chance = pd.read_csv(io.StringIO(out)).chance_below.iloc[-1]
    assert f"falling below 20 by then is {100 * chance:.3g}%." in err


@pytest.mark.parametrize(
    "arguments",
    [
        "harvest r=1 K=100 N0=50 H=30 --until 9",
        "harvest r=1 K=100 H=20 --figure fold",
        "harvest r=1 K=100 H=20 --figure phase",
        "stochastic-logistic r=1 K=100 N0=50 sigma=0.5 paths=20 --until 9",
        "ricker a=8,12 b=0.01 N0=3 --until 9",
    ],
)
def test_figures(run, tmp_path, arguments):
    assert run("simulate", *arguments.split(), "--plot", tmp_path / "a.png").status == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "Say when to stop"),
        ("H --until 1", "Write NAME=VALUE"),
        ("r=2 --until 1", "given twice"),
        ("t=2 --until 1", "not a parameter"),
        ("H=1,2 --until 1", "H must be a number"),
        ("H=nan --until 1", "H must be finite"),
        ("--until -1", "later than the start"),
        ("--until 1 --step 0", "--step must be positive"),
        ("--until 1e15 --step 1", "memory"),
        ("--until 1 --plot a.txt", "must end in"),
        ("--figure amplitude --plot a.png", "delay only"),
    ],
)
def test_bad_usage(run, arguments, words):
    status, out, err = run("simulate", *STOCK, *arguments.split())
    assert (status, out) == (2, "")
    assert words in err
