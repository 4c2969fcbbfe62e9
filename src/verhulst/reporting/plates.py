"""A plate's conditions, as a reader wants them."""

import math

import pandas as pd

from verhulst.analysis.many import Analyses
from verhulst.common import numbers
from verhulst.plates.plate import Plate
from verhulst.reporting.document import Numeric, Table
from verhulst.reporting.tables import cell
from verhulst.reporting.verdict import percent


def condition_tables(result: Analyses, every: bool = False) -> list[Table]:
    if not isinstance(result, Plate) or not result._has_conditions:
        return []
    frame = result.conditions()
    shown = [name for name in result._quantities if every or name in ("log_rate", "K")]
    return [_conditions_table(frame, name, result._request.level) for name in shown]


def _conditions_table(frame: pd.DataFrame, quantity: str, level: float) -> Table:
    rows, compared = [], "control" in frame
    for row in frame[frame["quantity"] == quantity].to_dict("records"):
        cells = [row["condition"], Numeric(f"{row['n']} of {row['wells']}")]
        cells += _with_interval(row["mean"], row["low"], row["high"])
        if compared:
            cells += _with_interval(
                row["difference"], row["difference_low"], row["difference_high"]
            )
            cells.append(
                Numeric("control")
                if row["control"] == row["condition"]
                else cell(row["p_adjusted"], 2)
            )
        rows.append(cells)
    interval = f"{percent(level)} interval"
    header = [
        "condition",
        "wells",
        quantity,
        interval,
        *["difference", interval, "adjusted p"] * compared,
    ]
    caption = f"Mean {quantity} over the replicate wells that have one."
    caption += " Differences from the control are corrected for multiple comparisons." * compared
    return Table(header, rows, caption)


def _with_interval(value: float, low: float, high: float) -> list[str]:
    if math.isnan(low):
        return [cell(value, 3), Numeric(numbers.MISSING)]
    middle, *ends = (numbers.rounded_to(each, (high - low) / 2) for each in (value, low, high))
    return [Numeric(middle), Numeric(" to ".join(ends))]
