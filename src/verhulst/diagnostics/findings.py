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
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.stacked.fits import Fits
from verhulst.forecasting.limit import Limits
from verhulst.models.base import Model
from verhulst.uncertainty.ranges import any_undetermined, shown_ranges

NO_GROWTH = Finding(
    "no_growth",
    "The series does not grow: it changes no more than its noise does, so it has no rate and no "
    "limit. Check that this is the right column, or collect data for longer.",
)
_NO_RESPONSE = Finding(
    NO_GROWTH.code,
    "The response changes with the dose no more than its noise does, so it has no EC50. Check that "
    "this is the right column, or try a wider range of doses.",
)
_MISSED = " The search for starting values may also have missed the best fit: try {start}."


def no_growth(model: Model) -> Finding:
    return _NO_RESPONSE if model.in_dose else NO_GROWTH


def about_outliers(outliers: Mask) -> Flag:
    def words(row: int, estimate: Estimate) -> Words:
        it = "it" if np.count_nonzero(outliers[row]) == 1 else "them"
        return (
            "Far from the curve and from neighbouring observations: "
            f"{_named(estimate, outliers[row])}. Check {it} against your records.",
            f"The robust fit gives {it} little weight."
            if estimate.options.robust
            else "Give {robust:True} or {drop_outliers:True}.",
        )

    return Flag("outlier", np.asarray(outliers.any(axis=1)), words)


def about_dropped(estimate: Estimate, outliers: Mask) -> Finding:
    count = counted(int(np.count_nonzero(outliers)), "outlier")
    told = f"Dropped {count}, as asked: {_named(estimate, outliers)}."
    return finding("outlier", told, "Say so when you report the fit.")


def _named(estimate: Estimate, chosen: Mask) -> str:
    data, places = estimate.data, np.flatnonzero(chosen)
    return ", ".join(f"{data.shown[i]:.6g} at t = {data.name_time(data.t[i])}" for i in places)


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
    if fits.model.kind == "stock":
        yield from stocks.about_stock(fits)
    runs = shape.misfits(fits, outliers)
    if future and fits.model.kind in ("curve", "grey") and not fits.model.searches:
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
    if future and fits.model.kind == "curve":
        yield from reach.about_plateau(fits, *future)
    if until is not None:
        yield reach.about_horizon(fits, until)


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
