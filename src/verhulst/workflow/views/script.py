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

from verhulst.analysis.many import Readings
from verhulst.fitting.options import FitOptions
from verhulst.reading.read import read
from verhulst.workflow.flags import options_of
from verhulst.workflow.omissions import omitted_rows
from verhulst.workflow.readings import one_series, tidy_readings
from verhulst.workflow.settings import Modelling
from verhulst.workflow.views.inquiry import CUTS, Inquiry, file_word

_WIDTH = 88
_MOST_WRITTEN = 500  # readings that a script may hold as numbers
# The options that make other readings of a file's, which `read` does not do.
_PREPARING = options_of(Modelling).keys() - {f.name for f in fields(FitOptions)} - {"fix", "bound"}


def fit_script(inquiry: Inquiry) -> str:
    """It leaves its answer in `result`."""
    study, values = inquiry.study, inquiry.values
    if "method" in values or "fit_only" in values:
        return command_script(inquiry.words())
    is_alone = study.count == 1 and not study.is_plate
    if not is_prepared(inquiry):
        data, given = list(reading_lines(inquiry)), ['data["t"]', 'data["value"]']
    elif is_alone and len(study.chosen.rows) <= _MOST_WRITTEN:
        data, given = _written_out(one_series(study.chosen, study.modelling))
    else:
        return command_script(inquiry.words())
    verb = "analyze" if is_alone else "analyze_plate" if study.is_plate else "analyze_many"
    given = given if is_alone else ["data"]
    lines = [*data, call(f"result = vh.{verb}", given, _keywords(inquiry))]
    if study.is_plate and study.count == 1:
        lines.append(f"result = result[{literal(study.chosen.names[0])}]")
    lines.append("print(result)")
    if study.count == 1 and study.is_plate and study.request.until is not None:
        lines.append(f"print(result.forecast([{literal(study.request.until)}]))")
    if study.count == 1 and study.request.time_to is not None:
        lines.append(f"print(result.time_to({literal(study.request.time_to)}))")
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


def is_prepared(inquiry: Inquiry) -> bool:
    """Whether the readings that are fitted are other than some of those that `read` gives."""
    values = inquiry.values
    has_columns = bool(tidy_readings(inquiry.study.chosen, inquiry.study.modelling)[1].given)
    return (
        has_columns or bool(_PREPARING & values.keys()) or values.keys() >= {"increments", "omit"}
    )


def reading_lines(inquiry: Inquiry) -> Iterator[str]:
    """They leave the tidy table in `data`."""
    study, values = inquiry.study, inquiry.values
    keywords = {name: values[name] for name in inspect.signature(read).parameters if name in values}
    keywords |= {"layout": file_word(inquiry.layout)} if inquiry.layout else {}
    yield call("data = vh.read", [literal(file_word(inquiry.upload))], keywords)
    table = inquiry.without(CUTS).study.whole
    if "omit" in values:
        rows = omitted_rows(table, values["omit"], study.given.day_first)
        places = table.rows["value"].notna().cumsum().iloc[rows] - 1
        yield f"data = data.drop(index={literal(places.tolist())})  # left out"
    if "from_time" in values or "to_time" in values:
        t = study.whole.rows["t"]
        yield f'data = data[data["t"].between({literal(t.min())}, {literal(t.max())})]'
    # A plate's blanks are needed even if only some wells are asked for.
    if not study.is_plate and len(names := study.chosen.names) < len(table.names):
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


def model_keywords(inquiry: Inquiry) -> dict[str, Any]:
    """The model, and those of the keywords of `fit` that differ from their defaults."""
    request = inquiry.study.request
    keywords = {"model": request.model} if "model" in inquiry.values else {}
    for each in fields(FitOptions):
        if (value := getattr(request.options, each.name)) != each.default or (
            each.name in inquiry.values
        ):
            keywords[each.name] = value
    return keywords | {name: inquiry.values[name] for name in ("level",) if name in inquiry.values}


def _keywords(inquiry: Inquiry) -> dict[str, Any]:
    study, values = inquiry.study, inquiry.values
    names = {"ceiling": "ceiling", "drop_outliers": "drop_outliers", "seed": "seed"}
    names |= {"blank": "blank", "condition": "by", "control": "control"}
    keywords = {keyword: values[name] for name, keyword in names.items() if name in values}
    if study.request.until is not None and not study.is_plate:
        keywords["until"] = study.request.until
    return model_keywords(inquiry) | keywords


def _written_out(readings: Readings) -> tuple[list[str], list[str]]:
    """The lines that hold the readings, and the arguments that pass them."""

    def column(name: str, values: Any) -> str:
        # A date may hold a space, so lines break only after the commas.
        cells = [literal(each).replace(" ", "\0") for each in pd.Series(values).tolist()]
        lines = textwrap.wrap(", ".join(cells), _WIDTH - 4, break_on_hyphens=False)
        return "\n    ".join([f"{name} = [", *lines]).replace("\0", " ") + "\n]"

    states = readings.y if isinstance(readings.y, Mapping) else {}
    more = {name: each for name, each in readings.columns._asdict().items() if each is not None}
    columns = {"t": readings.t, **(states or {"y": readings.y}), **more}
    y = "{" + ", ".join(f'"{state}": {state}' for state in states) + "}" if states else "y"
    lines = ["# The observations as they were fitted.", *map(column, columns, columns.values())]
    return lines, ["t", y, *(f"{name}={name}" for name in more)]
