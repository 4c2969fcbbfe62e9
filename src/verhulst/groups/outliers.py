"""Finding outlying observations before groups are compared. Each individual's series is fitted
alone, and gets the same outlier test as a series that is analysed by itself."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from verhulst.analysis.batch import BatchAnalysis, analyse_table
from verhulst.common.arrays import Integers, Mask
from verhulst.common.clock import time_text
from verhulst.diagnostics.outliers import FEWEST_LEFT
from verhulst.fitting.data.table import SeriesTable


class OutlyingRows(NamedTuple):
    rows: Mask  # of the table's frame
    names: list[str]  # such as "9.744 at t = 22 in B2"


def find_outlying_rows(table: SeriesTable, own: BatchAnalysis, groups: Integers) -> OutlyingRows:
    """The table's outlying observations. `own` holds each series' separate fit, and `groups` the
    group of each row. Series too short to test alone are tested against their group's pooled
    fit."""
    rows = _in_series(table, own)
    judged = [
        n for n, each in own.fitted.items() if each.batch.fits.df_resid[each.row] > FEWEST_LEFT
    ]
    if (short := ~table.rows_in(judged)).any():
        frame = table.frame[["t", "value"]].assign(series=groups)
        pooled = SeriesTable(frame, table.columns, table.about, table.clock)
        options = replace(own.options, columns={})
        rows |= short & _in_series(pooled, analyse_table(pooled, own.model, options, eager=False))
    found = table.frame[rows]
    names = [
        f"{value:.6g} at {own.model.x.at(time_text(t))} in series {series}"
        for series, t, value in zip(found["series"], found["t"], found["value"], strict=True)
    ]
    return OutlyingRows(rows, names)


def _in_series(table: SeriesTable, analyses: BatchAnalysis) -> Mask:
    rows = np.zeros(len(table.frame), bool)
    for first, name in zip(table.edges, table.names, strict=False):
        each = analyses.fitted.get(name)
        if each and each.changes and each.outliers.which.any():
            rows[table.order[first + each.estimate.data.rows[each.outliers.which]]] = True
    return rows
