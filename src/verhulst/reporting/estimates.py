"""What a fit says if its model is right: equations, estimates, and the inflection."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common import numbers
from verhulst.common.clock import time_text
from verhulst.common.text import counted
from verhulst.fitting.periods import GAP
from verhulst.fitting.problems.curve import CurveProblem
from verhulst.fitting.result import Fit, estimate_of
from verhulst.models.base import Unit
from verhulst.reporting.document import Block, Equation, Numeric, Paragraph, Symbol, Table
from verhulst.reporting.verdict import percent
from verhulst.reporting.voice import MEANINGS, Voice, value_text
from verhulst.uncertainty.intervals import Method, intervals

_HEADLINE = ("N0", "t_inflection", "doubling_time", "Q")  # of a curve's derived quantities


def title(fit: Fit, kind: str = "fit") -> str:
    timeline = estimate_of(fit).problem.timeline
    first, last = (timeline.name_time(each) for each in (timeline.t.min(), timeline.t.max()))
    what = counted(timeline.y.size, "pair" if estimate_of(fit).options.pairs else "reading")
    named = f"{timeline.value_name}: " if timeline.value_name else ""
    return f"{named}{fit.model} {kind} to {what}, {first} to {last}"


def if_right(fit: Fit, word: str = "If") -> str:
    return f"{word} the {fit.model} model is right"


def equation_blocks(fit: Fit) -> list[Block]:
    """The model's equations, and then the same with the fitted numbers, if all are determined."""
    estimate = estimate_of(fit)
    problem = estimate.problem
    general = list(problem.model.equations)
    if problem.options.baseline:
        general[-1] += " + baseline"
    blocks: list[Block] = [Equation(each) for each in general]
    if fit.status == "ok" and all(math.isfinite(estimate.values[name]) for name in fit.params):
        values = {
            n: numbers.rounded_to(estimate.values[n], fit.stderr[n], 1).replace(",", "")
            for n in fit.params
        }
        solved = general if problem.model.kind == "flow" else general[-1:]
        blocks += [Equation(each, values) for each in solved]
    clock = _clock_sentence(fit)
    return [*blocks, Paragraph(clock)] if clock and blocks else blocks


def _clock_sentence(fit: Fit) -> str:
    problem, told = estimate_of(fit).problem, []
    series, written = problem.timeline, " ".join(problem.model.equations)
    if series.clock.epoch is not None and problem.model.kind != "map":
        told.append(f"Time is in {series.clock.unit}s since {time_text(series.clock.epoch)}.")
    if isinstance(problem, CurveProblem) and problem.model.has_origin:
        told.append(f"tau is the time since the origin, {series.name_time(problem.shift)}.")
    elif isinstance(problem, CurveProblem) and re.search(r"\bs\b", written):
        told.append(f"s is the time since the first reading, {series.name_time(problem.shift)}.")
    if problem.options.increments:
        told.append("A reading is the gain over the period that ends at its time.")
        lengths = series.period_lengths(series.t)
        if lengths.max() > GAP * np.median(lengths):
            told.append("One that follows a gap is taken to include the absent periods.")
        if (series.missing_t > series.t[0]).any():
            told.append("Unknown amounts are left out of the fit, and filled in for the total.")
    return " ".join(told)


def interval_method(fit: Fit) -> Method:
    """Off the compiled engine, the profile of a poorly determined fit can take minutes."""
    estimate = estimate_of(fit)
    sizes = estimate.problem.scales(estimate.theta)
    quick = estimate.problem.compiled or (estimate.solution.stderr < 0.3 * sizes).all()
    return "profile" if quick else "wald"


