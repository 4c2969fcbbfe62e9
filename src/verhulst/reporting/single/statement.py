"""A result as a paper would state it. It claims no more than the verdict and the findings allow."""

import math
import re
from collections.abc import Iterator

from verhulst.analysis.series import SeriesAnalysis
from verhulst.common import numbers, terms
from verhulst.common.text import joined, percent
from verhulst.fitting.result import estimate_of
from verhulst.reporting.single import estimates
from verhulst.reporting.single.goodness import measures_of_fit
from verhulst.reporting.verdict import in_step, limit_name, on_earlier_amounts
from verhulst.reporting.voice import Voice, value_text
from verhulst.uncertainty.ranges import shown_ranges

_SCIENTIFIC = re.compile(r"(?<=\d)e(-?\d+)")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# Findings that make the estimates or their intervals unsafe to quote alone.
_CAVEATS = {
    "poor_shape": "the residuals showed lack of fit",
    "rise_and_fall": "the series fell from a peak",
    "several_waves": "growth came in more than one wave",
    "amounts_per_period": "the values looked like amounts per period",
    "no_growth": "the series showed no clear trend",
    "outlier": "some observations were outliers",
    "logged_values": "the values looked like logarithms, and were fitted as plain ones",
    "saturated": "the last observations were above the measurable range",
    "one_way_trip": "the stock never recovered, which makes r and K hard to tell apart",
    "seasonal": "the observations had a seasonal pattern",
    "overdispersed": "the counts were overdispersed",
    "uneven_noise": "the variance grew with the level",
}


def results_statement(analysis: SeriesAnalysis, voice: Voice) -> str:
    earlier = on_earlier_amounts(analysis, voice)
    return " ".join((*_of_fit(analysis, voice), *_of_limit(analysis, voice), *earlier))


def _of_fit(analysis: SeriesAnalysis, voice: Voice) -> Iterator[str]:
    fit, estimate = analysis.fit, analysis.estimate
    ranges = shown_ranges(estimate, analysis.level)
    fixed = [name for name in fit.params if name in (estimate.options.fixed or ())]
    unknown = [name for name in ranges.undetermined() if name not in fixed]
    headline = [name for name in estimate.model.headline if name in fit.derived]
    shown = [name for name in fit.params if name not in (*fixed, *unknown)]
    shown += [name for name in headline if not ranges.is_undetermined(name)]

    def stated(name: str) -> str:
        unit, label = voice.of(estimate.problem.quantities[name].unit), terms.label(name)
        return f"{label} = {_typeset(value_text(fit, name))} {unit}".rstrip()

    kind = f"{percent(analysis.level)} confidence interval "
    ends = {name: _typeset(estimates.interval_text(fit, name, ranges)) for name in shown}
    parts = [f"{stated(name)} ({kind * (name == shown[0])}{ends[name]})" for name in shown]
    measures = measures_of_fit(fit, voice)
    quality = ", ".join(
        f"{name} = {_typeset(measures[name])}" for name in ("R²", "RMSE") if name in measures
    )
    yield (
        f"The {estimate_of(fit).model.label} model was fitted to {estimates.counted_data(fit)}"
        + f" with {joined(map(stated, fixed))} fixed" * bool(fixed)
        + f", and gave {joined(parts)}" * bool(parts)
        + f"; {quality}" * bool(quality)
        + "."
    )
    if unknown:
        rough = (
            f"{terms.phrase(name)} ({_typeset(estimates.rough_text(fit, name))}, "
            f"{kind * (not shown)}{_typeset(estimates.interval_text(fit, name, ranges))})"
            for name in unknown
        )
        yield f"The data did not determine {joined(rough)}."
    if held := estimates.on_bounds_of(fit):
        yield f"The fit was held by the bound on {terms.quantities(held)}."
    if ranges.correlated:
        yield "The intervals allow for correlated errors."
    if analysis.dropped:
        yield "Outliers were left out."
    codes = set(analysis.codes) - ({"outlier"} if analysis.dropped else set())
    if caveats := [text for code, text in _CAVEATS.items() if code in codes]:
        yield f"However, {joined(caveats)}."


def _of_limit(analysis: SeriesAnalysis, voice: Voice) -> Iterator[str]:
    limit = analysis.limit
    if limit is None or limit.verdict == "none" or limit.low == limit.high:
        return
    thing = limit_name(analysis)
    if limit.verdict == "open" or analysis.description.course.turned:
        yield "The data do not show where, or whether, the series will level off."
        return
    scale = analysis.estimate.data.scale
    ends = in_step(*map(scale.shown, (limit.low, limit.median, limit.high)))
    low, median, high = map(_typeset, ends)
    doubt = ", so the data do not determine it" * (limit.verdict != "determined")
    given = ""
    if analysis.ceiling < math.inf and not analysis.description.course.falling:
        given = f" but a ceiling of {_typeset(numbers.number(scale.shown(analysis.ceiling), 7))}"
    yield (
        f"With no model assumed{given}, the {thing} was put at "
        f"{voice.on_logs(scale).amount(median)} "
        f"({percent(analysis.level)} prediction interval {low} to {high}){doubt}."
    )


def _typeset(text: str) -> str:
    """With 3.9×10⁹ for 3.9e9 and a true minus sign, as a journal prints them."""
    raised = _SCIENTIFIC.sub(lambda found: "×10" + found[1].translate(_RAISED), text)
    return re.sub(r"(?<!\d)-", "−", raised)
