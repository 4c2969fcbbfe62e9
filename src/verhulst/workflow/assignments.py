"""Parameters typed as NAME=VALUE."""

from collections.abc import Collection, Iterable

from verhulst.common.errors import InputError


def assignments(words: Iterable[str], example: str, reserved: Collection[str]) -> dict[str, str]:
    """The text given for each name. `reserved` names are arguments of the call that follows."""
    given: dict[str, str] = {}
    for word in words:
        name, _, text = (part.strip() for part in word.partition("="))
        if not (name and text) or name in reserved:
            raise InputError(f'"{word}" is not a parameter. Write NAME=VALUE, such as {example}.')
        if name in given:
            raise InputError(f"{name} is given twice. Give it once.")
        given[name] = text
    return given
