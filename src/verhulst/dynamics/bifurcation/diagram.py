"""Where a map's orbit goes as one parameter changes, and how chaotic it is."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask, as_column, as_count
from verhulst.common.errors import InputError, warn
from verhulst.common.frozen import frozen
from verhulst.common.memory import require_memory
from verhulst.common.text import listed
from verhulst.dynamics.bifurcation.cycles import attractors
from verhulst.dynamics.maps import NEVER_NEGATIVE
from verhulst.dynamics.sweep import (
    DISCARD,
    LYAPUNOV_STEPS,
    Sweep,
    exponents,
    is_many,
    make_sweep,
    require_time,
)
from verhulst.dynamics.user_map import find_map

# A larger orbit is made only if it is asked for: a diagram of it needs no such array.
_MADE_AT_ONCE = 10_000_000
_STEPS_SEARCHED = 100_000  # for the one at which an orbit escapes


@dataclass(frozen=True, eq=False)
class SweepRun:
    """How a bifurcation diagram's orbits are made. `run_of` gives that of a `Bifurcation`."""

    sweep: Sweep
    parameter: str
    given: dict[str, Any]  # the other parameters
    discard: int
    keep: int

    @cached_property
    def periods(self) -> Integers:
        """The period at each value, which is negative for an orbit that escapes."""
        return attractors(self.sweep)[0]

    def over(self, values: Floats) -> Sweep:
        """The same map at other values of the parameter."""
        return make_sweep(self.sweep.model, {**self.given, self.parameter: values})[0]


@dataclass(frozen=True, eq=False, repr=False)
class Bifurcation:
    """The long run of a map at each of the `values` of one `parameter`."""

    parameter: str
    values: Floats
    _run: SweepRun

    @property
    def model(self) -> str:
        """The map's name."""
        return self._run.sweep.model.name

    @cached_property
    def orbit(self) -> Floats:
        """A row of successive states for each value. NaN once negative or diverged."""
        keep, discard = self._run.keep, self._run.discard

        def record(part: Sweep) -> Floats:
            states = part.states(keep, discard)
            escaped = np.flatnonzero(part.escaped(states[-1]))
            states[:, escaped] = np.where(
                part.escaped(states[:, escaped]), np.nan, states[:, escaped]
            )
            return states

        orbit = self._run.sweep.in_pieces(record, discard + keep, keep).T
        orbit.flags.writeable = False
        return orbit

    @cached_property
    def period(self) -> Integers:
        """The period of the attractor at each value. 0 for chaos, for a period above 256 and for
        an orbit that goes negative or diverges."""
        return frozen(np.maximum(self._run.periods, 0))

    @cached_property
    def lyapunov(self) -> Floats:
        """The Lyapunov exponent at each value."""
        return frozen(exponents(self._run.sweep, self._run.discard, LYAPUNOV_STEPS))

    def __repr__(self) -> str:
        return (
            f"Bifurcation of {self.model}: {self.values.size:,} values of {self.parameter} from "
            f"{self.values.min():g} to {self.values.max():g}, {self._run.keep:,} steps each"
        )


def run_of(result: Bifurcation) -> SweepRun:
    """The package's own view of a bifurcation diagram."""
    return result._run


def bifurcation(
    model: Any, discard: int = DISCARD, keep: int = 100, **parameters: Any
) -> Bifurcation:
    """The states that a map settles into, for each value of one parameter.

    Args:
        model: A map's name, or a function such as `lambda N, r: r*N*(1 - N)`.
        discard: Steps to take before any is kept.
        keep: Steps to keep for each value.
        **parameters: An array for the one to sweep and a number for each other. N0 is optional.

    Returns:
        `values`, `orbit` (a row of `keep` states for each value), `period` and `lyapunov`.

    Examples:
        >>> import verhulst as vh
        >>> vh.bifurcation("logistic-map", r=[2.8, 3.2, 3.5, 3.9]).period.tolist()
        [1, 2, 4, 0]
    """
    found = find_map(model, parameters)
    discard, keep = as_count(discard, "discard", 0), as_count(keep, "keep")
    name = _swept(parameters, found.names)
    count, remedy = len(parameters[name]), "Use fewer values, or lower keep and discard."
    require_memory(float(count) * keep, f"{count:,} orbits of {keep:,} steps", remedy)
    require_time(count, discard + keep, remedy)
    values = frozen(as_column(parameters.pop(name), name))
    sweep, _ = make_sweep(found, {**parameters, name: values})
    result = Bifurcation(name, values, SweepRun(sweep, name, parameters, discard, keep))
    if count * keep <= _MADE_AT_ONCE:
        last = result.orbit[:, -1]
    else:
        last = sweep.in_pieces(lambda part: part.after(discard).start, discard + 1)
    _warn_of_escapes(result, sweep.escaped(last))
    return result


def lyapunov(
    model: Any, discard: int = DISCARD, keep: int = LYAPUNOV_STEPS, **parameters: Any
) -> Any:
    """The mean of ln|slope| along an orbit: negative where it settles, and positive in chaos.

    Args:
        model: A map's name, or a function such as `lambda N, r: r*N*(1 - N)`.
        discard: Steps to take before any is counted.
        keep: Steps to average over.
        **parameters: Numbers, or arrays that broadcast together. N0 is optional.

    Returns:
        A float, or an array in the shape of the parameters. NaN where the orbit escapes.

    Examples:
        >>> import verhulst as vh
        >>> round(vh.lyapunov("logistic-map", r=4), 2)  # ln 2
        0.69
    """
    discard, keep = as_count(discard, "discard", 0), as_count(keep, "keep")
    sweep, shape = make_sweep(find_map(model, parameters), parameters)
    require_time(sweep.count, discard + keep, "Use fewer values, or lower keep and discard.")
    found = exponents(sweep, discard, keep)
    escaped = np.isnan(found)
    if escaped.any():
        where = (
            f"In {escaped.sum():,} of {escaped.size:,} cases" if shape else "With these parameters"
        )
        fate = _fate(sweep.part([escaped.argmax()]), discard + keep)
        warn(
            f"{where} the orbit is lost and has no exponent (NaN): "
            f"{'the first' if shape else 'it'} {fate}. {NEVER_NEGATIVE}"
        )
    return found.reshape(shape) if shape else float(found[0])


def _swept(parameters: dict[str, Any], names: tuple[str, ...]) -> str:
    arrays = [name for name, value in parameters.items() if is_many(value)]
    if not arrays:
        example = next(iter(names), "N0")
        raise InputError(
            f"Give one parameter as an array, such as {example}=np.linspace(2.5, 4, 1000)."
        )
    if len(arrays) > 1:
        raise InputError(f"Only one parameter can be swept, but {listed(arrays)} are all arrays.")
    return arrays[0]


def _warn_of_escapes(result: Bifurcation, escaped: Mask) -> None:
    if not escaped.any():
        return
    first = int(escaped.argmax())
    fate = _fate(result._run.sweep.part([first]), result._run.discard + result._run.keep)
    warn(
        f"The orbit is lost (NaN) at {escaped.sum():,} of {escaped.size:,} values. With "
        f"{result.parameter} = {result.values[first]:.6g} it {fate}. {NEVER_NEGATIVE}"
    )


def _fate(one: Sweep, steps: int) -> str:
    states = one.states(min(steps + 1, _STEPS_SEARCHED))[:, 0]
    escaped = np.flatnonzero(one.escaped(states))
    if not escaped.size:
        return f"goes negative or diverges after step {states.size - 1:,}"
    step = escaped[0]
    return f"{'goes negative' if np.isfinite(states[step]) else 'diverges'} at step {step:,}"
