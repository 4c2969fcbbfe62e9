"""What is known of each parameter before a fit: from the model, `fixed`, `start` and `bounds`."""

import functools
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Mask, as_number
from verhulst.common.clock import Clock
from verhulst.common.errors import InputError, unknown
from verhulst.common.frozen import frozen
from verhulst.engine.solver import parameter_table
from verhulst.fitting.options import Options
from verhulst.models.base import Model, Quantity, Unit
from verhulst.models.curve import BASELINE

_ON_A_BOUND = 1e-6  # of a parameter's scale: SciPy's search stops just inside a bound


@dataclass(frozen=True, eq=False)
class ParameterSpec:
    """Each array has an entry for each of `quantities`, with times as numbers."""

    quantities: tuple[Quantity, ...]
    fixed: Floats  # NaN where the parameter is free
    start: Floats  # NaN where none was given
    low: Floats
    high: Floats

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.quantities)

    @functools.cached_property
    def free(self) -> Mask:
        return frozen(np.isnan(self.fixed))

    @functools.cached_property
    def free_count(self) -> int:
        return int(np.count_nonzero(self.free))

    @functools.cached_property
    def logged(self) -> Mask:
        """Which are searched by their logarithm."""
        return np.array([each.logged for each in self.quantities])

    @functools.cached_property
    def is_time(self) -> Floats:
        """1 for a point on the clock, which moves with its origin, and otherwise 0."""
        return np.array([each.unit is Unit.TIME for each in self.quantities], float)

    @functools.cached_property
    def table(self) -> Any:
        """All of this as the engine's records."""
        numbers = self.fixed, self.start, self.low, self.high, self.logged, self.is_time
        powers = zip(*(each.unit.value[:2] for each in self.quantities), strict=True)
        hints = zip(*(each.hint for each in self.quantities), strict=True)
        return parameter_table(zip(*numbers, *powers, *hints, strict=True))

    def clipped(self, theta: Floats) -> Floats:
        return np.clip(theta, self.low, self.high)


def make_spec(model: Model, options: Options, clock: Clock) -> ParameterSpec:
    """The model's parameters under the user's options, which are checked."""
    usual = _usual_spec(model, bool(options.baseline))
    bounds = options.bounds if options.ceiling is None else options.bounds_for(model)
    if not (options.fixed or bounds or options.start is not None):
        return usual
    parameters = usual.quantities
    fixed, start, low, high = np.array([usual.fixed, usual.start, usual.low, usual.high])
    for name, pair in (bounds or {}).items():
        j = _index(model, usual.names, name)
        low[j], high[j] = _bounds(parameters[j], pair, clock)
    starts = named_start(options.start, usual.names)
    for numbers, word, given in ((fixed, "fixed", options.fixed), (start, "start", starts)):
        for name, value in (given or {}).items():
            j = _index(model, usual.names, name)
            numbers[j] = number = _number(parameters[j], value, clock, f"{word} {name}")
            if not low[j] <= number <= high[j]:
                raise InputError(f"{word} {name} = {value} is outside {low[j]:g} to {high[j]:g}.")
            if parameters[j].logged and (number < 0 or (number == 0 and word == "start")):
                raise InputError(f"{word} {name} must be positive, not {value}.")
    return ParameterSpec(parameters, fixed, start, low, high)


def on_bounds(spec: ParameterSpec, given: Collection[str], theta: Floats, scales: Floats) -> Mask:
    """Which entries of rows of parameters sit on a bound, among the parameters that were `given`
    one. A model's own bounds do not count."""
    own = np.array([(each.low, each.high) for each in spec.quantities]).T
    ends = np.where(np.array([spec.low, spec.high]) == own, np.nan, [spec.low, spec.high])
    near = (np.abs(theta - ends[:, None]) <= _ON_A_BOUND * scales).any(axis=0)
    return np.asarray(near & spec.free & np.isin(spec.names, list(given)))


def parameter_names(model: Model, options: Options) -> tuple[str, ...]:
    return _usual_spec(model, bool(options.baseline)).names


def named_start(start: Any, names: tuple[str, ...]) -> Mapping[str, Any]:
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
def _usual_spec(model: Model, baseline: bool) -> ParameterSpec:
    parameters = (*model.parameters, BASELINE) if baseline else model.parameters
    columns = np.array([(math.nan, math.nan, each.low, each.high) for each in parameters])
    return ParameterSpec(parameters, *frozen(columns.T))


def _index(model: Model, names: tuple[str, ...], name: str) -> int:
    if name in names:
        return names.index(name)
    if name in model.quantities:
        raise InputError(
            f"{name} follows from the parameters of {model.name} here, so it cannot be set. "
            f"Set one of {', '.join(names)}."
        )
    raise unknown(f"{model.name} parameter", name, names)


def _number(parameter: Quantity, value: Any, clock: Clock, name: str) -> float:
    return (
        clock.exact.number(value, name) if parameter.unit is Unit.TIME else as_number(value, name)
    )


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
