"""Calibrate the network on real series, and judge it with each source left out in turn.

    python -m training.calibrate FOLDER [--levelled CORPUS.json] [--check]

FOLDER has a CSV for each source, with the columns name, t and y.
CORPUS.json is only ever judged."""

import argparse
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import verhulst
from training.corpus import Case, levelled_series, whole_series
from training.scoring import FEWEST_CASES, Answer, by_source
from verhulst.analysis.analysis import analysis_of
from verhulst.common.arrays import Floats
from verhulst.forecasting import calibration
from verhulst.forecasting.calibration import CALIBRATED, Calibration
from verhulst.forecasting.distribution import Distribution
from verhulst.forecasting.quantiles import SCORES, normal_scores, rows_at

_WANTED = normal_scores(np.array(CALIBRATED))
# The share of series that never levelled off which may pass the limit's upper end. A smaller one
# leaves too few whole series determined, and makes the range too wide for those that do level off.
_PASSED = 0.08
UNCALIBRATED = Calibration(*[tuple(_WANTED)] * 3)


class Trial(NamedTuple):
    case: Case
    distribution: Distribution

    def answer(self, table: Calibration) -> Answer:
        distribution = self.distribution.calibrated(table)
        readings = distribution.readings(self.case.later_t, _WANTED)
        floor = 0 if distribution.history.nonnegative else -np.inf
        return Answer(rows_at(distribution.limit, _WANTED), np.maximum(readings, floor))


def trials(cases: Iterable[Case]) -> list[Trial]:
    found = ((each, analysis_of(verhulst.analyze(each.t, each.y)).distribution) for each in cases)
    return [Trial(case, distribution) for case, distribution in found if distribution]


def surprises(tried: Sequence[Trial]) -> pd.DataFrame:
    """A row for each later reading, plateau and high point: where it fell among the network's
    quantiles, as a normal score, and a weight that counts cases, and sources, alike."""
    rows = []
    for number, (case, distribution) in enumerate(tried):
        raw = distribution.calibrated(UNCALIBRATED)
        if raw.history.season or not raw.conditions.changes:
            continue  # the network's answer is not the forecast there
        columns = np.array([np.interp(case.later_t, raw.times, row) for row in raw.free_paths]).T
        later = [_score_of(y, column) for y, column in zip(case.later_y, columns, strict=True)]
        plateau = [] if np.isnan(case.plateau) else [_score_of(case.plateau, raw.limit)]
        parts = {"near": later[case.near], "far": later[case.far], "limit": plateau}
        parts["highest"] = [] if np.isnan(case.highest) else [_score_of(case.highest, raw.limit)]
        for stretch, part in parts.items():
            rows += [(stretch, case.source, number, score, 1 / len(part)) for score in part]
    frame = pd.DataFrame(rows, columns=["stretch", "source", "case", "score", "weight"])
    cases = frame.groupby(["stretch", "source"])["case"].transform("nunique")
    return frame.assign(weight=frame["weight"] / cases)[cases >= FEWEST_CASES]


def _score_of(value: float, quantiles: Floats) -> float:
    finite = np.isfinite(quantiles)
    return float(np.interp(value, quantiles[finite], SCORES[finite]))


def fit_calibration(surprised: pd.DataFrame) -> Calibration:
    """Quantile recalibration: for each probability, the score that real readings fell below with
    that probability. Only series that levelled off show their limit, and they understate how far
    the rest go, so its intervals are widened about its median, and never moved or narrowed."""

    def quantiles(stretch: str, probabilities: Floats, unsigned: bool = False) -> Floats:
        rows = surprised[surprised["stretch"] == stretch]
        scores, weights = rows["score"].to_numpy(), rows["weight"].to_numpy()
        scores = np.abs(scores) if unsigned else scores
        return np.quantile(scores, probabilities, weights=weights, method="inverted_cdf")

    wanted = np.array(CALIBRATED)
    widths = np.maximum(quantiles("limit", np.abs(2 * wanted - 1), True), np.abs(_WANTED))
    widths[-1] = max(widths[-1], quantiles("highest", np.array(1 - _PASSED)))
    taken = quantiles("near", wanted), quantiles("far", wanted), np.sign(_WANTED) * widths
    return Calibration(*(tuple(np.round(each, 2).tolist()) for each in taken))


def main() -> None:
    parser = argparse.ArgumentParser("python -m training.calibrate", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--levelled", type=Path, help="also judge these series")
    parser.add_argument("--check", action="store_true", help="judge the shipped table; write none")
    arguments = parser.parse_args()
    tried, table = trials(whole_series(arguments.folder)), calibration.shipped_calibration()

    def show(title: str, judged: Iterable[tuple[Case, Answer]], pooled: bool = False) -> None:
        print(f"\n{title}\n{by_source(judged, pooled).round(3).to_string(na_rep='')}")

    if not arguments.check:
        surprised = surprises(tried)
        table = fit_calibration(surprised)
        lines = (f'  "{name}": {json.dumps(scores)}' for name, scores in table._asdict().items())
        calibration.CALIBRATION_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
        sources = {each.case.source for each in tried}
        without = {
            each: fit_calibration(surprised[surprised["source"] != each]) for each in sources
        }
        show("Each source left out", ((e.case, e.answer(without[e.case.source])) for e in tried))
    show("As shipped", ((each.case, each.answer(table)) for each in tried))
    if arguments.levelled:
        others = trials(levelled_series(arguments.levelled))
        show("Levelled series", ((each.case, each.answer(table)) for each in others), pooled=True)


if __name__ == "__main__":
    main()
