"""Problems that the compiled engine solves."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import FitError
from verhulst.engine import layout as at
from verhulst.engine import solver
from verhulst.engine.irls import screen, settle
from verhulst.engine.levenberg_marquardt import descend
from verhulst.fitting.dataset import Dataset
from verhulst.fitting.likelihoods import LIKELIHOODS
from verhulst.fitting.options import FitOptions
from verhulst.fitting.parameters import ParameterSpec
from verhulst.fitting.problems.base import Problem, Solution
from verhulst.models.base import Unit
from verhulst.models.curve import Formula


def make_job(model: Formula, options: FitOptions, origin: float | None) -> at.Job:
    """The engine's description of this model under these options."""
    return at.Job(
        model.kernel.address,
        model.guess.address,
        descend.address,
        screen.address if options.robust else 0,
        settle.address if options.robust or options.likelihood.estimates_size else 0,
        model.attempts,
        len(model.parameters) + bool(options.baseline),
        list(LIKELIHOODS).index(options.errors),
        bool(options.increments),
        bool(options.baseline),
        bool(options.robust),
        int(model.anchor) if origin is None else at.FROM_ZERO,
        origin or 0.0,
        math.nan,
    )


def rules_of(spec: ParameterSpec) -> Floats:
    powers = np.array([each.unit.value[:2] for each in spec.quantities]).T
    return np.array(
        [spec.fixed, spec.start, spec.low, spec.high, spec.logged, *powers, spec.is_time]
    )


def derive_rows(
    model: Formula, p: Floats, ends: Floats, shift: Floats | float
) -> dict[str, Floats]:
    """Derived quantities from parameters on the series' own clock, with times on the user's."""
    found = model.derive_all(p[:, : len(model.parameters)], ends, shift)
    timed = [each.name for each in model.derived if each.unit is Unit.TIME]
    return found | {name: found[name] + shift for name in timed}


class CompiledProblem(Problem):
    """y as a compiled formula of x, where x is `data.t`."""

    model: Formula
    compiled = True

    def __init__(
        self, model: Formula, data: Dataset, options: FitOptions, origin: float | None = None
    ) -> None:
        super().__init__(model, data, options)
        self.origin = origin
        self.shift = origin or 0.0  # the time at which x is zero; the engine sets it

    def curve(self, thetas: Floats, t: Floats) -> Floats:
        """The formula at t for each row of parameters, baseline included."""
        own = thetas - self.shift * self.parameters.is_time
        values = solver.values(self.model.kernel, t - self.shift, own)
        return values + thetas[..., -1:] if self.options.baseline else values

    def predict_many(self, thetas: Floats, t: Floats) -> Floats:
        if self.options.increments:
            return self.curve(thetas, t) - self.curve(thetas, self.data.period_starts(t))
        return self.curve(thetas, t)

    def predict(self, theta: Floats, t: Floats) -> Floats:
        return np.asarray(self.predict_many(theta[None], t)[0])

    def mean(self, theta: Floats) -> Floats:
        return np.asarray(CompiledProblem.predict_many(self, theta[None], self.data.t)[0])

    def jacobian(self, theta: Floats, wanted: Mask) -> Floats:
        own, t = theta - self.shift * self.parameters.is_time, self.data.t
        jacobian = solver.jacobian(self.model.kernel, t - self.shift, own)
        if self.options.increments:
            before = self.data.period_starts(t) - self.shift
            jacobian -= solver.jacobian(self.model.kernel, before, own)
        if self.options.baseline:
            jacobian[:, -1] = 1
        return jacobian[:, wanted]

    def derive(self, thetas: Floats) -> dict[str, Floats]:
        own = thetas - self.shift * self.parameters.is_time
        return derive_rows(self.model, own, self.data.t[[0, -1]] - self.shift, self.shift)

    def solve(self) -> Solution:
        job = make_job(self.model, self.options, self.origin)
        out, weights = solver.solve_one(job, rules_of(self.parameters), *self._arrays(self.data.y))
        head, q = out[: at.ESTIMATES].tolist(), job.parameters
        if head[at.CODE] != at.SOLVED:
            raise FitError(
                f"The model {self.model.name} has no usable fit to these data: the search did not "
                "settle. Check any fixed values and bounds, or try another model."
            )
        self.shift = head[at.SHIFT]
        rss, tss = head[at.RSS], head[at.TSS]
        return Solution(
            out[at.ESTIMATES : at.ESTIMATES + q] + self.shift * self.parameters.is_time,
            out[at.ESTIMATES + q : at.ESTIMATES + 2 * q],
            out[at.ESTIMATES + 2 * q :].reshape(q, q),
            head[at.COST],
            rss,
            1 - rss / tss if tss else math.nan,
            head[at.DISPERSION],
            replace(self.likelihood, size=head[at.SIZE]),
            weights[: self.data.y.size],
            head[at.GROWS] > 0 or self.model.kind != "curve",
        )

    def refit(
        self, like: Solution, start: Floats, fixed: Mapping[int, float]
    ) -> tuple[Floats, float]:
        job = make_job(self.model, self.options, self.shift)
        job = job._replace(attempts=0, screen=0, settle=0, robust=False, size=like.likelihood.size)
        rules = self._starting(start)
        rules[at.HELD, list(fixed)] = list(fixed.values())
        out, _ = solver.solve_one(job, rules, *self._arrays(self.data.y, np.sqrt(like.weights)))
        cost = float(out[at.COST])
        return self._estimates(out), math.inf if math.isnan(cost) else cost

    def solve_many(self, readings: Floats, start: Floats, search: bool = False) -> Floats:
        job = make_job(self.model, self.options, self.shift)
        # This leaves an error of a few thousandths of a standard error, and saves a step in three.
        job = job._replace(attempts=job.attempts * search, tolerance=1e-7)
        rules = self._starting(start)
        t, y, weight = self._arrays(readings)
        edges = np.arange(len(readings) + 1) * t.size
        out = solver.solve_many(job, rules, t, y.ravel(), weight, edges)
        usable = (out[:, at.CODE] == at.SOLVED) & (out[:, at.TSS] > 0)
        return np.where(usable[:, None], self._estimates(out), np.nan)

    def _starting(self, start: Floats) -> Floats:
        rules = rules_of(self.parameters)
        rules[at.START] = start
        return rules

    def _estimates(self, out: Floats) -> Floats:
        own = out[..., at.ESTIMATES : at.ESTIMATES + self.free.size]
        return np.asarray(own + self.shift * self.parameters.is_time)

    def _arrays(self, y: Floats, weight: Floats | None = None) -> tuple[Floats, Floats, Floats]:
        """t, y and weights for the engine. Increments need the times without a reading too."""
        data = self.data
        weight = data.inverse_sigma if weight is None else weight
        if not self.options.increments or data.all_t.size == data.t.size:
            return data.t, y, weight
        extra = np.setdiff1d(data.all_t, data.t)
        places = np.searchsorted(data.t, extra)
        weight = np.insert(weight, places, 1.0) if weight.size else weight
        return np.insert(data.t, places, extra), np.insert(y, places, np.nan, axis=-1), weight
