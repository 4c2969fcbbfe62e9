"""The other main job: whether groups of series differ."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from verhulst.common.errors import InputError
from verhulst.common.text import listed
from verhulst.groups.design import in_two_groups
from verhulst.groups.fit import estimate_groups
from verhulst.groups.result import GroupFit
from verhulst.plates.conditions import condition_columns
from verhulst.plates.controls import label_text
from verhulst.reading.tidy.table import TidyTable
from verhulst.reporting.document import Document
from verhulst.reporting.groups import documents
from verhulst.workflow.outcomes import Outcome
from verhulst.workflow.pipeline import Pipeline
from verhulst.workflow.settings import Grouping


@dataclass(frozen=True, eq=False)
class GroupsOutcome(Outcome):
    result: GroupFit

    def document(self) -> Document:
        return documents.summarise_groups(self.result, self.voice)

    def json(self) -> str:
        return documents.as_json(self.result, self.voice)

    def sheets(self) -> dict[str, pd.DataFrame]:
        return documents.sheets(self.result)

    def _draw(self, heat_map: str | None) -> Any:
        from verhulst.figures.groups.contrasts import beside_curves

        return beside_curves(self.result)

    def _reported(self) -> Any:
        return self.result


def compare_groups(pipeline: Pipeline, grouping: Grouping) -> Outcome:
    """With no label named, a plate's groups are its conditions, and other data are one group."""
    if pipeline.modelling.state:
        raise InputError(
            "Groups are compared by a curve, which has no states.", "Leave out {state}."
        )
    pipeline, by = _with_labels(pipeline, grouping.group or [])
    is_plate = pipeline.whole.marks_blanks or bool(grouping.blank)
    table = _with_blanks(pipeline) if is_plate else pipeline.chosen
    by = by or (_conditions(table) if is_plate else [])
    if not by and (offered := offered_labels(pipeline)):
        if grouping.control:
            remedy = "Say with {group} which label it is a value of."
            raise InputError(f"The labels are {listed(offered)}.", remedy, group=offered)
        pipeline.listener.note(
            f"All the series are fitted as one group. To compare groups, give "
            f"{pipeline.listener.spell('group')} and one of: {listed(offered)}."
        )
    options = replace(
        pipeline.options,
        by=by or None,
        shared=_words(grouping.shared) or (),
        random=_random(grouping.random),
        control=grouping.control,
        blank=grouping.blank,
    )
    found = estimate_groups(table.described(), pipeline.model, options)
    for line in found.notes:
        pipeline.listener.note(line)
    return GroupsOutcome(pipeline.tables, pipeline.voice, GroupFit(found))


def offered_labels(pipeline: Pipeline) -> dict[str, list[str]]:
    """Each label that makes several groups, with its values; last, the series themselves."""
    labels = _without_blanks(pipeline.chosen)
    columns = {str(name): column for name, column in labels.items()} | {"series": labels.index}
    values = {n: list(filter(None, dict.fromkeys(map(label_text, c)))) for n, c in columns.items()}
    return {name: each for name, each in values.items() if len(each) > 1}


def _with_labels(pipeline: Pipeline, typed: list[str]) -> tuple[Pipeline, list[str]]:
    """The files read so that these columns are labels, and their names as the table has them."""
    individual: list[Any] = list(pipeline.given.by or ())
    try:
        labels = pipeline.whole.labels
    except InputError:  # a column of groups that is no label may have been taken for readings
        if not (individual and (split := _split(pipeline, individual, typed))):
            raise
        pipeline = split
    else:
        lacking = [name for name in typed if not _label_named(name, pipeline.whole)]
        if lacking and not individual:  # the reader's own choice, which names the series
            names = labels.index.tolist()
            individual = [n for n in labels if list(map(label_text, labels[n])) == names][:1]
        split = _split(pipeline, individual, lacking)
        pipeline = split if split and len(split.whole.labels) >= len(labels) else pipeline
    return pipeline, [_label_named(name, pipeline.whole) or name for name in typed]


def _label_named(typed: str, table: TidyTable) -> str | None:
    known = [*map(str, table.labels.columns), "series"]
    return typed if typed in known else {n.casefold(): n for n in known}.get(typed.casefold())


def _split(pipeline: Pipeline, individual: list[Any], columns: list[str]) -> Pipeline | None:
    """Read again with series told apart by these columns too, if the file has them. That must not
    cut an individual in two."""
    columns = [name for name in columns if name not in individual]
    if not columns or "-" in pipeline.sources:
        return None
    split = replace(pipeline, given=replace(pipeline.given, by=[*map(str, individual), *columns]))
    try:
        labels = split.whole.labels
    except InputError:
        return None
    if individual:
        named = (_label_named(str(name), split.whole) for name in ("file", *individual))
        keys = [name for name in named if name]
        names, label = labels[keys].astype(str).agg("/".join, axis=1), columns[0]
        if names.duplicated().any():
            name = names[names.duplicated()].iloc[0]
            seen = labels.loc[names == name, _label_named(label, split.whole) or label]
            raise in_two_groups(name, label, seen, "name both columns with {by}")
    return split


def _with_blanks(pipeline: Pipeline) -> TidyTable:
    """The wells that were asked for, and the blanks, which are needed even so."""
    whole = pipeline.whole
    wanted = whole.rows["series"].isin([*pipeline.chosen.names, *whole.blanks])
    return whole if wanted.all() else whole.keeping(wanted)


def _without_blanks(table: TidyTable) -> pd.DataFrame:
    return table.labels[~table.labels.index.isin(table.blanks)]


def _conditions(table: TidyTable) -> list[str]:
    labels = _without_blanks(table)
    return [name for name in condition_columns(labels, None) if labels[name].nunique(False) > 1]


def _words(texts: list[str] | None) -> list[str]:
    return [word.strip() for each in texts or () for word in each.split(",") if word.strip()]


def _random(texts: list[str] | None) -> Any:
    words = _words(texts)
    if words in ([], ["auto"], ["none"]):
        return () if words == ["none"] else "auto"
    parts = (word.partition("=") for word in words)
    return {name.strip(): kind.strip() or None for name, _, kind in parts}
