"""Levenberg-Marquardt from one start, within bounds."""

import math

from verhulst.engine.descent.amplitude import rescale
from verhulst.engine.descent.step import solve_step, take_step
from verhulst.engine.deviance import compare, linearise, predict
from verhulst.engine.jit.compiler import helper, merged
from verhulst.engine.workspace import Workspace, padded, stage

# Once a descent has run out of steps on a ridge, most others would follow it there. One that is
# bound for a better place has overtaken it within this many.
_STEPS_TO_OVERTAKE = 50
_FIRST_DAMPING = 1e-4  # low, since the starts are good
_RESUMED_DAMPING = 1e-8  # lower still, from an optimum whose weights have changed a little
_LEAST_DAMPING = 1e-13  # keeps a singular system solvable
_DAMPING_ON_FAILURE = 1e-10  # at least, or it would take many failures to have any effect
_GOOD, _POOR = 0.75, 0.25  # shares of the predicted gain: the usual limits of a trust region
_ARRIVED = 1e-9  # of a deviance: what may be left to gain when the weights are to change again
# Short series are cheap and their optima are flat, so they are taken to the last digit for as long
# as each step promises less than this share of the one before.
_SHORT, _SHORT_TIGHTENING, _CONVERGING = 32, 1e-8, 0.8
_ROUNDING = 1e-13  # of a deviance
_EXACT_FIT = 1e-31  # of the readings' sum of squares: their rounding error, squared
# A step that gains less than this share of the variation changes the curve, and so the standard
# errors, by a few millionths. That is given up only where an evaluation is dear.
_LINEAR, _DEAR = 1e-11, 64
_BEYOND = 1e24  # times the readings: a limit that runs on from here would meet the range of floats
_SHARP = 1e6  # the inflation of a variance by collinearity, past which an optimum is a ridge
_TRACE = 0.01  # of a step
_HOPELESS = 1e-5  # of what a descent lags behind its rival: a step that gains less won't catch up
_SAME_BOWL = 0.2  # of that lag, within which a step aims at the rival's optimum and deviance


@stage
def descend(work: Workspace) -> float:
    """Move `current` to a least deviance and return it, leaving the evaluation there. It stops
    short of that if it will not beat `series.rival`, or as `series.resumed` says."""
    settings, series, parameters = work.settings, work.series, work.parameters
    q, current, trial, resumed = settings.parameters, work.current, work.trial, series.resumed
    for j in range(q):
        parameters[j].damping, trial[j] = 0.0, current[j]
    deviance = gain = math.inf
    damping = _RESUMED_DAMPING if resumed else _FIRST_DAMPING
    growth, undamped_tried, ending = 4.0, False, False
    for turn in range(settings.steps + 2):
        hoped = deviance - _GOOD * gain if turn and not ending else math.inf
        tried = _try(work, turn > 0 or not resumed, hoped)
        if ending or not (turn or tried < math.inf):
            break
        unresolved = gain < _ROUNDING * deviance
        accepted = tried < deviance * (1 + _ROUNDING * unresolved)
        if accepted:
            ratio = 1.0 if unresolved else (deviance - tried) / gain
            damping *= 1.0 if not turn else 0.1 if ratio > _GOOD else 0.5 if ratio > _POOR else 3.0
            damping, growth = max(damping, _LEAST_DAMPING), 4.0
            undamped_tried = undamped_tried and deviance - tried < _enough(work, deviance)
            deviance = tried
            arrived = turn > 0 and gain * (ratio - 1) ** 2 < _ARRIVED * deviance
            if not _accept(work, arrived and resumed > 0):
                break
        else:
            damping, growth = max(damping, _DAMPING_ON_FAILURE) * growth, 2 * growth
        before = gain
        while True:
            gain = solve_step(parameters, q, current, work.normal, work.factor, damping)
            ending = _is_negligible(work, gain, before, deviance) or _is_spent(work, turn, deviance)
            if not ending or undamped_tried or is_sharp(work, damping):
                break
            # Damping alone can make a step look small, in a narrow valley.
            damping, undamped_tried = _LEAST_DAMPING, True
        if ending and accepted:
            break
        take_step(parameters, q, current, trial, not ending)  # no step restores the evaluation
        if accepted and _is_last(work, gain, before, deviance, damping):
            _extrapolate(work)
            return deviance - gain
        if series.rival < deviance and _joins_rival(work, deviance - series.rival, gain):
            break
    return max(deviance, 0.0)


