"""The same source runs in Python and compiled. As a script, this prints answers."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import verhulst as vh

T = np.arange(16.0)
Y = np.array([4, 4, 25, 63, 147, 285, 345, 361, 405, 471, 420, 430, 420, 475, 435, 480.0])
CURVES = ["logistic", "gompertz", "richards", "baranyi", "frechet", "bass", "exponential", "monod"]
OPTIONS = [
    {"errors": "lognormal"},
    {"errors": "negbin"},
    {"errors": "poisson", "increments": True},
    {"robust": True, "baseline": True},
]


def answers():
    found = {}
    for options in [{"model": model} for model in (*CURVES, "ricker", "hassell")] + OPTIONS:
        fit = vh.fit(T, Y, **options)
        found[str(options)] = [fit.rss, *fit.predict(T[[4, 12]])]
    found["errors"] = list(vh.fit(T, Y).stderr.values())
    awkward = [0 * Y, 0 * Y + 3, -Y, Y * np.nan]
    for model in ("logistic", "exponential", "ricker"):
        found[f"awkward {model}"] = vh.fit_many(T, awkward, model)["status"].tolist()
    growth = {"r": 1.2, "K": 100, "N0": 10}
    found["delay"] = vh.simulate("delay", [0, 5], tau=1, **growth)["N"].tolist()
    found["paths"] = vh.simulate("stochastic-logistic", [0, 1], sigma=0.2, **growth)["N"].tolist()
    found["orbit"] = vh.simulate("ricker", 9, a=3, b=0.1, N0=1)["N"].tolist()
    found["own map"] = [vh.lyapunov(lambda N, r: r * N * (1 - N), keep=21_000, r=3.2)]
    found["peak"] = [vh.behaviour("sir", beta=2, gamma=0.5, susceptible0=762, infected0=1)["peak"]]
    return found


@pytest.mark.slow
def test_results_are_the_same_without_the_compiler(tmp_path):
    settings = {"VERHULST_COMPILE": "never", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-W", "error::RuntimeWarning", __file__]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    interpreted = json.loads(done.stdout)
    for name, compiled in answers().items():
        expected = compiled if name.startswith("awkward") else pytest.approx(compiled, rel=1e-6)
        assert interpreted[name] == expected, name
    assert not any(path.is_file() for path in tmp_path.rglob("*"))


if __name__ == "__main__":
    print(json.dumps(answers()))
