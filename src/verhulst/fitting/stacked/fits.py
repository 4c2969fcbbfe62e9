"""Fits of one model, with a row for each series."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.clock import Clock
from verhulst.common.errors import FitError
from verhulst.common.rows import Rows, cached, pick
from verhulst.engine.settings import SOLVED
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.likelihoods import Likelihood
from verhulst.fitting.options import Options
from verhulst.fitting.parameters import on_bounds
from verhulst.fitting.problems.curve import CurveProblem
from verhulst.fitting.solutions import FitTable
from verhulst.models.base import Quantity
from verhulst.models.curve import Curve


class Fits(FitTable):
    """What `Estimate` and `Problem` are to one series. Findings are worked out from this alone, so
    a series gets the same ones by itself, as `OneFit`, and among others, as `CurveFits`."""

    reported: tuple[str, ...]
    quantities: Mapping[str, Quantity]
    of_the_series: bool  # whether the model explains one series, not pairs or several states
    compiled: bool
    data: Rows
    weights: Floats  # 1/sigma, or 1
    final_weights: Floats  # on each squared residual, with any robust weight
    covariance: Floats
    deviance: Floats
    dispersion: Floats
    value_names: Any  # objects: text or None

    def __len__(self) -> int:
        return len(self.data)

    @abstractmethod
    def estimate(self, row: int) -> Estimate:
        """One series, as the rest of the package takes it."""

    @abstractmethod
    def clocks(self) -> tuple[Clock, Floats]:
        """A clock, and the time on it from which each series counts."""

    @abstractmethod
    def numbers_of(self, time: Any) -> Floats:
        """One of the user's times, on the clock of each series."""

    @abstractmethod
    def timeline(self) -> tuple[Rows, Floats | None]:
        """The readings in time, and their 1/sigma if that was given."""

    @abstractmethod
    def missing_times(self) -> dict[int, Floats]:
        """By row, the times at which a series has no reading, if there are any."""

    @abstractmethod
    def periods(self) -> Rows:
        """The end of each period of amounts, with NaN for one whose amount is unknown."""

    @abstractmethod
    def mean(self, theta: Floats) -> Floats:
        """The expected value of each reading."""

    @abstractmethod
    def curve(self, t: Floats) -> Floats:
        """The fitted model's own values, before any are turned into increments."""

    @abstractmethod
    def jacobian(self, theta: Floats) -> Floats:
        """The derivatives of `mean`, by series, free parameter and reading."""

    @abstractmethod
    def scales(self, theta: Floats) -> Floats:
        """What counts as a large change in each parameter."""

    @abstractmethod
    def natural_scale(self, quantity: Quantity) -> Floats:
        """The size that the readings and their span suggest for a quantity in its unit."""

    @abstractmethod
    def solve_without(self, aside: Mask, start: Floats) -> Floats:
        """The parameters without some readings. A row that fails is NaN."""

    @abstractmethod
    def refit(self, start: Floats, held: Integers) -> tuple[Floats, Floats]:
        """Parameters and deviance, with one parameter of each row held at its start."""

    @abstractmethod
    def rival(self, model: Curve, options: Options) -> Floats:
        """Another curve's fitted values, which are NaN where it has no fit."""

    @abstractmethod
    def whitening(self) -> Floats:
        """What makes the error of each reading, in its own units, as large as any other's."""

    def value_or(self, name: str, otherwise: float = np.nan) -> Floats:
        found = self.value(name)
        return np.full(len(self), otherwise) if found is None else found

    def in_time(self, table: Any) -> Any:
        """A table of the readings in order of time, one state after another."""
        return table

    def pearson_residuals(self, mean: Floats) -> Floats:
        return self.likelihood.pearson_residuals(self.data.y, mean) * self.weights

    @cached
    def fitted(self) -> Floats:
        return self.mean(self.theta)

    @property
    def likelihood(self) -> Likelihood:
        """With a column of sizes, if those were fitted."""
        given, sizes = self.options.likelihood, self.size[:, None]
        return replace(given, size=sizes) if given.estimates_size else given  # type: ignore[arg-type]

    @property
    def exact(self) -> Mask:
        """Which entries are values that were measured: not padding, a bound or its substitute."""
        return self.data.valid

    @property
    def regular(self) -> Mask:
        """Whether the status is "ok"."""
        return np.asarray(self.status == SOLVED)

    @property
    def baseline(self) -> Floats:
        return self.theta[:, -1] if self.options.baseline else np.zeros(len(self))

    @cached
    def at_bound(self) -> Mask:
        """By series and parameter, whether the estimate sits on a bound that the user gave."""
        spec = self.parameters
        if not (given := self.options.bounds_for(self.model)):
            return np.zeros(self.theta.shape, bool)
        return on_bounds(spec, given, self.theta, self.scales(self.theta))

    @cached
    def curve_before(self) -> Floats:
        """For amounts, the fitted running total at the start of the first period, which is taken
        to be as long as the second."""
        t = self.periods().t
        second = pick(t, (t > t[:, :1]).argmax(axis=1))
        return self.curve((2 * t[:, 0] - second)[:, None])[:, 0]

    @cached
    def level_offset(self) -> Floats:
        """What to add to the curve to put it on the scale of the observed levels: any baseline,
        or for amounts minus `curve_before`, since their observed total starts from zero."""
        if not (self.options.increments and self.model.is_curve):
            return self.baseline
        return -np.nan_to_num(self.curve_before)

    @cached
    def falls(self) -> Mask:
        return self.value_or(self.model.direction) < 0


