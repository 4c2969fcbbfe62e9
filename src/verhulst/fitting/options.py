"""How to fit, checked once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from verhulst.common.errors import InputError, unknown
from verhulst.fitting.likelihoods import LIKELIHOODS, Likelihood


@dataclass(frozen=True)
class FitOptions:
    """The keywords of `fit` that are not data."""

    errors: str = "normal"
    increments: bool = False
    robust: bool = False
    baseline: bool = False
    pairs: bool = False
    origin: Any = None
    fixed: Mapping[str, Any] | None = None
    start: Mapping[str, Any] | Sequence[Any] | None = None
    bounds: Mapping[str, tuple[Any, Any]] | None = None

    def __post_init__(self) -> None:
        if self.errors not in tuple(LIKELIHOODS):
            raise unknown("error model", self.errors, LIKELIHOODS)
        if self.baseline and self.increments:
            raise InputError("A baseline cancels out of increments. Ask for only one of the two.")
        for name, example in (("fixed", "100"), ("bounds", "(50, 200)")):
            given = getattr(self, name)
            if given is None:
                continue
            if not isinstance(given, Mapping):
                raise InputError(f'{name} takes a dict by parameter, such as {{"K": {example}}}.')
            object.__setattr__(self, name, dict(given))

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

    def refuse(self, model: str, *names: str) -> None:
        """Raise if any of these options was given, since `model` has no use for it."""
        for name in names:
            given = getattr(self, name)
            if given is not None and (name == "origin" or given):
                raise InputError(f"The option {name} does not apply to the model {model}.")
