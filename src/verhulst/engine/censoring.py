"""Readings that are known only to lie below or above a bound (Tobit regression).

An exact reading adds its squared residual to the deviance, and a censored one -2σ² ln P, where P is
the chance of its side of the bound. As σ falls to zero that becomes the squared distance by which
the curve is on the wrong side. So the search from each start needs no σ, and only the best of
them goes on to the alternation of σ with the curve."""

import math
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import helper
from verhulst.engine.settings import TOO_FEW_POINTS, Settings
from verhulst.engine.workspace import Workspace, call_stage, padded, stage

_FAR_TAIL = -30.0  # erfc underflows soon after, and the asymptotic series is good to 1e-12 by then
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
_MOST_ROUNDS, _MOST_NEWTON_STEPS = 200, 30  # both usually settle in under ten
_SAME_SIGMA = 1e-8  # smaller changes move no printed digit
_EXACT = 1e-24  # of the readings' sum of squares: a smaller deviance is rounding, and σ is zero


def for_censored(settings: Settings) -> Settings:
    """The settings of a fit with normal or lognormal errors, for readings with `censoring`."""
    noise = settings.noise._replace(least_squares=False, censored=True)
    rounds = estimate_sigma.address if math.isnan(noise.sigma) else 0
    return settings._replace(deviance=deviance.address, reweight=rounds, noise=noise)


@helper
def normal_tail(z: float) -> tuple[Any, Any, Any]:
    """ln Φ(z), its derivative, and its second derivative with the sign changed."""
    if z > _FAR_TAIL:
        beyond = np.float64(math.erfc(abs(z) / math.sqrt(2.0)) / 2)
        log_chance = np.log1p(-beyond) if z > 0 else np.log(beyond)
        slope = np.exp(-z * z / 2 - _LOG_ROOT_TWO_PI - log_chance)
        return log_chance, slope, slope * (slope + z)
    u = 1 / (z * z)
    short = u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u)))  # Mills' ratio is (1 - short)/|z|
    log_chance = np.log1p(-short) - z * z / 2 - np.log(-z) - _LOG_ROOT_TWO_PI
    return log_chance, -z / (1 - short), short / u / (1 - short) ** 2


@helper
def _expected(work: Workspace, i: int) -> tuple[Any, Any]:
    """The mean on the scale of the errors, and its derivative by the model's value."""
    noise, mean = work.settings.noise, work.model[0, i]
    if not noise.logarithmic:
        return mean, 1.0
    least = noise.least_mean * work.series.peak
    mean = least if mean < least else mean
    return np.log(mean), 1 / mean


@stage
def deviance(work: Workspace) -> Any:
    """Set `score` and `curvature` from `model`, and return the deviance."""
    series, held, total = work.series, work.settings.noise.sigma, 0.0
    sigma = series.sigma if math.isnan(held) else held
    for i in range(padded(series.n)):
        expected, chain = _expected(work, i)
        side, root = work.censoring[i] if i < series.n else 0.0, np.sqrt(work.weight[i])
        residual = (work.target[i] - expected) * root
        term, pull, stiffness = residual * residual, residual, 1.0
        if side != 0 and sigma > 0:
            log_chance, slope, stiffness = normal_tail(-side * residual / sigma)
            term, pull = -2 * sigma * sigma * log_chance, side * sigma * slope
        elif side * residual < 0:
            term = pull = stiffness = 0.0
        work.score[i], work.variance[i] = pull * root * chain, 1.0
        work.curvature[i] = stiffness * (root * chain) ** 2
        total += term
    return total


@stage
def estimate_sigma(work: Workspace) -> Any:
    """From an optimum with no σ, go on to the maximum of the likelihood."""
    series, n, exact = work.series, work.series.n, 0
    for i in range(n):
        exact += int(work.censoring[i] == 0)
    found, series.sigma = call_stage(work.settings.descend, work), 0.0
    if exact <= series.free:  # the curve could pass through them all, and σ be zero
        series.status = TOO_FEW_POINTS
        return found
    sigma = np.sqrt(found / exact)
    for _ in range(_MOST_ROUNDS if found > _EXACT * series.norm else 0):
        for i in range(n):
            work.residual[i] = (work.target[i] - _expected(work, i)[0]) * work.inverse_sigma[i]
        sigma = _likeliest_sigma(work.residual[:n], work.censoring, exact, sigma)
        if not abs(sigma - series.sigma) > _SAME_SIGMA * sigma:
            break
        series.sigma = sigma
        found = call_stage(work.settings.descend, work)
    # Maximum likelihood understates the noise, by the degrees of freedom that the curve takes.
    series.dispersion = series.sigma**2 * exact / (exact - series.free)
    for i in range(n):  # a bound that the curve respects adds nothing to the RSS
        expected = _expected(work, i)[0]
        if work.censoring[i] * (work.target[i] - expected) < 0:
            work.target[i] = expected
    return found


@helper
def _likeliest_sigma(residuals: Floats, censoring: Floats, exact: int, sigma: float) -> Any:
    """By Newton's method on 1/σ, in which the log-likelihood is concave (Olsen 1978)."""
    for _ in range(_MOST_NEWTON_STEPS):
        rise, bend = 1.0 * exact, 1.0 * exact
        for i in range(residuals.size):
            z = residuals[i] / sigma
            if censoring[i] == 0:
                rise, bend = rise - z * z, bend + z * z
            else:
                z *= -censoring[i]
                tail = normal_tail(z)
                rise, bend = rise + tail[1] * z, bend + tail[2] * z * z
        sigma /= 1 + max(rise / bend, -0.5)
        if not abs(rise / bend) > _SAME_SIGMA:
            break
    return sigma
