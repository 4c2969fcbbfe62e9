"""A new install, whose cache is empty."""

import json
import os
import subprocess
import sys

import pytest

COMMANDS = [
    "fit us_census.csv --forecast 1950",
    "fit us_census.csv --model richards --errors lognormal",
    "fit us_census.csv --model a*exp(b*(t-1790))",
    "fit beetles.csv --errors negbin --robust",
    "fit beetles.csv --model ricker",
    "simulate sir --until 10 beta=2 gamma=0.5 susceptible0=762 infected0=1",
]
IN_TURN = """
import contextlib, json, sys
from verhulst.cli.app import start
for sys.argv[1:] in json.loads(sys.argv[1]):
    with contextlib.suppress(SystemExit):
        start()
print("numba" in sys.modules)
"""


def newly_installed(code, *arguments, cache, folder=None):
    settings = os.environ | {"VERHULST_COMPILE": "auto", "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code, *arguments]
    done = subprocess.run(command, env=settings, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done


def test_small_jobs_print_the_same_without_numba(run, examples, tmp_path, monkeypatch):
    commands = [each.split() for each in COMMANDS]
    first = newly_installed(IN_TURN, json.dumps(commands), cache=tmp_path, folder=examples)
    monkeypatch.chdir(examples)
    compiled = [run(*each) for each in commands]
    assert [each.status for each in compiled] == [0] * len(commands)
    assert first.stdout == "".join(each.out for each in compiled) + "False\n"


@pytest.mark.slow
def test_the_first_command_of_the_readme_writes_the_same_report(run, examples, tmp_path):
    def command(name):
        (tmp_path / name).mkdir()
        return ["fit", str(examples / "us_census.csv"), "--report", str(tmp_path / name / "r.md")]

    first = newly_installed(IN_TURN, json.dumps([command("one")]), cache=tmp_path / "cache")
    assert first.stdout.endswith("False\n")
    assert run(*command("two")).status == 0
    one, two = ((tmp_path / name / "r.md").read_text("utf-8") for name in ("one", "two"))
    assert one.replace("/one/", "/two/") == two


@pytest.mark.slow
def test_a_batch_is_compiled_once_and_then_serves_single_fits(tmp_path):
    start = "import sys, numpy as np, verhulst as vh; y = [2, 5, 11, 27, 52, 71, 89, 94, 99]; "
    report = "; print('numba' in sys.modules)"
    single = start + "vh.fit(range(9), y)" + report
    batch = start + "vh.fit_many(range(9), np.tile(y, (5000, 1)))" + report
    runs = [newly_installed(code, cache=tmp_path) for code in (single, batch, single)]
    assert [each.stdout.strip() for each in runs] == ["False", "True", "True"]
    assert ["Compiling" in each.stderr for each in runs] == [False, True, False]
