"""How much the answers move when a parameter does, or a reading is left out."""

from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.result import Fit, estimate_of

HORIZON = 0.25  # of the record: as far ahead as a forecast runs by default
# Past these, readings are left out in runs of neighbours: refits, and refits times readings.
_MOST_GROUPS, _MOST_WORK, _FEWEST_GROUPS = 500, 2_000_000, 10
_MOVE = 0.1  # of a parameter, as the table's rows say


def sensitivity(fit: Fit, t: Any = None) -> pd.DataFrame:
    """The limit, the inflection and a prediction, under small changes.

    Args:
        fit: From `fit`, or an analysis's `.fit`.
        t: When to predict; by default a quarter of the record past its end.

    Returns:
        A table whose first row is the fit itself. Then each free parameter is moved by ±10% with
        the others fixed (a time moves by 10% of the span of the data), and each reading is left out
        in turn and the model refitted. A `_change` column is the difference from the first row.

    Examples:
        >>> import verhulst as vh
        >>> row = vh.sensitivity(vh.fit(range(8), [5, 12, 27, 50, 73, 88, 95, 98])).iloc[2]
        >>> row["change"], round(row["K_change"])
        ('K +10%', 10)
    """
    estimate = estimate_of(fit, "sensitivity")
    problem, theta = estimate.problem, estimate.theta
    rows = [("fit", "none", theta), *_moved(estimate), *_left_out(estimate)]
    kinds, changes, thetas = zip(*rows, strict=True)
    stacked = np.array(thetas)
    failed = np.isnan(stacked).any(axis=1)
    stacked[failed] = theta
    values = problem.values(stacked)
    wanted = problem.model.limit, "t_inflection", "ec50"
    answers = {name: values[name] for name in wanted if name in values}
    when = problem.times_ahead(HORIZON)[-1] if t is None else problem.timeline.clock.number(t, "t")
    predicted = problem.data.scale.shown(problem.predict_many(stacked, np.array([when]))[:, 0])
    if predicted.ndim == 1:
        answers["forecast"] = predicted
    else:
        answers |= {f"forecast_{s}": predicted[:, j] for j, s in enumerate(problem.model.states)}
    table = pd.DataFrame({"kind": kinds, "change": changes})
    for name, found in answers.items():
        found = np.where(failed, np.nan, found)
        table[name] = problem.data.clock.exact.times(found) if name == "t_inflection" else found
        table[f"{name}_change"] = found - found[0]
    table.attrs["t"] = problem.timeline.clock.time(when)
    return table


def _moved(estimate: Estimate) -> list[tuple[str, str, Floats]]:
    problem, theta, rows = estimate.problem, estimate.theta, []
    for j in np.flatnonzero(problem.free):
        each = problem.parameters.quantities[j]
        scale = problem.data.span if problem.parameters.is_time[j] else theta[j]
        for share in (-_MOVE, _MOVE):
            moved = theta.copy()
            moved[j] = np.clip(theta[j] + share * scale, each.low, each.high)
            rows.append(("parameter", f"{each.name} {share:+.0%}", moved))
    return rows


def _left_out(estimate: Estimate) -> list[tuple[str, str, Floats]]:
    problem, data, rows = estimate.problem, estimate.data, []
    order = np.argsort(problem.sequence, kind="stable")
    for group in np.array_split(
        order, min(order.size, _MOST_GROUPS, max(_MOST_WORK // order.size, _FEWEST_GROUPS))
    ):
        readings = data.y.copy()
        readings[group] = np.nan
        names = dict.fromkeys(problem.name_reading(i) for i in group[[0, -1]])
        theta = problem.solve_many(readings[None], estimate.theta)[0]
        rows.append(("reading", f"without {' to '.join(names)}", theta))
    return rows
