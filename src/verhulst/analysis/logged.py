"""Where the forecaster, which sees the plain values, needs help with a series of logarithms."""

import math

import numpy as np

from verhulst.common.arrays import TINY, Floats, Mask
from verhulst.common.rows import Rows
from verhulst.diagnostics.description import Descriptions
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.stacked.fits import Fits
from verhulst.forecasting.history import histories_of_levels
from verhulst.forecasting.quantiles import MEDIAN, SCORES
from verhulst.uncertainty.sampling import draw_parameters

_STILL_EXPONENTIAL = 0.5  # of the steepest slope of the logs; a logistic has it at half of K
_LATEST = 3  # about how many readings the latest level rests on
_DRAWS = 1000
_AHEAD, _STEPS = 20, 150  # a curve is followed for so many records; steps in and after the first


def on_logs(rows: Rows) -> Descriptions:
    """On the plain scale only the highest few readings show, and their noise can pass for a bend,
    a peak or a fall. So which way a series goes, and how fast, is judged here."""
    return Descriptions(
        histories_of_levels(rows.with_values(np.log(rows.y / rows.bottom[:, None])))
    )


def is_unchecked(fits: Fits, described: Descriptions) -> Mask:
    """Whether the logarithms still climb about as fast as ever, or the model finds no end to it."""
    name = fits.model.limit
    endless = fits.error(name) > fits.value_or(name) if name else False
    return np.asarray((described.pace > _STILL_EXPONENTIAL) | endless)


def with_level_error(quantiles: Floats, dispersion: Floats) -> Floats:
    """The limit's quantiles, lowered below the median. The forecaster ends a rise no lower than
    the latest level, which noise that multiplies can put well above the truth."""
    median, error = quantiles[:, MEDIAN, None], np.sqrt(dispersion / _LATEST)[:, None]
    lowered = median * np.exp(-np.hypot(np.log(quantiles / median), SCORES * error))
    return np.where((quantiles > 0) & (quantiles < median) & (median < np.inf), lowered, quantiles)


def above_zero(band: Floats) -> Floats:
    """Rows of low, median and high, with a low end that has a logarithm. On logs it reaches at
    most twice as far from the median as the high end does."""
    low, median, high = band
    return np.array([np.maximum(low, median * (median / high) ** 2), median, high])


def times_by_model(
    estimate: Estimate, goal: float, level: float, seed: int
) -> tuple[float, float, float]:
    """When the model reaches a plain level: at the estimate, at the soonest and at the latest."""
    problem, data = estimate.problem, estimate.data
    t = data.t[0] + data.span * np.append(
        np.linspace(0, 1, _STEPS), np.geomspace(1, _AHEAD, _STEPS)
    )
    drawn = problem.predict_many(draw_parameters(estimate, _DRAWS, np.random.default_rng(seed)), t)
    band = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2], axis=0)
    paths = np.log(np.maximum([problem.predict(estimate.theta, t), *band], TINY))
    sign = 1 if paths[0, -1] >= paths[0, 0] else -1
    own, *ends = (
        float(np.interp(sign * math.log(goal), np.maximum.accumulate(path), t, right=math.inf))
        for path in sign * paths
    )
    return own, min(own, *ends), max(own, *ends)
