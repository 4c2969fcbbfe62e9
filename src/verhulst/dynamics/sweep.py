"""A map under many sets of parameters at once, checked and ready to iterate."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, as_numbers
from verhulst.common.errors import InputError
from verhulst.common.memory import require_memory
from verhulst.dynamics.parameters import checked
from verhulst.engine.orbits import BLOCK, iterate
from verhulst.engine.threads import in_threads
from verhulst.models.map import N0, Map

DISCARD, LYAPUNOV_STEPS = 1000, 10_000
# A round start can lead straight to an unstable point, as 0.5 leads to 0 at r = 4. No map with
# algebraic parameters does that to a transcendental one.
_START = 1 / math.log(10)
_STEPS_A_PIECE = 8_000_000  # fewer are done before a thread has started
_SLOPES_AT_ONCE = 65_536
_MOST_STEPS, _LONGEST_ORBIT = 1e12, 1e9


@dataclass(frozen=True, eq=False)
class Sweep:
    """`p` has a row for each parameter and a column for each orbit, which begins at `start`."""

    model: Map
    p: Floats
    start: Floats

    @property
    def count(self) -> int:
        return self.start.size

    def part(self, chosen: Any) -> "Sweep":
        return Sweep(self.model, self.p[:, chosen], self.start[chosen])

    def after(self, steps: int) -> "Sweep":
        """The same orbits, beginning this many steps later."""
        return replace(self, start=iterate(self.model.step, self.p, self.start, steps))

    def states(self, steps: int, discard: int = 0) -> Floats:
        """The states, with a row for each step."""
        states = np.empty((steps, self.count))
        iterate(self.model.step, self.p, self.start, discard, states)
        return states

    def derivatives(self, steps: int) -> tuple[Floats, "Sweep"]:
        """The map's derivative at each step, and the orbits from there on."""
        derivatives = np.empty((steps, self.count))
        following = iterate(self.model.step, self.p, self.start, 0, derivatives=derivatives)
        return derivatives, replace(self, start=following)

    def escaped(self, states: Floats) -> Any:
        """Which of these states have diverged, or are a negative population."""
        return ~np.isfinite(states) | ((states < 0) & self.model.population)

    def in_pieces(self, work: Callable[["Sweep"], Floats], steps: int, *rows: int) -> Floats:
        """`work` done on all the cores. It takes `steps` steps, and gives an array of `rows` with
        a last axis by orbit."""
        width = BLOCK * max(1, _STEPS_A_PIECE // (BLOCK * steps))
        if self.count <= width:
            return work(self)
        out = np.empty((*rows, self.count))

        def fill(first: int) -> None:
            piece = slice(first, first + width)
            out[..., piece] = work(self.part(piece))

        for _ in in_threads(fill, range(0, self.count, width)):
            pass
        return out


def make_sweep(model: Map, given: Mapping[str, Any]) -> tuple[Sweep, tuple[int, ...]]:
    """The orbits for parameters that are numbers or arrays, and the shape they broadcast to."""
    arrays = {name: as_numbers(v, name) if is_many(v) else v for name, v in given.items()}
    many = {name: array for name, array in arrays.items() if is_many(array)}
    shape = _shape(many)
    start = N0 if model.population else replace(N0, low=-math.inf)
    wanted = (*model.parameters, *[start] * ("N0" in given))
    for end in (np.min, np.max) if many else (np.min,):
        values = checked(model.name, wanted, arrays | {n: end(a) for n, a in many.items()})
    count = math.prod(shape)
    require_memory(count * (len(wanted) + 2), f"{count:,} orbits", "Use fewer values.")
    table = np.empty((len(wanted), *shape))
    for j, name in enumerate(values):
        table[j] = many.get(name, values[name])
    table = table.reshape(len(wanted), count)
    p = table[: len(model.parameters)]
    if not model.population:
        _try_once(model, p[:, :1], table[-1, :1] if "N0" in given else np.array([_START]))
    with np.errstate(all="ignore"):
        begin = table[-1] if "N0" in given else np.full(count, _START) * model.scale(*p)
    return Sweep(model, p, begin), shape


def require_single(parameters: Mapping[str, Any]) -> None:
    """Raise if any parameter is a list."""
    for name, value in parameters.items():
        if is_many(value):
            raise InputError(f"{name} must be one number here. Use bifurcation for many values.")


def require_time(orbits: int, steps: int, remedy: str) -> None:
    """Raise if the work would take hours."""
    if orbits * steps > _MOST_STEPS or steps > _LONGEST_ORBIT:
        raise InputError(f"That is {orbits * steps:.2g} steps, too many to finish. {remedy}")


def exponents(sweep: Sweep, discard: int, steps: int) -> Floats:
    """The mean of ln|slope| along each orbit; NaN where a population goes negative or the slope
    itself diverges."""

    def mean_stretch(part: Sweep) -> Floats:
        part, total = part.after(discard), np.zeros(part.count)
        rows = max(1, _SLOPES_AT_ONCE // part.count)
        with np.errstate(all="ignore"):
            for done in range(0, steps, rows):
                derivatives, part = part.derivatives(min(rows, steps - done))
                total += np.log(np.abs(derivatives, out=derivatives), out=derivatives).sum(axis=0)
        negative = (part.start < 0) & part.model.population
        return np.where(negative | (total == math.inf), np.nan, total / steps)

    return sweep.in_pieces(mean_stretch, discard + steps)


def is_many(value: Any) -> bool:
    return (
        hasattr(value, "__len__") and not isinstance(value, str) and getattr(value, "ndim", 1) > 0
    )


def _shape(many: Mapping[str, Floats]) -> tuple[int, ...]:
    for name, array in many.items():
        if not array.size:
            raise InputError(f"{name} is empty. Give it at least one value.")
    try:
        return np.broadcast_shapes(*(array.shape for array in many.values()))
    except ValueError:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in many.items())
        raise InputError(f"The shapes of {shapes} do not match. Make them equally long.") from None


def _try_once(model: Map, p: Floats, start: Floats) -> None:
    try:
        iterate(model.step, p, start, 1)
    except TypeError as error:
        raise InputError(f"A map must take numbers and return one number, but: {error}") from error
