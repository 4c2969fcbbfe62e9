"""What a user should be told about a fit, each with a remedy."""

from collections.abc import Iterator

import numpy as np

from verhulst.common import terms
from verhulst.common.arrays import Floats, Mask
from verhulst.common.text import counted, listed
from verhulst.diagnostics import bounds, error_model, names, reach, shape, stocks, suitability
from verhulst.diagnostics.description import Descriptions
from verhulst.diagnostics.finding import Finding, Flag, Words, finding
from verhulst.diagnostics.outliers import Outliers
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.data.periods import long_period_sentence, long_periods
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.stacked.fits import Fits
from verhulst.forecasting.limit import Limits
from verhulst.models.base import Model, Variable
from verhulst.uncertainty.ranges import any_undetermined, shown_ranges

NO_GROWTH = Finding(
    "no_growth",
    "The series does not grow: it changes no more than its noise does, so it has no rate and no "
    "limit. Check that this is the right column, or collect data for longer.",
)
_MISSED = " The search for starting values may also have missed the best fit: try {start}."


def no_growth(model: Model) -> Finding:
    """The finding for a series that does not change, in the terms of the model's x."""
    if model.x.is_time:
        return NO_GROWTH
    x, lacking = model.x.name, terms.label(model.midpoint or "shape to fit")
    return Finding(
        NO_GROWTH.code,
        f"The response changes with {'the ' * (len(x) > 1)}{x} no more than its noise does, so it "
        f"has no {lacking}. Check that this is the right column, or try a wider range.",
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
        advice += _MISSED * fits.model.searches
        yield Flag(
            "poor_shape", runs > 0, lambda row, it: (shape.runs_sentence(it, runs[row]), advice)
        )
    yield from error_model.about_errors(fits, outliers, future[0] if future else None)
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


def _about_parameters(fits: Fits, level: float) -> Flag:
    def words(_: int, estimate: Estimate) -> Words:
        unknown = map(terms.phrase, shown_ranges(estimate, level).undetermined())
        return (
            f"The data do not determine {listed(unknown)}: "
            "very different values fit about as well, so do not quote the estimate.",
            "Add observations where the series changes, fix a parameter that you know, or use a "
            "simpler model." + _MISSED * fits.model.searches,
        )

    return Flag("undetermined", any_undetermined(fits, level), words)
