"""What to analyse, checked once."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from verhulst.common.arrays import as_count, as_number
from verhulst.common.errors import InputError
from verhulst.fitting.fit import resolve
from verhulst.fitting.options import FitOptions
from verhulst.models.base import Model
from verhulst.uncertainty.confidence import SEED, checked_level


@dataclass(frozen=True)
class Request:
    """The keywords of `analyze` that are not data, and what a front end may add to them."""

    model: Any = "logistic"
    options: FitOptions = field(default_factory=FitOptions)
    level: float = 0.95
    until: Any = None
    drop_outliers: bool = False
    seed: int = SEED
    ceiling: float | None = None
    time_to: float | None = None  # a level whose time is reported

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", checked_level(self.level))
        object.__setattr__(self, "seed", as_count(self.seed, "seed", 0))
        object.__setattr__(self, "options", self.options.for_model(self.resolved))
        if self.drop_outliers and self.resolved.kind in ("map", "grey"):
            raise InputError("This model needs every step, so outliers cannot be dropped from it.")
        for name in ("ceiling", "time_to"):
            if getattr(self, name) is None:
                continue
            object.__setattr__(self, name, as_number(getattr(self, name), name))
            if not self.has_limit:
                raise InputError(
                    f"These {self.resolved.name} data are not one series that levels off in time.",
                    f"Leave out {{{name}}}.",
                )
        ceiling = self.plain_ceiling
        fixed = (self.options.fixed or {}).get(self.resolved.limit or "") if ceiling else None
        if ceiling is not None and fixed is not None and as_number(fixed, "K") > ceiling:
            raise InputError(
                f"{self.resolved.limit} is fixed at {fixed}, above the ceiling of "
                f"{self.ceiling:g}.",
                "Change one of the two.",
            )

    @cached_property
    def resolved(self) -> Model:
        return resolve(self.model, self.options)

    @property
    def plain_ceiling(self) -> float | None:
        """`ceiling` is in the units of the values, and so a logarithm if they are."""
        given = self.ceiling
        return None if given is None else float(self.options.scale.checked(given, "ceiling"))

    @property
    def has_limit(self) -> bool:
        """Whether the data are one series in time, which is what the forecaster is for."""
        model = self.resolved
        return model.in_time and model.kind not in ("flow", "stock") and not self.options.pairs

    @property
    def fit_options(self) -> FitOptions:
        """`options`, with the ceiling as a bound on a curve's limit."""
        options, ceiling = self.options, self.plain_ceiling
        name = self.resolved.limit if ceiling is not None and ceiling > 0 else None
        if (
            not name
            or self.resolved.waves  # their sum is no parameter
            or options.baseline
            or name in {**(options.fixed or {}), **(options.bounds or {})}
        ):
            return options
        return replace(options, bounds={**(options.bounds or {}), name: (None, ceiling)})
