"""Each kind of job that the page may ask for."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from verhulst.app import blocks
from verhulst.app.controls import controls
from verhulst.app.downloads import download, forms
from verhulst.app.exploring import explore, fitted
from verhulst.app.result_cache import ResultCache
from verhulst.common.errors import FitError, InputError, unknown
from verhulst.figures.chart import Plain
from verhulst.selection.comparison import installed
from verhulst.workflow.flags import checked, options_of
from verhulst.workflow.grouping import GroupsOutcome
from verhulst.workflow.outcomes import AnalysisOutcome
from verhulst.workflow.settings import Comparing, Input, Modelling
from verhulst.workflow.views import sandbox
from verhulst.workflow.views.groups import GROUPING, GroupRequest, groups_chart
from verhulst.workflow.views.page_request import command_line
from verhulst.workflow.views.preview import offered, preview

Job = Mapping[str, Any]


def answer(cache: ResultCache, job: Job) -> Plain:
    try:
        if (kind := str(job.get("kind"))) not in _JOBS:
            raise unknown("job", kind, _JOBS)
        return _JOBS[kind](cache, job)
    except (InputError, FitError) as error:
        return {"problem": blocks.problem_of(error)}


def _offer(*_: Any) -> Plain:
    return {"controls": controls(), "scenes": sandbox.scenes()}


def _cells(cache: ResultCache, job: Job) -> Plain:
    request = cache.request(job)
    return {"preview": preview(request), "offered": offered(request)}


def _compare(cache: ResultCache, job: Job) -> Plain:
    """The model in use, with its options, beside the rivals that suit it."""
    request = cache.request(job).without(["method"])
    pipeline, outcome = request.pipeline, fitted(cache, request)[1]
    if not isinstance(outcome, AnalysisOutcome) or outcome.alone is None:
        raise InputError("Models are compared on one series that has a fit.")
    own = [] if pipeline.options.waves else [pipeline.model.name]  # `waves` adds its own
    models = list(dict.fromkeys([*own, *installed(outcome.alone.estimate.problem.rivals)]))
    words = request.words_for("compare", options_of(Input, Modelling, Comparing))
    document = pipeline.compare(models).document()
    return {
        "details": blocks.plain(document.blocks),
        "command": command_line([*words, "--model", ",".join(models)]),
    }


def _group_request(cache: ResultCache, job: Job) -> GroupRequest:
    if not isinstance(grouping := job.get("grouping"), dict):
        raise InputError("This job needs the options of the groups, by name.")
    return GroupRequest.of(cache.request(job), checked(grouping, GROUPING))


def _groups(cache: ResultCache, job: Job) -> Plain:
    request = _group_request(cache, job)
    outcome = cache.result(request)[1]
    assert isinstance(outcome, GroupsOutcome)
    verdict, *details = blocks.plain(outcome.document().blocks)
    return {
        "verdict": [verdict],
        "details": details,
        "chart": groups_chart(outcome),
        "downloads": forms(*outcome.products),
        "command": command_line(request.words()),
        "python": request.script(outcome),
    }


def _download(cache: ResultCache, job: Job) -> Plain:
    if "grouping" in job:
        request, outcome = cache.result(_group_request(cache, job))
    else:
        request, outcome = fitted(cache, cache.request(job))
    product, suffix = str(job.get("product")), str(job.get("suffix"))
    outcome = replace(outcome, log_scale=job.get("log") is True)
    return download(request, outcome, product, suffix, cache.scratch)


def _play(_: ResultCache, job: Job) -> Plain:
    sliders = job.get("sliders")
    document, view = sandbox.play(
        str(job.get("model")), sliders if isinstance(sliders, dict) else {}
    )
    return view | {"details": blocks.plain(document.blocks)}


_JOBS: dict[str, Callable[[ResultCache, Job], Plain]] = {
    "offer": _offer,
    "explore": explore,
    "cells": _cells,
    "compare": _compare,
    "groups": _groups,
    "download": _download,
    "play": _play,
}
