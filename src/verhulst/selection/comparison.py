"""Models side by side: by likelihood where that is fair, and by how they would have forecast."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Mask
from verhulst.common.caching import cached_with_first
from verhulst.common.errors import FitError, InputError
from verhulst.fitting.data.columns import Columns, any_censored
from verhulst.fitting.data.dataset import make_dataset
from verhulst.fitting.estimate import solve
from verhulst.fitting.fit import make_problem, prepared, resolve
from verhulst.fitting.likelihoods import USUAL_ERRORS, ErrorModel, Unchosen
from verhulst.fitting.options import Options, options_for
from verhulst.fitting.result import Fit, estimate_of
from verhulst.models.base import Model
from verhulst.models.catalogue import find_model, usual_rivals
from verhulst.selection import arima
from verhulst.selection.backtest import backtest_error, splits

_COLUMNS = ["model", "aicc", "weight", "rss", "backtest_error", "note"]


def compare(
    t: Any,
    y: Any,
    models: Iterable[Any] | None = None,
    *,
    errors: ErrorModel = USUAL_ERRORS,
    increments: bool = False,
    robust: bool = False,
    fixed: Mapping[str, Any] | None = None,
    sigma: Any = None,
    baseline: bool = False,
    pairs: bool = False,
    waves: int | str | None = None,
    log_values: int | str | None = None,
    censored: Any = None,
    catch: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Rank models on one series.

    Args:
        models: By default the usual curves, with "grey" and, if statsmodels is installed,
            "arima" as baselines; with `pairs`, the maps. A Fit to the same data may be listed too.
        fixed: Applies to every model that has the parameter.
        t, y, errors, increments, robust, sigma, baseline, pairs: As for `fit`.
        waves: Also rank a sum of this many logistics, or of as many as "auto" finds.
        log_values, censored, catch: As for `fit`.
        **options: The other keywords of `fit`, and `ceiling`. Like `fixed`, each applies to the
            models that have a use for it.

    Returns:
        A row for each model, best first. `weight` is Akaike's. `backtest_error` is the root mean
        square error of forecasts made from earlier parts of the series. Models whose likelihood
        cannot be set beside that of the first one listed have no `aicc`, and follow in order of
        backtest; `note` says why.

    Examples:
        >>> import verhulst as vh
        >>> table = vh.compare(range(8), [5, 12, 27, 50, 73, 88, 95, 98], ["gompertz", "logistic"])
        >>> table["model"].tolist()
        ['logistic', 'gompertz']
    """
    return rank(t, y, models, options_for("compare", locals()))


def rank(t: Any, y: Any, models: Iterable[Any] | None, options: Options) -> pd.DataFrame:
    """`compare`, given its record of options."""
    names = [models] if isinstance(models, str) else list(models or ())
    if models is None:
        first = (
            "schaefer" if "catch" in options.columns else "ricker" if options.pairs else "logistic"
        )
        names = installed(
            usual_rivals(find_model(first), bool(options.log_values), any_censored(options.columns))
        )
    if options.waves:  # the logistic is the one model that has them
        names, options = [resolve("logistic", options), *names], replace(options, waves=None)
    if not names:
        raise InputError("models is empty. Name at least one, or leave it out for the usual ones.")
    if "arima" in names:
        arima.require()
    if any(callable(name) and not isinstance(name, Model) for name in names):
        raise InputError(
            "A plain function needs a start. Fit it first, and list its Fit in models."
        )
    named = [resolve(n, options) for n in names if not isinstance(n, Fit) and n != "arima"]
    known = {"baseline", *(quantity for model in named for quantity in model.quantities)}
    if absent := {*(options.fixed or ()), *(options.bounds or ())} - known:
        raise InputError(f"None of these models has the parameter {', '.join(sorted(absent))}.")
    own = next((model.errors for model in named if model.errors), None)
    if own and isinstance(options.errors, Unchosen):  # the same for all, so that their RSS compare
        options = replace(options, errors=own)
    for name in names:
        if isinstance(name, Fit):
            _require_same_data(name, t, y, options)
    t, y, columns = prepared(t, y, options)
    return _table(names, t, y, replace(options, columns=columns))


def installed(names: Iterable[str]) -> list[str]:
    """These models, less ARIMA if statsmodels is absent."""
    return [name for name in names if name != "arima" or find_spec("statsmodels")]


def _require_same_data(fit: Fit, t: Any, y: Any, options: Options) -> None:
    estimate = estimate_of(fit)
    own, model = estimate.problem.timeline, estimate.model
    columns = {n: c for n, c in options.columns.items() if n not in ("sigma", "censored")}
    given = make_problem(t, y, model, replace(estimate.options, columns=columns)).timeline
    if not (np.array_equal(own.t, given.t) and np.array_equal(own.y, given.y)):
        raise InputError(
            f"The {fit.model} Fit in models is of other data than the t and y given, so it cannot "
            "be ranked beside models of these. Fit it to the same readings."
        )


def compare_with(fit: Fit) -> pd.DataFrame:
    """A fit beside its usual rivals. ARIMA is left out, so that no extra changes the result."""
    return _table([fit, *rivals_of(fit)], *as_fitted(fit))


@cached_with_first  # so that a report's ranking and its forecasts share the fits
def rivals_of(fit: Fit) -> list[Fit | str]:
    """Each usual rival, fitted to the same observations; or its name, if it cannot be."""
    names = [name for name in estimate_of(fit).problem.rivals if name not in (fit.model, "arima")]
    tried = {name: _attempt(name, *as_fitted(fit)) for name in names}
    return [rival if isinstance(rival, Fit) else name for name, rival in tried.items()]


