"""Mixed effects beside R's nlme: calibration, convergence, speed and memory.

    python benchmarks/groups.py [calibration] [convergence] [speed] [--replicates 400]

nlme is given the true values as its start. Without Rscript and nlme its columns are empty."""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from timing import peak_megabytes, row

import verhulst as vh

NAMES = ("K", "r", "t_inflection")
TRUTH = (100.0, 0.45, 10.0)
PEER_SHARE = 5  # nlme takes one problem in so many, since it is the slower


def simulate(random, sizes, spread, noise=3.0, readings=13, truth=TRUTH, until=24.0, **more):
    """Logistic growth, the same in every group. K and r are lognormal between individuals."""
    count, t = sum(sizes), np.linspace(0, until, readings)
    effects = random.normal(size=(count, 3)) * spread
    K, r = (truth[:2] * np.exp(effects[:, :2])).T[..., None]
    odds, nu = np.exp(-r * (t - truth[2] - effects[:, 2:])), more.get("nu", 1.0)
    mean, errors = K * (1 + nu * odds) ** (-1 / nu), random.normal(size=(count, readings))
    if rho := more.get("rho"):
        errors[:, 0] /= np.sqrt(1 - rho**2)
        errors = lfilter([np.sqrt(1 - rho**2)], [1, -rho], errors)
    logs = more.get("errors") == "lognormal"
    table = pd.DataFrame(
        {
            "series": np.repeat(np.arange(count), readings),
            "t": np.tile(t, count),
            "value": np.ravel(mean * np.exp(noise * errors) if logs else mean + noise * errors),
            "group": np.repeat(np.repeat(np.arange(len(sizes)), sizes), readings),
        }
    )
    return table[random.random(len(table)) < more.get("kept", 1.0)]


def nlme(problems):
    """For each (table, truth, spread, errors): whether it converged, its seconds, the p of a
    difference in K, and whether the first contrast's interval covers zero."""
    if not shutil.which("Rscript"):
        return None
    facts = [(*truth, *np.sign(spread), e == "lognormal") for _, truth, spread, e in problems]
    with tempfile.TemporaryDirectory() as folder:
        tables = {number: each[0] for number, each in enumerate(problems)}
        pd.concat(tables, names=["problem", "row"]).to_csv(f"{folder}/readings.csv")
        pd.DataFrame(facts).astype(float).to_csv(f"{folder}/problems.csv", index=False)
        script = str(Path(__file__).with_suffix(".R"))
        done = subprocess.run(["Rscript", script, folder], capture_output=True, check=False)
        return None if done.returncode else pd.read_csv(f"{folder}/results.csv")


def percent(flags):
    return "" if flags is None else f"{100 * np.mean(flags):.1f}%"


DESIGNS = {
    "3 and 3; all vary": ([3, 3], (0.15, 0.1, 1.0), {}),
    "3 and 3; K varies a little": ([3, 3], (0.02, 0, 0), {}),
    "10 and 10; K and timing vary": ([10, 10], (0.15, 0, 1.0), {}),
    "4 groups of 3; lognormal": ([3] * 4, (0.15, 0, 0.7), {"errors": "lognormal", "noise": 0.1}),
    "3 and 3 wells of 150 correlated readings; wrong curve": (
        [3, 3],
        (0.03, 0, 0.1),
        {"readings": 150, "noise": 1.0, "rho": 0.95, "nu": 0.3},
    ),
    "10 and 10 of about 4 readings; all vary": ([10, 10], (0.2, 0.1, 1.0), {"kept": 0.3}),
}


