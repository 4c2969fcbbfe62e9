"""A fitted model's equations, plain and with its numbers put in."""

import math
from collections.abc import Iterator

import numpy as np

from verhulst.common import numbers
from verhulst.common.clock import time_text
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.data.periods import long_periods
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.result import Fit, estimate_of
from verhulst.models.curve import Curve
from verhulst.reporting.document import Block, Equation, Paragraph

_FAITHFUL = 0.02  # of the readings' range: how near a printed equation must come to the fit
_MOST_EXTRA_DIGITS = 4


def equation_blocks(fit: Fit, solved: slice, clock: str) -> list[Block]:
    """The model's equations, and then the `solved` ones with the fitted numbers, if all are
    determined. `clock` says how they count time."""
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
        blocks += [Equation(each, values) for each in general[solved]]
        if extra:
            blocks.append(Paragraph("It has more digits than are known, so as to give the curve."))
    notes = " ".join([clock, *_on_observations(estimate)]).strip()
    return [*blocks, Paragraph(notes)] if notes and blocks else blocks


def from_start_blocks(fit: Fit) -> list[Block]:
    """The solution by its initial value, as textbooks write it, for a curve that has that form."""
    estimate = estimate_of(fit)
    model, data = estimate.model, estimate.data
    if not (isinstance(model, Curve) and model.from_start and model.from_start_equation):
        return []
    source = model.from_start_equation + " + baseline" * estimate.options.baseline
    told = f"In terms of the initial value N₀, where {since_first(data, data.t[0])[:-1]}:"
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


def epoch_sentence(series: Dataset) -> str:
    """How dates became numbers, if the times were dates."""
    epoch = series.clock.epoch
    return "" if epoch is None else f"Time is in {series.clock.unit}s since {time_text(epoch)}."


def _on_observations(estimate: Estimate) -> Iterator[str]:
    series = estimate.problem.timeline
    if series.scale.base:
        yield f"The observations are the {series.scale.name} of the curve."
    if estimate.options.increments:
        which = "its time names" if series.clock.months else "ends at its time"
        yield f"An observation is the gain over the period that {which}."
        if long_periods(series.periods).any():
            yield "One that follows a gap is taken to include the absent periods."
        if (series.missing_t > series.t[0]).any():
            yield "Unknown amounts are left out of the fit, and filled in for the total."


def since_first(data: Dataset, first: float) -> str:
    """What s stands for in an equation."""
    ended = "the end of " * bool(data.clock.months)
    return f"s is the time since {ended}the first observation, {data.name_time(first)}."
