"""A plate from raw readings to a row for each well."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from verhulst.analysis.many import Analyses
from verhulst.common.errors import InputError
from verhulst.fitting.options import SEED, options_for
from verhulst.plates.analysis import PlateAnalysis, analyse_wells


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

    _batch: PlateAnalysis

    @property
    def notes(self) -> tuple[str, ...]:
        return self._batch.notes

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
        if by or control is not None or wanted or self._batch.conditions is None:
            return self._batch.summary(by, control, wanted)
        return self._batch.conditions.copy()


def plate_of(result: Plate) -> PlateAnalysis:
    """The package's own view of a plate that a user hands back."""
    if not isinstance(result, Plate):
        raise InputError(f"This needs the result of analyze_plate, not {type(result).__name__}.")
    return result._batch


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
        tidy: A table of `series`, `t`, `value` and labels, such as `read` gives. One in Dask
            is gathered, since a blank serves the whole plate.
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
    record = options_for("analyze_plate", locals())
    return Plate(analyse_wells(tidy, model, record, executor=executor))
