"""What the user asked of each parameter: shared or free by group, and random or not."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from verhulst.common.arrays import Mask
from verhulst.common.errors import InputError, unknown
from verhulst.groups.design import Design

_DISTRIBUTIONS = ("lognormal", "normal")


class Effects(NamedTuple):
    """The masks have an entry for each of the curve's parameters."""

    shared: Mask  # which includes the fixed ones
    random: Mask
    normal: Mask  # random, with this distribution whatever their sign
    lognormal: Mask
    automatic: bool  # whether `random` holds candidates only


def make_effects(design: Design, shared: Any, random: Any) -> Effects:
    """From the arguments of `fit_groups`, which are checked."""
    free, automatic = design.problem.free, isinstance(random, str) and random == "auto"
    common = _mask(design, _names(shared), "shared") | ~free
    given = {} if automatic else dict.fromkeys(_names(random))
    given |= random if isinstance(random, Mapping) else {}
    for kind in given.values():
        if kind is not None and kind not in _DISTRIBUTIONS:
            raise unknown("distribution", kind, _DISTRIBUTIONS)
    varies = free & design.is_replicated if automatic else _mask(design, list(given), "random")
    if (varies & ~free).any():
        name = design.problem.parameters.names[int(np.argmax(varies & ~free))]
        raise InputError(f"{name} is fixed, so it cannot vary between individuals.")
    if varies.any() and not design.is_replicated:
        lacking = "group has one series" if design.sizes.max() == 1 else "series has one reading"
        raise InputError(
            f"Each {lacking}, so nothing shows how individuals vary.", "Leave out {random}."
        )
    normal, lognormal = (
        _mask(design, [name for name in given if given[name] == kind], "random")
        for kind in ("normal", "lognormal")
    )
    return Effects(common, varies, normal, lognormal, automatic)


def _names(given: Any) -> list[Any]:
    if given is None or isinstance(given, str):
        return [given] if given else []
    if not hasattr(given, "__iter__"):
        raise InputError(f'Name parameters in a list, such as ["K", "r"], and not by {given!r}.')
    return list(given)


def _mask(design: Design, names: list[Any], option: str) -> Mask:
    known = design.problem.parameters.names
    for name in names:
        if name not in known and name in design.problem.quantities:
            raise InputError(
                f"{name} follows from the parameters, so it cannot be {option}. Choose from: "
                f"{', '.join(known)}."
            )
        if name not in known:
            raise unknown("parameter", name, known, option)
    return np.array([name in names for name in known])
