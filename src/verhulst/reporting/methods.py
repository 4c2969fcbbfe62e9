"""How a result was reached: the methods, their references, and how to get it again."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, fields

from verhulst.analysis.analysis import Analysis, assessment_of
from verhulst.analysis.many import Analyses
from verhulst.analysis.request import Request
from verhulst.common import terms
from verhulst.common.version import __version__
from verhulst.fitting.censoring import Censored
from verhulst.fitting.options import FitOptions
from verhulst.fitting.result import estimate_of
from verhulst.models.base import Model
from verhulst.models.catalogue import all_models
from verhulst.models.formula.model import FormulaCurve
from verhulst.plates.plate import Plate
from verhulst.reporting.document import Block, Code, Heading, Paragraph, Points
from verhulst.reporting.single.prospects import has_forecast
from verhulst.reporting.verdict import percent
from verhulst.uncertainty.ranges import shown_ranges

_REFERENCES = {
    "Marquardt 1963": (
        "Marquardt, D. W. (1963). An algorithm for least-squares estimation of nonlinear "
        "parameters. Journal of the Society for Industrial and Applied Mathematics 11, 431–441."
    ),
    "Branch et al. 1999": (
        "Branch, M. A., Coleman, T. F. and Li, Y. (1999). A subspace, interior, and conjugate "
        "gradient method for large-scale bound-constrained minimization problems. SIAM Journal on "
        "Scientific Computing 21, 1–23."
    ),
    "Huber 1981": "Huber, P. J. (1981). Robust Statistics. New York: Wiley.",
    "Venzon and Moolgavkar 1988": (
        "Venzon, D. J. and Moolgavkar, S. H. (1988). A method for computing "
        "profile-likelihood-based confidence intervals. Applied Statistics 37, 87–94."
    ),
    "Adriaensen et al. 2023": (
        "Adriaensen, S., Rakotoarison, H., Müller, S. and Hutter, F. (2023). Efficient Bayesian "
        "learning curve extrapolation using prior-data fitted networks. Advances in Neural "
        "Information Processing Systems 36."
    ),
    "Hurvich and Tsai 1989": (
        "Hurvich, C. M. and Tsai, C.-L. (1989). Regression and time series model selection in "
        "small samples. Biometrika 76, 297–307."
    ),
    "Hall et al. 2014": (
        "Hall, B. G., Acar, H., Nandipati, A. and Barlow, M. (2014). Growth rates made easy. "
        "Molecular Biology and Evolution 31, 232–238."
    ),
    "Holm 1979": (
        "Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian "
        "Journal of Statistics 6, 65–70."
    ),
}


@dataclass(frozen=True)
class Origin:
    """Where a result came from, if it came from the command."""

    command: str | None = None
    checksums: tuple[tuple[str, str], ...] = ()  # (file, SHA-256)


def method_blocks(result: Analysis | Analyses, origin: Origin) -> Iterator[Block]:
    model = estimate_of(result.fit).model if isinstance(result, Analysis) else result._model
    text = " ".join(_sentences(result, model))
    cited = [model.source, *(full for short, full in _REFERENCES.items() if short in text)]
    sums = origin.checksums or (("the times and values", _checksum(result)),)
    origin = Origin(origin.command or _call(result, model), sums)
    return closing_blocks(text, cited, origin, ("Seed", str(_request(result).seed)))


def closing_blocks(
    text: str, cited: list[str], origin: Origin, *facts: tuple[str, str]
) -> Iterator[Block]:
    """A report's last sections."""
    yield from (Heading("Methods"), Paragraph(text))
    yield from (Heading("References"), Points([("", each) for each in sorted(filter(None, cited))]))
    yield from (Heading("Reproducing this report"), Code(origin.command or ""))
    yield Points([("Version", f"Verhulst {__version__}"), *facts])
    for name, checksum in origin.checksums:
        yield from (Paragraph(f"SHA-256 of {name}:"), Code(checksum))


def on_constraints(options: FitOptions) -> Iterator[str]:
    if options.fixed:
        fixed = (f"{terms.label(name)} = {value}" for name, value in options.fixed.items())
        yield f"Held fixed: {', '.join(fixed)}."
    if options.bounds:
        bounds = (f"{terms.label(name)} from {a} to {b}" for name, (a, b) in options.bounds.items())
        yield f"Bounded: {', '.join(bounds)}."


def _request(result: Analysis | Analyses) -> Request:
    return assessment_of(result).request if isinstance(result, Analysis) else result._request


