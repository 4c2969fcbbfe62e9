"""The main job: a file and its options, to all that the page shows of them."""

import itertools
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from verhulst.analysis.analysis import assessment_of
from verhulst.app import blocks
from verhulst.app.desk import Desk, Page
from verhulst.app.downloads import forms
from verhulst.common.errors import FitError, InputError
from verhulst.reporting.document import Heading, Table
from verhulst.workflow.flags import options_of
from verhulst.workflow.omissions import LEFT_OUT, typed_time
from verhulst.workflow.outcomes import Analysed, Linearized, Outcome
from verhulst.workflow.readings import one_series
from verhulst.workflow.settings import Input
from verhulst.workflow.views.batch import batch_view, label_choices
from verhulst.workflow.views.chart import Plain, time_label
from verhulst.workflow.views.inquiry import CUTS, OPTIONS, Inquiry, command_line
from verhulst.workflow.views.preview import preview
from verhulst.workflow.views.script import fit_script
from verhulst.workflow.views.series import series_view


def explore(desk: Desk, job: Mapping[str, Any]) -> Plain:
    inquiry = desk.inquiry(job)
    _ = inquiry.study  # options that contradict each other are no fault of the file
    try:
        inquiry, outcome = fitted(desk, inquiry)
        view = _finished(desk, inquiry, outcome)
    except (InputError, FitError) as error:
        view = _unfinished(inquiry) | {"problem": blocks.problem_of(error, inquiry.upload.name)}
    return view | {"notes": notes_of(inquiry)}


def fitted(desk: Desk, inquiry: Inquiry) -> tuple[Inquiry, Outcome]:
    return desk.result(_to_the_end(inquiry))


def notes_of(inquiry: Inquiry) -> list[Any]:
    notes = inquiry.listener.notes if isinstance(inquiry.listener, Page) else []
    # The page names the file once, and lists the points that were left out beside its chart.
    told = (note.removeprefix(inquiry.upload.name).lstrip(":, ") for note in notes[:1])
    rest = (note for note in notes[1:] if not note.startswith(LEFT_OUT))
    return [
        *(blocks.pieces(f"Understood: {note}") for note in told),
        *map(blocks.note_pieces, rest),
    ]


def _to_the_end(inquiry: Inquiry) -> Inquiry:
    """A series that is cut short is forecast as far as it went on, unless a time is given."""
    study, values = inquiry.study, inquiry.values
    if "to_time" not in values or values.keys() & {"forecast", "fit_only"} or study.count > 1:
        return inquiry
    last = inquiry.without(CUTS).study.chosen.frame["t"].max()
    in_time = study.request.resolved.in_time and not study.modelling.pairs
    if not in_time or last <= study.chosen.frame["t"].max():
        return inquiry
    return replace(inquiry, values={**values, "forecast": typed_time(last)})


def _finished(desk: Desk, inquiry: Inquiry, outcome: Outcome) -> Plain:
    study, document = inquiry.study, outcome.document()
    parts, view = list(document.blocks), _about(inquiry)
    if isinstance(outcome, Analysed) and study.count > 1:
        table = next(each for each in parts if isinstance(each, Table))
        parts = [each for each in parts if each is not table]
        view |= batch_view(outcome, study.chosen.labels, view["defaults"]["group"])
        view |= {"kind": "batch", "table": blocks.plain([table])[0]}
    elif isinstance(outcome, Analysed | Linearized):
        view |= _series(desk, inquiry, outcome)
    has_verdict = isinstance(outcome, Analysed)
    verdict = list(itertools.takewhile(lambda b: has_verdict and not isinstance(b, Heading), parts))
    return view | {
        "title": blocks.pieces(document.title),
        "verdict": blocks.plain(verdict),
        "details": blocks.plain(parts[len(verdict) :]),
        "downloads": forms(*outcome.products),
        "command": command_line(inquiry.words()),
        "python": fit_script(inquiry),
    }


def _series(desk: Desk, inquiry: Inquiry, outcome: Analysed | Linearized) -> Plain:
    study, uncut = inquiry.study, inquiry.without([*CUTS, "forecast"])
    if isinstance(outcome, Analysed):
        analysis, (used,) = outcome.alone, outcome.readings.values()
    else:
        analysis, used = outcome.analysis, one_series(study.chosen, study.modelling)
    if not inquiry.values.keys() & set(CUTS):
        whole = used
    elif study.is_plate:  # its readings are less the blank, which only its analysis knows
        well = fitted(desk, replace(uncut, listener=Page(desk.report)))[1]
        whole = well.readings[used.name] if isinstance(well, Analysed) else used
    else:
        whole = one_series(uncut.study.chosen, study.modelling)
    assessment = assessment_of(analysis) if analysis else None
    is_assumed = isinstance(outcome, Linearized)
    view = series_view(whole, *_naming(inquiry), used, assessment, is_assumed)
    view["chart"]["x"] = time_label(used.t.name, study.chosen.time_unit)
    view["chart"]["y"] += " less its blank" * (study.is_plate and study.batch.blank != "none")
    limit = analysis.limit if analysis and not is_assumed else None
    return view | {"kind": "series", "standing": limit and limit.verdict}


def _naming(inquiry: Inquiry) -> tuple[str | None, list[str]]:
    """The series by which its readings are named, if the file has others, and those left out."""
    study = inquiry.without(CUTS).study
    is_one_of_many = len(study.whole.names) > 1 and not study.modelling.state
    return study.chosen.names[0] if is_one_of_many else None, inquiry.values.get("omit", [])


def _about(inquiry: Inquiry) -> Plain:
    """What the controls need to know of the file."""
    study = inquiry.without(CUTS).study
    t = study.chosen.frame["t"]
    return {
        "kind": "other",
        "is_plate": study.is_plate or study.whole.is_plate,
        "count": study.count,
        "span": [typed_time(t.min()), typed_time(t.max())],
        **dict(zip(("offered", "defaults"), label_choices(study), strict=True)),
    }


def _unfinished(inquiry: Inquiry) -> Plain:
    """The readings alone if they can be had, if need be without the options for the fit or the
    layout. Otherwise the fault is in the reading, and the file's cells are shown."""
    as_read = inquiry.without(OPTIONS.keys() - options_of(Input).keys())
    for each in (inquiry, as_read, replace(as_read, layout=None)):
        with suppress(InputError):
            return _readings_alone(each)
    return {"kind": "unread", "preview": preview(inquiry)}


def _readings_alone(inquiry: Inquiry) -> Plain:
    study, view = inquiry.without(CUTS).study, _about(inquiry)
    if study.count > 1:
        return view
    whole, used = one_series(study.chosen, study.modelling), None
    with suppress(InputError):
        used = one_series(inquiry.study.chosen, study.modelling)
    return view | series_view(whole, *_naming(inquiry), used, None) | {"kind": "series"}
