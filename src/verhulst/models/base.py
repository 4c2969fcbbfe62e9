"""What every model states about itself, whatever its kind."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import ClassVar

from verhulst.engine.settings import Hint

_NO_HINT = Hint()

MOST_WAVES = 5  # more cannot be told apart in a series of any usual length


class Unit(Enum):
    """What a quantity measures: its powers of value and of time."""

    NONE = (0, 0)
    VALUE = (1, 0)
    PER_VALUE = (-1, 0)
    RATE = (0, -1)
    VALUE_RATE = (1, -1)
    PER_VALUE_RATE = (-1, -1)
    DURATION = (0, 1)
    TIME = (0, 1, "a point on the clock, which is a date where the times are")


@dataclass(frozen=True)
class Quantity:
    """A parameter, or something derived from the parameters."""

    name: str
    meaning: str
    unit: Unit = Unit.NONE
    logged: bool = False  # searched by its logarithm, so it never reaches or crosses zero
    low: float = -math.inf
    high: float = math.inf
    default: float | None = None
    hint: Hint = _NO_HINT  # for a model that is started by a search


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """`equations` are written in Python's notation, so that one text serves the terminal, the
    page and the paper, and a test can evaluate it."""

    kind: ClassVar[str] = "function"

    name: str
    summary: str
    parameters: tuple[Quantity, ...]
    equations: tuple[str, ...] = ()
    derived: tuple[Quantity, ...] = ()
    headline: tuple[str, ...] = ()  # those of them that even a short account should give
    states: tuple[str, ...] = ("N",)
    source: str = ""  # a reference, ready to print
    limit: str | None = None  # the quantity at which the model levels off
    rests_at_zero: bool = True  # False if growth needs nothing to start from
    errors: str | None = None  # the error model by default, if that is not the normal one
    waves: int = 0  # how many logistics it is the sum of, if it is such a sum
    widest: float = math.inf  # the ratio of an interval's ends that is too wide, if less than usual
    in_time: bool = True  # False where something else takes the place of time
    in_dose: bool = False  # whether that is a dose: never negative, and drawn on a log axis
    searches: bool = False  # whether its shape is unknown, so that its starts are searched for
    direction: str = "r"  # the parameter that is negative if the model falls

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @cached_property
    def quantities(self) -> Mapping[str, Quantity]:
        return {each.name: each for each in (*self.parameters, *self.derived)}
