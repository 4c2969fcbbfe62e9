"""One thing that a user should be told."""

from dataclasses import InitVar, dataclass

from verhulst.common.errors import Spelling, as_argument, worded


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
