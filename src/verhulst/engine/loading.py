"""One series into the solver's working arrays."""

import math

from verhulst.common.arrays import Floats
from verhulst.engine import layout as at
from verhulst.engine.jit.compiler import helper, summing
from verhulst.engine.objective import padded, roughness


@helper
def load_points(
    job: at.Job, t: Floats, y: Floats, weight: Floats, rows: Floats, out: Floats
) -> int:
    """Copy the readings that are there, and return their number. t is sorted. `weight` is
    1/sigma, or empty. Sets SHIFT, and CODE if the values cannot be used."""
    least = 0.0 if job.errors != at.LOGNORMAL else 5e-324
    least = -1.797e308 if job.errors == at.NORMAL else least
    n, good = y.size, 0
    for i in range(n):
        rows[at.X, i], rows[at.Y, i], rows[at.PRIOR_WEIGHT, i] = t[i], y[i], 1.0
        good += (y[i] >= least) & (y[i] < math.inf)
    for i in range(weight.size):
        rows[at.PRIOR_WEIGHT, i] = weight[i]
    step = _periods(t, rows[at.X_BEFORE]) if job.increments else _first_step(t)
    if good < n:
        n = _close_gaps(rows, n)
    out[at.CODE] = at.BAD_VALUES if good < n else at.SOLVED
    if n == 0:
        return 0
    if job.anchor == at.FROM_ZERO:
        shift = job.origin
    elif job.anchor == at.FROM_FIRST:
        shift = rows[at.X, 0]
    else:
        shift = rows[at.X, 0] - (step if job.increments else _first_step(rows[at.X, :n]))
    for i in range(n, padded(n)):
        for row in (at.X, at.X_BEFORE, at.Y):
            rows[row, i] = rows[row, n - 1]
        rows[at.PRIOR_WEIGHT, i] = 0.0
    for i in range(padded(n)):
        rows[at.X, i] -= shift
        rows[at.X_BEFORE, i] -= shift
    out[at.SHIFT], out[at.FIRST], out[at.LAST] = shift, rows[at.X, 0], rows[at.X, n - 1]
    return n


@helper
def _first_step(t: Floats) -> float:
    for i in range(t.size):
        if t[i] > t[0]:
            return float(t[i] - t[0])
    return 0.0


@helper
def _periods(t: Floats, before: Floats) -> float:
    # A period starts at the time before, whether or not that has a reading.
    step = _first_step(t)
    for i in range(t.size):
        if i == 0:
            before[i] = t[0] - step
        else:
            before[i] = t[i - 1] if t[i] > t[i - 1] else before[i - 1]
    return step


@helper
def _close_gaps(rows: Floats, n: int) -> int:
    kept = 0
    for i in range(n):
        if not math.isnan(rows[at.Y, i]):
            for row in (at.X, at.X_BEFORE, at.Y, at.PRIOR_WEIGHT):
                rows[row, kept] = rows[row, i]
            kept += 1
    return kept


@summing
def measure(job: at.Job, rows: Floats, small: Floats, n: int, out: Floats) -> None:
    """Set TARGET and WEIGHT, and the facts about the series that no parameter changes."""
    m = padded(n)
    total = weights = squares = 0.0
    for i in range(m):
        rows[at.TARGET, i] = rows[at.Y, i]
    if job.errors == at.LOGNORMAL:
        for i in range(m):
            rows[at.TARGET, i] = math.log(rows[at.Y, i])
    first = rows[at.TARGET, 0]
    for i in range(m):
        rows[at.WEIGHT, i] = weight = rows[at.PRIOR_WEIGHT, i] ** 2
        weights += weight
        total += weight * (rows[at.TARGET, i] - first)  # so that a constant has no spread at all
        squares += weight * rows[at.Y, i] ** 2
    mean, spread = first + total / weights, 0.0
    for i in range(m):
        spread += rows[at.WEIGHT, i] * (rows[at.TARGET, i] - mean) ** 2
    out[at.TSS] = spread
    out[at.ROUGHNESS] = roughness(rows[at.TARGET], n) * weights / n
    facts = small[at.FACTS]
    # The root mean square stands for the size of the values: unlike a maximum, it vectorises.
    facts[at.PEAK] = 2 * math.sqrt(squares / weights) if squares > 0 else 1.0
    facts[at.SIGN] = -1.0 if mean < 0 and job.errors == at.NORMAL and not job.baseline else 1.0
    facts[at.SIZE_NOW] = math.inf if math.isnan(job.size) else job.size
    if job.errors == at.NORMAL:
        facts[at.NORM] = squares
    else:
        facts[at.NORM] = weights if job.errors == at.LOGNORMAL else mean * weights


@helper
def load_rules(rules: Floats, small: Floats, q: int, shift: float) -> int:
    """Copy the rules onto the series' own clock. Returns how many parameters are free."""
    free = 0
    for j in range(q):
        offset = shift if rules[at.IS_TIME, j] else 0.0
        for row in range(at.RULES):
            small[row, j] = rules[row, j] - (offset if row <= at.HIGH else 0.0)
        free += math.isnan(rules[at.HELD, j])
    small[at.FACTS, at.FREE] = free
    return free
