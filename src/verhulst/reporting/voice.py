"""The units and the field in which a result is worded."""

import re
from dataclasses import dataclass, replace
from typing import Any, Literal

from verhulst.common import numbers
from verhulst.common.errors import Spelling, as_argument, unknown
from verhulst.fitting.data.dataset import TIME_WORD
from verhulst.fitting.data.logs import Scale
from verhulst.fitting.result import Fit, estimate_of
from verhulst.models.base import Unit

Context = Literal["population", "epidemic", "market", "culture"]

# What K and r are, and what happens at the inflection.
MEANINGS = {
    None: (
        "the level at which the curve flattens out",
        "the relative growth rate while the series is far below K",
        "growth stops speeding up and starts to slow",
    ),
    "population": (
        "the carrying capacity: the population that the environment would sustain if conditions "
        "held",
        "the intrinsic rate of increase: births less deaths per head, with no crowding",
        "the population adds most in a given time, and crowding starts to slow it",
    ),
    "epidemic": (
        "the final size of this wave, if behaviour, control and reporting stay as they were",
        "the early growth rate of cases; it is not the reproduction number",
        "new cases peak",
    ),
    "market": (
        "the market's saturation level, at the present prices and with the present rivals",
        "how fast adoption spreads while most buyers have yet to adopt",
        "new adoptions peak",
    ),
    "culture": (
        "the yield: the density that the culture reaches in stationary phase",
        "the specific growth rate at low density",
        "the culture gains density fastest, as nutrients start to run short",
    ),
}
_LOGGED = re.compile(r"^(log(10|2|₁₀|₂|_?e\b)?|ln|lg)[ _]*", re.IGNORECASE)  # as in "log CFU/g"


@dataclass(frozen=True)
class Voice:
    unit: str | None = None  # of the values
    time_unit: str | None = None
    context: str | None = None
    spelling: Spelling = as_argument  # of an option that is suggested

    def __post_init__(self) -> None:
        if self.context not in MEANINGS:
            raise unknown("context", self.context, filter(None, MEANINGS))

    def suited(self, fit: Fit) -> "Voice":
        """With the time unit that the data state, if they do. Dates leave the user no choice."""
        timeline = estimate_of(fit).problem.timeline
        unit = timeline.clock.unit or self.time_unit or timeline.time_unit
        return replace(self, time_unit=unit, unit=self._plain_unit(timeline.scale))

    def on_logs(self, scale: Scale) -> "Voice":
        """For levels as the user gave them, if that is as logarithms."""
        return replace(self, unit=f"{scale.name} {self._plain_unit(scale) or ''}".strip() or None)

    def _plain_unit(self, scale: Scale) -> str | None:
        return _LOGGED.sub("", self.unit) or None if self.unit and scale.base else self.unit

    def option(self, name: str, value: str = "") -> str:
        return self.spelling(name, value)

    def of(self, unit: Unit) -> str:
        """A quantity's unit in words, or nothing where none is known."""
        step = (
            (self.time_unit or "").removesuffix("s")
            if len(self.time_unit or "") > 3
            else self.time_unit
        )
        value_power, time_power = unit.value[:2]
        if (value_power < 0 and not self.unit) or (time_power and not step) or unit is Unit.TIME:
            return ""
        value = {1: self.unit, -1: f"per {self.unit}"}.get(value_power)
        plural = f"{step}s" if step and TIME_WORD.fullmatch(step) else self.time_unit
        time = {1: plural, -1: f"per {step}"}.get(time_power)
        return " ".join(filter(None, (value, time)))

    def amount(self, text: str, unit: Unit = Unit.VALUE) -> str:
        """A number with its unit, for a sentence."""
        fallback = "per unit of time" if unit in (Unit.RATE, Unit.VALUE_RATE) else ""
        fallback = "units of time" if unit is Unit.DURATION else fallback
        return f"{text} {self.of(unit) or fallback}".rstrip()


def value_text(fit: Fit, name: str, value: Any = None) -> str:
    """A quantity, or an end of its interval, rounded to the quantity's standard error."""
    value = {**fit.params, **fit.derived}[name] if value is None else value
    error = fit.stderr.get(name, float("inf"))
    if isinstance(value, float):
        return numbers.rounded_to(value, error)
    return numbers.moment(value, error, fit.time_unit)
