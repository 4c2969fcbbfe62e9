"""A result as a document to keep: a page, Word, Markdown or LaTeX."""

from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import Any

import pandas as pd

from verhulst.analysis.analysis import Analysis, analysis_of
from verhulst.analysis.batch import BatchAnalysis
from verhulst.analysis.many import Analyses, batch_of
from verhulst.common import terms
from verhulst.common.errors import InputError
from verhulst.common.files import REPORT_SUFFIXES, PathLike, check_output
from verhulst.figures.batches import plates
from verhulst.figures.batches.series_grid import SERIES_A_PAGE, series_grid
from verhulst.figures.groups.curves import mean_curves
from verhulst.fitting.result import Fit
from verhulst.forecasting.limit import DETERMINED
from verhulst.groups.result import GroupFit
from verhulst.plates.analysis import PlateAnalysis
from verhulst.plates.blanks import wells_by_plate
from verhulst.plates.plate import Plate
from verhulst.reporting import reading_off, tables
from verhulst.reporting.batches import overview
from verhulst.reporting.batches.plates import condition_tables
from verhulst.reporting.document import Block, Document, Heading, Paragraph, Picture, Points
from verhulst.reporting.groups.documents import report_groups
from verhulst.reporting.methods import method_blocks
from verhulst.reporting.procedure import Origin
from verhulst.reporting.single import estimates
from verhulst.reporting.single.sections import single_blocks
from verhulst.reporting.voice import Context, Voice

_WRITERS = dict(zip(REPORT_SUFFIXES, ("html", "word", "markdown", "latex"), strict=True))
_MOST_PAGES = 10  # of small plots
_CODES = {
    "no_growth": "Any change in the series is within its noise, or within what medium can drift.",
    "falling": "The series falls; the limit is its floor.",
    "rise_and_fall": "It falls from a peak, as in a death phase. No growth curve can follow that.",
    "several_waves": "Growth pauses and picks up again: a second wave or phase.",
    "too_many_waves": "One wave fewer fits as well, so some of the waves may be noise.",
    "spans_decades": "The times are spaced as doses are, which suits the log-logistic model.",
    "outlier": "Some observation is far from both the curve and its neighbours.",
    "no_plateau": "The data show too little of the rise to tell where the curve ends.",
    "late_start": "The data begin well into the fitted rise, so its early rate is inferred.",
    "plateau_missed": "The fitted curve ends outside the limit's range. Quote the range.",
    "amounts_per_period": "The values look like amounts per period, but were fitted as levels.",
    "long_periods": "An amount follows a gap in the times, and is taken to cover the whole gap.",
    "poor_shape": "The model does not suit the series, so its standard errors mislead.",
    "running_total": "Errors carry forward, as in a running total: standard errors are too small.",
    "correlated_errors": "Each residual resembles the last, so standard errors are too small.",
    "seasonal": "The observations repeat a pattern, which the model takes for noise.",
    "overdispersed": "The counts vary more than Poisson counts, so standard errors are too small.",
    "uneven_noise": "The noise grows with the level, but was taken to be even.",
    "undetermined": "Very different values of some parameter fit about as well.",
    "at_bound": "Some estimate sits on a bound that was given, so the bound sets it.",
    "extrapolation": "K or the forecast lies far beyond the data.",
    "logged_values": "The values look like logarithms, but were fitted as plain ones.",
    "saturated": "The last observations are only lower bounds, so the plateau was not measured.",
    "one_way_trip": "The stock never recovers, so r and K are hard to tell apart.",
    "no_contrast": "The index does not fall as catches mount, so the stock's size is unclear.",
    "catch_series": "The values look like catches, but were fitted as a stock that is counted.",
    "rate_needs_blank": "The specific growth rate depends on a background that was estimated.",
    "lag_needs_blank": "The lag time depends on a background that was estimated.",
    "faint_inoculum": "The inoculum is too faint to measure, so the lag is likely too long.",
    "sparse_readings": "Observations are over a doubling apart, so the rate may be too low.",
    "blank_grew": "A blank that grew, and was not used as one.",
}


def report(
    result: Any,
    path: PathLike,
    *,
    context: Context | None = None,
    unit: str | None = None,
    time_unit: str | None = None,
) -> None:
    """Write a report, with its figures, methods and references.

    Args:
        result: A Fit, an Analysis, many analyses, a plate, a GroupFit, or a table from `fit_many`.
        path: Ends in .html for one page that needs nothing else, in .docx for Word, or in .md or
            .tex, whose figures go in a folder beside it.
        context: "population", "epidemic", "market" or "culture", for the wording.
        unit, time_unit: Of the values and of the times, such as "million" and "year".

    Returns:
        Nothing. The file is written whole or not at all.

    Examples:
        >>> import verhulst as vh
        >>> vh.report(vh.analyze(range(8), [1, 2, 5, 12, 27, 50, 73, 88]), "growth.md")
    """
    write_report(result, path, Voice(unit, time_unit, context), Origin())


