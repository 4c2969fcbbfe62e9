"""Rough readings of a series' shape, from which models make their starts."""

import math

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import helper, summing
from verhulst.engine.vector_math import clamp, log

S_CURVE_ATTEMPTS = 6
_CEILINGS = (1.02, 1.02, 1.5, 6.0)  # multiples of the highest reading, by attempt
_PLAUSIBLE = 0.5, 50  # the same, for a ceiling from the integrals; outside them it is noise
_EDGE = 0.01  # shares are kept this far from 0 and 1, where the log-odds are all noise
_LEAST_SLOPE = 0.05  # of the log-odds over the whole record: a flat start has no midpoint
_ONE_TIME = 1e-12  # of the sum of x²: a smaller spread is rounding error


@helper
def s_curve(x: Floats, y: Floats, attempt: int, ceiling: float) -> tuple[float, float, float]:
    """The ceiling, rate and midpoint of a symmetric S through the data. Each attempt reads the
    data another way. `ceiling` is NaN unless it is known."""
    known = ceiling > 0
    if attempt == 0 and not known:
        found = _from_integrals(x, y)
        if not math.isnan(found[2]):
            return found
    top = highest(y)
    if not top > 0:
        return np.float64(0), 1 / (x[-1] - x[0]), x[0]
    if attempt >= len(_CEILINGS):
        return _from_step(x, y, attempt == len(_CEILINGS))
    ceiling = ceiling if known and attempt < 2 else top * _CEILINGS[attempt]
    rate, midpoint = _from_log_odds(x, y, ceiling, _EDGE * min(top / ceiling, 1.0))
    return ceiling, rate, midpoint


@helper
def highest(y: Floats) -> float:
    top: float = y[0]
    for value in y:
        top = max(top, value)
    return top


@helper
def _from_integrals(x: Floats, y: Floats) -> tuple[float, float, float]:
    # Integrating y' = ry - (r/K)y² makes y linear in ∫y and ∫y², and smooths the noise.
    n = x.size
    a = b = sum_a = sum_b = aa = ab = bb = ay = by = 0.0
    sum_y = top = y[0]
    for i in range(n - 1):
        half, left, right = 0.5 * (x[i + 1] - x[i]), y[i], y[i + 1]
        a += half * (left + right)
        b += half * (left * left + right * right)
        sum_a, sum_b, sum_y, top = sum_a + a, sum_b + b, sum_y + right, max(top, right)
        aa, ab, bb, ay, by = aa + a * a, ab + a * b, bb + b * b, ay + a * right, by + b * right
    aa, ab, bb = aa - sum_a * sum_a / n, ab - sum_a * sum_b / n, bb - sum_b * sum_b / n
    ay, by = ay - sum_a * sum_y / n, by - sum_b * sum_y / n
    curb = (by - ab / aa * ay) / (bb - ab / aa * ab)
    rate = (ay - ab * curb) / aa
    ceiling, span = -rate / curb, x[-1] - x[0]
    if not (_PLAUSIBLE[0] * top < ceiling < _PLAUSIBLE[1] * top and 0 < a < ceiling * span):
        return ceiling, rate, math.nan
    # The midpoint that gives the curve the same area as the data.
    speed, filled = abs(rate), a / ceiling
    lead = filled + np.log(np.expm1(-speed * filled) / np.expm1(speed * (filled - span))) / speed
    return ceiling, rate, x[-1] - lead if rate > 0 else x[0] + lead


@summing
def _from_log_odds(x: Floats, y: Floats, ceiling: float, least: float) -> tuple[float, float]:
    total = sum_x = sum_z = xx = xz = 0.0
    span = x[-1] - x[0]
    for i in range(x.size):
        share = clamp(y[i] / ceiling, least, 1 - _EDGE)
        weight, u, z = (share * (1 - share)) ** 2, (x[i] - x[0]) / span, log(share / (1 - share))
        total, sum_x, sum_z = total + weight, sum_x + weight * u, sum_z + weight * z
        xx, xz = xx + weight * u * u, xz + weight * u * z
    slope = (xz - sum_x * sum_z / total) / (xx - sum_x * sum_x / total)
    slope = slope if abs(slope) > _LEAST_SLOPE else _LEAST_SLOPE
    return slope / span, x[0] + span * (sum_x - sum_z / slope) / total


@helper
def _from_step(x: Floats, y: Floats, rising: bool) -> tuple[float, float, float]:
    # The best single jump between zero and a level, with the curve as steep as the sampling.
    n, total, best, height, count = x.size, 0.0, -1.0, highest(y), 1
    for taken in range(1, n):
        total += y[n - taken] if rising else y[taken - 1]
        if total > 0 and total * total / taken > best:
            best, height, count = total * total / taken, total / taken, taken
    edge = n - count if rising else count
    gap = max(x[edge] - x[edge - 1], (x[-1] - x[0]) / (n - 1))
    return height, (2.0 if rising else -2.0) / gap, 0.5 * (x[edge] + x[edge - 1])


@helper
def log_line(x: Floats, y: Floats, power: float) -> tuple[float, float]:
    """Intercept and slope of ln y on x over the positive y, each weighted by y to this power."""
    top = highest(y)
    total = sum_x = sum_z = xx = xz = 0.0
    for i in range(x.size):
        if y[i] > 0:
            weight, z = (y[i] / top) ** power, np.log(y[i])
            total, sum_x, sum_z = total + weight, sum_x + weight * x[i], sum_z + weight * z
            xx, xz = xx + weight * x[i] * x[i], xz + weight * x[i] * z
    if total == 0:
        return -math.inf, 0.0
    spread = xx - sum_x * sum_x / total
    slope = (xz - sum_x * sum_z / total) / spread if spread > _ONE_TIME * xx else 0.0
    return (sum_z - slope * sum_x) / total, slope
