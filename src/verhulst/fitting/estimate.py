"""A solved problem as the package sees it. `Fit` is the user's view of one."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, cast

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.rows import Rows
from verhulst.fitting.change import chance_against_constant, has_change
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.likelihoods import Likelihood
from verhulst.fitting.options import Options
from verhulst.fitting.problems.base import Problem
from verhulst.fitting.ridges import derived_errors
from verhulst.fitting.solutions import STATUSES, Solution, keeps_estimates, status_codes
from verhulst.models.base import Model

Status = Literal["ok", "undetermined", "no_growth"]


@dataclass(frozen=True, eq=False)
class Estimate:
    """Times are numbers here, never dates, and readings are in the dataset's order."""

    problem: Problem
    solution: Solution

    @property
    def model(self) -> Model:
        return self.problem.model

    @property
    def data(self) -> Dataset:
        return self.problem.data

    @property
    def options(self) -> Options:
        return self.problem.options

    @property
    def likelihood(self) -> Likelihood:
        """With its size as fitted."""
        return self.solution.likelihood

    @property
    def theta(self) -> Floats:
        return self.solution.theta

    @property
    def status(self) -> Status:
        return cast(Status, STATUSES[status_codes(self.solution.changes, self.solution.stderr)])

    @property
    def has_estimates(self) -> bool:
        """False where the estimates mean nothing, as a growth curve's do for mere noise."""
        best = self.solution
        return best.changes or bool(keeps_estimates(self.model, self.chance, best.drifts))

    @property
    def chance(self) -> float:
        """The p value of the fit against a constant."""
        free = self.problem.parameters.free_count
        return float(chance_against_constant(self.solution.r2, self.problem.df_resid, free))

    def as_drift(self) -> "Estimate":
        """A copy marked as not growing, for a well whose change is no more than its medium's
        drift."""
        return replace(self, solution=self.solution._replace(changes=False, drifts=True))

    @property
    def baseline(self) -> float:
        """Zero if none was fitted."""
        return float(self.theta[-1]) if self.options.baseline else 0.0

    @property
    def falls(self) -> bool:
        """Whether a curve moves away from K."""
        return self.values.get(self.model.direction, 1) < 0

    @cached_property
    def fitted(self) -> Floats:
        return self.problem.fitted(self.theta)

    def pearson_residuals(self, mean: Floats | None = None) -> Floats:
        """The residuals about the fit, or about another mean, scaled to equal variance."""
        mean = self.fitted if mean is None else mean
        return self.likelihood.pearson_residuals(self.data.y, mean) * self.data.weights

    @property
    def values(self) -> dict[str, float]:
        """The parameters, and then the derived quantities, which are NaN if they do not apply."""
        return self._linearised[0]

    @property
    def gradients(self) -> Floats:
        """A row for each of `values`: its derivatives by the parameters."""
        return self._linearised[1]

    @property
    def stderr(self) -> Mapping[str, float]:
        """The standard error of each of `values`."""
        return _Errors(self)

    @cached_property
    def _errors(self) -> dict[str, float]:
        """By the delta method."""
        solution, gradients = self.solution, self.gradients
        on_a_ridge = self.has_estimates and np.isinf(solution.stderr).any()
        if on_a_ridge and len(self.values) > self.theta.size:
            errors = derived_errors(self.problem, solution, self.values, gradients)
        else:
            with np.errstate(all="ignore"):
                errors = np.sqrt(((gradients @ solution.covariance) * gradients).sum(axis=1))
        errors[: self.theta.size] = solution.stderr
        if not self.has_estimates:
            errors[gradients.any(axis=1) | (np.arange(errors.size) >= self.theta.size)] = math.inf
        errors[np.isnan(errors)] = math.inf
        return dict(zip(self.values, errors.tolist(), strict=True))

    @cached_property
    def _linearised(self) -> tuple[dict[str, float], Floats]:
        return self.problem.gradients(self.theta)


def solve(problem: Problem) -> Estimate:
    """Check a problem, find its optimum, and decide whether its series changes."""
    problem.check()
    solution, data = problem.solve(), problem.timeline
    estimate = Estimate(problem, solution)
    if solution.changes:
        return estimate
    chance = estimate.chance if problem.explains == "the series" else 1.0
    changes = bool(has_change(Rows.single(data.t, data.y), chance)[0])
    return Estimate(problem, solution._replace(changes=changes))


@dataclass(frozen=True, eq=False)
class _Errors(Mapping[str, float]):
    """A parameter's error is at hand. The others may need refits, and wait to be asked for."""

    estimate: Estimate

    def __getitem__(self, name: str) -> float:
        solution, names = self.estimate.solution, self.estimate.problem.parameters.names
        is_at_hand = name in names and self.estimate.has_estimates
        if is_at_hand and (own := solution.stderr[names.index(name)]) >= 0:
            return float(own)
        return self.estimate._errors[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.estimate.values)

    def __len__(self) -> int:
        return len(self.estimate.values)
