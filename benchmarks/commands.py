"""Whole commands, start-up included, beside a script that fits the census with SciPy.

With --compile, it also times a first run that has to compile."""

import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_times, header, row

import verhulst

CENSUS = Path(__file__).parents[1] / "examples" / "us_census.csv"
SCRIPT = f"""
import matplotlib.pyplot, numpy as np, pandas as pd
from scipy.optimize import curve_fit
t, y = pd.read_csv({str(CENSUS)!r}).to_numpy().T
print(curve_fit(lambda t, K, r, m: K / (1 + np.exp(-r * (t - m))), t, y, (200, 0.03, 1900)))
"""


def python(*arguments, **settings):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, check=True, text=True, env=os.environ | settings
    )


def timed(*arguments, repeats=3):
    """The least time of the command, and that of the script in the same run."""
    return best_times(
        lambda: python("-m", "verhulst", *arguments), lambda: python("-c", SCRIPT), repeats=repeats
    )


def show(work, times, target):
    ours, peer = times
    row(work, f"{ours:.2f} s", f"{peer:.2f} s", f"{ours / peer:.2f} times as long", target)


def plate_workbook(path):
    """384 wells of 361 readings: Gompertz growth with a slow decline, which no fit follows."""
    random, hours = np.random.default_rng(0), np.linspace(0, 60, 361)
    wells = {}
    for name in (f"{letter}{number}" for letter in "ABCDEFGHIJKLMNOP" for number in range(1, 25)):
        K, r, middle = random.uniform((0.5, 0.2, 6), (1.5, 0.6, 20))
        level = K * np.exp(-np.exp(-r * (hours - middle)) - 0.003 * hours)
        wells[name] = (0.1 + level + random.normal(0, 0.004, hours.size)).round(3)
    pd.DataFrame({"Time (h)": hours, **wells}).to_excel(path, index=False, engine="xlsxwriter")


def first_run(*arguments):
    """As `timed`, with an empty cache each time."""

    def command():
        with tempfile.TemporaryDirectory() as empty:
            python("-m", "verhulst", *arguments, NUMBA_CACHE_DIR=empty)

    return best_times(command, lambda: python("-c", SCRIPT), repeats=3)


def main(folder):
    compileall.compile_dir(Path(verhulst.__file__).parent, quiet=1)
    book = folder / "plate.xlsx"
    plate_workbook(book)
    python("-m", "verhulst", "fit", book)  # fills the cache
    plain = ["fit", CENSUS, "--forecast", 1950]
    readme = [*plain, "--plot", folder / "census.png", "--report", folder / "census.html"]
    header("the script")
    show("the README's first command, on the first run", first_run(*readme), "3 times")
    show("the same without figure and report", first_run(*plain), "1.3 times")
    show("the README's first command, warm", timed(*readme), "2 times")
    show("`verhulst --help`", timed("--help", repeats=1), "")
    show("a workbook of 384 wells, to a table with verdicts", timed("fit", book, repeats=2), "")
    times = timed("fit", book, "--report", report := folder / "plate.html", repeats=1)
    show(f"the same with a report, of {report.stat().st_size / 1e6:.1f} MB", times, "")
    if "--compile" in sys.argv:
        show("that workbook on the first run, which compiles", first_run("fit", book), "")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
