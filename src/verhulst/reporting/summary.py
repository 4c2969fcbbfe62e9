"""The short account of a result, for the terminal and for notebooks."""

from verhulst.analysis.series import SeriesAnalysis
from verhulst.common.clock import time_text
from verhulst.diagnostics.findings import no_growth
from verhulst.fitting.result import estimate_of
from verhulst.reporting import reading_off
from verhulst.reporting.document import (
    Block,
    Document,
    Heading,
    Numeric,
    Paragraph,
    Table,
    quantity_cell,
)
from verhulst.reporting.logged import logged_blocks
from verhulst.reporting.presenters.families import presenter_of
from verhulst.reporting.single import estimates
from verhulst.reporting.single.goodness import goodness
from verhulst.reporting.tables import cell
from verhulst.reporting.verdict import verdict_blocks
from verhulst.reporting.voice import Voice

_FORECAST_ROWS = 12


def summarise_fit(analysis: SeriesAnalysis, voice: Voice) -> Document:
    """The account of a bare fit, which has no verdict and no findings but "no growth"."""
    blocks: list[Block] = (
        [] if analysis.changes else [Paragraph(no_growth(analysis.estimate), lead=True)]
    )
    return Document(
        estimates.title(analysis.fit), blocks + _model_blocks(analysis, voice.suited(analysis.fit))
    )


def summarise_analysis(analysis: SeriesAnalysis, voice: Voice) -> Document:
    """The verdict, the findings, the estimates and any forecast that was asked for."""
    voice = voice.suited(analysis.fit)
    blocks = verdict_blocks(analysis, voice) + _model_blocks(analysis, voice)
    blocks += reading_off.blocks({None: analysis}, analysis.level)
    if analysis.until is not None:
        blocks += presenter_of(analysis).forecast_blocks(_FORECAST_ROWS)
    return Document(estimates.title(analysis.fit), blocks)


def summarise_assumed(analysis: SeriesAnalysis, voice: Voice) -> Document:
    """The linearized logistic. Its K is assumed, so it has no errors and no intervals."""
    fit, voice = analysis.fit, voice.suited(analysis.fit)
    values, quantities = fit.params | {"N0": fit.derived["N0"]}, estimate_of(fit).problem.quantities
    rows = [
        [quantity_cell(name), cell(value, 7), voice.of(quantities[name].unit)]
        for name, value in values.items()
    ]
    blocks = [
        Paragraph("K is assumed, not estimated, so these figures have no standard errors."),
        *presenter_of(analysis).equation_blocks(),
        Table(["quantity", "value", "unit"], rows),
        Paragraph(f"R² = {fit.r2:.5f}. {estimates.inflection(fit, voice, analysis.level)}"),
    ]
    if analysis.until is not None:
        name = estimate_of(fit).problem.timeline.time_name or "t"
        later = [[Numeric(time_text(t)), cell(fit.predict(t))] for t in analysis.forecast()["t"]]
        blocks += [Heading("Forecast, if K is as assumed"), Table([name, "forecast"], later)]
    return Document(estimates.title(fit, "linearized fit"), blocks)


def _model_blocks(analysis: SeriesAnalysis, voice: Voice) -> list[Block]:
    if not analysis.has_estimates:
        return []
    fit, level, presenter = analysis.fit, analysis.level, presenter_of(analysis)
    sentences = goodness(fit, voice), estimates.inflection(fit, voice, level)
    return [
        Heading(estimates.if_right(fit)),
        *presenter.equation_blocks(),
        estimates.estimates_table(fit, voice, level, presenter.headline()),
        *logged_blocks(fit, voice, level),
        *(Paragraph(each) for each in sentences if each),
        *estimates.naming_blocks(fit),
        *presenter.behaviour_blocks(),
    ]
