"""The parameter values at which a map's period doubles: where a cycle's multiplier is -1."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from verhulst.common.arrays import TINY, Floats, Integers, as_column, as_count
from verhulst.common.errors import InputError
from verhulst.common.frozen import frozen
from verhulst.dynamics.bifurcation.cycles import attractors, solve_cycle
from verhulst.dynamics.sweep import Sweep, is_many, make_sweep
from verhulst.dynamics.user_map import find_map
from verhulst.models.map import Map

_MOST = 12  # later cycles have points closer together than floats can tell
_EVERYWHERE = np.geomspace(0.011, 1e9, 1000)
_MOST_MOVES = 400
_TURNS_TO_SETTLE = 200
_SMALL_CHANGE, _JUMP = 0.1, 0.3  # of a multiplier in one move: room to speed up; another cycle's
_NUDGE, _LEAST_NUDGE = 1e-11, 1e-14  # off an unstable cycle: above rounding, below the next cycle


@dataclass(frozen=True, eq=False)
class Doublings:
    """At values[i] of `parameter`, the cycle doubles to periods[i]."""

    parameter: str
    values: Floats
    periods: Integers
    ratio: float  # of the last two gaps, which tends to Feigenbaum's; NaN with under three values
    accumulation: float  # where the gaps, shrinking by that ratio, run out and chaos begins


class _PeriodicOrbit(NamedTuple):
    value: float  # of the parameter
    period: int
    point: float
    multiplier: float


def period_doublings(model: Any, count: int = 10, **parameters: Any) -> Doublings:
    """Solve for the first values of a parameter at which a map's period doubles.

    Args:
        model: A map's name, or a function such as `lambda N, r: r*N*(1 - N)`.
        count: How many to find, up to 12. There are fewer if the range or the cascade ends.
        **parameters: A number for each but one. Leave that one out, or give the range to search,
            (first, last), which must begin where there is a stable cycle.

    Returns:
        `values`, `periods`, Feigenbaum's `ratio`, and the `accumulation` point.

    Examples:
        >>> import verhulst as vh
        >>> vh.period_doublings("logistic-map", 2).values.round(4).tolist()  # 3, and 1 + √6
        [3.0, 3.4495]
    """
    found, count = find_map(model, parameters), as_count(count, "count")
    if count > _MOST:
        raise InputError(
            f"count can be at most {_MOST}: beyond that, floats cannot part the cycles."
        )
    name, grid = _range(found, parameters)

    def sweep_at(values: Any) -> Sweep:
        return make_sweep(found, {**parameters, name: values})[0]

    periods, settled = attractors(sweep_at(grid))
    for i in np.flatnonzero((periods[:-1] > 0) & (periods[1:] != periods[:-1])):
        # The last value with this period may be the doubling point itself.
        j = i - 1 if i and periods[i - 1] == periods[i] else i
        seed = _PeriodicOrbit(grid[j], int(periods[j]), settled.start[j], math.nan)
        cascade = _Follower(sweep_at, grid[-1]).cascade(seed, grid[i + 1] - grid[i])
        values = np.array(list(islice(cascade, count)))
        if values.size:
            return _result(name, values, seed.period)
    raise InputError(
        f"The period of {found.name} does not double as {name} goes from {grid[0]:g} to "
        f"{grid[-1]:g}. Try another range, such as {name}=(1, 4), or other parameters."
    )


def _range(model: Map, parameters: Mapping[str, Any]) -> tuple[str, Floats]:
    ranges = [name for name, value in parameters.items() if is_many(value)]
    absent = [q.name for q in model.parameters if q.name not in parameters and q.default is None]
    varying = ranges or absent
    if len(varying) != 1 or varying == ["N0"]:
        raise InputError(
            f"Exactly one parameter of {model.name} must vary. Give a number for all but one of "
            f"{', '.join(model.names)}, and leave that one out or give it a range such as (2.5, 4)."
        )
    if not ranges:
        return varying[0], _EVERYWHERE
    ends = as_column(parameters[varying[0]], varying[0])
    if ends.size < 2 or ends[0] == ends[-1] or not np.isfinite(ends).all():
        raise InputError(f"The range of {varying[0]} needs two different ends, such as (2.5, 4).")
    return varying[0], np.linspace(ends[0], ends[-1], _EVERYWHERE.size)


def _result(name: str, values: Floats, period: int) -> Doublings:
    gaps = np.diff(values).tolist()
    ratio = gaps[-2] / gaps[-1] if len(gaps) > 1 else math.nan
    accumulation = float(values[-1]) + gaps[-1] / (ratio - 1) if ratio > 1 else math.nan
    periods = period * 2 ** np.arange(1, values.size + 1)
    return Doublings(name, frozen(values), frozen(periods), ratio, accumulation)


@dataclass(frozen=True)
class _Follower:
    """Follows a cycle as the parameter moves towards `end`."""

    sweep_at: Callable[[float], Sweep]
    end: float

    def cascade(self, cycle: _PeriodicOrbit, move: float) -> Iterator[float]:
        from scipy.optimize import brentq

        cycle = self._moved(cycle, cycle.value)
        while abs(cycle.multiplier) < 1 and (bracket := self._bracket(cycle, move)):
            before, after = bracket
            value: float = brentq(self._margin, before.value, after.value, (before,), xtol=TINY)
            yield value
            # A little further on, the doubled cycle is well apart from this one and still stable.
            move = (
                _SMALL_CHANGE
                * (after.value - before.value)
                / (before.multiplier - after.multiplier)
            )
            cycle = self._doubled(self._moved(before, self._within(value, move)))

    def _bracket(
        self, cycle: _PeriodicOrbit, move: float
    ) -> tuple[_PeriodicOrbit, _PeriodicOrbit] | None:
        """The cycle on either side of where its multiplier is -1, if it gets there."""
        for _ in range(_MOST_MOVES):
            if cycle.value == self.end or cycle.multiplier >= 1:
                return None
            following = self._moved(cycle, self._within(cycle.value, move))
            change = abs(following.multiplier - cycle.multiplier)
            if not change < _JUMP:  # Newton's method has failed, or jumped to another cycle
                move /= 2
            elif following.multiplier <= -1:
                return cycle, following
            else:
                cycle, move = following, move * (2 if change < _SMALL_CHANGE else 1)
        return None

    def _within(self, value: float, move: float) -> float:
        return min(value + move, self.end) if move > 0 else max(value + move, self.end)

    def _margin(self, value: float, near: _PeriodicOrbit) -> float:
        return self._moved(near, value).multiplier + 1

    def _moved(self, cycle: _PeriodicOrbit, value: float) -> _PeriodicOrbit:
        sweep = self.sweep_at(value)
        scale = np.maximum(np.abs(sweep.start), abs(cycle.point))
        on_cycle = replace(sweep, start=np.array([cycle.point]))
        solved, multiplier = solve_cycle(on_cycle, cycle.period, scale)
        return _PeriodicOrbit(value, cycle.period, float(solved.start[0]), float(multiplier[0]))

    def _doubled(self, unstable: _PeriodicOrbit) -> _PeriodicOrbit:
        nudged = np.array([unstable.point * (1 + _NUDGE) + _LEAST_NUDGE])
        sweep, period = replace(self.sweep_at(unstable.value), start=nudged), 2 * unstable.period
        point = float(sweep.after(_TURNS_TO_SETTLE * period).start[0])
        return self._moved(unstable._replace(period=period, point=point), unstable.value)
