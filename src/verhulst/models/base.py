"""What every model states about itself, whatever its kind."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import ClassVar, NamedTuple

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


class Variable(NamedTuple):
    """A model's independent variable."""

    name: str  # for an axis or a sentence, where the data do not name it
    is_time: bool = False  # only a series in time has a limit, a forecast and a backtest
    logarithmic: bool = False  # it is never negative, and is drawn on a log axis

    def at(self, value: str) -> str:
        """One of its values in a sentence: "t = 3", or "dose 3"."""
        return f"t = {value}" if self.is_time else f"{self.name} {value}"


TIME, DOSE = Variable("time", is_time=True), Variable("dose", logarithmic=True)
BASELINES = ("grey", "arima")
GROWTH_CURVES = (
    *("logistic", "gompertz", "richards", "exponential", "bass", "frechet", "von-bertalanffy"),
    *BASELINES,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """`equations` are written in Python's notation, so that one text serves the terminal, the
    page and the paper, and a test can evaluate it."""

    # The family, which names the model's module in `fitting.problems`, its dynamics and its
    # presenter. Other code asks for a trait instead.
    kind: ClassVar[str] = "function"
    # Those of the options and columns that not every family takes.
    family_options: ClassVar[str] = "increments robust sigma log_values drop_outliers"
    needs: ClassVar[tuple[str, ...]] = ()  # columns without which it cannot be fitted
    rivals: ClassVar[tuple[str, ...]] = GROWTH_CURVES  # that it is compared with, in time
    is_curve: ClassVar[bool] = False  # a closed form in x, which the engine fits in batches
    in_steps: ClassVar[bool] = False  # it has values only at whole steps of time
    has_own_forecast: ClassVar[bool] = False  # its mechanism forecasts, and it gets no limit
    has_likelihood: ClassVar[bool] = True  # False for a recipe that is no statistical model

    name: str
    title: str = ""  # the name in a sentence, if it differs: "Gompertz"
    summary: str
    parameters: tuple[Quantity, ...]
    equations: tuple[str, ...] = ()
    derived: tuple[Quantity, ...] = ()
    headline: tuple[str, ...] = ()  # those of them that even a short account should give
    states: tuple[str, ...] = ("N",)
    source: str = ""  # a reference, ready to print
    limit: str | None = None  # the quantity at which the model levels off
    midpoint: str | None = None  # the quantity that is the x of half the effect, if x is not time
    rests_at_zero: bool = True  # False if growth needs nothing to start from
    errors: str | None = None  # the error model by default, if that is not the normal one
    waves: int = 0  # how many logistics it is the sum of, if it is such a sum
    widest: float = math.inf  # the ratio of an interval's ends that is too wide, if less than usual
    x: Variable = TIME
    searches: bool = False  # whether its shape is unknown, so that its starts are searched for
    direction: str = "r"  # the parameter that is negative if the model falls

    @cached_property
    def takes(self) -> frozenset[str]:
        """The options and columns that this model takes, of those that some model does not."""
        return frozenset(self.family_options.split())

    @property
    def monotonic(self) -> bool:
        """Whether the model can only rise or only fall, so that it supposes a change."""
        return False

    @property
    def label(self) -> str:
        """The name as it stands before "model" or "fit"."""
        return self.title or self.name

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @cached_property
    def quantities(self) -> Mapping[str, Quantity]:
        return {each.name: each for each in (*self.parameters, *self.derived)}
