"""The result of every fit, as the user sees it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.common.display import Displayed
from verhulst.common.errors import InputError
from verhulst.common.frozen import FrozenDict, frozen
from verhulst.fitting.contamination import contaminated_log_likelihood
from verhulst.fitting.estimate import Estimate, Status


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayed):
    """A model fitted to a series, as `fit` returns it. It cannot be changed.

    Times among `params` and `derived` are dates if the data's were. Rates and standard errors
    are then in `time_unit`.

    Examples:
        >>> import verhulst as vh
        >>> fit = vh.fit(range(8), [5, 12, 27, 50, 73, 88, 95, 98])
        >>> fit.status, fit.n, fit.df_resid
        ('ok', 8, 5)
        >>> round(fit.params["K"]), round(fit.predict(3))
        (100, 50)
    """

    _estimate: Estimate

    @property
    def model(self) -> str:
        """The model's name."""
        return self._estimate.model.name

    @cached_property
    def params(self) -> dict[str, Any]:
        """The estimate of each parameter, fixed ones included."""
        estimate, problem = self._estimate, self._estimate.problem
        own = dict(zip(problem.parameters.names, estimate.theta.tolist(), strict=True))
        if problem.reported != problem.parameters.names:
            own = {name: estimate.values[name] for name in problem.reported}
        if problem.data.clock.epoch is not None:
            own = {name: problem.for_user(name, value) for name, value in own.items()}
        return FrozenDict(own)

    @cached_property
    def derived(self) -> dict[str, Any]:
        """Whichever quantities follow from the parameters and apply to this fit."""
        estimate = self._estimate
        found = {
            name: estimate.problem.for_user(name, value)
            for name, value in estimate.values.items()
            if name not in self.params and not math.isnan(value) and estimate.has_estimates
        }
        noise = estimate.likelihood.estimates.items()
        unit = estimate.data.scale.unit
        return FrozenDict(found | {n: x / unit for n, x in noise if n not in self.params})

    @cached_property
    def stderr(self) -> dict[str, float]:
        """Standard errors of `params` and `derived`: zero if fixed, infinite if undetermined."""
        errors = self._estimate.stderr
        return FrozenDict((n, errors[n]) for n in (*self.params, *self.derived) if n in errors)

    @cached_property
    def covariance(self) -> Floats:
        """Of `params`, in their order. An undetermined one has an infinite row and column."""
        estimate = self._estimate
        gradients = estimate.gradients[[list(estimate.values).index(name) for name in self.params]]
        unidentifiable = np.isinf([estimate.stderr[name] for name in self.params])
        with np.errstate(all="ignore"):
            covariance = gradients @ estimate.solution.covariance @ gradients.T
        return frozen(np.where(unidentifiable | unidentifiable[:, None], np.inf, covariance))

    @cached_property
    def fitted(self) -> Floats:
        """The model's value for each reading, in the order of `residuals`. For a map, that is one
        step on from the reading before."""
        data = self._estimate.data
        return frozen(np.asarray(data.scale.shown(self._estimate.fitted[data.input_order])))

    @cached_property
    def residuals(self) -> Floats:
        """Reading minus fit, in the order given and without missing readings; on logs under
        lognormal errors. A bound that the fit respects leaves none."""
        estimate, data = self._estimate, self._estimate.data
        found = estimate.likelihood.residuals(data.y, estimate.fitted) / data.scale.unit
        return frozen(found[data.input_order])

    @property
    def n(self) -> int:
        """How many readings the fit explains. Missing ones do not count, nor does one that only
        starts a map or the grey model."""
        return int(np.count_nonzero(self._estimate.data.weights))

    @property
    def df_resid(self) -> int:
        """The residual degrees of freedom: the exact readings less the free parameters."""
        return self._estimate.problem.df_resid

    @property
    def rss(self) -> float:
        """The sum of squared residuals, each divided by its sigma if those were given."""
        return self._estimate.solution.rss / self._estimate.data.scale.unit**2

    @property
    def residual_se(self) -> float:
        """The residual standard error: the root of `rss` over `df_resid`."""
        return math.sqrt(self.rss / self.df_resid)

    @property
    def r2(self) -> float:
        """The share of the variance that the fit accounts for."""
        return self._estimate.solution.r2

    @cached_property
    def log_likelihood(self) -> float:
        """The log-likelihood under the error model. In a robust fit, a reading may be wild."""
        estimate, data = self._estimate, self._estimate.data
        used = data.weights > 0
        readings = data.y[used], estimate.fitted[used], data.weights[used]
        logging = data.scale.log_jacobian(data.y[used & data.exact])
        if estimate.options.robust:
            return contaminated_log_likelihood(estimate.likelihood, *readings) + logging
        return estimate.likelihood.log_likelihood(*readings) + logging

    @property
    def aicc(self) -> float:
        """Akaike's criterion for small samples, counting the noise as a parameter. Infinite if
        there are too few points for it."""
        noise = self._estimate.likelihood.noise_parameters * self._estimate.problem.noise_levels
        n, k = self.n, self._estimate.problem.parameters.free_count + noise
        return 2 * k * n / (n - k - 1) - 2 * self.log_likelihood if n > k + 1 else math.inf

    @property
    def status(self) -> Status:
        """One of "ok", "undetermined" (some parameter is) and "no_growth"."""
        return self._estimate.status

    @property
    def time_unit(self) -> str | None:
        """The unit of time, "day", "year" or "hour", where the times were not plain numbers."""
        return self._estimate.data.clock.unit

    def predict(self, t: Any) -> Any:
        """The expected readings at these times: an array, or a float for one time."""
        estimate = self._estimate
        found = estimate.problem.predict(estimate.theta, estimate.data.clock.numbers(t))
        found = estimate.data.scale.shown(found)
        return float(found[0]) if np.ndim(t) == 0 and np.ndim(found) == 1 else found

    def band(self, t: Any, level: float = 0.95) -> pd.DataFrame:
        """The fitted curve at each t, with its intervals, if the model is right.

        Args:
            t: Times, or doses.
            level: The confidence level.

        Returns:
            A row for each: `t`, the curve's `value` and its confidence interval `low` to `high`,
            and `prediction_low` to `prediction_high` for one new reading.

        Examples:
            >>> import verhulst as vh
            >>> vh.fit(range(8), [5, 12, 27, 50, 73, 88, 95, 98]).band(3)["value"].round().tolist()
            [50.0]
        """
        from verhulst.uncertainty.reading_off import band

        return band(self._estimate, t, level)

    def inverse(self, y: Any, level: float = 0.95) -> pd.DataFrame:
        """Where the fitted curve takes each value, as in reading unknowns off a standard curve.

        Args:
            y: Values, in the units of those that were fitted.
            level: The confidence level.

        Returns:
            A row for each: the `value`, its `t` with the confidence interval `low` to `high`, and
            the wider `prediction_low` to `prediction_high` if the value is one new reading.

        Raises:
            InputError: The curve never takes some value.

        Examples:
            >>> import verhulst as vh
            >>> vh.fit(range(8), [5, 12, 27, 50, 73, 88, 95, 98]).inverse(50)["t"].round().tolist()
            [3.0]
        """
        from verhulst.uncertainty.reading_off import inverse

        return inverse(self._estimate, y, level)


def estimate_of(fit: Fit, verb: str = "This") -> Estimate:
    """What is behind a Fit. `verb` names the function, in case a user passed something else."""
    if not isinstance(fit, Fit):
        raise InputError(
            f"{verb} takes a Fit, from vh.fit or analysis.fit, not {type(fit).__name__}."
        )
    return fit._estimate
