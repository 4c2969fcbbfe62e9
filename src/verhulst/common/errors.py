"""The errors a user meets, with the options that would put them right."""

import inspect
import warnings
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from string import Formatter
from typing import Self

from verhulst.common.text import listed

# Words an option, given its name and a value for it or "".
Spelling = Callable[[str, str], str]


def as_argument(option: str, value: str) -> str:
    """An option as Python spells it: time=, decimal="," or day_first=True."""
    if option == "differences":  # only the command has it
        return "np.diff(y) at t[1:], increments=True and period_ends=True"
    if (option, value) == ("gaps", "unknown"):  # so has this
        return "NaN for each of them, or the start of every period as period_start"
    bare = value in ("", "True", "False") or value.isdigit()
    return f"{option}={value}" if bare else f'{option}="{value}"'


def worded(cause: str, remedy: str, spelling: Spelling) -> str:
    """A cause and then its remedy, with each option in that as `spelling` gives it."""
    remedy = "".join(
        text + (spelling(option, value or "") if option else "")
        for text, option, value, _ in Formatter().parse(remedy)
    )
    return f"{cause} {remedy}" if cause and remedy else cause or remedy


class _RemediableError(Exception):
    """A cause, and a remedy whose options each front end words in its own way.

    `remedy` names an option as `{time}`, or with a value as `{decimal:,}`. It is a template, so a
    user's text belongs in `cause`. Each keyword lists the values worth offering for an option.
    `options` maps every option concerned to those values, of which there may be none.
    """

    def __init__(self, cause: str = "", remedy: str = "", /, **choices: Iterable[object]) -> None:
        self.cause, self.remedy = cause, remedy
        named = {option: () for _, option, _, _ in Formatter().parse(remedy) if option}
        self.options = named | {option: tuple(values) for option, values in choices.items()}
        super().__init__(self.worded(as_argument))

    def worded(self, spelling: Spelling) -> str:
        """The message, with each option as `spelling` gives it."""
        return worded(self.cause, self.remedy, spelling)

    def within(self, place: str) -> Self:
        """The same error, said of a file or a series."""
        return type(self)(f"{place}: {self.cause}", self.remedy, **self.options)


class InputError(_RemediableError, ValueError):
    """The data or an option cannot be used. The message names the cause."""


class TooFewPoints(InputError):
    """There are not enough readings, or not enough different times, for the model."""


class FitError(_RemediableError, RuntimeError):
    """The input is sound, but the model has no usable fit to it."""


def unknown(kind: str, name: object, choices: Iterable[str], option: str = "") -> InputError:
    """The error for a name that is not among the `choices` for `option`, with the nearest one."""
    known = list(choices)
    folded = {choice.casefold(): choice for choice in known}
    near = get_close_matches(str(name).casefold(), folded, n=1)
    hint = f' Did you mean "{folded[near[0]]}"?' if near else ""
    offer = f" Choose from: {listed(known, most=30)}." if known else ""
    offered = {option: known} if option else {}
    return InputError(f'Unknown {kind} "{name}".{hint}{offer}', **offered)


def warn(message: str) -> None:
    """Issue a UserWarning that points at the user's own line, however deep it is raised."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("verhulst."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
