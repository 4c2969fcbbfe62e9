"""The whole fit of each series: starts, descents, reweighting, and standard errors."""

import math
from typing import Any

from verhulst.common.arrays import Floats, Integers
from verhulst.engine.covariance import describe, dispersion_of
from verhulst.engine.descent.levenberg_marquardt import is_sharp
from verhulst.engine.deviance import residuals, roughness
from verhulst.engine.jit.compiler import costing, helper, lean_entry, merged
from verhulst.engine.jit.kernels import call_guess
from verhulst.engine.loading import load_parameters, load_readings, look_ahead, measure
from verhulst.engine.settings import NOT_CONVERGED, SOLVED, TOO_FEW_POINTS, Settings
from verhulst.engine.starts.bursts import BURST_ATTEMPTS, keep_strongest_burst
from verhulst.engine.vector_math import clamp
from verhulst.engine.workspace import UNSOLVED, Workspace, call_stage, carve

# A descent is trusted on a long series that it leaves as little but white noise.
LONG, _WHITE, _UNEXPLAINED = 30, 1.3, 0.2
# So is one of a curve with few parameters that leaves this share of the variation, or less in
# proportion without ample degrees of freedom. On real series a logistic has a better optimum
# elsewhere only from four times that share; Richards' curve, with four parameters, at any.
_SIMPLE, _CLOSE, _AMPLE = 3, 0.05, 20
_CHANCE_RUNS = 3.0  # over √n: 1.5 standard errors of the Durbin-Watson statistic
_CHANCE = 5e-4  # that pure noise is said to grow
_RUN = 5  # rises in a row at the end, which noise gives once in 720 series
_ROUNDING = (
    1e-28  # of the readings' sum of squares: a smaller sum of squares is no different from 0
)
_BETTER = 1e-9  # of a deviance: descents that end closer have found the same optimum


def seconds_in_python(attempts: int, edges: Integers, terms: int = 1) -> float:
    """For a few steps from each start. A sum of terms takes more steps, and dearer ones."""
    return (1 + attempts) * (5e-4 * (edges.size - 1) + 2e-5 * int(edges[-1])) * terms**3


@costing(lambda settings, *rest: seconds_in_python(settings.attempts, rest[4], settings.terms))
@lean_entry
def solve_each(
    settings: Settings,
    given: Any,
    t: Floats,
    y: Floats,
    inverse_sigma: Floats,
    edges: Integers,
    censoring: Floats,
    memory: tuple[Any, Floats, Floats],
    results: Any,
    estimates: Floats,
) -> None:
    """Fit y[edges[i]:edges[i + 1]] for each i. `t` and `inverse_sigma` are as long as y, or as
    one series if all share them; the latter may be empty. `given` has a record for each parameter,
    of all series or of one after another."""
    arrays, q = carve(memory[1], memory[2]), settings.parameters
    for i in range(edges.size - 1):
        results[i] = UNSOLVED[0]
        for j in range(estimates.shape[1]):
            estimates[i, j] = math.nan
        begin, end, series = edges[i], edges[i + 1], results[i]
        work = Workspace(settings, series, memory[0], *arrays)
        times = t[begin:end] if t.size == y.size else t
        own = inverse_sigma[begin:end] if inverse_sigma.size == y.size else inverse_sigma
        load_readings(work, times, y[begin:end], own, censoring[begin:end])
        look_ahead(y, end, end - begin)
        if series.status != SOLVED:
            continue
        load_parameters(work, given[i * q : i * q + q] if len(given) > q else given)
        if series.n <= series.free or not series.last > series.first:
            series.status = TOO_FEW_POINTS
        else:
            _solve(work, estimates[i])


@merged
def _solve(work: Workspace, out: Floats) -> None:
    settings, series = work.settings, work.series
    measure(work)
    series.changes = series.norm > 0
    if settings.screen:
        call_stage(settings.screen, work)
    searches = settings.searches and settings.attempts > 0
    deviance = call_stage(settings.guess, work) if searches else _best_descent(work)
    if not deviance < math.inf:
        series.status = NOT_CONVERGED
        return
    series.deviance = call_stage(settings.reweight, work) if settings.reweight else deviance
    series.rss = residuals(work) if settings.deviance or settings.noise.robust else series.deviance
    series.dispersion = dispersion_of(settings.noise, series)
    series.changes = series.changes if settings.increments else _shows_change(work)
    describe(work, out)


@merged
def _shows_change(work: Workspace) -> bool:
    """Whether the fit itself shows a change: the readings are smooth, or the fit explains them.
    `fitting.change` looks again at those that it does not."""
    series, n, target = work.series, work.series.n, work.target
    if not series.tss > _ROUNDING * series.norm:
        return False
    if series.roughness < series.tss:
        return True
    run = 0
    while run < min(n - 1, _RUN) and target[n - 1 - run] > target[n - 2 - run]:
        run += 1
    # This power is the chance of so good a fit to pure noise, by an F test on two parameters.
    unexplained = series.rss / series.tss
    chance: float = unexplained ** (0.5 * max(n - 3, 1))
    return run == _RUN or unexplained < _UNEXPLAINED or chance < _CHANCE


