"""Each kind of job that the page may ask for."""

from collections.abc import Callable, Mapping
from typing import Any

from verhulst.app import blocks
from verhulst.app.controls import controls
from verhulst.app.desk import Desk
from verhulst.app.downloads import download, forms
from verhulst.app.exploring import explore, fitted
from verhulst.common.errors import FitError, InputError, unknown
from verhulst.workflow.flags import checked, options_of
from verhulst.workflow.grouping import Grouped
from verhulst.workflow.settings import Input, Modelling
from verhulst.workflow.views import sandbox
from verhulst.workflow.views.chart import Plain
from verhulst.workflow.views.groups import GROUPING, GroupInquiry, groups_chart
from verhulst.workflow.views.inquiry import command_line
from verhulst.workflow.views.preview import offered, preview

Job = Mapping[str, Any]


def answer(desk: Desk, job: Job) -> Plain:
    try:
        if (kind := str(job.get("kind"))) not in _JOBS:
            raise unknown("job", kind, _JOBS)
        return _JOBS[kind](desk, job)
    except (InputError, FitError) as error:
        return {"problem": blocks.problem_of(error)}


def _offer(*_: Any) -> Plain:
    return {"controls": controls(), "scenes": sandbox.scenes()}


def _cells(desk: Desk, job: Job) -> Plain:
    inquiry = desk.inquiry(job)
    return {"preview": preview(inquiry), "offered": offered(inquiry)}


def _compare(desk: Desk, job: Job) -> Plain:
    inquiry = desk.inquiry(job)
    words = inquiry.words_for("compare", options_of(Input, Modelling))
    document = inquiry.study.compare(None).document()
    return {"details": blocks.plain(document.blocks), "command": command_line(words)}


def _group_inquiry(desk: Desk, job: Job) -> GroupInquiry:
    if not isinstance(grouping := job.get("grouping"), dict):
        raise InputError("This job needs the options of the groups, by name.")
    return GroupInquiry.of(desk.inquiry(job), checked(grouping, GROUPING))


def _groups(desk: Desk, job: Job) -> Plain:
    inquiry = _group_inquiry(desk, job)
    outcome = desk.result(inquiry)[1]
    assert isinstance(outcome, Grouped)
    verdict, *details = blocks.plain(outcome.document().blocks)
    return {
        "verdict": [verdict],
        "details": details,
        "chart": groups_chart(outcome),
        "downloads": forms(*outcome.products),
        "command": command_line(inquiry.words()),
        "python": inquiry.script(outcome),
    }


def _download(desk: Desk, job: Job) -> Plain:
    if "grouping" in job:
        inquiry, outcome = desk.result(_group_inquiry(desk, job))
    else:
        inquiry, outcome = fitted(desk, desk.inquiry(job))
    product, suffix = str(job.get("product")), str(job.get("suffix"))
    return download(inquiry, outcome, product, suffix, desk.scratch)


def _play(_: Desk, job: Job) -> Plain:
    sliders = job.get("sliders")
    document, view = sandbox.play(
        str(job.get("model")), sliders if isinstance(sliders, dict) else {}
    )
    return view | {"details": blocks.plain(document.blocks)}


_JOBS: dict[str, Callable[[Desk, Job], Plain]] = {
    "offer": _offer,
    "explore": explore,
    "cells": _cells,
    "compare": _compare,
    "groups": _groups,
    "download": _download,
    "play": _play,
}