def as_fitted(fit: Fit) -> tuple[Any, Any, Options]:
    """The t, y and options that give a fit again, with any outliers already dropped."""
    problem = estimate_of(fit).problem
    t, y, columns = problem.timeline.as_given()
    return t, y, replace(problem.options, columns=columns)


def _table(models: list[Any], t: Any, y: Any, options: Options) -> pd.DataFrame:
    tried = [_attempt(model, t, y, options) for model in models]
    fits = [each for each in tried if isinstance(each, Fit)]
    if any(not np.ptp(estimate_of(fit).data.y) for fit in fits) and not options.increments:
        raise FitError("The series does not grow: it is flat, so there is nothing to compare.")
    likely = [fit for fit in fits if estimate_of(fit).model.has_likelihood]
    leading = estimate_of(likely[0]).problem.explains if likely else None
    rows, refusals, wild = [], [], _wild_times(likely)
    for model, found in zip(models, tried, strict=True):
        if isinstance(found, Fit):
            rows.append(_row(found, leading, wild))
            continue
        try:
            if found is not None:
                raise found
            rows.append(_arima_row(t, y, options.columns, wild))
        except (InputError, FitError) as error:
            refusals.append(error)
            rows.append(
                {"model": getattr(model, "name", str(model)), "note": error.cause or str(error)}
            )
    if len(refusals) == len(rows):
        raise refusals[0]
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[1:-1], float))
    if np.isfinite(table["aicc"]).any():
        evidence = np.exp((table["aicc"].min() - table["aicc"]) / 2)
        table["weight"] = evidence / evidence.sum()
    return table.sort_values(["aicc", "backtest_error", "rss"], kind="stable", ignore_index=True)


def _attempt(model: Any, t: Any, y: Any, options: Options) -> Fit | InputError | FitError | None:
    """The fit, or why there is none. ARIMA has neither."""
    if model == "arima" or isinstance(model, Fit):
        return None if model == "arima" else model
    try:
        rival = find_model(model)
        return Fit(solve(make_problem(t, y, rival, options.for_rival(rival, options.columns))))
    except (InputError, FitError) as error:
        return error


def _wild_times(fits: list[Fit]) -> Floats:
    """Those of readings that the best robust curve ignores. Nothing could forecast them, and their
    errors would drown the differences between backtests."""
    curves = [fit for fit in fits if estimate_of(fit).problem.explains == "the series"]
    robust = [fit for fit in curves if estimate_of(fit).options.robust]
    if not robust:
        return np.empty(0)
    best = estimate_of(min(robust, key=lambda fit: fit.aicc))
    return np.setdiff1d(best.data.t, best.data.t[best.solution.weights > 0])


def _row(fit: Fit, leading: str | None, wild: Floats) -> dict[str, Any]:
    problem, notes = estimate_of(fit).problem, []
    comparable = problem.explains == leading and problem.model.has_likelihood
    if not problem.model.has_likelihood:
        notes.append("A baseline with no likelihood.")
    elif not comparable:
        notes.append(f"No AICc: it explains {problem.explains}, and the first model {leading}.")
    elif fit.aicc == math.inf:
        notes.append("Too few observations for AICc.")
    if fit.status != "ok":
        notes.append(
            "Some parameter is undetermined." if fit.status == "undetermined" else "No clear trend."
        )
    scored = ~np.isin(problem.data.t, wild) | (problem.explains != "the series")
    # Bounds that come before any exact reading cannot start a forecast by themselves.
    when = np.maximum(problem.sequence, problem.sequence[problem.data.exact].min())
    error = math.nan
    if problem.model.x.is_time:
        error = backtest_error(when, problem.data.shown, partial(_refitted, fit), scored)
    if math.isnan(error) and problem.model.x.is_time:
        notes.append(
            "No backtest: too few observations." if not splits(when) else "The backtest had no fit."
        )
    elif "pairs" in problem.model.takes and not comparable:
        notes.append("Its backtest is one step ahead.")
    aicc = fit.aicc if comparable else math.nan
    return dict(
        zip(_COLUMNS, (fit.model, aicc, math.nan, fit.rss, error, " ".join(notes)), strict=True)
    )


def _refitted(fit: Fit, known: Mask) -> Floats:
    problem = estimate_of(fit).problem
    readings = np.where(known, problem.data.y, np.nan)
    theta = problem.solve_many(readings[None], estimate_of(fit).theta, search=True)[0]
    data, found = problem.data, readings if np.isnan(theta).any() else problem.fitted(theta)
    if data.censoring is not None:  # a forecast on the right side of a bound has no error
        found = np.where(data.censoring * (found - data.y) > 0, data.y, found)
    return np.asarray(data.scale.shown(found))


def _arima_row(t: Any, y: Any, columns: Columns, wild: Floats) -> dict[str, Any]:
    if any_censored(columns):
        raise InputError("ARIMA cannot take censored readings.")
    data = make_dataset(t, y)
    order, rss = arima.choose(data)
    error = backtest_error(data.t, data.y, partial(arima.continued, data.y), ~np.isin(data.t, wild))
    note = (
        f"A baseline, ARIMA{order}. Its likelihood is of differences, and its RSS one step ahead."
    )
    return {"model": "arima", "rss": rss, "backtest_error": error, "note": note}
