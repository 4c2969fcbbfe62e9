"""What a fit says if its model is right: the estimates and the inflection."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd

from verhulst.common import numbers, terms
from verhulst.common.text import counted, percent
from verhulst.fitting.result import Fit, estimate_of
from verhulst.fitting.stacked.fits import fits_of
from verhulst.models.base import Unit
from verhulst.reporting.document import Block, Numeric, Paragraph, Table, quantity_cell
from verhulst.reporting.voice import MEANINGS, Voice, value_text
from verhulst.reporting.waves import wave_sentences
from verhulst.uncertainty.ranges import Ranges, shown_ranges

_OF_A_FALL = {
    "K": "the level from which the curve falls",
    "t_inflection": "when the fall is steepest",
}
_OF_THE_NOISE = {
    "size": "of the negative binomial: smaller is noisier",
    "sigma": "the residual standard deviation",
}
_QUARTER = 3  # months
_WIDENED = "* Widened to allow for correlated errors, which the standard errors do not."


def title(fit: Fit, kind: str = "fit") -> str:
    timeline = estimate_of(fit).problem.timeline
    first, last = (timeline.name_time(each) for each in (timeline.t.min(), timeline.t.max()))
    named = f"{timeline.value_name}: " if timeline.value_name else ""
    return f"{named}{estimate_of(fit).model.label} {kind} to {counted_data(fit)}, {first} to {last}"


def counted_data(fit: Fit) -> str:
    problem = estimate_of(fit).problem
    told = counted(problem.timeline.y.size, "pair" if problem.options.pairs else "observation")
    bounds = np.count_nonzero(~problem.timeline.exact)
    return f"{told} ({bounds:,} censored)" if bounds else told


def if_right(fit: Fit, word: str = "If") -> str:
    return f"{word} the {estimate_of(fit).model.label} model is right"


def estimates_table(fit: Fit, voice: Voice, level: float, extra: Sequence[str]) -> Table:
    """Value ± standard error and the profile interval, of the parameters and `extra` quantities."""
    # A Q on a calendar's clock can pass the largest float.
    overflows = estimate_of(fit).values.get("Q") == math.inf
    names = [*fit.params, *(name for name in extra if not (name == "Q" and overflows))]
    ranges = shown_ranges(estimate_of(fit), level)
    rows = [_row(fit, name, ranges, voice) for name in names]
    interval = percent(level) + " Wald" * (ranges.method == "wald") + " confidence interval"
    interval += "*" * ranges.correlated
    header = ["quantity", "estimate ± standard error", interval, "unit", "meaning"]
    kept = [j for j in range(len(header)) if any(row[j] for row in rows)]
    return Table(
        [header[j] for j in kept],
        [[row[j] for j in kept] for row in rows],
        f"Estimates with their standard errors and confidence intervals. {if_right(fit)}, these "
        "hold; if not, they are too narrow.",
        _WIDENED * ranges.correlated,
    )


def naming_blocks(fit: Fit) -> list[Block]:
    """The names that options take, if the table shows others."""
    told = f"To fix or bound a parameter, name it as one of {', '.join(fit.params)}."
    return [Paragraph(told)] * any(terms.quantity(name) != name for name in fit.params)


def _row(fit: Fit, name: str, ranges: Ranges, voice: Voice) -> list[str]:
    if name not in fit.stderr:
        size = numbers.number(fit.derived[name], 3)
        logarithmic = estimate_of(fit).likelihood.logarithmic
        meaning = _OF_THE_NOISE[name] + " of the logs" * (name == "sigma" and logarithmic)
        return [quantity_cell(name), Numeric(size), "", "", meaning]
    quantity = estimate_of(fit).problem.quantities[name]
    value = (fit.params | fit.derived)[name]
    error = fit.stderr[name]
    unit = voice.of(quantity.unit)
    interval = interval_text(fit, name, ranges)
    if ranges.is_undetermined(name):
        estimate = f"{rough_text(fit, name)} (undetermined)"
    elif name in on_bounds_of(fit):
        estimate = f"{value_text(fit, name)} (at its bound)"
    elif name in (estimate_of(fit).options.fixed or ()):
        estimate, interval = value_text(fit, name), "fixed"
    elif error == math.inf:  # the profile is closed, but too far from a parabola to have an error
        estimate = _end_text(fit, name, estimate_of(fit).values[name])
    elif isinstance(value, pd.Timestamp):
        estimate = f"{value_text(fit, name)} ± {numbers.number(error, 2)}"
        unit = voice.of(Unit.DURATION)
    else:
        estimate = numbers.with_error(value, error) if not math.isnan(value) else "none"
    meaning = quantity.meaning
    if estimate_of(fit).model.monotonic and estimate_of(fit).falls:
        raised = name == "K" and estimate_of(fit).options.baseline
        meaning = meaning if raised else _OF_A_FALL.get(name, meaning)
    return [quantity_cell(name), Numeric(estimate), Numeric(interval), unit, meaning]


def on_bounds_of(fit: Fit) -> list[str]:
    """The parameters that sit on a bound that the user gave."""
    fits = fits_of(estimate_of(fit))
    return [*compress(fits.parameters.names, fits.at_bound[0])]


def rough_text(fit: Fit, name: str) -> str:
    """An estimate that is too uncertain to be rounded to its standard error."""
    estimate = estimate_of(fit)
    is_time = estimate.problem.quantities[name].unit is Unit.TIME
    value = estimate.problem.for_user(name, estimate.values[name])
    return numbers.moment(value, estimate.data.span if is_time else math.inf, fit.time_unit)


def interval_text(fit: Fit, name: str, ranges: Ranges) -> str:
    return " to ".join(_end_text(fit, name, end) for end in ranges.of(name))


def _end_text(fit: Fit, name: str, end: float) -> str:
    estimate = estimate_of(fit)
    shown = estimate.problem.for_user(name, end)
    value = estimate.values[name]
    error = fit.stderr[name]
    if not isinstance(shown, float):
        return numbers.moment(shown, error, fit.time_unit)
    if estimate.problem.quantities[name].unit is Unit.TIME and error == math.inf:
        error = estimate.data.span / 20  # a calendar year needs all of its digits
    return numbers.interval_end(shown, value, error)


def inflection(fit: Fit, voice: Voice, level: float, explained: bool = False) -> str | None:
    """When, at what level and how fast, for a curve that has an inflection."""
    estimate = estimate_of(fit)
    if estimate.model.waves:
        return wave_sentences(fit, voice, level)
    wanted = ("t_inflection", "N_inflection", "max_rate")
    timeline = estimate.problem.timeline
    if any(name not in fit.stderr or math.isnan(estimate.values[name]) for name in wanted):
        return None
    if estimate.options.log_values:  # it is the plain values', and not to be seen on their logs
        return None
    ranges = shown_ranges(estimate, level)
    if ranges.is_undetermined("t_inflection"):
        return "The data do not determine the inflection."
    if math.inf in (fit.stderr["t_inflection"], fit.stderr["N_inflection"]):
        first, last = (_end_text(fit, "t_inflection", end) for end in ranges.of("t_inflection"))
        return f"The inflection is between t = {first} and {last}."
    falling, when = estimate.falls, value_text(fit, "t_inflection")
    when = f"on {when}" if timeline.clock.epoch is not None else f"at t = {when}"
    if voice.time_unit == "year" and timeline.t.min() > 1000:
        when = when.replace("at t =", "in")
    if timeline.clock.months == _QUARTER and isinstance(
        date := (fit.params | fit.derived)["t_inflection"], pd.Timestamp
    ):
        when = f"in {date.year} Q{date.quarter}, {when}"
    rate = f", changing by {voice.amount(value_text(fit, 'max_rate'), Unit.VALUE_RATE)}"
    height = voice.amount(value_text(fit, "N_inflection"))
    height += " above the baseline" * estimate.options.baseline
    told = f"The inflection is {when}, at a level of {height}"
    told += rate * (fit.stderr["max_rate"] < math.inf) + "."
    if explained:
        meaning = "the fall is steepest" if falling else MEANINGS[voice.context][2]
        told += f" There {meaning}, and the acceleration is zero."
    if not timeline.t.min() <= estimate.values["t_inflection"] <= timeline.t.max():
        told += " That is outside the data: the model infers it."
    return told
