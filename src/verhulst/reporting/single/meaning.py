"""What a growth curve's K and r mean, and what its equilibria are."""

from collections.abc import Iterator

from verhulst.analysis.series import SeriesAnalysis
from verhulst.common import numbers
from verhulst.common.text import joined
from verhulst.models.base import Unit
from verhulst.reporting.document import Block, Heading, Points
from verhulst.reporting.voice import MEANINGS, Voice, value_text


def equilibria_sentences(analysis: SeriesAnalysis, voice: Voice) -> str:
    """Which of zero and K is stable."""
    estimate, fit = analysis.estimate, analysis.fit
    zero = "unstable: any small amount grows away from it"
    top = "stable: the curve returns to it from either side"
    if estimate.falls:
        zero, top = "stable: the curve falls towards it", "unstable: the curve leaves it"
    at_zero = f"The equilibrium at 0 is {zero}"
    if not estimate.model.rests_at_zero:
        at_zero = "Growth does not need a start: 0 is no equilibrium"
    known = ", which the data do not locate,"
    if not analysis.is_undetermined("K"):
        known = f" = {voice.amount(value_text(fit, 'K'))}"
    measured = "Levels here are above the baseline. " * estimate.options.baseline
    return (
        f"{measured}{at_zero}. The equilibrium at K{known} is {top}. This is a property of "
        "the model, not evidence that the series has such a limit."
    )


def meaning_blocks(analysis: SeriesAnalysis, voice: Voice) -> Iterator[Block]:
    """A report's section on K and r, in the terms of the user's field."""
    fit, (capacity, rate, _) = analysis.fit, MEANINGS[voice.context]
    if not analysis.model.monotonic or analysis.limit is None:
        return
    items, falling = [], analysis.estimate.falls
    if "K" in fit.params:
        capacity = "the level from which the curve falls" if falling else capacity
        items.append(("K", f"This is {capacity}. {trust_in_k(analysis, voice, falling)}"))
    if "r" in fit.params:
        duration = fit.derived.get("halving_time" if falling else "doubling_time")
        exponential = duration is not None
        if falling or not exponential:
            rate = "how quickly the curve moves between its two levels"
        text = "The data do not determine it."
        if not analysis.is_undetermined("r"):
            text = f"It is {voice.amount(value_text(fit, 'r'), Unit.RATE)}"
            span = numbers.number(duration or 0, 3)
            verb, every = "halve" if falling else "double", voice.amount(span, Unit.DURATION)
            text += f", at which the series would {verb} every {every}." if exponential else "."
        items.append(("r", f"This is {rate}. {text}"))
    if items:
        named = joined(name for name, _ in items)
        yield Heading(f"What {named} mean{'s' * (len(items) == 1)}")
        yield Points(items)


def trust_in_k(analysis: SeriesAnalysis, voice: Voice, falling: bool) -> str:
    """The model's K, and how it stands to the data and to the limit."""
    fit, limit = analysis.fit, analysis.limit
    if analysis.is_undetermined("K") or limit is None:
        return "The data do not determine it."
    value = voice.amount(value_text(fit, "K"))
    estimate = analysis.estimate
    value += " above the baseline" * estimate.options.baseline
    if not fit.stderr["K"] or falling:
        fixed = "K" in (estimate.options.fixed or ())
        return f"{'It was fixed' if fixed else 'The model puts it'} at {value}."
    clauses = {
        "reached": "and the data reach that plateau",
        "ahead": "but the data have not settled there: quote the verdict's range beside it",
        "outside": "which is outside the verdict's range: prefer that range",
    }
    standing = analysis.standing or "ahead"
    return f"The model puts it at {value}, {clauses[standing]}."
