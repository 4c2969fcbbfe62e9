"""Each parameter and derived quantity in each group, with its uncertainty by the delta method."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.groups.inference.covariance import Covariance, Spread
from verhulst.models.base import Unit
from verhulst.uncertainty.confidence import student_quantiles

_STEP = 1e-5  # of a parameter's scale, for a central difference
_CLEARLY = 3.0  # standard errors above zero, for a quantity that could be negative


@dataclass(frozen=True, eq=False)
class ByGroup:
    """One quantity. The arrays have a row for each group."""

    name: str
    values: Floats  # NaN where it does not apply
    gradients: Floats  # by the group's phi; zero where it is not `known`
    known: Mask  # where it applies and is determined
    covariance: Covariance

    @cached_property
    def stderr(self) -> Floats:
        """Zero if it is fixed, and infinite if it is undetermined."""
        variances = np.diag(self._own.covariance) if self.gradients.any() else 0 * self.values
        errors = np.where(self.known & (variances >= 0), np.sqrt(np.abs(variances)), math.inf)
        return np.where(np.isnan(self.values), math.nan, errors)

    @cached_property
    def is_positive(self) -> bool:
        """Whether a ratio of two values means something."""
        unit = self.covariance.model.design.problem.quantities[self.name].unit
        return unit is not Unit.TIME and bool((self.values[self.known] > 0).all())

    @cached_property
    def logged(self) -> bool:
        """Whether it is tested, and its intervals are made, on the scale of its logarithm."""
        model = self.covariance.model
        names, quantity = model.design.problem.parameters.names, self.name
        if quantity in names and model.random[names.index(quantity)]:
            return bool(model.logged[names.index(quantity)])
        if not self.is_positive or model.design.problem.quantities[quantity].logged:
            return self.is_positive
        return bool((self.values > _CLEARLY * self.stderr)[self.known].all())

    @cached_property
    def differs(self) -> bool:
        """Whether it depends on a parameter that the groups do not share."""
        return bool(self.gradients[:, ~self.covariance.model.shared].any())

    def between(self, logged: bool) -> tuple[Floats, Spread]:
        """The values or their logarithms, and their spread for comparing groups."""
        values = np.where(self.known, self.values, 1.0)
        gradients = self.gradients / values[:, None] if logged else self.gradients
        values = np.where(self.known, np.log(values) if logged else values, math.nan)
        return values, self.covariance.of(gradients, between=True)

    @property
    def is_pooled(self) -> bool:
        """Whether the groups share one estimate of its variance."""
        return not self.gradients.any() or self._own.is_pooled

    def interval(self, level: float) -> tuple[Floats, Floats]:
        df = self._own.df if self.gradients.any() else np.full(self.values.size, math.inf)
        half = student_quantiles(level, df) * np.where(self.known, self.stderr, math.nan)
        if not self.logged:
            return self.values - half, self.values + half
        with np.errstate(all="ignore"):
            factor = np.exp(half / self.values)
            return self.values / factor, self.values * factor

    @cached_property
    def _own(self) -> Spread:
        return self.covariance.of(self.gradients, between=False)


def by_group(covariance: Covariance) -> dict[str, ByGroup]:
    """The parameters, and then whichever derived quantities apply to some group."""
    model, problem = covariance.model, covariance.model.design.problem
    typical, q = model.unpack(covariance.point.x)[0], model.logged.size
    steps = np.diag(_STEP * model.scales * problem.free)
    points = typical[:, None] + np.vstack([np.zeros(q), steps, -steps])
    low, high = (end[model.index][:, None] for end in model.limits)
    points = np.clip(points, low, high)
    widths = np.einsum("gjj->gj", points[:, 1 : q + 1] - points[:, q + 1 :])
    found = {}
    for name, column in problem.values(model.to_theta(points).reshape(-1, q)).items():
        table = column.reshape(len(typical), -1)
        with np.errstate(all="ignore"):
            gradients = (table[:, 1 : q + 1] - table[:, q + 1 :]) / np.where(widths, widths, 1.0)
            known = np.isfinite(table[:, 0] + (gradients**2).sum(axis=1))
        known &= ~(covariance.undetermined & (gradients != 0)).any(axis=1)
        if not np.isnan(table[:, 0]).all():
            gradients = np.where(known[:, None], gradients, 0.0)
            found[name] = ByGroup(name, table[:, 0], gradients, known, covariance)
    return found
