"""The account of many series, or of a plate."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from verhulst.analysis.batch import BatchAnalysis
from verhulst.analysis.table import Failure
from verhulst.common import terms
from verhulst.common.text import counted
from verhulst.plates.analysis import PlateAnalysis
from verhulst.reading.cells.wells import well_name
from verhulst.reporting import reading_off, tables
from verhulst.reporting.batches.plates import condition_tables
from verhulst.reporting.document import Block, Document, Heading, Paragraph, Points, Table
from verhulst.reporting.summary import summarise_analysis
from verhulst.reporting.voice import Voice

_MOST_FAILURES = 5
_OF_TOTALS = "A limit is of the total from the first period on. {} also counts any before it."


def overview_title(result: BatchAnalysis) -> str:
    count, source = len(result.outcomes), result.about.get("source")
    # Conditions can be asked of any table, whose series need not be wells.
    wells = result.about.get("is_plate") or well_name(str(next(iter(result.outcomes), "")))
    wells = wells and isinstance(result, PlateAnalysis)
    what = counted(count, "well") if wells else counted(count, "series", "series")
    named = f"{Path(source).name}: " if source else ""
    return f"{named}{result.model.label} fits to {what}"


def summarise_many(result: BatchAnalysis, most: int | None = None) -> Document:
    shown = result if most is None else result.only([*result.outcomes][:most])
    table = tables.series_table(result.table.iloc[:most], result.options.level, shown.intervals)
    blocks: list[Block] = [_with_rest(table, len(result.table))]
    blocks += [Paragraph(counts(result), lead=True), *failure_blocks(result)]
    if result.options.increments and result.model.limit and result.options.has_limit(result.model):
        blocks.append(Paragraph(_OF_TOTALS.format(result.model.limit)))
    blocks += reading_off.blocks(shown.fitted, result.options.level)
    conditions = condition_tables(result)
    blocks += [Heading("Conditions"), *conditions] if conditions else []
    return Document(overview_title(result), blocks)


def summarise_well(result: PlateAnalysis, voice: Voice) -> Document:
    """One well: the account of its series, and then its own measures."""
    document = summarise_analysis(next(iter(result.fitted.values())), voice)
    return replace(document, blocks=[*document.blocks, *measure_blocks(result)])


def measure_blocks(result: PlateAnalysis) -> list[Block]:
    """The model-free measures of a plate's only well."""
    measures = result.measures[next(iter(result.fitted))]._asdict()
    header, row = [*map(terms.quantity, measures)], [*map(tables.cell, measures.values())]
    return [Heading("With no model"), Table(header, [row], "The well's own measures.")]


def summarise_frame(frame: pd.DataFrame, most: int | None = None) -> Document:
    blocks: list[Block] = [
        _with_rest(tables.series_table(frame.iloc[:most]), len(frame)),
        Paragraph(tables.counts_sentence(frame), lead=True),
    ]
    return Document(f"Fits to {counted(len(frame), 'series', 'series')}", blocks)


def summarise_comparison(name: str, frame: pd.DataFrame) -> Document:
    return Document(f"{name}: models compared", tables.comparison_blocks(frame))


def counts(result: BatchAnalysis, time_unit: str | None = None) -> str:
    return tables.counts_sentence(result.table, result.about.get("time_unit") or time_unit)


def failure_blocks(result: BatchAnalysis) -> list[Block]:
    failed = [
        (str(name), each.message)
        for name, each in result.outcomes.items()
        if isinstance(each, Failure)
    ]
    more = len(failed) - _MOST_FAILURES
    rest = [("", f"And {more:,} more; the table of results has each one's message.")] * (more > 0)
    return [Points(failed[:_MOST_FAILURES] + rest)] if failed else []


def _with_rest(table: Table, total: int) -> Table:
    if len(table.rows) == total:
        return table
    rest = [f"… and {total - len(table.rows):,} more", *[""] * (len(table.header) - 1)]
    return replace(table, rows=[*table.rows, rest])
