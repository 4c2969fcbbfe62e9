"""Lets a command take a group of settings as one frozen dataclass, each field being a flag."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Annotated, Any, get_args

from typer import Option

from verhulst.workflow.settings import Help


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """`command` as Typer needs it: each dataclass argument spread into its fields."""
    groups: dict[str, type] = {}
    flat: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        kind = parameter.annotation
        if isinstance(kind, type) and is_dataclass(kind):
            groups[parameter.name] = kind
            flat += inspect.signature(kind).parameters.values()
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def spread(**flags: Any) -> None:
        gathered = {
            name: kind(**{field: flags.pop(field) for field in inspect.signature(kind).parameters})
            for name, kind in groups.items()
        }
        command(**flags, **gathered)

    keywords = list(map(_as_flag, flat))
    vars(spread)["__signature__"] = inspect.Signature(keywords)
    spread.__annotations__ = {each.name: each.annotation for each in keywords}
    return spread


def _as_flag(parameter: inspect.Parameter) -> inspect.Parameter:
    kind, told = get_args(parameter.annotation)
    if isinstance(told, Help):
        name = told.name or parameter.name.replace("_", "-")
        told = Option(f"--{name}", metavar=told.placeholder, help=told.text)
    return parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY, annotation=Annotated[kind, told])
