"""What a map states about itself, and the quantities that maps share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from verhulst.engine.orbits import Step
from verhulst.models.base import Quantity, Unit
from verhulst.models.catalogue import find_model
from verhulst.models.curve import Formula

K = Quantity("K", "the carrying capacity, at which N replaces itself", Unit.VALUE, logged=True)
A = Quantity("a", "the growth ratio a step, while growth is unchecked", logged=True)
B = Quantity("b", "how soon crowding sets in", Unit.PER_VALUE, logged=True)
N0 = Quantity("N0", "the value at the first step", Unit.VALUE, low=0.0)
MULTIPLIER = Quantity("multiplier", "the map's slope at K, which is stable between -1 and 1")
MAPS = ("discrete-logistic", "ricker", "beverton-holt", "hassell", "geometric")


def _one(*_: Any) -> float:
    return 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Map(Formula):
    """The next value as a formula of the current one. `kernel` serves fitting, with one set of
    parameters for many values, and `step` serves iteration, with a set for each."""

    kind: ClassVar[str] = "map"
    family_options: ClassVar[str] = "robust sigma pairs"
    rivals: ClassVar[tuple[str, ...]] = MAPS
    in_steps: ClassVar[bool] = True
    population: ClassVar[bool] = True  # so that a negative value has no meaning

    step: Step
    scale: Callable[..., Any] = _one  # of the parameters: the size of a typical N
    ceiling: float = math.inf  # the largest N that has a meaning
    # The power of next/current that is a straight line against current; zero for its logarithm.
    straightening: Callable[..., float] = _one

    def __reduce__(self) -> tuple[Any, ...]:
        # A built-in map travels by name, as pickle cannot take the small functions in it.
        return find_model, (self.name,)

    def values(self, p: Sequence[float]) -> dict[str, float]:
        """Parameters and derived quantities by name. One that does not apply is NaN."""
        with np.errstate(all="ignore"):
            derived = self.derive(*np.array(p, dtype=float)[:, None])
        own = dict(zip(self.names, map(float, p), strict=True))
        return own | {name: float(value[0]) for name, value in derived.items()}


@dataclass(frozen=True, kw_only=True, eq=False)
class UserMap(Map):
    """A user's function. It is iterated and never fitted, and its values may be of either sign."""

    population: ClassVar[bool] = False

    kernel: Any = None
    guess: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("A result of your own map cannot be pickled. Keep its arrays instead.")
