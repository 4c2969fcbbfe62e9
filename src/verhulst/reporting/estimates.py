"""What a fit says if its model is right: equations, estimates, and the inflection."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from verhulst.common import numbers, terms
from verhulst.common.clock import time_text
from verhulst.common.text import counted
from verhulst.fitting.dataset import Dataset
from verhulst.fitting.periods import GAP
from verhulst.fitting.problems.curve import CurveProblem
from verhulst.fitting.result import Fit, estimate_of
from verhulst.models.base import Unit
from verhulst.models.curve import Curve
from verhulst.reporting.document import Block, Equation, Numeric, Paragraph, Table, quantity_cell
from verhulst.reporting.verdict import percent
from verhulst.reporting.voice import MEANINGS, Voice, value_text
from verhulst.reporting.waves import wave_sentences
from verhulst.selection.accuracy import accuracy
from verhulst.uncertainty.ranges import Ranges, shown_ranges

# Of a curve's derived quantities.
_HEADLINE = ("upper_asymptote", "N0", "t_inflection", "doubling_time", "halving_time", "Q")
_OF_A_FALL = {
    "K": "the level from which the curve falls",
    "t_inflection": "when the fall is steepest",
}
_OF_THE_NOISE = {
    "size": "of the negative binomial: smaller is noisier",
    "sigma": "the residual standard deviation",
}
_FAITHFUL = 0.02  # of the readings' range: how near a printed equation must come to the fit
_MOST_EXTRA_DIGITS = 4
_WIDENED = "* Widened to allow for correlated errors, which the standard errors do not."


def title(fit: Fit, kind: str = "fit") -> str:
    timeline = estimate_of(fit).problem.timeline
    first, last = (timeline.name_time(each) for each in (timeline.t.min(), timeline.t.max()))
    named = f"{timeline.value_name}: " if timeline.value_name else ""
    return f"{named}{terms.model(fit.model)} {kind} to {counted_data(fit)}, {first} to {last}"


def counted_data(fit: Fit) -> str:
    problem = estimate_of(fit).problem
    told = counted(problem.timeline.y.size, "pair" if problem.options.pairs else "observation")
    bounds = np.count_nonzero(~problem.timeline.exact)
    return f"{told} ({bounds:,} censored)" if bounds else told


def if_right(fit: Fit, word: str = "If") -> str:
    return f"{word} the {terms.model(fit.model)} model is right"


def equation_blocks(fit: Fit) -> list[Block]:
    """The model's equations, and then the same with the fitted numbers, if all are determined."""
    estimate = estimate_of(fit)
    problem = estimate.problem
    general = list(problem.model.equations)
    if problem.options.baseline:
        general[-1] += " + baseline"
    blocks: list[Block] = [Equation(each) for each in general]
    finite = all(math.isfinite(estimate.values[name]) for name in fit.params)
    if general and finite and fit.status == "ok":
        extra = next(
            (k for k in range(_MOST_EXTRA_DIGITS) if _is_faithful(fit, k)), _MOST_EXTRA_DIGITS
        )
        values = _rounded(fit, extra)
        solved = general if problem.model.kind in ("flow", "stock") else general[-1:]
        solved = general[:-1] if problem.model.waves else solved
        blocks += [Equation(each, values) for each in solved]
        if extra:
            blocks.append(Paragraph("It has more digits than are known, so as to give the curve."))
    clock = _clock_sentence(fit)
    return [*blocks, Paragraph(clock)] if clock and blocks else blocks


