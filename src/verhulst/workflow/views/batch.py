"""Many series at a glance: a small trace of each, their labels, and where a plate's wells sit."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common import numbers, terms
from verhulst.common.arrays import Floats
from verhulst.common.clock import time_text
from verhulst.figures.chart import COLOURS, Axis, Chart, Plain, line, places, x_label
from verhulst.fitting.data.table import Readings
from verhulst.plates.analysis import PlateAnalysis
from verhulst.plates.conditions import condition_columns
from verhulst.plates.controls import label_text
from verhulst.plates.places import well_places
from verhulst.workflow.grouping import offered_labels
from verhulst.workflow.outcomes import AnalysisOutcome
from verhulst.workflow.pipeline import Pipeline
from verhulst.workflow.views.marks import MOST_MARKS

_TRACE = 32  # points: as many as a thumbnail can show
_MOST_TRACES = 2000  # of series; more than the largest plate has
_MOST_LINES = 50  # on one chart
_MOST_OFFERED = 500  # in a menu
_SHADED = "log_rate", "K", "r", "lag_time", "auc"
_RARE = 0.02  # so that one odd well does not set the scale for all


def batch_view(outcome: AnalysisOutcome, labels: pd.DataFrame, grouped_by: Sequence[str]) -> Plain:
    """Everything is in the order of the results' table. `labels` is indexed by series."""
    table, is_plate = outcome.batch.table, isinstance(outcome.batch, PlateAnalysis)
    names = table["series"].astype(str).tolist()
    labels = labels.reindex(names)
    told = {str(title): list(map(label_text, column)) for title, column in labels.items()}
    groups = next((told[title] for title in grouped_by if title in told), names)
    every = [outcome.batch.readings[name] for name in names[:_MOST_TRACES]]
    return {
        "names": names,
        "labels": {title: texts for title, texts in told.items() if texts != names},
        "traces": _traces(every, is_plate),
        "overview": None if is_plate else _overview(every[:_MOST_LINES], groups, outcome),
        "plate": _plate(table, outcome) if is_plate else None,
    }


def label_choices(pipeline: Pipeline) -> tuple[Plain, Plain]:
    """The names that the options about labels may take, and the labels that serve unless others
    are chosen."""
    offered = offered_labels(pipeline) if pipeline.count > 1 else {}
    if not pipeline.is_plate:  # a label that names each series is the same as "series"
        offered = {
            n: each for n, each in offered.items() if len(each) < pipeline.count or n == "series"
        }
    labels = [name for name in offered if name != "series"]
    named = [name for name in pipeline.batch.condition or () if name in labels]
    wells = pipeline.chosen.labels.drop(index=list(pipeline.chosen.blanks))[labels]
    usual = named or condition_columns(wells, None)[: None if pipeline.is_plate else 1]
    groups = usual or [name for name in offered if not pipeline.is_plate]
    values = {name: each[:_MOST_OFFERED] for name, each in offered.items()}
    names = {"condition": labels, "group": list(offered) if groups else [], "values": values}
    return names, {"condition": usual, "group": groups}


def _thinned(readings: Readings, most: int = _TRACE) -> tuple[Any, Floats]:
    t, y = readings.t.to_numpy(), readings.y.to_numpy(float)
    known = np.flatnonzero(np.isfinite(y))
    kept = known[np.linspace(0, known.size - 1, min(most, known.size)).astype(int)]
    return t[kept], y[kept]


def _overview(every: list[Readings], groups: list[str], outcome: AnalysisOutcome) -> Plain:
    """The observations of the first series on one chart, with marks that name them. They are
    coloured by group, if there are colours enough."""
    layers, marks, count = [], [], len(groups)
    kinds = list(dict.fromkeys(groups[: len(every)]))
    for place, each in enumerate(every):
        t, y = _thinned(each, MOST_MARKS // len(every))
        label = groups[place] * (len(kinds) <= COLOURS and groups.index(groups[place]) == place)
        layers.append(line("fit", label, t, y, kinds.index(groups[place]) % COLOURS))
        name = str(each.name)
        marks += [
            {"x": x, "y": value, "use": "hidden", "name": name}
            | {"text": f"{name}, {time_text(when)}: {numbers.number(value, 6)}"}
            for x, when, value in zip(places(t), pd.Index(t), y.tolist(), strict=True)
        ]
    table = outcome.tables[0]
    axis: Axis = "date" if every[0].t.dtype.kind == "M" else "plain"
    x = x_label(outcome.batch.model.x, table.time_name, table.time_unit)
    drawn = Chart(x, table.value_name or "value", layers[::-1], axis).plain(marks)
    which = "each series" if len(every) == count else f"the first {len(every)} series"
    return drawn | {"note": f"The observations of {which}. Choose one to open it."}


def _traces(every: list[Readings], common: bool) -> list[list[list[int]]]:
    """Each as x and y from 0 to 100: on common axes for a plate, and otherwise on its own."""
    thinned = [np.array([t.astype(float), y]) for t, y in map(_thinned, every)]
    whole = np.hstack(thinned)
    return [_scaled(each, whole if common else each) if each.size else [[], []] for each in thinned]


def _scaled(points: Floats, among: Floats) -> list[list[int]]:
    low, span = among.min(axis=1, keepdims=True), np.ptp(among, axis=1, keepdims=True)
    shares = np.divide(points - low, span, out=np.full(points.shape, 0.5), where=span > 0)
    scaled: list[list[int]] = np.rint(100 * shares).astype(int).tolist()
    return scaled


def _plate(table: pd.DataFrame, outcome: AnalysisOutcome) -> Plain:
    grid = well_places(outcome.batch.labels)
    return {
        "rows": grid.rows,
        "columns": grid.columns,
        "places": [grid.places.get(name) for name in table["series"]],
        "blanks": table["blank"].tolist(),
        "shades": list(_shades(table)),
    }


def _shades(table: pd.DataFrame) -> Iterator[Plain]:
    """For each quantity that can colour the wells, each well's value and share of its range."""
    for name in filter(table.__contains__, _SHADED):
        values = table[name].astype(float)
        values = values.mask(np.isinf(table.get(f"{name}_se", values)) | np.isinf(values))
        if values.notna().any():
            low, high = values.quantile([_RARE, 1 - _RARE])
            yield {
                "label": terms.quantity(name),
                "ends": [numbers.number(low, 3), numbers.number(high, 3)],
                "shares": places(((values - low) / (high - low or 1)).clip(0, 1)),
                "texts": [numbers.number(value, 3) for value in values],
            }
