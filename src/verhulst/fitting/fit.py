"""Fitting one series."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from verhulst.common.errors import FitError
from verhulst.fitting.data.columns import Columns, folded
from verhulst.fitting.data.periods import warn_of_long_periods
from verhulst.fitting.estimate import solve
from verhulst.fitting.likelihoods import USUAL_ERRORS, ErrorModel
from verhulst.fitting.options import Options, options_for
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.result import Fit
from verhulst.fitting.variants import variant
from verhulst.models.base import Model
from verhulst.models.catalogue import find_model
from verhulst.reading.tidy.facts import PERIOD_START
from verhulst.reading.tidy.periods import described_starts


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
    **options: Any,
) -> Fit:
    """Fit a model to a series. A built-in model needs no starting values.

    Args:
        t: Times, as numbers or dates, in any order.
        y: Values, with NaN for a missing one. For a flow, also a dict of them by state.
        model: A name from `verhulst models`, a formula such as "a*(1 - exp(-b*t))", a model of your
            own, or a function f(t, a, b, ...).
        errors: "normal", "lognormal", "poisson" or "negbin".
        increments: Each value is the amount in the period that ends at its time. The first of a
            month names the period that it begins, and so does a calendar year in a pandas column.
            `period_ends=True` or `False` overrules that.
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
        **options: The other columns that `read` may add. `period_start` says when an amount's
            period began, if not at the time before. `halved` marks values that are half of a bound.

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
    record = options_for("fit", locals())
    estimate = solve(make_problem(t, y, model, record))
    data = estimate.problem.timeline
    if not estimate.solution.changes and not np.ptp(data.y):
        raise FitError(
            f"The series does not grow: it is flat at {data.shown[0]:g}, so there is "
            "no rate or limit to estimate. Check that this is the right column."
        )
    if increments and PERIOD_START not in record.columns:
        warn_of_long_periods(data.periods, data.clock)
    return Fit(estimate)


def resolve(model: Any, options: Options) -> Model:
    """Whatever the user gave as a model, as a Model, with `waves` and `ec` applied."""
    if callable(model) and not isinstance(model, Model):
        from verhulst.fitting.problems.function import as_model

        return as_model(model, options)
    return variant(find_model(model), options)


def make_problem(t: Any, y: Any, model: Any, options: Options) -> Problem:
    """The problem to solve. Each family of models has the module of its name in `problems`."""
    resolved = resolve(model, options)
    options = options.for_model(resolved)
    t, y, columns = prepared(t, y, options)
    y = options.scale.checked(y, "y")
    problem: Problem = _problems(resolved.kind).make_problem(resolved, t, y, columns, options)
    return problem


def prepared(t: Any, y: Any, options: Options) -> tuple[Any, Any, Columns]:
    """One series, with the columns that change its observations folded into them."""
    if options.increments and PERIOD_START not in options.columns:
        starts = described_starts(t)
        if starts is not None:
            options = replace(options, columns={**options.columns, PERIOD_START: starts})
    return folded(t, y, options)[:3] if options.columns else (t, y, options.columns)


@functools.cache
def _problems(kind: str) -> ModuleType:
    return import_module(f"verhulst.fitting.problems.{kind}")
