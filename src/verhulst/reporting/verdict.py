"""The limit and the findings in plain sentences. None claims more than its verdict allows."""

import math
import re
from collections.abc import Iterator

import numpy as np

from verhulst.analysis.series import SeriesAnalysis
from verhulst.common import numbers, terms
from verhulst.common.clock import NUMBERS
from verhulst.common.text import percent
from verhulst.diagnostics.description import Description
from verhulst.diagnostics.finding import message_of
from verhulst.diagnostics.reach import is_luck
from verhulst.forecasting.limit import Limit
from verhulst.reporting.document import Block, Paragraph, Points
from verhulst.reporting.voice import Voice

MIDDLE_HALF = 0.5
_FULL_PACE, _NO_PACE = 0.95, 0.05  # of the fastest so far: beyond these a share would be noise
_PERCENT = re.compile(r"%|％|\bper ?cent|\bpct\b|百分", re.IGNORECASE)
_AT_THE_CEILING = 0.95  # of it: then no later rise has room to matter
_OTHER_UNIT = re.compile(
    r"weight|mass|length|height|volume|count|cases|cells|population|million|\b(k?g|[cm]m)\b",
    re.IGNORECASE,
)
_BY_LUCK = (
    "K lies outside that range by no more than its own error: it is the total to be expected, "
    "while the range follows the amounts as they came."
)
_MUCH_EARLIER = 0.05  # of the total so far: less is within the usual error of K
_LIKE_PERCENT = 50  # a series that stays within 0 to 100 and gets this high may well be one


def in_step(*values: float) -> list[str]:
    """Numbers with the same count of digits: three, or enough to tell the first from the last."""
    width, size = values[-1] - values[0], max(abs(values[0]), abs(values[-1]))
    digits = 3 if not 0 < width < 0.1 * size else min(2 + math.ceil(math.log10(size / width)), 9)
    return [numbers.number(each, digits) for each in values]


def verdict_blocks(analysis: SeriesAnalysis, voice: Voice) -> list[Block]:
    blocks: list[Block] = []
    if limit := analysis.limit:
        blocks.append(Paragraph(verdict_sentence(analysis, limit, voice), lead=True))
        if limit.verdict == "determined" and is_luck(analysis.estimate, limit):
            blocks.append(Paragraph(_BY_LUCK))
        blocks += map(Paragraph, on_earlier_amounts(analysis, voice))
        blocks += map(Paragraph, _on_the_ceiling(analysis, limit, voice))
    if analysis.options.time_to is not None:
        blocks.append(Paragraph(arrival_sentence(analysis, analysis.options.time_to, voice)))
    told = [
        (terms.state(each.code), message_of(each, voice.spelling)) for each in analysis.findings
    ]
    return [*blocks, Points(told)] if told else blocks


def limit_name(analysis: SeriesAnalysis) -> str:
    """What sentences call the model-free limit: "limit", "floor", or for amounts the limit of their
    total from the first observation on."""
    if analysis.description.course.falling:
        return "floor"
    return f"limit of the {_total(analysis)}" if analysis.options.increments else "limit"


def _total(analysis: SeriesAnalysis) -> str:
    timeline = analysis.estimate.problem.timeline
    first = timeline.name_time(timeline.t[0])
    return f"total from {'t = ' * (timeline.clock == NUMBERS)}{first} on"


def verdict_sentence(analysis: SeriesAnalysis, limit: Limit, voice: Voice) -> str:
    if limit.verdict == "none" or analysis.distribution is None:
        if analysis.estimate.solution.drifts or not np.ptp(analysis.estimate.data.y):
            return "The series is not growing, so it has no limit to find."
        return "No clear trend stands out from the noise, so there is no limit to find."
    if analysis.distribution.conditions.known_limit is not None:
        return _fixed(analysis, limit, voice)
    described, scale = analysis.description, analysis.estimate.data.scale
    course, shown, voice = described.course, scale.shown, voice.on_logs(scale)
    if course.turned:
        why = "oscillates" if course.cycles else "has fallen from a peak"
        return f"The limit is not determined: the series {why}, and need not level off at all."
    thing, change = limit_name(analysis), "fall" if course.falling else "rise"
    level = percent(analysis.level)
    if limit.verdict == "open":
        side, end = ("less", limit.high) if course.falling else ("more", limit.low)
        name = analysis.estimate.model.limit
        remedy = f", or give {voice.option('ceiling')} if you know one" * (not course.falling)
        remedy += f", or fix {name}" * bool(name and course.falling)
        return (
            f"The {thing} is not determined: {_progress(described)}, and need not level off at "
            f"all. If it does, it will be at {voice.amount(numbers.number(shown(end), 3))} or "
            f"{side} ({level}). Collect later data{remedy}."
        )
    inner_low, inner_high = limit.interval(MIDDLE_HALF)
    low, first, median, third, high = in_step(
        *map(shown, (limit.low, inner_low, limit.median, inner_high, limit.high))
    )
    figures = (
        f"Its median is {voice.amount(median)}, its middle half {first} to {third}, and its "
        f"{level} range {low} to {high}."
    )
    if analysis.ceiling < math.inf and not course.falling:
        thing += f", given a ceiling of {voice.amount(numbers.number(shown(analysis.ceiling), 7))},"
    if limit.verdict == "determined":
        has_room = not limit.high >= _AT_THE_CEILING * analysis.ceiling
        later = f": a later {change} could pass it" * has_room
        return (
            f"The {thing} is determined. {figures} That is where the present {change} ends{later}."
        )
    return f"The {thing} is not determined: {_progress(described)}. {figures}"


