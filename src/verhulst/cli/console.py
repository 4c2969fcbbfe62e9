"""Notes and progress, which go to standard error."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from verhulst.common.errors import InputError
from verhulst.common.text import listed, printable
from verhulst.workflow.flags import as_flag
from verhulst.workflow.listener import Listener

arguments: list[str] = []  # as they were typed, for a report to repeat


def note(message: object) -> None:
    """Say one line beside the results."""
    print(printable(message), file=sys.stderr)


def one_file(pattern: str) -> str:
    """The file that a name with wildcards means."""
    from verhulst.reading.formats.source import expand_wildcards

    file, *others = expand_wildcards([pattern])
    if others:
        raise InputError(f"{pattern} matches {listed([file, *others])}. Name one of them.")
    return file


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for each in caught:
        note(each.message)


class Terminal(Listener):
    def note(self, message: str) -> None:
        note(message)

    def spell(self, option: str, value: str = "") -> str:
        return as_flag(option, value)

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[int], None]]:
        """Draws a bar, on a terminal only."""
        if not sys.stderr.isatty():
            yield lambda _: None
            return
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=total)
            yield lambda done: bar.advance(task, done)
