"""How a result was reached: the methods, their references, and how to get it again."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

from verhulst.analysis.batch import BatchAnalysis
from verhulst.analysis.series import SeriesAnalysis
from verhulst.common.text import counted, percent
from verhulst.common.version import __version__
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.solutions import Algorithm
from verhulst.models.base import Model
from verhulst.plates.analysis import PlateAnalysis
from verhulst.reporting.document import Block, Code, Heading, Paragraph, Points
from verhulst.reporting.presenters.families import presenter_of
from verhulst.reporting.procedure import Origin, Procedure, procedure_of
from verhulst.reporting.references import cited_in
from verhulst.uncertainty.ranges import shown_ranges

_SEARCHES = {
    Algorithm.LEVENBERG_MARQUARDT: "the Levenberg–Marquardt method (Marquardt 1963)",
    Algorithm.TRUST_REGION: "a trust-region method (Branch et al. 1999)",
}
_ON_WELLS = (
    "The specific growth rate is the steepest slope of the log of the observations against time in "
    "a sliding window. The method is adapted from Hall et al. 2014: here the window's width "
    "follows the growth and the noise, and an imprecise slope counts for less. The lag time is "
    "where that line meets the starting level, and the area under the curve is by the trapezoid "
    "rule."
)


def method_blocks(result: SeriesAnalysis | BatchAnalysis, origin: Origin) -> Iterator[Block]:
    """A report's last sections, for one series, many or a plate."""
    analyses = [result] if isinstance(result, SeriesAnalysis) else list(result.fitted.values())
    problems = [each.estimate.problem for each in analyses]
    methods = {each.estimate.solution.method for each in analyses}
    ran = procedure_of(result.model, result.options, problems, methods)
    sentences = [*origin.changes_made, *_on_fitting(ran), *ran.on_observations()]
    sentences.append(_on_outliers(analyses))
    if isinstance(result, SeriesAnalysis):
        sentences += _on_uncertainty(ran, result) if result.has_estimates else ()
        call = ran.call("analyze", "t, y", {})
        if result.well:
            sentences = [*stated(result.well[1]), *sentences, _ON_WELLS]
            call = f"{ran.call('analyze_plate', 'table', {})}[{result.well[0]!r}]"
    elif isinstance(result, PlateAnalysis):
        sentences = [*stated(result.notes), *sentences, *_on_uncertainty(ran, None)]
        sentences += [_ON_WELLS, *_on_conditions(result)]
        call = ran.call("analyze_plate", "table", result.options.columns)
    else:
        sentences += _on_uncertainty(ran, None)
        call = ran.call("analyze_many", "table", result.options.columns)
    origin, seed = completed(origin, call, problems), str(ran.options.seed)
    return closing_blocks(" ".join(sentences), ran.model, origin, ("Seed", seed))


def stated(notes: Iterable[str]) -> list[str]:
    """A plate's notes on what was done, without those that are advice."""
    return [note for note in notes if not note.startswith("If ")]


def completed(origin: Origin, call: str, problems: Iterable[Problem]) -> Origin:
    """With a Python call and a checksum of the observations, if no command or file was given."""
    digest = hashlib.sha256()
    for series in (problem.timeline for problem in problems):
        digest.update(series.t.astype("<f8").tobytes() + series.y.astype("<f8").tobytes())
    sums = origin.checksums or (("the times and values", digest.hexdigest()),)
    return replace(origin, command=origin.command or call, checksums=sums)


def closing_blocks(
    text: str, model: Model, origin: Origin, *facts: tuple[str, str]
) -> Iterator[Block]:
    """A report's last sections."""
    yield from (Heading("Methods"), Paragraph(text))
    works = sorted(filter(None, [model.source, *cited_in(text)]))
    yield from (Heading("References"), Points([("", each) for each in works]))
    yield from (Heading("Reproducing this report"), Code(origin.command or ""))
    yield Points([("Version", f"Verhulst {__version__}"), *facts])
    for name, checksum in origin.checksums:
        yield from (Paragraph(f"SHA-256 of {name}:"), Code(checksum))


