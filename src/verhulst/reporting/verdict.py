"""The limit and the findings in plain sentences. None claims more than its verdict allows."""

import math

from verhulst.analysis.analysis import Analysis
from verhulst.analysis.outlook import Limit, Outlook
from verhulst.common import numbers
from verhulst.fitting.result import estimate_of
from verhulst.reporting.document import Block, Paragraph, Points
from verhulst.reporting.voice import Voice


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def limit_ends(limit: Limit) -> tuple[str, str]:
    """The ends, with enough digits to tell them apart."""
    width, size = limit.high - limit.low, max(abs(limit.low), abs(limit.high))
    digits = 3 if not 0 < width < 0.1 * size else min(2 + math.ceil(math.log10(size / width)), 9)
    return numbers.number(limit.low, digits), numbers.number(limit.high, digits)


def verdict_blocks(analysis: Analysis, voice: Voice) -> list[Block]:
    blocks: list[Block] = []
    if analysis.limit is not None:
        blocks.append(Paragraph(verdict_sentence(analysis, analysis.limit, voice), lead=True))
    told = [(each.code.replace("_", " "), each.message) for each in analysis.findings]
    return [*blocks, Points(told)] if told else blocks


def verdict_sentence(analysis: Analysis, limit: Limit, voice: Voice) -> str:
    outlook = analysis._outlook
    if limit.verdict == "none" or outlook is None:
        return "The series is not growing, so it has no limit to find."
    low, high = limit_ends(limit)
    if outlook.known is not None:
        return _fixed(analysis, outlook, voice)
    course, sure = outlook.course, f"({percent(analysis.level)}, allowing for other shapes)"
    thing = "limit of the total" if estimate_of(analysis.fit).options.increments else "limit"
    thing = "floor" if course.falling else thing
    between = f"between {low} and {voice.amount(high)} {sure}"
    if course.turned:
        why = "oscillates" if course.cycles else "has fallen from a peak"
        return f"The limit is not determined: the series {why}, and need not level off at all."
    if limit.verdict == "determined":
        waves = any(each.code == "several_waves" for each in analysis.findings)
        caveat = " A further wave would raise it." * waves
        return f"The {thing} is determined: the series levels off {between}.{caveat}"
    if limit.verdict == "open":
        bound = (
            f"at most {voice.amount(high)}"
            if limit.low == -math.inf
            else f"at least {voice.amount(low)}"
        )
        name = estimate_of(analysis.fit).model.limit
        remedy = f", or fix {name} if you know it" if name else ""
        return (
            f"The {thing} is not determined: there is no sign of slowing yet. It is {bound} "
            f"{sure}. Collect later data{remedy}."
        )
    return f"The {thing} is not determined: {_why_rough(outlook)}. Roughly, it lies {between}."


def _fixed(analysis: Analysis, outlook: Outlook, voice: Voice) -> str:
    fit = analysis.fit
    value = voice.amount(numbers.number(outlook.limit.low - estimate_of(fit).baseline, 7))
    above = " above the fitted baseline" * estimate_of(fit).options.baseline
    passed = outlook.trend.smooth[-1] - outlook.margin > outlook.limit.high
    told = "The readings have already passed it." if passed else "The data did not set it."
    return f"The limit is fixed at {value}{above}, as given. {told}"


def _why_rough(outlook: Outlook) -> str:
    stage = outlook.stage
    change = "the fall" if outlook.course.falling else "growth"
    if stage.pace > 0.8:
        return f"{change} has barely begun to slow, if at all"
    if stage.pace > 0.1:
        return f"{change} has slowed but not stopped"
    if stage.rise < 0 and outlook.limit.low == 0:
        return "the series is near zero, and may reach it"
    return "the plateau is too short or too noisy to be sure of"