def calibration(replicates):
    print(f"\n| {replicates} true nulls | K | r | timing | all | covers | nlme: K | covers |")
    print("|---" * 8 + "|")
    for seed, (name, (sizes, spread, more)) in enumerate(DESIGNS.items()):
        random, errors = np.random.default_rng(seed), more.get("errors", "normal")
        tables = [simulate(random, sizes, spread, **more) for _ in range(replicates)]
        fits = (vh.fit_groups(each, by="group", errors=errors) for each in tables)
        rejected, covered = [], []
        for fit in fits:
            ratios = fit.contrasts.query("quantity == 'K'")
            rejected.append(fit.tests["p"] < 0.05)
            covered.append(((ratios["ratio_low"] < 1) & (ratios["ratio_high"] > 1)).all())
        peer = nlme([(each, TRUTH, spread, errors) for each in tables[::PEER_SHARE]])
        peer = None if peer is None else peer[peer["converged"]]
        theirs = (None, None) if peer is None else (peer["p"] < 0.05, peer["covers"])
        cells = map(percent, [*np.transpose(rejected), covered, *theirs])
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def random_problem(random):
    """Units, sizes, variances, noise and missing readings of every kind."""
    scale, until = 10 ** random.uniform(-2, 4), 10 ** random.uniform(0, 3)
    truth = np.array([scale, random.uniform(6, 20) / until, random.uniform(0.3, 0.7) * until])
    varies = random.random(3) < 0.6
    varies[0] |= not varies.any()
    spread = varies * random.uniform(0.1, 1, 3) * (0.4, 0.25, 0.08 * until)
    errors, noise = random.choice(["normal", "lognormal"]), random.uniform(0.01, 0.1)
    sizes = random.integers(3, 11, random.integers(2, 5))
    noise *= scale if errors == "normal" else 2
    more = {"errors": errors, "kept": random.choice([1.0, 0.7])}
    table = simulate(random, sizes, spread, noise, random.integers(7, 20), truth, until, **more)
    return table, truth, spread, str(errors)


def convergence(count=500):
    problems = [random_problem(np.random.default_rng(seed)) for seed in range(count)]
    settled = []
    for table, _, _, errors in problems:
        try:
            fit = vh.fit_groups(table, by="group", errors=errors)
            settled.append(np.isfinite(fit.tests["p"]).all())
        except vh.FitError:
            settled.append(False)
    peer = nlme(problems[::PEER_SHARE])
    theirs = percent(None if peer is None else peer["converged"])
    row(f"{count} random problems converge", percent(settled), theirs, "", "99%")


def large(count):
    return simulate(np.random.default_rng(0), [count // 2] * 2, (0.15, 0.1, 1.0))


def seconds(table):
    start = time.process_time()
    fit = vh.fit_groups(table, by="group", random=NAMES)
    _ = fit.table, fit.tests, fit.contrasts
    return time.process_time() - start


def speed():
    table = large(1000)
    ours = min(seconds(table) for _ in range(4))
    peer = nlme([(table, TRUTH, (1, 1, 1), "normal")])
    theirs = np.nan if peer is None else peer["seconds"][0]
    work = "1,000 individuals of 13 readings, 3 random parameters"
    row(work, f"{ours:.3f} s", f"{theirs:.2f} s", f"{theirs / ours:.0f} times as fast", "5 times")
    setup = f"import sys; sys.path[:0] = [{str(Path(__file__).parent)!r}]; import groups as g"
    base = peak_megabytes(f"{setup}; g.seconds(g.large(1000))")
    for count in (10_000, 100_000):
        taken = seconds(large(count))
        memory = peak_megabytes(f"{setup}; g.seconds(g.large({count}))") - base
        each = f"{1e6 * taken / count:.0f} µs and {1024 * memory / (count - 1000):.1f} kB each"
        row(f"{count:,} individuals", f"{taken:.2f} s, {memory:.0f} MB more", "", each, "linear")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "convergence", "calibration"])
    parser.add_argument("--replicates", type=int, default=150)
    asked = parser.parse_args()
    os.environ["VERHULST_COMPILE"] = "always"
    print("| work | Verhulst | nlme | result | target |\n|---|---|---|---|---|")
    parts = {"speed": speed, "convergence": convergence}
    parts["calibration"] = lambda: calibration(asked.replicates)
    for part in asked.parts:
        parts[part]()
