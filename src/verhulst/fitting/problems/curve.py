"""Setting a curve against a series."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from verhulst.common.arrays import Floats
from verhulst.common.clock import Clock
from verhulst.common.errors import InputError
from verhulst.fitting.backends.compiled import CompiledProblem
from verhulst.fitting.columns import Columns
from verhulst.fitting.dataset import Dataset, make_dataset
from verhulst.fitting.options import FitOptions
from verhulst.fitting.parameters import parameter_names
from verhulst.models.base import Quantity, Unit
from verhulst.models.curve import Curve

_LEVEL = re.compile("^the (curve|level)")
UPPER_ASYMPTOTE = Quantity("upper_asymptote", "the top of the curve", Unit.VALUE)


def make_problem(
    model: Curve, t: Any, y: Any, columns: Columns, options: FitOptions
) -> "CurveProblem":
    return CurveProblem(model, make_dataset(t, y, columns), options)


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


def has_raised_top(model: Curve, options: FitOptions) -> bool:
    """Whether the curve's limit is only a height above a baseline, and the top is their sum."""
    return bool(options.baseline and model.limit)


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

    def derive(self, thetas: Floats) -> dict[str, Floats]:
        found = super().derive(thetas)
        if not has_raised_top(self.model, self.options):
            return found
        height = thetas[:, self.model.names.index(self.model.limit)]
        return {UPPER_ASYMPTOTE.name: height + thetas[:, -1], **found}

    @cached_property
    def quantities(self) -> Mapping[str, Quantity]:
        found = dict(super().quantities)
        if not self.options.baseline:
            return found
        for name, each in self.model.quantities.items():
            if each.unit is Unit.VALUE:
                found[name] = replace(each, meaning=_LEVEL.sub("the height", each.meaning))
        if limit := self.model.limit:
            found[limit] = replace(found[limit], meaning="the curve's height above the baseline")
            top = replace(UPPER_ASYMPTOTE, meaning=f"the top of the curve: {limit} + baseline")
            found[top.name] = top
        return found