def from_start_blocks(fit: Fit) -> list[Block]:
    """The solution by its initial value, as textbooks write it, for a curve that has that form."""
    estimate = estimate_of(fit)
    model, data = estimate.model, estimate.data
    if not (isinstance(model, Curve) and model.from_start and model.from_start_equation):
        return []
    source = model.from_start_equation + " + baseline" * estimate.options.baseline
    told = f"In terms of the initial value N₀, where {_since_first(data, data.t[0])[:-1]}:"
    blocks: list[Block] = [Paragraph(told), Equation(source)]
    if fit.status != "ok" or not estimate.values["N0"] > 0:
        return blocks
    exact = estimate.problem.curve(estimate.theta[None], data.t)[0]
    for extra in range(_MOST_EXTRA_DIGITS + 1):
        texts = _rounded(fit, extra, "N0")
        p = {name: float(text) for name, text in texts.items() if name != "t_inflection"}
        with np.errstate(all="ignore"):
            found = p.pop("baseline", 0) + model.from_start(data.t - data.t[0], **p)
        if np.abs(found - exact).max() <= _FAITHFUL * np.ptp(exact):
            return [*blocks, Equation(source, texts)]
    return blocks  # N0 is too near to K, or too uncertain, for rounded numbers to give the curve


def _rounded(fit: Fit, extra: int, *more: str) -> dict[str, str]:
    values = estimate_of(fit).values
    return {
        name: numbers.rounded_to(values[name], fit.stderr[name], extra).replace(",", "")
        for name in (*fit.params, *more)
    }


def _is_faithful(fit: Fit, extra: int) -> bool:
    """Whether the parameters still give the fit when rounded, which those that trade off against
    each other may not."""
    estimate, texts = estimate_of(fit), _rounded(fit, extra)
    problem = estimate.problem
    theta = np.array([float(texts.get(n, estimate.values[n])) for n in problem.parameters.names])
    with np.errstate(all="ignore"):
        gap = np.abs(problem.mean(theta) - problem.mean(estimate.theta)).max()
    return bool(gap <= _FAITHFUL * np.ptp(estimate.data.y))


def _clock_sentence(fit: Fit) -> str:
    problem, told = estimate_of(fit).problem, []
    series, written = problem.timeline, " ".join(problem.model.equations)
    if series.clock.epoch is not None and problem.model.kind != "map":
        told.append(f"Time is in {series.clock.unit}s since {time_text(series.clock.epoch)}.")
    if isinstance(problem, CurveProblem) and problem.model.has_origin:
        told.append(f"tau is the time since the origin, {series.name_time(problem.shift)}.")
    elif isinstance(problem, CurveProblem) and re.search(r"\bs\b", written):
        told.append(_since_first(series, problem.shift))
    if series.scale.base:
        told.append(f"The observations are the {series.scale.name} of the curve.")
    if problem.options.increments:
        told.append("An observation is the gain over the period that ends at its time.")
        lengths = series.period_lengths(series.t)
        if lengths.max() > GAP * np.median(lengths):
            told.append("One that follows a gap is taken to include the absent periods.")
        if (series.missing_t > series.t[0]).any():
            told.append("Unknown amounts are left out of the fit, and filled in for the total.")
    return " ".join(told)


def _since_first(data: Dataset, first: float) -> str:
    return f"s is the time since the first observation, {data.name_time(first)}."


def estimates_table(fit: Fit, voice: Voice, level: float, everything: bool) -> Table:
    """Value ± standard error, and the profile interval."""
    kind = estimate_of(fit).model.kind
    extra = [
        name
        for name in fit.derived
        if everything
        or kind != "curve"
        or name in (*_HEADLINE, *estimate_of(fit).model.headline)
        or name not in fit.stderr
    ]
    # A Q on a calendar's clock can pass the largest float.
    names: Sequence[str] = [
        *fit.params,
        *(
            name
            for name in extra
            if estimate_of(fit).values.get(name, 0) != math.inf or name != "Q"
        ),
    ]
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
        return [
            quantity_cell(name),
            Numeric(size),
            "",
            "",
            _OF_THE_NOISE[name] + " of the logs" * (name == "sigma" and logarithmic),
        ]
    quantity = estimate_of(fit).problem.quantities[name]
    value = (fit.params | fit.derived)[name]
    error = fit.stderr[name]
    unit = voice.of(quantity.unit)
    interval = interval_text(fit, name, ranges)
    if ranges.is_undetermined(name):
        estimate = "undetermined"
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
    if estimate_of(fit).model.kind == "curve" and estimate_of(fit).falls:
        raised = name == "K" and estimate_of(fit).options.baseline
        meaning = meaning if raised else _OF_A_FALL.get(name, meaning)
    return [quantity_cell(name), Numeric(estimate), Numeric(interval), unit, meaning]


