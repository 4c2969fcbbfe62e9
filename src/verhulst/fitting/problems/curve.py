"""Setting a curve against a series."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from verhulst.common.arrays import Floats
from verhulst.common.clock import Clock
from verhulst.common.errors import InputError, TooFewPoints
from verhulst.fitting.backends.compiled import CompiledProblem
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.data.dataset import Dataset, make_dataset
from verhulst.fitting.labelling import relabel
from verhulst.fitting.options import Options
from verhulst.fitting.parameters import parameter_names
from verhulst.fitting.solutions import UPPER_ASYMPTOTE, Solutions
from verhulst.models.base import Quantity, Unit
from verhulst.models.curve import Curve, refuse_negative_doses

_LEVEL = re.compile("^the (curve|level)")


def make_problem(
    model: Curve, t: Any, y: Any, columns: Columns, options: Options
) -> "CurveProblem":
    return CurveProblem(model, make_dataset(t, y, columns, options.names_periods), options)


def form_to_fit(model: Curve, options: Options) -> Curve:
    """The form of the curve that suits `options`, and has the quantities named there as its
    parameters."""
    for given in (options.fixed, options.bounds, options.start):
        if isinstance(given, dict) and (named := model.variants.keys() & given.keys()):
            return model.variants[min(named)]
    held = {*model.sets_level, "baseline"} & (options.fixed or {}).keys()
    if model.sets_level and not held and (options.increments or options.baseline):
        return _without_level(model, options)
    return model.forms.get("positive", model) if options.likelihood.lowest >= 0 else model


def _without_level(model: Curve, options: Options) -> Curve:
    if form := model.forms.get("increments" if options.increments else "baseline"):
        return form
    floor = model.sets_level[0]
    if options.baseline:
        raise InputError(f"{model.name} has its own baseline, {floor}.", "Leave out {baseline}.")
    raise InputError(
        f"Increments do not show the level from which {model.name} starts. Fix {floor}, at 0 for a "
        "total that starts from nothing."
    )


def origin_of(options: Options, clock: Clock) -> float | None:
    """The user's origin as a number, if there is one."""
    return None if options.origin is None else clock.number(options.origin, "origin")


def reject_impossible_times(solutions: Solutions) -> None:
    """Mark the series of a batch whose times `CurveProblem.check` would refuse."""
    if solutions.model.x.logarithmic:
        solutions.reject(solutions.series["first"] < 0)
    if solutions.options.origin is not None:
        solutions.reject(solutions.series["last"] <= 0)


class CurveProblem(CompiledProblem):
    model: Curve

    def __init__(self, model: Curve, data: Dataset, options: Options) -> None:
        origin = origin_of(options, data.clock)
        super().__init__(form_to_fit(model, options), data, options, origin)
        self.usual_form = model

    def check(self) -> None:
        if self.model.waves > 1:
            self._require_room_for_waves()
        super().check()
        added = {*self.likelihood.estimates, *["baseline"] * bool(self.options.baseline)}
        if taken := added.intersection(self.model.names):
            raise InputError(
                f"This fit has its own {min(taken)}. Give that parameter another name."
            )
        if self.origin is not None and self.origin >= self.data.t[-1]:
            raise InputError("origin is when growth could first begin: it must precede the data.")
        if self.model.x.logarithmic and self.data.t[0] < 0:
            raise InputError(
                f"A dose cannot be negative, but it is in {self.data.name_rows(self.data.t < 0)}. "
                "If these are logarithms of doses, give the doses themselves.",
                "Or fit them as they are, with {model:logistic} and {baseline:True}.",
            )

    def _require_room_for_waves(self) -> None:
        times, needed = len(set(self.data.t.tolist())), self.parameters.free_count + 1
        if times < needed:
            raise TooFewPoints(
                f"Too many waves for the data: {self.model.waves} waves need observations at "
                f"{needed} different times or more, but there are {times}.",
                "Ask for fewer, or give {waves:auto}.",
            )

    def solve_many(self, readings: Floats, start: Floats, search: bool = False) -> Floats:
        thetas = super().solve_many(readings, start, search)
        relabel(self.model, self.parameters, thetas)
        return thetas

    def predict(self, theta: Floats, t: Floats) -> Floats:
        refuse_negative_doses(self.model, t)
        return super().predict(theta, t)

    @property
    def reported(self) -> tuple[str, ...]:
        return parameter_names(self.usual_form, self.options)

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
