"""Which of a well's estimates are no measurement, and so stay out of a condition's mean."""

import math

from verhulst.analysis.analysis import Analysis, assessment_of
from verhulst.analysis.many import Failure
from verhulst.fitting.result import estimate_of

_LOOSE = 0.5  # of a positive estimate: with such a standard error, its interval reaches zero
_NEARLY_REACHED = 1.1  # times the highest reading: this near, the shape hardly bears on the limit
_FAR = 1.5  # times the highest reading: beyond this, the limit comes from the shape alone
_DOUBTFUL_SHAPE = {"poor_shape", "several_waves", "no_plateau"}


def undetermined_in(outcome: Analysis | Failure) -> set[str]:
    if isinstance(outcome, Failure) or outcome.fit.status == "no_growth":
        return set()
    estimate = estimate_of(outcome.fit)
    quantities, values = estimate.problem.quantities, estimate.values
    found = {
        name
        for name, error in estimate.stderr.items()
        if not math.isnan(values[name])
        and (error == math.inf or (quantities[name].logged and error > _LOOSE * abs(values[name])))
    }
    name = estimate.model.limit
    if name and estimate.stderr[name] and _is_extrapolated(outcome, values[name]):
        found.add(name)
    return found


def _is_extrapolated(analysis: Analysis, K: float) -> bool:
    """A small standard error supposes the right shape, which an unfinished curve cannot show."""
    estimate, limit = estimate_of(analysis.fit), analysis.limit
    if limit is None or estimate.falls:
        return False
    if limit.verdict == "determined" and K + estimate.baseline <= limit.high:
        return False
    y = estimate.data.y
    highest = (y.sum() if estimate.options.increments else y.max()) - estimate.baseline
    doubtful = limit.verdict == "open" or _DOUBTFUL_SHAPE & set(assessment_of(analysis).codes)
    return bool(highest * (_NEARLY_REACHED if doubtful else _FAR) < K)
