"""The main job: a file and its options, to all that the page shows of them."""

import itertools
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from verhulst.app import blocks
from verhulst.app.downloads import forms
from verhulst.app.result_cache import Page, ResultCache
from verhulst.common.errors import FitError, InputError
from verhulst.figures.chart import Plain
from verhulst.reporting.document import Heading, Table
from verhulst.workflow.flags import options_of
from verhulst.workflow.omissions import LEFT_OUT, typed_time
from verhulst.workflow.outcomes import AnalysisOutcome, LinearizedOutcome, Outcome
from verhulst.workflow.settings import Input
from verhulst.workflow.views.batch import batch_view, label_choices
from verhulst.workflow.views.page_request import CUTS, OPTIONS, PageRequest, command_line
from verhulst.workflow.views.preview import preview
from verhulst.workflow.views.script import fit_script
from verhulst.workflow.views.series import SeriesView


def explore(cache: ResultCache, job: Mapping[str, Any]) -> Plain:
    request = cache.request(job)
    _ = request.pipeline  # options that contradict each other are no fault of the file
    try:
        request, outcome = fitted(cache, request)
        view = _finished(request, outcome)
    except (InputError, FitError) as error:
        view = _unfinished(request) | {"problem": blocks.problem_of(error, request.upload.name)}
    return view | {"notes": notes_of(request)}


def fitted(cache: ResultCache, request: PageRequest) -> tuple[PageRequest, Outcome]:
    return cache.result(_to_the_end(request))


def notes_of(request: PageRequest) -> list[Any]:
    notes = request.listener.notes if isinstance(request.listener, Page) else []
    # The page names the file once, and lists the points that were left out beside its chart.
    told = (note.removeprefix(request.upload.name).lstrip(":, ") for note in notes[:1])
    rest = (note for note in notes[1:] if not note.startswith(LEFT_OUT))
    return [
        *(blocks.pieces(f"Understood: {note}") for note in told),
        *map(blocks.note_pieces, rest),
    ]


def _to_the_end(request: PageRequest) -> PageRequest:
    """A series that is cut short is forecast as far as it went on, unless a time is given."""
    pipeline, values = request.pipeline, request.values
    if "to_time" not in values or values.keys() & {"forecast", "fit_only"} or pipeline.count > 1:
        return request
    last = request.without(CUTS).pipeline.chosen.frame["t"].max()
    if not pipeline.options.in_time(pipeline.model) or last <= pipeline.chosen.frame["t"].max():
        return request
    return replace(request, values={**values, "forecast": typed_time(last)})


def _finished(request: PageRequest, outcome: Outcome) -> Plain:
    pipeline, document = request.pipeline, outcome.document()
    parts, view = list(document.blocks), _about(request)
    if isinstance(outcome, AnalysisOutcome) and pipeline.count > 1:
        table = next(each for each in parts if isinstance(each, Table))
        parts = [each for each in parts if each is not table]
        view |= batch_view(outcome, pipeline.chosen.labels, view["defaults"]["group"])
        view |= {"kind": "batch", "table": blocks.plain([table])[0]}
    elif isinstance(outcome, AnalysisOutcome | LinearizedOutcome):
        view |= _series(outcome)
    has_verdict = isinstance(outcome, AnalysisOutcome)
    verdict = list(itertools.takewhile(lambda b: has_verdict and not isinstance(b, Heading), parts))
    return view | {
        "title": blocks.pieces(document.title),
        "verdict": blocks.plain(verdict),
        "details": blocks.plain(parts[len(verdict) :]),
        "downloads": forms(*outcome.products),
        "command": command_line(request.words()),
        "python": fit_script(request),
    }


def _series(outcome: AnalysisOutcome | LinearizedOutcome) -> Plain:
    view = outcome.view
    limit = view.analysis and view.analysis.limit
    return view.plain() | {"kind": "series", "standing": limit and limit.verdict}


def _about(request: PageRequest) -> Plain:
    """What the controls need to know of the file."""
    pipeline = request.without(CUTS).pipeline
    t = pipeline.chosen.frame["t"]
    return {
        "kind": "other",
        "is_plate": pipeline.is_plate or pipeline.whole.is_plate,
        "count": pipeline.count,
        "has_limit": _has_limit(request),
        "span": [typed_time(t.min()), typed_time(t.max())],
        **dict(zip(("offered", "defaults"), label_choices(pipeline), strict=True)),
    }


def _has_limit(request: PageRequest) -> bool:
    """Whether the page should offer the options about a limit, such as a ceiling. It does if the
    model has a limit, and while the model that was typed is invalid."""
    with suppress(InputError):
        return request.pipeline.options.has_limit(request.pipeline.model)
    return True


def _unfinished(request: PageRequest) -> Plain:
    """The readings alone if they can be had, if need be without the options for the fit or the
    layout. Otherwise the fault is in the reading, and the file's cells are shown."""
    as_read = request.without(OPTIONS.keys() - options_of(Input).keys())
    for each in (request, as_read, replace(as_read, layout=None)):
        with suppress(InputError):
            return _readings_alone(each)
    return {"kind": "unread", "preview": preview(request)}


def _readings_alone(request: PageRequest) -> Plain:
    pipeline, view = request.without(CUTS).pipeline, _about(request)
    if pipeline.count > 1:
        return view
    exclusions, used = request.pipeline.excluded(), None
    with suppress(InputError):
        used = request.pipeline.series
    if exclusions and not used:
        exclusions = exclusions._replace(whole=pipeline.series)
    alone = SeriesView(used, None, exclusions, pipeline.chosen.time_unit)
    return view | alone.plain() | {"kind": "series"}
