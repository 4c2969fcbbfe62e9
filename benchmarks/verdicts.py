"""Verdicts on many series, beside a loop of SciPy's curve_fit, which only fits them."""

import json
import os
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from commands import plate_workbook
from fitting import T, logistic, simulated
from scipy.optimize import curve_fit
from timing import best_times, header, peak_megabytes, row

import verhulst as vh

CORPUS = Path(__file__).parents[2] / "shared" / "data" / "hindsight.json"
OUTBREAK = CORPUS.parent / "epidemics" / "time_series_covid19_confirmed_global.csv"
DAYS, COPIES = 120, 8  # of that file's 272 series, which make about as many as a country's counties


def tidy(series):
    names = np.repeat(np.arange(len(series)), [len(t) for t, _ in series])
    t, y = map(np.concatenate, zip(*series, strict=True))
    return pd.DataFrame({"series": names, "t": t, "value": y})


def start_from(t, y):
    return y.max() or 1.0, 8 / np.ptp(t), t[np.argmax(y > y.max() / 2)]


def gains(t, *parameters):
    return logistic(t, *parameters) - logistic(t - 1, *parameters)


def fit_each(curve, series, starts):
    for (t, y), start in zip(series, starts, strict=True):
        try:
            curve_fit(curve, t, y, start)
        except RuntimeError:
            continue


def compare(work, analyse, count, curve, series, starts, target=""):
    """The peer is timed on `series`, which are a sample of the `count` that are analysed."""
    analyse()
    ours, peer = best_times(analyse, lambda: fit_each(curve, series, starts), repeats=2)
    ours, peer = 1e6 * ours / count, 1e6 * peer / len(series)
    row(
        work,
        f"{ours:.0f} µs a series",
        f"{peer:.0f} µs",
        f"{ours / peer:.2f} times the time",
        target,
    )


def on_simulated():
    truth, Y = simulated(logistic, 5000)
    series = [(T, y) for y in Y]
    table, sample = tidy(series), (logistic, series[:1000], truth[:1000])
    compare("5,000 simulated curves", lambda: vh.analyze_many(table).table, len(Y), *sample, "1")


def on_real():
    corpus = json.loads(CORPUS.read_text(encoding="utf-8"))
    series = [(np.array(each["t"], float), np.array(each["y"], float)) for each in corpus]
    table, starts = tidy(series * 10), [start_from(*each) for each in series]
    work = f"{len(series)} real series, ten times over"
    compare(work, lambda: vh.analyze_many(table).table, 10 * len(series), logistic, series, starts)


def on_an_outbreak():
    wide = pd.read_csv(OUTBREAK).iloc[:, 4 : 4 + DAYS]
    dates, days = pd.to_datetime(wide.columns, format="%m/%d/%y").to_numpy(), np.arange(DAYS * 1.0)
    totals = wide.to_numpy(float)
    starts, count = [start_from(days, y) for y in totals], COPIES * len(totals)
    for work, Y, curve in (
        (f"{count:,} running totals of an outbreak, with dates", totals, logistic),
        ("their daily gains, as increments", np.diff(totals, prepend=0).clip(0), gains),
    ):
        table, sample = tidy([(dates, y) for y in Y] * COPIES), [(days, y) for y in Y]

        def analyse(table=table, increments=curve is gains):
            return vh.analyze_many(table, increments=increments).table

        compare(work, analyse, count, curve, sample, starts)


def on_a_plate(folder):
    plate_workbook(folder / "plate.xlsx")
    wells = vh.read(folder / "plate.xlsx")
    series = [
        (own["t"].to_numpy(), own["value"].to_numpy() - 0.1) for _, own in wells.groupby("series")
    ]
    starts = [start_from(*each) for each in series]
    work = "384 wells of 361 readings, with blanks, rates and lags"
    compare(work, lambda: vh.analyze_plate(wells).table, len(series), logistic, series, starts)


def used(*arguments):
    """The seconds and the peak megabytes of `verhulst fit` in a fresh process."""
    command = ["verhulst", "fit", *map(str, arguments)]
    code = (
        f"import runpy, sys\nsys.argv = {command!r}\n"
        "try: runpy.run_module('verhulst', run_name='__main__')\n"
        "except SystemExit as stop: assert not stop.code"
    )
    start = time.perf_counter()
    memory = peak_megabytes(code)
    return time.perf_counter() - start, memory


def scaling(folder):
    files = {count: folder / f"{count}.csv" for count in (300, 2000, 3000, 20_000)}
    for count, path in files.items():
        tidy([(T, y.round(4)) for y in simulated(logistic, count)[1]]).to_csv(path, index=False)
    for work, count, *flags in (
        ("`verhulst fit`", 20_000),
        ("with `--out`", 20_000, "--out", folder / "results.csv"),
        ("with `--json`", 3000, "--json"),
        ("with `--report`", 3000, "--report", folder / "report.html"),
    ):
        small, large = (used(files[each], *flags) for each in (count // 10, count))
        ours, tenth = (f"{seconds:.1f} s, {memory:.0f} MB" for seconds, memory in (large, small))
        result = f"{large[0] / small[0]:.1f} and {large[1] / small[1]:.1f} times"
        row(f"{work}, on {count:,} series", ours, f"a tenth: {tenth}", result, "10 or less")


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the peer's overflows
    os.environ.setdefault("VERHULST_COMPILE", "always")
    header()
    on_simulated()
    if CORPUS.exists():
        on_real()
        on_an_outbreak()
    else:
        print(f"Real series skipped: {CORPUS} is absent.", file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        on_a_plate(Path(scratch))
        scaling(Path(scratch))
