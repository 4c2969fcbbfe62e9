"""The whole fit of each series: starts, descents, the noise model, and standard errors."""

import math

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.engine import layout as at
from verhulst.engine.covariance import describe
from verhulst.engine.jit.compiler import call_guess, call_stage, entry, helper, merged
from verhulst.engine.loading import load_points, load_rules, measure
from verhulst.engine.objective import residuals, roughness
from verhulst.engine.vector_math import clamp

# A first descent is trusted only on a long series that it leaves as little but white noise.
_LONG, _WHITE, _UNEXPLAINED = 30, 1.3, 0.2
_CHANCE = 5e-4
_RUN = 5  # rises in a row at the end, which noise gives once in 720 series


@entry
def solve_rows(
    job: at.Job,
    rules: Floats,
    t: Floats,
    y: Floats,
    weight: Floats,
    edges: Integers,
    rows: Floats,
    out: Floats,
) -> None:
    """Fit y[edges[i]:edges[i + 1]] for each i. `t` and `weight` are as long as y, or as long as
    one series if all share them; `weight` may be empty. `rows` is zeroed working space."""
    small = np.zeros((at.SMALL_ROWS, at.MOST_PARAMETERS))
    for i in range(edges.size - 1):
        begin, end = edges[i], edges[i + 1]
        times = t[begin:end] if t.size == y.size else t
        weights = weight[begin:end] if weight.size == y.size else weight
        result = out[i]
        for column in range(result.size):
            result[column] = math.nan
        n = load_points(job, times, y[begin:end], weights, rows, result)
        if result[at.CODE] != at.SOLVED:
            continue
        free = load_rules(rules, small, job.parameters, result[at.SHIFT])
        if n <= free or not result[at.LAST] > result[at.FIRST]:
            result[at.CODE] = at.TOO_FEW_POINTS
        else:
            _solve(job, rows, small, n, result)


@merged
def _solve(job: at.Job, rows: Floats, small: Floats, n: int, out: Floats) -> None:
    measure(job, rows, small, n, out)
    free = int(small[at.FACTS, at.FREE])
    out[at.GROWS] = small[at.FACTS, at.NORM] > 0
    if job.screen:
        call_stage(job.screen, job, rows, small, n)
    cost = _best_descent(job, rows, small, n, out[at.TSS])
    if not cost < math.inf:
        out[at.CODE] = at.NOT_CONVERGED
        return
    if job.settle:
        cost = call_stage(job.settle, job, rows, small, n)
    out[at.COST], out[at.SIZE] = cost, small[at.FACTS, at.SIZE_NOW]
    out[at.RSS] = residuals(job, rows, small, n)
    if job.errors == at.POISSON:
        out[at.DISPERSION] = 1.0
    elif job.errors == at.NEGBIN:
        out[at.DISPERSION] = n / (n - free)  # maximum likelihood understates the spread by this
    elif job.robust:
        out[at.DISPERSION] = small[at.FACTS, at.ROBUST_DISPERSION]
    else:
        out[at.DISPERSION] = cost / (n - free)
    out[at.GROWS] = _grows(job, rows, small, n, out)
    describe(job, small, out)


@merged
def _grows(job: at.Job, rows: Floats, small: Floats, n: int, out: Floats) -> bool:
    """False for constant readings, or ones that jump about and that the fit does not explain."""
    if job.increments:
        return bool(out[at.GROWS])
    if not out[at.TSS] > 1e-28 * small[at.FACTS, at.NORM]:
        return False
    if out[at.ROUGHNESS] < out[at.TSS] or job.robust:
        return True
    run = 0
    while run < min(n - 1, _RUN) and rows[at.TARGET, n - 1 - run] > rows[at.TARGET, n - 2 - run]:
        run += 1
    if run == _RUN:
        return True
    # This power is the chance of so good a fit to pure noise, by an F test on two parameters.
    unexplained = out[at.RSS] / out[at.TSS]
    return bool(unexplained < _UNEXPLAINED or unexplained ** (0.5 * max(n - 3, 1)) < _CHANCE)


@merged
def _best_descent(job: at.Job, rows: Floats, small: Floats, n: int, tss: float) -> float:
    q, best, last_is_best = job.parameters, math.inf, False
    given = False
    for j in range(q):
        given = given or not math.isnan(small[at.START, j])
    for attempt in range(-1 if given else 0, job.attempts):
        _start(job, rows, small, n, attempt)
        cost = call_stage(job.descend, job, rows, small, n)
        last_is_best = cost < best * (1 - 1e-9) - 1e-28 * small[at.FACTS, at.NORM]
        if not last_is_best:
            continue
        best = cost
        for j in range(q):
            small[at.BEST, j] = small[at.CURRENT, j]
        if n >= _LONG and job.errors <= at.LOGNORMAL:
            rss = residuals(job, rows, small, n)
            if rss < _UNEXPLAINED * tss and roughness(rows[at.RESIDUAL], n) > _WHITE * rss:
                break
    if last_is_best or best == math.inf:
        return best
    for j in range(q):
        small[at.CURRENT, j] = small[at.BEST, j]
    return call_stage(job.descend, job, rows, small, n)


@helper
def _start(job: at.Job, rows: Floats, small: Floats, n: int, attempt: int) -> None:
    """Set CURRENT to a guess. Attempt -1 is the caller's own start, completed by a guess."""
    q, p, sign = job.parameters, small[at.CURRENT], small[at.FACTS, at.SIGN]
    known, complete = small[at.TRIAL], True
    for j in range(q):
        known[j] = small[at.HELD, j]
        if attempt < 0 and math.isnan(known[j]):
            known[j] = small[at.START, j]
        p[j] = known[j] * (sign if small[at.VALUE_POWER, j] else 1.0)
        complete = complete and not math.isnan(known[j])
    if not complete:
        floor = _levels(job, rows, n, sign)
        call_guess(job.guess, rows[at.X, :n], rows[at.SCRATCH, :n], max(attempt, 0), p)
        if job.baseline:
            p[q - 1] = floor
    for j in range(q):
        guessed = p[j] * (sign if small[at.VALUE_POWER, j] else 1.0)
        low, high = small[at.LOW, j], small[at.HIGH, j]
        p[j] = clamp(guessed if math.isnan(known[j]) else known[j], low, high)


@helper
def _levels(job: at.Job, rows: Floats, n: int, sign: float) -> float:
    """Set SCRATCH to the series as a positive curve that starts from zero; return its floor."""
    levels, floor = rows[at.SCRATCH], 0.0
    if job.baseline:
        floor = math.inf
        for i in range(n):
            floor = min(floor, rows[at.Y, i])
    for i in range(n):
        levels[i] = sign * rows[at.Y, i] - floor
    if job.increments:
        for i in range(1, n):
            levels[i] += levels[i - 1]  # too high if times repeat, which a descent soon corrects
    return floor
