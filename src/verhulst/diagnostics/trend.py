"""The course of a series with its noise taken out, whatever its shape."""

from typing import Any, NamedTuple, cast

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.rows import Rows, Stacked, changes, dot
from verhulst.engine.robust.spikes import running_median
from verhulst.fitting.options import Options
from verhulst.fitting.stacked.curves import CurveFits
from verhulst.fitting.stacked.padded import PaddedSeries
from verhulst.forecasting.history import Histories
from verhulst.models.catalogue import find_model
from verhulst.models.curve import Curve

SHAPE = "logistic"
_RECENT, _FEWEST_RECENT, _FEWEST_STEADY = 0.25, 6, 4  # a share of the readings, and least counts


class Trend(NamedTuple):
    t: Floats  # distinct and sorted
    readings: Floats  # the mean reading at each time
    smooth: Floats
    noise: float  # the standard deviation of a recent reading about the level
    error: float  # that of the last level itself


def try_fits(rows: Rows, model: str, options: Options) -> CurveFits:
    """Only those with at least two points to spare are `solved`."""
    found = CurveFits(cast(Curve, find_model(model)), options, PaddedSeries(rows))
    found.solved &= found.df_resid >= 2
    return found


def persistence(residuals: Floats, valid: Mask | None = None) -> Any:
    """The share of the residuals' variance that carries over from one reading to the next."""
    moves = changes(residuals)
    if valid is not None:
        residuals, moves = residuals * valid, moves * valid[:, 1:]
    total = dot(residuals, residuals)
    share = 1 - dot(moves, moves) / (2 * np.where(total > 0, total, 1))
    return np.maximum(share, 0) * (total > 0)


class Trends(Stacked):
    """A logistic on a baseline, plus what persists of its residuals. On a clean series of any
    shape that follows the readings; on a noisy one it follows the curve."""

    def __init__(self, histories: Histories) -> None:
        given, means = histories.readings, histories.means
        best = try_fits(given, SHAPE, Options(baseline=True))
        residuals = means.y - (best.fitted if means is given else best.curve(means.t))
        lasting = persistence(residuals, means.valid)
        moves = changes(means.y) * _last_steps(means, np.maximum(_FEWEST_STEADY, _recent(means)))
        # Recent readings that never turn back serve as the level.
        self.steady = best.solved & ((moves.min(axis=1) >= 0) | (moves.max(axis=1) <= 0))
        smooth = means.y - ((1 - lasting) * ~self.steady)[:, None] * residuals
        # A median of three leaves a steady rise as it is, and removes a lone spike.
        smooth[:, 1:-1] = running_median(smooth.T).T
        recent = np.maximum(_FEWEST_RECENT, _recent(given))
        moves = changes(given.y - best.fitted) * _last_steps(given, recent - 1)
        jitter = dot(moves, moves) / (np.minimum(recent, given.n) - 1) / 2
        self.noise = np.sqrt(jitter * given.n / best.df_resid)
        self.error = self.noise * np.sqrt(lasting + (1 - lasting) * 3 / recent)
        if (bare := ~best.solved).any():
            smooth[bare] = means.y[bare]
            self.noise[bare] = self.error[bare] = _bare_noise(given.take(bare), means.take(bare))
        self.means, self.levels = means, means.with_values(smooth)

    def one(self, row: int) -> Trend:
        smooth, noise, error = self.levels.one(row)[1], self.noise[row], self.error[row]
        return Trend(*self.means.one(row), smooth, float(noise), float(error))


def _recent(rows: Rows) -> Any:
    return (_RECENT * rows.n).astype(int)


def _last_steps(rows: Rows, count: Any) -> Mask:
    return np.asarray(rows.columns[1:] >= (rows.n - count)[:, None])


def _bare_noise(given: Rows, means: Rows) -> Floats:
    """With no fit to go by: from the bends between readings, or the scatter of replicates."""
    moves = changes(means.y)
    bends = changes(moves) * means.valid[:, 2:]
    squares = np.where(means.n > 2, dot(bends, bends) / (means.n - 2), moves[:, 0] ** 2)
    apart = given.centred(given.y - means.at(given.t))
    return np.sqrt(np.maximum(squares / 6, dot(apart, apart) / given.n))
