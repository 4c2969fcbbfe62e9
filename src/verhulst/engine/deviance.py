"""How well parameters fit one series, and the gradient and curvature of that.

For normal errors the deviance is the sum of squares. Its curvature is taken as the expected one,
so the same damped step serves least squares and maximum likelihood."""

from collections.abc import Callable

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import REORDERED, helper, merged, summing
from verhulst.engine.jit.kernels import CURVE, VECTOR, Convention, Kernel
from verhulst.engine.vector_math import log
from verhulst.engine.workspace import UNROLLED, USUAL, Workspace, call_stage, padded

_CANCELLING = 1e9  # times the amounts: differences of a higher level keep under seven digits
_DEVIANCE = Convention(float, *[VECTOR] * 6, float, float)
call_deviance = _DEVIANCE.caller(each=3e-6)
_call_curve = CURVE.caller(5e-5, 5e-6)  # each stands for a whole step of the search


def deviance_kernel(
    name: str, variance_of: Callable[..., float], deviance_of: Callable[..., float], logs: bool
) -> Kernel:
    """A likelihood's two formulas as a loop over the readings, which returns the deviance."""

    def loop(target, model, weight, score, curvature, variance, least, size):  # type: ignore[no-untyped-def]
        total = 0.0
        for i in range(target.size):
            mean = max(model[i], least)
            expected, chain = (log(mean), 1 / mean) if logs else (mean, 1.0)
            variance[i] = variance_of(mean, size)
            precision = weight[i] * chain / variance[i]
            score[i], curvature[i] = precision * (target[i] - expected), precision * chain
            total += weight[i] * deviance_of(target[i], expected, size)
        return total

    return _DEVIANCE.kernel(loop, name, **REORDERED)


@helper
def evaluate(work: Workspace, p: Floats) -> float:
    """The deviance at p. Leaves `model`, `score`, `curvature` and `variance` as they are there."""
    predict(work, p)
    return compare(work)


@helper
def predict(work: Workspace, p: Floats) -> None:
    """Set `model`."""
    settings, model = work.settings, work.model
    m, own = padded(work.series.n), settings.parameters - settings.baseline
    _call_curve(settings.curve, work.x[:m], p, model)
    if settings.increments:
        _call_curve(settings.curve, work.x_before[:m], p, work.model_before)
        for j in range(own + 1):
            now, before = model[j], work.model_before[j]
            for i in range(m):
                now[i] -= before[i]
        if abs(work.model_before[0, 0]) > _CANCELLING * work.series.peak:
            model[0, 0] = np.nan  # or a descent would go on to fit the rounding errors
    if settings.baseline:
        mean, derivative = model[0], model[1 + own]
        for i in range(m):
            mean[i] += p[own]
            derivative[i] = 1.0


@helper
def compare(work: Workspace) -> float:
    """The deviance of `model`. Sets `score`, `curvature` and `variance`."""
    settings, series = work.settings, work.series
    mean, target = work.model[0], work.target[: padded(series.n)]
    if settings.noise.censored:
        bounded: float = call_stage(settings.deviance, work)
        return bounded
    if not settings.deviance:
        return _sum_of_squares(target, mean, work.weight, work.score)
    least = settings.noise.least_mean * series.peak
    deviance: float = call_deviance(
        settings.deviance, target, mean, work.weight, work.score, work.curvature, work.variance,
        least, series.negbin_size,
    )  # fmt: skip
    return deviance


@summing
def _sum_of_squares(target: Floats, mean: Floats, weight: Floats, score: Floats) -> float:
    total = 0.0
    for i in range(target.size):
        residual = target[i] - mean[i]
        score[i] = weight[i] * residual
        total += score[i] * residual
    return total


@merged
def linearise(work: Workspace) -> None:
    """Set the gradients and `normal` from the last evaluation, which was at `current`. A logged
    parameter's entries are by its logarithm."""
    q, parameters, normal, model = (
        work.settings.parameters,
        work.parameters,
        work.normal,
        work.model,
    )
    score = work.score[: padded(work.series.n)]
    weight = work.curvature if work.settings.deviance else work.weight
    if q <= USUAL:
        gradients = _first_four(model, score, weight, normal, False)
    else:
        gradients = _first_four(model, score, weight, normal, True)
    for j in range(q):
        parameters[j].gradient = (
            gradients[j] if j < UNROLLED else _one_more(model, score, weight, normal, j)
        )
    for j in range(q):
        if parameters[j].logged:
            p = work.current[j]
            parameters[j].gradient *= p
            for k in range(j + 1):
                normal[j, k] *= p
            for k in range(j, q):
                normal[k, j] *= p


@summing
def _first_four(
    model: Floats, score: Floats, weight: Floats, normal: Floats, fourth: bool
) -> tuple[float, ...]:
    # One pass for all fourteen sums. A model with fewer parameters leaves the spare rows zero.
    ga = gb = gc = gd = aa = ba = bb = ca = cb = cc = da = db = dc = dd = 0.0
    for i in range(score.size):
        a, b, c, d, s, w = model[1, i], model[2, i], model[3, i], model[4, i], score[i], weight[i]
        ga, gb, gc = ga + s * a, gb + s * b, gc + s * c
        aa, ba, bb = aa + w * a * a, ba + w * b * a, bb + w * b * b
        ca, cb, cc = ca + w * c * a, cb + w * c * b, cc + w * c * c
        if fourth:
            gd += s * d
            da, db, dc, dd = da + w * d * a, db + w * d * b, dc + w * d * c, dd + w * d * d
    normal[0, 0], normal[1, 0], normal[1, 1] = aa, ba, bb
    normal[2, 0], normal[2, 1], normal[2, 2] = ca, cb, cc
    normal[3, 0], normal[3, 1], normal[3, 2], normal[3, 3] = da, db, dc, dd
    return ga, gb, gc, gd


@summing
def _one_more(model: Floats, score: Floats, weight: Floats, normal: Floats, j: int) -> float:
    derivative, gradient = model[1 + j], 0.0
    for i in range(score.size):
        gradient += score[i] * derivative[i]
    for k in range(j + 1):
        other, total = model[1 + k], 0.0
        for i in range(score.size):
            total += weight[i] * derivative[i] * other[i]
        normal[j, k] = total
    return gradient


@summing
def residuals(work: Workspace) -> float:
    """Set `residual` from the last evaluation. Returns the RSS."""
    noise, n, rss = work.settings.noise, work.series.n, 0.0
    target, model, inverse_sigma, out = (
        work.target,
        work.model[0],
        work.inverse_sigma,
        work.residual,
    )
    if not work.settings.deviance:
        for i in range(padded(n)):
            out[i] = residual = (target[i] - model[i]) * inverse_sigma[i]
            rss += residual * residual
        return rss
    least, variance = noise.least_mean * work.series.peak, work.variance
    for i in range(n):
        mean = max(model[i], least)
        residual = (target[i] - (np.log(mean) if noise.logarithmic else mean)) * inverse_sigma[i]
        out[i] = residual / np.sqrt(max(variance[i], noise.least_variance))
        rss += residual * residual
    return rss


@summing
def roughness(values: Floats, n: int) -> float:
    """The sum of squared changes between neighbours: twice the sum of squares for pure noise."""
    total = 0.0
    for i in range(n - 1):
        total += (values[i + 1] - values[i]) ** 2
    return total
