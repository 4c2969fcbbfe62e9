"""Posing a curve against a series."""

from typing import Any

from verhulst.common.clock import Clock
from verhulst.common.errors import InputError
from verhulst.engine.layout import FROM_STEP_BEFORE
from verhulst.fitting.backends.compiled import CompiledProblem
from verhulst.fitting.dataset import Series, make_series
from verhulst.fitting.options import FitOptions
from verhulst.fitting.parameters import parameters_of
from verhulst.models.curve import Curve


def pose(model: Curve, t: Any, y: Any, sigma: Any, options: FitOptions) -> "CurveProblem":
    return CurveProblem(model, make_series(t, y, sigma), options)


def form_to_fit(model: Curve, options: FitOptions) -> Curve:
    """The form of the curve that has the quantities named in `options` as its parameters."""
    options.refuse(model.name, "pairs")
    named = (options.fixed, options.bounds, options.start)
    for name, variant in model.variants.items():
        if any(isinstance(given, dict) and name in given for given in named):
            return variant
    return model


def origin_of(model: Curve, options: FitOptions, clock: Clock) -> float | None:
    """The user's origin as a number, if there is one."""
    if options.origin is None:
        return None
    if model.anchor != FROM_STEP_BEFORE:
        options.refuse(model.name, "origin")
    return clock.number(options.origin, "origin")


class CurveProblem(CompiledProblem):
    def __init__(self, model: Curve, series: Series, options: FitOptions) -> None:
        origin = origin_of(model, options, series.clock)
        super().__init__(form_to_fit(model, options), series, options, origin)
        self.curve = model

    def check(self) -> None:
        super().check()
        if self.origin is not None and self.origin >= self.series.t[-1]:
            raise InputError("origin is when growth could first begin: it must precede the data.")

    @property
    def reported(self) -> tuple[str, ...]:
        return tuple(each.name for each in parameters_of(self.curve, self.options))