class OneFit(Fits):
    """Any model's estimate as a batch of one. `take` may repeat its row."""

    def __init__(self, estimate: Estimate) -> None:
        problem, best, data = estimate.problem, estimate.solution, estimate.data
        self._estimate, self._problem = estimate, problem
        self.model, self.options = problem.model, problem.options
        self.parameters, self.reported = problem.parameters, problem.reported
        self.quantities = problem.quantities
        self.of_the_series, self.compiled = problem.explains == "the series", problem.compiled
        self.data, self.weights = Rows.single(data.t, data.y), data.weights[None]
        self.final_weights = best.weights[None]
        self.theta, self.covariance = best.theta[None], best.covariance[None]
        self.stderr = np.array([[estimate.stderr[name] for name in problem.parameters.names]])
        numbers = best.deviance, best.dispersion, best.rss, best.r2, best.likelihood.size
        self.deviance, self.dispersion, self.rss, self.r2, self.size = np.array(numbers)[:, None]
        self.df_resid, self.changes = np.array([problem.df_resid]), np.array([best.changes])
        self.sigma = np.array([best.likelihood.estimates.get("sigma", np.nan)])
        self.drifts = best.drifts
        self.value_names = np.array([data.value_name], object)

    def estimate(self, row: int) -> Estimate:
        return self._estimate

    def clocks(self) -> tuple[Clock, Floats]:
        return self._estimate.data.clock, np.zeros(len(self))

    def numbers_of(self, time: Any) -> Floats:
        return np.array([self._problem.timeline.clock.number(time, "The end of the forecast")])

    def timeline(self) -> tuple[Rows, Floats | None]:
        data = self._problem.timeline
        rows = self.data if data is self._estimate.data else Rows.single(data.t, data.y)
        return rows, data.inverse_sigma[None] if data.inverse_sigma.size else None

    def missing_times(self) -> dict[int, Floats]:
        missing = self._problem.timeline.missing_t
        return {0: missing} if missing.size else {}

    def periods(self) -> Rows:
        return self._problem.timeline.periods

    def mean(self, theta: Floats) -> Floats:
        return np.array([self._problem.mean(each) for each in theta])

    def curve(self, t: Floats) -> Floats:
        return self._problem.curve(self.theta, t[0])

    def jacobian(self, theta: Floats) -> Floats:
        return np.array([self._problem.jacobian(each, self._problem.free).T for each in theta])

    def scales(self, theta: Floats) -> Floats:
        return np.array([self._problem.scales(each) for each in theta])

    def natural_scale(self, quantity: Quantity) -> Floats:
        return np.full(len(self), self._problem.natural_scale(quantity))

    def solve_without(self, aside: Mask, start: Floats) -> Floats:
        return self._problem.solve_many(np.where(aside, np.nan, self.data.y), start[0], search=True)

    def refit(self, start: Floats, held: Integers) -> tuple[Floats, Floats]:
        best, rows = self._estimate.solution, zip(start, held.tolist(), strict=True)
        found = [self._problem.refit(best, each, {j: each[j]}) for each, j in rows]
        return np.array([each[0] for each in found]), np.array([each[1] for each in found])

    def rival(self, model: Curve, options: Options) -> Floats:
        problem = CurveProblem(model, self._estimate.data, options)
        try:
            return problem.mean(problem.solve().theta)[None]
        except FitError:
            return np.full(self.data.y.shape, np.nan)

    def value(self, name: str) -> Floats | None:
        return self._values[name].repeat(len(self)) if name in self._values else None

    def error(self, name: str) -> Floats:
        return np.full(len(self), self._estimate.stderr[name])

    @cached
    def _values(self) -> Mapping[str, Floats]:
        """Not the estimate's own, which come with derivatives that take longer than the fit."""
        return self._problem.values(self._estimate.theta[None])

    def whitening(self) -> Floats:
        return self._problem.whitening(self._estimate.solution)[None]

    @property
    def likelihood(self) -> Likelihood:
        return self._estimate.likelihood

    @property
    def exact(self) -> Mask:
        data = self._estimate.data
        return self.data.valid & data.exact & (data.halved is None or ~data.halved)

    def in_time(self, table: Any) -> Any:
        return table[..., self._problem.order_in_time]

    def pearson_residuals(self, mean: Floats) -> Floats:
        return self._estimate.pearson_residuals(mean[0])[None]

    @cached
    def fitted(self) -> Floats:
        return self._estimate.fitted[None]


@lru_cache(maxsize=2)  # so that the findings and the intervals share what they work out
def fits_of(estimate: Estimate) -> OneFit:
    return OneFit(estimate)
