"""Setting a curve against a series."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from verhulst.common.arrays import Floats
from verhulst.common.clock import Clock
from verhulst.common.errors import FitError, InputError, TooFewPoints
from verhulst.engine.settings import BAD_VALUES, NOT_CONVERGED, SOLVED
from verhulst.engine.solver import Results
from verhulst.fitting.backends.compiled import CompiledProblem
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.data.dataset import Dataset, make_dataset
from verhulst.fitting.labelling import relabel
from verhulst.fitting.options import FitOptions
from verhulst.fitting.parameters import ParameterSpec, parameter_names
from verhulst.fitting.problems.base import Solution
from verhulst.models.base import Model, Quantity, Unit
from verhulst.models.curve import Curve, refuse_negative_doses

_LEVEL = re.compile("^the (curve|level)")
UPPER_ASYMPTOTE = Quantity("upper_asymptote", "the top of the curve", Unit.VALUE)


def make_problem(
    model: Curve, t: Any, y: Any, columns: Columns, options: FitOptions
) -> "CurveProblem":
    return CurveProblem(model, make_dataset(t, y, columns), options)


def form_to_fit(model: Curve, options: FitOptions) -> Curve:
    """The form of the curve that suits `options`, and has the quantities named there as its
    parameters."""
    options.refuse(model.name, "pairs")
    for given in (options.fixed, options.bounds, options.start):
        if isinstance(given, dict) and (named := model.variants.keys() & given.keys()):
            return model.variants[min(named)]
    held = {*model.sets_level, "baseline"} & (options.fixed or {}).keys()
    if model.sets_level and not held and (options.increments or options.baseline):
        return _without_level(model, options)
    return model.forms.get("positive", model) if options.likelihood.lowest >= 0 else model


def _without_level(model: Curve, options: FitOptions) -> Curve:
    if form := model.forms.get("increments" if options.increments else "baseline"):
        return form
    floor = model.sets_level[0]
    if options.baseline:
        raise InputError(f"{model.name} has its own baseline, {floor}.", "Leave out {baseline}.")
    raise InputError(
        f"Increments do not show the level from which {model.name} starts. Fix {floor}, at 0 for a "
        "total that starts from nothing."
    )


def hold_to_model(model: Curve, spec: ParameterSpec, results: Results) -> None:
    """What `CurveProblem` asks of one fit, asked of a batch: `results` are changed in place."""
    series = results.series
    if model.in_dose:
        series["status"][series["first"] < 0] = BAD_VALUES
    if model.labelling:
        wrong = relabel(model, spec, results.theta, results.stderr, shift=series["shift"])
        series["status"][wrong & series["grows"] & (series["status"] == SOLVED)] = NOT_CONVERGED


def origin_of(model: Curve, options: FitOptions, clock: Clock) -> float | None:
    """The user's origin as a number, if there is one."""
    if options.origin is None:
        return None
    if not model.has_origin:
        options.refuse(model.name, "origin")
    return clock.number(options.origin, "origin")


def has_raised_top(model: Model, options: FitOptions) -> bool:
    """Whether the curve's limit is only a height above a baseline, and the top is their sum."""
    return bool(options.baseline and model.limit)


class CurveProblem(CompiledProblem):
    model: Curve

    def __init__(self, model: Curve, data: Dataset, options: FitOptions) -> None:
        origin = origin_of(model, options, data.clock)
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
        if self.model.in_dose and self.data.t[0] < 0:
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

    def solve(self) -> Solution:
        found, labelling = super().solve(), self.model.labelling
        if labelling is None:
            return found
        rows = found.theta[None], found.stderr[None], found.covariance[None]
        if relabel(self.model, self.parameters, *rows)[0] and found.grows:
            raise FitError(
                f"In the {self.model.name} model {labelling.rule}. The data go against that under "
                "these fixed values or bounds: check which parameter each belongs to, and its sign."
            )
        return found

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

    def derive(self, thetas: Floats) -> dict[str, Floats]:
        found = super().derive(thetas)
        if not has_raised_top(self.model, self.options):
            return found
        own = dict(zip(self.parameters.names, thetas.T, strict=True))
        height = (found | own)[str(self.model.limit)]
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
