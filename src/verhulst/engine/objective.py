"""How well parameters fit one series, and the slope and curvature of that, by error model.

The cost is the deviance, which for normal errors is the sum of squares. Its curvature is the
expected one, so the same damped step serves least squares and maximum likelihood."""

import math

from verhulst.common.arrays import Floats
from verhulst.engine import layout as at
from verhulst.engine.jit.compiler import call_curve, helper, inlined, summing
from verhulst.engine.vector_math import log

# A mean is kept above this share of the highest reading, so that its log exists. An increment
# is a difference, and below the second share it is rounding error.
LEAST_MEAN = 1e-100
LEAST_COUNT = 1e-13


@inlined
def padded(n: int) -> int:
    return (n + at.LANES - 1) // at.LANES * at.LANES


@helper
def evaluate(job: at.Job, rows: Floats, small: Floats, n: int, p: Floats) -> float:
    """The cost at p. Leaves the model, its derivatives, CURVATURE and SCORE in `rows`."""
    m = padded(n)
    own = job.parameters - job.baseline
    call_curve(job.curve, rows[at.X, :m], p, rows[at.MODEL : at.MODEL_BEFORE])
    if job.increments:
        call_curve(job.curve, rows[at.X_BEFORE, :m], p, rows[at.MODEL_BEFORE :])
        for j in range(own + 1):
            now, before = rows[at.MODEL + j], rows[at.MODEL_BEFORE + j]
            for i in range(m):
                now[i] -= before[i]
    if job.baseline:
        slope = rows[at.MODEL + 1 + own]
        for i in range(m):
            rows[at.MODEL, i] += p[own]
            slope[i] = 1.0
    if job.errors == at.NORMAL:
        return _normal(rows, m)
    peak = small[at.FACTS, at.PEAK]
    if job.errors == at.LOGNORMAL:
        return _lognormal(rows, m, LEAST_MEAN * peak)
    return _counts(rows, m, LEAST_COUNT * peak, small[at.FACTS, at.SIZE_NOW])


@summing
def _normal(rows: Floats, m: int) -> float:
    cost = 0.0
    for i in range(m):
        miss = rows[at.TARGET, i] - rows[at.MODEL, i]
        rows[at.SCORE, i] = rows[at.WEIGHT, i] * miss
        cost += rows[at.SCORE, i] * miss
    return cost


@summing
def _lognormal(rows: Floats, m: int, least: float) -> float:
    cost = 0.0
    for i in range(m):
        mean, weight = max(rows[at.MODEL, i], least), rows[at.WEIGHT, i]
        miss = rows[at.TARGET, i] - log(mean)
        rows[at.CURVATURE, i] = weight / (mean * mean)
        rows[at.SCORE, i] = weight * miss / mean
        cost += weight * miss * miss
    return cost


@helper
def _counts(rows: Floats, m: int, least: float, size: float) -> float:
    cost = 0.0
    for i in range(m):
        y, mean, weight = rows[at.TARGET, i], max(rows[at.MODEL, i], least), rows[at.WEIGHT, i]
        miss = y - mean
        rows[at.CURVATURE, i] = weight / (mean + mean * mean / size)
        rows[at.SCORE, i] = rows[at.CURVATURE, i] * miss
        own = y * math.log1p(miss / mean) if y > 1e-9 * mean else 0.0
        rest = miss if size == math.inf else (y + size) * math.log1p(miss / (mean + size))
        cost += 2 * weight * (own - rest)
    return cost


@helper
def linearise(job: at.Job, rows: Floats, small: Floats, n: int) -> None:
    """Set GRADIENT and the lower triangle of NORMAL_MATRIX from the last evaluation, which was
    at CURRENT. A logged parameter's entries are by its logarithm."""
    q, m = job.parameters, padded(n)
    weight = rows[at.WEIGHT if job.errors == at.NORMAL else at.CURVATURE]
    _first_four(rows, small, weight, m)
    for j in range(4, q):
        _one_more(rows, small, weight, m, j)
    for j in range(q):
        if small[at.LOGGED, j]:
            p = small[at.CURRENT, j]
            small[at.GRADIENT, j] *= p
            for k in range(j + 1):
                small[at.NORMAL_MATRIX + j, k] *= p
            for k in range(j, q):
                small[at.NORMAL_MATRIX + k, j] *= p


