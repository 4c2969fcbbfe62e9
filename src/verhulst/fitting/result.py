"""The result of every fit."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.display import Displayed
from verhulst.common.errors import InputError
from verhulst.common.frozen import FrozenDict, frozen
from verhulst.fitting import likelihoods as noise
from verhulst.fitting.problems.base import Problem, Solution


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayed):
    """A model fitted to a series. It cannot be changed.

    Times among `params` and `derived` are dates if the data's were. Rates and standard errors
    are then in `time_unit`.
    """

    _problem: Problem
    _solution: Solution

    @property
    def model(self) -> str:
        """The model's name."""
        return self._problem.model.name

    @cached_property
    def params(self) -> dict[str, Any]:
        """The estimate of each parameter, fixed ones included."""
        problem = self._problem
        own = zip(problem.parameters, self._solution.theta.tolist(), strict=True)
        known = {each.name: value for each, value in own}
        return FrozenDict(
            (name, problem.for_user(name, known[name] if name in known else self._numbers[name]))
            for name in problem.reported
        )

    @cached_property
    def derived(self) -> dict[str, Any]:
        """Whichever quantities follow from the parameters and apply to this fit."""
        found = {
            name: self._problem.for_user(name, value)
            for name, value in self._numbers.items()
            if name not in self.params and not math.isnan(value) and self._solution.grows
        }
        if self._problem.options.errors == "negbin":
            found["size"] = self._solution.size
        return FrozenDict(found)

    @cached_property
    def stderr(self) -> dict[str, float]:
        """Standard errors of `params` and `derived`: zero if fixed, infinite if undetermined."""
        errors = dict(zip(self._numbers, self._errors.tolist(), strict=True))
        return FrozenDict((n, errors[n]) for n in (*self.params, *self.derived) if n in errors)

    @cached_property
    def covariance(self) -> Floats:
        """Of `params`, in their order. An undetermined one has an infinite row and column."""
        rows = [list(self._numbers).index(name) for name in self.params]
        slopes, lost = self._gradients[1][rows], np.isinf(self._errors[rows])
        with np.errstate(all="ignore"):
            covariance = slopes @ self._solution.covariance @ slopes.T
        return frozen(np.where(lost | lost[:, None], np.inf, covariance))

    @cached_property
    def residuals(self) -> Floats:
        """Reading minus fit, in the order given and without missing readings; on logs under
        lognormal errors."""
        problem = self._problem
        misses = noise.misses(problem.options.errors, problem.series.y, self._fitted)
        return frozen(misses[problem.series.input_order])

    @property
    def rss(self) -> float:
        """The sum of squared residuals, each divided by its sigma if those were given."""
        return self._solution.rss

    @property
    def r2(self) -> float:
        """The share of the variance that the fit accounts for."""
        return self._solution.r2

    @cached_property
    def log_likelihood(self) -> float:
        """The log-likelihood under the error model."""
        problem = self._problem
        errors, size = problem.options.errors, self._solution.size
        return noise.log_likelihood(errors, problem.series, self._fitted, size)

    @property
    def aicc(self) -> float:
        """Akaike's criterion for small samples, counting the noise as a parameter. Infinite if
        there are too few points for it."""
        free = int(np.count_nonzero(self._problem.free))
        k, n = free + (self._problem.options.errors != "poisson"), self._problem.freedom + free
        return 2 * k * n / (n - k - 1) - 2 * self.log_likelihood if n > k + 1 else math.inf

    @property
    def status(self) -> str:
        """One of "ok", "undetermined" (some parameter is) and "no_growth"."""
        if not self._solution.grows:
            return "no_growth"
        return "undetermined" if np.isinf(self._solution.stderr).any() else "ok"

    @property
    def time_unit(self) -> str | None:
        """The unit of time, "day", "year" or "hour", where the times were not plain numbers."""
        return self._problem.series.clock.unit

    def predict(self, t: Any) -> Any:
        """The expected readings at these times: an array, or a float for one time."""
        times = self._problem.series.clock.numbers(t)
        found = self._problem.predict(self._solution.theta, times)
        single = np.ndim(t) == 0 and np.ndim(found) == 1
        return float(found[0]) if single else found

    @property
    def _baseline(self) -> float:
        return float(self._solution.theta[-1]) if self._problem.options.baseline else 0.0

    @property
    def _falls(self) -> bool:
        """Whether a curve moves away from K."""
        return self._numbers.get("r", self._numbers.get("alpha", 1)) < 0

    @cached_property
    def _fitted(self) -> Floats:
        return self._problem.fitted(self._solution.theta)

    @cached_property
    def _standardised(self) -> Floats:
        return self._problem.standardised(self._fitted, self._solution.size)

    @cached_property
    def _gradients(self) -> tuple[dict[str, float], Floats]:
        return self._problem.gradients(self._solution.theta)

    @property
    def _numbers(self) -> dict[str, float]:
        """Parameters and derived quantities, with times as numbers."""
        return self._gradients[0]

    @cached_property
    def _errors(self) -> Floats:
        """The standard error of each of `_numbers`, by the delta method."""
        solution, slopes = self._solution, self._gradients[1]
        lost = np.isinf(solution.stderr) if solution.grows else self._problem.free
        with np.errstate(all="ignore"):
            errors = np.sqrt(((slopes @ solution.covariance) * slopes).sum(axis=1))
        # Where a parameter has run off, what depends on it may have stopped changing at all.
        errors[(errors == 0) & lost.any()] = np.inf
        errors[: lost.size] = solution.stderr
        # Whatever leans on an undetermined parameter is itself undetermined.
        return np.where(slopes[:, lost].any(axis=1) | np.isnan(errors), np.inf, errors)


def require_fit(fit: object, verb: str) -> None:
    if not isinstance(fit, Fit):
        raise InputError(
            f"{verb} takes a Fit, from vh.fit or analysis.fit, not {type(fit).__name__}."
        )
