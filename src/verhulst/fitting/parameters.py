"""`fixed`, `start` and `bounds` as the table of rules that the solvers read."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, as_number
from verhulst.common.clock import Clock
from verhulst.common.errors import InputError, unknown
from verhulst.engine import layout as at
from verhulst.fitting.options import FitOptions
from verhulst.models.base import Model, Quantity, Unit
from verhulst.models.curve import BASELINE


def parameters_of(model: Model, options: FitOptions) -> tuple[Quantity, ...]:
    return (*model.parameters, BASELINE) if options.baseline else model.parameters


def make_rules(model: Model, options: FitOptions, clock: Clock) -> Floats:
    """A row for each of the engine's rules and a column for each parameter."""
    rules = _defaults(model, options.baseline).copy()
    if not (options.fixed or options.bounds or options.start is not None):
        return rules
    parameters = parameters_of(model, options)
    for name, pair in (options.bounds or {}).items():
        j = _index(model, parameters, name)
        rules[at.LOW, j], rules[at.HIGH, j] = _bounds(parameters[j], pair, clock)
    starts = named_start(options.start, [each.name for each in parameters])
    for row, word, given in ((at.HELD, "fixed", options.fixed), (at.START, "start", starts)):
        for name, value in (given or {}).items():
            j = _index(model, parameters, name)
            rules[row, j] = number = _number(parameters[j], value, clock, f"{word} {name}")
            low, high = rules[at.LOW, j], rules[at.HIGH, j]
            if not low <= number <= high:
                raise InputError(f"{word} {name} = {value} is outside {low:g} to {high:g}.")
            if parameters[j].logged and (number < 0 or (number == 0 and row == at.START)):
                raise InputError(f"{word} {name} must be positive, not {value}.")
    return rules


def named_start(start: Any, names: list[str]) -> Mapping[str, Any]:
    """`start` by name, whether it was given so or in the parameters' order."""
    if start is None or isinstance(start, Mapping):
        return start or {}
    values = list(np.atleast_1d(start))
    if len(values) != len(names):
        raise InputError(
            f"start has {len(values)} values. Give one for each of {', '.join(names)}."
        )
    return dict(zip(names, values, strict=True))


@functools.lru_cache(maxsize=64)
def _defaults(model: Model, baseline: bool) -> Floats:
    parameters = parameters_of(model, FitOptions(baseline=baseline))
    rules = np.full((at.RULES, len(parameters)), np.nan)
    for j, each in enumerate(parameters):
        rules[at.LOW, j], rules[at.HIGH, j], rules[at.LOGGED, j] = each.low, each.high, each.logged
        rules[at.VALUE_POWER, j], rules[at.TIME_POWER, j] = each.unit.value[:2]
        rules[at.IS_TIME, j] = each.unit is Unit.TIME
    return rules


def _index(model: Model, parameters: tuple[Quantity, ...], name: str) -> int:
    names = [each.name for each in parameters]
    if name in names:
        return names.index(name)
    if name in model.quantities:
        raise InputError(
            f"{name} follows from the parameters of {model.name} here, so it cannot be set. "
            f"Set one of {', '.join(names)}."
        )
    raise unknown(f"{model.name} parameter", name, names)


def _number(parameter: Quantity, value: Any, clock: Clock, name: str) -> float:
    return clock.number(value, name) if parameter.unit is Unit.TIME else as_number(value, name)


def _bounds(parameter: Quantity, pair: Any, clock: Clock) -> tuple[float, float]:
    name = f"a bound of {parameter.name}"
    if np.ndim(pair) != 1 or len(pair) != 2:
        raise InputError(f"The bounds of {parameter.name} must be a pair (low, high), not {pair}.")
    low, high = (
        wide if end is None or end == wide else _number(parameter, end, clock, name)
        for end, wide in zip(pair, (-math.inf, math.inf), strict=True)
    )
    low, high = max(low, parameter.low), min(high, parameter.high)
    if not (low < high and (high > 0 or not parameter.logged)):
        raise InputError(
            f"The bounds of {parameter.name}, {pair[0]} to {pair[1]}, leave it no value to take. "
            "Give the lower one first; to hold it at one value, fix it."
        )
    return low, high
