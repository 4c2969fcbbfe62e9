"""Setting a flow against readings of one or more of its states."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import InputError
from verhulst.dynamics.derived import derive
from verhulst.dynamics.parameters import checked
from verhulst.dynamics.solvers.integrate import solve_carefully, solve_quickly
from verhulst.fitting.backends.covariance import goodness
from verhulst.fitting.backends.trust_region import SciPyProblem
from verhulst.fitting.data.columns import Columns
from verhulst.fitting.data.dataset import Dataset
from verhulst.fitting.likelihoods import Normal
from verhulst.fitting.options import Options
from verhulst.fitting.parameters import named_start
from verhulst.fitting.problems.base import STEP
from verhulst.fitting.problems.flow_noise import are_unequal, noise_by_state
from verhulst.fitting.problems.flow_starts import search
from verhulst.fitting.problems.flow_states import by_state, is_table, joined, naming
from verhulst.fitting.solutions import Solution
from verhulst.models.base import Unit
from verhulst.models.flow import Flow

_LEAST_SCALE = 0.01  # of a parameter's usual one, so that a parameter at zero still has a step
_NOISE_ROUNDS, _SAME_NOISE = 8, 1e-3  # of refitting under the states' own noise, until it settles
_PATIENCE = {True: 20, False: 2}  # times a fit's steps, for a prediction: compiled ones are cheap


def make_problem(model: Flow, t: Any, y: Any, columns: Columns, options: Options) -> "FlowProblem":
    if model.method == "stochastic":
        raise InputError(
            f"{model.name} can be simulated but not fitted: each of its paths is different. "
            'Fit "logistic" with errors="lognormal" for its r and K.'
        )
    parts = by_state(model, t, y, columns.get("sigma"), options.names_periods)
    return FlowProblem(model, parts, _with_defaults(model, options, parts), is_table(y))


def _with_defaults(model: Flow, options: Options, observed: Iterable[str]) -> Options:
    """A parameter that has a default is fixed at it, unless something asks for it to be fitted."""
    fixed = dict(options.fixed or {})
    asked = {*named_start(options.start, model.names), *(options.bounds or {})}
    asked |= {*model.released(fixed), *(f"{each}0" for each in observed if not options.increments)}
    defaults = [each for each in model.parameters if each.default is not None]
    usual = {each.name: each.default for each in defaults if each.name not in asked}
    return replace(options, fixed=usual | fixed or None)


class FlowProblem(SciPyProblem):
    """`data` holds the readings of the observed states, one state after another."""

    model: Flow
    tolerance = 1e-11
    accuracy = 1e-10  # of each step of the solver
    steps = 10_000  # after which a solution counts as failed

    def __init__(
        self, model: Flow, parts: Mapping[str, Dataset], options: Options, as_table: bool
    ) -> None:
        super().__init__(model, joined(list(parts.values())), options)
        self.parts, self.observed, self.as_table = parts, tuple(parts), as_table
        columns = [model.states.index(state) for state in parts]
        self.column = np.repeat(columns, [part.y.size for part in parts.values()])
        if len(parts) > 1:
            self.explains = f"the states {', '.join(sorted(parts))}"
        # An increment needs the state at the start of its period too.
        spanned = options.increments and np.unique(self.data.all_t).size > 1
        begins = self.data.period_starts if spanned else np.asarray
        self.began = float(begins(self.data.all_t[:1])[0])
        self._times = np.unique(np.append(self.data.t, begins(self.data.t)) - self.began)
        self._ends = np.searchsorted(self._times, self.data.t - self.began)
        self._begins = np.searchsorted(self._times, begins(self.data.t) - self.began)
        groups = [model.entered.get(state, (state,)) for state in model.states]
        self._entered = np.array([[each in group for group in groups] for each in model.states])

    def check(self) -> None:
        for state, part in self.parts.items():
            with naming(state if self.as_table else None):
                self.likelihood.check(part)
        fixed = self.options.fixed or {}
        checked(
            self.model.name, [each for each in self.model.parameters if each.name in fixed], fixed
        )
        super().check()

    def solve(self) -> Solution:
        flat = self.free.any() and np.ptp(self.data.y) == 0 and not self.options.increments
        best = super().solve()
        plain = type(self.likelihood) is Normal and not self.data.inverse_sigma.size
        if plain and len(self.parts) > 1 and self.free.any():
            best = self._under_own_noise(best)
        return best._replace(changes=not flat)

    def _under_own_noise(self, best: Solution) -> Solution:
        """Weight each state by its own noise, if that clearly differs. Otherwise a large state
        would set the fit of a small one, and its intervals too."""
        given, state = self.data, np.unique(self.column, return_inverse=True)[1]
        found = noise_by_state(self, best, state)
        if found is None or not are_unequal(*found):
            return best
        self.noise_levels = len(self.parts)
        for _ in range(_NOISE_ROUNDS):
            noise = found[0]
            self.data = replace(given, inverse_sigma=1 / noise[state])
            best = self.solve_from([best.theta])
            found = noise_by_state(self, best, state)
            if found is None or np.allclose(found[0], noise, rtol=_SAME_NOISE, atol=0):
                break
        rss, r2 = goodness(given, self.likelihood, self.mean(best.theta))
        return best._replace(rss=rss, r2=r2)

    @property
    def rivals(self) -> tuple[str, ...]:
        """No curve explains several states."""
        return () if len(self.parts) > 1 else super().rivals

    @property
    def usual_weight(self) -> Floats:
        """One for each state, in a table. A state with no readings is given the least noise."""
        if not self.as_table:
            return super().usual_weight
        usual = np.zeros(len(self.model.states))
        for j in np.unique(self.column):
            usual[j] = np.median(self.data.weights[self.column == j])
        return np.where(usual > 0, usual, usual.max())

    def state_label(self, state: str) -> str:
        """An observed state under the name of its column in the data."""
        column = self.parts[state].value_name
        if len(self.model.states) == 1 or column in (None, state):
            return column or state
        return f"{column} ({'new ' * self.options.increments}{state})"

    def starts(self) -> Iterable[Floats]:
        return search(self)

    def mean(self, theta: Floats) -> Floats:
        return np.asarray(self._means(theta[None])[0])

    def jacobian(self, theta: Floats, wanted: Mask) -> Floats:
        typical = self.scales(theta)
        scales = np.where(
            self.parameters.logged, typical, np.maximum(np.abs(theta), _LEAST_SCALE * typical)
        )
        steps = np.diag(STEP * scales)[wanted]
        lowest = [each.low for each in self.model.parameters]
        above, below = theta + steps, np.maximum(theta - steps, lowest)
        means, q = self._means(np.vstack([theta, above, below])), len(steps)
        with np.errstate(all="ignore"):
            jacobian = (means[1 : q + 1] - means[q + 1 :]).T / (above - below).sum(axis=1)
        return np.where(np.isfinite(jacobian), jacobian, 0.0)

    def predict(self, theta: Floats, t: Floats) -> Any:
        found = self._readings(theta, t, strict=True)
        if self.as_table:
            return pd.DataFrame(found, columns=list(self.model.states))
        return found[:, self.column[0]]

    def predict_many(self, thetas: Floats, t: Floats) -> Floats:
        found = np.array([self._readings(theta, t, strict=False) for theta in thetas])
        found = found.reshape(len(thetas), t.size, len(self.model.states))
        return found if self.as_table else found[:, :, self.column[0]]

    def readings(self, theta: Floats, t: Floats) -> pd.DataFrame:
        """What a reading of each state would be: its value, or its increment."""
        return pd.DataFrame(self._readings(theta, t, strict=True), columns=list(self.model.states))

    def derive(self, thetas: Floats) -> dict[str, Floats]:
        return derive(self.model, thetas, self.began)

    def derive_one(self, name: str, thetas: Floats) -> Floats:
        if not self.has_formula(name):
            return super().derive_one(name, thetas)
        with np.errstate(all="ignore"):
            found = self.model.derive(*thetas.T)[name]
        return found + self.began * (self.quantities[name].unit is Unit.TIME)

    def has_formula(self, name: str) -> bool:
        return name in self._by_formula

    @cached_property
    def _by_formula(self) -> frozenset[str]:
        with np.errstate(all="ignore"):
            return frozenset(self.model.derive(*np.ones((len(self.model.names), 1))))

    def _means(self, thetas: Floats) -> Floats:
        path = solve_quickly(self.model, thetas, self._times, self.began, self.accuracy, self.steps)
        if not self.options.increments:
            return path[:, self._ends, self.column]
        path = path @ self._entered
        return np.asarray(path[:, self._ends, self.column] - path[:, self._begins, self.column])

    def _readings(self, theta: Floats, t: Floats, strict: bool) -> Floats:
        if not self.options.increments:
            return self._path(theta, t, strict)
        both = self._path(theta, np.append(t, self.data.period_starts(t)), strict)
        return np.asarray((both[: t.size] - both[t.size :]) @ self._entered)

    def _path(self, theta: Floats, t: Floats, strict: bool) -> Floats:
        """With `strict`, a solution that fails is an error that says why, and not NaN."""
        found, real = np.full((t.size, len(self.model.states)), np.nan), np.isfinite(t)
        if not real.any() or np.isnan(theta).any():
            return found
        s, places = np.unique(t[real] - self.began, return_inverse=True)
        budget = self.steps * _PATIENCE[self.model.is_compiled]
        path = solve_quickly(self.model, theta[None], s, self.began, self.accuracy, budget)[0]
        if strict and np.isnan(path[s < 0]).any():
            raise InputError(
                f"The fitted {self.model.name} cannot be followed back to "
                f"t = {self.data.name_time(t[real].min())}. Ask for later times."
            )
        if strict and np.isnan(path).any():
            path[s >= 0] = solve_carefully(self.model, theta, s[s >= 0], self.began)
        found[real] = path[places]
        return found
