"""What a curve states about itself, and the quantities that curves share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.common.errors import FitError, InputError
from verhulst.engine.jit.kernels import Kernel
from verhulst.engine.settings import Anchor
from verhulst.engine.solver import values
from verhulst.models.base import Model, Quantity, Unit

K = Quantity("K", "the limit, or carrying capacity", Unit.VALUE, logged=True)
R = Quantity("r", "the relative growth rate", Unit.RATE)
T_INFLECTION = Quantity("t_inflection", "when growth is fastest", Unit.TIME)
N0 = Quantity("N0", "the curve at the first observation", Unit.VALUE, logged=True)
BASELINE = Quantity("baseline", "the level that the curve stands on", Unit.VALUE)
DOUBLING = (
    Quantity("doubling_time", "ln 2 / r, before growth slows", Unit.DURATION, logged=True),
    Quantity("halving_time", "ln 2 / |r|, once the fall is under way", Unit.DURATION, logged=True),
)
SHARE_OF_LIMIT = Quantity("share_of_limit", "the curve at the last observation, over the limit")
T_10 = Quantity("t_10", "when the curve is at 10% of K", Unit.TIME)
T_90 = Quantity("t_90", "when the curve is at 90% of K", Unit.TIME)
LANDMARKS = (
    Quantity("N_inflection", "the level at the inflection", Unit.VALUE, logged=True),
    Quantity("max_rate", "the growth at the inflection", Unit.VALUE_RATE),
    T_10,
    T_90,
    SHARE_OF_LIMIT,
)
_UNDERFLOWN = 1e-100  # of the last value. Kernels stop short of zero, so less is not the curve's
LEAST_EXPONENT = 1e-130  # its square is still a normal float, on which arithmetic is fast
# Exponents are kept to this, so that their squares and products stay finite.
LARGEST_EXPONENT = 300.0


def doubling(r: Floats) -> dict[str, Floats]:
    """A rising curve has a doubling time, and a falling one a halving time."""
    time = np.log(2) / np.abs(r)
    return {
        "doubling_time": np.where(r >= 0, time, np.nan),
        "halving_time": np.where(r < 0, time, np.nan),
    }


def refuse_negative_doses(model: Model, x: Floats) -> None:
    if model.x.logarithmic and (x < 0).any():
        raise InputError(f"A {model.x.name} cannot be negative, but one is {x[x < 0][0]:g}.")


def _nothing(*_: Floats) -> dict[str, Floats]:
    return {}


class Labelling(NamedTuple):
    """For a curve that stays the same when some of its parameters swap names."""

    rule: str  # the naming that is promised, as a clause
    # For rows of parameters, the place from which each is to be taken, and its sign.
    order: Callable[[Floats], tuple[Integers, Floats]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Formula(Model):
    """A model that the compiled engine fits: y as a formula of x."""

    kernel: Kernel
    guess: Kernel
    attempts: int = 1  # how many different starts `guess` can give
    derive: Callable[..., dict[str, Floats]] = _nothing  # of parameters, each an array
    anchor: Anchor = Anchor.ZERO  # where x is measured from
    labelling: Labelling | None = None

    def failure(self, x: Floats, start: Floats) -> FitError:
        """Why there is no fit at these x. `start` is NaN where no value was given or fixed."""
        return FitError(
            f"The model {self.name} has no usable fit to these data: the search did not "
            "settle. Check any fixed values and bounds, or try another model."
        )

    def derive_all(self, p: Floats, ends: Floats, shift: Floats | float) -> dict[str, Floats]:
        """Every derived quantity, for each row of `p`. `ends` holds the first and last x, and
        `shift` is the time at which x is zero."""
        with np.errstate(all="ignore"):
            return self.derive(*p.T)


@dataclass(frozen=True, kw_only=True, eq=False)
class Curve(Formula):
    """In `equations`, s is the time since the first observation and tau the time since origin."""

    kind: ClassVar[str] = "curve"
    family_options: ClassVar[str] = f"{Model.family_options} baseline censored"
    is_curve: ClassVar[bool] = True

    anchor: Anchor = Anchor.FIRST
    # The same curve under other parameters, by the derived quantity that it lets a user fix.
    variants: Mapping[str, "Curve"] = field(default_factory=dict)
    # Parameters that between them can move the whole curve up or down. Increments cannot show such
    # a move, and a baseline would repeat it.
    sets_level: tuple[str, ...] = ()
    # The curve without that freedom, for those two options; and "positive", for logs or counts.
    forms: Mapping[Literal["increments", "baseline", "positive"], "Curve"] = field(
        default_factory=dict
    )
    # N(s, N0, the parameters but t_inflection), which also holds for a start above K.
    from_start: Callable[..., Floats] | None = None
    from_start_equation: str = ""  # the same, to print
    # Derived quantities that depend on where the user's clock starts: f(shift, *parameters).
    derive_on_clock: Callable[..., dict[str, Floats]] = _nothing
    # The same curve, deriving the x at which it has each of these percentages of its effect.
    with_effective_doses: Callable[[tuple[float, ...]], "Curve"] | None = None

    @cached_property
    def takes(self) -> frozenset[str]:
        own = {"origin": self.anchor is Anchor.STEP_BEFORE, "ec": self.with_effective_doses}
        return super().takes | {name for name, taken in own.items() if taken}

    @property
    def monotonic(self) -> bool:
        return not self.searches

    def derive_all(self, p: Floats, ends: Floats, shift: Floats | float) -> dict[str, Floats]:
        first, last = values(self.kernel, ends, p).T
        with np.errstate(all="ignore"):
            first = np.where(np.abs(first) < _UNDERFLOWN * np.abs(last), 0.0, first)
            found = {"N0": first, **self.derive(*p.T), **self.derive_on_clock(shift, *p.T)}
            if self.limit:
                own = dict(zip(self.names, p.T, strict=True))
                found["share_of_limit"] = last / (found | own)[self.limit]
        return {each.name: found[each.name] for each in self.derived}
