"""Fit the constants of the limit and the forecast to real series whose plateau is known.

    python scripts/calibrate.py CORPUS.json [--write]

The corpus is a list of {"field", "t", "y", "plateau"}. Each series is cut short at several shares
of its plateau, and the constants minimise the interval score of what followed. The tables are
those of docs/verdict.md. `--write` stores the constants in the package.
"""

import argparse
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize

import verhulst as vh
from verhulst.analysis import room
from verhulst.analysis.room import Constants
from verhulst.analysis.stage import Stage

CUTS = (0.05, 0.15, 0.3, 0.5, 0.75, 0.9, 1.0)  # 1 is the whole series
OTHER_CUTS = (0.1, 0.22, 0.4, 0.62, 0.82, 0.95)  # never calibrated on
FEWEST_POINTS = 7
START = Constants(
    *(3.1, 7.0, 1.5, 2.5, 4.0, -1.6),
    *(2.5, 0.7, 0.2, 0.2, 0.1, -0.1, 0.2, -0.5, -0.4),
    *(0.0, 2.0, -1.0, -0.7, 0.0),
)
FORECAST_WEIGHT = 6.0  # its score is the smaller by far, and moves less
INDECISION = 1.0  # added to the score of a whole series that is not judged determined


class Cases(NamedTuple):
    table: pd.DataFrame  # field, cut, plateau, and the highest reading seen
    stage: Stage
    case: np.ndarray  # for each later reading, its row of `table`
    ahead: np.ndarray
    later: np.ndarray


def make_cases(corpus: list[dict]) -> Cases:
    rows, stages, futures = [], [], []
    for series in corpus:
        t, y, plateau = np.array(series["t"]), np.array(series["y"]), series["plateau"]
        for cut in CUTS + OTHER_CUTS:
            n = t.size if cut == 1 else int(np.argmax(y >= cut * plateau)) + 1
            if n < FEWEST_POINTS:
                continue
            futures += [
                (len(rows), t[i] - t[n - 1], y[i]) for i in range(t.size)[n:][: max(2, n // 4)]
            ]
            rows.append((series["field"], cut, plateau, y[:n].max()))
            stages.append(vh.analyze(t[:n], y[:n])._outlook.stage)
    table = pd.DataFrame(rows, columns=["field", "cut", "plateau", "seen"])
    case, ahead, later = np.array(futures).T
    return Cases(table, Stage(*np.array(stages).T), case.astype(int), ahead, later)


def interval_score(low, high, truth, seen):
    """Width plus 40 times any miss, on logs, within a tenth and 100 times the highest reading."""
    low, high, truth = (np.log(np.clip(v, seen / 10, seen * 100)) for v in (low, high, truth))
    return high - low + 40 * (np.maximum(low - truth, 0) + np.maximum(truth - high, 0))


def judge(c: Constants, cases: Cases) -> dict[str, np.ndarray]:
    """The figures of each case."""
    stage, plateau, seen = cases.stage, cases.table["plateau"].values, cases.table["seen"].values
    left = room.growth_left(c, stage)
    low, high = (stage.start + stage.rise * np.exp(growth) for growth in left)
    held, sure = (low <= plateau) & (plateau <= high), high <= 1.3 * low
    each = Stage(*(field[cases.case] for field in stage))
    slow, fast = room.growth_by(c, each, cases.ahead, *(end[cases.case] for end in left))
    margin = each.margin
    below = each.start + each.rise * (np.exp(slow) - margin)
    above = each.start + each.rise * np.exp(np.minimum(fast, 50)) * (1 + margin)

    def by_case(values):
        counts = np.bincount(cases.case, minlength=plateau.size).astype(float)
        return np.bincount(cases.case, values, plateau.size) / np.where(counts, counts, np.nan)

    return {
        "limit holds": held,
        "determined": sure,
        "sure and wrong": sure & ~held,
        "limit score": interval_score(low, high, plateau, seen),
        "forecast holds": by_case((below <= cases.later) & (cases.later <= above)),
        "forecast score": by_case(interval_score(below, above, cases.later, seen[cases.case])),
        "width": np.log(np.clip(high / np.maximum(low, 1e-300), 1, 100)),
    }


def calibrate(cases: Cases, used: np.ndarray) -> Constants:
    whole = (cases.table["cut"] == 1).values
    weights = cases.table["cut"].isin(CUTS).values * used

    def loss(values):
        with np.errstate(all="ignore"):
            found = judge(Constants(*values), cases)
        undecided = whole / (1 + np.exp((np.log(1.3) - found["width"]) / 0.03))
        forecast = FORECAST_WEIGHT * np.nan_to_num(found["forecast score"])
        total = found["limit score"] + INDECISION * undecided + forecast
        return np.average(total, weights=weights)

    # The score has corners, at which one search by gradients can stop short.
    found = min(
        (minimize(loss, START, method=name) for name in ("SLSQP", "BFGS")),
        key=lambda each: each.fun,
    )
    return Constants(*minimize(loss, found.x, method="SLSQP").x.round(3).tolist())


def show(title: str, cases: Cases, figures: pd.DataFrame, cuts: tuple[float, ...]) -> None:
    table = figures.drop(columns="width").astype(float)[cases.table["cut"].isin(cuts)]
    table.loc[cases.table["cut"] < 1, "determined"] = np.nan
    summary = table.groupby(cases.table["field"]).mean()
    summary.loc["all"] = table.mean()
    print(f"\n{title}\n{summary.round(3).to_string()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    cases = make_cases(json.loads(arguments.corpus.read_text(encoding="utf-8")))
    fields = cases.table["field"]
    constants = calibrate(cases, np.ones(len(fields)))
    print(constants)
    figures = pd.DataFrame(judge(constants, cases))
    show("Calibrated on every field", cases, figures, CUTS)
    show("The same constants, at other cuts", cases, figures, (*OTHER_CUTS, 1.0))
    unseen = [
        pd.DataFrame(judge(calibrate(cases, (fields != field).values), cases))[fields == field]
        for field in fields.unique()
    ]
    show(
        "Each field by the constants of the other two",
        cases,
        pd.concat(unseen).sort_index(),
        CUTS,
    )
    if arguments.write:
        room.CONSTANTS_FILE.write_text(json.dumps(constants._asdict(), indent=2) + "\n")


if __name__ == "__main__":
    main()
