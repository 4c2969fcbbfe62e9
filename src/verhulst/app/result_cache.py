"""What the worker keeps between jobs: the open files, and the last few results."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from verhulst.app.blocks import remedy
from verhulst.app.controls import OFFERED
from verhulst.common.errors import InputError
from verhulst.workflow.flags import checked
from verhulst.workflow.listener import Listener
from verhulst.workflow.outcomes import Outcome
from verhulst.workflow.uploads import Upload
from verhulst.workflow.views.page_request import OPTIONS, PageRequest

Report = Callable[[str, int, int], None]  # a label, the work done, and the whole. It may raise.
_LIMITS = {name: each for name, each in OPTIONS.items() if name.startswith("max_")}
_MOST_SMALL, _MOST_LARGE = 6, 2  # results of one series, and of many


@dataclass
class Page(Listener):
    report: Report
    notes: list[str] = field(default_factory=list)

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def spell(self, option: str, value: str = "") -> str:
        return remedy(option, value)

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[int], None]]:
        done = 0

        def advance(more: int) -> None:
            nonlocal done
            done += more
            self.report(label, done, total)

        advance(0)
        yield advance


@dataclass
class ResultCache:
    report: Report
    scratch: Path  # for a download, while it is being made
    _uploads: dict[str, Upload] = field(default_factory=dict)
    _results: dict[Any, tuple[PageRequest, Outcome]] = field(default_factory=dict)

    def take(self, key: str, name: str, content: bytes) -> None:
        self._uploads[key] = Upload(name, content)

    def forget(self, key: str) -> None:
        gone = self._uploads.pop(key)
        for each in self._uploads.values():  # one may have been read with this as its layout
            each.forget()
        self._results = {key: each for key, each in self._results.items() if gone not in key}

    def request(self, job: Mapping[str, Any]) -> PageRequest:
        options = job.get("options", {})
        if not job.get("file") or not isinstance(options, dict):
            raise InputError("This job needs a file, and its options by name.")
        values = checked(options, OFFERED) | checked(job["limits"], _LIMITS)
        layout = self._uploads[job["layout"]] if job.get("layout") else None
        return PageRequest(self._uploads[job["file"]], values, layout, Page(self.report))

    def result(self, request: PageRequest) -> tuple[PageRequest, Outcome]:
        """The outcome, with the request that first led to it, whose listener has the notes."""
        key = request.upload, request.layout, *request.words()
        if key not in self._results:
            with warnings.catch_warnings(record=True) as caught:
                self._results[key] = request, request.run()
            for each in caught:
                if each.category is UserWarning:
                    request.listener.note(str(each.message))
        found = self._results[key] = self._results.pop(key)
        many = [key for key, (each, _) in self._results.items() if each.pipeline.count > 1]
        alone = [key for key in self._results if key not in many]
        for old in many[:-_MOST_LARGE] + alone[:-_MOST_SMALL]:
            del self._results[old]
        return found