def interval_text(fit: Fit, name: str, ranges: Ranges) -> str:
    return " to ".join(_end_text(fit, name, end) for end in ranges.of(name))


def _end_text(fit: Fit, name: str, end: float) -> str:
    estimate = estimate_of(fit)
    shown, value, error = (
        estimate.problem.for_user(name, end),
        estimate.values[name],
        fit.stderr[name],
    )
    if not isinstance(shown, float):
        return numbers.moment(shown, error, fit.time_unit)
    if estimate.problem.quantities[name].unit is Unit.TIME and error == math.inf:
        error = estimate.data.span / 20  # a calendar year needs all of its digits
    return numbers.interval_end(shown, value, error)


def measures_of_fit(fit: Fit, voice: Voice) -> dict[str, str]:
    """Whichever apply, as text. R² has as many digits as tell it from 1."""
    estimate = estimate_of(fit)
    digits = min(max(3, 1 - math.floor(math.log10(max(1 - fit.r2, 1e-9)))), 7) if fit.r2 < 1 else 0
    scale, errors = " on logs" * estimate.likelihood.logarithmic, accuracy(estimate)
    rmse, base = numbers.number(errors.rmse, 3), estimate.options.log_values
    zeros = f" without {counted(errors.zeros, 'zero')}" * bool(errors.zeros)
    measures = {
        "R²": (fit.r2, f"{fit.r2:.{digits}f}{scale}"),
        "RSS": (fit.rss, numbers.number(fit.rss) + scale),
        "RMSE": (errors.rmse, f"{rmse} on logs" if base else voice.amount(rmse)),
        "MAPE": (errors.mape, f"{numbers.number(errors.mape, 3)}%{zeros}"),
        "AICc": (math.nan if estimate.model.kind == "grey" else fit.aicc, f"{fit.aicc:.1f}"),
    }
    return {name: text for name, (value, text) in measures.items() if math.isfinite(value)}


def goodness(fit: Fit, voice: Voice) -> str:
    return ", ".join(f"{name} = {text}" for name, text in measures_of_fit(fit, voice).items()) + "."


def inflection(fit: Fit, voice: Voice, level: float, explained: bool = False) -> str | None:
    """When, at what level and how fast, for a curve that has an inflection."""
    estimate = estimate_of(fit)
    if estimate.model.waves:
        return wave_sentences(fit, voice, level)
    wanted, timeline = (
        ("t_inflection", "N_inflection", "max_rate"),
        estimate.problem.timeline,
    )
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
    when = (
        when.replace("at t =", "in")
        if voice.time_unit == "year" and timeline.t.min() > 1000
        else when
    )
    rate = f", changing by {voice.amount(value_text(fit, 'max_rate'), Unit.VALUE_RATE)}"
    height = (
        voice.amount(value_text(fit, "N_inflection"))
        + " above the baseline" * estimate.options.baseline
    )
    told = (
        f"The inflection is {when}, at a level of "
        f"{height}{rate if fit.stderr['max_rate'] < math.inf else ''}."
    )
    if explained:
        meaning = "the fall is steepest" if falling else MEANINGS[voice.context][2]
        told += f" There {meaning}, and the acceleration is zero."
    if not timeline.t.min() <= estimate.values["t_inflection"] <= timeline.t.max():
        told += " That is outside the data: the model infers it."
    return told