# Each helper is called in one place only, since every call is compiled in full.
@merged
def _try(work: Workspace, moved: bool, hoped: float) -> float:
    """The deviance at `trial`, which is rescaled first if it does worse than was hoped."""
    if moved:
        predict(work, work.trial)
    for again in range(2):
        deviance = compare(work)
        if again or not (hoped < deviance and rescale(work, deviance)):
            break
    return deviance


@helper
def _enough(work: Workspace, deviance: float) -> float:
    """The gain that a step must promise to be worth taking."""
    lag = deviance - work.series.rival
    return work.settings.tolerance * deviance + (_HOPELESS * lag if lag > 0 else 0.0)


@helper
def _is_negligible(work: Workspace, gain: float, before: float, deviance: float) -> bool:
    series = work.series
    polishes = series.n <= _SHORT and gain < _CONVERGING * before and not series.rival < deviance
    enough = _enough(work, deviance) * (_SHORT_TIGHTENING if polishes else 1.0)
    return not gain > enough + _EXACT_FIT * series.norm


@helper
def _is_spent(work: Workspace, turn: int, deviance: float) -> bool:
    series, spent = work.series, turn == work.settings.steps
    for j in range(work.settings.parameters if turn else 0):
        far = abs(work.current[j]) > _BEYOND * series.peak
        spent = spent or (far and work.parameters[j].value_power == 1)
    if spent:
        series.crawled = True
        return True
    return bool(series.crawled) and turn >= _STEPS_TO_OVERTAKE and series.rival < deviance


@helper
def _is_last(work: Workspace, gain: float, before: float, deviance: float, damping: float) -> bool:
    """Whether the step to `trial` is so small, and the next so much smaller, that the curve need
    not be evaluated there. A few steps fit a long series, so that saves a good share."""
    if work.series.n <= _DEAR or work.settings.deviance:
        return False
    small = gain < _LINEAR * work.series.tss and before < math.inf
    quick = gain * gain < work.settings.tolerance * deviance * before
    return small and quick and is_sharp(work, damping)


@helper
def is_sharp(work: Workspace, damping: float) -> bool:
    """Whether the last step was solved for every free parameter, away from any ridge, and with
    no more than a trace of the damping."""
    sharp, most = True, min(_SHARP, _TRACE / damping) if damping else _SHARP
    for j in range(work.settings.parameters):
        inflation = work.normal[j, j] * work.factor[j, j]
        fixed = not math.isnan(work.parameters[j].fixed)
        sharp = sharp and (fixed or 1 - _TRACE < inflation < most)
    return sharp


@helper
def _extrapolate(work: Workspace) -> None:
    """Move to `trial`, and the mean with it along its derivatives."""
    mean = work.model[0, : padded(work.series.n)]
    for j in range(work.settings.parameters):
        change, derivative = work.trial[j] - work.current[j], work.model[1 + j]
        for i in range(mean.size if change else 0):
            mean[i] += change * derivative[i]
        work.current[j], work.parameters[j].gradient = work.trial[j], 0.0


@merged
def _accept(work: Workspace, last: bool) -> bool:
    """Move to `trial`, and unless that is the `last` step, prepare the next."""
    for j in range(work.settings.parameters):
        work.current[j] = work.trial[j]
    if last:
        return False
    linearise(work)
    for j in range(work.settings.parameters):
        # A parameter that no longer has an effect stays damped by the effect that it had.
        each = work.parameters[j]
        each.damping = max(0.5 * each.damping, work.normal[j, j])
    return True


@helper
def _joins_rival(work: Workspace, lag: float, gain: float) -> bool:
    """Whether the step to `trial` heads for the optimum that is already known."""
    if not abs(lag - gain) < _SAME_BOWL * lag:
        return False
    parameters, distance = work.parameters, 0.0
    for j in range(work.settings.parameters):
        each = parameters[j]
        each.solution = (work.trial[j] - each.best) / (each.best if each.logged else 1.0)
        distance += work.normal[j, j] * each.solution**2
        for k in range(j):
            distance += 2 * work.normal[j, k] * each.solution * parameters[k].solution
    return distance < _SAME_BOWL * min(lag, work.series.rival)
