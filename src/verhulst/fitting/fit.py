"""Fitting one series."""

import functools
from collections.abc import Mapping, Sequence
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from verhulst.common.errors import FitError, InputError
from verhulst.fitting.censoring import refuse_censoring
from verhulst.fitting.data.columns import NO_COLUMNS, Columns
from verhulst.fitting.data.periods import with_unknown_periods
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.likelihoods import USUAL_ERRORS, ErrorModel
from verhulst.fitting.options import FitOptions
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.result import Fit, estimate_of
from verhulst.fitting.variants import variant
from verhulst.models.base import Model
from verhulst.models.catalogue import find_model


def fit(
    t: Any,
    y: Any,
    model: Any = "logistic",
    *,
    errors: ErrorModel = USUAL_ERRORS,
    increments: bool = False,
    robust: bool = False,
    fixed: Mapping[str, Any] | None = None,
    start: Mapping[str, Any] | Sequence[Any] | None = None,
    bounds: Mapping[str, tuple[Any, Any]] | None = None,
    sigma: Any = None,
    baseline: bool = False,
    origin: Any = None,
    pairs: bool = False,
    waves: int | str | None = None,
    log_values: int | str | None = None,
    censored: Any = None,
    catch: Any = None,
    ec: float | Sequence[float] | None = None,
    future_catch: float | Sequence[float] | None = None,
) -> Fit:
    """Fit a model to a series. A built-in model needs no starting values.

    Args:
        t: Times, as numbers or dates, in any order.
        y: Values, with NaN for a missing one. For a flow, also a dict of them by state.
        model: A name from `verhulst models`, a formula such as "a*(1 - exp(-b*t))", a model of your
            own, or a function f(t, a, b, ...).
        errors: "normal", "lognormal", "poisson" or "negbin".
        increments: Each value is the amount in the period that ends at its time.
        robust: Give wild readings little or no weight.
        fixed: Values for parameters that are not to be fitted, by name.
        start: Where to begin the search, by name or in order. A plain function needs it.
        bounds: (low, high) by parameter; None leaves an end open.
        sigma: The relative standard deviation of each reading.
        baseline: Fit a constant offset under the curve.
        origin: When growth could first begin, for bass and frechet. By default one step before
            the first observation.
        pairs: For a map, take t and y as stock and recruits.
        waves: Fit a sum of this many logistics, up to five, or of as many as "auto" finds.
        log_values: y holds logarithms to this base: 10, "e" or 2. Parameters are on the plain
            scale.
        censored: For each reading, -1 if the truth is below the bound in y, 1 if it is above, and
            0 if y is exact.
        catch: For schaefer, the catch that follows each time. y is then an index of abundance.
        ec: For a dose-response curve, percentages of the effect whose doses are to be derived.
        future_catch: For schaefer, the catch at each step after the record, of which the last
            goes on for good. By default the last catch does.

    Returns:
        A `Fit`, with `params`, `derived`, `stderr` and `predict`.

    Raises:
        InputError: The data or an option cannot be used.
        FitError: There is no usable fit.

    Examples:
        >>> import verhulst as vh
        >>> fit = vh.fit(range(8), [5, 12, 27, 50, 73, 88, 95, 98])
        >>> round(fit.params["K"]), round(fit.derived["doubling_time"], 1)
        (100, 0.7)
    """
    options = FitOptions(
        errors, increments, robust, baseline, pairs, origin, fixed, start, bounds,
        waves, log_values, ec, future_catch,
    )  # fmt: skip
    found = fit_problem(make_problem(t, y, model, options, Columns(sigma, censored, catch)))
    estimate = estimate_of(found)
    if not estimate.solution.grows and not np.ptp(estimate.data.y):
        level = estimate.data.shown[0]
        raise FitError(
            f"The series does not grow: it is flat at {level:g}, so there is "
            "no rate or limit to estimate. Check that this is the right column."
        )
    return found


def resolve(model: Any, options: FitOptions) -> Model:
    """Whatever the user gave as a model, as a Model."""
    if callable(model) and not isinstance(model, Model):
        from verhulst.fitting.problems.function import as_model

        return as_model(model, options)
    return variant(find_model(model), options)


def make_problem(
    t: Any, y: Any, model: Any, options: FitOptions, columns: Columns = NO_COLUMNS
) -> Problem:
    """The problem to solve. Each kind of model has the module of its name in `problems`."""
    found = resolve(model, options)
    options = options.for_model(found)
    check_columns(found, options, columns)
    if options.increments:
        t, y, columns = with_unknown_periods(t, y, columns)
    y = options.scale.checked(y, "y")
    problem: Problem = _problems(found.kind).make_problem(found, t, y, columns, options)
    return problem


def check_columns(model: Model, options: FitOptions, columns: Columns) -> None:
    """Raise if the model has no use for a column, or for logged values, or lacks what it needs."""
    if columns.any_censored:
        refuse_censoring(model, options)
    if model.kind not in ("curve", "waves", "function", "stock"):
        options.refuse(model.name, "log_values")
    if columns.catch is not None and model.kind != "stock":
        raise InputError(
            f"The model {model.name} has no use for a catch series.", "Give {model:schaefer}."
        )
    if model.kind != "stock" and options.future_catch is not None:
        raise InputError("", "{future_catch} is for {model:schaefer}.")
    if columns.catch is None and model.kind == "stock":
        raise InputError(
            f"The model {model.name} needs the catch at each time.", "Give it with {catch}."
        )


def fit_problem(problem: Problem) -> Fit:
    problem.check()
    return Fit(Estimate(problem, problem.solve()))


@functools.cache
def _problems(kind: str) -> ModuleType:
    return import_module(f"verhulst.fitting.problems.{kind}")
