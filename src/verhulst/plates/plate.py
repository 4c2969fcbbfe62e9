"""A plate from raw readings to a row for each well."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from verhulst.analysis.analysis import Analysis, assessment_of
from verhulst.analysis.many import Analyses, Failure, Progress, run_many
from verhulst.analysis.request import Request
from verhulst.common.arrays import Integers, Mask
from verhulst.common.errors import InputError, unknown
from verhulst.diagnostics.finding import Finding
from verhulst.fitting.batch.sources import Tidy, tidy_frame
from verhulst.fitting.data.dataset import refuse_infinite
from verhulst.fitting.options import FitOptions
from verhulst.plates import cautions
from verhulst.plates.absorbance import is_optical_density
from verhulst.plates.background import Background, unmeasured
from verhulst.plates.blanks import RawWells, blanking, wells_by_plate
from verhulst.plates.conditions import Replicates, condition_columns, replicate_groups, summarise
from verhulst.plates.controls import Key
from verhulst.plates.rates import Measures, measures_of
from verhulst.plates.undetermined import undetermined_in
from verhulst.plates.wells import Well, less, make_wells, with_shared_noise
from verhulst.uncertainty.confidence import SEED

_QUANTITIES = ("log_rate", "r", "K", "lag_time", "auc")


@dataclass(frozen=True, eq=False, repr=False)
class Plate(Analyses):
    """An Analysis by well name, of its readings less the blank. `analyze_plate` makes one.

    `table` has a row for each well, and adds `blank`, `log_rate`, `log_doubling_time`, `lag_time`
    and `auc` to the columns of `analyze_many`.

    Attributes:
        notes: What was subtracted and why, and whatever else concerns the whole plate.

    Examples:
        >>> import pandas as pd, verhulst as vh
        >>> od = [0.11, 0.12, 0.138, 0.171, 0.226, 0.302, 0.388, 0.467, 0.523, 0.559, 0.579]
        >>> readings = pd.DataFrame({"series": "A1", "t": range(11), "value": od})
        >>> plate = vh.analyze_plate(readings, blank=0.1)
        >>> plate.notes
        ('Subtracted 0.1 from every reading.',)
        >>> round(plate["A1"].fit.params["K"], 1)
        0.5
    """

    notes: tuple[str, ...] = ()
    _measures: Mapping[Any, Measures] = field(default_factory=dict)
    _blanks: frozenset[Any] = frozenset()
    _blank: Any = None  # as it was asked for
    _by: Sequence[str] | str | None = None
    _control: Any = None

    def conditions(
        self,
        by: str | Sequence[str] | None = None,
        control: Any = None,
        quantities: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """Means over replicate wells, and their differences from a control.

        Args:
            by: The labels that make a condition; by default those given to `analyze_plate`, or
                all but replicate numbers.
            control: A condition's name, one label's value, or {label: value}. Each condition is
                compared with the control that shares its other labels.
            quantities: Numeric columns of `table`; by default log_rate, r, K, lag_time and auc.

        Returns:
            A row for each condition and quantity: the `mean` of `n` of its `wells`, the confidence
            interval `low` to `high`, and how many were left out as `undetermined`. A control adds
            the `difference` with its interval, `p`, `p_adjusted`, and a `note` on why any is empty.

        Raises:
            InputError: The wells have no labels, or a name is unknown.

        Examples:
            >>> import pandas as pd, verhulst as vh
            >>> shape = pd.Series([1, 2, 4, 8, 15, 25, 35, 42, 46, 48, 49]) / 50
            >>> wells = [("WT", 1.0), ("WT", 1.1), ("mutant", 0.5), ("mutant", 0.6)]
            >>> readings = pd.concat(
            ...     pd.DataFrame({"series": i, "t": range(11), "value": K * shape, "strain": name})
            ...     for i, (name, K) in enumerate(wells)
            ... )
            >>> found = vh.analyze_plate(readings, blank="none").conditions(control="WT")
            >>> found.query("quantity == 'K'")["difference"].round(1).tolist()
            [nan, -0.5]
        """
        wanted = [quantities] if isinstance(quantities, str) else [*(quantities or ())]
        if by or control is not None or not set(wanted) <= set(self._quantities):
            return self._summary(by, control, wanted or self._quantities)
        found = self._conditions
        parts = [found[found["quantity"] == name] for name in wanted or self._quantities]
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def _conditions(self) -> pd.DataFrame:
        return self._summary(None, None, self._quantities)

    def _summary(self, by: Any, control: Any, quantities: list[str]) -> pd.DataFrame:
        wells, columns = self._replicates(by)
        groups = replicate_groups(wells, columns) if by else self._groups
        if not groups:
            raise InputError("The wells have no labels to group them by. Give a layout.")
        offered = [str(name) for name in wells.select_dtypes("number")]
        if absent := [name for name in quantities if name not in offered]:
            raise unknown("quantity", absent[0], offered)
        control = self._control if control is None else control
        return summarise(groups, columns, self._left_out[quantities], control, self._request.level)

    @property
    def _quantities(self) -> list[str]:
        return [name for name in _QUANTITIES if name in self._table]

    @property
    def _has_conditions(self) -> bool:
        return bool(self._groups)

    @cached_property
    def _groups(self) -> dict[Key, pd.DataFrame]:
        unlabelled = self._labels.shape[1] == 1 and not self._by
        return {} if unlabelled else replicate_groups(*self._replicates())

    @cached_property
    def _left_out(self) -> pd.DataFrame:
        """For each well and numeric column, whether the value is undetermined."""
        names = [undetermined_in(each) for each in self._outcomes.values()]
        columns = self._table.select_dtypes("number").columns
        labels = self._table.columns[: self._labels.shape[1]]
        marks = [[name in own and name not in labels for name in columns] for own in names]
        return pd.DataFrame(marks, columns=columns)

    def _replicates(self, by: str | Sequence[str] | None = None) -> Replicates:
        wells = self._table.copy()
        for name in self._left_out.columns[self._left_out.any()]:
            wells[name] = wells[name].mask(self._left_out[name])
        wells = wells[~wells["blank"]]
        labels = wells.iloc[:, : self._labels.shape[1]]
        return Replicates(wells, condition_columns(labels, by or self._by) if len(wells) else [])

    def _results(self) -> pd.DataFrame:
        names = list(self._outcomes)
        measures = pd.DataFrame([self._measures[name] for name in names], columns=Measures._fields)
        measures.insert(0, "blank", [name in self._blanks for name in names])
        return pd.concat([measures, super()._results()], axis=1)


def analyze_plate(
    tidy: Any,
    model: Any = "logistic",
    *,
    blank: Any = None,
    by: str | Sequence[str] | None = None,
    control: Any = None,
    level: float = 0.95,
    ceiling: float | None = None,
    drop_outliers: bool = False,
    seed: int = SEED,
    executor: Any = None,
    **options: Any,
) -> Plate:
    """Subtract the blank, and analyse each well.

    Args:
        tidy: A table of `series`, `t`, `value` and labels, such as `read` gives.
        blank: "layout" for the wells marked as blank, a list of wells, a number, "min" for each
            well's minimum, "first" or "first:5" for its first readings, or "none". By default the
            marked blanks. Without those, optical densities lose the median of the flat wells, or
            else an estimated background, and other data lose nothing. With `baseline=True` the
            default is "none".
        by, control: As for `Plate.conditions`, for figures and reports.
        ceiling: A level that no well can pass, once its blank is subtracted.
        model, level, drop_outliers, seed, executor, options: As for `analyze_many`.

    Returns:
        Each well's analysis, a table of them all, and notes on what was subtracted.

    Raises:
        InputError: The table, the blank, a label or the control cannot be used.

    Examples:
        >>> import pandas as pd, verhulst as vh
        >>> od = [0.11, 0.12, 0.138, 0.171, 0.226, 0.302, 0.388, 0.467, 0.523, 0.559, 0.579]
        >>> wells = pd.DataFrame({"t": range(11), "A1": od, "A2": 0.1})
        >>> plate = vh.analyze_plate(wells.melt("t", var_name="series"), blank="A2")
        >>> plate.table["log_rate"].round(1).tolist()
        [0.7, nan]
    """
    request = Request(model, FitOptions.of(options), level, None, drop_outliers, seed, ceiling)
    return grouped(run_plate(request, tidy, blank, None, executor), by, control)


def grouped(plate: Plate, by: str | Sequence[str] | None, control: Any) -> Plate:
    plate = replace(plate, _by=by, _control=control)
    if by or control is not None:
        _ = plate._conditions  # a wrong name is refused now
    return plate


def run_plate(
    request: Request,
    tidy: Any,
    blank: Any,
    wanted: Any = None,
    executor: Any = None,
    progress: Progress = lambda _: None,
) -> Plate:
    frame, scale = tidy_frame(tidy).dropna(subset=["t", "value"]), request.options.scale
    frame = frame.assign(value=scale.checked(frame["value"].to_numpy(), "value"))
    source = Tidy(frame, None)
    refuse_infinite(source.y, "value")
    raw = raw_wells(source, frame.attrs, request.options)
    blank = "none" if blank is None and (request.options.baseline or scale.base) else blank
    if scale.base and blank != "none":
        raise InputError("A blank cannot be subtracted from logarithms.", "Leave out {blank}.")
    backgrounds, blanks, notes = blanking(blank, raw)
    offsets = (backgrounds[name].offset for name in raw.wells)
    net = dict(zip(raw.wells, less([*raw.wells.values()], offsets), strict=True))
    values = scale.shown(np.concatenate([each.y for each in net.values()]))
    frame = frame.iloc[source.order].assign(value=values)
    frame = frame if wanted is None else frame[frame["series"].isin(wanted)]
    names = frame["series"].unique().tolist()
    rose = np.array([raw.grew[name] for name in names], bool)
    marked = frozenset(blanks)
    drifts = np.array([raw.optical or name in marked for name in names], bool)
    found = run_many(request, frame, executor, progress, judge=partial(_grows, rose, drifts))
    outcomes, said = dict(found._outcomes), []
    grown = [
        name
        for name, each in outcomes.items()
        if (raw.grew[name] if isinstance(each, Failure) else assessment_of(each).grows)
    ]
    if request.options.baseline:
        _take_baselines(outcomes, grown, net, backgrounds)
    lines = cautions.measured([net[name] for name in grown], [backgrounds[name] for name in grown])
    tangents = dict(zip(grown, lines, strict=True))
    for name, outcome in outcomes.items():
        own = tangents.setdefault(name, (None, []))[1]
        own += [cautions.BLANK_GREW] * (raw.grew[name] and name in marked)
        outcomes[name] = _amended(outcome, own)
        said += own
    rows = measures_of([net[name] for name in names], [tangents[name][0] for name in names])
    measures = dict(zip(names, rows, strict=True))
    parts = found._labels, found._readings, request, found._about
    notes += cautions.tally(said)
    return Plate(outcomes, *parts, tuple(notes), measures, marked, blank)


def raw_wells(source: Tidy, about: Mapping[Any, Any], options: FitOptions) -> RawWells:
    spans = [slice(*ends) for ends in pairwise(source.edges.tolist())]
    made = make_wells([source.t[span] for span in spans], [source.y[span] for span in spans])
    wells = dict(zip(source.labels["series"], made, strict=True))
    if not wells:
        raise InputError("The plate has no readings.")
    levels = not (options.increments or options.pairs)
    optical = levels and is_optical_density(wells.values(), about)
    plates = wells_by_plate(source.labels)
    for names in plates.values() if optical else ():
        wells |= with_shared_noise({name: wells[name] for name in names})
    marked = [name for name in about.get("blanks", ()) if name in wells]
    return RawWells(wells, plates, marked, optical)


def _grows(rose: Mask, drifts: Mask, wells: Integers, changes: Mask) -> Mask:
    """`rose` is whether the readings rose by more than noise and drift could explain. Where medium
    `drifts`, a smaller change is not growth, however significant the fit finds it."""
    return np.where(drifts[wells], rose[wells] & changes, rose[wells] | changes)


def _take_baselines(
    outcomes: Mapping[Any, Analysis | Failure],
    grown: list[Any],
    net: dict[Any, Well],
    backgrounds: dict[Any, Background],
) -> None:
    """Where a baseline was fitted, the wells are measured from it. Changes the last two."""
    baselines = {}
    for name in grown:
        if isinstance(outcome := outcomes[name], Analysis):
            well, own = net[name], assessment_of(outcome)
            baselines[name] = level = float(own.batch.fits.baseline[own.row])
            backgrounds[name] = unmeasured(well, level, level - abs(well.start - level), well.start)
    lowered = less([net[name] for name in baselines], baselines.values())
    net.update(zip(baselines, lowered, strict=True))


def _amended(outcome: Analysis | Failure, more: list[Finding]) -> Analysis | Failure:
    if isinstance(outcome, Failure):
        return outcome
    return Analysis(replace(assessment_of(outcome), later_findings=tuple(more)))
