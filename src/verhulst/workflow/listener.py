"""How the work tells a front end what is going on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from verhulst.common.errors import as_argument


class Listener:
    """This one hears nothing. A front end overrides what it can show."""

    def note(self, message: str) -> None:
        """One line beside the results."""

    def spell(self, option: str, value: str = "") -> str:
        """An option as this front end's user knows it."""
        return as_argument(option, value)

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[int], None]]:
        """A function to call with each amount of work done. It may raise, to cancel the work."""
        yield lambda _: None
