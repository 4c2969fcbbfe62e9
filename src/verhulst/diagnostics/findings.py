"""What a user should be told about a fit, each with a remedy."""

from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np

from verhulst.common import numbers, terms
from verhulst.common.arrays import Floats, Mask
from verhulst.common.text import counted, listed, percent
from verhulst.diagnostics import bounds, error_model, names, reach, shape, stocks, suitability
from verhulst.diagnostics.description import Descriptions
from verhulst.diagnostics.finding import Finding, Flag, Words, finding
from verhulst.diagnostics.outliers import Outliers
from verhulst.diagnostics.restarts import is_search_in_doubt
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.data.periods import long_period_sentence, long_periods
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.stacked.fits import Fits
from verhulst.forecasting.limit import Limits
from verhulst.models.base import Variable
from verhulst.uncertainty.confidence import student_quantile
from verhulst.uncertainty.ranges import any_undetermined, shown_ranges

_MISSED = " The search for starting values may also have missed the best fit: try {start}."


def no_growth(estimate: Estimate) -> str:
    """What to say of a series that is not shown to change, in the terms of the model's x."""
    x, data = estimate.model.x, estimate.problem.timeline
    more = "collect data for longer" if x.is_time else "try a wider range"
    advice = f"Check that this is the right column, or {more}."
    if not np.ptp(data.y):
        return f"The series does not grow: it is flat at {data.shown[0]:g}. {advice}"
    if estimate.solution.drifts:
        return f"The well does not grow by more than medium alone can drift. {advice}"
    seen = "The series shows no clear trend"
    if not x.is_time:
        seen = f"The response shows no clear trend with {'the ' * (len(x.name) > 1)}{x.name}"
    if estimate.has_estimates:
        return (
            f"{seen} (p = {numbers.number(estimate.chance, 2)} for the fit against a constant), so "
            f"the estimates may describe only noise. {advice}"
        )
    return f"{seen}{_slope(data, estimate.options.level)}, so no curve is given. {advice}"


def _slope(data: Dataset, level: float) -> str:
    """A clause that gives the least-squares slope of the series and its confidence interval. It is
    empty if they cannot be estimated."""
    t, y, df = data.t - data.t.mean(), data.shown - data.shown.mean(), data.t.size - 2
    slope = t @ y / (t @ t)
    if df < 1 or not np.isfinite(slope):
        return ""
    error = float(np.sqrt(np.sum((y - slope * t) ** 2) / df / (t @ t)))
    reach = student_quantile(level, df) * error
    value, low, high = (numbers.rounded_to(slope + side * reach, error) for side in (0, -1, 1))
    unit = data.time_unit or "unit of time"
    return (
        f": a straight line through it has a slope of {value} per {unit} "
        f"({percent(level)} confidence interval {low} to {high})"
    )


def about_outliers(outliers: Mask) -> Flag:
    def words(row: int, estimate: Estimate) -> Words:
        it = "it" if np.count_nonzero(outliers[row]) == 1 else "them"
        return (
            "Far from the curve and from neighbouring observations: "
            f"{name_observations(estimate.data, outliers[row], estimate.model.x)}. "
            f"Check {it} against your records.",
            f"The robust fit gives {it} little weight."
            if estimate.options.robust
            else "Give {robust:True} or {drop_outliers:True}.",
        )

    return Flag("outlier", np.asarray(outliers.any(axis=1)), words)


def about_dropped(data: Dataset, outliers: Mask, x: Variable) -> Finding:
    count = counted(int(np.count_nonzero(outliers)), "outlier")
    seen = f"Dropped {count}, as asked: {name_observations(data, outliers, x)}."
    return finding("outlier", seen, "Say so when you report the fit.")


def name_observations(data: Dataset, chosen: Mask, x: Variable) -> str:
    """The value and the x of each chosen observation."""
    places = np.flatnonzero(chosen)
    return ", ".join(f"{data.shown[i]:.6g} at {x.at(data.name_time(data.t[i]))}" for i in places)


def about_fits(
    fits: Fits,
    outliers: Outliers,
    future: tuple[Descriptions, Limits] | None,
    until: Floats | None,
    level: float,
) -> Iterator[Flag]:
    """Everything but outliers and the absence of growth, gravest first. `future` is None where the
    data are not one series in time."""
    yield from suitability.about_model(fits)
    yield from names.about_names(fits)
    yield bounds.about_saturation(fits)
    if fits.options.increments:
        yield _about_long_periods(fits)
    if "catch" in fits.model.needs:
        yield from stocks.about_stock(fits)
    runs = shape.misfits(fits, outliers)
    if future and fits.model.monotonic:
        yield from shape.about_shape(fits, future[0], runs)
        yield from reach.about_coverage(fits, *future)
    else:
        advice = "Compare other models before you rely on this one."
        yield Flag(
            "poor_shape",
            runs > 0,
            lambda row, it: (shape.runs_sentence(it, runs[row]), advice + _on_the_search(it)),
        )
    yield from error_model.about_errors(fits, outliers, future[0] if future else None)
    yield _about_bounds(fits)
    yield _about_parameters(fits, level)
    if future and fits.model.is_curve:
        yield from reach.about_plateau(fits, *future)
    if until is not None:
        yield reach.about_horizon(fits, until)


def _about_long_periods(fits: Fits) -> Flag:
    periods = fits.periods()
    long = long_periods(periods)

    def words(row: int, estimate: Estimate) -> Words:
        return long_period_sentence(estimate.data.name_time(periods.t[row, long[row].argmax()]))

    return Flag("long_periods", np.asarray(long.any(axis=1)), words)


def at_bound_words(names: Iterable[str]) -> tuple[str, str]:
    """The warning that these parameters' estimates sit on bounds that the user gave."""
    return (
        f"The fit sits on its bound for {terms.quantities(names)}: the data would take it further, "
        "so the bound sets that estimate, and the others follow from it.",
        "Widen or remove the bound, unless it is known to hold.",
    )


def _about_bounds(fits: Fits) -> Flag:
    held, names = fits.at_bound, fits.parameters.names
    return Flag(
        "at_bound",
        np.asarray(held.any(axis=1)),
        lambda row, _: at_bound_words([*compress(names, held[row])]),
    )


def _on_the_search(estimate: Estimate) -> str:
    return _MISSED if estimate.model.searches and is_search_in_doubt(estimate) else ""


def _about_parameters(fits: Fits, level: float) -> Flag:
    def words(_: int, estimate: Estimate) -> Words:
        unknown = map(terms.phrase, shown_ranges(estimate, level).undetermined())
        return (
            f"The data do not determine {listed(unknown)}: "
            "very different values fit about as well, so quote the interval and not the estimate.",
            "Add observations where the series changes, fix a parameter that you know, or use a "
            "simpler model." + _on_the_search(estimate),
        )

    return Flag("undetermined", any_undetermined(fits, level), words)
