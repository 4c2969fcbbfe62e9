"""The full report of one series, section by section."""

import math
from collections.abc import Iterator
from functools import partial

from verhulst import plot
from verhulst.analysis.analysis import Analysis, assessment_of
from verhulst.common import numbers, terms
from verhulst.diagnostics.trend import persistence
from verhulst.fitting.result import estimate_of
from verhulst.models.base import Unit
from verhulst.plot.fits.results import has_phase_plane
from verhulst.plot.fits.straight_lines import has_straight_line
from verhulst.reporting import stocks, tables
from verhulst.reporting.document import Block, Heading, Paragraph, Picture, Points
from verhulst.reporting.logged import logged_blocks
from verhulst.reporting.single import estimates, prospects
from verhulst.reporting.single.goodness import goodness
from verhulst.reporting.single.solution import equation_blocks, from_start_blocks
from verhulst.reporting.single.statement import results_statement
from verhulst.reporting.summary import behaviour_blocks, forecast_blocks
from verhulst.reporting.verdict import percent, verdict_blocks
from verhulst.reporting.voice import MEANINGS, Voice, value_text
from verhulst.uncertainty.ranges import shown_ranges
from verhulst.uncertainty.sensitivity import sensitivity

_FORECAST_ROWS, _INFLUENTIAL = 10, 3


def single_blocks(analysis: Analysis, voice: Voice) -> Iterator[Block]:
    fit = analysis.fit
    yield Heading("Verdict")
    if analysis.limit is None:
        sure = f"{'do not ' * bool(_undetermined(analysis))}determine every parameter"
        yield Paragraph(
            f"The data {sure} of the {terms.model(fit.model)} model. All that follows supposes "
            "that the model is right.",
            lead=True,
        )
    yield from verdict_blocks(assessment_of(analysis), voice)
    if fit.status == "no_growth":
        yield Picture("fit", partial(plot.fit, analysis), "The observations.")
        return
    yield Picture(
        "fit",
        partial(plot.fit, analysis),
        f"The observations and the {terms.model(fit.model)} fit.",
    )
    yield from (Heading("Results, to quote"), Paragraph(results_statement(analysis, voice)))
    if equations := equation_blocks(fit):
        yield Heading("Model")
        yield Paragraph(f"The {terms.model(fit.model)} model: {estimate_of(fit).model.summary}.")
        yield from (*equations, *from_start_blocks(fit))
    yield Heading(f"Estimates, {estimates.if_right(fit, 'if')}")
    yield estimates.estimates_table(fit, voice, analysis.level, everything=True)
    yield from logged_blocks(fit, voice, analysis.level)
    yield from stocks.status_blocks(analysis)
    for section in (_goodness, _inflection, _phase_plane, _meaning, _forecast, _robustness):
        yield from section(analysis, voice)


def _undetermined(analysis: Analysis) -> list[str]:
    return shown_ranges(estimate_of(analysis.fit), analysis.level).undetermined()


def _goodness(analysis: Analysis, voice: Voice) -> Iterator[Block]:
    fit = analysis.fit
    told = goodness(fit, voice)
    if analysis.limit:
        told += (
            " R² measures how closely the curve follows the observations so far. However high, "
            "it does not show where the series will level off."
        )
    estimate = estimate_of(fit)
    if fit.r2 < 1 - 1e-12:
        watson = 2 * (1 - persistence(estimate.pearson_residuals()[estimate.problem.order_in_time]))
        if watson < 1.3:
            told += (
                f" The residuals come in runs (Durbin–Watson {watson:.2f}), which makes the "
                "standard errors too small."
            )
        else:
            told += " The residuals show no strong runs."
    yield from (Heading("Goodness of fit"), Paragraph(told))
    yield Picture(
        "residuals",
        partial(plot.residuals, fit),
        "Residuals. A right model leaves no pattern in them.",
    )
    if has_straight_line(fit) and fit.status == "ok":
        caption = "The straight-line check: on these axes the model is a line."
        caption += " As in a Fisher–Pry plot, each wave has its own." * (estimate.model.waves > 1)
        caption += " It uses the fitted K, so it tests the shape and does not confirm K." * (
            estimate.model.kind == "curve"
        )
        yield Picture("straight-line", partial(plot.straight_line, fit), caption)


def _inflection(analysis: Analysis, voice: Voice) -> Iterator[Block]:
    told = estimates.inflection(analysis.fit, voice, analysis.level, explained=True)
    if told:
        yield Heading("Waves" if estimate_of(analysis.fit).model.waves else "Inflection")
        yield Paragraph(f"{estimates.if_right(analysis.fit)}: {told[0].lower()}{told[1:]}")
        yield Picture(
            "growth-rate",
            partial(plot.growth_rate, analysis),
            "Growth over time. Points are changes between successive observations.",
        )


