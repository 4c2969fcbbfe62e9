"""How to fit, checked once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from verhulst.common.errors import InputError, unknown
from verhulst.fitting.data.logs import PLAIN, Scale
from verhulst.fitting.likelihoods import LIKELIHOODS, USUAL_ERRORS, Likelihood, Unchosen
from verhulst.models.base import MOST_WAVES, Model

_LOG_BASES = {"10": 10.0, "e": math.e, "2": 2.0}


@dataclass(frozen=True)
class FitOptions:
    """The keywords of `fit` that are not data."""

    errors: str = USUAL_ERRORS
    increments: bool = False
    robust: bool = False
    baseline: bool = False
    pairs: bool = False
    origin: Any = None
    fixed: Mapping[str, Any] | None = None
    start: Mapping[str, Any] | Sequence[Any] | None = None
    bounds: Mapping[str, tuple[Any, Any]] | None = None
    waves: int | str | None = None  # from 1 to MOST_WAVES, or "auto"
    log_values: int | str | None = None  # the base of the logarithms in y: 10, "e" or 2
    ec: float | Sequence[float] | None = None  # percentages of the effect, whose doses are derived
    future_catch: float | Sequence[float] | None = None  # at each step after a stock's record

    def __post_init__(self) -> None:
        if self.errors not in tuple(LIKELIHOODS):
            raise unknown("error model", self.errors, LIKELIHOODS)
        if self.waves is not None:
            object.__setattr__(self, "waves", _checked_waves(self.waves))
        if self.log_values is not None:
            self._take_logs()
        if self.baseline and self.increments:
            raise InputError("A baseline cancels out of increments. Ask for only one of the two.")
        for name, example in (("fixed", "100"), ("bounds", "(50, 200)")):
            given = getattr(self, name)
            if given is None:
                continue
            if not isinstance(given, Mapping):
                raise InputError(f'{name} takes a dict by parameter, such as {{"K": {example}}}.')
            object.__setattr__(self, name, dict(given))

    def _take_logs(self) -> None:
        text = str(self.log_values).strip().lower().removesuffix(".0")
        text = "e" if text == str(math.e) else text
        if text not in _LOG_BASES:
            raise InputError(
                f'"{self.log_values}" is not a base of logarithms that can be used.',
                "Give {log_values:10}, {log_values:e} or {log_values:2}.",
                log_values=_LOG_BASES,
            )
        if not (isinstance(self.errors, Unchosen) or self.likelihood.logarithmic):
            raise InputError(
                f"Logged values have lognormal errors on the plain scale, not {self.errors} ones.",
                "Leave out {errors}.",
            )
        if self.increments or self.pairs:
            raise InputError(
                "Logged values are levels in time.", "Leave out {increments} and {pairs}."
            )
        object.__setattr__(self, "log_values", int(text) if text.isdigit() else text)
        object.__setattr__(self, "errors", "lognormal")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "FitOptions":
        names = [each.name for each in fields(cls)]
        for name in keywords:
            if name not in names:
                raise unknown("option", name, names)
        return cls(**keywords)

    @property
    def likelihood(self) -> Likelihood:
        return LIKELIHOODS[self.errors]

    @property
    def log_base(self) -> float | None:
        """Of the logarithms that the values are, if they are."""
        return _LOG_BASES.get(str(self.log_values))

    @property
    def scale(self) -> Scale:
        return PLAIN if self.log_values is None else Scale(self.log_base)

    def for_model(self, model: Model) -> "FitOptions":
        """With the model's own errors, if it has any and the user chose none."""
        own = model.errors if isinstance(self.errors, Unchosen) else None
        return replace(self, errors=own) if own else self

    def refuse(self, model: str, *names: str) -> None:
        """Raise if any of these options was given, since `model` has no use for it."""
        for name in names:
            given = getattr(self, name)
            if given is not None and (name == "origin" or given):
                raise InputError(f"The option {name} does not apply to the model {model}.")


def _checked_waves(given: Any) -> int | str:
    text = str(given).strip().lower().removesuffix(".0")
    if text not in ("auto", *map(str, range(1, MOST_WAVES + 1))):
        raise InputError(
            f'The number of waves must be from 1 to {MOST_WAVES}, not "{given}".',
            "To let the data decide, give {waves:auto}.",
        )
    return text if text == "auto" else int(text)
