"""The Python that gives what a page shows, written with the public names only."""

import inspect
import json
import math
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.clock import read_times
from verhulst.fitting.data.table import Readings
from verhulst.fitting.options import Options
from verhulst.reading.read import read
from verhulst.reading.tidy.facts import HALVED
from verhulst.workflow.flags import options_of
from verhulst.workflow.omissions import omitted_rows
from verhulst.workflow.settings import Modelling
from verhulst.workflow.views.page_request import CUTS, PageRequest, file_word

_WIDTH = 88
_MOST_WRITTEN = 500  # readings that a script may hold as numbers
# The options that make other readings of a file's, which `read` does not do.
_PREPARING = options_of(Modelling).keys() - {f.name for f in fields(Options)} - {"fix", "bound"}


def fit_script(request: PageRequest) -> str:
    """It leaves its answer in `result`."""
    pipeline, values = request.pipeline, request.values
    if "method" in values or "fit_only" in values:
        return command_script(request.words())
    is_alone = pipeline.count == 1 and not pipeline.is_plate
    if not is_prepared(request):
        data, given = list(reading_lines(request)), ['data["t"]', 'data["value"]']
    elif is_alone and len(pipeline.chosen.rows) <= _MOST_WRITTEN:
        data, given = _written_out(pipeline.series)
        if read_times(pipeline.series.t, "t", pipeline.options.names_periods)[1].months:
            given.append("period_ends=False")
    else:
        return command_script(request.words())
    verb = "analyze" if is_alone else "analyze_plate" if pipeline.is_plate else "analyze_many"
    given = given if is_alone else ["data"]
    lines = [*data, call(f"result = vh.{verb}", given, keywords_for(verb, request))]
    if pipeline.is_plate and pipeline.count == 1:
        lines.append(f"result = result[{literal(pipeline.chosen.names[0])}]")
    lines.append("print(result)")
    return whole_script(lines)


def whole_script(lines: list[str]) -> str:
    return "\n".join(["import verhulst as vh", "", *lines])


def command_script(words: list[str]) -> str:
    """For what only the command does."""
    command = call("command = ", map(literal, [*words, "--json"]), {}, "[]")
    return (
        f"import json, subprocess, sys\n\n{command}\n"
        'printed = subprocess.check_output([sys.executable, "-m", "verhulst", *command])\n'
        "result = json.loads(printed)\nprint(result)"
    )


def is_prepared(request: PageRequest) -> bool:
    """Whether the readings that are fitted are other than some of those that `read` gives."""
    values, pipeline = request.values, request.pipeline
    is_bare = pipeline.count == 1 and not pipeline.is_plate  # so that only t and y are passed
    has_columns = pipeline.chosen.carried or (is_bare and HALVED in pipeline.chosen.frame)
    return bool(
        has_columns or _PREPARING & values.keys() or values.keys() >= {"increments", "omit"}
    )


def reading_lines(request: PageRequest) -> Iterator[str]:
    """They leave the tidy table in `data`."""
    pipeline, values = request.pipeline, request.values
    keywords = {name: values[name] for name in inspect.signature(read).parameters if name in values}
    keywords |= {"layout": file_word(request.layout)} if request.layout else {}
    yield call("data = vh.read", [literal(file_word(request.upload))], keywords)
    table = request.without(CUTS).pipeline.whole
    if "omit" in values:
        rows = omitted_rows(table, values["omit"], pipeline.given.day_first)
        places = table.rows["value"].notna().cumsum().iloc[rows] - 1
        yield f"data = data.drop(index={literal(places.tolist())})  # left out"
    if "from_time" in values or "to_time" in values:
        t = pipeline.whole.rows["t"]
        yield f'data = data[data["t"].between({literal(t.min())}, {literal(t.max())})]'
    # A plate's blanks are needed even if only some wells are asked for.
    if not pipeline.is_plate and len(names := pipeline.chosen.names) < len(table.names):
        yield call('data = data[data["series"].isin', [literal(names)], {}) + "]"


def call(head: str, given: Any, keywords: Mapping[str, Any], brackets: str = "()") -> str:
    """On one line if that is short enough."""
    parts = [*given, *(f"{name}={literal(value)}" for name, value in keywords.items())]
    inside = ", ".join(parts)
    if len(head) + len(inside) + 2 > _WIDTH:
        inside = "".join(f"\n    {part}," for part in parts) + "\n"
    return f"{head}{brackets[0]}{inside}{brackets[1]}"


def literal(value: Any) -> str:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(literal, value))}{',' * (len(value) == 1)})"
    if isinstance(value, pd.Timestamp):
        return literal(str(value).removesuffix(" 00:00:00"))
    if isinstance(value, float):
        return repr(value).removesuffix(".0") if math.isfinite(value) else f'float("{value}")'
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False) if value.isprintable() else repr(value)
    return repr(value)


def keywords_for(verb: str, request: PageRequest) -> dict[str, Any]:
    """The model, and the options that differ from their defaults or that the user chose."""
    pipeline = request.pipeline
    keywords = {"model": pipeline.question.model} if "model" in request.values else {}
    keywords |= {"errors": pipeline.options.errors} if "errors" in request.values else {}
    return keywords | pipeline.options.keywords_of(verb)


def _written_out(readings: Readings) -> tuple[list[str], list[str]]:
    """The lines that hold the readings, and the arguments that pass them."""

    def column(name: str, values: Any) -> str:
        # A date may hold a space, so lines break only after the commas.
        cells = [literal(each).replace(" ", "\0") for each in pd.Series(values).tolist()]
        lines = textwrap.wrap(", ".join(cells), _WIDTH - 4, break_on_hyphens=False)
        return "\n    ".join([f"{name} = [", *lines]).replace("\0", " ") + "\n]"

    states = readings.y if isinstance(readings.y, Mapping) else {}
    more = dict(readings.columns)
    columns = {"t": readings.t, **(states or {"y": readings.y}), **more}
    y = "{" + ", ".join(f'"{state}": {state}' for state in states) + "}" if states else "y"
    lines = ["# The observations as they were fitted.", *map(column, columns, columns.values())]
    return lines, ["t", y, *(f"{name}={name}" for name in more)]
