"""The page's controls, made from the settings: a new option or model appears here by itself."""

import re
from typing import Any

from verhulst.fitting.likelihoods import LIKELIHOODS
from verhulst.models.base import MOST_WAVES
from verhulst.models.catalogue import all_models
from verhulst.reading.options import USUAL_ENCODINGS
from verhulst.reporting.voice import MEANINGS
from verhulst.workflow.flags import Option, options_of
from verhulst.workflow.settings import Batching, Input, Wording
from verhulst.workflow.views.groups import GROUPING
from verhulst.workflow.views.page_request import OPTIONS

# No request may name a path or a host, or lift a limit that the server was started with.
OFFERED = {
    name: each
    for name, each in OPTIONS.items()
    if each.help.placeholder not in ("FILE", "ADDRESS") and not name.startswith("max_")
}
# The control of the test between groups need not be that of a plate's conditions.
_FOR_GROUPS = {name: each for name, each in GROUPING.items() if name not in OFFERED}
_FOR_GROUPS["against"] = GROUPING["control"]._replace(name="against")
_EVERY = OFFERED | _FOR_GROUPS
CONTROL_OF = {each.word: name for name, each in _EVERY.items()} | {"layout": "layout"}

# Options that only some models have. Each is shown under the menu, when such a model is chosen.
_OWN = "catch", "future_catch", "ec", "pairs", "state", "origin"
_MAIN = "model", *_OWN, "errors", "from_time", "to_time", "forecast", "ceiling"
_VALUES = (
    "increments",
    "cumulate",
    "differences",
    "period_ends",
    "gaps",
    "revisions",
    "log_values",
    "censored",
)
_SECTIONS = {
    **dict.fromkeys(options_of(Input), "file"),
    **dict.fromkeys(options_of(Batching), "plate"),
    **dict.fromkeys((*_VALUES, "sigma", *options_of(Wording)), "values"),
    **dict.fromkeys(_MAIN, "main"),
    **dict.fromkeys(_FOR_GROUPS, "groups"),
    **dict.fromkeys(("series", "omit"), "none"),  # these are chosen by pointing at them
    "fit_only": "more",
}
_LABELS = {
    "time": "Time column",
    "value": "Value columns",
    "by": "Columns that name the series",
    "from_time": "From",
    "to_time": "To",
    "omit": "Left out",
    "decimal": "Decimal mark",
    "day_first": "Order of dates",
    "channel": "Plate read",
    "interval": "Time between rows",
    "sigma": "Standard deviations",
    "censored": "Censored values",
    "log_values": "Logarithms",
    "catch": "Catch column",
    "ec": "Effective doses (%)",
    "increments": "Amounts per period",
    "cumulate": "Running sum",
    "differences": "Gains of a running total",
    "period_ends": "Times end their periods",
    "gaps": "Absent rows",
    "robust": "Robust fit",
    "baseline": "Fitted baseline",
    "pairs": "Stock and recruits",
    "fix": "Fixed parameters",
    "bound": "Bounds",
    "start": "Starting values",
    "state": "States",
    "forecast": "Forecast until",
    "time_to": "Time to reach",
    "at": "The curve at",
    "inverse": "Where the curve is",
    "level": "Confidence level",
    "condition": "Conditions by",
    "group": "Groups by",
    "against": "Compare with",
    "shared": "The same in every group",
    "random": "Varying between individuals",
    "fit_only": "Estimates only",
    "context": "Field",
    "unit": "Unit of the values",
    "time_unit": "Unit of time",
}
# In place of the command's help, where that lists what a menu shows or speaks of typing flags.
_HELP = {
    **dict.fromkeys(("model", "errors", "from_time", "to_time", "forecast", "method"), ""),
    **dict.fromkeys(("time", "value", "by", "sheet", "decimal", "day_first", "channel"), ""),
    **dict.fromkeys(("encoding", "unit", "time_unit", "level", "gaps", "condition"), ""),
    **dict.fromkeys(("control", "ceiling", "group", "against", "shared"), ""),
    "random": "By default those that the data support. “none” pools the observations.",
    "context": "Words the report for this field.",
    "log_values": "If the values are logarithms, their base.",
    "waves": "Fit a sum of logistics.",
    "catch": "",
    "future_catch": "Projects the stock. Give one amount, or one for each year.",
    "state": "Which column holds each state of the equations.",
    "origin": "When growth could begin.",
    "pairs": "The times are the stock, and the values its recruits.",
    "start": "One more place for the search to start from.",
    "fix": "",
    "bound": "Either end may be empty.",
    "sigma": "A column by which to weight the fit.",
    "fit_only": "No verdicts, which is quicker for very many series.",
    "blank": "By default the wells marked as blank, else flat wells, else an estimate.",
}
_EXAMPLES = {
    "fix": "K=100, r=0.5",
    "bound": "K=50:500",
    "start": "a=1, b=0.1",
    "interval": "10min",
    "shared": "r",
    "random": "K, r",
    "ec": "10, 90",
    "at": "5, 10",
    "inverse": "0.6, 0.8",
    "unit": "million",
    "time_unit": "day",
    "blank": "A1,A2 or 0.09 or min",
}
_FROM_THE_FILE = "time", "sheet", "channel", "condition", "control", "group", "against"
_UNSET = {
    **dict.fromkeys((*options_of(Input), "errors", "catch"), "Automatic"),
    "against": "The first",
    "waves": "One",
}
_WORDS = {"poisson": "Poisson", "negbin": "negative binomial"}
_FAMILIES = {"flow": "Differential equations", "map": "Discrete generations", "stock": "Fisheries"}


