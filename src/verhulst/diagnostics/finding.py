"""One thing that a user should be told."""

from collections.abc import Callable
from dataclasses import InitVar, dataclass
from typing import NamedTuple

from verhulst.common.arrays import Mask
from verhulst.common.errors import Spelling, as_argument, worded
from verhulst.fitting.estimate import Estimate

Words = str | tuple[str, str]  # a message, or what was seen and a remedy that names options


@dataclass(frozen=True)
class Finding:
    """Something about the data or the fit that bears on the result.

    Attributes:
        code: A stable name, such as "outlier" or "no_plateau".
        message: What was seen, and what to do.

    Examples:
        >>> import verhulst as vh
        >>> [each.code for each in vh.analyze(range(9), [5.0] * 9).findings]
        ['no_growth']
    """

    code: str
    message: str
    _parts: InitVar[tuple[str, str] | None] = None  # not a field, so that `asdict` stays plain

    def __post_init__(self, _parts: tuple[str, str] | None) -> None:
        vars(self)["_parts"] = _parts or (self.message, "")


def finding(code: str, seen: str, remedy: str) -> Finding:
    """`remedy` names options as an error's does: `{robust:True}`, or `{errors:negbin}`."""
    return Finding(code, worded(seen, remedy, as_argument), (seen, remedy))


def message_of(found: Finding, spelling: Spelling) -> str:
    """The message, with each option as a front end spells it."""
    seen, remedy = vars(found)["_parts"]
    return worded(seen, remedy, spelling)


class Flag(NamedTuple):
    """The series of a batch that have a finding. It is worded only for one that is looked at."""

    code: str
    where: Mask
    words: Words | Callable[[int, Estimate], Words]  # of a series' row and its estimate
    doubts_limit: bool = False  # whether it says that the curve's own limit is not to be quoted

    def about(self, row: int, estimate: Estimate) -> Finding:
        words = self.words(row, estimate) if callable(self.words) else self.words
        return Finding(self.code, words) if isinstance(words, str) else finding(self.code, *words)


def as_flag(found: Finding, where: Mask) -> Flag:
    return Flag(found.code, where, vars(found)["_parts"])
