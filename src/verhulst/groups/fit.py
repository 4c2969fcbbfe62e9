"""Fitting one curve to several groups, and asking whether they differ."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Integers, Mask
from verhulst.common.errors import FitError, InputError
from verhulst.common.text import counted, listed
from verhulst.diagnostics.finding import Finding
from verhulst.fitting.batch.sources import tidy_frame
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.data.periods import table_with_unknown_periods
from verhulst.fitting.fit import make_problem, resolve
from verhulst.fitting.options import FitOptions
from verhulst.fitting.problems.curve import CurveProblem
from verhulst.groups import wells
from verhulst.groups.design import group_codes, label_names, make_design
from verhulst.groups.effects import make_effects
from verhulst.groups.estimate import GroupEstimate
from verhulst.groups.estimation.search import best_model
from verhulst.groups.estimation.starts import Starts
from verhulst.groups.inference.contrasts import pair_with_controls
from verhulst.groups.result import GroupFit
from verhulst.plates.controls import condition_name
from verhulst.uncertainty.confidence import checked_level

_OWN_NAMES = ("group", "series", "all", "individuals", "observations")  # in the result's tables


def fit_groups(
    tidy: Any,
    model: Any = "logistic",
    *,
    by: str | Sequence[str] | None = None,
    shared: str | Sequence[str] = (),
    random: str | Sequence[str] | Mapping[str, str] = "auto",
    control: Any = None,
    level: float = 0.95,
    blank: Any = None,
    sigma: Any = None,
    censored: Any = None,
    **options: Any,
) -> GroupFit:
    """Fit a curve to groups together, and test whether they differ. It needs no starting values.

    Args:
        tidy: A table of `series`, `t`, `value` and labels, such as `read` gives. A series is an
            individual: a well, an animal or a country.
        model: A curve's name from `verhulst models`, or a formula.
        by: The label, or labels, whose values are the groups. "series" makes each series a group,
            and None makes one group of all.
        shared: Parameters that are the same in every group.
        random: Parameters that vary between the individuals of a group, independently: lognormally
            if they are positive, and otherwise normally. {"K": "normal"} overrules that. "auto"
            keeps those that the data support, and () pools the readings.
        control: The group that the others are compared with; by default the first. With several
            labels, as for `Plate.conditions`.
        level: Of the confidence intervals.
        blank: As for `analyze_plate`. By default a plate loses its blank, and other data nothing.
        sigma, censored: As for `fit`, with a value for each row; or the name of such a column.
        options: errors, increments, fixed, start, bounds, baseline, origin, waves, log_values and
            ec, as for `fit`. Bounds confine the groups' parameters, and not an individual's.

    Returns:
        A `GroupFit`, with `table`, `tests` and `contrasts`.

    Raises:
        InputError: The table, a label, the control or an option cannot be used.
        FitError: There is no usable fit.

    Examples:
        >>> import pandas as pd, verhulst as vh
        >>> shape = pd.Series([5, 12, 27, 50, 73, 88, 95, 98]) / 100
        >>> mice = [("fed", 30), ("fed", 33), ("fed", 31), ("lean", 22), ("lean", 24), ("lean", 21)]
        >>> tidy = pd.concat(
        ...     pd.DataFrame({"series": i, "t": range(8), "value": round(K * shape, 1), "diet": d})
        ...     for i, (d, K) in enumerate(mice)
        ... )
        >>> found = vh.fit_groups(tidy, by="diet", control="fed").contrasts
        >>> found.query("quantity == 'K'")["ratio"].round(2).tolist()
        [0.71]
    """
    asked = {"by": by, "shared": shared, "random": random, "control": control, "blank": blank}
    columns = Columns(sigma, censored)
    return GroupFit(estimate_groups(tidy, model, FitOptions.of(options), columns, level, asked))


def estimate_groups(
    tidy: Any,
    model: Any,
    options: FitOptions,
    columns: Columns,
    level: float,
    asked: Mapping[str, Any],
) -> GroupEstimate:
    """`asked` holds by, shared, random, control and blank."""
    level, frame = checked_level(level), tidy_frame(tidy)
    columns = columns.in_table(frame, resolve(model, options)).read_from(frame)
    _refuse_unsuited(model, options, columns, len(frame))
    by, about = label_names(frame, asked["by"]), dict(frame.attrs)
    if options.increments:
        frame, columns = table_with_unknown_periods(frame, columns)
    blank, dead, notes = np.zeros(len(frame), bool), np.zeros(len(frame), bool), list[str]()
    if wells.is_plate(frame, asked["blank"]):
        values, blank, dead, notes = wells.less_blank(frame, asked["blank"], options)
        frame = frame.assign(value=values)
    # Without its attrs, which pandas would copy at every step.
    frame = pd.DataFrame({name: frame[name].array for name in frame.columns}, copy=False)
    groups, labels = group_codes(frame, by)
    kept = ~(blank | dead) & (groups >= 0)
    left_out = tuple(_left_out(frame["series"], groups, labels, blank, dead))
    if not kept.any():
        raise InputError(
            " ".join(["There are no readings to fit.", *(f.message for f in left_out)])
        )
    if not kept.all():
        frame, columns = frame[kept], columns.taken(kept)
        present, groups = np.unique(groups[kept], return_inverse=True)
        labels = labels.iloc[present].reset_index(drop=True)
    problem = make_problem(frame["t"], frame["value"], model, options, columns)
    assert isinstance(problem, CurveProblem)
    if taken := [name for name in problem.parameters.names if name in _OWN_NAMES]:
        raise InputError(f'The tables have their own use for "{taken[0]}". Rename that parameter.')
    try:
        design = make_design(problem, frame, groups, labels)
        pairs = pair_with_controls(design, asked["control"])
    except InputError as error:  # the cause may be that a group is no longer there
        causes = [error.cause, *(each.message for each in left_out)]
        raise type(error)(" ".join(causes), error.remedy, **error.options) from None
    effects = make_effects(design, asked["shared"], asked["random"])
    design.require_readings(effects.shared)
    problem.check()
    if not np.ptp(problem.data.y):
        raise FitError("Nothing grows: every reading is the same. Check the column.")
    starts = Starts(design, problem.solve())
    optimum = best_model(starts, effects)
    return GroupEstimate(
        optimum, starts, effects, pairs, level, asked, about, tuple(notes), left_out
    )


def _refuse_unsuited(model: Any, options: FitOptions, columns: Columns, rows: int) -> None:
    found = resolve(model, options)
    if found.kind == "waves":
        raise InputError("Groups need the same number of waves.", "Give it, as in {waves:2}.")
    if found.kind != "curve":
        raise InputError(
            f"Groups are compared by a curve, and {found.name} is not one.",
            "Give a curve's name or a formula as {model}.",
        )
    if options.robust:
        raise InputError("Groups have no robust fit.", "Leave out {robust} and any wild readings.")
    for name, column in columns.given.items():
        if np.ndim(column) and np.size(column) != rows:
            raise InputError(f"{name} has {np.size(column):,} values and the table {rows:,} rows.")


def _left_out(
    series: pd.Series, groups: Integers, labels: pd.DataFrame, blank: Mask, dead: Mask
) -> Iterator[Finding]:
    if len(names := series[(groups < 0) & ~blank].unique()):
        count = counted(len(names), "series", "series")
        yield Finding("unlabelled", f"Left out {count} with no label: {listed(names)}.")
    if len(names := series[dead & (groups >= 0)].unique()):
        gone = np.setdiff1d(groups[dead & (groups >= 0)], groups[~dead & ~blank])
        whole = listed(map(condition_name, labels.iloc[gone].itertuples(index=False)))
        yield Finding(
            "no_growth",
            f"Left out {counted(len(names), 'well')} that did not grow: {listed(names)}."
            + f" No well grew in {whole}." * bool(whole),
        )
