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
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.data.dataset import make_dataset
from verhulst.fitting.fit import fit_problem, make_problem, resolve
from verhulst.fitting.likelihoods import USUAL_ERRORS, ErrorModel
from verhulst.fitting.options import FitOptions
from verhulst.fitting.result import Fit, estimate_of
from verhulst.models.base import Model
from verhulst.selection import arima
from verhulst.selection.backtest import backtest_error, splits

CURVES = ("logistic", "gompertz", "richards", "exponential", "bass", "frechet", "von-bertalanffy")
_OF_DOSES = ("log-logistic", "monod", "logistic")
MAPS = ("discrete-logistic", "ricker", "beverton-holt", "hassell", "geometric")
_OF_STOCKS = ("schaefer", "exponential")  # does the index follow the catches, or only a trend?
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
) -> pd.DataFrame:
    """Rank models on one series.

    Args:
        models: By default the usual curves, with "grey" and, if statsmodels is installed,
            "arima" as baselines; with `pairs`, the maps. A Fit to the same data may be listed too.
        fixed: Applies to every model that has the parameter.
        t, y, errors, increments, robust, sigma, baseline, pairs: As for `fit`.
        waves: Also rank a sum of this many logistics, or of as many as "auto" finds.
        log_values, censored, catch: As for `fit`.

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
    options = FitOptions(
        errors, increments, robust, baseline, pairs, fixed=fixed, waves=waves, log_values=log_values
    )
    return rank(models, options, (t, y, Columns(sigma, censored, catch)))


def rank(
    models: Iterable[Any] | None, options: FitOptions, data: tuple[Any, Any, Columns]
) -> pd.DataFrame:
    if models is None:
        baselines = ["grey", "arima"] if find_spec("statsmodels") else ["grey"]
        models = MAPS if options.pairs else _usual(options, data[2].any_censored, baselines)
        models = _OF_STOCKS if data[2].catch is not None else models
    names = [models] if isinstance(models, str) else list(models)
    if options.waves:  # the logistic is the one model that has them
        waves = resolve("logistic", options)
        names, options = [waves, *names], replace(options, waves=None)
    if not names:
        raise InputError("models is empty. Name at least one, or leave it out for the usual ones.")
    if "arima" in names:
        arima.require()
    if any(callable(name) and not isinstance(name, Model) for name in names):
        raise InputError(
            "A plain function needs a start. Fit it first, and list its Fit in models."
        )
    named = [
        name
        for name in names
        if isinstance(name, Model) or (isinstance(name, str) and name != "arima")
    ]
    known = {quantity for name in named for quantity in resolve(name, options).quantities}
    if absent := set(options.fixed or ()) - known - {"baseline"}:
        raise InputError(f"None of these models has the parameter {', '.join(sorted(absent))}.")
    for name in names:
        if isinstance(name, Fit):
            _require_same_data(name, *data)
    for model in (resolve(name, options) for name in named):
        options = options.for_model(model)  # the same errors for all, so that their RSS compare
    return _table(names, options, data)


def _usual(options: FitOptions, censored: bool, baselines: list[str]) -> tuple[str, ...]:
    """A lag shows only on logarithms. The baselines take neither those nor bounds."""
    if options.log_values:
        return *CURVES, "baranyi"
    return CURVES if censored else (*CURVES, *baselines)


def _require_same_data(fit: Fit, t: Any, y: Any, columns: Columns) -> None:
    estimate = estimate_of(fit)
    catch = columns.catch if estimate.model.kind == "stock" else None
    own, given = (
        estimate.problem.timeline,
        make_problem(t, y, estimate.model, estimate.options, Columns(catch=catch)).timeline,
    )
    if not (np.array_equal(own.t, given.t) and np.array_equal(own.y, given.y)):
        raise InputError(
            f"The {fit.model} Fit in models is of other data than the t and y given, so it cannot "
            "be ranked beside models of these. Fit it to the same readings."
        )


def compare_with(fit: Fit) -> pd.DataFrame:
    """A fit beside its usual rivals. ARIMA is left out, so that no extra changes the result."""
    return _table([fit, *rivals_of(fit)], *_contest(fit))


@cached_with_first  # so that a report's ranking and its forecasts share the fits
def rivals_of(fit: Fit) -> list[Fit | str]:
    """Each usual rival, fitted; or its name, if it cannot be."""
    problem = estimate_of(fit).problem
    usual = _usual(problem.options, problem.data.censoring is not None, ["grey"])
    rivals = {"map": MAPS, "flow": CURVES[:2], "stock": _OF_STOCKS}.get(problem.model.kind, usual)
    if problem.model.kind == "flow" and problem.explains != "the series":
        rivals = ()
    rivals = _OF_DOSES if problem.model.in_dose else rivals
    tried = {name: _attempt(name, *_contest(fit)) for name in rivals if name != fit.model}
    return [found if isinstance(found, Fit) else name for name, found in tried.items()]


def _contest(fit: Fit) -> tuple[FitOptions, tuple[Any, Any, Columns]]:
    """The options and the data that a fit's rivals are given."""
    problem = estimate_of(fit).problem
    options = replace(problem.options, start=None, bounds=None, origin=None, waves=None, ec=None)
    return options, problem.timeline.as_given()


