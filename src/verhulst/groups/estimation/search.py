"""From a design to the model that fits it best, with the random effects that the data support."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from verhulst.common.arrays import TINY, Floats, Mask
from verhulst.common.errors import FitError, InputError
from verhulst.fitting.censoring import Censored
from verhulst.groups.effects import Effects
from verhulst.groups.estimation.laplace import MixedModel
from verhulst.groups.estimation.scoring import Optimum, maximise
from verhulst.groups.estimation.starts import Starts

# The 5% point of a likelihood ratio for a variance, which under the null is zero half of the time.
SUPPORTED = 2.706
_CERTAIN = 5.0  # standard errors from zero: such a variance is supported, and needs no refit
_FIRST_SPREAD = 0.2  # of a parameter's scale. From too large a variance, scoring returns at once
_SIZES = (1e-3, 1e8)  # where a negative binomial's size is sought
_SIGMAS = (1e-5, 10.0)  # and the sigma of censored readings: on logs, or as a share of their range
_FAILED = 1e50  # in place of an infinite value, which SciPy's search cannot interpolate


def best_model(starts: Starts, effects: Effects) -> Optimum:
    """Raises FitError if no search settles."""
    found = _best(_model(starts, effects), starts)
    while effects.automatic and found.model.random.any():
        simpler = _without_weakest(found, starts)
        if simpler is None:
            break
        found = simpler
    if not found.converged:
        raise FitError(
            f"The model {starts.design.problem.model.name} has no usable fit to these groups: the "
            "search did not settle.",
            "Try fewer parameters as {random}, more as {shared}, or another model.",
        )
    return found


def with_shared(found: Optimum, starts: Starts, shared: Mask) -> Optimum:
    """A joint fit again, with these parameters the same in every group too."""
    return _best(
        replace(found.model, shared=found.model.shared | shared), starts, found.point.value
    )


def _model(starts: Starts, effects: Effects) -> MixedModel:
    design, spec = starts.design, starts.design.problem.parameters
    if (impossible := effects.lognormal & ~(starts.typical > 0).all(axis=0)).any():
        name = spec.names[int(np.argmax(impossible))]
        raise InputError(f"{name} is not positive in these data, so it cannot be lognormal.")
    if (effects.lognormal & (spec.is_time > 0)).any():
        raise InputError("A point in time cannot be lognormal: its zero is arbitrary.")
    logged = spec.logged & (starts.pooled.theta > 0).all(axis=0) & (starts.overall.theta > 0)
    if effects.random.any():
        logged = (starts.positive | effects.lognormal) & ~effects.normal
    natural = np.where(logged, 1.0, design.problem.scales(starts.overall.theta))
    none = np.zeros_like(logged)
    model = MixedModel(design, design.problem.options.likelihood, logged, ~none, none, natural)
    # A formula's parameters have no units to go by, so their effect on the curve is measured.
    phi = model.to_phi(starts.overall.theta)
    point = model.evaluate(phi, np.tile(phi, (len(design.series), 1)))
    information = np.maximum(np.einsum("ijj->j", point.information), TINY * design.norm)
    scales = np.fmin(natural, np.sqrt(design.norm / information))
    likelihood = starts.overall.likelihood
    return MixedModel(design, likelihood, logged, effects.shared, effects.random, scales)


def _best(model: MixedModel, starts: Starts, rival: float = math.inf) -> Optimum:
    """The first start serves if it leads to an optimum and every group can be fitted alone."""
    shares = model.design.group_count > 1 and (model.shared & model.design.problem.free).any()
    trusted = starts.pooled.determined.all() and (model.random.any() or not shares)
    found: list[Optimum] = []
    for x, phi in _beginnings(model, starts):
        found.append(_maximise(model, x, phi, rival))
        if trusted and found[-1].converged:
            break
    return min(found, key=lambda each: (not each.converged, each.point.value))


def _beginnings(model: MixedModel, starts: Starts) -> Iterator[tuple[Floats, Floats]]:
    overall, mixed = model.to_phi(starts.overall.theta), model.random.any()
    variances = np.zeros(overall.size)
    if mixed:
        least = 1e-12 * model.design.norm / model.design.readings  # exact data have no dispersion
        variances = (_FIRST_SPREAD * model.scales) ** 2 / max(starts.dispersion, least)
    for theta in (starts.typical if mixed else None, starts.pooled.theta, starts.overall.theta):
        if theta is None:
            continue
        typical = np.broadcast_to(model.to_phi(theta), model.index.shape)
        typical = np.where(np.isfinite(typical), typical, overall)
        typical = np.where(model.shared, np.median(typical, axis=0), typical)
        phi = typical[model.design.group_of]
        if mixed:
            own = model.to_phi(starts.own.theta)
            usable = starts.own.determined & np.isfinite(own).all(axis=1)
            phi = np.where(usable[:, None], own, phi)
        yield model.pack(typical, variances), phi


def _maximise(model: MixedModel, x: Floats, phi: Floats, rival: float) -> Optimum:
    """Over a negative binomial's size too, or the sigma of censored readings."""
    likelihood, design = model.likelihood, model.design
    if isinstance(likelihood, Censored):
        largest = likelihood.logarithmic or float(np.ptp(design.problem.data.y))
        name, ends = "sigma", np.multiply(_SIGMAS, largest * np.median(design.problem.data.weights))
    elif likelihood.estimates_size:
        name, ends = "size", np.array(_SIZES)
    else:
        return maximise(model, x, phi, rival)
    from scipy.optimize import minimize_scalar

    found: list[Optimum] = []

    def profile(logarithm: float) -> float:
        best = min(found, key=lambda each: each.point.value).point if found else None
        noise: dict[str, Any] = {name: math.exp(logarithm)}
        trial = replace(model, likelihood=replace(likelihood, **noise))
        found.append(maximise(trial, best.x if best else x, best.phi if best else phi, rival))
        return min(found[-1].point.value, _FAILED)

    minimize_scalar(profile, bounds=np.log(ends), options={"xatol": 1e-4})
    return min(found, key=lambda each: each.point.value)


def _without_weakest(found: Optimum, starts: Starts) -> Optimum | None:
    """The fit with one variance fewer, unless even the weakest is supported."""
    model, point = found.model, found.point
    typical, variances = model.unpack(point.x)
    # The variance over its standard error, were the others known.
    strength = variances * np.sqrt(np.einsum("ijj,ijj->j", *[point.information] * 2) / 2)
    weakest = int(np.argmin(np.where(model.random, strength, np.inf)))
    if found.converged and strength[weakest] > _CERTAIN:
        return None
    simpler = replace(model, random=model.random & (np.arange(variances.size) != weakest))
    refit = _maximise(simpler, simpler.pack(typical, variances), point.phi, point.value)
    if not found.converged:
        return refit if refit.converged else _best(simpler, starts)
    return refit if refit.converged and refit.point.value < point.value + SUPPORTED else None
