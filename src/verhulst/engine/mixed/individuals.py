"""Each individual's deviance and its derivatives, and its most likely parameters.

An individual's parameters are `phi`: the curve's own, or their logarithms where `logged`."""

from typing import Any, NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.engine.censoring import normal_tail
from verhulst.engine.deviance import call_deviance
from verhulst.engine.jit.compiler import helper, lean_entry, summing
from verhulst.engine.jit.kernels import CURVE

_MOST_STEPS, _MOST_HALVINGS = 60, 25
_SETTLED = 1e-11  # of the penalised deviance: the gain of a step that is no longer worth taking
_ROUNDING = 1e-13  # of the same: a step that loses less may still be towards the mode
_call_curve = CURVE.caller(5e-5, 1e-5)  # seconds in Python, for the whole of a step


class Sample(NamedTuple):
    """Individual i has the readings from edges[i] to edges[i + 1]."""

    curve: int  # the addresses of two kernels
    deviance: int
    baseline: bool  # whether the last parameter is one
    least_mean: float
    size: float
    logarithmic: bool  # these two are needed only for censored readings
    sigma: float
    logged: Mask
    x: Floats
    x_before: Floats  # where each period starts; empty unless the readings are increments
    target: Floats  # the readings, or their logarithms
    weight: Floats  # 1/sigma²
    censoring: Floats  # -1, 0 or 1; empty if all the readings are exact
    edges: Integers


class Expansion(NamedTuple):
    """The deviance to second order about `phi`, with a row for each individual."""

    phi: Floats
    deviance: Floats
    score: Floats  # minus half the gradient
    information: Floats  # half the expected curvature
    means: Floats  # for each reading


class _Scratch(NamedTuple):
    model: Floats
    model_before: Floats
    readings: Floats  # rows for the score, curvature and variance of each
    theta: Floats
    effect: Floats  # phi less the centre, over the spread
    step: Floats
    factor: Floats


def expand(sample: Sample, centre: Floats, spread: Floats, start: Floats) -> Expansion:
    """About the phi that minimises deviance + Σ((phi - centre)/spread)², which is sought from
    `start`. A parameter with no spread stays at its centre."""
    (count, q), longest = centre.shape, int(np.diff(sample.edges).max())
    shapes = (count,), (count, q), (count, q, q), sample.x.shape
    found = Expansion(start.copy(), *map(np.empty, shapes))
    room = (1 + q, longest), (1 + q, longest), (3, longest), (q,), (q,), (q,), (q, q)
    scratch = _Scratch(*map(np.empty, room))
    _find_modes(sample, scratch, centre, spread, found)
    return found


@lean_entry
def _find_modes(
    sample: Sample, scratch: _Scratch, centre: Floats, spread: Floats, found: Expansion
) -> None:
    """By Gauss-Newton steps, which are halved until they gain."""
    q, effect, step = spread.size, scratch.effect, scratch.step
    for i in range(len(centre)):
        phi, best, steps, halvings = found.phi[i], np.inf, 0, 0
        for j in range(q):
            effect[j] = 0.0
            step[j] = (phi[j] - centre[i, j]) / spread[j] if spread[j] > 0 else 0.0
        while True:
            penalty = 0.0
            for j in range(q):
                phi[j] = centre[i, j] + spread[j] * (effect[j] + step[j])
                penalty += (effect[j] + step[j]) ** 2
            value = penalty + _linearise(sample, scratch, i, found)
            if halvings > _MOST_HALVINGS or steps == _MOST_STEPS:
                break
            if not (value <= best * (1 + _ROUNDING) and value < np.inf):
                halvings += 1
                for j in range(q):
                    step[j] *= 0.5 if halvings <= _MOST_HALVINGS else 0.0
                continue
            best, steps, halvings = value, steps + 1, 0
            gain = _next_step(scratch, spread, found.score[i], found.information[i])
            if not gain > _SETTLED * value:
                break


@helper
def _next_step(scratch: _Scratch, spread: Floats, score: Floats, information: Floats) -> float:
    """Take the step, and find the next by Cholesky's method. Returns what that should gain."""
    q, effect, step, factor, gain = spread.size, scratch.effect, scratch.step, scratch.factor, 0.0
    for j in range(q):
        effect[j] += step[j]
        step[j] = spread[j] * score[j] - effect[j]
        for k in range(j + 1):
            entry = spread[j] * information[j, k] * spread[k]
            for m in range(k):
                entry -= factor[j, m] * factor[k, m]
            factor[j, k] = entry / factor[k, k] if k < j else np.sqrt(1 + max(entry, 0.0))
        for k in range(j):
            step[j] -= factor[j, k] * step[k]
        step[j] /= factor[j, j]
        gain += step[j] * step[j]
    for j in range(q - 1, -1, -1):
        for k in range(j + 1, q):
            step[j] -= factor[k, j] * step[k]
        step[j] /= factor[j, j]
    return gain


@summing
def _linearise(sample: Sample, scratch: _Scratch, i: int, found: Expansion) -> float:
    """Fill in row i of `found` at its phi, and return the deviance."""
    theta, model, logged = scratch.theta, scratch.model, sample.logged
    q, first, last = theta.size, sample.edges[i], sample.edges[i + 1]
    n, own = last - first, q - sample.baseline
    for j in range(q):
        theta[j] = np.exp(found.phi[i, j]) if logged[j] else found.phi[i, j]
    _call_curve(sample.curve, sample.x[first:last], theta, model)
    if sample.x_before.size:
        _call_curve(sample.curve, sample.x_before[first:last], theta, scratch.model_before)
        for j in range(own + 1):
            for m in range(n):
                model[j, m] -= scratch.model_before[j, m]
    for m in range(n if sample.baseline else 0):
        model[0, m] += theta[own]
        model[1 + own, m] = 1.0
    score, curvature, variance = scratch.readings[0], scratch.readings[1], scratch.readings[2]
    deviance: float = call_deviance(
        sample.deviance, sample.target[first:last], model[0], sample.weight[first:last],
        score, curvature, variance, sample.least_mean, sample.size,
    )  # fmt: skip
    for m in range(n if sample.censoring.size and sample.sigma > 0 else 0):
        deviance += _as_bound(sample, first + m, model[0, m], score[m:], curvature[m:])
    for j in range(q):
        total, chain = 0.0, theta[j] if logged[j] else 1.0
        for m in range(n):
            model[1 + j, m] *= chain
            total += score[m] * model[1 + j, m]
        found.score[i, j] = total
        for k in range(j + 1):
            total = 0.0
            for m in range(n):
                total += curvature[m] * model[1 + j, m] * model[1 + k, m]
            found.information[i, j, k] = found.information[i, k, j] = total
    for m in range(n):
        found.means[first + m] = model[0, m]
    found.deviance[i] = deviance
    return deviance


@helper
def _as_bound(sample: Sample, row: int, mean: float, score: Floats, curvature: Floats) -> Any:
    """Turn the first score and curvature from an exact reading's into a bound's, if it is one, as
    in `engine.censoring`. Returns the change in the deviance."""
    mean, side, sigma = max(mean, sample.least_mean), sample.censoring[row], sample.sigma
    if side == 0:
        return 0.0
    expected, chain = (np.log(mean), 1 / mean) if sample.logarithmic else (mean, 1.0)
    root = np.sqrt(sample.weight[row])
    residual = (sample.target[row] - expected) * root
    log_chance, slope, stiffness = normal_tail(-side * residual / sigma)
    score[0], curvature[0] = side * sigma * slope * root * chain, stiffness * curvature[0]
    return -2 * sigma * sigma * log_chance - residual * residual
