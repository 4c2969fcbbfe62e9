"""Standard errors at a solution, and the test for a parameter that the data do not fix."""

import math

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.descent.ldl import factorise, substitute
from verhulst.engine.descent.step import can_move
from verhulst.engine.jit.compiler import helper, shared
from verhulst.engine.settings import NOT_CONVERGED, Noise
from verhulst.engine.workspace import USUAL, ParameterState, SeriesState, Workspace

_RIDGE = 1e-14  # keeps a singular matrix invertible
_MOST_INFLATION = 1e11  # of a variance by collinearity; beyond it the inverse is rounding error
_MOST_RELATIVE_ERROR = 100.0  # an estimate with a larger one says nothing
_LEAST_EFFECT = 1e-7  # on the curve, of changing a parameter by its own scale
_MOST_DRIFT = 0.01  # the step still to take, as a share of the parameter's scale
_SETTLED = 1e-4  # of the dispersion: the gain of a step of a hundredth of a standard error
_EXACT_SETTLED, _EXACT_CONVERGED = 1e-24, 1e-20  # of the norm, for data with no dispersion


@shared
def is_unidentifiable(
    unit_variance: float, information: float, scale: float, dispersion: float, norm: float
) -> bool:
    """Whether data whose sum of squares is `norm` cannot tell a parameter of this scale. The
    first two arguments are its entries on the diagonals of (JᵀWJ)⁻¹ and of JᵀWJ."""
    noise = max(dispersion / _MOST_RELATIVE_ERROR**2, norm * _LEAST_EFFECT**2)
    collinear = unit_variance * information > _MOST_INFLATION
    return collinear or not 0 < unit_variance * noise < scale * scale


@shared
def dispersion_of(noise: Noise, series: SeriesState) -> float:
    """What (JᵀWJ)⁻¹ is multiplied by to give the covariance."""
    df_resid = series.n - series.free
    if noise.fixed_dispersion:  # maximum likelihood understates the spread that the size stands for
        return series.n / df_resid if noise.estimates_size else 1.0
    return series.dispersion if noise.robust or noise.censored else series.deviance / df_resid


@helper
def describe(work: Workspace, out: Floats) -> None:
    """Write the estimates, their errors and, if there is room, their covariance to `out`."""
    if work.settings.parameters == USUAL:
        _describe(work, USUAL, out)
    else:
        _describe(work, work.settings.parameters, out)


@helper
def _describe(work: Workspace, q: int, out: Floats) -> None:
    series, parameters = work.series, work.parameters
    current, normal, factor = work.current, work.normal, work.factor
    errors, covariance, dispersion, norm = out[q:], out[2 * q :], series.dispersion, series.norm
    gain = _remaining_step(work, q)
    unsettled = gain > _SETTLED * dispersion + _EXACT_SETTLED * norm
    for j in range(q):
        parameters[j].moving = math.isnan(parameters[j].fixed)
    factorise(normal, parameters, q, _RIDGE, factor)
    determined = True
    for j in range(q):
        each = parameters[j]
        for k in range(q):
            parameters[k].solution = 1.0 if j == k else 0.0
        substitute(factor, parameters, q)
        scale, chain = _scale(each, current[j], series), current[j] if each.logged else 1.0
        out[j], errors[j] = current[j], np.sqrt(max(each.solution, 0.0) * dispersion) * abs(chain)
        if each.moving and (
            is_unidentifiable(each.solution, normal[j, j], scale, dispersion, norm)
            or (unsettled and abs(each.step) > _MOST_DRIFT * scale)
        ):
            errors[j], determined = math.inf, False
        for k in range(q if covariance.size else 0):
            other = current[k] if parameters[k].logged else 1.0
            covariance[j * q + k] = parameters[k].solution * (dispersion * chain * other)
    # The place of a curve whose shape is unknown is unknown too, however small its error looks.
    for j in range(0 if determined else q):
        lost = work.settings.terms == 1  # in a sum, only its own term's shape matters
        for k in range(max(j + 1 - q // work.settings.terms, 0), j):
            lost = lost or errors[k] == math.inf
        if lost and parameters[j].is_time and parameters[j].moving:
            errors[j] = math.inf
    # A search that ran out of steps along a ridge has found all that there is to find.
    if determined and gain > dispersion + _EXACT_CONVERGED * norm:
        series.status = NOT_CONVERGED


@helper
def _remaining_step(work: Workspace, q: int) -> float:
    parameters, gain = work.parameters, 0.0
    for j in range(q):
        each = parameters[j]
        each.moving = can_move(each, work.current[j])
        each.damping, each.solution = work.normal[j, j], each.gradient
    factorise(work.normal, parameters, q, _RIDGE, work.factor)
    substitute(work.factor, parameters, q)
    for j in range(q):
        parameters[j].step = parameters[j].solution
        gain += parameters[j].step * parameters[j].gradient
    return gain


@helper
def _scale(each: ParameterState, p: float, series: SeriesState) -> float:
    """What counts as a large change in a parameter, or in its logarithm."""
    scale, span = 1.0, series.last - series.first
    for base, power in ((series.peak, each.value_power), (span, each.time_power)):
        if power:
            scale *= base if power > 0 else 1 / base
    return 1.0 if each.logged else max(scale, abs(p))
