"""The profile likelihood of one parameter's difference between two groups of a joint fit.

Where the curve is nonlinear in a parameter, as in a limit that the data have barely reached, a
Wald interval can exclude a difference that the extra sum of squares accepts."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from verhulst.common.arrays import LARGEST_LOG, Floats
from verhulst.groups.estimation.laplace import MixedModel, Tie
from verhulst.groups.estimation.scoring import maximise
from verhulst.groups.inference.covariance import Covariance

_MOST_STEPS = 16
_CLOSE = 2e-3  # of the quantile: an end that is nearer changes no printed digit
_EXPECTED_STEPS = 2  # which suffice for a profile that is nearly straight. Then the steps double
_MOST_GROUPS = 12  # each end takes several fits of them all


def is_profiled(covariance: Covariance) -> bool:
    """Whether contrasts between groups get profile-likelihood intervals in place of Wald's. That
    needs independent errors of one variance, and few enough groups to be quick."""
    return covariance.by_likelihood and covariance.model.design.group_count <= _MOST_GROUPS


@dataclass(frozen=True, eq=False)
class Profile:
    covariance: Covariance
    parameter: int
    group: int
    control: int
    logged: bool  # whether the difference is of logarithms

    def statistic(self, difference: float) -> float:
        """The size of a t statistic against this difference; NaN if there is no fit with it."""
        start = self._typical + self._path * (difference - self._estimate)
        return self._refit(difference, start)[0]

    def end(self, quantile: float, reach: float) -> float:
        """Where the statistic is `quantile`, on the side of the Wald interval's end, which is
        `reach` from the estimate. It is infinite if there is no such place."""
        inside, outside, share = (0.0, 0.0), (math.inf, math.nan), 1.0  # shares of reach, and sizes
        last, path = self._typical, self._path * reach
        for step in range(_MOST_STEPS):
            start = last + path * (share - inside[0])
            size, found = self._refit(self._estimate + share * reach, start)
            if abs(size - quantile) < _CLOSE * quantile:
                break
            searching = outside[0] == math.inf
            if searching and step > _EXPECTED_STEPS and size < inside[1] * (1 + _CLOSE):
                return math.copysign(math.inf, reach)  # the profile has levelled off
            if size < quantile:
                inside, last, path = (share, size), found, (found - last) / (share - inside[0])
            else:
                outside = share, size
            if outside[0] == math.inf:
                share *= 2.0 if step >= _EXPECTED_STEPS else min(quantile / max(size, _CLOSE), 2.0)
            else:  # the gap is halved if the far side is no guide, as after a fit that failed
                along = (quantile - inside[1]) / (outside[1] - inside[1])
                along = along if outside[1] < 2 * quantile else 0.5
                share = inside[0] + along * (outside[0] - inside[0])
        else:
            if math.isnan(outside[1]) and outside[0] < math.inf:  # no refit there says where it is
                share = max(share, 1.0)
        return self._estimate + share * reach

    def _refit(self, difference: float, start: Floats) -> tuple[float, Floats]:
        covariance, full = self.covariance, self.covariance.point
        model = replace(self._model, tie=Tie(self.group, self.control, self.parameter, difference))
        found = maximise(model, model.pack(start, np.zeros(start.shape[1])), full.phi, full.value)
        if not found.converged:
            return math.nan, start
        rise = max(found.point.value - full.value, 0.0)
        if model.known_dispersion:
            square = rise * full.dispersion / covariance.dispersion
        else:
            square = math.expm1(min(rise / model.design.exact, LARGEST_LOG)) * covariance.df_resid
        return math.sqrt(square), model.unpack(found.point.x)[0]

    @cached_property
    def _model(self) -> MixedModel:
        """With the parameter on the scale of the difference."""
        model, j = self.covariance.model, self.parameter
        logged, scales = model.logged.copy(), model.scales.copy()
        if logged[j] != self.logged:
            size = abs(self._theta[self.control, j])
            logged[j], scales[j] = self.logged, 1.0 if self.logged else scales[j] * size
        return replace(model, logged=logged, scales=scales)

    @cached_property
    def _theta(self) -> Floats:
        model = self.covariance.model
        return model.to_theta(model.unpack(self.covariance.point.x)[0])

    @cached_property
    def _typical(self) -> Floats:
        return self._model.to_phi(self._theta)

    @cached_property
    def _estimate(self) -> float:
        values = self._typical[:, self.parameter]
        return float(values[self.group] - values[self.control])

    @cached_property
    def _path(self) -> Floats:
        """How every phi moves with the difference, to first order."""
        j, change = self.parameter, self._model.logged * 1.0 - self.covariance.model.logged
        chain = np.where(change != 0, self._theta, 1.0) ** -change  # new phi by the old
        blocks = self.covariance.blocks * chain[:, :, None, None] * chain
        path = blocks[:, :, self.group, j] - blocks[:, :, self.control, j]
        path[self.covariance.undetermined] = 0  # along a ridge it would be boundless
        return np.asarray(path / (path[self.group, j] - path[self.control, j]))