def _table(models: list[Any], options: FitOptions, data: tuple[Any, Any, Columns]) -> pd.DataFrame:
    tried = [_attempt(model, options, data) for model in models]
    fits = [each for each in tried if isinstance(each, Fit)]
    if any(not np.ptp(estimate_of(fit).data.y) for fit in fits) and not options.increments:
        raise FitError("The series does not grow: it is flat, so there is nothing to compare.")
    likely = [fit for fit in fits if estimate_of(fit).model.kind != "grey"]
    leading = estimate_of(likely[0]).problem.explains if likely else None
    rows, refusals, wild = [], [], _wild_times(likely)
    for model, found in zip(models, tried, strict=True):
        if isinstance(found, Fit):
            rows.append(_row(found, leading, wild))
            continue
        try:
            if found is not None:
                raise found
            rows.append(_arima_row(*data, wild))
        except (InputError, FitError) as error:
            refusals.append(error)
            rows.append({"model": getattr(model, "name", str(model)), "note": str(error)})
    if len(refusals) == len(rows):
        raise refusals[0]
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[1:-1], float))
    if np.isfinite(table["aicc"]).any():
        evidence = np.exp((table["aicc"].min() - table["aicc"]) / 2)
        table["weight"] = evidence / evidence.sum()
    return table.sort_values(["aicc", "backtest_error", "rss"], kind="stable", ignore_index=True)


def _attempt(
    model: Any, options: FitOptions, data: tuple[Any, Any, Columns]
) -> Fit | InputError | FitError | None:
    """The fit, or why there is none. ARIMA has neither."""
    if model == "arima":
        return None
    try:
        return model if isinstance(model, Fit) else _fit(model, options, *data)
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


def _fit(model: Any, options: FitOptions, t: Any, y: Any, columns: Columns) -> Fit:
    found = resolve(model, options)
    fixed = {
        name: value
        for name, value in (options.fixed or {}).items()
        if name in found.names
        or name in getattr(found, "variants", ())
        or (name == "baseline" and options.baseline)
    }
    if found.kind != "stock":
        options, columns = replace(options, future_catch=None), columns._replace(catch=None)
    return fit_problem(make_problem(t, y, found, replace(options, fixed=fixed or None), columns))


def _row(fit: Fit, leading: str | None, wild: Floats) -> dict[str, Any]:
    problem, notes = estimate_of(fit).problem, []
    comparable = problem.explains == leading and problem.model.kind != "grey"
    if problem.model.kind == "grey":
        notes.append("A baseline with no likelihood.")
    elif not comparable:
        notes.append(f"No AICc: it explains {problem.explains}, and the first model {leading}.")
    elif fit.aicc == math.inf:
        notes.append("Too few observations for AICc.")
    if fit.status != "ok":
        notes.append(
            "Some parameter is undetermined." if fit.status == "undetermined" else "No growth."
        )
    scored = ~np.isin(problem.data.t, wild) | (problem.explains != "the series")
    # Bounds that come before any exact reading cannot start a forecast by themselves.
    when = np.maximum(problem.sequence, problem.sequence[problem.data.exact].min())
    error = backtest_error(when, problem.data.shown, partial(_refitted, fit), scored)
    if math.isnan(error):
        notes.append(
            "No backtest: too few observations." if not splits(when) else "The backtest had no fit."
        )
    elif problem.model.kind == "map" and not comparable:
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
    if columns.any_censored:
        raise InputError("ARIMA cannot take censored readings.")
    data = make_dataset(t, y)
    order, rss = arima.choose(data)
    error = backtest_error(data.t, data.y, partial(arima.continued, data.y), ~np.isin(data.t, wild))
    note = (
        f"A baseline, ARIMA{order}. Its likelihood is of differences, and its RSS one step ahead."
    )
    return {"model": "arima", "rss": rss, "backtest_error": error, "note": note}
