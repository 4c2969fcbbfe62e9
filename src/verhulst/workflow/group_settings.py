"""The options of a test between groups. Like `settings`, this imports no numerical library."""

from dataclasses import dataclass
from typing import Annotated

from verhulst.workflow.settings import Help, Texts


@dataclass(frozen=True)
class Grouping:
    """Which groups to compare, and what they have in common."""

    group: Annotated[
        Texts, Help("A label whose values are the groups, or: series. Repeatable.", "LABEL")
    ] = None
    control: Annotated[str | None, Help("Compare with this group, not the first.", "NAME")] = None
    shared: Annotated[Texts, Help("A parameter that all groups share. Repeatable.", "NAME")] = None
    random: Annotated[
        Texts,
        Help("One that varies between individuals: K, K=normal, auto or none. Repeatable.", "NAME"),
    ] = None
    blank: Annotated[str | None, Help("What to subtract from a plate, as for fit.", "HOW")] = None
