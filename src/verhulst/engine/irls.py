"""Descents that alternate with estimates of the noise, until neither changes."""

import math

from verhulst.common.arrays import Floats
from verhulst.engine import layout as at
from verhulst.engine import spread
from verhulst.engine.jit.compiler import call_stage, helper, merged, stage
from verhulst.engine.objective import residuals


@stage
def screen(job: at.Job, rows: Floats, small: Floats, n: int) -> float:
    """Give gross spikes no weight in the first search, which they could capture for good. They
    are weighed again with the rest afterwards. Returns the range of the others."""
    y, level = rows[at.Y], rows[at.SCRATCH]
    low, high = math.inf, -math.inf
    for i in range(1, n - 1):
        level[i] = max(min(y[i - 1], y[i]), min(max(y[i - 1], y[i]), y[i + 1]))
        low, high = min(low, level[i]), max(high, level[i])
    if n < 2 * job.parameters:
        return 0.0
    level[0], level[n - 1] = level[1], level[n - 2]
    for i in range(n):
        if abs(y[i] - level[i]) > high - low > 0:
            y[i], rows[at.WEIGHT, i] = level[i], 0.0
    return high - low


@stage
def settle(job: at.Job, rows: Floats, small: Floats, n: int) -> float:
    """From an optimum at CURRENT, find the size and the robust weights. Sets ROBUST_DISPERSION."""
    if job.errors == at.NEGBIN and math.isnan(job.size):
        _settle_size(job, rows, small, n)
    if job.robust:
        _reweigh(job, rows, small, n)
    return call_stage(job.descend, job, rows, small, n)


@helper
def _settle_size(job: at.Job, rows: Floats, small: Floats, n: int) -> None:
    for _ in range(spread.SIZE_ROUNDS):
        before = small[at.FACTS, at.SIZE_NOW]
        size = spread.negbin_size(rows[at.TARGET, :n], rows[at.MODEL, :n], rows[at.WEIGHT, :n])
        if size == before or abs(size - before) < 1e-4 * size:
            break
        small[at.FACTS, at.SIZE_NOW] = size
        call_stage(job.descend, job, rows, small, n)


@merged
def _reweigh(job: at.Job, rows: Floats, small: Floats, n: int) -> None:
    """Huber's weights find the bulk of the data, and Tukey's then ignore what is far from it."""
    kept, misses = rows[at.SCRATCH, :n], rows[at.RESIDUAL, :n]
    free, scale = int(small[at.FACTS, at.FREE]), 0.0
    least = 1e-12 * math.sqrt(small[at.FACTS, at.NORM] / n) + 1e-300
    for i in range(n):
        kept[i] = 1.0
    for turn in range(spread.ROBUST_ROUNDS):
        residuals(job, rows, small, n)
        if turn <= spread.LAST_RESCALING:
            scale = max(spread.robust_scale(misses, free, rows[at.SCORE]), least)
            scale = max(scale, 1.0) if job.errors >= at.POISSON else scale
        change = spread.robust_weights(misses, scale, turn >= spread.HUBER_ROUNDS, kept)
        if turn > spread.LAST_RESCALING and change < 1e-6:
            break
        for i in range(n):
            rows[at.WEIGHT, i] = kept[i] * rows[at.PRIOR_WEIGHT, i] ** 2
        call_stage(job.descend, job, rows, small, n)
        if job.errors == at.NEGBIN and math.isnan(job.size):
            _settle_size(job, rows, small, n)
    small[at.FACTS, at.ROBUST_DISPERSION] = spread.robust_dispersion(misses, kept, free)
