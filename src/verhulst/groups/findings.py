"""What a user should be told about a fit to groups."""

import math
from collections.abc import Iterator

import numpy as np

from verhulst.common import terms
from verhulst.common.text import counted, listed
from verhulst.diagnostics.error_model import is_overdispersed, overdispersion_words
from verhulst.diagnostics.finding import Finding, finding
from verhulst.diagnostics.findings import at_bound_words
from verhulst.fitting.parameters import on_bounds
from verhulst.groups.estimate import GroupEstimate

_SIGNIFICANT = 3.1  # standard errors, which chance exceeds once in a thousand
_CORRELATED = 0.3  # a weaker correlation between neighbours changes an error by under 40%
_UNEVEN = 0.3  # a correlation between the size of a residual and the level
_ROUNDING = 1e-10  # of the readings' norm: smaller residuals are those of exact data


def findings(found: GroupEstimate) -> list[Finding]:
    parts = _on_individuals(found), _on_groups(found), _on_series(found), _on_residuals(found)
    return [*found.left_out, *(each for part in parts for each in part)]


def _on_individuals(found: GroupEstimate) -> Iterator[Finding]:
    effects, kept = found.effects, found.random_sd
    if not found.covariance.clustered:
        if found.design.is_replicated:
            yield finding(
                "pooled",
                "The observations were pooled, as if those of one individual were independent. If "
                "individuals differ, the p values and the intervals are far too small.",
                "To allow for that, give {random:auto}.",
            )
        return
    names = np.array(found.problem.parameters.names)[effects.random]
    if effects.automatic and not found.covariance.flat.all():
        dropped = [name for name in names if name not in kept]
        told = (
            f"The data show that individuals vary in {terms.quantities(kept)}"
            + f", but not that they do in {terms.quantities(dropped)}" * bool(dropped)
            if kept
            else "The data do not show that individuals vary in any parameter"
        )
        yield Finding("random_effects", f"{told}. Each individual counts as one replicate.")
    if zero := [name for name, deviation in kept.items() if not deviation]:
        yield Finding(
            "zero_variance",
            f"The variance of {terms.quantities(zero)} between individuals is estimated at zero: "
            "they differ no more than their noise explains. The tests and intervals still hold.",
        )


def _on_groups(found: GroupEstimate) -> Iterator[Finding]:
    design, covariance = found.design, found.covariance
    groups, names = np.array(design.texts, object), np.array(found.problem.parameters.names)
    if covariance.flat.any():
        yield Finding(
            "no_growth",
            f"The readings of {listed(groups[covariance.flat])} show no clear trend, so there is "
            "no curve to compare.",
        )
    lost = found.determinacy.undetermined & ~covariance.flat[:, None]
    if lost.any():
        yield finding(
            "undetermined",
            f"The data do not determine {terms.quantities(names[lost.any(axis=0)])} in "
            f"{listed(groups[lost.any(axis=1)])}, so do not quote those comparisons.",
            "A simpler {model} may do, or {shared} for a parameter that is the same in all groups.",
        )
    if (far := found.determinacy.extrapolated).any():
        yield Finding(
            "extrapolation",
            f"The limit of {listed(groups[far])} lies well beyond the data, so it "
            "rests on the shape of the curve.",
        )
    if (peaked := found.determinacy.peaked).any():
        yield finding(
            "rise_and_fall",
            f"Most series of {listed(groups[peaked])} fall from a peak, which the curve "
            "cannot follow, so its limit is no level at which they settle.",
            "Fit the part before the peak.",
        )
    if given := found.options.bounds:
        scales = np.array([found.problem.scales(theta) for theta in found.typical])
        held = on_bounds(found.problem.parameters, given, found.typical, scales)
        if held.any():
            seen, remedy = at_bound_words(names[held.any(axis=0)])
            yield finding("at_bound", f"In {listed(groups[held.any(axis=1)])}: {seen}", remedy)
    alone = np.delete(groups, found.pairs.ravel())
    if alone.size and design.by:
        yield Finding("no_control", f"No control has the same other labels as {listed(alone)}.")


def _on_series(found: GroupEstimate) -> Iterator[Finding]:
    for each in found.individuals.fitted.values() if found.options.increments else ():
        if "long_periods" in each.codes:
            yield next(told for told in each.findings if told.code == "long_periods")
            break
    names = found.outliers.names
    if names and found.dropped:
        seen = f"Left out {counted(len(names), 'outlier')}, as asked: {listed(names, len(names))}."
        yield finding("outlier", seen, "Say so when you report the fit.")
    elif names:
        yield finding(
            "outlier",
            f"Far from the curve and from neighbouring observations: {listed(names)}. Check your "
            "records, since one such value can make groups differ.",
            "Give {robust:True} or {drop_outliers:True}.",
        )
    if (noise := found.covariance.noise) and noise.correlated:
        yield Finding(
            "correlated_errors",
            "Each residual is likely to resemble the last, so the tests and intervals allow for "
            "correlated errors. Several series in each group would make them surer.",
        )
    elif apart := [n for n in found.parameters if not found.quantities[n].is_pooled]:
        yield Finding(
            "own_variances",
            "The groups differ in size or in scatter, so each has its own variance for "
            f"{terms.quantities(apart)}, as in Welch's test.",
        )


def _on_residuals(found: GroupEstimate) -> Iterator[Finding]:
    design, likelihood, residuals = found.design, found.model.likelihood, found.residuals
    n, squares, clustered = residuals.size, residuals @ residuals, found.covariance.clustered
    if not squares > _ROUNDING * design.norm:
        return
    neighbours = np.diff(found.problem.data.t[design.rows]) > 0
    neighbours[design.edges[1:-1] - 1] = False
    correlation = (residuals[1:] * residuals[:-1]) @ neighbours / squares
    is_told = found.covariance.noise and found.covariance.noise.correlated
    if not is_told and correlation > max(_CORRELATED, _SIGNIFICANT / math.sqrt(n)):
        effect = (
            "The tests allow for that, but the parameters describe only the nearest such curve."
            if clustered
            else "The tests take them for independent, so the p values are too small."
        )
        yield Finding(
            "correlated_errors",
            f"Each residual resembles the last (correlation {correlation:.2f}), as when the curve "
            f"is not quite the right one. {effect}",
        )
    is_positive = found.problem.data.y.min() > 0
    if not likelihood.noise_parameters:
        if is_overdispersed(squares, df := found.covariance.df_resid):
            yield finding("overdispersed", *overdispersion_words(float(squares) / df))
    elif likelihood.lowest < 0 and design.exact == n and is_positive and np.ptp(found.fitted):
        trend = np.corrcoef(np.abs(residuals), found.fitted[design.rows])[0, 1]
        if trend > max(_UNEVEN, _SIGNIFICANT / math.sqrt(n)):
            seen = "The noise grows with the level, but was taken to be even."
            yield finding("uneven_noise", seen, "Try {errors:lognormal}.")
