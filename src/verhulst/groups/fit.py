"""Fitting one curve to several groups, and asking whether they differ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from verhulst.analysis.batch import analyse_table
from verhulst.common.arrays import Integers, Mask
from verhulst.common.errors import FitError, InputError
from verhulst.common.text import counted, listed
from verhulst.diagnostics.finding import Finding
from verhulst.fitting.batch import remote
from verhulst.fitting.data.table import SeriesTable, read_series
from verhulst.fitting.fit import make_problem, resolve
from verhulst.fitting.options import Options, options_for
from verhulst.fitting.problems.curve import CurveProblem
from verhulst.groups.design import group_codes, label_names, make_design
from verhulst.groups.effects import make_effects
from verhulst.groups.estimate import GroupEstimate
from verhulst.groups.estimation.search import best_model
from verhulst.groups.estimation.starts import Starts
from verhulst.groups.inference.contrasts import pair_with_controls
from verhulst.groups.outliers import OutlyingRows, find_outlying_rows
from verhulst.groups.result import GroupFit
from verhulst.models.base import Model
from verhulst.plates.controls import condition_name
from verhulst.plates.net import marked_blanks, subtract_blank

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
            individual: a well, an animal or a country. A table in Dask is gathered first.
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
            `robust` and `drop_outliers` leave out what is an outlier in its own series.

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
    return GroupFit(estimate_groups(tidy, model, options_for("fit_groups", locals())))


def estimate_groups(tidy: Any, model: Any, options: Options) -> GroupEstimate:
    """`fit_groups`, given its record of options."""
    model, (tidy, options) = resolve(model, options), remote.gathered(tidy, options)
    _refuse_unsuited(model, options)
    table, notes = read_series(tidy, model, options), list[str]()
    by, blanks, dead = label_names(table.frame, options.by), list[Any](), set[Any]()
    if options.blank is not None or marked_blanks(table) is not None:
        net = subtract_blank(table, options)
        table, (_, blanks, notes) = net.table, net.blanking
        # Where nothing grew, a fall may be what was measured.
        dead = net.unchanging - {*blanks} if any(net.raw.grew.values()) else dead
    groups, labels = group_codes(table.frame, by)
    is_blank, is_dead = table.rows_in(blanks), table.rows_in(dead)
    kept = ~(is_blank | is_dead) & (groups >= 0)
    left_out = tuple(_left_out(table.frame["series"], groups, labels, is_blank, is_dead))
    if not kept.any():
        raise InputError(
            " ".join(["There are no readings to fit.", *(f.message for f in left_out)])
        )
    if not kept.all():
        table, (present, groups) = table.subset(kept), np.unique(groups[kept], return_inverse=True)
        labels = labels.iloc[present].reset_index(drop=True)
    dropped = None
    if options.robust or options.drop_outliers:  # these differ only in how each series is fitted
        own = analyse_table(table, model, replace(options, drop_outliers=False), eager=False)
        dropped = find_outlying_rows(table, own, groups)
    return _fit(table, model, options, groups, labels, tuple(notes), left_out, dropped)


def without_outliers(found: GroupEstimate) -> GroupEstimate | None:
    """The groups refitted without their outlying observations, or None if that fit fails."""
    groups, labels = group_codes(found.table.frame, found.design.by)
    options, model = replace(found.options, drop_outliers=True), found.problem.usual_form
    try:
        return _fit(
            found.table, model, options, groups, labels, found.notes, found.left_out, found.outliers
        )
    except (InputError, FitError):
        return None


def _fit(
    table: SeriesTable,
    model: Model,
    options: Options,
    groups: Integers,
    labels: pd.DataFrame,
    notes: tuple[str, ...],
    left_out: tuple[Finding, ...],
    dropped: OutlyingRows | None,
) -> GroupEstimate:
    """Fit the groups' model to the table, without any `dropped` observations. For each row of the
    table, `groups` gives its group's row in `labels`."""
    plain = replace(options, robust=False, drop_outliers=False)
    if dropped is not None:
        table = table.subset(groups >= 0, table.frame["value"].mask(dropped.rows).to_numpy())
    frame = table.frame
    problem = make_problem(frame["t"], frame["value"], model, replace(plain, columns=table.columns))
    assert isinstance(problem, CurveProblem)
    if taken := [name for name in problem.parameters.names if name in _OWN_NAMES]:
        raise InputError(f'The tables have their own use for "{taken[0]}". Rename that parameter.')
    try:
        design = make_design(problem, frame, groups, labels)
        pairs = pair_with_controls(design, options.control)
    except InputError as error:  # the cause may be that a group is no longer there
        causes = [error.cause, *(each.message for each in left_out)]
        raise type(error)(" ".join(causes), error.remedy, **error.options) from None
    effects = make_effects(design, options.shared, options.random)
    design.require_readings(effects.shared)
    problem.check()
    if not np.ptp(problem.data.y):
        raise FitError("Nothing grows: every reading is the same. Check the column.")
    starts = Starts(design, problem.solve())
    optimum = best_model(starts, effects)
    return GroupEstimate(optimum, starts, effects, pairs, options, table, notes, left_out, dropped)


def _refuse_unsuited(model: Model, options: Options) -> None:
    if not model.is_curve and model.waves:
        raise InputError("Groups need the same number of waves.", "Give it, as in {waves:2}.")
    if not model.is_curve:
        raise InputError(
            f"Groups are compared by a curve, and {model.name} is not one.",
            "Give a curve's name or a formula as {model}.",
        )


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
