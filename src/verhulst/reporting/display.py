"""A result as it shows itself in a console or a notebook."""

from typing import Any

from verhulst.analysis.analysis import Analysis, analysis_of
from verhulst.analysis.many import batch_of
from verhulst.fitting.result import Fit
from verhulst.groups.result import GroupFit
from verhulst.reporting.batches.overview import summarise_many
from verhulst.reporting.document import Document
from verhulst.reporting.groups.documents import summarise_groups
from verhulst.reporting.summary import summarise_analysis, summarise_fit
from verhulst.reporting.voice import Voice
from verhulst.reporting.writers import text

_MOST_SERIES = 20


def as_text(result: Any) -> str:
    return text.write(_document(result))


def as_html(result: Any) -> str:
    from verhulst.reporting.writers import html

    return html.fragment(_document(result))


def _document(result: Any) -> Document:
    if isinstance(result, Fit):
        return summarise_fit(analysis_of(result), Voice())
    if isinstance(result, Analysis):
        return summarise_analysis(analysis_of(result), Voice())
    if isinstance(result, GroupFit):
        return summarise_groups(result, Voice())
    return summarise_many(batch_of(result), _MOST_SERIES)
