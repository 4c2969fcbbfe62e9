"""What was read off fitted curves: their values at some x, and the x for some values."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from verhulst.analysis.batch import BatchAnalysis
from verhulst.analysis.series import SeriesAnalysis
from verhulst.common import numbers
from verhulst.common.clock import time_text
from verhulst.common.text import listed, percent
from verhulst.reporting.document import Block, Heading, Numeric, Paragraph, Points, Table

_CAPTIONS = {"at": "The curve at each {x}", "inverse": "The {x} at which the curve has each value"}


def blocks(analyses: Mapping[Any, SeriesAnalysis], level: float) -> Iterator[Block]:
    """A heading and a table for each of `at` and `inverse` that was asked for."""
    lacking = [name for name, each in analyses.items() if not each.has_estimates]
    if lacking and (analyses[lacking[0]].options.at or analyses[lacking[0]].options.inverse):
        which = f" for {listed(lacking)}" * (len(analyses) > 1)
        yield Paragraph(f"Nothing is read off{which}: with no clear trend there is no curve.")
    for kind, caption in _CAPTIONS.items():
        asked = {str(name): each for name, each in analyses.items() if kind in each.read_off}
        if not asked:
            continue
        rows, notes, many = [], [], len(analyses) > 1
        for name, each in asked.items():
            for row in each.read_off[kind].to_dict("records"):
                rows.append([*[name] * many, *map(Numeric, _cells(each, row, kind == "at"))])
                notes += [(name * many, told) for told in _cautions(each, row)]
        series = each.estimate.problem.timeline
        x = each.model.x.name if series.time_name in (None, "t") else str(series.time_name)
        header = [*["series"] * many, *[x, "value"][:: 1 if kind == "at" else -1]]
        header += [f"{percent(level)} confidence interval", "for one new observation"]
        yield Heading(f"{caption.format(x=x)}, if the model is right")
        yield Table(header, rows, f"{caption.format(x=x)}.")
        yield from [Points(notes)] * bool(notes)


def sheets(result: BatchAnalysis) -> dict[str, pd.DataFrame]:
    """The tables of `at` and `inverse` as data frames, with the rows of every series."""
    found = {}
    for kind in _CAPTIONS:
        if own := {
            n: each.read_off[kind] for n, each in result.fitted.items() if kind in each.read_off
        }:
            found[kind] = pd.concat(own, names=["series", None]).reset_index(level=0)
    return found


def _cells(analysis: SeriesAnalysis, row: Mapping[Any, Any], is_forward: bool) -> list[str]:
    given, found = (row["t"], row["value"]) if is_forward else (row["value"], row["t"])
    if pd.isna(found):
        return [time_text(given), *[numbers.MISSING] * 3]
    ends = [row[name] for name in ("low", "high", "prediction_low", "prediction_high")]
    if isinstance(found, pd.Timestamp):
        texts = [numbers.moment(each, math.inf, None) for each in (found, *ends)]
    else:
        error = min(abs(end - found) for end in ends[:2]) / 2  # about a standard error
        texts = [numbers.rounded_to(found, error)]
        texts += [numbers.interval_end(end, found, error) for end in ends]
    return [time_text(given), texts[0], " to ".join(texts[1:3]), " to ".join(texts[3:])]


def _cautions(analysis: SeriesAnalysis, row: Mapping[Any, Any]) -> Iterator[str]:
    series = analysis.estimate.problem.timeline
    if isinstance(row.get("message"), str):
        yield row["message"]
    if (
        pd.notna(row["t"])
        and not series.t.min() <= series.clock.number(row["t"], "t") <= series.t.max()
    ):
        where = analysis.model.x.at(numbers.moment(row["t"], series.span / 10, None))
        yield f"At {where} the curve is outside the data, and rests on the model's shape alone."
