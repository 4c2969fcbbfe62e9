"""The test between groups: its command, its Python, and the chart of each group's curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from verhulst.figures.chart import COLOURS, Plain
from verhulst.figures.groups.chart import group_charts
from verhulst.groups.result import group_estimate_of
from verhulst.workflow.flags import filled, options_of
from verhulst.workflow.grouping import GroupsOutcome, compare_groups
from verhulst.workflow.outcomes import Outcome
from verhulst.workflow.settings import Batching, Grouping, Question
from verhulst.workflow.views import script
from verhulst.workflow.views.page_request import OPTIONS, PageRequest

GROUPING = options_of(Grouping)
_NOT_FOR_GROUPS = options_of(Question, Batching).keys() - {
    "model",
    "level",
    "drop_outliers",
    "blank",
}


@dataclass(frozen=True, eq=False)
class GroupRequest(PageRequest):
    """`values` holds those of a Grouping too."""

    @classmethod
    def of(cls, request: PageRequest, grouping: Mapping[str, Any]) -> "GroupRequest":
        values = {**request.without(_NOT_FOR_GROUPS).values, **grouping}
        return cls(request.upload, values, request.layout, request.listener)

    @cached_property
    def plain(self) -> PageRequest:
        """What is read and how it is fitted, with no word of groups or blanks."""
        values = self.without(GROUPING).values
        return PageRequest(self.upload, values, self.layout, self.listener)

    def run(self) -> Outcome:
        return compare_groups(self.plain.pipeline, filled(Grouping, self.values))

    def words(self) -> list[str]:
        return self.words_for("groups", OPTIONS | GROUPING)

    def script(self, outcome: GroupsOutcome) -> str:
        values, plain = self.values, self.plain
        by = list(group_estimate_of(outcome.result).design.by)
        # The command reads `random` from text, and makes labels of columns.
        is_read = set(by) <= {"series", *plain.pipeline.whole.labels}
        if script.is_prepared(plain) or not is_read or values.keys() & {"random", "series"}:
            return script.command_script(self.words())
        keywords = {"by": by or None} | script.keywords_for("fit_groups", plain)
        keywords |= {
            name: values[name] for name in ("control", "shared", "blank") if name in values
        }
        test = script.call("result = vh.fit_groups", ["data"], keywords)
        return script.whole_script([*script.reading_lines(plain), test, "print(result)"])


def groups_chart(outcome: GroupsOutcome) -> Plain:
    """The chart of the first groups' curves, with a note on what it shows."""
    groups = group_estimate_of(outcome.result)
    (chart,) = group_charts(groups, [range(groups.design.group_count)[:COLOURS]])
    more = f" Only the first {COLOURS} groups are drawn." * (groups.design.group_count > COLOURS)
    return chart.plain() | {
        "note": f"Each group's curve with its confidence band, over the observations.{more}"
    }
