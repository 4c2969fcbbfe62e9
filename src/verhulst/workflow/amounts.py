"""Amounts per period, with their unknown periods, their gaps and their revisions."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.common.clock import time_text
from verhulst.common.errors import InputError
from verhulst.common.text import counted
from verhulst.fitting.data.periods import GAP, filled_amounts
from verhulst.fitting.likelihoods import LIKELIHOODS
from verhulst.reading.tidy.table import TidyTable
from verhulst.workflow.listener import Listener
from verhulst.workflow.settings import Modelling


def as_amounts(table: TidyTable, modelling: Modelling, listener: Listener) -> TidyTable:
    """The table with NaN for each period whose amount is unknown, or its running sum."""
    rows = table.rows
    if modelling.differences:
        known = rows[rows["value"].notna()]
        gains = known.groupby("series", observed=True)["value"].diff()
        # Each series' first row has no gain, but it says when the first period began.
        rows = known.assign(value=gains).reset_index(drop=True)
        table = table.changed(rows, "The amounts were the gains of a running total.")
    else:
        _note_empty_cells(rows, modelling, listener)
        rows = _with_gaps(rows, modelling, listener)
    negative, likelihood = int((rows["value"] < 0).sum()), LIKELIHOODS.get(modelling.errors or "")
    if negative and modelling.revisions:
        rows = rows.assign(value=_by_series(rows, lambda _, amounts: _revised(amounts)))
        note = (
            f"{counted(negative, 'negative amount')}: each was taken off the earlier amounts in "
            "proportion, and its own period left unknown."
        )
        listener.note(note)
        table = table.changed(rows, f"The data had {note}")
    elif negative and len(table.names) == 1 and getattr(likelihood, "discrete", False):
        first = rows[rows["value"] < 0].iloc[0]
        raise InputError(
            f"Counts cannot be negative, but there {'is' if negative == 1 else 'are'} "
            f"{counted(negative, 'negative amount')}: {first['value']:g} at t = "
            f"{time_text(first['t'])}{' is the first' * (negative > 1)}.",
            "If that corrects earlier reports, give {revisions}.",
        )
    if modelling.cumulate:
        filled = ", with unknown ones interpolated" * bool(rows["value"].isna().any())
        rows = rows.assign(value=_by_series(rows, _running_sum))
        done = f"The observations were the running sum of the given amounts{filled}."
        table = table.changed(rows, done)
    return replace(table, rows=rows)


def _note_empty_cells(rows: pd.DataFrame, modelling: Modelling, listener: Listener) -> None:
    if empty := int(rows["value"].isna().sum()):
        filled = ", and filled in from its neighbours for the sum" * modelling.cumulate
        listener.note(f"{counted(empty, 'empty cell')}: the amount is taken as unknown{filled}.")


def _with_gaps(rows: pd.DataFrame, modelling: Modelling, listener: Listener) -> pd.DataFrame:
    steps = rows.groupby("series", observed=True)["t"].diff()
    usual = steps[steps > steps.min() * 0].groupby(rows["series"], observed=True).median()
    step = pd.Series(usual.reindex(rows["series"]).to_numpy(), rows.index)
    after_gap = steps > GAP * step
    if not after_gap.any():
        return rows
    gaps = counted(int(after_gap.sum()), "gap")
    if modelling.gaps == "rolled":
        listener.note(
            f"The times have {gaps}. The amount after one is taken to include those of the absent "
            f"rows. If it does not, give {listener.spell('gaps', 'unknown')}."
        )
        return rows
    listener.note(f"The times have {gaps}. The amounts of the absent rows are taken as unknown.")
    # One unknown period can stand for the whole gap.
    absent = rows[after_gap].assign(t=(rows["t"] - step)[after_gap], value=np.nan)
    return pd.concat([rows, absent]).sort_values(["series", "t"], kind="stable", ignore_index=True)


def _by_series(rows: pd.DataFrame, change: Any) -> Floats:
    t, amounts = rows["t"].to_numpy(), rows["value"].to_numpy(float)
    t = (t - t.min()).astype(float)
    starts = np.flatnonzero(np.diff(rows["series"].cat.codes)) + 1
    return np.concatenate(list(map(change, np.split(t, starts), np.split(amounts, starts))))


def _revised(amounts: Floats) -> Floats:
    amounts = amounts.copy()
    for i in np.flatnonzero(amounts < 0):
        before = np.nansum(amounts[:i])
        amounts[:i] *= max(1 + amounts[i] / before, 0) if before else 1
        amounts[i] = np.nan
    return amounts


def _running_sum(t: Floats, amounts: Floats) -> Floats:
    """Unknown where the period's own amount is."""
    return np.cumsum(filled_amounts(t, amounts)) + 0 * amounts
