"""Reading, against pandas: python benchmarks/reading.py [ROWS]"""

import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_times, peak_megabytes, row

import verhulst as vh

POINTS = 100


def long_table(rows: int) -> pd.DataFrame:
    """A clean long table of noisy logistic curves."""
    generator = np.random.default_rng(0)
    t = np.tile(np.arange(POINTS) / 4, rows // POINTS)
    names = np.repeat([f"culture {number}" for number in range(rows // POINTS)], POINTS)
    density = 1 / (1 + 99 * np.exp(-0.5 * t)) + generator.normal(0, 0.01, len(t))
    return pd.DataFrame({"name": names, "time": t, "od": density.round(4)})


def plate_table(wells: int, cycles: int) -> pd.DataFrame:
    """A column for each well, under clock times."""
    names = [f"{letter}{number}" for letter in "ABCDEFGHIJKLMNOP" for number in range(1, 25)]
    readings = np.random.default_rng(0).uniform(0.1, 1, (cycles, wells)).round(3)
    table = pd.DataFrame(readings, columns=names[:wells])
    table.insert(0, "Time", [f"{cycle // 6}:{cycle % 6}0:00" for cycle in range(cycles)])
    return table


def long_files(folder: Path, rows: int) -> dict[str, Path]:
    """The same readings in three usual forms, by what each is called in the table."""
    table = long_table(rows)
    days = pd.date_range("2020-01-01", periods=POINTS).strftime("%Y-%m-%d")
    plain, by_time, dated = (folder / f"{name}.csv" for name in ("long", "by_time", "dated"))
    table.to_csv(plain, index=False)
    table.sort_values("time", kind="stable").to_csv(by_time, index=False)
    table["time"] = np.tile(days, rows // POINTS)
    table.to_csv(dated, index=False, lineterminator="\r\n")
    return {
        f"read a long CSV of {rows:,} rows": plain,
        "the same, ordered by time": by_time,
        "the same, with dates and CRLF": dated,
    }


def against_pandas(work: str, path: Path) -> None:
    """Time and peak memory on one large file."""
    ours, peer = best_times(lambda: vh.read(path), lambda: pd.read_csv(path), repeats=7)
    row(work, f"{ours:.2f} s", f"`read_csv` {peer:.2f} s", f"{ours / peer:.1f} times", "3 or less")
    # From 3.1, pandas parses a file on several cores, so the clock and the CPU differ.
    ours, peer = (
        min(timeit.repeat(partial(read, path), timer=time.process_time, number=1, repeat=3))
        for read in (vh.read, pd.read_csv)
    )
    row("its CPU time", f"{ours:.2f} s", f"{peer:.2f} s", f"{ours / peer:.1f} times", "3 or less")
    ours = peak_megabytes(f"import verhulst; verhulst.read({str(path)!r})")
    peer = peak_megabytes(f"import pandas; pandas.read_csv({str(path)!r})")
    row("its memory", f"{ours:.0f} MB", f"{peer:.0f} MB", f"{ours / peer:.1f} times", "3 or less")


def growth_in_time(work: str, usual: Path, tenfold: Path) -> None:
    """How much longer ten times the input takes."""
    small, large = best_times(lambda: vh.read(usual), lambda: vh.read(tenfold), repeats=3)
    row(work, f"{large:.2f} s", f"a tenth {small:.2f} s", f"{large / small:.1f} times", "about 10")


def main(rows: int) -> None:
    """Print the rows of the table in docs/performance.md."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for work, path in long_files(folder, rows).items():
            against_pandas(work, path)
        tenth = folder / "tenth.csv"
        long_table(rows // 10).to_csv(tenth, index=False)
        growth_in_time("read ten times the rows", tenth, folder / "long.csv")
        plates = [folder / "plate.csv", folder / "longer.csv"]
        for path, cycles in zip(plates, (150, 1500), strict=True):
            plate_table(384, cycles).to_csv(path, index=False)
        growth_in_time("read a plate of ten times the cycles", *plates)
        wide = [folder / "wide.csv", folder / "wider.csv"]
        for path, columns in zip(wide, (2000, 20_000), strict=True):
            readings = np.random.default_rng(0).uniform(size=(12, columns)).round(3)
            pd.DataFrame(readings).add_prefix("culture ").rename_axis("time").to_csv(path)
        growth_in_time("read ten times the columns", *wide)
        book = folder / "plate.xlsx"
        plate_table(384, 361).to_excel(book, index=False, engine="xlsxwriter")
        ours, peer = best_times(
            lambda: vh.read(book), lambda: pd.read_excel(book, engine="calamine"), repeats=3
        )
        work = "read a workbook of 384 wells"
        row(work, f"{ours:.2f} s", f"`read_excel` {peer:.2f} s", f"{ours / peer:.1f} times", "none")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5_000_000)
