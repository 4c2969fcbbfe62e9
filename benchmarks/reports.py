"""Reports of many series: the time and memory for 3,000, beside those for 300."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from timing import row

import verhulst as vh

# Only the first 480 series are drawn, so the smaller report has nearly as many figures.
COUNTS = 300, 3000


def analysed(count):
    random, t = np.random.default_rng(0), np.arange(30.0)
    K, r, middle = random.uniform((50, 0.3, 8), (500, 0.8, 20), (count, 3)).T[..., None]
    y = K / (1 + np.exp(-r * (t - middle))) + random.normal(0, 2, (count, t.size))
    series = np.repeat([f"series {i}" for i in range(count)], t.size)
    table = {"series": series, "t": np.tile(t, count), "value": y.ravel()}
    return vh.analyze_many(pd.DataFrame(table))


def seconds(result, path):
    start = time.process_time()
    vh.report(result, path)
    return time.process_time() - start


def megabytes(result, path):
    tracemalloc.start()
    vh.report(result, path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main(folder):
    vh.report(analysed(5), folder / "warm.docx")
    work = [
        (f"time to write {end}", end, seconds, "s") for end in (".html", ".docx", ".md", ".tex")
    ]
    for name, ending, measure, unit in [*work, ("Python's peak memory", ".docx", megabytes, "MB")]:
        few, many = (measure(analysed(count), folder / f"report{ending}") for count in COUNTS)
        row(name, f"{many:.1f} {unit}", f"{few:.1f} {unit}", f"{many / few:.1f} times", "10 times")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
