"""A fished stock in words: where it stands, and what a future catch would do to it."""

import math
from functools import partial

from verhulst.analysis.analysis import Analysis
from verhulst.analysis.assessment import Assessment
from verhulst.analysis.projection import stock_problem
from verhulst.common import numbers
from verhulst.common.clock import time_text
from verhulst.fitting.result import Fit, estimate_of
from verhulst.reporting.document import Block, Heading, Numeric, Paragraph, Picture, Table
from verhulst.reporting.verdict import percent
from verhulst.reporting.voice import value_text
from verhulst.uncertainty.ranges import shown_ranges

_VAGUE = 0.6  # of K: a wider range holds both an overfished stock and a healthy one
_BEST = 0.5  # of K, where the surplus is largest
CAPTION = "The stock as a share of K, with the index on the same scale, and its projection."


def status_blocks(analysis: Analysis) -> list[Block]:
    """The report's section, if the fit is of a stock."""
    if estimate_of(analysis.fit).model.kind != "stock":
        return []
    from verhulst.plot.fits.stocks import catches

    caption = "The catches, and the maximum sustainable yield with its confidence interval."
    return [
        Heading("State of the stock"),
        Paragraph(" ".join(status_sentences(analysis.fit, analysis.level))),
        Picture("catch", partial(catches, analysis), caption),
    ]


def status_sentences(fit: Fit, level: float) -> list[str]:
    estimate = estimate_of(fit)
    ranges, data = shown_ranges(estimate, level), estimate.data
    sure, catch = f"{percent(level)} confidence interval", stock_problem(estimate).last_catch
    told = ["The data do not determine how far the stock is depleted."]
    low, high = ranges.of("depletion")
    if high - low < _VAGUE:
        told = [
            f"At {data.name_time(data.all_t[-1])} the stock is at {fit.derived['depletion']:.0%} "
            f"of its unfished biomass ({sure} {low:.0%} to {high:.0%}). The {_BEST:.0%} that "
            f"gives the largest yield is {_against(_BEST, low, high)}."
        ]
    if ranges.is_undetermined("msy"):
        return [*told, "The data do not determine the maximum sustainable yield."]
    low, high = ranges.of("msy")
    ends = " to ".join(value_text(fit, "msy", end) for end in (low, high))
    return [
        *told,
        f"The maximum sustainable yield is {value_text(fit, 'msy')} ({ends}). The last catch, "
        f"{numbers.number(catch)}, is {_against(catch, low, high)}.",
    ]


def _against(value: float, low: float, high: float) -> str:
    return f"{'below' if value < low else 'above' if value > high else 'within'} that range"


def projection_blocks(assessment: Assessment, most: int, *figure: Block) -> list[Block]:
    """The heading, any figure, and a table of at most so many times."""
    estimate, frame = assessment.estimate, assessment.forecast()
    interval, rows = f"{percent(assessment.request.level)} confidence interval", []
    digits = frame["biomass_high"].max() / 50
    for row in frame[::-1][:: math.ceil(len(frame) / most)][::-1].to_dict("records"):
        B, low, high = (
            numbers.rounded_to(row[f"biomass{end}"], digits) for end in ("", "_low", "_high")
        )
        share = (
            f"{row['depletion']:.0%} ({row['depletion_low']:.0%} to {row['depletion_high']:.0%})"
        )
        cells = time_text(row["t"]), numbers.number(row["catch"]), B, f"{low} to {high}", share
        rows.append([*map(Numeric, (*cells, f"{row['chance_collapsed']:.0%}"))])
    header = [estimate.data.time_name or "t", "catch", "biomass", interval, "share of K"]
    note = "The intervals allow for error in r and K, but not for good and bad years."
    if estimate.options.future_catch is None:
        note = f"The last catch is taken to go on. {note}"
    if shown_ranges(estimate, assessment.request.level).is_undetermined("K"):
        header, rows = [*header[:2], *header[4:]], [[*row[:2], *row[4:]] for row in rows]
        note += " The data do not determine K, so they are only a rough guide."
    table = Table([*header, "chance of collapse"], rows, "The stock under this catch.", note)
    return [Heading("Projection, if the model is right"), *figure, table]
