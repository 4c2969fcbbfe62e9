"""A model set against a dataset. Fits, intervals and comparisons see every model as this."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.fitting.censoring import likelihood_for, require_exact
from verhulst.fitting.data.dataset import Dataset, require_points
from verhulst.fitting.options import Options
from verhulst.fitting.parameters import make_spec
from verhulst.fitting.solutions import Solution
from verhulst.models.base import Model, Quantity, Unit
from verhulst.models.catalogue import usual_rivals

STEP = 1e-5  # of a scale: a central difference then errs about equally by rounding and by curvature
_FIRST_STEP = 6e-6  # the same of a parameter itself: the cube root of a float's precision
# A difference should change the curve by a share between these, or its step is tried again,
_LEAST_CHANGE, _MOST_CHANGE, _TRIES = 1e-8, 3e-4, 4
_STEP_RANGE = 1e-9, 1e-4  # and if it is too short, lengthened within this range of the scale.


class Problem(ABC):
    """A subclass says what the model predicts, and how to solve."""

    # Models can be ranked by likelihood only if they explain the same thing.
    explains = "the series"
    compiled = False  # whether the engine solves it, which makes a refit cheap
    finds_starts = True  # whether starting values come from the data, and not only from the user
    noise_levels = 1  # more, once solved, if parts of the data were found to need their own
    functions: Mapping[str, Callable[[Floats], Floats]] = MappingProxyType({})  # `with_function`

    def __init__(self, model: Model, data: Dataset, options: Options) -> None:
        self.model = model
        self.data = replace(data, scale=options.scale) if options.log_values else data
        self.options = options
        self.parameters = make_spec(model, options, data.clock)
        self.likelihood = likelihood_for(data, options)
        self.free = self.parameters.free

    def check(self) -> None:
        """Raise if the data cannot be fitted at all."""
        require_points(self.data, self.model.name, self.parameters.free_count)
        if self.data.censoring is not None:
            require_exact(self.data, self.model.name, self.parameters.free_count)
        self.likelihood.check(self.data)

    @abstractmethod
    def mean(self, theta: Floats) -> Floats:
        """The expected value of each reading. NaN where the model fails."""

    @abstractmethod
    def predict(self, theta: Floats, t: Floats) -> Any:
        """The expected readings at other times."""

    @abstractmethod
    def solve(self) -> Solution:
        """The best optimum from the data's own starts. Raises FitError if there is none."""

    @abstractmethod
    def refit(
        self, like: Solution, start: Floats, fixed: Mapping[int, float]
    ) -> tuple[Floats, float]:
        """Parameters and deviance with more fixed, under the weights and likelihood of `like`."""

    @abstractmethod
    def solve_many(self, readings: Floats, start: Floats, search: bool = False) -> Floats:
        """Parameters for each row of other readings, in which NaN leaves one out. A row that
        fails is NaN. With `search`, starts other than `start` may be tried too."""

    def fitted(self, theta: Floats) -> Floats:
        """What the residuals are measured from."""
        return self.mean(theta)

    def predict_many(self, thetas: Floats, t: Floats) -> Floats:
        """`predict` for each row of parameters."""
        return np.array([np.asarray(self.predict(theta, t), dtype=float) for theta in thetas])

    def curve(self, thetas: Floats, t: Floats) -> Floats:
        """The model's own values, before any are turned into increments, where it can tell them
        apart from its predictions."""
        return self.predict_many(thetas, t)

    def derive(self, thetas: Floats) -> dict[str, Floats]:
        """The derived quantities for each row of parameters."""
        return {}

    def derive_one(self, name: str, thetas: Floats) -> Floats:
        """One of those, which may be quicker to find than all."""
        return self.functions[name](thetas) if name in self.functions else self.derive(thetas)[name]

    def with_function(self, quantity: Quantity, function: Callable[[Floats], Floats]) -> Self:
        """A copy whose one derived quantity is this function of rows of parameters."""
        other = copy.copy(self)
        other.functions = {quantity.name: function}
        vars(other)["quantities"] = {**self.quantities, quantity.name: quantity}
        return other

    def has_formula(self, name: str) -> bool:
        """Whether a derived quantity is found without solving the model, which is slow."""
        return True

    def jacobian(self, theta: Floats, wanted: Mask) -> Floats:
        """The derivatives of `mean`, a column for each wanted parameter."""
        centre, scales = self.mean(theta), self.scales(theta).tolist()
        norm, places = math.sqrt(centre @ centre), wanted.nonzero()[0].tolist()
        columns = np.array([self._derivative(theta, j, scales[j], norm) for j in places]).T
        return np.where(np.isfinite(columns), columns, 0.0)

    def scales(self, theta: Floats) -> Floats:
        """What counts as a large change in each parameter."""
        scales = []
        for each, value in zip(self.parameters.quantities, theta.tolist(), strict=True):
            own = 0.0 if each.unit is Unit.TIME else abs(value)
            scales.append(own if each.logged and own else max(own, self.natural_scale(each)))
        return np.array(scales)

    def natural_scale(self, quantity: Quantity) -> float:
        """The size that the readings and their span suggest for a quantity in its unit."""
        (peak, span), (value_power, time_power) = self._extent, quantity.unit.value[:2]
        return float(peak**value_power * span**time_power)

    def whitening(self, best: Solution) -> Floats:
        """What makes the error of each reading, in its own units, as large as any other's.
        A censored reading's error is not known, and counts for nothing."""
        deviation = best.likelihood.deviation(self.data.y, self.mean(best.theta))
        return np.asarray(np.sqrt(best.weights) * self.data.exact / deviation)

    @cached_property
    def _extent(self) -> tuple[float, float]:
        return float(np.abs(self.data.y).max()) or 1.0, self.data.span

    @property
    def target(self) -> str:
        """What the model is fitted to, as a report's methods put it."""
        return "the amounts per period" if self.options.increments else "the observations"

    @property
    def rivals(self) -> tuple[str, ...]:
        """The models that this one is usually compared with."""
        return usual_rivals(
            self.model, self.options.log_values is not None, not self.data.exact.all()
        )

    @property
    def timeline(self) -> Dataset:
        """The readings in time, where `data` is something else."""
        return self.data

    @property
    def usual_weight(self) -> Floats:
        """1/sigma of a new reading, in a shape that multiplies a prediction."""
        return np.asarray(np.median(self.data.weights))

    @property
    def sequence(self) -> Floats:
        """For each reading, a number that is larger the later it came."""
        return self.data.t

    @property
    def order_in_time(self) -> Integers:
        """The readings in order of time, one state after another."""
        return np.arange(self.data.y.size)

    def name_reading(self, index: int) -> str:
        return self.model.x.at(self.data.name_time(self.data.t[index]))

    def times_ahead(self, share: float, until: float | None = None) -> Floats:
        """Times after the data at their own spacing, for this share of their span or to `until`."""
        return self.timeline.times_ahead(share, until)

    @property
    def planned_end(self) -> float | None:
        """How far the model is run ahead if nobody says, where it has its own idea of that."""
        return None

    @property
    def reported(self) -> tuple[str, ...]:
        """The names under which the user knows the parameters."""
        return self.parameters.names

    @cached_property
    def quantities(self) -> Mapping[str, Quantity]:
        return {**self.model.quantities, **{each.name: each for each in self.parameters.quantities}}

    @cached_property
    def df_resid(self) -> int:
        """The residual degrees of freedom. Only exact readings show the noise."""
        return (
            int(np.count_nonzero(self.data.weights * self.data.exact)) - self.parameters.free_count
        )

    def values(self, thetas: Floats) -> dict[str, Floats]:
        """Parameters and derived quantities by name, for each row of parameters."""
        own = dict(zip(self.parameters.names, thetas.T, strict=True))
        asked = {name: function(thetas) for name, function in self.functions.items()}
        return {**own, **(asked or self.derive(thetas))}

    def gradients(self, theta: Floats) -> tuple[dict[str, float], Floats]:
        """`values` at theta, and a row of derivatives by the parameters for each of them."""
        q, centre, widths = theta.size, theta.tolist(), []
        points = [centre.copy() for _ in range(1 + 2 * q)]
        steps = (STEP * self.scales(theta)).tolist()
        for j, (each, step, free) in enumerate(
            zip(self.parameters.quantities, steps, self.free, strict=True)
        ):
            if free:
                points[1 + j][j] = min(centre[j] + step, each.high)
                points[1 + q + j][j] = max(centre[j] - step, each.low)
            widths.append(points[1 + j][j] - points[1 + q + j][j] or 1.0)
        found = self.values(np.array(points))
        table = np.array(list(found.values()))
        with np.errstate(all="ignore"):
            jacobian = (table[:, 1 : q + 1] - table[:, q + 1 :]) / widths
        return dict(zip(found, table[:, 0].tolist(), strict=True)), jacobian

    def for_user(self, name: str, value: float) -> Any:
        """A quantity as the user wants it, which for a time may be a date."""
        if self.data.clock.epoch is not None and self.quantities[name].unit is Unit.TIME:
            return self.data.clock.exact.time(value)
        return value

    def _derivative(self, theta: Floats, j: int, scale: float, norm: float) -> Floats:
        shortest, longest = scale * _STEP_RANGE[0], scale * _STEP_RANGE[1]
        value, low, high = theta.item(j), self.parameters.low.item(j), self.parameters.high.item(j)
        step, above, below = _FIRST_STEP * (abs(value) or scale), theta.copy(), theta.copy()
        for _ in range(_TRIES):
            above[j], below[j] = min(value + step, high), max(value - step, low)
            change = self.mean(above) - self.mean(below)
            # The parameter's own size can mislead: it may be a calendar year, or nearly zero.
            share = math.sqrt(change @ change) / norm if norm else STEP
            if share < _LEAST_CHANGE and step < longest:
                step = min(max(1e3 * step, shortest), longest)
            elif not share < _MOST_CHANGE:
                step *= max(STEP / share, 1e-4) if math.isfinite(share) else 1e-2
            else:
                break
        derivative: Floats = change / (above[j] - below[j])
        return derivative
