"""Formulas and plain functions beside SciPy's curve_fit."""

import logging
import re
import warnings
from pathlib import Path

import numpy as np
from scipy.optimize import curve_fit
from timing import best_times, row

import verhulst as vh

NIST = Path(__file__).parents[2] / "shared" / "data" / "nist"
T = np.linspace(0, 24, 97)
CURVES, PEER_CURVES = 50_000, 2_000
LOGISTIC = "K/(1 + exp(-r*(t - middle)))"


def logistic(t, K, r, middle):
    return K / (1 + np.exp(-r * (t - middle)))


def saturation(t, a, b):
    return a * (1 - np.exp(-b * t))


def batch(work, start):
    random = np.random.default_rng(0)
    truth = random.uniform((0.5, 0.4, 6), (2, 1.2, 14), (CURVES, 3))
    Y = logistic(T, *truth.T[:, :, None]) + random.normal(0, 0.02, (CURVES, T.size))
    found = vh.fit_many(T, Y, LOGISTIC, start=start)
    ours, peer = best_times(
        lambda: vh.fit_many(T, Y, LOGISTIC, start=start),
        lambda: [curve_fit(logistic, T, Y[i], truth[i]) for i in range(PEER_CURVES)],
        repeats=3,
    )
    ours, peer = 1e6 * ours / CURVES, 1e6 * peer / PEER_CURVES
    times = f"{ours:.2f} µs a fit", f"{peer:.0f} µs", f"{peer / ours:.0f} times faster"
    row(f"50,000 logistic curves as a formula, {work}", *times, "40 times")
    share = np.mean(found["rss"] <= vh.fit_many(T, Y)["rss"] * (1 + 1e-6))
    row("their RSS no worse than the built-in curve's", "", "", f"{share:.3%}", "")


def plain(work, jobs):
    """`jobs` holds a function, t, y and a start for each fit."""
    ours, peer = best_times(
        lambda: [vh.fit(t, y, f, start=start).params for f, t, y, start in jobs],
        lambda: [curve_fit(f, t, y, start, maxfev=20_000) for f, t, y, start in jobs],
    )
    times = (f"{1e6 * each / len(jobs):,.0f} µs" for each in (ours, peer))
    row(f"a plain function: {work}", *times, f"{ours / peer:.1f} times as long", "3 times at most")


def easy(function, truth, start, points):
    t, random = np.linspace(0, 24, points), np.random.default_rng(0)
    return [
        (function, t, function(t, *truth) + random.normal(0, 2, points), start) for _ in range(100)
    ]


def nist_problems():
    """x, y, the formula, rows of two starts and the certified values, and the certified RSS."""
    for path in sorted(set(NIST.glob("*.dat")) - {NIST / "Nelson.dat"}):
        text = path.read_text(encoding="utf-8")
        table = np.array(re.findall(r"^ *b\d+ *= *(\S+) +(\S+) +(\S+)", text, re.M), dtype=float)
        y, x = np.loadtxt(text.split("Data:")[-1].splitlines()[1:]).T
        formula = re.search(r"\by += (.*?)\+ +e\b", text.partition("Model:")[2], re.S)[1]
        rss = float(re.search(r"Sum of Squares: +(\S+)", text)[1])
        yield x, y, " ".join(formula.split()).replace("[", "(").replace("]", ")"), table.T, rss


def nist():
    jobs, right, unaided = [], 0, 0
    for x, y, formula, (*starts, certified), rss in nist_problems():
        names = ", ".join(f"b{j + 1}" for j in range(certified.size))
        function = eval(f"lambda x, {names}: {formula}", vars(np).copy())
        jobs += [(function, x, y, start) for start in starts]
        fits = [vh.fit(x, y, formula, start=start) for start in starts]
        right += all(np.allclose([*f.params.values()], certified, 1e-5, 0) for f in fits)
        unaided += vh.fit(x, y, formula).rss < rss * (1 + 1e-6) + 1e-26
    row("NIST's problems as formulas, from both starts", "", "", f"{right} of 26", "26")
    row("those whose certified RSS is reached with no start", "", "", f"{unaided} of 26", "")
    plain("NIST's problems, from both starts", jobs)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)  # each formula says that it is being compiled
    print("| work | Verhulst | `curve_fit` | result | target |\n|---|---|---|---|---|")
    batch("from one start", {"K": 1, "r": 1, "middle": 10})
    batch("with no start", None)
    for points in (14, 100):
        plain(f"logistic, {points} points", easy(logistic, (100, 0.5, 11), (80, 0.4, 10), points))
        plain(f"saturation, {points} points", easy(saturation, (100, 0.2), (80, 0.1), points))
    if NIST.is_dir():
        nist()