def _fixed(analysis: SeriesAnalysis, limit: Limit, voice: Voice) -> str:
    estimate = analysis.estimate
    value = voice.amount(numbers.number(estimate.values[str(estimate.model.limit)], 7))
    above = " above the fitted baseline" * estimate.options.baseline
    passed = analysis.description.has_passed(limit.high)
    told = "The series has already passed it." if passed else "The data did not set it."
    return f"The limit is fixed at {value}{above}, as given. {told}"


def _progress(described: Description) -> str:
    """How far the series has got with levelling off."""
    moving = "falling" if described.course.falling else "growing"
    if described.unchecked:
        law = "along a straight line" if described.unchecked == "linear" else "exponentially"
        return f"the series is still {moving} {law}"
    if described.pace > _FULL_PACE:
        return f"the series is {moving} about as fast as ever"
    if described.pace > _NO_PACE:
        return f"the series is still {moving}, at {described.pace:.0%} of its fastest pace"
    if described.course.falling and described.floor == 0 and described.is_at(0):
        return "the series is near zero, and may reach it"
    return "the series has all but stopped, but too lately or too noisily to be sure"


def on_earlier_amounts(analysis: SeriesAnalysis, voice: Voice) -> Iterator[str]:
    """Why K is more than the limit of the total, if the data begin well into the fitted rise."""
    name = analysis.model.limit
    if not (name and analysis.options.increments and analysis.changes):
        return
    earlier = -analysis.batch.fits.level_offset[analysis.row]
    so_far = analysis.description.history.y[-1]
    if earlier > _MUCH_EARLIER * so_far and not analysis.is_undetermined(name):
        yield (
            f"The total so far is {voice.amount(numbers.number(so_far, 6))}. The model's {name} "
            f"also counts {numbers.number(earlier, 3)} before the data begin, which is only the "
            "curve's guess."
        )


def _on_the_ceiling(analysis: SeriesAnalysis, limit: Limit, voice: Voice) -> Iterator[str]:
    estimate, y = analysis.estimate, analysis.description.history.y
    if analysis.upper_bound < analysis.ceiling:
        yield (
            f"The series has already passed the upper bound on {estimate.model.limit}, so it "
            "holds the fit down but is no ceiling for the limit or the forecast."
        )
    free = analysis.ceiling == math.inf and limit.low < limit.high
    free = free and not (analysis.description.course.turned or estimate.options.log_values)
    if not (free and y.min() >= 0 and y.max() <= 100 < limit.high):
        return
    flag = voice.option("ceiling", "100")
    name = f"{estimate.problem.timeline.value_name} {voice.unit}"
    has_unit = voice.unit or _OTHER_UNIT.search(name)
    if _PERCENT.search(name):
        yield f"The values are in percent. If they cannot pass 100, say so with {flag}."
    elif y.max() >= _LIKE_PERCENT and limit.verdict == "rough" and not has_unit:
        yield f"If the values are percentages and cannot pass 100, say so with {flag}."


def arrival_sentence(analysis: SeriesAnalysis, goal: float, voice: Voice) -> str:
    """When a level is reached, in the same order as the limit."""
    timeline = analysis.estimate.problem.timeline
    what = _total(analysis) if analysis.options.increments else "series"
    level = voice.on_logs(timeline.scale).amount(numbers.number(goal, 7))
    median, soonest, latest = analysis.arrival_times(goal)
    step = timeline.span / max(timeline.t.size - 1, 1)

    def when(t: float) -> str:
        time = timeline.clock.exact.time(t)
        if math.isinf(t) or time in (math.inf, -math.inf):
            return "never"
        return numbers.moment(time, step, timeline.clock.unit)

    if median <= timeline.t.min():
        first = timeline.name_time(timeline.t.min())
        return f"The {what} was already past {level} at its first observation, {first}."
    if analysis.has_reached(goal):
        return f"The {what} has already passed {level}: it did so at about {when(median)}."
    if goal > timeline.scale.shown(analysis.ceiling):
        return f"The {what} never reaches {level}, which is above the ceiling."
    sure = percent(analysis.level)
    if soonest == math.inf:
        return (
            f"The {what} is not expected to reach {level}, which lies outside the {sure} forecast."
        )
    if median == math.inf:
        return (
            f"More likely than not, the {what} never reaches {level}. If it does, that is at "
            f"{when(soonest)} at the soonest ({sure})."
        )
    _, early, late = analysis.arrival_times(goal, MIDDLE_HALF)
    return (
        f"The time to reach {level} has a median of {when(median)}, a middle half of "
        f"{when(early)} to {when(late)}, and a {sure} range of {when(soonest)} to {when(latest)}."
    )
