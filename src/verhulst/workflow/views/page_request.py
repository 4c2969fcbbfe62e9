"""A file in memory and the options chosen for it, which is all that a page's request holds."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from verhulst.workflow.flags import Option, filled, flag_words, options_of
from verhulst.workflow.listener import Listener
from verhulst.workflow.outcomes import Outcome
from verhulst.workflow.pipeline import Pipeline
from verhulst.workflow.settings import Batching, Input, Modelling, Question, Wording
from verhulst.workflow.uploads import Upload

GROUPS = Input, Modelling, Question, Batching, Wording  # in the order that a Pipeline takes them
OPTIONS = options_of(*GROUPS)
CUTS = "from_time", "to_time", "omit"  # the options that leave readings out


@dataclass(frozen=True, eq=False)
class PageRequest:
    upload: Upload
    values: Mapping[str, Any]  # checked, and by the names of the settings' fields
    layout: Upload | None
    listener: Listener

    @cached_property
    def pipeline(self) -> Pipeline:
        values = {**self.values, "layout": self.layout}
        groups: list[Any] = [filled(group, values) for group in GROUPS]
        return Pipeline([self.upload], *groups, listener=self.listener)  # type: ignore[misc]

    def without(self, names: Iterable[str]) -> Self:
        """The same with these options at their defaults, and nobody listening."""
        values = {name: value for name, value in self.values.items() if name not in set(names)}
        return replace(self, values=values, listener=Listener())

    def run(self) -> Outcome:
        return self.pipeline.fit()

    def words(self) -> list[str]:
        """The arguments of the command that does the same, in the folder that holds the files."""
        return self.words_for("fit", OPTIONS)

    def words_for(self, verb: str, options: Mapping[str, Option]) -> list[str]:
        values = {**self.values, **({"layout": file_word(self.layout)} if self.layout else {})}
        return [verb, file_word(self.upload), *flag_words(values, options)]


def file_word(upload: Upload) -> str:
    return f"./{upload.name}" if upload.name.startswith(("-", "~")) else upload.name


def command_line(words: Iterable[str]) -> str:
    """Quoted for this system's shell."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join(["verhulst", *words])
