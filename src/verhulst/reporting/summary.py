"""The short account of a result, for the terminal and for notebooks."""

from verhulst.analysis.analysis import Analysis, assessment_of
from verhulst.analysis.assessment import Assessment
from verhulst.common import terms
from verhulst.common.clock import time_text
from verhulst.common.errors import InputError
from verhulst.diagnostics.findings import no_growth
from verhulst.fitting.result import Fit, estimate_of
from verhulst.reporting import stocks
from verhulst.reporting.document import (
    Block,
    Document,
    Heading,
    Numeric,
    Paragraph,
    Points,
    Table,
    quantity_cell,
)
from verhulst.reporting.logged import logged_blocks
from verhulst.reporting.single import estimates
from verhulst.reporting.single.goodness import goodness
from verhulst.reporting.single.solution import equation_blocks
from verhulst.reporting.tables import cell, forecast_table
from verhulst.reporting.verdict import MIDDLE_HALF, verdict_blocks
from verhulst.reporting.voice import Voice

_FORECAST_ROWS = 12
_WELL_PAST = 1.1  # times the limit's upper end: more than a reading's noise would explain


def summarise_fit(fit: Fit, voice: Voice) -> Document:
    if fit.status == "no_growth":
        told = no_growth(estimate_of(fit).model).message
        return Document(estimates.title(fit), [Paragraph(told, lead=True)])
    return Document(estimates.title(fit), _model_blocks(fit, voice.suited(fit), 0.95))


def summarise_analysis(analysis: Analysis, voice: Voice) -> Document:
    fit, voice = analysis.fit, voice.suited(analysis.fit)
    assessment = assessment_of(analysis)
    blocks = verdict_blocks(assessment, voice)
    if fit.status != "no_growth":
        blocks += _model_blocks(fit, voice, analysis.level)
    if assessment.until is not None:
        blocks += forecast_blocks(assessment, _FORECAST_ROWS)
    return Document(estimates.title(fit), blocks)


def summarise_assumed(analysis: Analysis, voice: Voice) -> Document:
    """The linearized logistic. Its K is assumed, so it has no errors and no intervals."""
    fit, voice = analysis.fit, voice.suited(analysis.fit)
    values, quantities = fit.params | {"N0": fit.derived["N0"]}, estimate_of(fit).problem.quantities
    rows = [
        [quantity_cell(name), cell(value, 7), voice.of(quantities[name].unit)]
        for name, value in values.items()
    ]
    blocks = [
        Paragraph("K is assumed, not estimated, so these figures have no standard errors."),
        *equation_blocks(fit),
        Table(["quantity", "value", "unit"], rows),
        Paragraph(f"R² = {fit.r2:.5f}. {estimates.inflection(fit, voice, analysis.level)}"),
    ]
    if assessment_of(analysis).until is not None:
        name = estimate_of(fit).problem.timeline.time_name or "t"
        later = [[Numeric(time_text(t)), cell(fit.predict(t))] for t in analysis.forecast()["t"]]
        blocks += [Heading("Forecast, if K is as assumed"), Table([name, "forecast"], later)]
    return Document(estimates.title(fit, "linearized fit"), blocks)


def forecast_blocks(assessment: Assessment, most: int, *figure: Block) -> list[Block]:
    """The heading, any figure, and a table of at most so many times."""
    if assessment.estimate.model.kind == "stock":
        return stocks.projection_blocks(assessment, most, *figure)
    fit, limit, frame = assessment.fit, assessment.limit, assessment.forecast()
    name, level = assessment.estimate.problem.timeline.time_name, assessment.request.level
    if assessment.forecaster is None:
        heading = Heading(f"Forecast, {estimates.if_right(fit, 'if')}")
        return [heading, *figure, forecast_table(frame, None, name, level, most, None)]
    inner = assessment.forecast(level=MIDDLE_HALF)
    own = None if fit.status == "no_growth" else f"{terms.model(fit.model)} fit"
    told = f'The median and its intervals suppose no model. "{own}" is that model alone.'
    if limit and limit.verdict != "none" and not assessment.description.course.falling:
        shown = assessment.estimate.data.scale.shown
        passes = (
            not assessment.estimate.options.increments
            and frame["high"].max() > shown(_WELL_PAST * limit.high)
            and limit.high > 0
        )
        told += " The interval passes the limit's range, since it allows for a later rise." * bool(
            passes
        )
    table = forecast_table(frame, inner, name, level, most, own)
    return [Heading("Forecast"), *figure, table, *[Paragraph(told)] * bool(own)]


def behaviour_blocks(fit: Fit, level: float) -> list[Block]:
    """The equilibria of a fitted flow or map, and what it does in the long run."""
    if estimate_of(fit).model.kind == "stock":
        return [Points([("", each) for each in stocks.status_sentences(fit, level)])]
    if estimate_of(fit).model.kind not in ("flow", "map"):
        return []
    from verhulst.reporting.dynamics.behaviour import fitted_sentences

    try:
        return [Points([("", each) for each in fitted_sentences(fit, level)])]
    except InputError as error:  # estimates may be undetermined, or where the model is not defined
        return [Paragraph(f"The long-run behaviour is not given. {error}")]


def _model_blocks(fit: Fit, voice: Voice, level: float) -> list[Block]:
    sentences = goodness(fit, voice), estimates.inflection(fit, voice, level)
    return [
        Heading(estimates.if_right(fit)),
        *equation_blocks(fit),
        estimates.estimates_table(fit, voice, level, everything=False),
        *logged_blocks(fit, voice, level),
        *(Paragraph(each) for each in sentences if each),
        *estimates.naming_blocks(fit),
        *behaviour_blocks(fit, level),
    ]
