"""A plate from raw readings to a row for each well."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from verhulst.analysis.analysis import Analysis, assessment_of
from verhulst.analysis.many import Analyses, Progress, run_many
from verhulst.analysis.request import Request
from verhulst.common.errors import InputError, unknown
from verhulst.diagnostics.finding import Finding
from verhulst.fitting.batch.sources import Tidy, tidy_frame
from verhulst.fitting.dataset import refuse_infinite
from verhulst.fitting.options import FitOptions
from verhulst.fitting.result import estimate_of
from verhulst.plates import wells as measuring
from verhulst.plates.blanks import blanking, wells_by_plate
from verhulst.plates.conditions import condition_columns, replicate_groups, summarise
from verhulst.plates.wells import Measures
from verhulst.uncertainty.confidence import SEED

_BLANK_GREW = Finding(
    "blank_grew", "This blank grew, so it was not used as one. Check the plate for contamination."
)


@dataclass(frozen=True, eq=False, repr=False)
class Plate(Analyses):
    """Analyses of wells. `table` adds `blank`, `log_rate`, `log_doubling_time`, `lag_time` and
    `auc`; `notes` says what was subtracted."""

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
        """Means over replicate wells with intervals, a row for each condition and quantity.

        Args:
            by: The labels that make a condition; by default those given to `analyze_plate`, or
                all but replicate numbers.
            control: A condition's name, one label's value, or {label: value}. Each condition is
                compared with the control that shares its other labels.
            quantities: Numeric columns of `table`; by default log_rate, r, K, lag_time and auc.
        """
        wells, columns = self._replicates(by)
        if not columns or not replicate_groups(wells, columns):
            raise InputError("The wells have no labels to group them by. Give a layout.")
        control = self._control if control is None else control
        wanted = [quantities] if isinstance(quantities, str) else quantities or self._quantities
        offered = [str(name) for name in wells.select_dtypes("number")]
        if absent := [name for name in wanted if name not in offered]:
            raise unknown("quantity", absent[0], offered)
        return summarise(wells, columns, wanted, control, self._request.level)

    @property
    def _quantities(self) -> list[str]:
        return [name for name in ("log_rate", "r", "K", "lag_time", "auc") if name in self._table]

    @property
    def _has_conditions(self) -> bool:
        wells, columns = self._replicates()
        return bool(columns and replicate_groups(wells, columns))

    def _replicates(self, by: str | Sequence[str] | None = None) -> tuple[pd.DataFrame, list[str]]:
        """The wells that count towards conditions, and the labels that make one."""
        wells = self._table[~self._table["blank"]].copy()
        for name in wells.select_dtypes("float"):
            if f"{name}_se" in wells:  # an undetermined estimate is no measurement
                wells[name] = wells[name].where(np.isfinite(wells[f"{name}_se"]))
        labels = wells.iloc[:, : self._labels.shape[1]]
        return wells, condition_columns(labels, by or self._by) if len(wells) else []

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
    drop_outliers: bool = False,
    seed: int = SEED,
    executor: Any = None,
    **options: Any,
) -> Plate:
    """Subtract the blank, and analyse each well of a table from `read`.

    Args:
        blank: "layout" for the wells marked as blank, a list of wells, a number, "min" for each
            well's minimum, "first" or "first:5" for its first readings, or "none". By default
            the marked blanks if there are any, and otherwise "min"; with `baseline=True`, "none".
        by, control: As for `Plate.conditions`, for figures and reports.

    The other arguments are those of `analyze_many`.
    """
    request = Request(model, FitOptions.of(options), level, None, drop_outliers, seed)
    return grouped(run_plate(request, tidy, blank, None, executor), by, control)


def grouped(plate: Plate, by: str | Sequence[str] | None, control: Any) -> Plate:
    plate = replace(plate, _by=by, _control=control)
    if by or control is not None:
        plate.conditions()  # a wrong name is refused now
    return plate


def run_plate(
    request: Request,
    tidy: Any,
    blank: Any,
    wanted: Any = None,
    executor: Any = None,
    progress: Progress = lambda _: None,
) -> Plate:
    frame = tidy_frame(tidy).dropna(subset=["t", "value"])
    source = Tidy(frame, None)
    refuse_infinite(source.y, "value")
    names = source.labels["series"].tolist()
    spans = dict(zip(names, map(slice, source.edges, source.edges[1:]), strict=False))
    wells = {name: (source.t[span], source.y[span]) for name, span in spans.items()}
    if not wells:
        raise InputError("The plate has no readings.")
    top = float(np.quantile([measuring.rise_of(y) for _, y in wells.values()], 0.9))
    alive = {name: measuring.grew(y, top) for name, (_, y) in wells.items()}
    plates = {name: plate for plate, own in wells_by_plate(source.labels).items() for name in own}
    marked = [name for name in frame.attrs.get("blanks", ()) if name in wells]
    blank = "none" if blank is None and request.options.baseline else blank
    offsets, blanks, notes = blanking(blank, wells, marked, alive, plates)
    net = {name: y - offsets[name] for name, (_, y) in wells.items()}
    frame = frame.iloc[source.order].assign(value=np.concatenate(list(net.values())))
    frame = frame if wanted is None else frame[frame["series"].isin(wanted)]
    found = run_many(request, frame, executor, progress)
    outcomes, measures = dict(found._outcomes), {}
    for name, outcome in found._outcomes.items():
        floor, grows = 0.0, alive[name]
        if isinstance(outcome, Analysis):
            found_here = assessment_of(outcome)
            grows = grows and found_here.grows
            extra = (_BLANK_GREW,) if alive[name] and name in blanks else ()
            if extra or grows != found_here.grows:
                prior = found_here.prior_findings + extra
                outcomes[name] = Analysis(replace(found_here, prior_findings=prior).judged(grows))
            floor = estimate_of(outcome.fit).baseline if grows else 0.0
        measures[name] = measuring.measure(wells[name][0], net[name] - floor, grows)
    parts = found._labels, found._readings, request, found._about
    return Plate(outcomes, *parts, tuple(notes), measures, frozenset(blanks), blank)
