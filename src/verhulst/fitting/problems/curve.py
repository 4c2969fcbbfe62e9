"""Setting a curve against a series."""

from typing import Any

from verhulst.common.clock import Clock
from verhulst.common.errors import InputError
from verhulst.fitting.backends.compiled import CompiledProblem
from verhulst.fitting.dataset import Dataset, make_dataset
from verhulst.fitting.options import FitOptions
from verhulst.fitting.parameters import parameter_names
from verhulst.models.curve import Curve


def make_problem(model: Curve, t: Any, y: Any, sigma: Any, options: FitOptions) -> "CurveProblem":
    return CurveProblem(model, make_dataset(t, y, sigma), options)


def form_to_fit(model: Curve, options: FitOptions) -> Curve:
    """The form of the curve that has the quantities named in `options` as its parameters."""
    options.refuse(model.name, "pairs")
    for given in (options.fixed, options.bounds, options.start):
        if isinstance(given, dict) and (named := model.variants.keys() & given.keys()):
            return model.variants[min(named)]
    return model


def origin_of(model: Curve, options: FitOptions, clock: Clock) -> float | None:
    """The user's origin as a number, if there is one."""
    if options.origin is None:
        return None
    if not model.has_origin:
        options.refuse(model.name, "origin")
    return clock.number(options.origin, "origin")


class CurveProblem(CompiledProblem):
    model: Curve

    def __init__(self, model: Curve, data: Dataset, options: FitOptions) -> None:
        origin = origin_of(model, options, data.clock)
        super().__init__(form_to_fit(model, options), data, options, origin)
        self.usual_form = model

    def check(self) -> None:
        super().check()
        if self.origin is not None and self.origin >= self.data.t[-1]:
            raise InputError("origin is when growth could first begin: it must precede the data.")

    @property
    def reported(self) -> tuple[str, ...]:
        return parameter_names(self.usual_form, self.options)
