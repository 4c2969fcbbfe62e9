"""How well answers held, by source."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from training.corpus import Case
from verhulst.common.arrays import Floats
from verhulst.forecasting.limit import DETERMINED

FEWEST_CASES = 20  # a source with fewer has no figure
_LEVELS = (95, 80, 50)  # from the outermost pair of quantiles inwards
_SCORED_RANGE = (0.1, 100.0)  # times the highest reading: an open end is scored as this
_MISS_PENALTY = 2 / 0.05  # of the 95% interval score
_SCORES = ["near_score", "far_score", "error", "limit_score"]


class Answer(NamedTuple):
    """Quantiles at each of `calibration.CALIBRATED`."""

    limit: Floats
    readings: Floats  # a column for each later time


def judge(case: Case, answer: Answer) -> dict[str, float]:
    def logs(values: Floats) -> Floats:
        return np.log(np.clip(values / case.y.max(), *_SCORED_RANGE))

    def interval(name: str, quantiles: Floats, truth: Floats) -> dict[str, float]:
        (low, *_, high), actual = logs(quantiles), logs(truth)
        missed = np.maximum(low - actual, 0) + np.maximum(actual - high, 0)
        found = {f"{name}_score": float(np.mean(high - low + _MISS_PENALTY * missed))}
        for i, level in enumerate(_LEVELS):
            inside = (quantiles[i] <= truth) & (truth <= quantiles[-1 - i])
            found[f"{name}_{level}"] = float(np.mean(inside))
        return found

    row: dict[str, float] = {}
    for name, part in (("near", case.near), ("far", case.far)):
        if case.later_y[part].size:
            row |= interval(name, answer.readings[:, part], case.later_y[part])
    if case.later_y.size:
        errors = logs(answer.readings[len(_LEVELS)]) - logs(case.later_y)
        row["error"] = float(np.abs(errors[case.near]).mean())
    if np.isnan(answer.limit).all():
        return row
    if not np.isnan(case.highest):
        row["passed"] = float(case.highest > answer.limit[-1])
    if not np.isnan(case.plateau):
        row |= interval("limit", answer.limit, np.array(case.plateau))
        determined = 0 < answer.limit[-1] <= DETERMINED * answer.limit[0]
        row["sure_and_wrong"] = float(determined and not row["limit_95"])
        row |= {"whole_determined": float(determined)} if case.whole else {}
    return row


def by_source(judged: Iterable[tuple[Case, Answer]], pooled: bool = False) -> pd.DataFrame:
    """The last row counts every source alike: shares by their mean, and scores by their geometric
    mean. If `pooled`, it counts every case alike."""
    cases = pd.DataFrame(
        [{"source": case.source, **judge(case, answer)} for case, answer in judged]
    )
    sources = cases.groupby("source")
    table = sources.mean().where(sources.count() >= FEWEST_CASES)
    overall = table.mean()
    overall.update(np.exp(np.log(table.filter(_SCORES)).mean()))
    table.loc["all"] = cases.mean(numeric_only=True) if pooled else overall
    return table