def _phase_plane(analysis: Analysis, voice: Voice) -> Iterator[Block]:
    estimate = estimate_of(analysis.fit)
    fit, kind = analysis.fit, estimate.model.kind
    if not has_phase_plane(fit):
        return
    yield Heading("Phase plane and equilibria")
    yield from behaviour_blocks(fit, analysis.level)
    if kind == "curve":
        zero = "unstable: any small amount grows away from it"
        top = "stable: the curve returns to it from either side"
        if estimate.falls:
            zero, top = "stable: the curve falls towards it", "unstable: the curve leaves it"
        at_zero = (
            f"The equilibrium at 0 is {zero}"
            if estimate.model.rests_at_zero
            else "Growth does not need a start: 0 is no equilibrium"
        )
        known = (
            f" = {voice.amount(value_text(fit, 'K'))}"
            if "K" not in _undetermined(analysis)
            else ", which the data do not locate,"
        )
        measured = "Levels here are above the baseline. " * estimate.options.baseline
        yield Paragraph(
            f"{measured}{at_zero}. The equilibrium at K{known} is {top}. This is a property of "
            "the model, "
            "not evidence that the series has such a limit."
        )
    yield Picture(
        "phase-plane",
        partial(plot.phase_plane, analysis),
        "The phase plane. Filled marks are stable equilibria, and open ones unstable.",
    )
    if kind == "map":
        yield Picture(
            "next-against-current",
            partial(plot.next_against_current, fit),
            "Each value against the one before, with the fitted map.",
        )


def _meaning(analysis: Analysis, voice: Voice) -> Iterator[Block]:
    fit, (capacity, rate, _) = analysis.fit, MEANINGS[voice.context]
    if estimate_of(fit).model.kind != "curve" or analysis.limit is None:
        return
    items, falling = [], estimate_of(fit).falls
    if "K" in fit.params:
        capacity = "the level from which the curve falls" if falling else capacity
        items.append(("K", f"This is {capacity}. {trust_in_k(analysis, voice, falling)}"))
    if "r" in fit.params:
        duration = fit.derived.get("halving_time" if falling else "doubling_time")
        exponential = duration is not None
        rate = (
            rate
            if exponential and not falling
            else "how quickly the curve moves between its two levels"
        )
        told = "The data do not determine it."
        if "r" not in _undetermined(analysis):
            told = f"It is {voice.amount(value_text(fit, 'r'), Unit.RATE)}"
            span = numbers.number(duration or 0, 3)
            told += (
                f", at which the series would {'halve' if falling else 'double'} every "
                f"{voice.amount(span, Unit.DURATION)}."
                if exponential
                else "."
            )
        items.append(("r", f"This is {rate}. {told}"))
    if items:
        yield (
            Heading(f"What {' and '.join(name for name, _ in items)} mean{'s' * (len(items) == 1)}")
        )
        yield Points(items)


def trust_in_k(analysis: Analysis, voice: Voice, falling: bool) -> str:
    fit, limit = analysis.fit, analysis.limit
    if "K" in _undetermined(analysis) or limit is None:
        return "The data do not determine it."
    value = voice.amount(value_text(fit, "K"))
    estimate = estimate_of(fit)
    value += " above the baseline" * estimate.options.baseline
    if not fit.stderr["K"] or falling:
        fixed = "K" in (estimate.options.fixed or ())
        return f"{'It was fixed' if fixed else 'The model puts it'} at {value}."
    told = {
        "reached": "and the data reach that plateau",
        "ahead": "but the data have not settled there: quote the verdict's range beside it",
        "outside": "which is outside the verdict's range: prefer that range",
    }
    standing = assessment_of(analysis).standing or "ahead"
    return f"The model puts it at {value}, {told[standing]}."


def _forecast(analysis: Analysis, voice: Voice) -> Iterator[Block]:
    assessment = assessment_of(analysis)
    if not prospects.has_forecast(assessment):
        return
    caption = (
        f"The forecast of a new observation, with its {percent(analysis.level)} prediction "
        "interval and a narrower one within it."
    )
    caption = stocks.CAPTION if assessment.estimate.model.kind == "stock" else caption
    figure = Picture("forecast", partial(plot.forecast, analysis), caption)
    if prospects.has_band(assessment):
        caption += " The Monte Carlo band is for the model's curve, and supposes that it is right."
        figure = Picture("forecast", partial(prospects.draw_with_band, analysis), caption)
    yield from forecast_blocks(assessment, _FORECAST_ROWS, figure)


def _robustness(analysis: Analysis, voice: Voice) -> Iterator[Block]:
    fit, assessment = analysis.fit, assessment_of(analysis)
    forecasts = prospects.has_forecast(assessment)
    yield Heading("Model comparison")
    if len(analysis.comparison) == 1:
        yield Paragraph("No other built-in model explains the same observations.")
    else:
        yield from tables.comparison_blocks(analysis.comparison)
        yield from prospects.rival_forecasts(analysis) if forecasts else ()
    problem, until = estimate_of(fit).problem, assessment.until
    until = until and problem.timeline.clock.time(problem.times_ahead(0, until)[-1])
    unidentifiable = {name for name, error in fit.stderr.items() if error == math.inf}
    yield Heading("Sensitivity")
    yield tables.sensitivity_table(sensitivity(fit, until), unidentifiable, _INFLUENTIAL)
    if prospects.has_band(assessment):
        yield Paragraph(prospects.band_sentence(assessment, voice))
