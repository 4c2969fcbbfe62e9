"""What the models alone expect: each rival's forecast, and the band about the fitted curve."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from verhulst import plot
from verhulst.analysis.analysis import Analysis, assessment_of
from verhulst.analysis.assessment import Assessment
from verhulst.common import numbers, terms
from verhulst.common.arrays import Floats
from verhulst.common.clock import time_text
from verhulst.fitting.result import Fit, estimate_of
from verhulst.plot.fits.fans import draw_band
from verhulst.reporting.document import Block, Table
from verhulst.reporting.tables import cell, thinned
from verhulst.reporting.verdict import percent
from verhulst.reporting.voice import Voice
from verhulst.selection.comparison import rivals_of
from verhulst.uncertainty.bands import DRAWS, Band, monte_carlo_band
from verhulst.uncertainty.sensitivity import HORIZON

_TIMES = 5


def has_forecast(assessment: Assessment) -> bool:
    """Doses and pairs have no future, unless one is asked for."""
    estimate = assessment.estimate
    return assessment.until is not None or not (estimate.options.pairs or estimate.model.in_dose)


def rival_forecasts(analysis: Analysis) -> Iterator[Block]:
    fit, timeline = analysis.fit, estimate_of(analysis.fit).problem.timeline
    fits = {each.model: each for each in (fit, *rivals_of(fit)) if isinstance(each, Fit)}
    t = thinned(_times_ahead(assessment_of(analysis)), _TIMES)
    rows = []
    for name in filter(fits.__contains__, analysis.comparison["model"]):
        estimate = estimate_of(fits[name])
        values = np.asarray(estimate.problem.predict(estimate.theta, t), dtype=float)
        if values.ndim == 1:  # a flow of several states has no one forecast
            cells = (cell(each, trim=False) for each in timeline.scale.shown(values))
            rows.append([terms.model(name), *cells])
    if len(rows) > 1:
        times = (f"at {time_text(timeline.clock.time(when))}" for when in t)
        yield Table(["model", *times], rows, "Each model's own forecast, in the order of rank.")


def has_band(assessment: Assessment) -> bool:
    """Where there is no forecaster, the prediction interval itself comes from such draws."""
    estimate = assessment.estimate
    is_curve = estimate.model.kind == "curve" and not estimate.options.increments
    return bool(assessment.forecaster and is_curve and estimate.status == "ok")


def draw_with_band(analysis: Analysis) -> Any:
    assessment = assessment_of(analysis)
    band, clock = _band(assessment), assessment.estimate.problem.timeline.clock
    label = f"{percent(analysis.level)} Monte Carlo band"
    return draw_band(plot.forecast(analysis), clock.times(band.t), band.ends, label)


def band_sentence(assessment: Assessment, voice: Voice) -> str:
    band, timeline = _band(assessment), assessment.estimate.problem.timeline
    (low, high), voice = band.ends[:, -1], voice.on_logs(timeline.scale)
    first, last = (numbers.rounded_to(each, high - low) for each in (low, high))
    return (
        f"The model was refitted to {DRAWS} series simulated from the fit. At "
        f"{timeline.name_time(band.t[-1])}, {percent(assessment.request.level)} of those curves "
        f"lie between {first} and {voice.amount(last)}. This Monte Carlo band leaves out the noise "
        "of a new observation and the chance that the model is wrong, and it supposes independent "
        "errors."
    )


def _band(assessment: Assessment) -> Band:
    request, until = assessment.request, float(_times_ahead(assessment)[-1])
    band = monte_carlo_band(assessment.estimate, until, request.level, request.seed)
    return band._replace(ends=assessment.estimate.data.scale.shown(band.ends))


def _times_ahead(assessment: Assessment) -> Floats:
    return assessment.estimate.problem.times_ahead(HORIZON, assessment.until)
