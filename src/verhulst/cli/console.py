"""Notes and progress, which go to standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from verhulst.common.text import printable

arguments: list[str] = []  # as they were typed, for a report to repeat


def note(message: object) -> None:
    """Say one line beside the results."""
    print(printable(message), file=sys.stderr)


def as_flag(option: str, value: str) -> str:
    """An option as the command spells it: --time, --decimal , or --month-first."""
    flag = "month-first" if (option, value) == ("day_first", "False") else option.replace("_", "-")
    return f"--{flag}" if value in ("", "True", "False") else f"--{flag} {value}"


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """A function to call with each amount of work done. It draws a bar on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)
