"""The full report of one series, section by section."""

import math
from collections.abc import Iterator

import numpy as np

from verhulst.analysis.series import SeriesAnalysis
from verhulst.common.clock import time_text
from verhulst.diagnostics.trend import persistence
from verhulst.fitting.result import Fit, estimate_of
from verhulst.reporting import reading_off, tables
from verhulst.reporting.document import Block, Heading, Paragraph, Picture, Table
from verhulst.reporting.logged import logged_blocks
from verhulst.reporting.presenters.base import Presenter
from verhulst.reporting.presenters.families import presenter_of
from verhulst.reporting.single import estimates
from verhulst.reporting.single.goodness import goodness
from verhulst.reporting.single.solution import from_start_blocks
from verhulst.reporting.single.statement import results_statement
from verhulst.reporting.tables import cell, thinned
from verhulst.reporting.verdict import verdict_blocks
from verhulst.reporting.voice import Voice
from verhulst.selection.comparison import rivals_of
from verhulst.uncertainty.sensitivity import HORIZON, sensitivity

_FORECAST_ROWS, _RIVAL_TIMES, _INFLUENTIAL = 10, 5, 3
_RUNS = 1.3  # a Durbin–Watson statistic below this is about its 5% point for 20 to 30 observations


def single_blocks(analysis: SeriesAnalysis, voice: Voice) -> Iterator[Block]:
    """Every section but the methods."""
    fit, model, presenter = analysis.fit, analysis.model, presenter_of(analysis)
    yield Heading("Verdict")
    if analysis.limit is None:
        sure = "do not " * any(map(analysis.is_undetermined, fit.params))
        lead = f"The data {sure}determine every parameter of the {model.label} model."
        yield Paragraph(f"{lead} All that follows supposes that the model is right.", lead=True)
    yield from verdict_blocks(analysis, voice)
    if not analysis.has_estimates:
        yield Picture("fit", presenter.draw_fit, "The observations.")
        return
    ahead = ", with the forecast" * bool(presenter.shown_forecasts)
    yield Picture("fit", presenter.draw_fit, f"The observations and the {model.label} fit{ahead}.")
    yield from (Heading("Results, to quote"), Paragraph(results_statement(analysis, voice)))
    if equations := presenter.equation_blocks():
        yield from (Heading("Model"), Paragraph(f"The {model.label} model: {model.summary}."))
        yield from (*equations, *from_start_blocks(fit))
    yield Heading(f"Estimates, {estimates.if_right(fit, 'if')}")
    yield estimates.estimates_table(fit, voice, analysis.level, list(fit.derived))
    yield from logged_blocks(fit, voice, analysis.level)
    yield from reading_off.blocks({None: analysis}, analysis.level)
    yield from (*_goodness(presenter, voice), *presenter.own_sections(voice))
    if presenter.has_forecast:
        yield from presenter.forecast_blocks(_FORECAST_ROWS, presenter.forecast_picture())
    yield from (*_comparison(presenter), *_sensitivity(presenter))
    yield from presenter.robustness_blocks(voice)


def _goodness(presenter: Presenter, voice: Voice) -> Iterator[Block]:
    analysis, fit, estimate = presenter.analysis, presenter.fit, presenter.estimate
    text = goodness(fit, voice)
    if analysis.limit:
        text += (
            " R² measures how closely the curve follows the observations so far. However high, "
            "it does not show where the series will level off."
        )
    if fit.r2 < 1 - 1e-12:
        watson = 2 * (1 - persistence(estimate.pearson_residuals()[estimate.problem.order_in_time]))
        if watson < _RUNS:
            text += (
                f" The residuals come in runs (Durbin–Watson {watson:.2f}), which makes the "
                "standard errors too small."
            )
        else:
            text += " The residuals show no strong runs."
    yield from (Heading("Goodness of fit"), Paragraph(text))
    caption = "Residuals. A right model leaves no pattern in them."
    yield Picture("residuals", presenter.draw_residuals, caption)
    if fit.status == "ok" and (more := presenter.straight_line_caption()) is not None:
        caption = f"The straight-line check: on these axes the model is a line.{more}"
        yield Picture("straight-line", presenter.draw_straight_line, caption)


def _comparison(presenter: Presenter) -> Iterator[Block]:
    analysis = presenter.analysis
    yield Heading("Model comparison")
    if len(analysis.comparison) == 1:
        yield Paragraph("No other built-in model explains the same observations.")
    else:
        yield from tables.comparison_blocks(analysis.comparison)
        yield from _rival_forecasts(analysis) if presenter.has_forecast else ()


def _rival_forecasts(analysis: SeriesAnalysis) -> Iterator[Block]:
    fit, timeline = analysis.fit, analysis.estimate.problem.timeline
    fits = {each.model: each for each in (fit, *rivals_of(fit)) if isinstance(each, Fit)}
    t = thinned(analysis.estimate.problem.times_ahead(HORIZON, analysis.until), _RIVAL_TIMES)
    rows = []
    for name in filter(fits.__contains__, analysis.comparison["model"]):
        estimate = estimate_of(fits[name])
        values = np.asarray(estimate.problem.predict(estimate.theta, t), dtype=float)
        if values.ndim == 1:  # a flow of several states has no one forecast
            cells = (cell(each, trim=False) for each in timeline.scale.shown(values))
            rows.append([estimate.model.label, *cells])
    if len(rows) > 1:
        times = (f"at {time_text(timeline.clock.time(when))}" for when in t)
        yield Table(["model", *times], rows, "Each model's own forecast, in the order of rank.")


def _sensitivity(presenter: Presenter) -> Iterator[Block]:
    fit, problem, until = presenter.fit, presenter.problem, presenter.analysis.until
    until = until and problem.timeline.clock.time(problem.times_ahead(0, until)[-1])
    hidden = {name for name, error in fit.stderr.items() if error == math.inf}
    hidden |= set() if presenter.has_forecast else {"forecast"}
    timed = bool(problem.parameters.is_time.any())
    if table := tables.sensitivity_table(sensitivity(fit, until), hidden, _INFLUENTIAL, timed):
        yield from (Heading("Sensitivity"), table)
