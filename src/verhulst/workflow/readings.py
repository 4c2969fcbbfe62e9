"""A table and typed options, as the arguments of a fit."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from verhulst.common.arrays import as_number
from verhulst.common.errors import InputError
from verhulst.fitting.data.columns import folded
from verhulst.fitting.data.table import Readings, value_label
from verhulst.fitting.likelihoods import USUAL_ERRORS
from verhulst.fitting.options import Options
from verhulst.reading.parse.times import parse_time
from verhulst.reading.tidy.facts import HALVED, PERIOD_START
from verhulst.reading.tidy.selection import select_series
from verhulst.reading.tidy.table import TidyTable
from verhulst.workflow.assignments import assignments
from verhulst.workflow.loading import states_of
from verhulst.workflow.settings import Input, Modelling

_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")


def time_in(table: TidyTable, text: str | None, given: Input) -> Any:
    """A time that was typed, as the kind of time that the table has."""
    dated = table.rows["t"].dtype.kind == "M"
    return None if text is None else parse_time(text, dated, given.day_first)


def fit_options(table: TidyTable, modelling: Modelling, given: Input) -> Options:
    def value(name: str, text: str) -> Any:
        is_time = name.startswith("t_inflection") or (name == "t0" and _DATE.match(text))
        return time_in(table, text, given) if is_time else as_number(text, name)

    def typed(texts: list[str] | None, example: str) -> dict[str, str]:
        return assignments([word for each in texts or () for word in each.split(",")], example, ())

    fixed = {name: value(name, text) for name, text in typed(modelling.fix, "K=100").items()}
    start = {name: value(name, text) for name, text in typed(modelling.start, "a=1").items()}
    bounds: dict[str, Any] = {}
    for name, text in typed(modelling.bound, "K=50:500").items():
        if text.count(":") != 1:
            raise InputError(f'"{text}" is not a range.', "Write it as in {bound:K=50:500}.")
        bounds[name] = tuple(value(name, end) if end.strip() else None for end in text.split(":"))
    return Options(
        errors=modelling.errors or USUAL_ERRORS,
        increments=modelling.fits_amounts,
        period_ends=modelling.period_ends or modelling.differences or None,
        robust=modelling.robust,
        baseline=modelling.baseline,
        pairs=modelling.pairs,
        origin=time_in(table, modelling.origin, given),
        fixed=fixed or None,
        start=start or None,
        bounds=bounds or None,
        waves=modelling.waves,
        log_values=modelling.log_values,
        ec=tuple(modelling.ec or ()) or None,
        future_catch=tuple(modelling.future_catch or ()) or None,
        columns={name: name for name in table.carried},
    )


def one_series(table: TidyTable, modelling: Modelling, options: Options) -> Readings:
    """A table's only series, or a flow's states together."""
    states = states_of(modelling)
    if not states:
        frame, name = table.frame, table.names[0]
        label = "running sum of " * modelling.cumulate + "gains in " * modelling.differences
        label += value_label(name, table.value_name)
        columns = {n: frame[n] for n in (*table.carried, PERIOD_START, HALVED) if n in frame}
        t, y = frame["t"].rename(table.time_name), frame["value"].rename(label)
        return Readings(name, *folded(t, y, replace(options, columns=columns))[:3])
    by_state = {}
    for state, wanted in states.items():
        frame = select_series(table, [wanted]).frame
        index = pd.MultiIndex.from_arrays([frame["t"], frame.groupby("t").cumcount()])
        by_state[state] = pd.Series(frame["value"].to_numpy(), index)
    joined = pd.DataFrame(by_state).sort_index()
    times = pd.Series(joined.index.get_level_values(0), name=table.time_name)
    values = {state: joined[state].rename(column) for state, column in states.items()}
    return Readings(" and ".join(states.values()), times, values, {})
