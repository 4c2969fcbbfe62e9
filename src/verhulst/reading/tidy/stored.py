"""Reading back a tidy table that was stored, with the facts in its columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from verhulst.reading.cells.kinds import NUMBER
from verhulst.reading.cells.numbers import BELOW_BOUND
from verhulst.reading.context import TIDY
from verhulst.reading.locate.raw_table import RawTable
from verhulst.reading.parse.observations import Fields
from verhulst.reading.tidy.facts import (
    FACTS,
    HALVED,
    IS_BLANK,
    PERIOD_START,
    VALUE_NAME,
    holds_bounds,
    is_marked,
)
from verhulst.reading.tidy.periods import with_unknown_periods
from verhulst.reading.tidy.table import TidyTable


def split_facts(table: RawTable) -> tuple[RawTable, Fields]:
    """The table without its columns of facts, and those parsed. Only a tidy table has any."""
    named = {column.name.lower().replace(" ", "_"): column for column in reversed(table.columns)}
    if not named.keys() >= set(TIDY):
        return table, {}
    facts: Fields = {}
    for name in named.keys() & {HALVED, IS_BLANK, VALUE_NAME}:
        cells = np.array(named[name].texts, object)[named[name].coded[0]]
        facts[name] = cells if name == VALUE_NAME else is_marked(cells)
    if (starts := named.get(PERIOD_START)) and starts.filled.any():
        facts[PERIOD_START] = table.times(starts).values
    if (sides := named.get("censored")) and sides.kind == NUMBER:
        series, values = named["series"].coded[0], named["value"].rough
        if holds_bounds(pd.Series(sides.rough), series, values):
            facts["censored"] = sides.rough
    # pandas writes its index first, under no heading.
    first = table.columns[0]
    aside = {named[name].name for name in facts}
    aside |= {first.name} if first.header == "" and first.kind == NUMBER else set()
    return replace(table, columns=[c for c in table.columns if c.name not in aside]), facts


def with_facts(table: TidyTable, wants_bounds: bool) -> TidyTable:
    """Turn the facts that `split_facts` found back into what they stand for."""
    rows = table.rows
    if not rows.columns.isin(FACTS).any():
        return table
    if IS_BLANK in rows:
        blanks = tuple(rows["series"][rows[IS_BLANK]].unique())
        table = replace(table, blanks=blanks, marks_blanks=True)
    if VALUE_NAME in rows and rows[VALUE_NAME].nunique() == 1:
        table = replace(table, value_name=rows[VALUE_NAME].iloc[0])
    if HALVED in rows and not table.keeps_bounds:
        bound = rows["value"].where(rows[HALVED]) / BELOW_BOUND
        value = bound.fillna(rows["value"]) if wants_bounds else rows["value"]
        rows = rows.assign(value=value, bound=bound, censored=-rows[HALVED].astype(np.int8))
    if PERIOD_START in rows:
        t, origin, added = with_unknown_periods(rows["t"], rows[PERIOD_START], rows["series"])
        rows = rows.iloc[origin].reset_index(drop=True)
        rows = rows.assign(t=t, value=rows["value"].mask(added))
        rows = rows.sort_values(["series", "t"], kind="stable", ignore_index=True)
    return replace(table, rows=rows.drop(columns=[name for name in FACTS if name in rows]))
