"""What the stages of one reading share: the options, the source's name and the notes so far."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from verhulst.common.errors import InputError, unknown
from verhulst.common.text import counted, listed
from verhulst.reading.options import ReadOptions

# Says where the cell at an index came from, for a message.
Locator = Callable[[int], str]
TIDY = ("series", "t", "value")
_LONGEST_QUOTE = 80  # characters: a line of a terminal


@dataclass
class Context:
    """One attempt at reading one source."""

    options: ReadOptions
    source: str
    notes: list[str] = field(default_factory=list)
    halved: int = 0
    overflowed: int = 0
    error_cells: int = 0
    flagged: int = 0
    content: bytes | None = None  # as given, before any unpacking
    path: Path | None = None  # if the source is a file on disk

    def note(self, sentence: str) -> None:
        """Keep a sentence for the user, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def error(self, cause: str, remedy: str = "", **choices: Iterable[object]) -> InputError:
        """The error for a fault of the source as a whole."""
        return InputError(f"{self.source}: {cause}", remedy, **choices)

    def check_cells(self, count: int) -> None:
        """Refuse a table of more cells than the limit."""
        if count > (limit := self.options.max_cells):
            cause = f"{self.source} spans {count:,} cells or more, and the limit is {limit:,.0f}."
            raise InputError(cause, "Raise it with {max_cells}.")

    def all_notes(self) -> tuple[str, ...]:
        """The notes, with those that count cells."""
        notes = list(self.notes)
        if self.halved:
            notes.append(
                f'{counted(self.halved, "cell")} such as "<1" counted as half the bound. That can '
                "bias a fit: give --censored to fit them as bounds."
            )
        if self.overflowed:
            hint = " To fit a saturated reading as a bound, give --censored."
            notes.append(
                f"{counted(self.overflowed, 'overflow mark')} counted as missing."
                + hint * (not self.options.censored)
            )
        if self.flagged:
            notes.append(f"Status flags were dropped from {counted(self.flagged, 'reading')}.")
        return tuple(notes)

    def trial(self) -> Self:
        """A copy for trying one way to read the source, whose notes count only if it is adopted."""
        return replace(self, notes=list(self.notes))

    def adopt(self, trial: Self) -> None:
        """Keep what a trial found."""
        vars(self).update(vars(trial))


def quoted(text: object) -> str:
    """`text` in quotation marks, cut short if it is long."""
    words = str(text)
    return f'"{words}"' if len(words) <= _LONGEST_QUOTE else f'"{words[: _LONGEST_QUOTE - 3]}..."'


def pick(kind: str, wanted: str, names: Sequence[str], *tests: Callable[[str], object]) -> str:
    """The one of `names` that is `wanted`, in any case, or else that passes the earliest test.

    `kind` is also the option that `wanted` was given for.
    """
    folded = wanted.strip().casefold()
    for test in (wanted.__eq__, lambda name: name.strip().casefold() == folded, *tests):
        if len(found := [*filter(test, names)]) == 1:
            return found[0]
        if found:
            cause = f"{quoted(wanted)} fits several {kind.removesuffix('s')}s: {listed(found)}."
            raise InputError(cause, f"Give {{{kind}}} one in full.", **{kind: found})
    parts = Counter(part for name in names if "/" in name for part in name.split("/"))
    raise unknown(kind, wanted, [*names, *(part for part in parts if parts[part] == 1)], kind)
