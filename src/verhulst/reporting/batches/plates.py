"""A plate's conditions, as a reader wants them."""

import math
from collections.abc import Iterator

import pandas as pd

from verhulst.analysis.batch import BatchAnalysis
from verhulst.common import numbers, terms
from verhulst.common.text import counted, listed, percent
from verhulst.plates.analysis import PlateAnalysis
from verhulst.reporting.document import Block, Numeric, Paragraph, Table, quantity_cell
from verhulst.reporting.tables import cell

_MEANINGS = {
    "log_rate": "This rate is the steepest slope of the log of the readings, with no model. It is "
    "not the model's r, which a fit to groups compares.",
    "r": "This is the mean of each well's own fitted r, and not the specific growth rate.",
}
_ADJUSTED = (
    " Differences are by Welch's test. Their intervals and p both allow for the several "
    "conditions, by Dunnett's method."
)
_MOST_NAMED = 3  # conditions in a sentence; their names can be long


def condition_tables(result: BatchAnalysis, every: bool = False) -> list[Block]:
    if not isinstance(result, PlateAnalysis) or result.conditions is None:
        return []
    blocks: list[Block] = []
    for name, frame in result.conditions.groupby("quantity", sort=False):
        if every or name in ("log_rate", "K"):
            blocks.append(_conditions_table(frame, quantity_cell(str(name)), result.options.level))
            gaps = " ".join(_about_gaps(frame, terms.quantity(str(name))))
            blocks += [Paragraph(gaps)] * bool(gaps)
    return blocks


def _conditions_table(frame: pd.DataFrame, quantity: str, level: float) -> Table:
    rows, compared, left_out = [], "control" in frame, int(frame["undetermined"].sum())
    for row in frame.to_dict("records"):
        cells = [row["condition"], Numeric(f"{row['n']} of {row['wells']}")]
        cells += [Numeric(row["undetermined"])] * bool(left_out)
        cells += with_interval(row["mean"], row["low"], row["high"])
        if compared:
            cells += with_interval(row["difference"], row["difference_low"], row["difference_high"])
            is_control = row["control"] == row["condition"]
            cells.append(Numeric("control") if is_control else cell(row["p_adjusted"], 2))
        rows.append(cells)
    interval = f"{percent(level)} confidence interval"
    header = ["condition", "wells", *["undetermined"] * bool(left_out), quantity, interval]
    header += ["difference", interval, "adjusted p"] * compared
    caption = f"Mean {quantity} over the replicate wells that have one."
    note = _MEANINGS.get(frame["quantity"].iloc[0], "") + _ADJUSTED * compared
    return Table(header, rows, caption, note.strip())


def _about_gaps(frame: pd.DataFrame, quantity: str) -> Iterator[str]:
    """Why wells were left out, and why any comparison is empty."""
    if left_out := int(frame["undetermined"].sum()):
        yield (
            f"The means leave out {counted(left_out, 'well')} whose {quantity} is undetermined, "
            "so they describe only the rest."
        )
    if "note" not in frame:
        return
    for why, rows in frame[frame["note"] != ""].groupby("note", sort=False):
        which = listed(rows["condition"]) if len(rows) <= _MOST_NAMED else f"{len(rows)} conditions"
        yield f"No test of {quantity} for {which}: {why}."
    if frame["p"].isna().all() and (frame["wells"].max() < 2 or (frame["control"] == "").any()):
        yield "To pool wells, name fewer labels as the condition."


def with_interval(value: float, low: float, high: float) -> list[str]:
    if math.isnan(low):
        return [cell(value, 3), Numeric(numbers.MISSING)]
    middle, *ends = (numbers.rounded_to(each, (high - low) / 2) for each in (value, low, high))
    return [Numeric(middle), Numeric(" to ".join(ends))]