def estimates_table(fit: Fit, voice: Voice, level: float, everything: bool) -> Table:
    """Value ± standard error, and the profile interval."""
    kind = estimate_of(fit).model.kind
    extra = [
        name
        for name in fit.derived
        if everything or kind != "curve" or name in _HEADLINE or name == "size"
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
    method = interval_method(fit)
    ends = intervals(fit, method, level, names=[name for name in names if name in fit.stderr])
    rows = [_row(fit, name, ends.get(name), voice) for name in names]
    header = [
        "",
        "estimate ± error",
        percent(level) + (" interval" if method == "profile" else " Wald interval"),
        "unit",
        "meaning",
    ]
    kept = [j for j in range(len(header)) if any(row[j] for row in rows)]
    return Table(
        [header[j] for j in kept],
        [[row[j] for j in kept] for row in rows],
        f"Estimates with standard errors and intervals. {if_right(fit)}, they hold; if "
        "not, they are too narrow.",
    )


def _row(fit: Fit, name: str, ends: tuple[Any, Any] | None, voice: Voice) -> list[str]:
    if ends is None:
        size = numbers.number(fit.derived[name], 3)
        return [Symbol(name), Numeric(size), "", "", "of the negative binomial: smaller is noisier"]
    quantity = estimate_of(fit).problem.quantities[name]
    value = (fit.params | fit.derived)[name]
    error = fit.stderr[name]
    unit = voice.of(quantity.unit)
    interval = " to ".join(value_text(fit, name, end) for end in ends)
    if error == math.inf:
        estimate = "undetermined"
    elif name in (estimate_of(fit).options.fixed or ()):
        estimate, interval = value_text(fit, name), "fixed"
    elif isinstance(value, pd.Timestamp):
        estimate = f"{value_text(fit, name)} ± {numbers.number(error, 2)}"
        unit = voice.of(Unit.DURATION)
    else:
        estimate = numbers.with_error(value, error) if not math.isnan(value) else "none"
    return [Symbol(name), Numeric(estimate), Numeric(interval), unit, quantity.meaning]


def goodness(fit: Fit) -> str:
    """R², with as many digits as tell it from 1."""
    digits = min(max(3, 1 - math.floor(math.log10(max(1 - fit.r2, 1e-9)))), 7) if fit.r2 < 1 else 0
    scale = " on logs" if estimate_of(fit).options.likelihood.logarithmic else ""
    aicc = f", AICc = {fit.aicc:.1f}" if math.isfinite(fit.aicc) and fit.model != "grey" else ""
    r2 = f"R² = {fit.r2:.{digits}f} and " if math.isfinite(fit.r2) else ""
    return f"{r2}RSS = {numbers.number(fit.rss)}{scale}{aicc}."


def inflection(fit: Fit, voice: Voice, explained: bool = False) -> str | None:
    """When, at what level and how fast, for a curve that has an inflection."""
    estimate = estimate_of(fit)
    wanted, timeline = (
        ("t_inflection", "N_inflection", "max_rate"),
        estimate.problem.timeline,
    )
    if any(name not in fit.stderr or math.isnan(estimate.values[name]) for name in wanted):
        return None
    if fit.stderr["t_inflection"] == math.inf or fit.stderr["N_inflection"] == math.inf:
        return "The data do not determine the inflection."
    falling, when = estimate.falls, value_text(fit, "t_inflection")
    when = f"on {when}" if timeline.clock.epoch is not None else f"at t = {when}"
    when = (
        when.replace("at t =", "in")
        if voice.time_unit == "year" and timeline.t.min() > 1000
        else when
    )
    rate = f", changing by {voice.amount(value_text(fit, 'max_rate'), Unit.VALUE_RATE)}"
    level = (
        voice.amount(value_text(fit, "N_inflection"))
        + " above the baseline" * estimate.options.baseline
    )
    told = (
        f"The inflection is {when}, at a level of "
        f"{level}{rate if fit.stderr['max_rate'] < math.inf else ''}."
    )
    if explained:
        meaning = "the fall is steepest" if falling else MEANINGS[voice.context][2]
        told += f" There {meaning}, and the acceleration is zero."
    if not timeline.t.min() <= estimate.values["t_inflection"] <= timeline.t.max():
        told += " That is outside the data: the model infers it."
    return told
