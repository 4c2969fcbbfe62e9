"""What a user should be told about a fit, each with a remedy."""

from collections.abc import Iterator

import numpy as np

from verhulst.common.arrays import Mask
from verhulst.common.text import counted, listed
from verhulst.diagnostics import error_model, reach, shape
from verhulst.diagnostics.description import Description
from verhulst.diagnostics.finding import Finding, finding
from verhulst.diagnostics.outliers import Outliers
from verhulst.fitting.estimate import Estimate
from verhulst.forecasting.limit import Limit
from verhulst.uncertainty.ranges import shown_ranges

NO_GROWTH = Finding(
    "no_growth",
    "The series does not grow: it changes no more than its noise does, so it has no rate and no "
    "limit. Check that this is the right column, or collect data for longer.",
)


def about_outliers(estimate: Estimate, outliers: Mask, dropped: bool) -> Iterator[Finding]:
    data, count = estimate.data, int(np.count_nonzero(outliers))
    if not count:
        return
    named = ", ".join(
        f"{data.y[i]:.6g} at t = {data.name_time(data.t[i])}" for i in np.flatnonzero(outliers)
    )
    if dropped:
        told = f"Dropped {counted(count, 'outlier')}, as asked: {named}."
        yield finding("outlier", told, "Say so when you report the fit.")
        return
    it = "it" if count == 1 else "them"
    yield finding(
        "outlier",
        f"Far from the curve and from neighbouring observations: {named}. Check {it} against your "
        "records.",
        f"The robust fit gives {it} little weight."
        if estimate.options.robust
        else "Give {robust:True} or {drop_outliers:True}.",
    )


def about_fit(
    estimate: Estimate,
    outliers: Outliers,
    future: tuple[Description, Limit] | None,
    until: float | None,
    level: float,
) -> Iterator[Finding]:
    """Everything but outliers and the absence of growth, gravest first. `future` is None where the
    data are not one series in time."""
    runs = shape.misfit(estimate, outliers)
    if future and estimate.model.kind in ("curve", "grey"):
        yield from shape.about_shape(estimate, future[0], runs)
        yield from reach.about_coverage(estimate, *future)
    elif runs:
        yield Finding("poor_shape", f"{runs} Compare other models before you rely on this one.")
    yield from error_model.about_errors(estimate, outliers, future[0] if future else None)
    yield from _about_parameters(estimate, level)
    if future and estimate.model.kind == "curve":
        yield from reach.about_plateau(estimate, *future)
    yield from reach.about_horizon(estimate, until)


def _about_parameters(estimate: Estimate, level: float) -> Iterator[Finding]:
    undetermined = shown_ranges(estimate, level).undetermined()
    if undetermined:
        yield Finding(
            "undetermined",
            f"The data do not determine {listed(undetermined)}: very different values fit about "
            "as well, so do not quote the estimate. Add observations where the series changes, "
            "fix a parameter that you know, or use a simpler model.",
        )