def controls() -> list[dict[str, Any]]:
    return [_control(_EVERY[name]) for name in dict.fromkeys([*_MAIN, *_VALUES, *_EVERY])]


def _control(option: Option) -> dict[str, Any]:
    name, choices = option.name, _choices(option.name)
    # The file itself offers its columns, and its sheets, reads and labels.
    source = "time" if option.help.placeholder == "COLUMN" else name
    source = source if source in _FROM_THE_FILE else ""
    owners = [each.name for each in all_models() if name in each.takes] if name in _OWN else None
    return {
        "name": name,
        "label": _LABELS.get(name, name.replace("_", " ").capitalize()),
        "help": _HELP.get(name, re.sub(r" Repeat\w*( for several)?\.", "", option.help.text)),
        "section": _SECTIONS.get(name, "more"),
        "switch": option.kind is bool and not choices,
        "repeats": option.repeats,
        "default": "" if option.default is None else str(option.default),
        "unset": _UNSET.get(name, "None"),
        "example": _EXAMPLES.get(name, ""),
        "choices": choices,
        "source": source,
        "models": owners,
    }


def _choices(name: str) -> list[dict[str, str]]:
    if name == "model":
        return [
            {
                "value": each.name,
                "label": _capital(each.label),
                "family": _FAMILIES.get(each.kind, "Curves"),
                "states": ", ".join(f"{state}=COLUMN" for state in each.states),
                "help": f"{_capital(each.summary)}.",
            }
            for each in all_models()
        ]
    words = {
        "errors": {each: _WORDS.get(each, each) for each in LIKELIHOODS},
        "decimal": {".": "point, as in 1.5", ",": "comma, as in 1,5"},
        "day_first": {"True": "day first", "False": "month first"},
        "encoding": {each: each.upper() for each in USUAL_ENCODINGS},
        "gaps": {"rolled": "counted in the next row", "unknown": "unknown"},
        "log_values": {"10": "base 10", "e": "natural", "2": "base 2"},
        "waves": {str(n): str(n) for n in range(2, MOST_WAVES + 1)} | {"auto": "as many as fit"},
        "method": {"nonlinear": "nonlinear fit", "linearized": "straight line, as in class"},
        "context": {each: each for each in MEANINGS if each},
    }.get(name, {})
    return [{"value": value, "label": _capital(label)} for value, label in words.items()]


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
