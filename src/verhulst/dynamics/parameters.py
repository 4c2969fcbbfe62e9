"""The one check of the parameters that a user gives to a curve, a flow or a map."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, as_number
from verhulst.common.clock import NUMBERS, Clock, read_times
from verhulst.common.errors import InputError, unknown
from verhulst.models.base import Quantity, Unit


def checked(
    model_name: str, wanted: Sequence[Quantity], given: Mapping[str, Any], clock: Clock = NUMBERS
) -> dict[str, float]:
    """A number for each of `wanted`, in their order. One with a default may be left out."""
    names = [each.name for each in wanted]
    for name in given:
        if name not in names:
            raise unknown(f"{model_name} parameter", name, names)
    absent = [each for each in wanted if each.name not in given and each.default is None]
    if absent:
        named = [f"{each.name} ({each.meaning})" if each.meaning else each.name for each in absent]
        raise InputError(f"{model_name} needs a value for {', '.join(named)}.")
    return {each.name: _value(each, given.get(each.name, each.default), clock) for each in wanted}


def _value(quantity: Quantity, given: Any, clock: Clock) -> float:
    name, low, high = quantity.name, quantity.low, quantity.high
    value = clock.number(given, name) if quantity.unit is Unit.TIME else as_number(given, name)
    # A population may start empty, and a lower end of zero is a value that can be taken.
    may_be_zero = name == "N0" or low == 0
    if quantity.logged and (value < 0 or (value == 0 and not may_be_zero)):
        allowed = "zero or more" if may_be_zero else "positive"
        raise InputError(f"{name} must be {allowed}, not {value:g}.")
    if not low <= value <= high:
        allowed = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {allowed}, not {value:g}.")
    return value


def checked_times(t: Any) -> tuple[Floats, Clock]:
    """The times of a simulation as numbers, and their clock."""
    times, clock = read_times(t)
    if not times.size or not np.isfinite(times).all():
        raise InputError("t must hold at least one time, and none may be missing or infinite.")
    return times, clock