def _on_fitting(ran: Procedure) -> Iterator[str]:
    subject = f"The {ran.model.label} model{', with a constant baseline,' * ran.options.baseline}"
    starts = "the given starting values"
    if ran.finds_starts:
        starts = "starting values taken from the data"
        starts += " and from those given" * (ran.options.start is not None)
    searches = " or ".join(_SEARCHES[method] for method in ran.methods if method in _SEARCHES)
    how = f"by {ran.criterion}" + f", using {searches} from {starts}" * bool(searches)
    how = "by linear least-squares regression" if ran.methods == (Algorithm.REGRESSION,) else how
    if ran.methods == (Algorithm.NONE,):
        yield f"{subject} was evaluated at the given parameters, in Verhulst {__version__}."
    else:
        yield f"{subject} was fitted to {ran.target} {how}, in Verhulst {__version__}."
    if ran.options.waves == "auto":
        yield (
            "A wave was added only if growth slowed before it, and if it passed a likelihood-ratio "
            "threshold under autoregressive Student-t errors, against fewer waves and against one "
            "Richards curve. The intervals take the number of waves as known."
        )


def _on_outliers(analyses: Iterable[SeriesAnalysis]) -> str:
    count = sum(int(each.dropped.which.sum()) for each in analyses if each.dropped)
    if not count:
        return "No observation was dropped as an outlier."
    was = "was dropped as an outlier" if count == 1 else "were dropped as outliers"
    return f"{counted(count, 'observation')} that failed a deletion test {was}."


def _on_uncertainty(ran: Procedure, analysis: SeriesAnalysis | None) -> Iterator[str]:
    """`analysis` is given where the report is of one series, whose own intervals are described."""
    ranges = shown_ranges(analysis.estimate, analysis.level) if analysis else None
    profiled = ranges is None or ranges.method == "profile"
    correlated = ranges.correlated if ranges else ran.options.in_time(ran.model)
    yield (
        "Standard errors come from the curvature at the optimum"
        + ", and confidence intervals from the profile likelihood (Venzon and Moolgavkar 1988)"
        * profiled
        + ("; the standard errors" if correlated else "; they")
        + " suppose the right model and independent errors."
    )
    if correlated:
        yield (
            f"{'Since' if ranges else 'Where'} the residuals were likely to be correlated, the "
            "intervals were widened by sandwich variances under AR(1) errors and under errors that "
            "accumulate, averaged by their restricted likelihoods."
        )
    if ran.options.at or ran.options.inverse:
        yield (
            "Intervals for the curve were found in the same way, with the noise added for a new "
            "observation; a value was read back to where those bands hold it."
        )
    calibrated = analysis is not None and analysis.forecaster is not None
    if analysis.limit if analysis else ran.options.has_limit(ran.model):
        yield (
            f"The limit{' and the forecast' * calibrated}, with {percent(ran.options.level)} "
            "prediction intervals, came from a neural network trained by quantile regression on "
            "simulated growth series (amortised Bayesian inference, as in Adriaensen et al. 2023) "
            "and calibrated on real series from 20 sources. It does not suppose the fitted model. "
            "The limit is the level at which the present rise ends, and does not allow for a later "
            "rise."
        )
    if ran.options.ceiling is not None:
        yield f"The series was taken to be unable to pass {ran.options.ceiling:g}."
    if analysis and not calibrated and presenter_of(analysis).has_forecast:
        yield "Prediction intervals come from Monte Carlo draws of the parameters and the noise."
    if analysis and len(analysis.comparison) > 1:
        backtested = analysis.comparison["backtest_error"].notna().any()
        more = " and by forecasts from rolling origins" * bool(backtested)
        yield f"Models were compared by AICc (Hurvich and Tsai 1989){more}."


def _on_conditions(plate: PlateAnalysis) -> Iterator[str]:
    table = plate.conditions
    if table is not None and "p" in table and table["p"].notna().any():
        yield (
            "Conditions were compared with the control by t tests (Welch 1947), with p and the "
            "intervals adjusted for the comparisons of each quantity (Dunnett 1955)."
        )