@merged
def _best_descent(work: Workspace) -> Any:
    settings, series, parameters = work.settings, work.series, work.parameters
    q, best = settings.parameters, math.inf
    last_is_best = alone = given = False
    for j in range(q):
        given = given or not math.isnan(parameters[j].start)
    bursts = settings.increments and settings.attempts > 0 and settings.terms == 1
    for attempt in range(-1 if given else 0, settings.attempts + BURST_ATTEMPTS * bursts):
        _start(work, attempt)
        deviance = call_stage(settings.descend, work)
        last_is_best = is_better(deviance, best, series.norm)
        if settings.terms > 1 and settings.attempts and _has_swapped_terms(work):
            last_is_best = False
        if last_is_best:
            best = series.rival = deviance
            for j in range(q):
                parameters[j].best = work.current[j]
            alone = stands_alone(work, deviance)
        if (alone and attempt >= 0) or (last_is_best and series.n >= LONG and leaves_noise(work)):
            break
    series.rival = math.nan
    if last_is_best or best == math.inf:
        return best
    for j in range(q):
        work.current[j] = parameters[j].best
    return call_stage(settings.descend, work)


@helper
def _has_swapped_terms(work: Workspace) -> bool:
    """Whether the terms are out of order in time, where a fixed value or a bound tells them apart.
    Otherwise their order is only a matter of names."""
    own = work.settings.parameters - work.settings.baseline
    latest, swapped, distinct = -math.inf, False, False
    for j in range(own):
        each = work.parameters[j]
        distinct = distinct or not math.isnan(each.fixed)
        distinct = distinct or abs(each.low) < math.inf or abs(each.high) < math.inf
        if each.is_time:
            latest, swapped = work.current[j], swapped or work.current[j] < latest
    return swapped and distinct


@helper
def stands_alone(work: Workspace, deviance: float) -> bool:
    """Whether the optimum just reached is so close and so sharp that it has no rival."""
    settings, series = work.settings, work.series
    close = _CLOSE * series.tss * min((series.n - series.free) / _AMPLE, 1.0)
    simple = settings.parameters - settings.baseline <= _SIMPLE
    sharp = is_sharp(work, 0.0) or not settings.thorough
    return simple and settings.noise.least_squares and deviance < close and sharp


@helper
def is_better(deviance: float, other: float, norm: float) -> bool:
    return deviance < other * (1 - _BETTER) - _ROUNDING * norm


@helper
def leaves_noise(work: Workspace) -> bool:
    """Whether the last evaluation explains all but a little white noise."""
    if not work.settings.noise.least_squares:
        return False
    rss, series = residuals(work), work.series
    # A small term that was missed leaves only faint runs, so a sum is allowed those of chance.
    white = _WHITE if work.settings.terms == 1 else 2 - _CHANCE_RUNS / series.n**0.5
    return rss < _UNEXPLAINED * series.tss and roughness(work.residual, series.n) > white * rss


@helper
def _start(work: Workspace, attempt: int) -> None:
    """Set `current` to a guess. Attempt -1 is the caller's own start, completed by a guess."""
    settings, parameters, p, known = work.settings, work.parameters, work.current, work.trial
    q, n, sign, complete = settings.parameters, work.series.n, work.series.sign, True
    for j in range(q):
        each = parameters[j]
        known[j] = each.start if attempt < 0 and math.isnan(each.fixed) else each.fixed
        p[j] = known[j] * (sign if each.value_power else 1.0)
        complete = complete and not math.isnan(known[j])
    if not complete:
        floor = _upright(work.y[:n], sign, settings.baseline, settings.increments, work.scratch)
        if attempt >= settings.attempts > 0:
            keep_strongest_burst(work.scratch[:n], attempt - settings.attempts)
            attempt = 0
        call_guess(settings.guess, work.x[:n], work.scratch[:n], max(attempt, 0), p)
        if settings.baseline:
            p[q - 1] = floor
    for j in range(q):
        each = parameters[j]
        guessed = p[j] * (sign if each.value_power else 1.0)
        p[j] = clamp(guessed if math.isnan(known[j]) else known[j], each.low, each.high)


@helper
def _upright(y: Floats, sign: float, baseline: bool, increments: bool, out: Floats) -> float:
    """Set `out` to the series as a positive curve that starts from zero; return its floor."""
    floor = math.inf if baseline else 0.0
    for i in range(y.size if baseline else 0):
        floor = min(floor, y[i])
    for i in range(y.size):
        out[i] = sign * y[i] - floor
    for i in range(1, y.size if increments else 0):
        out[i] += out[i - 1]  # too high if times repeat, which a descent soon corrects
    return floor
