"""The settings as one flat set of options: checked when they come as text, and spelled as flags."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

from verhulst.common.errors import InputError, unknown
from verhulst.workflow.settings import Help

Group = TypeVar("Group")


class Option(NamedTuple):
    """One field of a group of settings."""

    name: str
    kind: type  # of a value: str, float, int or bool
    repeats: bool
    default: Any
    help: Help

    @property
    def word(self) -> str:
        """What a remedy calls it."""
        return self.help.name if self.help.name and self.kind is not bool else self.name


def as_flag(option: str, value: str) -> str:
    """An option as the command spells it: --time, --decimal , or --month-first."""
    flag = "month-first" if (option, value) == ("day_first", "False") else option.replace("_", "-")
    value = f'"{value}"' if " " in value else value
    return f"--{flag}" if value in ("", "True", "False") else f"--{flag} {value}"


def options_of(*groups: Any) -> dict[str, Option]:
    found = {}
    for each in (each for group in groups for each in fields(group)):
        annotation, told = get_args(each.type)
        kind = annotation if get_origin(annotation) in (None, list) else get_args(annotation)[0]
        repeats = get_origin(kind) is list
        kind = get_args(kind)[0] if repeats else kind
        found[each.name] = Option(each.name, kind, repeats, each.default, told)
    return found


def checked(typed: Mapping[str, Any], options: Mapping[str, Option]) -> dict[str, Any]:
    """Each value as its option's kind, without those that are empty or the default."""
    values = {}
    for name, given in typed.items():
        if name not in options:
            raise unknown("option", name, options)
        option = options[name]
        if given is None or given in ("", []):
            continue
        listed = given if option.repeats and isinstance(given, list) else [given]
        each = [_value(text, option) for text in listed]
        values[name] = each if option.repeats else each[0]
    return {name: value for name, value in values.items() if value != options[name].default}


def filled(group: type[Group], values: Mapping[str, Any]) -> Group:
    """A group of settings, with those of `values` that are its own."""
    return group(**{name: values[name] for name in options_of(group) if name in values})


def flag_words(values: Mapping[str, Any], options: Mapping[str, Option]) -> Iterator[str]:
    """The words of a command line that give these values."""
    for name, option in options.items():
        if name not in values:
            continue
        for value in values[name] if option.repeats else [values[name]]:
            if option.kind is bool:
                yield as_flag(name, str(value))
            else:
                text = repr(value).removesuffix(".0") if option.kind is float else str(value)
                yield from (as_flag(option.word, ""), text)


def _value(given: Any, option: Option) -> Any:
    remedy = f"Check {{{option.word}}}."
    if option.kind is bool:
        if str(given) not in ("True", "False"):
            raise InputError(f'"{given}" is neither yes nor no.', remedy)
        return str(given) == "True"
    if isinstance(given, bool) or not isinstance(given, str | int | float):
        raise InputError("An option takes a word or a number.", remedy)
    try:
        value = option.kind(str(given))
    except ValueError:
        value = math.nan
    if isinstance(value, float) and not math.isfinite(value):
        whole = "whole " * (option.kind is int)
        raise InputError(f'"{given}" is not a {whole}number.', remedy)
    return value
