"""The test between groups: its command, its Python, and the chart of each group's curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from verhulst.groups.result import group_estimate_of
from verhulst.workflow.flags import filled, options_of
from verhulst.workflow.group_settings import Grouping
from verhulst.workflow.grouping import Grouped, compare_groups
from verhulst.workflow.outcomes import Outcome
from verhulst.workflow.settings import Batching, Question
from verhulst.workflow.views import script
from verhulst.workflow.views.chart import (
    COLOURS,
    Plain,
    band,
    chart,
    curve_times,
    dots,
    line,
    time_label,
)
from verhulst.workflow.views.inquiry import OPTIONS, Inquiry

GROUPING = options_of(Grouping)
_NOT_FOR_GROUPS = options_of(Question, Batching).keys() - {"model", "level", "blank"}
_MOST_DOTS = 800  # of a group: more would hide its curve


@dataclass(frozen=True, eq=False)
class GroupInquiry(Inquiry):
    """`values` holds those of a Grouping too."""

    @classmethod
    def of(cls, inquiry: Inquiry, grouping: Mapping[str, Any]) -> "GroupInquiry":
        values = {**inquiry.without(_NOT_FOR_GROUPS).values, **grouping}
        return cls(inquiry.upload, values, inquiry.layout, inquiry.listener)

    @cached_property
    def plain(self) -> Inquiry:
        """What is read and how it is fitted, with no word of groups or blanks."""
        values = self.without(GROUPING).values
        return Inquiry(self.upload, values, self.layout, self.listener)

    def run(self) -> Outcome:
        return compare_groups(self.plain.study, filled(Grouping, self.values))

    def words(self) -> list[str]:
        return self.words_for("groups", OPTIONS | GROUPING)

    def script(self, outcome: Grouped) -> str:
        values, plain = self.values, self.plain
        by = list(group_estimate_of(outcome.result).design.by)
        # The command reads `random` from text, makes labels of columns, and finds a plate's blanks.
        is_read = set(by) <= {"series", *plain.study.whole.labels}
        is_plain = plain.study.whole.is_plate == plain.study.is_plate and is_read
        if script.is_prepared(plain) or not is_plain or values.keys() & {"random", "series"}:
            return script.command_script(self.words())
        keywords = {"by": by or None} | script.model_keywords(plain)
        keywords |= {
            name: values[name] for name in ("control", "shared", "blank") if name in values
        }
        test = script.call("result = vh.fit_groups", ["data"], keywords)
        return script.whole_script([*script.reading_lines(plain), test, "print(result)"])


def groups_chart(outcome: Grouped) -> Plain:
    """Each group's typical curve with its confidence band, over its observations."""
    found = group_estimate_of(outcome.result)
    problem, data, design = found.problem, found.problem.data, found.design
    t = curve_times(data.t, problem.model.in_dose, is_smooth=not problem.options.increments)
    x, shown = data.clock.times(t), data.scale.shown
    curves, low, high = map(shown, (problem.predict_many(found.typical, t), *found.band(t)))
    layers = []
    for place, name in enumerate(design.texts[:COLOURS]):
        rows = design.rows[design.group_edges[place] : design.group_edges[place + 1]]
        rows = rows[:: 1 + rows.size // _MOST_DOTS]
        seen = dots("fit", "", data.clock.times(data.t[rows]), shown(data.y[rows]))
        layers += [
            line("fit", name, x, curves[place], place),
            band("outer", "", x, low[place], high[place], place),
            seen | {"kind": "dust", "role": "seen", "colour": place},
        ]
    table = outcome.tables[0]
    drawn = chart(
        time_label(table.time_name, table.time_unit), table.value_name or "value", layers[::-1]
    )
    axis = "dose" if problem.model.in_dose else "plain" if data.clock.epoch is None else "date"
    more = f" Only the first {COLOURS} groups are drawn." * (design.group_count > COLOURS)
    note = f"Each group's curve with its confidence band, over the observations.{more}"
    return drawn | {"axis": axis, "note": note}
