"""Which condition each of the others is compared with."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from verhulst.common.errors import InputError, unknown
from verhulst.common.text import listed

Key = tuple[str, ...]  # a condition: its value of each label, as text


class Match(NamedTuple):
    control: Key | None
    why_not: str = ""


def label_text(value: Any) -> str:
    return "" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)


def condition_name(key: Sequence[Any]) -> str:
    return "/".join(filter(None, map(label_text, key)))


def match_controls(keys: list[Key], by: list[str], control: Any) -> dict[Key, Match]:
    """For each condition, the control that shares its other labels."""
    wanted = {by.index(name): text for name, text in _control_labels(keys, by, control).items()}
    controls = [key for key in keys if all(key[j] == text for j, text in wanted.items())]
    if not controls:
        raise unknown("control", control, dict.fromkeys(map(condition_name, keys)))
    if len(controls) == 1:
        return dict.fromkeys(keys, Match(controls[0]))
    shared = _labels_to_share(keys, controls, list(wanted))
    offered = {_part(key, shared): key for key in controls}
    matches = {}
    for key in keys:
        own = offered.get(_part(key, shared))
        lacking = [by[j] for j in shared if all(each[j] != key[j] for each in controls)]
        why = f"no control has the same {listed(lacking or [by[j] for j in shared])}"
        matches[key] = Match(own, "" if own else why)
    return matches


def _labels_to_share(keys: list[Key], controls: list[Key], named: list[int]) -> list[int]:
    """The labels that are factors of the design in their own right."""
    others = [key for key in keys if key not in controls]

    def follows(label: int, causes: list[int]) -> bool:
        return _kinds(keys, [*causes, label]) == _kinds(keys, causes)

    def marks_controls(label: int) -> bool:  # such as a dose of 0 for water
        return _kinds(controls, [label]) == 1 and all(
            key[label] != controls[0][label] for key in others
        )

    shared = [j for j in range(len(keys[0])) if not follows(j, named) and not marks_controls(j)]
    # A label that the rest imply, such as a sample's name, goes if the controls stay distinct.
    for label in sorted(shared, key=lambda j: -_kinds(keys, [j])):
        rest = [j for j in shared if j != label]
        if follows(label, named + rest) and _kinds(controls, rest) == len(controls):
            shared = rest
    return shared


def _part(key: Key, labels: list[int]) -> Key:
    return tuple(key[j] for j in labels)


def _kinds(keys: list[Key], labels: list[int]) -> int:
    return len({_part(key, labels) for key in keys})


def _control_labels(keys: list[Key], by: list[str], control: Any) -> dict[str, str]:
    text = label_text(control) if not isinstance(control, Mapping) else ""
    whole = [key for key in keys if condition_name(key) == text]
    if whole:
        return dict(zip(by, whole[0], strict=True))
    if "=" in text:
        control = dict(part.partition("=")[::2] for part in text.split(","))
    if isinstance(control, Mapping):
        for name in control:
            if name.strip() not in by:
                raise unknown("condition label", name, by)
        return {name.strip(): label_text(value).strip() for name, value in control.items()}
    holders = [name for j, name in enumerate(by) if any(key[j] == text for key in keys)]
    if len(holders) > 1:
        raise InputError(
            f'The control "{text}" is a value of {listed(holders)}. Write {holders[0]}={text}.'
        )
    return {(holders or by)[0]: text}