def _sentences(result: Analysis | Analyses, model: Model) -> Iterator[str]:
    options = _request(result).options
    if isinstance(result, Plate):
        yield from (note for note in result.notes if not note.startswith("If "))  # advice
    solver = (
        "the Levenberg–Marquardt method (Marquardt 1963)"
        if model.kind in ("curve", "map", "waves", "stock")
        else "a trust-region method (Branch et al. 1999)"
    )
    target = (
        "each value against the one before"
        if model.kind == "map" and not options.pairs
        else "the amounts per period"
        if options.increments
        else "the observations"
    )
    starts = (
        "the given starting values"
        if model.kind == "function"
        else "starting values taken from the data"
    )
    analyses = [result] if isinstance(result, Analysis) else result.values()
    likelihoods = (estimate_of(each.fit).likelihood for each in analyses)
    likelihood = next(
        (each for each in likelihoods if isinstance(each, Censored)), options.likelihood
    )
    yield (
        f"The {terms.model(model.name)} model{', with a constant baseline,' * options.baseline} "
        f"was fitted to {target} by {likelihood.criterion}, using {solver} from {starts}, "
        f"in Verhulst {__version__}."
    )
    if options.waves == "auto":
        yield (
            "A wave was added only if growth slowed before it, and if it passed a likelihood-ratio "
            "threshold under autoregressive Student-t errors, against fewer waves and against one "
            "Richards curve. The intervals take the number of waves as known."
        )
    if _weighted(result):
        yield "Each observation was weighted by the inverse of its given variance."
    if isinstance(result, Analysis) and estimate_of(result.fit).problem.noise_levels > 1:
        yield "Each state was weighted by the inverse of its own residual variance."
    yield from on_constraints(options)
    if options.robust:
        yield "Observations were given bisquare weights (Huber 1981)."
    if any(
        each.code == "outlier" for one in analyses for each in assessment_of(one).prior_findings
    ):
        yield "Observations that failed a deletion test were dropped as outliers."
    else:
        yield "No observation was dropped as an outlier."
    if not isinstance(result, Analysis) or result.fit.status != "no_growth":
        yield from _on_uncertainty(result, model)


def _on_uncertainty(result: Analysis | Analyses, model: Model) -> Iterator[str]:
    request = _request(result)
    ranges = (
        shown_ranges(estimate_of(result.fit), request.level)
        if isinstance(result, Analysis)
        else None
    )
    profiled = ranges is not None and ranges.method == "profile"
    correlated = ranges is not None and ranges.correlated
    yield (
        "Standard errors come from the curvature at the optimum"
        + ", and confidence intervals from the profile likelihood (Venzon and Moolgavkar 1988)"
        * profiled
        + ("; the standard errors" if correlated else "; they")
        + " suppose the right model and independent errors."
    )
    if correlated:
        yield (
            "The residuals were correlated, so the intervals were widened by sandwich variances "
            "under AR(1) errors and under errors that accumulate, averaged by their restricted "
            "likelihoods."
        )
    calibrated = isinstance(result, Analysis) and assessment_of(result).forecaster is not None
    if request.has_limit:
        yield (
            f"The limit{' and the forecast' * calibrated}, with {percent(request.level)} "
            "prediction intervals, came from a neural network trained by quantile regression on "
            "simulated growth series (amortised Bayesian inference, as in Adriaensen et al. 2023) "
            "and calibrated on real series from 20 sources. It does not suppose the fitted model. "
            "The limit is the level at which the present rise ends, and does not allow for a later "
            "rise."
        )
    if request.ceiling is not None:
        yield f"The series was taken to be unable to pass {request.ceiling:g}."
    if isinstance(result, Analysis) and not calibrated and has_forecast(assessment_of(result)):
        yield "Prediction intervals come from Monte Carlo draws of the parameters and the noise."
    if isinstance(result, Analysis) and len(result.comparison) > 1:
        yield (
            "Models were compared by AICc (Hurvich and Tsai 1989) and by forecasts from rolling "
            "origins."
        )
    if isinstance(result, Plate):
        yield (
            "The specific growth rate is the steepest slope of the log of the observations against "
            "time in a sliding window (Hall et al. 2014), the lag time is where that line meets "
            "the starting level, and the area under the curve is by the trapezoid rule."
        )
        if result._control is not None:
            yield (
                "Conditions were compared with the control by Welch's test, with p adjusted over "
                "the comparisons of each quantity (Holm 1979) and Bonferroni intervals."
            )


def _call(result: Analysis | Analyses, model: Model) -> str:
    """The Python call that gives this result."""
    request = _request(result)
    keywords: dict[str, object] = {}
    built_in = any(each.name == model.name and each.kind == model.kind for each in all_models())
    for given, usual in ((request.options, FitOptions()), (request, Request())):
        changed = (
            each.name for each in fields(given) if each.name not in ("model", "options", "time_to")
        )
        keywords |= {
            name: getattr(given, name)
            for name in changed
            if repr(getattr(given, name)) != repr(getattr(usual, name))
        }
    call = (
        "analyze(t, y" + ", sigma=sigma" * _weighted(result) + _other_columns(result)
        if isinstance(result, Analysis)
        else "analyze_many(table"
    )
    if isinstance(result, Plate):
        call = "analyze_plate(table"
        own = {"blank": result._blank, "by": result._by, "control": result._control}
        keywords |= {name: value for name, value in own.items() if value is not None}
    as_text = built_in or model.waves or isinstance(model, FormulaCurve)
    arguments = [call, f"model={model.name!r}" if as_text else f"model={model.name}"]
    return (
        f"vh.{', '.join([*arguments, *(f'{name}={value!r}' for name, value in keywords.items())])})"
    )


def _other_columns(result: Analysis) -> str:
    given = estimate_of(result.fit).problem.timeline.as_given()[2].given
    return "".join(f", {name}={name}" for name in given if name != "sigma")


def _weighted(result: Analysis | Analyses) -> bool:
    return (
        isinstance(result, Analysis)
        and estimate_of(result.fit).problem.noise_levels == 1
        and estimate_of(result.fit).problem.timeline.as_given()[2].sigma is not None
    )


def _checksum(result: Analysis | Analyses) -> str:
    digest = hashlib.sha256()
    for analysis in [result] if isinstance(result, Analysis) else result.values():
        timeline = estimate_of(analysis.fit).problem.timeline
        digest.update(timeline.t.astype("<f8").tobytes() + timeline.y.astype("<f8").tobytes())
    return digest.hexdigest()