def write_report(result: Any, path: PathLike, voice: Voice, origin: Origin) -> None:
    target = check_output(path, REPORT_SUFFIXES)
    writer = import_module(f"verhulst.reporting.writers.{_WRITERS[target.suffix.lower()]}")
    writer.save(full_document(result, voice, origin), target)


def full_document(result: Any, voice: Voice, origin: Origin) -> Document:
    """The whole report, for any writer. Its figures are drawn only when it is written."""
    batch, measures = batch_of(result) if isinstance(result, Analyses) else None, []
    if isinstance(batch, PlateAnalysis) and len(batch.outcomes) == len(batch.fitted) == 1:
        result, measures = next(iter(result.values())), overview.measure_blocks(batch)
    if isinstance(result, Fit | Analysis):
        analysis = analysis_of(result)
        blocks = [*single_blocks(analysis, voice.suited(analysis.fit)), *measures]
        return Document(estimates.title(analysis.fit), [*blocks, *method_blocks(analysis, origin)])
    if batch is not None:
        blocks = [*_many_blocks(batch, voice), *method_blocks(batch, origin)]
        return Document(overview.overview_title(batch), blocks)
    if isinstance(result, GroupFit):
        return report_groups(result, voice, origin)
    if isinstance(result, pd.DataFrame) and {"series", "status", "rss"} <= set(result.columns):
        return overview.summarise_frame(result)
    raise InputError(
        "report takes the result of fit, analyze, analyze_many, analyze_plate, fit_groups or "
        f"fit_many, not {type(result).__name__}."
    )


def _many_blocks(result: BatchAnalysis, voice: Voice) -> Iterator[Block]:
    values = f" Values are in {voice.unit}." if voice.unit else ""
    yield Heading("Overview")
    yield Paragraph(overview.counts(result, voice.time_unit) + values, lead=True)
    yield from overview.failure_blocks(result)
    if isinstance(result, PlateAnalysis):
        yield Points([("", note) for note in result.notes])
    yield from _pictures(result)
    if isinstance(result, PlateAnalysis) and (conditions := condition_tables(result, every=True)):
        yield Heading("Conditions")
        caption = "The mean of each condition's wells, less their blank, on a logarithmic axis."
        yield Picture("mean-curves", partial(mean_curves, Plate(result)), caption, wide=True)
        caption = "Each well's specific growth rate, with the mean and its confidence interval."
        yield Picture("replicates", partial(plates.replicates, Plate(result)), caption, wide=True)
        yield from conditions
    yield from reading_off.blocks(result.fitted, result.options.level)
    yield Heading("Every series")
    yield tables.series_table(result.table, result.options.level, result.intervals)
    seen = set(" ".join(result.table["findings"].dropna()).split())
    verdicts = (
        f"A limit is determined if the ends of its range are within a factor of {DETERMINED}, "
        "rough if they are further apart, and open if one is infinite. It is where the present "
        "rise ends: a later rise could pass it."
    )
    codes = [(terms.state(code), text) for code, text in _CODES.items() if code in seen]
    yield Points([("limit", verdicts), *codes])


def _pictures(result: BatchAnalysis) -> Iterator[Block]:
    key = "Grey: observations. Blue: the fit; orange where the limit is not determined."
    wells = wells_by_plate(result.labels) if isinstance(result, PlateAnalysis) else {}
    for number, name in enumerate(wells, 1):
        part, where = result.only(wells[name]), f"{name}. " if name else ""
        caption = f"{where}The wells less their blank, on common axes. {key}"
        yield Picture(f"plate-{number}", partial(plates.plate, Analyses(part)), caption, wide=True)
        caption = f"{where}The specific growth rate of each well. Grey wells have none."
        yield Picture(f"heat-map-{number}", partial(plates.heat_map, Analyses(part)), caption, True)
    names = [] if wells else list(result.outcomes)
    for number, first in enumerate(range(0, len(names), SERIES_A_PAGE)[:_MOST_PAGES], 1):
        part = result.only(names[first : first + SERIES_A_PAGE])
        caption = (
            f"Series {first + 1} to {first + len(part.outcomes)} of {len(names):,}, each on its "
            f"own axes. {key}"
        )
        yield Picture(f"series-{number}", partial(series_grid, Analyses(part)), caption, wide=True)