@summing
def _first_four(rows: Floats, small: Floats, weight: Floats, m: int) -> None:
    # One pass for all fourteen sums. A model with fewer parameters leaves the spare rows zero.
    ga = gb = gc = gd = aa = ba = bb = ca = cb = cc = da = db = dc = dd = 0.0
    for i in range(m):
        a, b = rows[at.MODEL + 1, i], rows[at.MODEL + 2, i]
        c, d = rows[at.MODEL + 3, i], rows[at.MODEL + 4, i]
        score, w = rows[at.SCORE, i], weight[i]
        ga, gb, gc, gd = ga + score * a, gb + score * b, gc + score * c, gd + score * d
        aa += w * a * a
        ba, bb = ba + w * b * a, bb + w * b * b
        ca, cb, cc = ca + w * c * a, cb + w * c * b, cc + w * c * c
        da, db, dc, dd = da + w * d * a, db + w * d * b, dc + w * d * c, dd + w * d * d
    g, matrix = small[at.GRADIENT], small[at.NORMAL_MATRIX :]
    g[0], g[1], g[2], g[3] = ga, gb, gc, gd
    matrix[0, 0], matrix[1, 0], matrix[1, 1] = aa, ba, bb
    matrix[2, 0], matrix[2, 1], matrix[2, 2] = ca, cb, cc
    matrix[3, 0], matrix[3, 1], matrix[3, 2], matrix[3, 3] = da, db, dc, dd


@summing
def _one_more(rows: Floats, small: Floats, weight: Floats, m: int, j: int) -> None:
    slope, total = rows[at.MODEL + 1 + j], 0.0
    for i in range(m):
        total += rows[at.SCORE, i] * slope[i]
    small[at.GRADIENT, j] = total
    for k in range(j + 1):
        other, total = rows[at.MODEL + 1 + k], 0.0
        for i in range(m):
            total += weight[i] * slope[i] * other[i]
        small[at.NORMAL_MATRIX + j, k] = total


@summing
def residuals(job: at.Job, rows: Floats, small: Floats, n: int) -> float:
    """Set RESIDUAL, scaled to equal variance, from the last evaluation. Returns the RSS."""
    rss, m = 0.0, padded(n)
    if job.errors == at.NORMAL:
        for i in range(m):
            miss = (rows[at.TARGET, i] - rows[at.MODEL, i]) * rows[at.PRIOR_WEIGHT, i]
            rows[at.RESIDUAL, i] = miss
            rss += miss * miss
        return rss
    peak, size = small[at.FACTS, at.PEAK], small[at.FACTS, at.SIZE_NOW]
    for i in range(n):
        if job.errors == at.LOGNORMAL:
            mean = max(rows[at.MODEL, i], LEAST_MEAN * peak)
            miss, spread = rows[at.TARGET, i] - math.log(mean), 1.0
        else:
            mean = max(rows[at.MODEL, i], LEAST_COUNT * peak)
            # Below a mean of 1 a single count would look like a wild outlier.
            miss, spread = rows[at.TARGET, i] - mean, math.sqrt(max(mean + mean * mean / size, 1))
        miss *= rows[at.PRIOR_WEIGHT, i]
        rows[at.RESIDUAL, i] = miss / spread
        rss += miss * miss
    return rss


@summing
def roughness(values: Floats, n: int) -> float:
    """The sum of squared changes between neighbours: twice the sum of squares for pure noise."""
    total = 0.0
    for i in range(n - 1):
        total += (values[i + 1] - values[i]) ** 2
    return total
